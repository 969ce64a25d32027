\case now is the stamp of the commit
CREATE TABLE product (id int PRIMARY KEY, cents int) WITH VALIDTIME;
BEGIN;
INSERT INTO product VALUES (1, 1), (2, 1);
UPDATE product SET cents = 2;
DELETE FROM product WHERE id = 2;
COMMIT;
SELECT last_commit_time();
--capture first
BEGIN;
UPDATE product SET cents = 3;
UPDATE product SET cents = 4;
SELECT * FROM product;
--> 1 | 4
COMMIT;
SELECT last_commit_time();
--capture second
BEGIN;
DELETE FROM product;
INSERT INTO product VALUES (1, 5);
COMMIT;
SELECT last_commit_time();
--capture third
NSEQ VT UPDATE product SET cents = cents * 10;
NSEQ VT SELECT cents, valid_from, valid_to FROM product;
--> 20 | :first | :second
--> 40 | :second | :third
--> 50 | :third | NULL
INSERT INTO product VALUES (1, 0);
--error 23505 Key (id)=(1) already exists.
SEQ VT FROM '2000-01-01' TO :'second' INSERT INTO product VALUES (1, 0);
--error 23505
SEQ VT FROM '2000-01-01' TO :'first' INSERT INTO product VALUES (1, 0);
INSERT INTO product VALUES (1, 1) ON CONFLICT (id) DO UPDATE SET cents = product.cents + 1 RETURNING cents;
--> 51
MERGE INTO product USING (VALUES (1), (2)) s (id) ON s.id = product.id
  WHEN MATCHED THEN UPDATE SET cents = cents + 1 WHEN NOT MATCHED THEN INSERT VALUES (s.id, 7);
NSEQ VT SELECT cents FROM product WHERE id = 1 ORDER BY valid_from;
--> 0
--> 20
--> 40
--> 50
--> 51
--> 52

\case scheduled versions
CREATE TABLE product (id int PRIMARY KEY, cents int) WITH VALIDTIME;
SEQ VT FROM '2200-01-01' TO NULL INSERT INTO product VALUES (1, 9);
INSERT INTO product VALUES (1, 1);
--error 23505
INSERT INTO product VALUES (1, 1) ON CONFLICT (id) DO UPDATE SET cents = 1;
--error 23505
UPDATE product SET cents = 0;
--tag UPDATE 0
SEQ VT FROM '2000-01-01' TO '2200-01-01' INSERT INTO product VALUES (1, 1);
INSERT INTO product VALUES (1, 2) ON CONFLICT (id) DO UPDATE SET cents = excluded.cents;
NSEQ VT SELECT cents FROM product ORDER BY valid_from;
--> 1
--> 2
--> 9
DELETE FROM product;
--tag DELETE 1
NSEQ VT SELECT cents FROM product;
--> 1
--> 2

\case a sequenced write over the transaction's own rows
CREATE TABLE product (id int PRIMARY KEY, cents int) WITH VALIDTIME;
SEQ VT FROM '2000-01-01' TO NULL INSERT INTO product VALUES (1, 1);
BEGIN;
UPDATE product SET cents = 2;
SEQ VT FROM '2010-01-01' TO '2200-01-01' UPDATE product SET cents = cents * 10;
COMMIT;
NSEQ VT SELECT cents, valid_from = last_commit_time(), valid_to = last_commit_time() FROM product ORDER BY valid_from;
--> 1 | f | f
--> 10 | f | t
--> 20 | t | f
--> 2 | f | NULL

\case a commit that comes after a bound it relied on fails
CREATE TABLE staff (name text PRIMARY KEY) WITH VALIDTIME;
BEGIN ISOLATION LEVEL REPEATABLE READ;
INSERT INTO staff VALUES ('James');
SELECT clock_timestamp() + interval '50 ms';
--capture soon
SEQ VT FROM '2000-01-01' TO :'soon' DELETE FROM staff;
--tag DELETE 1
SELECT pg_sleep(0.06);
COMMIT;
--error 40001

\case a waiting writer continues from the other's stamp
CREATE TABLE emp (name text PRIMARY KEY, dept text) WITH VALIDTIME;
INSERT INTO emp VALUES ('Jim', 'Toy');
\on p
BEGIN;
SELECT * FROM emp;
\on main
BEGIN;
UPDATE emp SET dept = 'Sports';
\on p
UPDATE emp SET dept = dept || ' and Outdoor';
--waits
\on main
COMMIT;
\resume p
--tag UPDATE 1
COMMIT;
NSEQ VT SELECT dept, valid_to = lead(valid_from) OVER (ORDER BY valid_from) FROM emp ORDER BY valid_from;
--> Toy | t
--> Sports | t
--> Sports and Outdoor | NULL

\case foreign keys behave as before: the parent has valid time
CREATE TABLE p (id int PRIMARY KEY, v int);
CREATE TABLE c (id int REFERENCES p ON UPDATE CASCADE);
INSERT INTO p VALUES (1, 0), (2, 0);
INSERT INTO c VALUES (1);
ALTER TABLE p ADD VALIDTIME;
UPDATE p SET v = 1;
DELETE FROM p WHERE id = 1;
--error 23503 Key (id)=(1) is still referenced
DELETE FROM p WHERE id = 2;
INSERT INTO c VALUES (2);
--error 23503
UPDATE p SET id = 3;
SELECT * FROM c;
--> 3
NSEQ VT DELETE FROM p WHERE id = 1;

