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
EXPLAIN SELECT id FROM lease WHERE at <@ box '(0,0),(80,80)';
--contains Seq Scan
EXPLAIN ANALYZE SELECT id FROM lease WHERE at <@ $1::box;
--with (0,0),(1,1)
--contains Index Nodes
--lacks Blocks
EXPLAIN ANALYZE SELECT id FROM lease WHERE at <@ $1::box;
--with (0,0),(80,80)
--contains Blocks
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

\case the planner asks the index how wide a window is
SET temporal.rewrites = on;
CREATE TABLE staff (id int) WITH VALIDTIME;
SEQ VT FROM '2020-01-01' TO NOW INSERT INTO staff SELECT generate_series(1, 6000);
CREATE INDEX ON staff USING grtree (valid_time);
EXPLAIN SELECT id FROM staff;
--contains Seq Scan
EXPLAIN SELECT id FROM staff FOR VALID_TIME AS OF (now() - interval '1 day');
--contains Seq Scan
EXPLAIN SELECT id FROM staff FOR VALID_TIME AS OF (now() + interval '1 day');
--contains Index Scan
EXPLAIN SELECT id FROM staff FOR SYSTEM_TIME AS OF '2021-01-01' FOR VALID_TIME AS OF '2020-06-01';
--contains Index Scan
CREATE TABLE copy (LIKE staff INCLUDING ALL);
SELECT indexdef FROM pg_indexes WHERE tablename = 'copy';
--contains USING grtree (valid_from, valid_to)

\case entries that were placed before the stamp reach right up to it
SET temporal.rewrites = on;
CREATE TABLE staff (id int) WITH VALIDTIME;
SEQ VT FROM '1990-01-01' TO '1991-01-01' INSERT INTO staff SELECT generate_series(10, 5000);
SEQ VT FROM '2020-01-01' TO NOW INSERT INTO staff VALUES (1);
CREATE INDEX ON staff USING grtree (valid_time);
DELETE FROM staff;
SELECT last_commit_time() - interval '1 microsecond';
--capture last
EXPLAIN SELECT id FROM staff FOR VALID_TIME AS OF :'last';
--contains Index Scan
SELECT id FROM staff FOR VALID_TIME AS OF :'last';
--> 1
SELECT id FROM staff FOR SYSTEM_TIME AS OF :'last' FOR VALID_TIME AS OF :'last';
--> 1
SELECT id FROM staff;
--empty

\case the index follows changes to the table as a whole
SET temporal.rewrites = on;
CREATE TABLE spot (id int, at point);
INSERT INTO spot SELECT g, point(g, g) FROM generate_series(1, 5000) g;
CREATE INDEX ON spot USING grtree (at);
CREATE VIEW near AS SELECT id FROM spot FOR SYSTEM_TIME ALL WHERE at <@ box '(1,1),(2,2)';
UPDATE spot SET id = -id WHERE id = 2;
SELECT id FROM near;
--> 1
--> 2
--> -2
DELETE HISTORY FROM spot BEFORE SYSTEM_TIME now();
EXPLAIN ANALYZE SELECT id FROM near;
--contains Index Nodes
SELECT id FROM near;
--> 1
--> -2
DROP VIEW near;
ALTER TABLE spot ADD VALIDTIME;
UPDATE spot SET at = '(0,0)' WHERE id = 1;
SELECT count(*) FROM spot FOR SYSTEM_TIME ALL FOR VALID_TIME ALL WHERE at ~= '(1,1)';
--> 3
BEGIN;
SAVEPOINT undone;
CREATE INDEX ON spot USING grtree (valid_time);
ROLLBACK TO undone;
TRUNCATE spot;
INSERT INTO spot SELECT -g, point(g, g) FROM generate_series(1, 5000) g;
COMMIT;
SELECT id FROM spot WHERE at <@ box '(0,0),(1,1)';
--> -1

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

\case operator classes
CREATE TABLE t (name varchar(9), s int, e int, p point, b box, r daterange, n numrange);
CREATE INDEX named ON t USING grtree (s period_ops, e pg_catalog.period_ops, b box_ops);
SELECT opcname, opcintype::regtype, amname FROM pg_index, unnest(indclass) AS c (class), pg_opclass o, pg_am a
  WHERE indexrelid = 'named'::regclass AND o.oid = c.class AND a.oid = opcmethod;
--> period_ops | integer | grtree
--> period_ops | integer | grtree
--> box_ops | box | grtree
SELECT oprname, amoprighttype::regtype FROM pg_amop JOIN pg_opfamily f ON f.oid = amopfamily JOIN pg_operator o ON o.oid = amopopr
  WHERE opfname = 'point_ops';
--> <@ | box
--> ~= | point
CREATE INDEX ON t USING grtree (r range_ops, p point_ops);
CREATE INDEX ON t USING grtree (p box_ops);
--notice operator class "box_ops" does not accept data type point
CREATE INDEX ON t USING grtree (p text_ops);
--error 42704
CREATE INDEX ON t USING grtree (n);
--error 42704
CREATE INDEX ON t (name text_pattern_ops, name varchar_pattern_ops, name bpchar_ops, (s + 1) int4_ops, r range_ops);
CREATE INDEX ON t (s text_ops);
--notice operator class "text_ops" does not accept data type integer

\case the commit carries the index, and writers of one table pass each other
SET temporal.rewrites = on;
CREATE TABLE spot (id int, at point);
INSERT INTO spot SELECT g, point(g % 100, g / 100) FROM generate_series(1, 6000) g;
CREATE INDEX ON spot USING grtree (at);
\on early
BEGIN ISOLATION LEVEL REPEATABLE READ;
SELECT count(*) FROM spot WHERE at <@ box '(-9,-9),(-1,-1)';
--> 0
\on main
BEGIN;
INSERT INTO spot VALUES (-1, '(-1,-1)');
SAVEPOINT undone;
UPDATE spot SET at = '(-2,-2)' WHERE id = 1;
EXPLAIN ANALYZE SELECT id FROM spot WHERE at <@ box '(-9,-9),(-1,-1)';
--contains Index Nodes: 1
--lacks Blocks
SELECT id FROM spot WHERE at <@ box '(-9,-9),(-1,-1)';
--> -1
--> 1
ROLLBACK TO undone;
\on other
BEGIN ISOLATION LEVEL SERIALIZABLE;
INSERT INTO spot VALUES (-3, '(-3,-3)');
\on main
COMMIT;
\on other
COMMIT;
\on early
INSERT INTO spot VALUES (-4, '(-4,-4)');
SELECT id FROM spot WHERE at <@ box '(-9,-9),(-1,-1)';
--> -4
COMMIT;
\on main
SELECT id FROM spot WHERE at <@ box '(-9,-9),(-1,-1)';
--> -1
--> -3
--> -4
VACUUM;
SELECT count(*) FROM temporal.commits WHERE application_name = 'grtree';
--> 0
SELECT pg_relation_size('spot_at_idx') > 6000 * 80;
--> t

-- A search guards against phantoms, as a scan does.
BEGIN ISOLATION LEVEL SERIALIZABLE;
EXPLAIN ANALYZE SELECT id FROM spot WHERE at ~= '(-7,-7)';
--contains Index Nodes
INSERT INTO spot VALUES (-7, '(-7,-7)');
\on other
INSERT INTO spot VALUES (-8, '(-7,-7)');
\on main
COMMIT;
--error 40001
