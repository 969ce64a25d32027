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