\case foreign keys behave as before: the child has
CREATE TABLE p (id int PRIMARY KEY);
CREATE TABLE c (id int REFERENCES p, other int REFERENCES p ON DELETE SET NULL) WITH VALIDTIME;
INSERT INTO p VALUES (1), (2), (3);
INSERT INTO c VALUES (1, 3);
DELETE FROM p WHERE id = 1;
--error 23503
SEQ VT FROM '2200-01-01' TO NULL INSERT INTO c VALUES (9);
--error 23503
SEQ VT FROM '2000-01-01' TO '2001-01-01' INSERT INTO c VALUES (9);
NSEQ VT DELETE FROM c WHERE id = 9;
UPDATE c SET id = 2;
DELETE FROM p WHERE id IN (1, 3);
NSEQ VT SELECT id, other FROM c ORDER BY valid_from;
--> 1 | 3
--> 2 | 3
--> 2 | NULL

\case foreign keys behave as before: both have
CREATE TABLE p (id int PRIMARY KEY, v int);
CREATE TABLE c (id int REFERENCES p ON DELETE CASCADE ON UPDATE CASCADE);
INSERT INTO p VALUES (1, 0);
INSERT INTO c VALUES (1);
ALTER TABLE c ADD VALIDTIME;
ALTER TABLE p ADD VALIDTIME;
BEGIN;
INSERT INTO p VALUES (2, 0);
INSERT INTO c VALUES (2);
\on b
UPDATE p SET v = 1 WHERE id = 1;
\on main
INSERT INTO c VALUES (1);
COMMIT;
UPDATE p SET id = 5 WHERE id = 1;
DELETE FROM p WHERE id = 2;
SELECT * FROM c;
--> 5
--> 5
NSEQ VT SELECT count(*) FROM c;
--> 5
INSERT INTO c VALUES (2);
--error 23503

\case a migration mends the present, then adds its constraint
CREATE TABLE product (id int, cents int) WITH VALIDTIME;
INSERT INTO product VALUES (1, -1), (1, 5);
ALTER TABLE product ADD CONSTRAINT positive CHECK (cents > 0) NOT VALID;
ALTER TABLE product VALIDATE CONSTRAINT positive;
--error 23514
UPDATE product SET cents = 1 WHERE cents < 0;
ALTER TABLE product VALIDATE CONSTRAINT positive;
ALTER TABLE product ADD SEQ VT CHECK (cents > 0);
--error 23514
DELETE FROM product WHERE cents = 1;
ALTER TABLE product ADD SEQ VT UNIQUE (id);
--error 23505 every valid time

\case a new key that the past obeys holds there too
CREATE TABLE product (id int PRIMARY KEY) WITH VALIDTIME;
SEQ VT FROM '2000-01-01' TO '2002-01-01' INSERT INTO product VALUES (1);
SEQ VT FROM '2001-01-01' TO '2003-01-01' INSERT INTO product VALUES (1);
--error 23505

\case a new key that the past breaks holds from its creation on
CREATE TABLE product (id int, cents int) WITH VALIDTIME;
SEQ VT FROM '2000-01-01' TO NULL INSERT INTO product VALUES (1, 5), (2, 5);
SEQ VT FROM '2010-01-01' TO '2011-01-01' INSERT INTO product VALUES (1, 6);
INSERT INTO product VALUES (2, 7);
ALTER TABLE product ADD PRIMARY KEY (id);
--error 23505 is duplicated
BEGIN;
DELETE FROM product WHERE cents = 7;
ALTER TABLE product ADD PRIMARY KEY (id);
COMMIT;
CREATE UNIQUE INDEX ON product (id);
-- The version of 2010 lies between the search's start and the present row.
INSERT INTO product VALUES (1, 8);
--error 23505
SEQ VT FROM '2200-01-01' TO '2201-01-01' INSERT INTO product VALUES (2, 8);
--error 23505
SELECT cents FROM product WHERE id = 1;
--> 5
SELECT cents FROM product FOR VALID_TIME AS OF '2010-06-01' WHERE id = 1;
--> 5
--> 6
CREATE TABLE sale (product int REFERENCES product) WITH VALIDTIME;
SEQ VT FROM '2012-01-01' TO NULL INSERT INTO sale VALUES (1);
INSERT INTO product VALUES (1, 9), (3, 9) ON CONFLICT (id) DO UPDATE SET cents = excluded.cents;
SELECT id, cents FROM product GROUP BY id;
--> 1 | 9
--> 2 | 5
--> 3 | 9
SEQ VT SELECT id, cents FROM product GROUP BY id;
--error 42803
DROP TABLE sale;
ALTER TABLE product ALTER id TYPE numeric;
INSERT INTO product VALUES (1, 8);
--error 23505

\case a child that ends while its parent's writer waits
CREATE TABLE p (id int PRIMARY KEY) WITH VALIDTIME;
CREATE TABLE c (id int REFERENCES p) WITH VALIDTIME;
INSERT INTO p VALUES (1);
INSERT INTO c VALUES (1);
BEGIN;
DELETE FROM c;
\on b
SEQ VT FROM (now() + interval '200 ms') TO NULL DELETE FROM p;
--waits
\on main
SELECT pg_sleep(0.25);
COMMIT;
\resume b
--error 23503

\case a child without valid time needs its parent when it is written
CREATE TABLE p (id int PRIMARY KEY) WITH VALIDTIME;
CREATE TABLE c (id int REFERENCES p);
INSERT INTO p VALUES (1), (2);
INSERT INTO c VALUES (1);
SEQ VT FROM '2300-01-01' TO NULL DELETE FROM p;
SEQ VT FROM '2300-01-01' TO NULL INSERT INTO p VALUES (3);
INSERT INTO c VALUES (2);
INSERT INTO c VALUES (3);
--error 23503
DELETE FROM p WHERE id = 1;
--error 23503 still referenced
