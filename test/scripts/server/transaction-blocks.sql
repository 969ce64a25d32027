\case blocks
CREATE TABLE t (id int PRIMARY KEY);
INSERT INTO t VALUES (1); INSERT INTO t VALUES (1);
--error 23505
INSERT INTO t VALUES (2); COMMIT; INSERT INTO t VALUES (3); SELECT 1 / 0;
--error 22012
INSERT INTO t VALUES (4); BEGIN; INSERT INTO t VALUES (5);
ROLLBACK;
SELECT * FROM t;
--> 2
COMMIT;
--notice there is no transaction in progress
SAVEPOINT s;
--error 25P01
START TRANSACTION;
--tag START TRANSACTION
BEGIN;
--notice already a transaction
INSERT INTO t VALUES (6);
SELEC;
--error 42601
SELECT 1;
--error 25P02
COMMIT;
--tag ROLLBACK
SELECT count(*) FROM t;
--> 1

\case savepoints
CREATE TABLE t (id int PRIMARY KEY);
BEGIN;
INSERT INTO t VALUES (1);
SAVEPOINT a;
INSERT INTO t VALUES (2);
SAVEPOINT a;
INSERT INTO t VALUES (3), (1);
--error 23505
RELEASE a;
--error 25P02
ROLLBACK TO a;
RELEASE a;
SELECT * FROM t;
--> 1
--> 2
ROLLBACK TO b;
--error 3B001
ROLLBACK TO a;
END;
--tag COMMIT
SELECT * FROM t;
--> 1

\case modes
CREATE TABLE t (id int);
CREATE TEMP TABLE scratch (id int);
BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY;
INSERT INTO scratch VALUES (1);
COMMIT AND CHAIN;
SELECT current_setting('transaction_isolation'), current_setting('transaction_read_only');
--> repeatable read | on
SAVEPOINT s;
INSERT INTO t VALUES (1);
--error 25006 cannot execute INSERT in a read-only transaction
ROLLBACK TO s;
SELECT * FROM t FOR UPDATE;
--error 25006
ROLLBACK TO s;
SET TRANSACTION READ WRITE;
--error 25001
ROLLBACK;
BEGIN;
SELECT 1;
SET TRANSACTION ISOLATION LEVEL SERIALIZABLE;
--error 25001 before any query
ROLLBACK;
SET SESSION CHARACTERISTICS AS TRANSACTION ISOLATION LEVEL SERIALIZABLE;
SHOW TRANSACTION ISOLATION LEVEL;
--> serializable
BEGIN;
VACUUM;
--error 25001
ROLLBACK;
VACUUM ANALYZE t (id);
--tag VACUUM
ANALYZE missing;
--error 42P01

\case a failed transaction frees its locks before its ROLLBACK
CREATE TABLE t (id int PRIMARY KEY, n int);
INSERT INTO t VALUES (1, 0);
BEGIN;
UPDATE t SET n = 1;
\on other
UPDATE t SET n = n + 10 RETURNING n;
--waits
\on main
SELECT 1 / 0;
--error 22012
\resume other
--> 10

\case a dropped connection frees everything, even while it waits
CREATE TABLE t (id int PRIMARY KEY, n int);
INSERT INTO t VALUES (1, 0), (2, 0);
BEGIN;
UPDATE t SET n = 1 WHERE id = 1;
\on doomed
SET client_connection_check_interval = 10;
CREATE TEMP TABLE scratch (id int);
SELECT pg_advisory_lock(7);
BEGIN;
UPDATE t SET n = 2 WHERE id = 2;
UPDATE t SET n = 2 WHERE id = 1;
--waits
\drop doomed
\on main
UPDATE t SET n = n + 5 WHERE id = 2 RETURNING n, pg_try_advisory_lock(7);
--> 5 | t
SELECT count(*) FROM pg_class WHERE relname = 'scratch';
--> 0

\case timeouts
CREATE TABLE t (id int);
SET statement_timeout = 20;
SELECT pg_sleep(60);
--error 57014 statement timeout
WITH RECURSIVE r AS (SELECT 1 UNION ALL SELECT 1 FROM r) SELECT count(*) FROM r;
--error 57014
RESET statement_timeout;
\on idler
BEGIN; LOCK t; SET LOCAL idle_in_transaction_session_timeout = 20;
\on main
DELETE FROM t;
\on idler
SELECT 1;
--error 25P03
