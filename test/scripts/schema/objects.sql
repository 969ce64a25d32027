\case sequences
CREATE SEQUENCE down AS smallint INCREMENT -2 CYCLE;
SELECT currval('down');
--error 55000
SELECT nextval('down'), nextval('down'), currval('down'), lastval(), setval('down', -32768), nextval('down');
--> -1 | -3 | -3 | -3 | -32768 | -1
CREATE SEQUENCE wide START 9223372036854775806;
SELECT nextval('wide'), nextval('wide');
--> 9223372036854775806 | 9223372036854775807
SELECT nextval('wide');
--error 2200H reached maximum value
BEGIN;
ALTER SEQUENCE wide RESTART WITH 3;
SELECT nextval('wide');
--> 3
ROLLBACK;
SELECT last_value, is_called FROM wide;
--> 9223372036854775807 | t
SELECT setval('wide', 0);
--error 22003
CREATE SEQUENCE bad MINVALUE 5 MAXVALUE 1;
--error 22023
BEGIN READ ONLY;
SELECT nextval('down');
--error 25006
ROLLBACK;

\case enums
CREATE TYPE mood AS ENUM ('sad', 'ok');
CREATE TABLE t (m mood DEFAULT 'ok' CHECK (m IN ('ok', 'sad')), all_of mood[] DEFAULT '{sad,ok}', note text DEFAULT 'ok');
CREATE VIEW fine AS SELECT * FROM t WHERE m = 'ok' AND note = 'ok';
INSERT INTO t DEFAULT VALUES;
ALTER TYPE mood ADD VALUE 'meh' BEFORE 'ok';
ALTER TYPE mood ADD VALUE IF NOT EXISTS 'ok';
--notice already exists, skipping
ALTER TYPE mood RENAME VALUE 'ok' TO 'just fine';
INSERT INTO t DEFAULT VALUES;
SELECT * FROM fine;
--> just fine | {sad,"just fine"} | ok
--> just fine | {sad,"just fine"} | ok
SELECT enum_range(NULL::mood);
--> {sad,meh,"just fine"}

\case domains and composite types
CREATE DOMAIN positive AS int NOT NULL DEFAULT 1 CHECK (VALUE > 0);
CREATE TYPE pair AS (a int, b text);
CREATE TABLE t (p positive, q pair);
INSERT INTO t (q) VALUES (ROW(1, 'x'));
ALTER DOMAIN positive ADD CHECK (VALUE > 5);
--error 23514 column "p" of table "t" contains values that violate the new constraint
ALTER DOMAIN positive DROP CONSTRAINT positive_check;
ALTER DOMAIN positive SET DEFAULT -2;
ALTER TABLE t ADD r positive;
ALTER TYPE pair RENAME ATTRIBUTE b TO label;
SELECT p, (q).label, r FROM t;
--> 1 | x | -2
CREATE TABLE pair (x int);
--error 42P07

\case views
CREATE TABLE t (a int, b text);
CREATE VIEW v (x) AS SELECT a FROM t;
CREATE OR REPLACE VIEW v AS SELECT a FROM t;
--error 42P16 cannot change name of view column "x" to "a"
CREATE OR REPLACE VIEW v AS SELECT b AS x FROM t;
--error 42P16 from integer to text
CREATE OR REPLACE VIEW v AS SELECT a AS x, b FROM t;
ALTER TABLE t ALTER b TYPE varchar;
--error 0A000 used by a view or rule
CREATE RECURSIVE VIEW counting (n) AS SELECT 1 UNION ALL SELECT n + 1 FROM counting WHERE n < 3;
SELECT sum(n) FROM counting;
--> 6

\case routines and triggers
CREATE FUNCTION f(a int, b text DEFAULT 'x') RETURNS int LANGUAGE sql AS 'SELECT a';
CREATE FUNCTION f(a int, b text) RETURNS int LANGUAGE sql AS 'SELECT 1';
--error 42723
CREATE OR REPLACE FUNCTION f(a int, b text DEFAULT 'x') RETURNS text LANGUAGE sql AS 'SELECT b';
--error 42P13 cannot change return type
CREATE FUNCTION f(a text) RETURNS int BEGIN ATOMIC SELECT 1; SELECT 2; END;
SELECT f(1), f('a'::text);
--> 1 | 2
DROP FUNCTION f;
--error 42725
CREATE TABLE t (n int);
CREATE FUNCTION bump() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.n := NEW.n + 1; RETURN NEW; END';
CREATE TRIGGER early BEFORE INSERT ON t FOR EACH ROW WHEN (OLD.n > 0) EXECUTE FUNCTION bump();
--error 42P17
CREATE TRIGGER bump BEFORE INSERT ON t FOR EACH ROW EXECUTE FUNCTION bump();
ALTER TABLE t DISABLE TRIGGER bump;
INSERT INTO t VALUES (1) RETURNING n;
--> 1
ALTER TABLE t ENABLE TRIGGER bump;
INSERT INTO t VALUES (1) RETURNING n;
--> 2
DROP FUNCTION bump;
--error 2BP01 trigger bump on table t depends on function bump()

\case attributes of a composite type
CREATE TYPE point3 AS (x int, y int);
ALTER TYPE point3 ADD ATTRIBUTE z int, DROP ATTRIBUTE y, ALTER ATTRIBUTE x TYPE text;
SELECT (ROW('a', 3)::point3).*;
--columns x text, z integer
--> a | 3
ALTER TYPE point3 ADD ATTRIBUTE inner_point point3;
--error 42P16
CREATE TABLE t (p point3);
ALTER TYPE point3 ALTER ATTRIBUTE z TYPE text;
--error 0A000 uses it
