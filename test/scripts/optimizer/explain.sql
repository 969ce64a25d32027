CREATE TABLE t (id int PRIMARY KEY, v int);
INSERT INTO t SELECT n, n FROM generate_series(1, 20000) n;
VACUUM;
SET temporal.rewrites = on;

EXPLAIN (COSTS OFF) SELECT v FROM t WHERE id = 1;
--columns QUERY PLAN text
--> Index Scan using t_pkey on t
--> Index Cond: (id = 1)
--> Filter: (id = 1)

EXPLAIN (ANALYZE, TIMING OFF) SELECT * FROM t WHERE v <= 10;
--contains (actual rows=10 loops=1)
--contains Blocks: current=1 archive=0 skipped=4
--contains Execution Time

EXPLAIN (FORMAT JSON) SELECT count(*) FROM t;
--columns QUERY PLAN json
--contains "Plan Rows": 20000

-- Only ANALYZE runs the statement.
EXPLAIN DELETE FROM t WHERE id = 1;
--contains Delete on t
EXPLAIN ANALYZE DELETE FROM t WHERE id = 2;
SELECT id FROM t WHERE id < 3;
--> 1

EXPLAIN (ANALYZE) SELECT * FROM t FOR SYSTEM_TIME ALL;
--contains Partitions: current, archive

EXPLAIN (SPEED) SELECT 1;
--error 42601 unrecognized EXPLAIN option
EXPLAIN (FORMAT XML) SELECT 1;
--error 0A000
EXPLAIN (TIMING) SELECT 1;
--error 22023

-- A window of system time holds a timeslice, and its share of the changes.
UPDATE t SET v = v + 1;
VACUUM;
EXPLAIN SELECT * FROM t FOR SYSTEM_TIME FROM '2000-01-01' TO '2200-01-01';
--contains rows=39999)
EXPLAIN SELECT * FROM t FOR SYSTEM_TIME FROM '2199-01-01' TO '2200-01-01';
--contains rows=19999)
