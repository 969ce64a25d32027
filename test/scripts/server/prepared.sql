\case PREPARE and EXECUTE
CREATE TABLE t (id int PRIMARY KEY, name text);
PREPARE put (int) AS INSERT INTO t VALUES ($1, $2);
PREPARE get AS SELECT * FROM t WHERE id = $1;
PREPARE get AS SELECT 1;
--error 42P05
EXECUTE put (1 + 1, 'two');
--tag INSERT 0 1
EXECUTE get ('2');
--> 2 | two
EXECUTE get;
--error 42601 wrong number of parameters
SELECT name, parameter_types, from_sql FROM pg_prepared_statements;
--> put | {integer,text} | t
--> get | {integer} | t
ALTER TABLE t ADD COLUMN extra int DEFAULT 7;
EXECUTE put (3, NULL);
EXECUTE get (2);
--error 0A000 cached plan must not change result type
DEALLOCATE get;
EXECUTE get (2);
--error 26000

\case DISCARD ALL
PREPARE p AS SELECT 1;
DECLARE c CURSOR WITH HOLD FOR SELECT 1;
CREATE TEMP TABLE scratch (id serial);
SET app.x = 1;
LISTEN news;
SELECT pg_advisory_lock(1);
DISCARD ALL;
--tag DISCARD ALL
SELECT (SELECT count(*) FROM pg_prepared_statements), (SELECT count(*) FROM pg_cursors WHERE name <> ''),
  to_regclass('scratch'), current_setting('app.x') = '', (SELECT count(*) FROM pg_listening_channels());
--> 0 | 0 | NULL | t | 0
\on other
SELECT pg_try_advisory_lock(1);
--> t

\case a text sent again follows definitions, settings and the clock
CREATE TABLE t (a int);
INSERT INTO t VALUES (1);
UPDATE t SET a = 1 RETURNING *;
UPDATE t SET a = 1 RETURNING *;
\on other
BEGIN;
ALTER TABLE t ADD COLUMN b int DEFAULT 2;
\on main
UPDATE t SET a = 1 RETURNING *;
--waits
\on other
COMMIT;
\resume main
--> 1 | 2
SELECT * FROM t;
CREATE SCHEMA s CREATE TABLE t (c text);
SET search_path = s;
SELECT * FROM t;
--empty
SELECT 'now'::timestamptz = now();
--> t
SELECT 'now'::timestamptz = now();
--> t

\case texts that differ only in their literals
CREATE DOMAIN positive AS int CHECK (VALUE > 0);
CREATE TABLE t (id int PRIMARY KEY, name varchar(3), n positive, at timestamptz);
INSERT INTO t VALUES (1, 'a', '1', '2020-01-01');
INSERT INTO t VALUES (2, 'b', '2', '2020-01-02');
INSERT INTO t VALUES (3, 'c''', '3', '2020-01-03');
INSERT INTO t VALUES (4, 'long', '4', '2020-01-04');
--error 22001
INSERT INTO t VALUES (4, 'd', '-4', '2020-01-04');
--error 23514
INSERT INTO t VALUES (4, 'd', '4', 'never');
--error 22007
--position 36
BEGIN;
INSERT INTO t VALUES (4, 'd', '4', 'now');
SELECT at = now() FROM t WHERE id = 4;
--> t
COMMIT;
SELECT name, 10 FROM t WHERE id = 1;
SELECT name, 10 FROM t WHERE id = 2;
--> b | 10
SELECT name, 20 FROM t WHERE id = 3;
--> c' | 20
SELECT name, 20 FROM t WHERE id = 1;
--> a | 20
SELECT name, 10 FROM t WHERE id = 3000000000;
--empty

\case a cached plan holds no value of a setting or of the clock
CREATE TABLE t (id int PRIMARY KEY, at timestamptz);
SET app.id = 1;
INSERT INTO t VALUES (current_setting('app.id')::int, now());
SET app.id = 2;
INSERT INTO t VALUES (current_setting('app.id')::int, now());
SELECT count(DISTINCT at) FROM t;
--> 2
SELECT id FROM t WHERE id = current_setting('app.id')::int;
--> 2
SET app.id = 1;
SELECT id FROM t WHERE id = current_setting('app.id')::int;
--> 1
SELECT timestamptz '2020-01-01' = '2020-01-01 00:00Z';
--> t
SET TIME ZONE 'Asia/Tokyo';
SELECT timestamptz '2020-01-01' = '2020-01-01 00:00Z';
--> f

\case a literal is read with its column's precision, however often its shape is sent
CREATE TABLE t (id int, span interval day);
INSERT INTO t VALUES (1, '1');
INSERT INTO t VALUES (2, '2');
INSERT INTO t VALUES (3, '3');
COPY t FROM STDIN;
--< 4	4
SELECT sum(span) FROM t;
--> 10 days
