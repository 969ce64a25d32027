-- Aggregates, grouping sets, windows and set-returning functions.
CREATE TABLE item (id int PRIMARY KEY, kind text, n int);
CREATE TABLE part (item int, n bigint, note varchar(5));
INSERT INTO item VALUES (1, 'a', 10), (2, 'a', NULL), (3, 'b', 30);
INSERT INTO part VALUES (1, 10, 'x'), (1, 11, 'y'), (4, NULL, 'z');

SELECT id, kind, count(note) FROM item LEFT JOIN part ON item = id GROUP BY id;
--> 2 | a | 0
--> 3 | b | 0
--> 1 | a | 2
SELECT upper(kind) AS k, sum(n) + 1, (SELECT max(part.n) + count(item.n) FROM part) FROM item GROUP BY k;
--> B | 31 | 12
--> A | 11 | 12
SELECT kind, (SELECT count(*) FROM item i WHERE i.kind = item.kind) FROM item GROUP BY kind;
--> a | 2
--> b | 1
SELECT kind, n, grouping(kind, n), count(*) FROM item GROUP BY CUBE (kind, n) HAVING n IS NULL;
--> NULL | NULL | 3 | 3
--> a | NULL | 0 | 1
--> a | NULL | 1 | 2
--> b | NULL | 1 | 1
--> NULL | NULL | 2 | 1
SELECT count(*) FROM item WHERE false GROUP BY GROUPING SETS ((), (), kind);
--> 0
--> 0
SELECT 1 FROM item HAVING true;
--> 1
SELECT string_agg(DISTINCT kind, ',' ORDER BY kind DESC), count(*) FILTER (WHERE n > 10), percentile_cont(0.5) WITHIN GROUP (ORDER BY n), rank(20) WITHIN GROUP (ORDER BY n) FROM item;
--> b,a | 1 | 20 | 2
SELECT kind, sum(sum(n)) OVER (ORDER BY kind), rank() OVER w FROM item GROUP BY kind WINDOW w AS (ORDER BY count(*));
--> a | 10 | 2
--> b | 40 | 1
SELECT id, sum(id) OVER (w ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING EXCLUDE CURRENT ROW), count(*) OVER (ORDER BY n DESC RANGE 20 PRECEDING) FROM item WINDOW w AS (ORDER BY id);
--> 1 | 2 | 2
--> 2 | 4 | 1
--> 3 | 2 | 1
SELECT id, count(*) OVER (ORDER BY DATE '2024-01-01' + id RANGE INTERVAL '1 day' PRECEDING), count(*) OVER (ORDER BY make_time(id, 0, 0) RANGE INTERVAL '90 min' PRECEDING) FROM item;
--> 1 | 1 | 1
--> 2 | 2 | 2
--> 3 | 2 | 2
SELECT DISTINCT ON (kind) kind, id FROM item ORDER BY kind DESC, id DESC;
--> b | 3
--> a | 2
SELECT kind FROM item ORDER BY kind FETCH FIRST 1 ROW WITH TIES;
--> a
--> a
SELECT generate_series(1, generate_series(1, 2)), unnest(ARRAY['p', 'q', 'r']);
--> 1 | p
--> 1 | q
--> 2 | q
SELECT unnest(ARRAY[n, 10]) AS u, count(*) FROM item GROUP BY u;
--> NULL | 1
--> 10 | 4
--> 30 | 1
SELECT kind, n FROM item GROUP BY kind;
--error 42803 column "item.n" must appear in the GROUP BY clause or be used in an aggregate function
SELECT 1 FROM item WHERE count(*) > 1;
--error 42803 aggregate functions are not allowed in WHERE
SELECT max(count(*)) FROM item;
--error 42803 aggregate function calls cannot be nested
SELECT count(*) FROM item GROUP BY 1;
--error 42803 aggregate functions are not allowed in GROUP BY
SELECT 1 FROM item WHERE rank() OVER () = 1;
--error 42P20 window functions are not allowed in WHERE
SELECT DISTINCT kind FROM item ORDER BY id;
--error 42P10 for SELECT DISTINCT, ORDER BY expressions must appear in select list
SELECT DISTINCT ON (kind) id FROM item ORDER BY id;
--error 42P10 SELECT DISTINCT ON expressions must match initial ORDER BY expressions
SELECT lower(DISTINCT kind) FROM item;
--error 42809 DISTINCT specified, but lower is not an aggregate function
SELECT sum(id) OVER (ORDER BY id RANGE -1 PRECEDING) FROM item;
--error 22013 invalid preceding or following size in window function

