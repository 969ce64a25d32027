\case history is read in the present shape
-- Without rewrites, a scan reads every column of every version, the one that cannot be cast included.
SET temporal.rewrites = on;

CREATE TABLE t (id int PRIMARY KEY, code varchar(10), gone text);
INSERT INTO t VALUES (1, 'not a num', 'x'), (2, '22', 'y'), (3, '33', 'z');
SELECT last_commit_time();
--capture first
UPDATE t SET code = '1' WHERE id IN (1, 2);
ALTER TABLE t DROP gone, ADD gone int DEFAULT 9, ALTER code TYPE smallint USING code::int;
SELECT count(*) FROM t FOR SYSTEM_TIME ALL;
--> 5
SELECT * FROM t FOR SYSTEM_TIME AS OF :'first' WHERE id > 1;
--> 2 | 22 | NULL
--> 3 | 33 | 9
SELECT code FROM t FOR SYSTEM_TIME AS OF :'first' WHERE id = 1;
--error 22P02 cannot read column "code"
ALTER TABLE t ALTER code TYPE varchar(2);
SELECT code FROM t FOR SYSTEM_TIME AS OF :'first' WHERE id = 1;
--> not a num

\case old versions never block a new constraint
CREATE TABLE t (id int, v int);
INSERT INTO t VALUES (1, NULL), (1, -1);
DELETE FROM t;
ALTER TABLE t ADD PRIMARY KEY (id), ALTER v SET NOT NULL, ADD CHECK (v > 0);
SELECT v FROM t FOR SYSTEM_TIME ALL WHERE id = 1;
--> NULL
--> -1

\case history outlives the enum it was written in
CREATE TYPE state AS ENUM ('draft', 'open', 'done');
CREATE TABLE t (id int, s state);
INSERT INTO t VALUES (1, 'open');
UPDATE t SET s = 'done';
ALTER TYPE state RENAME TO state_old;
CREATE TYPE state AS ENUM ('open', 'done');
ALTER TABLE t ALTER s TYPE state USING s::text::state;
DROP TYPE state_old;
SELECT s FROM t FOR SYSTEM_TIME ALL ORDER BY system_from;
--> open
--> done
SELECT typname FROM pg_type WHERE typtype = 'e';
--> state
CREATE TYPE state_old AS ENUM ();
DROP SCHEMA public CASCADE;

\case system versioning
CREATE TABLE t (id int PRIMARY KEY) WITHOUT SYSTEM VERSIONING;
INSERT INTO t VALUES (1);
SELECT last_commit_time();
--capture early
SELECT * FROM t FOR SYSTEM_TIME ALL;
--error 42809
ALTER TABLE t ADD SYSTEM VERSIONING;
UPDATE t SET id = 2;
SELECT id FROM t FOR SYSTEM_TIME ALL;
--> 1
--> 2
SELECT id FROM t FOR SYSTEM_TIME ALL WHERE id = 1;
--> 1
SELECT * FROM t FOR SYSTEM_TIME AS OF :'early';
--error 22023
SELECT system_versioning, history_horizon > :'early' FROM temporal.tables;
--> t | t
ALTER TABLE t DROP SYSTEM VERSIONING;
ALTER TABLE t ADD SYSTEM VERSIONING;
SELECT id FROM t FOR SYSTEM_TIME ALL;
--> 2
CREATE TEMP TABLE scratch (x int) WITH SYSTEM VERSIONING;
--error 42P16
CREATE TABLE shown (x int, s timestamptz GENERATED ALWAYS AS ROW START, e timestamptz GENERATED ALWAYS AS ROW END,
  PERIOD FOR SYSTEM_TIME (s, e)) WITH SYSTEM VERSIONING;
INSERT INTO shown (x) VALUES (1);
SELECT x, s = last_commit_time(), e FROM shown;
--> 1 | t | NULL

\case declaring periods
CREATE TABLE t (id int, s date, e date, n int, r numrange);
INSERT INTO t VALUES (1, '2020-01-01', '2020-01-01');
ALTER TABLE t ADD PERIOD FOR p (s, n);
--error 42804
ALTER TABLE t ADD PERIOD FOR id (s, e);
--error 42701
ALTER TABLE t ADD PERIOD FOR p (s, e);
--error 23514
UPDATE t SET e = NULL;
ALTER TABLE t ADD PRIMARY KEY (id, p WITHOUT OVERLAPS), ADD PERIOD FOR p (s, e);
ALTER TABLE t ADD PERIOD FOR q (n);
--error 42P16 already has a valid-time period
ALTER TABLE t ADD UNIQUE (n, r WITHOUT OVERLAPS);
INSERT INTO t VALUES (1, '2030-01-01', NULL);
--error 23P01
ALTER TABLE t ALTER s TYPE timestamp;
--error 42804
ALTER TABLE t ALTER s TYPE timestamp, ALTER e TYPE timestamp;
INSERT INTO t VALUES (1, '2019-12-31 23:00', '2020-01-01 00:00:01');
--error 23P01
ALTER TABLE t DROP PERIOD FOR p;
--error 2BP01
SELECT valid_time, period_name, period_columns, period_type FROM temporal.tables;
--> columns | p | {s,e} | timestamp without time zone
SELECT pg_get_constraintdef(oid) FROM pg_constraint WHERE conrelid = 't'::regclass;
--> PRIMARY KEY (id, p WITHOUT OVERLAPS)
--> UNIQUE (n, r WITHOUT OVERLAPS)
ALTER TABLE t DROP CONSTRAINT t_pkey, DROP PERIOD FOR p;
SELECT * FROM t FOR VALID_TIME ALL;
--error 42809

