-- WITH, and subqueries.
CREATE TABLE item (id int PRIMARY KEY, kind text, n int);
CREATE TABLE part (item int, n bigint, note varchar(5));
INSERT INTO item VALUES (1, 'a', 10), (2, 'a', NULL), (3, 'b', 30);
INSERT INTO part VALUES (1, 10, 'x'), (1, 11, 'y'), (4, NULL, 'z');

WITH a AS (SELECT id FROM item), item AS (SELECT id * 2 AS id FROM item) SELECT * FROM a JOIN item USING (id);
--> 2
WITH r AS (SELECT random() AS x) SELECT count(DISTINCT x) FROM (TABLE r UNION ALL TABLE r) u;
--> 1
WITH RECURSIVE b AS (SELECT x + 1 AS y FROM a), a (x) AS (SELECT 1) SELECT * FROM b;
--> 2
WITH RECURSIVE t (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM t) SELECT n FROM t LIMIT 3;
--> 1
--> 2
--> 3
WITH RECURSIVE t (n) AS (SELECT 0 UNION SELECT (n + 1) % 3 FROM t) SELECT sum(n) FROM t;
--> 3
SELECT id, (WITH p AS MATERIALIZED (SELECT n FROM part WHERE item = id) SELECT count(*) FROM p a, p b) FROM item;
--> 1 | 4
--> 2 | 0
--> 3 | 0
SELECT id, n > ALL (SELECT n FROM part WHERE item = 1), n IN (SELECT n FROM part), ARRAY(SELECT note FROM part WHERE item = id ORDER BY n DESC) FROM item;
--> 1 | f | t | {y,x}
--> 2 | NULL | NULL | {}
--> 3 | t | NULL | {}
SELECT ARRAY(SELECT ARRAY[id, n] FROM item ORDER BY id);
--> {{1,10},{2,NULL},{3,30}}
CREATE TABLE edge (source int, target int);
INSERT INTO edge VALUES (1, 2), (2, 3), (3, 1), (1, 4);
WITH RECURSIVE walk (node) AS (SELECT 1 UNION ALL SELECT target FROM edge, walk w WHERE source = node) CYCLE node SET looped USING path SELECT * FROM walk;
--> 1 | f | {(1)}
--> 2 | f | {(1),(2)}
--> 4 | f | {(1),(4)}
--> 3 | f | {(1),(2),(3)}
--> 1 | t | {(1),(2),(3),(1)}
WITH RECURSIVE walk AS (SELECT 1 AS node UNION ALL SELECT target FROM edge JOIN walk ON source = node WHERE target > 1) SEARCH DEPTH FIRST BY node SET place SELECT * FROM walk ORDER BY place;
--> 1 | {(1)}
--> 2 | {(1),(2)}
--> 3 | {(1),(2),(3)}
--> 4 | {(1),(4)}
WITH RECURSIVE walk (node) AS (SELECT 1 UNION ALL SELECT target FROM edge, walk WHERE source = node) SEARCH BREADTH FIRST BY node SET place CYCLE node SET looped TO 'y' DEFAULT 'n' USING path SELECT node, place, looped FROM walk ORDER BY place;
--> 1 | (0,1) | n
--> 2 | (1,2) | n
--> 4 | (1,4) | n
--> 3 | (2,3) | n
--> 1 | (3,1) | y
WITH RECURSIVE t (n) AS (SELECT 1 UNION ALL SELECT n + 1.5 FROM t) SELECT * FROM t;
--error 42804 recursive query "t" column 1 has type integer in non-recursive term but type numeric overall
WITH a AS (SELECT 1), a AS (SELECT 2) SELECT 1;
--error 42712 WITH query name "a" specified more than once
SELECT (SELECT id FROM item);
--error 21000 more than one row returned by a subquery used as an expression
SELECT (SELECT 1, 2);
--error 42601 subquery must return only one column
SELECT 1 IN (SELECT 1, 2);
--error 42601 subquery has too many columns
WITH RECURSIVE t (n) AS (SELECT 1 UNION ALL SELECT count(*)::int FROM t) SELECT * FROM t;
--error 42P19 aggregate functions are not allowed in a recursive query's recursive term
WITH RECURSIVE t (n) AS (SELECT 1 UNION ALL SELECT t.n FROM item LEFT JOIN t ON true) SELECT * FROM t;
--error 42P19 recursive reference to query "t" must not appear within an outer join
WITH RECURSIVE t (n) AS (SELECT 1 UNION ALL SELECT id FROM item WHERE id IN (TABLE t)) SELECT * FROM t;
--error 42P19 recursive reference to query "t" must not appear within a subquery

