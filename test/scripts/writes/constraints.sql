\case unique
CREATE TABLE u (a int, b text, c numeric, UNIQUE (a, b), UNIQUE NULLS NOT DISTINCT (c));
INSERT INTO u VALUES (1, NULL, 1), (1, NULL, NULL), (1, 'x', 2);
INSERT INTO u VALUES (1, 'x', 3);
--error 23505 Key (a, b)=(1, x) already exists.
INSERT INTO u VALUES (2, 'x', NULL);
--error 23505 Key (c)=(null) already exists.
INSERT INTO u VALUES (2, 'x', 1.00);
--error 23505 "u_c_key"
CREATE UNIQUE INDEX ON u (a);
--error 23505 Key (a)=(1) is duplicated.
BEGIN;
DELETE FROM u WHERE c = 1;
INSERT INTO u VALUES (5, 'y', 1);
COMMIT;
ALTER TABLE u ADD CHECK (a < 5);
--error 23514 is violated by some row

\case deferrable keys
CREATE TABLE seat (n int CONSTRAINT one_each UNIQUE DEFERRABLE);
INSERT INTO seat VALUES (1), (2), (3);
UPDATE seat SET n = n + 1;
UPDATE seat SET n = 2 WHERE n = 3;
--error 23505
BEGIN;
SET CONSTRAINTS one_each DEFERRED;
INSERT INTO seat VALUES (2);
SAVEPOINT s;
SET CONSTRAINTS ALL IMMEDIATE;
--error 23505
ROLLBACK TO s;
COMMIT;
--error 23505 Key (n)=(2) already exists.
INSERT INTO seat VALUES (2) ON CONFLICT DO NOTHING;
--error 55000
BEGIN;
SET CONSTRAINTS nothing DEFERRED;
--error 42704
ROLLBACK;

\case exclusion
CREATE EXTENSION IF NOT EXISTS btree_gist;
CREATE TABLE booking (room int, during int4range, live bool DEFAULT true,
  EXCLUDE USING gist (room WITH =, during WITH &&) WHERE (live));
INSERT INTO booking VALUES (1, '[1,5)'), (1, '[5,9)'), (2, '[1,9)'), (1, 'empty'), (1, NULL), (1, '[20,30)');
INSERT INTO booking VALUES (1, '[25,26)');
--error 23P01 Key (room, during)=(1, [25,26)) conflicts with existing key (room, during)=(1, [20,30)).
INSERT INTO booking VALUES (1, '[10,21)');
--error 23P01
INSERT INTO booking VALUES (1, '[4,6)', false);
UPDATE booking SET live = true WHERE NOT live;
--error 23P01
INSERT INTO booking VALUES (1, '(,)') ON CONFLICT DO NOTHING;
--tag INSERT 0 0
ALTER TABLE booking ADD EXCLUDE USING gist (during WITH &&);
--error 23P01 could not create exclusion constraint
CREATE TABLE cage (n int, animal text, EXCLUDE USING gist (n WITH =, animal WITH <>));
INSERT INTO cage VALUES (1, 'zebra'), (1, 'zebra'), (2, 'lion');
INSERT INTO cage VALUES (1, 'lion');
--error 23P01

\case foreign keys
CREATE TABLE p (a int, b text, PRIMARY KEY (a, b));
CREATE TABLE c (b varchar(9), a bigint, FOREIGN KEY (b, a) REFERENCES p (b, a));
CREATE TABLE f (a int, b text, FOREIGN KEY (a, b) REFERENCES p MATCH FULL);
INSERT INTO p VALUES (1, 'x'), (2, 'y');
INSERT INTO c VALUES ('x', 1), ('nope', NULL);
INSERT INTO c VALUES ('x', 2);
--error 23503 Key (b, a)=(x, 2) is not present in table "p".
INSERT INTO f VALUES (NULL, NULL);
INSERT INTO f VALUES (1, NULL);
--error 23503 MATCH FULL
DELETE FROM p;
--error 23503 Key (b, a)=(x, 1) is still referenced from table "c".
UPDATE p SET a = a;
UPDATE p SET a = 3 WHERE a = 1;
--error 23503 update or delete on table "p" violates foreign key constraint "c_b_a_fkey" on table "c"
CREATE TABLE price (amount numeric PRIMARY KEY);
CREATE TABLE tag (amount int);
INSERT INTO price VALUES (5.00);
INSERT INTO tag VALUES (5), (6);
ALTER TABLE tag ADD FOREIGN KEY (amount) REFERENCES price;
--error 23503 Key (amount)=(6)
ALTER TABLE tag ADD FOREIGN KEY (amount) REFERENCES price NOT VALID;
DELETE FROM price;
--error 23503

\case referential actions
CREATE TABLE p (id int PRIMARY KEY);
CREATE TABLE c (gone int REFERENCES p ON DELETE CASCADE ON UPDATE CASCADE,
  nulled int REFERENCES p ON DELETE SET NULL ON UPDATE SET NULL,
  reset int DEFAULT 0 REFERENCES p ON DELETE SET DEFAULT,
  held int REFERENCES p ON DELETE RESTRICT DEFERRABLE INITIALLY DEFERRED);
CREATE INDEX ON c (gone);
INSERT INTO p SELECT generate_series(0, 5);
INSERT INTO c VALUES (1, 1, 3, 4), (2, 2, 3, NULL);
UPDATE p SET id = 10 WHERE id = 1;
DELETE FROM p WHERE id IN (2, 3);
--tag DELETE 2
SELECT * FROM c;
--> 10 | NULL | 0 | 4
DELETE FROM p WHERE id = 0;
--error 23503
BEGIN;
DELETE FROM p WHERE id = 4;
--error 23503
ROLLBACK;
CREATE TABLE node (id int PRIMARY KEY, parent int REFERENCES node ON DELETE CASCADE ON UPDATE CASCADE);
INSERT INTO node SELECT g, nullif(g - 1, 0) FROM generate_series(600, 1, -1) g;
UPDATE node SET id = -id;
SELECT count(*) FROM node WHERE parent = id + 1;
--> 599
DELETE FROM node WHERE id = -2;
SELECT id FROM node;
--> -1

\case deferred foreign keys
CREATE TABLE p (id int PRIMARY KEY);
CREATE TABLE c (id int REFERENCES p DEFERRABLE INITIALLY DEFERRED);
BEGIN;
INSERT INTO c VALUES (1), (2);
INSERT INTO p VALUES (1);
DELETE FROM c WHERE id = 2;
SAVEPOINT s;
INSERT INTO c VALUES (3);
ROLLBACK TO s;
COMMIT;
BEGIN;
DELETE FROM p;
INSERT INTO p VALUES (1);
COMMIT;
BEGIN;
DELETE FROM p;
COMMIT;
--error 23503
INSERT INTO c VALUES (7);
--error 23503
SELECT (SELECT count(*) FROM p), (SELECT count(*) FROM c);
--> 1 | 1