\case sequenced constraints
CREATE TABLE dept (id int, s int, e int, PERIOD FOR valid (s, e), SEQ VT PRIMARY KEY (id));
CREATE TABLE emp (dept int, pay int, s int, e int, PERIOD FOR valid (s, e),
  SEQ VT FOREIGN KEY (dept) REFERENCES dept (id), SEQ VT CHECK (pay > 0));
INSERT INTO dept VALUES (1, 0, 5), (1, 5, 9);
INSERT INTO emp VALUES (1, 1, 2, 8);
INSERT INTO emp VALUES (1, 1, 2, 10);
--error 23503
CREATE TABLE plain (dept int REFERENCES dept);
--error 42830
CREATE TABLE dated (dept int, s date, e date, PERIOD FOR p (s, e), FOREIGN KEY (dept, PERIOD p) REFERENCES dept);
--error 42804
CREATE TABLE timeless (id int, SEQ VT UNIQUE (id));
--error 42809
CREATE ASSERTION staffed CHECK (SEQ VT (SELECT count(*) FROM emp) = 0);
--error 23514
CREATE ASSERTION few CHECK (SEQ VT (SELECT count(*) FROM emp) < 2);
DROP TABLE emp;
--error 2BP01 assertion few depends on table emp
DROP ASSERTION few;
INSERT INTO emp VALUES (1, 1, 2, 8);

\case adding hidden valid time
CREATE TABLE product (id int PRIMARY KEY, code text UNIQUE);
CREATE TABLE offer (product int REFERENCES product);
CREATE VIEW listing AS SELECT * FROM product;
INSERT INTO product VALUES (1, 'a');
INSERT INTO offer VALUES (1);
SELECT last_commit_time();
--capture before
ALTER TABLE offer ADD VALIDTIME;
ALTER TABLE product ADD VALIDTIME;
SELECT last_commit_time();
--capture added
SELECT valid_from = :'added', valid_to FROM product;
--> t | NULL
SELECT * FROM product FOR SYSTEM_TIME AS OF :'before';
--> 1 | a
UPDATE product SET code = 'b';
UPDATE offer SET product = 1;
SELECT * FROM listing;
--> 1 | b
INSERT INTO product VALUES (2, 'a');
INSERT INTO product VALUES (3, 'b');
--error 23505
DELETE FROM product WHERE id = 1;
--error 23503
ALTER TABLE product ADD cents int DEFAULT 5;
CREATE UNIQUE INDEX ON product (cents, id);
SELECT string_agg(column_name, ' ' ORDER BY ordinal_position) FROM information_schema.columns WHERE table_name = 'product';
--> id code cents
SELECT pg_get_constraintdef(oid) FROM pg_constraint WHERE conname IN ('product_pkey', 'offer_product_fkey');
--> PRIMARY KEY (id)
--> FOREIGN KEY (product) REFERENCES product(id)

\case a backfill is enough for NOT NULL on hidden valid time
CREATE TABLE t (id int PRIMARY KEY) WITH VALIDTIME;
INSERT INTO t VALUES (1), (2);
ALTER TABLE t ADD v int;
UPDATE t SET v = 1 WHERE id = 1;
ALTER TABLE t ALTER v SET NOT NULL;
--error 23502
BEGIN;
UPDATE t SET v = 2 WHERE id = 2;
ALTER TABLE t ALTER v SET NOT NULL;
COMMIT;
NSEQ VT SELECT count(*), count(v) FROM t;
--> 4 | 2

\case a change of time cannot break a view
CREATE TABLE t (v int, s int, e int, PERIOD FOR p (s, e));
CREATE VIEW sums AS SEQ VT SELECT sum(v) FROM t;
CREATE VIEW past AS SELECT v FROM t FOR SYSTEM_TIME ALL;
CREATE VIEW fifth AS SELECT v FROM t FOR VALID_TIME AS OF 5;
ALTER TABLE t DROP SYSTEM VERSIONING;
--error 2BP01 view past depends on it
DROP VIEW sums;
ALTER TABLE t DROP PERIOD FOR p;
--error 2BP01 view fifth depends on it
DROP VIEW fifth;
ALTER TABLE t DROP PERIOD FOR p;
CREATE TABLE u (s int, e int, PERIOD FOR p (s, e));
CREATE VIEW pairs AS SEQ VT SELECT t.* FROM t, u;
ALTER TABLE t ADD PERIOD FOR p (s, e);
--error 2BP01 Its columns would change.
