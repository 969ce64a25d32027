\case a waiting writer tests the new row
CREATE TABLE t (id int PRIMARY KEY, v int);
INSERT INTO t VALUES (1, 10), (2, 20), (3, 10);
BEGIN;
UPDATE t SET v = v + 1 WHERE id < 3;
DELETE FROM t WHERE id = 3;
\on b
UPDATE t SET v = v * 2 FROM (VALUES (1), (1)) twice WHERE v <> 21 RETURNING id, v;
--waits
\on main
COMMIT;
\resume b
--> 1 | 22

\case keys wait for their rival
CREATE TABLE t (id int PRIMARY KEY, n int);
BEGIN;
INSERT INTO t VALUES (1, 1);
\on b
INSERT INTO t VALUES (1, 2);
--waits
\on main
ROLLBACK;
\resume b
--tag INSERT 0 1
\on main
BEGIN;
INSERT INTO t VALUES (2, 1);
\on b
INSERT INTO t VALUES (2, 5) ON CONFLICT (id) DO UPDATE SET n = t.n + excluded.n RETURNING n;
--waits
\on main
COMMIT;
\resume b
--> 6
\on main
BEGIN;
SELECT n FROM t WHERE id = 2 FOR UPDATE;
\on b
INSERT INTO t VALUES (2, 5) ON CONFLICT (id) DO UPDATE SET n = 0 RETURNING n;
--waits
\on main
DELETE FROM t WHERE id = 2;
COMMIT;
\resume b
--> 5
BEGIN ISOLATION LEVEL REPEATABLE READ;
SELECT count(*) FROM t;
\on main
INSERT INTO t VALUES (3, 1);
\on b
INSERT INTO t VALUES (3, 1) ON CONFLICT DO NOTHING;
--error 40001
ROLLBACK;
\on main
BEGIN;
INSERT INTO t VALUES (700, 1);
\on b
INSERT INTO t SELECT generate_series(10, 2000);
--waits
\on main
COMMIT;
\resume b
--error 23505 Key (id)=(700)

\case a parent and its new child
CREATE TABLE p (id int PRIMARY KEY, v int);
CREATE TABLE c (id int REFERENCES p);
INSERT INTO p VALUES (1, 0), (2, 0), (3, 0);
BEGIN;
INSERT INTO c VALUES (1);
\on b
UPDATE p SET v = 1, id = id WHERE id = 1;
UPDATE p SET id = 9 WHERE id = 1;
--waits
\on main
COMMIT;
\resume b
--error 23503
BEGIN;
DELETE FROM p WHERE id = 2;
UPDATE p SET v = 1 WHERE id = 3;
\on main
INSERT INTO c VALUES (3);
INSERT INTO c VALUES (2);
--waits
\on b
COMMIT;
\resume main
--error 23503
BEGIN ISOLATION LEVEL REPEATABLE READ;
DELETE FROM c;
\on b
INSERT INTO c VALUES (3);
\on main
DELETE FROM p WHERE id = 3;
--error 23503
ROLLBACK;

\case a queue
CREATE TABLE job (id int PRIMARY KEY, done bool DEFAULT false);
INSERT INTO job VALUES (1), (2), (3);
BEGIN;
SELECT id FROM job WHERE NOT done ORDER BY id LIMIT 1 FOR UPDATE;
--> 1
\on b
BEGIN;
UPDATE job SET done = true WHERE id = (SELECT id FROM job WHERE NOT done ORDER BY id LIMIT 1 FOR UPDATE SKIP LOCKED) RETURNING id;
--> 2
\on c
SELECT id FROM job FOR SHARE SKIP LOCKED;
--> 3
SELECT id FROM job FOR KEY SHARE NOWAIT;
--error 55P03
SELECT id FROM job WHERE NOT done AND id > 1 ORDER BY id LIMIT 1 FOR UPDATE;
--waits
\on b
COMMIT;
\resume c
--> 3

\case merge meets a changed row
CREATE TABLE t (id int PRIMARY KEY, v int);
INSERT INTO t VALUES (1, 1), (2, 1);
BEGIN;
UPDATE t SET v = 5 WHERE id = 1;
DELETE FROM t WHERE id = 2;
\on b
MERGE INTO t USING (VALUES (1), (2)) s (id) ON t.id = s.id
  WHEN MATCHED AND v = 1 THEN DELETE
  WHEN MATCHED THEN UPDATE SET v = v + 1
  WHEN NOT MATCHED THEN INSERT VALUES (s.id, 0);
--waits
\on main
COMMIT;
\resume b
--tag MERGE 2
SELECT * FROM t;
--> 1 | 6
--> 2 | 0

\case a child holds its parent's table against a wholesale change
CREATE TABLE p (id int PRIMARY KEY);
CREATE TABLE c (id int REFERENCES p);
INSERT INTO p VALUES (1);
BEGIN;
INSERT INTO c VALUES (1);
\on b
BEGIN;
LOCK p IN EXCLUSIVE MODE NOWAIT;
--error 55P03
