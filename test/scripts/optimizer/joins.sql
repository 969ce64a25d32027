CREATE TABLE pay (emp int, amount int, s int, e int, PERIOD FOR valid (s, e), PRIMARY KEY (emp, s));
CREATE TABLE post (emp int, site int, s int, e int, PERIOD FOR valid (s, e), PRIMARY KEY (emp, s));
INSERT INTO pay SELECT emp, emp + s, s, s + 10 FROM generate_series(1, 600) emp, generate_series(0, 90, 10) s;
INSERT INTO post SELECT emp, emp % 3, s, s + 25 FROM generate_series(1, 600) emp, generate_series(0, 75, 25) s;
SET temporal.rewrites = on;

-- Each key lives at its own time. Independent periods would put its pairs at next to none.
CREATE TABLE drift (k int, s int, e int, PERIOD FOR valid (s, e));
INSERT INTO drift SELECT k, 100 * k + s, 100 * k + s + 10 FROM generate_series(1, 100) k, generate_series(0, 90, 10) s;
EXPLAIN SEQ VT SELECT k FROM drift a JOIN drift b USING (k);
--contains rows=1720)

-- The first rows in key order come from the two indexes.
EXPLAIN SEQ VT SELECT emp, amount FROM pay JOIN post USING (emp) ORDER BY emp LIMIT 2;
--contains Sequenced Merge Join
--contains Merge Cond
--lacks Sort
SEQ VT SELECT emp, amount FROM pay JOIN post USING (emp) ORDER BY emp LIMIT 2;
--> 1 | 1 | 0 | 10
--> 1 | 11 | 10 | 20

-- Sorting the inputs is less work than sorting all their pairs.
EXPLAIN SELECT emp, amount FROM pay JOIN post USING (emp) ORDER BY emp;
--contains Merge Join
SELECT count(*), bool_and(emp >= previous) FROM (
  SELECT emp, lag(emp) OVER () AS previous FROM (SELECT emp FROM pay JOIN post USING (emp) ORDER BY emp) sorted) steps;
--> 24000 | t
EXPLAIN SELECT emp, amount FROM pay JOIN post USING (emp) ORDER BY emp DESC;
--lacks Merge Join
SET enable_mergejoin = off;
EXPLAIN SELECT emp, amount FROM pay JOIN post USING (emp) ORDER BY emp;
--contains Hash Join
RESET enable_mergejoin;

EXPLAIN SELECT * FROM pay JOIN post USING (emp) WHERE amount = 5 AND pay.s = 0;
--contains Nested Loop
SET enable_nestloop = off;
EXPLAIN SELECT * FROM pay JOIN post USING (emp) WHERE amount = 5 AND pay.s = 0;
--contains Hash Join
SET enable_hashjoin = off;
EXPLAIN SELECT * FROM pay JOIN post USING (emp) WHERE amount = 5 AND pay.s = 0;
--contains Merge Join
RESET enable_nestloop;
RESET enable_hashjoin;

-- Past work_mem, many keys are divided by hash, and few keys or none by time.
SET work_mem = '64kB';
EXPLAIN SEQ VT SELECT a.amount FROM pay a JOIN pay b USING (emp);
--lacks Time-Partitioned
EXPLAIN ANALYZE SEQ VT SELECT emp FROM pay a WHERE NOT EXISTS (SELECT FROM pay b WHERE b.amount > a.amount);
--contains Sequenced Time-Partitioned Anti Join
--contains Time Partitions:
SELECT count(*), min(emp) FROM (SEQ VT SELECT emp FROM pay a WHERE NOT EXISTS (SELECT FROM pay b WHERE b.amount > a.amount)) best;
--> 10 | 600
CREATE TABLE crowd (k int, s int, e int, PERIOD FOR valid (s, e));
INSERT INTO crowd SELECT n % 2, n, n + 3 FROM generate_series(1, 12000) n;
EXPLAIN SEQ VT SELECT k FROM crowd a JOIN crowd b USING (k);
--contains Sequenced Time-Partitioned Join
SELECT count(*) FROM (SEQ VT SELECT k FROM crowd a JOIN crowd b USING (k)) pairs;
--> 35996
RESET work_mem;

-- A sort waits for a join that leaves it few rows.
EXPLAIN (COSTS OFF) SELECT * FROM (SELECT amount FROM pay ORDER BY amount DESC) sorted WHERE amount IN (VALUES (1), (2));
--> Sort
--> Sort Key: amount DESC
--> ->  Hash Semi Join
--> Hash Cond: (amount = column1)
--> ->  Seq Scan on pay
--> ->  Values Scan
SELECT * FROM (SELECT amount FROM pay ORDER BY amount DESC) sorted WHERE amount IN (VALUES (1), (2));
--> 2
--> 1

\case inequalities
CREATE TABLE bid (v int, s int, e int, PERIOD FOR valid (s, e));
INSERT INTO bid SELECT n, n, 40000 + n FROM generate_series(1, 20000) n;
SET temporal.rewrites = on;

-- Every row overlaps every other, so these would each test 400 million pairs.
SELECT count(*) FROM (SEQ VT SELECT v FROM bid a WHERE NOT EXISTS (SELECT FROM bid b WHERE b.v < a.v)) least;
--> 20000
SELECT count(*) FROM (SEQ VT SELECT a.v FROM bid a JOIN bid b ON b.v BETWEEN a.v - 1 AND a.v) near;
--> 39999
SELECT count(*) FROM bid a JOIN bid b ON a.v BETWEEN b.v - 1 AND b.v;
--> 39999

-- An operand that would fail is not evaluated ahead of the condition that guards it.
SELECT count(*) FROM bid a JOIN bid b ON a.v + b.v > 2000 AND 1 / (a.v - 1) > b.v WHERE a.v <= 300 AND b.v <= 300;
--> 0
