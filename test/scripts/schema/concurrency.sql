\case a rolled-back table frees its name
\on a
BEGIN;
CREATE TABLE t (x int);
\on b
CREATE TABLE t (y int);
--waits
\on a
ROLLBACK;
\resume b
SELECT y FROM t;

\case the second creator of a name sees the first
\on a
BEGIN;
CREATE TABLE t (x int);
\on b
CREATE TABLE IF NOT EXISTS t (y int);
--waits
\on a
COMMIT;
\resume b
SELECT x FROM t;

\case two alterations of one table both last
\on a
CREATE TABLE t (x int);
BEGIN;
ALTER TABLE t ADD a int;
\on b
ALTER TABLE t ADD b int;
--waits
\on c
SELECT * FROM t;
--columns x integer
\on a
COMMIT;
\resume b
SELECT * FROM t;
--columns x integer, a integer, b integer

\case a new constraint sees the writes it waited for
\on a
CREATE TABLE t (x int);
BEGIN;
INSERT INTO t VALUES (1), (1);
\on b
BEGIN ISOLATION LEVEL REPEATABLE READ;
SELECT count(*) FROM t;
CREATE UNIQUE INDEX ON t (x);
--waits
\on a
COMMIT;
\resume b
--error 23505

\case a writer that waited uses the new shape and index
\on a
CREATE TABLE t (x text);
INSERT INTO t VALUES ('1');
BEGIN;
ALTER TABLE t ALTER x TYPE int USING x::int, ADD y int DEFAULT 5;
CREATE INDEX ON t (x);
\on b
INSERT INTO t (x) VALUES ('02');
--waits
\on a
COMMIT;
\resume b
SELECT * FROM t WHERE x = 2;
--> 2 | 5

\case an old snapshot cannot overwrite what a later alteration computed
\on a
CREATE TABLE t (id int PRIMARY KEY, x text);
INSERT INTO t VALUES (1, '7');
BEGIN ISOLATION LEVEL REPEATABLE READ;
SELECT 1;
\on b
ALTER TABLE t ALTER x TYPE int USING x::int * 2, ADD y int DEFAULT 5;
\on a
UPDATE t SET id = 2;
--error 40001

\case a drop sees the dependent it waited for
\on a
CREATE TABLE t (x int);
BEGIN;
CREATE VIEW v AS SELECT x FROM t;
\on b
DROP TABLE t;
--waits
\on a
COMMIT;
\resume b
--error 2BP01

\case nothing comes to depend on what is being dropped
\on a
CREATE TABLE t (x int);
CREATE TYPE mood AS ENUM ('ok');
CREATE SCHEMA s;
BEGIN;
DROP TABLE t;
DROP TYPE mood;
DROP SCHEMA s;
\on b
CREATE VIEW v AS SELECT x FROM t;
--waits
\on c
CREATE TABLE u (m mood);
--waits
\on d
CREATE TABLE s.u (x int);
--waits
\on a
COMMIT;
\resume b
--error 42P01
\resume c
--error 40001
\resume d
--error 3F000

\case lock table
\on a
CREATE TABLE t (x int);
CREATE VIEW v AS SELECT * FROM t;
BEGIN;
LOCK v IN SHARE MODE;
\on b
BEGIN;
LOCK t IN SHARE MODE NOWAIT;
LOCK t NOWAIT;
--error 55P03 could not obtain lock on relation "t"
ROLLBACK;
INSERT INTO t VALUES (1);
--waits
\on a
COMMIT;
\resume b

\case a snapshot older than an index still gets its rows in order
CREATE TABLE score (id int, points int NOT NULL);
INSERT INTO score SELECT g, g * 7919 % 5003 FROM generate_series(1, 5002) g;
\on old
BEGIN ISOLATION LEVEL REPEATABLE READ;
SELECT count(*) FROM score;
--> 5002
\on main
DELETE FROM score WHERE points IN (1, 5002);
CREATE INDEX ON score (points);
CREATE INDEX ON score ((points + 1));
\on old
SELECT points FROM score ORDER BY points LIMIT 2;
--> 1
--> 2
SELECT id * 7919 % 5003 FROM score ORDER BY points DESC LIMIT 1;
--> 5002
SELECT points FROM score WHERE points + 1 > 0 ORDER BY points + 1 LIMIT 1;
--> 1
SELECT min(points), max(points) FROM score;
--> 1 | 5002
COMMIT;
SELECT points FROM score ORDER BY points LIMIT 1;
--> 2
