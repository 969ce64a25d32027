CREATE TABLE t (id int, v int);
INSERT INTO t SELECT n, 0 FROM generate_series(1, 400) n;
UPDATE t SET v = 1 WHERE id <= 2;
SELECT last_commit_time();
--capture early
UPDATE t SET v = 2 WHERE id = 3;
SELECT last_commit_time();
--capture late
UPDATE t SET v = 4 WHERE id BETWEEN 11 AND 20;
VACUUM;

-- EXPLAIN foresees the outset, and caches no timeslice itself.
EXPLAIN SELECT sum(v) FROM t FOR SYSTEM_TIME AS OF :'late';
--contains undo from current (blocks=1 changes=10)
EXPLAIN ANALYZE SELECT sum(v) FROM t FOR SYSTEM_TIME AS OF :'late';
--contains undo from current (blocks=1 changes=10)
EXPLAIN SELECT sum(v) FROM t FOR SYSTEM_TIME AS OF :'late';
--contains Outset: cached (blocks=2 changes=0)
EXPLAIN (FORMAT JSON) SELECT sum(v) FROM t FOR SYSTEM_TIME AS OF :'early';
--contains undo from cached (blocks=2 changes=2)
SELECT sum(v), count(*) FROM t FOR SYSTEM_TIME AS OF :'early';
--> 2 | 400
EXPLAIN SELECT sum(v) FROM t FOR SYSTEM_TIME AS OF now();
--contains Outset: as stored (blocks=1)

-- An instant that is not known yet, or is wrong, shows none.
EXPLAIN SELECT sum(v) FROM t FOR SYSTEM_TIME AS OF clock_timestamp();
--lacks Outset
EXPLAIN SELECT sum(v) FROM t FOR SYSTEM_TIME AS OF (SELECT max(system_from) FROM t);
--lacks Outset
EXPLAIN SELECT count(*) FROM t a, t FOR SYSTEM_TIME AS OF a.system_from b;
--lacks Outset
EXPLAIN SELECT sum(v) FROM t FOR SYSTEM_TIME AS OF '2200-01-01';
--lacks Outset
EXPLAIN SELECT sum(v) FROM t FOR SYSTEM_TIME AS OF NULL;
--lacks Outset
