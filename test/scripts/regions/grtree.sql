\case the planner takes it for a narrow window
SET temporal.rewrites = on;
CREATE TABLE lease (id int, s int, e int, at point, PERIOD FOR valid (s, e));
INSERT INTO lease SELECT g, g * 7919 % 20000, g * 7919 % 20000 + 3, point(g % 100, g / 100) FROM generate_series(1, 20000) g;
CREATE INDEX lease_region ON lease USING grtree (valid, at);
SELECT pg_get_indexdef('lease_region'::regclass);
--> CREATE INDEX lease_region ON public.lease USING grtree (s, e, at)
EXPLAIN SELECT id FROM lease FOR VALID_TIME AS OF 500;
--contains Index Scan using lease_region
EXPLAIN SELECT id FROM lease WHERE at <@ box '(0,0),(1,1)';
--contains Index Scan using lease_region
EXPLAIN SELECT id FROM lease FOR VALID_TIME FROM 0 TO 15000;
--contains Seq Scan
SELECT last_commit_time();
--capture loaded
UPDATE lease SET at = point(50, 50) WHERE at <@ box '(0,0),(1,1)';
--tag UPDATE 3
SELECT id FROM lease WHERE at ~= point(50, 50);
--> 1
--> 100
--> 101
--> 5050
BEGIN;
INSERT INTO lease VALUES (0, 1, 2, point(1, 1));
SELECT id FROM lease WHERE at <@ box '(0,0),(1,1)';
--> 0
ROLLBACK;
VACUUM;
SELECT id FROM lease WHERE at <@ box '(0,0),(1,1)';
--empty
SELECT count(*) FROM lease FOR SYSTEM_TIME AS OF :'loaded' WHERE at <@ box '(0,0),(1,1)';
--> 3
ERASE FROM lease WHERE id = 1;
SELECT count(*) FROM lease FOR SYSTEM_TIME ALL WHERE at <@ box '(0,0),(1,1)';
--> 2
ALTER TABLE lease ALTER s TYPE bigint, ALTER e TYPE bigint;
VACUUM;
SELECT count(*) FROM lease FOR SYSTEM_TIME AS OF :'loaded' FOR VALID_TIME AS OF 500;
--> 3
ALTER TABLE lease DROP at;
SELECT to_regclass('lease_region');
--> NULL

\case what it refuses
CREATE TABLE t (name text, s int, e date, p point, b box);
CREATE INDEX ON t USING grtree (name);
--error 42704
CREATE INDEX ON t USING grtree (s);
--error 42P17
CREATE INDEX ON t USING grtree (s, e);
--error 42P17
CREATE INDEX ON t USING grtree (p, b);
--error 42P17
CREATE INDEX ON t USING grtree (p) WHERE s > 0;
--error 0A000
CREATE UNIQUE INDEX ON t USING grtree (p);
--error 0A000
