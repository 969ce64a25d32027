CREATE TABLE item (id int PRIMARY KEY, owner int, state text, code text, price int NOT NULL);
INSERT INTO item
SELECT n, n % 4000, CASE WHEN n % 1000 = 0 THEN 'open' ELSE 'done' END, 'C' || n, n FROM generate_series(1, 20000) n;
CREATE INDEX by_owner ON item (owner, price);
CREATE INDEX by_state ON item (state);
CREATE INDEX by_code ON item (lower(code));
CREATE INDEX open_by_price ON item (price) WHERE state = 'open';
CREATE TABLE note (item bigint, body text);
INSERT INTO note SELECT n * 2, 'n' || n FROM generate_series(1, 5000) n;
SET temporal.rewrites = on;

-- Equalities, lists and narrow ranges use an index. Wide ranges and common values do not.
EXPLAIN SELECT * FROM item WHERE id = 7;
--contains Index Scan using item_pkey
EXPLAIN SELECT * FROM item WHERE id = 7 OR id = 9;
--contains Index Cond: (id = ANY
EXPLAIN SELECT * FROM item WHERE owner = 5 AND price > 100;
--contains Index Cond: ((owner = 5) AND (price > 100))
SELECT id FROM item WHERE owner = 5 AND price > 12005;
--> 16005
EXPLAIN SELECT * FROM item WHERE id BETWEEN 100 AND 110;
--contains Index Scan
EXPLAIN SELECT * FROM item WHERE id > 100;
--contains Seq Scan
EXPLAIN SELECT * FROM item WHERE state = 'done';
--contains Seq Scan

-- Each alternative of an OR can use its own index, and a row is returned once.
EXPLAIN SELECT * FROM item WHERE id = 5 OR owner = 5;
--lacks Seq Scan
SELECT count(*), count(DISTINCT id) FROM item WHERE id = 5 OR owner = 5;
--> 5 | 5
EXPLAIN SELECT * FROM item WHERE (owner, price) > (3000, 7000) ORDER BY owner, price LIMIT 2;
--contains Index Cond: (owner >= 3000)
SELECT id FROM item WHERE (owner, price) > (3000, 15000) ORDER BY owner, price LIMIT 2;
--> 19000
--> 3001

-- Expression and partial indexes.
EXPLAIN SELECT * FROM item WHERE lower(code) = 'c77';
--contains using by_code
SELECT id FROM item WHERE lower(code) LIKE 'c1999_';
--> 19990
--> 19991
--> 19992
--> 19993
--> 19994
--> 19995
--> 19996
--> 19997
--> 19998
--> 19999
EXPLAIN SELECT * FROM item WHERE state = 'open' AND price = 3000;
--contains using open_by_price
EXPLAIN SELECT * FROM item WHERE price = 3001;
--lacks open_by_price

-- An index gives the first rows in its order, and the extremes.
EXPLAIN SELECT * FROM item ORDER BY id DESC LIMIT 2;
--contains Index Scan Backward
SELECT id FROM item ORDER BY id DESC LIMIT 2 OFFSET 1;
--> 19999
--> 19998
EXPLAIN SELECT * FROM item ORDER BY code LIMIT 2;
--contains Top
EXPLAIN SELECT min(id), max(id) FROM item;
--lacks Seq Scan
SELECT min(id), max(id), max(owner) FROM item;
--> 1 | 20000 | 3999
UPDATE item SET owner = NULL WHERE id = 1;
SELECT owner FROM item ORDER BY owner DESC LIMIT 1;
--> NULL
SELECT owner FROM item ORDER BY owner DESC NULLS LAST LIMIT 1;
--> 3999

-- A few outer rows probe an index; many are hashed.
EXPLAIN SELECT * FROM item JOIN note ON id = item WHERE body = 'n5';
--contains Index Cond: (id = note.item)
EXPLAIN SELECT * FROM item JOIN note ON id = item;
--contains Hash Join
EXPLAIN SELECT * FROM item WHERE id IN (SELECT item FROM note WHERE body = 'n5');
--contains Index Scan using item_pkey
SELECT code FROM item WHERE id IN (SELECT item FROM note WHERE body = 'n5');
--> C10

-- A correlated subquery reads its table once.
EXPLAIN SELECT (SELECT max(body) FROM note WHERE item = id) FROM item;
--contains Hash Lookup
SELECT count((SELECT max(body) FROM note WHERE item = id)) FROM item;
--> 5000

-- Rows are hashed for NOT IN, and NULL keeps its meaning.
EXPLAIN SELECT * FROM item WHERE (id, code) NOT IN (SELECT item, body FROM note);
--contains Hash Lookup
SELECT a, b, (a, b) IN (VALUES (1, 1), (2, NULL)) FROM (VALUES (1, 1), (1, 2), (2, 2), (NULL, 1), (3, NULL)) v (a, b);
--> 1 | 1 | t
--> 1 | 2 | f
--> 2 | 2 | NULL
--> NULL | 1 | NULL
--> 3 | NULL | f

-- A date meets a timestamp's index.
CREATE TABLE event AS SELECT timestamptz '2020-01-01' + n * interval '1 day' AS at FROM generate_series(1, 5000) n;
CREATE INDEX ON event (at);
EXPLAIN SELECT * FROM event WHERE at = date '2020-02-01';
--contains Index Scan
SELECT count(*) FROM event WHERE at < date '2020-01-04' OR at > date '3000000-01-01';
--> 2

-- Estimates follow the data without ANALYZE.
EXPLAIN SELECT * FROM note WHERE body = 'same';
--contains rows=1)
UPDATE note SET body = 'same';
EXPLAIN SELECT * FROM note WHERE 'same' = body;
--contains rows=5000)

\case the rows of a few keys in a sequenced join
CREATE TABLE pay (emp int, amount int, s int, e int, PERIOD FOR valid (s, e), PRIMARY KEY (emp, valid WITHOUT OVERLAPS));
INSERT INTO pay SELECT emp, emp + s, s, s + 10 FROM generate_series(1, 3000) emp, generate_series(0, 90, 10) s;
CREATE TABLE chief (emp int, s int, e int, PERIOD FOR valid (s, e));
INSERT INTO chief VALUES (7, 15, 25), (7, 95, 120);
SET temporal.rewrites = on;
EXPLAIN SEQ VT SELECT amount FROM chief LEFT JOIN pay USING (emp);
--contains Index Scan using pay_pkey
SEQ VT SELECT amount FROM chief LEFT JOIN pay USING (emp);
--> 17 | 15 | 20
--> 27 | 20 | 25
--> 97 | 95 | 100
--> NULL | 100 | 120
