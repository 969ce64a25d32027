-- What can spill does, and what cannot fails with 53200 and leaves the session usable.
SET temporal.rewrites = on;
SET work_mem = '64kB';
SET temporal.query_memory = '4MB';

SELECT count(*), sum(i) FROM (SELECT i FROM generate_series(1, 300000) i ORDER BY i % 1000, i DESC OFFSET 299700) last;
--> 300 | 45149700
SELECT count(*) FROM generate_series(1, 200000) a JOIN generate_series(1, 200000) b ON a = b + 1;
--> 199999
SELECT count(*), max(n) FROM (SELECT count(*) AS n FROM generate_series(1, 300000) i GROUP BY i % 200000) groups;
--> 200000 | 2

SELECT cardinality(array_agg(i)) FROM generate_series(1, 100000000) i;
--error 53200 temporal.query_memory
WITH RECURSIVE endless (n) AS (SELECT 1 UNION ALL SELECT n FROM endless, generate_series(1, 10)) SELECT count(*) FROM endless;
--error 53200

-- Wide values are not held a whole batch at a time.
SELECT sum(length(upper(repeat('x', 100000 + i)))) FROM generate_series(1, 400) i;
--> 40080200
SELECT count(wide) FROM (SELECT repeat('x', 100000 + i) AS wide FROM generate_series(1, 400) i OFFSET 0) rows;
--> 400

\case a runaway recursion can be cancelled
SET statement_timeout = 100;
WITH RECURSIVE endless (n) AS (SELECT 1 UNION ALL SELECT n FROM endless) SELECT count(*) FROM endless;
--error 57014

\case set operations, DISTINCT aggregates and CTEs spill
SET work_mem = '64kB';
SET temporal.query_memory = '1MB';
SELECT count(*), sum(i) FROM (SELECT i / 2 AS i FROM generate_series(0, 59999) i EXCEPT ALL SELECT i * 3 FROM generate_series(0, 19999) i) rest;
--> 50000 | 749985000
SELECT count(*) FROM (SELECT i::text FROM generate_series(1, 20000) i INTERSECT SELECT (i * 2)::text FROM generate_series(1, 20000) i) even;
--> 10000
SELECT i % 2, count(DISTINCT i / 4 * 1000) FROM generate_series(0, 79999) i GROUP BY 1 ORDER BY 1;
--> 0 | 20000
--> 1 | 20000
WITH twice AS (SELECT i, i * 2 AS j FROM generate_series(1, 60000) i) SELECT (SELECT sum(i) FROM twice), (SELECT sum(j) FROM twice);
--> 1800030000 | 3600060000
