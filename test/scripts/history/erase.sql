\case every version of a matching key goes, and no other
CREATE TABLE t (id int PRIMARY KEY, email text UNIQUE);
INSERT INTO t VALUES (1, 'first'), (2, 'other'), (3, 'moves');
SELECT last_commit_time() AS first;
--capture first
UPDATE t SET email = 'second' WHERE id = 1;
DELETE FROM t WHERE id = 1;
INSERT INTO t VALUES (1, 'third');
UPDATE t SET id = 4 WHERE id = 3;

BEGIN;
ERASE FROM t WHERE email = 'first';
SELECT count(*) FROM t FOR SYSTEM_TIME ALL WHERE id = 1;
--> 0
ROLLBACK;
SELECT count(*) FROM t FOR SYSTEM_TIME ALL WHERE id = 1;
--> 3

ERASE FROM t WHERE email = $1;
--with first
--tag ERASE 3
ERASE FROM t WHERE id = 3;
--tag ERASE 1
ERASE FROM t WHERE id = 99;
--tag ERASE 0
SELECT * FROM t FOR SYSTEM_TIME ALL;
--> 2 | other
--> 4 | moves
VACUUM;
SELECT id FROM t WHERE email = 'moves';
--> 4
SELECT id FROM t FOR SYSTEM_TIME AS OF :'first';
--> 2
SELECT op, id FROM temporal.changes('t');
--> insert | 2
--> insert | 4
SELECT schema_name, table_name, versions, user_name FROM temporal.erasures JOIN temporal.commits USING (commit_time);
--> public | t | 3 | postgres
--> public | t | 1 | postgres
INSERT INTO t VALUES (1, 'third');

\case without a key, the row is what is erased
CREATE TABLE t (name text, n int);
INSERT INTO t VALUES ('ann', 1), ('bob', 1);
UPDATE t SET name = upper(name);
ERASE FROM t WHERE name = 'ann';
SELECT name FROM t FOR SYSTEM_TIME ALL;
--> bob
--> BOB
CREATE TABLE plain (name text) WITHOUT SYSTEM VERSIONING;
INSERT INTO plain VALUES ('ann'), ('bob');
ERASE FROM plain WHERE name = 'ann';
SELECT * FROM plain;
--> bob

\case erasure covers all of valid time, and uncommitted rows
CREATE TABLE t (id int PRIMARY KEY, v int) WITH VALIDTIME;
INSERT INTO t VALUES (1, 1), (2, 2);
UPDATE t SET v = 10 WHERE id = 1;
BEGIN;
UPDATE t SET v = 11 WHERE id = 1;
ERASE FROM t WHERE v = 1;
COMMIT;
SELECT id FROM t FOR SYSTEM_TIME ALL FOR VALID_TIME ALL;
--> 2

\case foreign keys hold, and materialized views follow
CREATE TABLE person (id int PRIMARY KEY, name text);
CREATE TABLE visit (person int REFERENCES person);
INSERT INTO person VALUES (1, 'ann'), (2, 'bob');
INSERT INTO visit VALUES (1);
CREATE VIEW names AS SELECT name FROM person;
CREATE MATERIALIZED VIEW copied AS SELECT name FROM names;
CREATE MATERIALIZED VIEW shouted AS SELECT upper(name) FROM copied;
ERASE FROM person WHERE id = 1;
--error 23503
ERASE FROM person WHERE id = 2;
SELECT * FROM shouted;
--> ANN
ERASE FROM names;
--error 42809
ERASE FROM person WHERE nothing = 1;
--error 42703
--position 25
