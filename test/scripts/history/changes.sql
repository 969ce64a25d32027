\case changes come in commit order, with their labels
CREATE TABLE t (id int PRIMARY KEY, v text);
INSERT INTO t VALUES (1, 'old'), (2, 'gone');
SELECT last_commit_time() AS first;
--capture first
BEGIN;
SET LOCAL temporal.note = 'tidy';
UPDATE t SET v = 'draft' WHERE id = 1;
UPDATE t SET v = 'new' WHERE id = 1;
DELETE FROM t WHERE id = 2;
INSERT INTO t VALUES (9, 'fleeting');
DELETE FROM t WHERE id = 9;
COMMIT;
SELECT last_commit_time() AS second;
--capture second
INSERT INTO t VALUES (3, 'late');

SELECT string_agg(op || ' ' || v, ', ') FROM temporal.changes('t');
--> insert old, insert gone, delete old, delete gone, insert new, insert late
SELECT * FROM temporal.changes('t', :'first', :'second');
--columns commit_time timestamp with time zone, op text, id integer, v text
--> :second | delete | 1 | old
--> :second | insert | 1 | new
--> :second | delete | 2 | gone
SELECT op, v FROM temporal.changes('t', $1, $2);
--with :second | NULL
--> insert | late
SELECT user_name, note FROM temporal.commits WHERE commit_time >= :'second' ORDER BY commit_time;
--> postgres | tidy
--> postgres | NULL
SELECT count(*) FROM temporal.commits;
--> 4

VACUUM;
SELECT string_agg(op || ' ' || v, ', ') FROM temporal.changes('t');
--> insert old, insert gone, delete old, delete gone, insert new, insert late

-- Uncommitted changes are no part of the feed.
BEGIN;
DELETE FROM t;
SELECT count(*) FROM temporal.changes('t', :'second');
--> 1
ROLLBACK;

SELECT * FROM temporal.changes('t', :'first', now() + interval '1 hour');
--error 22023
CREATE TABLE plain (k int) WITHOUT SYSTEM VERSIONING;
SELECT * FROM temporal.changes('plain');
--error 42809

-- The feed has the table's present shape.
ALTER TABLE t ALTER id TYPE text, DROP v, ADD w int DEFAULT 7;
SELECT op, id, w FROM temporal.changes('t', :'first');
--> delete | 1 | NULL
--> insert | 1 | 7
--> delete | 2 | NULL
--> insert | 3 | 7

\case a trimmed history is refused, not wrong
CREATE TABLE t (id int PRIMARY KEY, v text);
INSERT INTO t VALUES (1, 'a'), (2, 'kept');
SELECT last_commit_time() AS first;
--capture first
UPDATE t SET v = 'b' WHERE id = 1;
SELECT last_commit_time() AS second;
--capture second
UPDATE t SET v = 'c' WHERE id = 1;
BEGIN;
DELETE HISTORY FROM t BEFORE SYSTEM_TIME now();
SELECT v FROM t FOR SYSTEM_TIME ALL;
--> kept
--> c
ROLLBACK;
DELETE HISTORY FROM t BEFORE SYSTEM_TIME $1;
--with :second
--tag DELETE HISTORY
DELETE HISTORY FROM t BEFORE SYSTEM_TIME :'first';
SELECT v FROM t FOR SYSTEM_TIME AS OF :'first';
--error 22023
SELECT v FROM t FOR SYSTEM_TIME AS OF :'second' WHERE id = 1;
--> b
SELECT * FROM temporal.changes('t', :'first');
--error 22023
SELECT string_agg(op || ' ' || v, ', ') FROM temporal.changes('t');
--> insert kept, insert b, delete b, insert c
DELETE HISTORY FROM t BEFORE SYSTEM_TIME (now() + interval '1 day');
--error 22023
DELETE HISTORY FROM t BEFORE SYSTEM_TIME NULL;
--error 22004

ALTER TABLE t SET (history_retention = '1 day');
VACUUM;
SELECT count(*) FROM t FOR SYSTEM_TIME ALL;
--> 3
ALTER TABLE t SET (history_retention = '1 microsecond');
VACUUM;
SELECT v FROM t FOR SYSTEM_TIME ALL;
--> kept
--> c

\case only the owner may change the past
CREATE TABLE t (id int PRIMARY KEY);
CREATE ROLE history_clerk;
SET ROLE history_clerk;
SELECT * FROM temporal.changes('t');
--error 42501
RESET ROLE;
GRANT ALL ON t TO history_clerk;
SET ROLE history_clerk;
DELETE HISTORY FROM t BEFORE SYSTEM_TIME now();
--error 42501
ERASE FROM t WHERE id = 1;
--error 42501
SELECT temporal.import_history('t', 't');
--error 42501
SELECT temporal.dump_next();
--error 42501
RESET ROLE;
BEGIN READ ONLY;
ERASE FROM t WHERE id = 1;
--error 25006
ROLLBACK;
DROP TABLE t;
DROP ROLE history_clerk;
