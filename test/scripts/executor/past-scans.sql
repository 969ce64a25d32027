-- Reads of the past give the same rows through an index as without one.
CREATE TABLE t (id int PRIMARY KEY, k int, v text);
INSERT INTO t SELECT i, i % 500, 'first' FROM generate_series(1, 5000) i;
SELECT last_commit_time();
--capture t1
UPDATE t SET k = -k, v = 'second' WHERE k = 7;
SELECT last_commit_time();
--capture t2
CREATE INDEX ON t (k);
UPDATE t SET id = -id, v = 'third' WHERE id = 7;
SELECT last_commit_time();
--capture t3
DELETE FROM t WHERE k = -7;
SELECT last_commit_time();
--capture t4
VACUUM ANALYZE t;

SELECT v FROM t FOR SYSTEM_TIME ALL WHERE id = 7;
--> first
--> second
SELECT id, v FROM t FOR SYSTEM_TIME ALL WHERE id IN (7, -7, 7, NULL);
--> 7 | first
--> 7 | second
--> -7 | third

-- The index on k is younger than the first two instants.
SELECT count(*) FROM t FOR SYSTEM_TIME AS OF :'t1' WHERE k = 7;
--> 10
SELECT count(*) FROM t FOR SYSTEM_TIME AS OF :'t2' WHERE k = -7;
--> 10
SELECT count(*), min(id) FROM t FOR SYSTEM_TIME AS OF :'t3' WHERE k = -7;
--> 10 | -7
SELECT count(*) FROM t FOR SYSTEM_TIME AS OF :'t4' WHERE k = -7;
--> 0

SELECT v FROM t FOR SYSTEM_TIME FROM :'t1' TO :'t2' WHERE id = 7;
--> first
SELECT v FROM t FOR SYSTEM_TIME BETWEEN :'t1' AND :'t2' WHERE id = 7;
--> first
--> second
SELECT v FROM t FOR SYSTEM_TIME CONTAINED IN (:'t2', :'t3') WHERE id = 7;
--> second
SELECT v, count(*) FROM t FOR SYSTEM_TIME CONTAINED IN (:'t2', '9999-01-01') GROUP BY v;
--> second | 10
--> third | 1
SELECT count(*) FROM t FOR SYSTEM_TIME FROM :'t2' TO :'t2';
--> 0

-- The instant may change with every outer row.
SELECT n, v FROM (VALUES (1, :'t1'::timestamptz), (2, :'t2'), (3, :'t3')) moment (n, at)
  LEFT JOIN t FOR SYSTEM_TIME AS OF moment.at ON id = 7;
--> 1 | first
--> 2 | second
--> 3 | NULL

SELECT * FROM t FOR SYSTEM_TIME AS OF NULL;
--error 22004
SELECT * FROM t FOR SYSTEM_TIME AS OF '9999-01-01';
--error 22023

\case an index newer than the snapshot is not used
CREATE TABLE t AS SELECT i FROM generate_series(1, 5000) i;
CREATE TABLE other (i int);
BEGIN ISOLATION LEVEL REPEATABLE READ;
SELECT count(*) FROM other;
\on builder
DELETE FROM t WHERE i = 9;
CREATE INDEX ON t (i);
\on main
SELECT i FROM t WHERE i BETWEEN 9 AND 10;
--> 9
--> 10
COMMIT;

\case only the versions returned must fit a new type
SET temporal.rewrites = on;
CREATE TYPE old_mood AS ENUM ('sad', 'fine');
CREATE TYPE mood AS ENUM ('fine', 'glad');
CREATE TABLE t (id int, m old_mood);
INSERT INTO t VALUES (1, 'sad'), (2, 'fine');
DELETE FROM t;
ALTER TABLE t ALTER m TYPE mood USING m::text::mood;
SELECT m FROM t FOR SYSTEM_TIME ALL WHERE id = 2;
--> fine
SELECT id FROM t FOR SYSTEM_TIME ALL WHERE id = 2 AND m = 'fine';
--> 2
SELECT m FROM t FOR SYSTEM_TIME ALL;
--error 22P02 column "m"

\case one key with many valid periods
CREATE TABLE rate (id int, v int, a int, b int, PERIOD FOR p (a, b), PRIMARY KEY (id, p WITHOUT OVERLAPS));
INSERT INTO rate SELECT id, i, i * 10, i * 10 + 8 FROM generate_series(1, 20) id, generate_series(1, 300) i;
ANALYZE rate;
SELECT v FROM rate FOR p AS OF 50 WHERE id = 2;
--> 5
SELECT v FROM rate FOR p AS OF 58 WHERE id = 2;
--empty
SELECT v FROM rate FOR p FROM 48 TO 70 WHERE id = 2;
--> 5
--> 6
SELECT v FROM rate FOR p BETWEEN 47 AND 60 WHERE id = 2;
--> 4
--> 5
--> 6

CREATE TABLE item (id int PRIMARY KEY, v int) WITH VALIDTIME;
INSERT INTO item SELECT id, 0 FROM generate_series(1, 3000) id;
UPDATE item SET v = 1 WHERE id = 5;
SELECT last_commit_time();
--capture t1
UPDATE item SET v = 2 WHERE id = 5;
BEGIN;
UPDATE item SET v = v + 1 WHERE id = 5;
UPDATE item SET v = v + 1 WHERE id = 5;
SELECT v FROM item WHERE id = 5;
--> 4
COMMIT;
SELECT v FROM item WHERE id = 5;
--> 4
SELECT v FROM item FOR VALID_TIME AS OF :'t1' WHERE id = 5;
--> 1
SELECT v FROM item FOR VALID_TIME FROM :'t1' TO 'infinity' WHERE id = 5;
--> 1
--> 2
--> 4
