CREATE TABLE a (id int PRIMARY KEY, x int);
CREATE TABLE b (id int PRIMARY KEY, a int, y int);
INSERT INTO a VALUES (1, 0), (2, 5), (3, NULL);
INSERT INTO b VALUES (1, 1, 10), (2, 1, NULL), (3, NULL, 30);
CREATE SEQUENCE counter;
SET temporal.rewrites = on;

-- Folding raises no error that evaluation would avoid.
SELECT CASE WHEN x < 0 THEN 1 / 0 ELSE 1 END FROM a WHERE id = 1;
--> 1
SELECT id FROM a WHERE x <> 0 AND 10 / x = 2;
--> 2
SELECT (SELECT id FROM a WHERE x + 0 = y - 5 AND 10 / x = 2) FROM b WHERE id = 1;
--> 2
EXPLAIN SELECT * FROM a WHERE x = 2 + 3 AND 1 < 2;
--contains Filter: (x = 5)

-- A condition follows an equality to the other side, and makes an outer join inner.
EXPLAIN SELECT * FROM a JOIN b ON b.a = a.x WHERE a.x < 4;
--contains Filter: (b.a < 4)
EXPLAIN SELECT * FROM a FULL JOIN b ON b.a = a.id WHERE y > x;
--contains Hash Join
SELECT a.id FROM a LEFT JOIN b ON b.a = a.id WHERE coalesce(y, 0) = 0;
--> 1
--> 2
--> 3

-- Subqueries become joins, except NOT IN.
EXPLAIN SELECT * FROM a WHERE EXISTS (SELECT FROM b WHERE b.a = a.id AND y > x);
--contains Hash Semi Join
EXPLAIN SELECT * FROM a WHERE NOT EXISTS (SELECT FROM b WHERE b.a = a.id);
--contains Hash Anti Join
SELECT id FROM a WHERE id NOT IN (SELECT a FROM b);
--empty

-- Work that changes nothing is dropped.
EXPLAIN SELECT DISTINCT id, x FROM a;
--lacks Aggregate
EXPLAIN SELECT count(*) FROM (SELECT * FROM a ORDER BY x) sorted;
--lacks Sort
SELECT array_agg(id) FROM (SELECT * FROM a ORDER BY x DESC) sorted;
--> {3,2,1}
EXPLAIN SELECT y FROM b LEFT JOIN a ON a.id = b.a;
--lacks Join
EXPLAIN WITH unread AS (SELECT * FROM b), once AS (SELECT * FROM a) SELECT * FROM once WHERE id = 1;
--lacks CTE
EXPLAIN WITH once AS MATERIALIZED (SELECT * FROM a) SELECT * FROM once WHERE id = 1;
--contains CTE Scan

-- A volatile expression runs once for each row that reaches it.
SELECT n - n FROM (SELECT nextval('counter') n FROM a) numbered WHERE n > 1 AND n < 9;
--> 0
--> 0
SELECT count(*) FROM (SELECT nextval('counter') FROM a) unread;
--> 3
SELECT currval('counter');
--> 6

\case sequenced operators
CREATE TABLE t (k int, s int, e int, PERIOD FOR valid (s, e));
INSERT INTO t VALUES (1, 1, 10), (1, 2, 3), (2, 20, 30);
SET temporal.rewrites = on;

-- A condition on the result's period does not move the cuts of an aggregate.
SELECT * FROM (SEQ VT SELECT k, count(*) FROM t GROUP BY k) q WHERE valid_from < 6 AND valid_to > 5;
--> 1 | 1 | 3 | 10
-- Through an inner join it reaches both tables.
EXPLAIN SELECT * FROM (SEQ VT SELECT x.k FROM t x JOIN t y USING (k)) q WHERE valid_from < 6;
--contains Filter: (y.s < 6)
-- Coalescing under coalescing is needless, unless something reads the inner periods.
SEQ VT COALESCED SELECT k FROM (SEQ VT COALESCED SELECT DISTINCT k FROM t) q WHERE valid_to - valid_from > 8;
--> 1 | 1 | 10
--> 2 | 20 | 30
