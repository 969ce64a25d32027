\case values, defaults and identity
CREATE TABLE item (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, name varchar(5) NOT NULL DEFAULT 'x',
  size numeric(4,1), twice numeric GENERATED ALWAYS AS (size * 2) STORED);
INSERT INTO item DEFAULT VALUES RETURNING *;
--> 1 | x | NULL | NULL
INSERT INTO item (name, size) VALUES ('a', 1.26), (DEFAULT, '2'), ('c', DEFAULT) RETURNING *;
--> 2 | a | 1.3 | 2.6
--> 3 | x | 2.0 | 4.0
--> 4 | c | NULL | NULL
--tag INSERT 0 3
INSERT INTO item VALUES (9);
--error 428C9 cannot insert a non-DEFAULT value into column "id"
INSERT INTO item OVERRIDING SYSTEM VALUE VALUES (90) RETURNING id;
--> 90
INSERT INTO item OVERRIDING USER VALUE VALUES (9) RETURNING id;
--> 5
INSERT INTO item VALUES (DEFAULT, 'd', 1, DEFAULT), (DEFAULT, 'e', 2, DEFAULT) RETURNING id, twice;
--> 6 | 2.0
--> 7 | 4.0
INSERT INTO item (twice) VALUES (1);
--error 428C9 is a generated column
INSERT INTO item (name) VALUES ('too long');
--error 22001
INSERT INTO item (name) VALUES (NULL);
--error 23502 null value in column "name" of relation "item" violates not-null constraint
INSERT INTO item (size) VALUES (true);
--error 42804 column "size" is of type numeric but expression is of type boolean
INSERT INTO item (name, name) VALUES ('a', 'b');
--error 42701
INSERT INTO item (colour) VALUES ('a');
--error 42703 column "colour" of relation "item" does not exist
INSERT INTO item (name) VALUES ('a', 1);
--error 42601 more expressions than target columns
INSERT INTO item (name, size) VALUES ('a');
--error 42601 more target columns than expressions
INSERT INTO item (name) VALUES ('a'), ('b', 1);
--error 42601 VALUES lists must all be the same length
INSERT INTO item (name, size) SELECT $1, $2 RETURNING name, size;
--with p | 3.14
--> p | 3.1
UPDATE item SET id = 1;
--error 428C9 can only be updated to DEFAULT
UPDATE item SET size = 5, name = DEFAULT WHERE id = 2 RETURNING *;
--> 2 | x | 5.0 | 10.0

\case a statement does not see its own rows, and fails whole
CREATE TABLE n (i int PRIMARY KEY CHECK (i < 5000));
INSERT INTO n SELECT generate_series(1, 1000);
INSERT INTO n SELECT i + 1000 FROM n;
--tag INSERT 0 1000
INSERT INTO n SELECT generate_series(2001, 6000);
--error 23514 Failing row contains (5000).
INSERT INTO n SELECT generate_series(4000, 2000, -1);
--error 23505 Key (i)=(2000) already exists.
INSERT INTO n SELECT 3000 + g % 900 FROM generate_series(1, 1000) g;
--error 23505 Key (i)=(3001) already exists.
SELECT count(*), max(i) FROM n;
--> 2000 | 2000

\case domains
CREATE DOMAIN positive AS int DEFAULT 7 CHECK (VALUE > 0);
CREATE DOMAIN needed AS text NOT NULL;
CREATE TABLE d (a positive, b needed);
INSERT INTO d (b) VALUES ('x') RETURNING a;
--> 7
INSERT INTO d (a) VALUES (1);
--error 23502 domain needed does not allow null values
INSERT INTO d VALUES (0, 'x');
--error 23514
COPY d FROM STDIN (FORMAT csv);
--< 1,a
--< 0,b
--error 23514 line 2

\case parts of arrays, records and documents
CREATE TYPE pair AS (x int, y text);
CREATE TABLE c (id int, a int[], p pair, j jsonb);
INSERT INTO c (id, a[1], a[2], p.y) VALUES (1, 10, 20, 'why') RETURNING a, p;
--> {10,20} | (,why)
UPDATE c SET a[4] = 40, a[1:2] = '{1,2}', p.x = 5, j['k']['l'] = '3' RETURNING a, p, j;
--> {1,2,NULL,40} | (5,why) | {"k": {"l": 3}}
UPDATE c SET j['list'][1] = 'true', j['k']['l'] = NULL RETURNING j;
--> {"k": {"l": null}, "list": [null, true]}
UPDATE c SET a[NULL] = 1;
--error 22004
UPDATE c SET a = '{}', a[1] = 1;
--error 42601 multiple assignments to same column "a"
UPDATE c SET p.z = 1;
--error 42703

\case on conflict
CREATE TABLE stock (sku text PRIMARY KEY, code text, n int, live bool DEFAULT true);
CREATE UNIQUE INDEX ON stock (lower(code)) WHERE live;
INSERT INTO stock VALUES ('a', 'A', 1), ('a', 'B', 2), ('b', 'a', 3) ON CONFLICT DO NOTHING;
--tag INSERT 0 1
INSERT INTO stock AS s VALUES ('a', 'Z', 5), ('b', 'B', 1)
  ON CONFLICT (sku) DO UPDATE SET n = s.n + excluded.n RETURNING sku, n, xmax = 0;
--> a | 6 | f
--> b | 1 | t
INSERT INTO stock VALUES ('a', 'Z', 5) ON CONFLICT ON CONSTRAINT stock_pkey DO UPDATE SET n = 0 WHERE stock.n > 9;
--tag INSERT 0 0
INSERT INTO stock VALUES ('c', 'b', 5) ON CONFLICT (lower(code)) WHERE live DO UPDATE SET (n, code) = (excluded.n, 'C') RETURNING sku, code, n;
--> b | C | 5
INSERT INTO stock VALUES ('c', 'c', 5) ON CONFLICT (lower(code)) DO NOTHING;
--error 42P10
INSERT INTO stock VALUES ('c', 'c', 5) ON CONFLICT (sku) DO NOTHING;
--error 23505 Key (lower(code))=(c) already exists.
INSERT INTO stock VALUES ('x', 'x', 1), ('x', 'y', 1) ON CONFLICT (sku) DO UPDATE SET n = 2;
--error 21000
INSERT INTO stock VALUES ('a') ON CONFLICT DO UPDATE SET n = 2;
--error 42601
INSERT INTO stock VALUES ('a') ON CONFLICT (sku) DO UPDATE SET n = n + 1;
--error 42702
INSERT INTO stock VALUES ('a') ON CONFLICT (sku) DO UPDATE SET n = (SELECT count(*) FROM stock o WHERE o.sku > excluded.sku) RETURNING n;
--> 1
