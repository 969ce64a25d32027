\case a table's definition is checked whole
CREATE TABLE a (id serial PRIMARY KEY, name varchar(20) NOT NULL DEFAULT 'x' UNIQUE, n numeric CHECK (n > 0));
--tag CREATE TABLE
CREATE TABLE a (x int);
--error 42P07 relation "a" already exists
CREATE TABLE IF NOT EXISTS a (x int);
--notice relation "a" already exists, skipping
CREATE TABLE b (x int, x int);
--error 42701 column "x" specified more than once
CREATE TABLE b (x int PRIMARY KEY, y int PRIMARY KEY);
--error 42P16 multiple primary keys
CREATE TABLE b (x int NOT NULL NULL);
--error 42601 conflicting NULL/NOT NULL
CREATE TABLE b (x serial DEFAULT 1);
--error 42601 multiple default values
CREATE TABLE b (x int DEFAULT 'abc');
--error 22P02
CREATE TABLE b (x int DEFAULT true);
--error 42804 column "x" is of type integer but default expression is of type boolean
CREATE TABLE b (x int DEFAULT y, y int);
--error 0A000 cannot use column reference in DEFAULT expression
CREATE TABLE b (x record);
--error 42P16 pseudo-type
CREATE TABLE b (x int, PRIMARY KEY (y));
--error 42703 column "y" named in key does not exist
CREATE TABLE b (x json PRIMARY KEY);
--error 42704 no default operator class
CREATE TABLE b (x text REFERENCES a);
--error 42804 Key columns "x" and "id" are of incompatible types: text and integer.
CREATE TABLE b (x int REFERENCES a (n));
--error 42830 there is no unique constraint
CREATE TABLE b (x int) ON COMMIT DROP;
--error 42P16
CREATE TABLE b (x int) WITH (nonsense = 1);
--error 22023
CREATE TABLE b (x int, y int GENERATED ALWAYS AS (x) STORED, z int GENERATED ALWAYS AS (y) STORED);
--error 42P17
CREATE TABLE nowhere.b (x int);
--error 3F000
SELECT to_regclass('b'), to_regclass('b_pkey'), to_regtype('_b');
--> NULL | NULL | NULL

\case generated names
CREATE TABLE t (a int CHECK (a > 0) CHECK (a < 9), b int UNIQUE, c int PRIMARY KEY UNIQUE REFERENCES t, CHECK (a < b), UNIQUE (a, b));
CREATE INDEX ON t (a);
CREATE INDEX ON t (a);
CREATE INDEX ON t (abs(a), (b + 1));
SELECT string_agg(conname, ' ' ORDER BY conname) FROM pg_constraint WHERE conrelid = 't'::regclass;
--> t_a_b_key t_a_check t_a_check1 t_b_key t_c_fkey t_check t_pkey
SELECT string_agg(indexname, ' ' ORDER BY indexname) FROM pg_indexes WHERE tablename = 't';
--> t_a_b_key t_a_idx t_a_idx1 t_abs_expr_idx t_b_key t_pkey
CREATE TABLE a_table_whose_name_takes_up_nearly_all_of_the_sixty_three_bytes (a_column_with_quite_a_long_name_too serial);
SELECT relname FROM pg_class WHERE relkind = 'S';
--> a_table_whose_name_takes_up_n_a_column_with_quite_a_long_na_seq

\case tables from queries and from other tables
CREATE TABLE source (id int GENERATED ALWAYS AS IDENTITY (START 5) PRIMARY KEY, v text DEFAULT 'd' CHECK (v <> ''), twice int GENERATED ALWAYS AS (id * 2) STORED);
CREATE TABLE copy (extra int, LIKE source INCLUDING ALL);
INSERT INTO copy (extra) VALUES (0) RETURNING *;
--> 0 | 5 | d | 10
INSERT INTO copy (v) VALUES ('');
--error 23514
CREATE TABLE made (x) AS SELECT id, v::varchar(3) FROM copy;
--tag SELECT 1
SELECT * FROM made;
--columns x integer, v character varying
--> 5 | d
CREATE TABLE hollow AS SELECT 1 / (random() * 0)::int AS x WITH NO DATA;
--tag CREATE TABLE AS
SELECT 1 AS n INTO united UNION SELECT 2;
--tag SELECT 2
CREATE TABLE given AS SELECT $1::int + 1 AS n;
--with 41
TABLE given;
--> 42

\case truncate
CREATE TABLE parent (id serial PRIMARY KEY);
CREATE TABLE child (id int REFERENCES parent);
INSERT INTO parent DEFAULT VALUES;
INSERT INTO child VALUES (1);
TRUNCATE parent;
--error 0A000 Table "child" references "parent".
BEGIN;
TRUNCATE parent RESTART IDENTITY CASCADE;
--notice truncate cascades to table "child"
INSERT INTO parent DEFAULT VALUES RETURNING id;
--> 1
ROLLBACK;
INSERT INTO parent DEFAULT VALUES RETURNING id;
--> 2

\case temporary tables
CREATE TABLE t (x int);
CREATE TEMP TABLE t (y int) ON COMMIT DELETE ROWS;
BEGIN;
INSERT INTO t (y) VALUES (1);
CREATE TEMP TABLE brief (x int) ON COMMIT DROP;
SELECT count(*) FROM t;
--> 1
COMMIT;
SELECT count(*), to_regclass('brief') FROM t;
--> 0 | NULL
CREATE VIEW v AS SELECT * FROM t;
--notice will be a temporary view
\on other
SELECT x FROM t;
--empty
