\case transaction_time binds the commit
CREATE TABLE t (id int, at timestamptz);
INSERT INTO t VALUES (1, transaction_time('century'));
SELECT at = date_trunc('century', system_from) FROM t;
--> t
BEGIN;
INSERT INTO t VALUES (2, transaction_time('millisecond'));
SELECT pg_sleep(0.005);
SELECT at = transaction_time('millisecond') FROM t WHERE id = 2;
--> t
COMMIT;
--error 40001 transaction_time
SELECT transaction_time('fortnight');
--error 22023

\case timestamp ranges
SET temporal.timestamping = 'ranges';
--error 55P02
CREATE TABLE t (id text PRIMARY KEY, v int);
CREATE TABLE u (id text PRIMARY KEY, v int);
INSERT INTO t VALUES ('x', 0);
INSERT INTO u VALUES ('y', 0);
SELECT current_database() AS database;
--capture database

-- The change of mode fails a transaction that is open.
\on q
BEGIN;
UPDATE t SET v = 1;
\on p
ALTER DATABASE :database SET temporal.timestamping = 'ranges';
\on q
COMMIT;
--error 40001 temporal.timestamping
SHOW temporal.timestamping;
--> ranges

-- An overtaken reader keeps its view, and commits before the writer.
BEGIN;
SELECT v FROM t WHERE id = 'x';
--> 0
\on p
UPDATE t SET v = 9 WHERE id = 'x';
SELECT count(*) FROM temporal.changes('t') WHERE v = 9;
--> 0
\on q
SELECT v FROM t WHERE id = 'x';
--> 0
UPDATE u SET v = 3 WHERE id = 'y';
COMMIT;
SELECT u.system_from < t.system_from, u.system_from = last_commit_time() FROM t, u;
--> t | t
SELECT count(*) FROM temporal.changes('t') WHERE v = 9;
--> 1

-- A writer waits for a writer, and then sees its row.
\on p
BEGIN;
UPDATE t SET v = v + 1 WHERE id = 'x';
\on q
BEGIN;
UPDATE t SET v = v + 1 WHERE id = 'x' RETURNING v;
--waits
\on p
COMMIT;
\resume q
--> 11
COMMIT;

-- So does an insert of the same key.
\on p
BEGIN;
INSERT INTO t VALUES ('z', 1);
\on q
INSERT INTO t VALUES ('z', 1) ON CONFLICT (id) DO UPDATE SET v = t.v + 1 RETURNING v;
--waits
\on p
COMMIT;
\resume q
--> 2

-- Write skew through a phantom fails, even at READ COMMITTED.
\on p
BEGIN;
SELECT count(*) FROM t WHERE v = 50;
\on q
BEGIN;
SELECT count(*) FROM t WHERE v = 50;
\on p
INSERT INTO t VALUES ('p', 50);
\on q
INSERT INTO t VALUES ('q', 50);
--error 40001
ROLLBACK;
\on p
COMMIT;

-- Once its instant has been read, an overtaken transaction cannot change it.
\on q
BEGIN;
SELECT v FROM t WHERE id = 'x';
\on p
UPDATE t SET v = 0 WHERE id = 'x';
SELECT v FROM u FOR SYSTEM_TIME AS OF last_commit_time() WHERE id = 'y';
--> 3
\on q
UPDATE u SET v = 4 WHERE id = 'y';
COMMIT;
--error 40001

-- The stamp can be known exactly.
BEGIN;
SELECT transaction_time('microsecond') AS stamp;
--capture stamp
SELECT pg_sleep(0.005);
UPDATE u SET v = 5 WHERE id = 'y';
COMMIT;
SELECT system_from FROM u WHERE id = 'y';
--> :stamp

-- A refresh that cannot go before a writer waits for it, as a query does.
\on q
CREATE MATERIALIZED VIEW total AS SELECT sum(v) FROM u;
BEGIN;
SELECT transaction_time('microsecond');
UPDATE u SET v = 6 WHERE id = 'y';
\on p
REFRESH MATERIALIZED VIEW total;
--waits
\on q
COMMIT;
\resume p
SELECT * FROM total;
--> 6
