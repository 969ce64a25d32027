-- Subqueries and CTEs keep answers between calls, but never past a change in what they depend on.
CREATE TABLE t AS SELECT i, nullif(i % 5, 4) AS k FROM generate_series(1, 40) i;

SELECT count(*) FILTER (WHERE i IN (SELECT k FROM t)), count(i NOT IN (SELECT k FROM t)),
  count(*) FILTER (WHERE k NOT IN (SELECT i FROM t WHERE i < 0)), count(i > ALL (SELECT k FROM t)),
  count(*) FILTER (WHERE (k, i) IN (SELECT i, k + 5 FROM t))
FROM t;
--> 3 | 3 | 40 | 3 | 3

SELECT (SELECT i FROM t WHERE k = 1);
--error 21000
SELECT x, (SELECT x::text FROM t LIMIT 1) FROM (VALUES (1.0), (1.00), (1.0)) v (x);
--> 1.0 | 1.0
--> 1.00 | 1.00
--> 1.0 | 1.0
SELECT x, (SELECT x::text FROM t LIMIT 1) FROM (VALUES (0::float8), ('-0')) v (x);
--> 0 | 0
--> -0 | -0

SELECT i, (WITH small AS MATERIALIZED (SELECT u.i FROM t u WHERE u.i <= t.i)
           SELECT sum(a.i + (SELECT max(i) FROM small)) FROM small a)
FROM t WHERE i <= 3;
--> 1 | 2
--> 2 | 7
--> 3 | 15

SELECT i, (WITH RECURSIVE up (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM up WHERE n < t.i) SELECT sum(n) FROM up)
FROM t WHERE i <= 4;
--> 1 | 1
--> 2 | 3
--> 3 | 6
--> 4 | 10

WITH doubled AS MATERIALIZED (SELECT i, (SELECT t.i * 2) AS twice FROM generate_series(1, 9000) t (i))
SELECT sum(a.i), sum(b.n) FROM (SELECT * FROM doubled LIMIT 3) a,
  LATERAL (SELECT count(*) AS n FROM doubled WHERE twice % 1000 = a.i * 2) b;
--> 6 | 54

SELECT count(*), sum(b * (SELECT a + 1)) FROM generate_series(1, 3) a, LATERAL generate_series(a, 5000) b;
--> 14997 | 112522485
SELECT i, b FROM t LEFT JOIN LATERAL generate_series(2, i) b ON b <> k WHERE i <= 4;
--> 1 | NULL
--> 2 | NULL
--> 3 | 2
--> 4 | NULL

-- A recursion is read only as far as needed, and its joins see each round's rows.
WITH RECURSIVE endless (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM endless) SELECT n FROM endless LIMIT 3;
--> 1
--> 2
--> 3
WITH RECURSIVE walk (n) AS (SELECT 1 UNION SELECT (i * 7 + 3) % 41 FROM t JOIN walk ON i = n)
SELECT count(*), sum(n) FROM walk;
--> 16 | 293

SELECT k FROM t EXCEPT ALL SELECT k FROM t WHERE i > 7;
--> NULL
--> 3
--> 0
--> 2
--> 2
--> 1
--> 1
SELECT k FROM t INTERSECT SELECT k FROM t WHERE i > 37;
--> NULL
--> 3
--> 0
SELECT generate_series(1, i), unnest(ARRAY['a', 'b']) FROM t WHERE i IN (1, 3);
--> 1 | a
--> NULL | b
--> 1 | a
--> 2 | b
--> 3 | NULL
SELECT i FROM t LIMIT -1;
--error 2201W
SELECT i FROM t ORDER BY i OFFSET -1;
--error 2201X

SELECT k, array_agg(DISTINCT i % 3), string_agg(i::text, ',' ORDER BY i DESC) FILTER (WHERE i < 12),
  percentile_disc(0.5) WITHIN GROUP (ORDER BY i DESC), rank(20) WITHIN GROUP (ORDER BY i DESC)
FROM t GROUP BY k;
--> 0 | {0,1,2} | 10,5 | 25 | 5
--> 1 | {0,1,2} | 11,6,1 | 21 | 5
--> 2 | {0,1,2} | 7,2 | 22 | 5
--> 3 | {0,1,2} | 8,3 | 23 | 5
--> NULL | {0,1,2} | 9,4 | 24 | 5
