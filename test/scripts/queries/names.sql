-- Names, aliases, stars and whole rows.
CREATE TABLE item (id int PRIMARY KEY, kind text, n int);
CREATE TABLE part (item int, n bigint, note varchar(5));
INSERT INTO item VALUES (1, 'a', 10), (2, 'a', NULL), (3, 'b', 30);
INSERT INTO part VALUES (1, 10, 'x'), (1, 11, 'y'), (4, NULL, 'z');

SELECT 1, 'a', NULL, id::text, 1::int8, CASE WHEN true THEN 1 END, (SELECT kind), coalesce(n, 0), ARRAY[id], EXISTS (SELECT), (id, n) FROM item WHERE id = 1;
--columns ?column? integer, ?column? text, ?column? text, id text, int8 bigint, case integer, kind text, coalesce integer, array integer[], exists boolean, row record
--> 1 | a | NULL | 1 | 1 | 1 | a | 10 | {1} | t | (1,10)
SELECT * FROM item JOIN part USING (n);
--columns n bigint, id integer, kind text, item integer, note character varying
--> 10 | 1 | a | 1 | x
SELECT n, j.n, item.n FROM item FULL JOIN part USING (n) AS j;
--> 10 | 10 | 10
--> 11 | 11 | NULL
--> NULL | NULL | NULL
--> 30 | 30 | 30
--> NULL | NULL | NULL
SELECT j.* FROM (item RIGHT JOIN part ON id = item) j (a, b);
--> 1 | a | 10 | 1 | 10 | x
--> 1 | a | 10 | 1 | 11 | y
--> NULL | NULL | NULL | 4 | NULL | z
SELECT p, to_json(i), q FROM item i LEFT JOIN part p ON item = id LEFT JOIN (SELECT 1 AS one) q ON one = id WHERE id > 1;
--> NULL | {"id":2,"kind":"a","n":null} | NULL
--> NULL | {"id":3,"kind":"b","n":30} | NULL
SELECT (i).kind, (i.*).n, ROW(i.*, 1), public.part.note FROM item i, part WHERE id = 1 AND note = 'z';
--> a | 10 | (1,a,10,1) | z
SELECT * FROM generate_series(1, 2) WITH ORDINALITY g, unnest(ARRAY['p'], ARRAY[1, 2]) u (a, b), lower('X') WHERE g = b;
--> 1 | 1 | p | 1 | x
--> 2 | 2 | NULL | 2 | x
SELECT * FROM json_to_record('{"a": 1}') r (a int, b text);
--> 1 | NULL
SELECT id, x FROM item, LATERAL (SELECT max(part.n) + id AS x FROM part WHERE item = id) l;
--> 1 | 12
--> 2 | NULL
--> 3 | NULL
SELECT -id AS n FROM item ORDER BY n;
--> -3
--> -2
--> -1
SELECT * FROM unnest(ARRAY[ROW(1, 'a'::text)]) r (a int, b text);
--> 1 | a
SELECT count(*), (SELECT count(*) FROM item TABLESAMPLE BERNOULLI (0)) FROM item TABLESAMPLE SYSTEM (100);
--> 3 | 0
DELETE FROM part WHERE ctid NOT IN (SELECT min(ctid) FROM part GROUP BY item) RETURNING note, ctid IS NULL;
--> y | f
SELECT n FROM item, part;
--error 42702 column reference "n" is ambiguous
SELECT item.id FROM item i;
--error 42P01 invalid reference to FROM-clause entry for table "item"
SELECT i.nope FROM item i;
--error 42703 column i.nope does not exist
SELECT 1 FROM item, item;
--error 42712 table name "item" specified more than once
SELECT 1 FROM item i (a, b, c, d);
--error 42P10 table "i" has 3 columns available but 4 columns specified
SELECT 1 FROM item JOIN part USING (id);
--error 42703 column "id" specified in USING clause does not exist in right table
SELECT 1 FROM item ORDER BY 2;
--error 42P10 ORDER BY position 2 is not in select list
SELECT *;
--error 42601 SELECT * with no tables specified is not valid


-- A view's qualified names outlast a move to another schema.
CREATE SCHEMA elsewhere;
CREATE VIEW kinds AS SELECT DISTINCT public.item.kind FROM public.item;
ALTER TABLE item SET SCHEMA elsewhere;
SELECT * FROM kinds;
--> a
--> b
