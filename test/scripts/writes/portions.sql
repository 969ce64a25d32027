\case portions of two columns
CREATE TABLE pay (emp int, amount int CHECK (amount > 0), s date, e date,
  PERIOD FOR valid (s, e), PRIMARY KEY (emp, valid WITHOUT OVERLAPS));
INSERT INTO pay VALUES (1, 10, '2020-01-01', 'infinity'), (2, 20, NULL, NULL);
UPDATE pay FOR PORTION OF valid FROM $1 TO $2 SET amount = amount + 1 RETURNING *, old.amount;
--with 2020-01-11 | 2020-01-21
--> 1 | 11 | 2020-01-11 | 2020-01-21 | 10
--> 2 | 21 | 2020-01-11 | 2020-01-21 | 20
--tag UPDATE 2
DELETE FROM pay FOR PORTION OF VALID_TIME FROM NULL TO '2020-01-15' WHERE emp = 2 RETURNING amount, s, e;
--> 20 | NULL | 2020-01-11
--> 21 | 2020-01-11 | 2020-01-15
SELECT * FROM pay;
--> 1 | 10 | 2020-01-01 | 2020-01-11
--> 1 | 11 | 2020-01-11 | 2020-01-21
--> 1 | 10 | 2020-01-21 | infinity
--> 2 | 21 | 2020-01-15 | 2020-01-21
--> 2 | 20 | 2020-01-21 | NULL
UPDATE pay FOR PORTION OF valid FROM '2020-01-01' TO '2020-01-12' SET emp = 2 WHERE emp = 1;
--tag UPDATE 2
UPDATE pay FOR PORTION OF valid FROM '2020-01-12' TO '2020-01-16' SET emp = 2 WHERE emp = 1;
--error 23P01 Key (emp, valid)=(2, [2020-01-12,2020-01-16)) conflicts with existing key (emp, valid)=(2, [2020-01-15,2020-01-21)).
UPDATE pay FOR PORTION OF valid FROM '2021-01-01' TO '2020-01-01' SET amount = 1;
--error 23514
UPDATE pay FOR PORTION OF valid FROM '2021-01-01' TO NULL SET amount = 0;
--error 23514 pay_amount_check
UPDATE pay FOR PORTION OF valid FROM '2021-01-01' TO NULL SET e = NULL;
--error 42601 cannot assign to column "e"
UPDATE pay FOR PORTION OF valid FROM s TO NULL SET amount = 1;
--error 42703
UPDATE pay FOR PORTION OF valid FROM 1 TO 2 SET amount = 1;
--error 42804
DELETE FROM pay FOR PORTION OF other FROM NULL TO NULL;
--error 42703
UPDATE pay SET e = s;
--error 23514

\case portions of a range, with a generated column
CREATE TABLE price (sku int, cents int, during int4range, width int GENERATED ALWAYS AS (upper(during) - lower(during)) STORED,
  PRIMARY KEY (sku, during WITHOUT OVERLAPS));
INSERT INTO price VALUES (1, 5, '[0,)');
UPDATE price FOR PORTION OF during ('[3,7]') SET cents = 6;
SELECT * FROM price;
--> 1 | 5 | [0,3) | 3
--> 1 | 6 | [3,8) | 5
--> 1 | 5 | [8,) | NULL
INSERT INTO price VALUES (2, 1, 'empty');
--error 23514
DELETE FROM price FOR PORTION OF during (NULL);
--error 22004

\case keys over ranges that are not periods
CREATE TABLE band (id int, hz numrange, UNIQUE (id, hz WITHOUT OVERLAPS));
INSERT INTO band VALUES (1, '[1,2)'), (1, '[2,2]'), (1, '(2,3]'), (1, NULL), (1, NULL), (NULL, '(,)'), (NULL, '(,)');
INSERT INTO band VALUES (1, '[3,4)');
--error 23P01
CREATE TABLE shift (id int, hours int4multirange, PRIMARY KEY (id, hours WITHOUT OVERLAPS));
INSERT INTO shift VALUES (1, '{[1,3),[7,9)}'), (1, '{[3,5),[10,12)}'), (1, '{[5,7)}');
INSERT INTO shift VALUES (1, '{[0,1),[8,9)}');
--error 23P01

\case loading checks overlaps in bulk
CREATE TABLE t (id int, s int, e int, PERIOD FOR p (s, e), PRIMARY KEY (id, p WITHOUT OVERLAPS));
INSERT INTO t SELECT g % 3, g * 10, g * 10 + 10 FROM generate_series(1, 3000) g;
INSERT INTO t SELECT (g + 1) % 3, g * 10, g * 10 + 10 FROM generate_series(1, 3000) g;
INSERT INTO t SELECT (g + 2) % 3, g * 10, g * 10 + CASE g WHEN 1500 THEN 11 ELSE 10 END FROM generate_series(1, 3000) g;
--error 23P01
INSERT INTO t SELECT 7, g, CASE g WHEN 1 THEN 900 ELSE g + 1 END FROM generate_series(1, 1000) g WHERE g = 1 OR g > 300;
--error 23P01
INSERT INTO t SELECT 7, g, nullif(g, 700) + 1 FROM generate_series(1, 1000) g;
--error 23P01
INSERT INTO t SELECT 7, g, least(g + 1, 1000) FROM generate_series(1, 1000) g;
--error 23514

\case actions of a temporal foreign key
CREATE TABLE dept (id int, s int, e int, PERIOD FOR valid (s, e), PRIMARY KEY (id, valid WITHOUT OVERLAPS));
CREATE TABLE post (dept int, s int, e int, PERIOD FOR valid (s, e),
  FOREIGN KEY (dept, PERIOD valid) REFERENCES dept (id, PERIOD valid) ON DELETE CASCADE ON UPDATE CASCADE);
CREATE TABLE desk (dept int, during int4range,
  FOREIGN KEY (dept, PERIOD during) REFERENCES dept (id, PERIOD valid) ON DELETE SET NULL ON UPDATE SET NULL);
INSERT INTO dept VALUES (1, 0, 10), (1, 10, 20), (1, 20, NULL);
INSERT INTO post VALUES (1, 5, 25);
INSERT INTO desk VALUES (1, '[12,)');
INSERT INTO post VALUES (1, NULL, 5);
--error 23503 Key (dept, valid)=(1, [,5)) is not present
DELETE FROM dept FOR PORTION OF valid FROM 8 TO 14;
UPDATE dept FOR PORTION OF valid FROM 22 TO 30 SET id = 2;
SELECT * FROM post;
--> 1 | 5 | 8
--> 1 | 14 | 22
--> 2 | 22 | 25
SEQ VT COALESCED SELECT dept FROM post WHERE dept = 1;
--> 1 | 5 | 8
--> 1 | 14 | 22
SELECT * FROM desk;
--> NULL | [12,14)
--> 1 | [14,22)
--> NULL | [22,30)
--> 1 | [30,)
UPDATE dept SET e = 6 WHERE s = 0;
--error 23503

\case a waiting portion meets the leftovers
CREATE TABLE t (id int, v int, s int, e int, PERIOD FOR p (s, e), PRIMARY KEY (id, p WITHOUT OVERLAPS));
INSERT INTO t VALUES (1, 0, 0, 30);
BEGIN;
DELETE FROM t FOR PORTION OF p FROM 10 TO 20;
UPDATE t FOR PORTION OF p FROM 22 TO 24 SET v = 5;
\on b
SEQ VT FROM 5 TO 25 UPDATE t SET v = v + 1 WHERE v < (SELECT 3);
--waits
\on main
COMMIT;
\resume b
--tag UPDATE 3
SELECT v, s, e FROM t ORDER BY s;
--> 0 | 0 | 5
--> 1 | 5 | 10
--> 1 | 20 | 22
--> 5 | 22 | 24
--> 1 | 24 | 25
--> 0 | 25 | 30

\case bounds are rounded as the columns round
CREATE TABLE t (v int, s timestamp(0), e timestamp(0), PERIOD FOR p (s, e));
INSERT INTO t VALUES (0, '2020-01-01', NULL);
UPDATE t FOR PORTION OF p FROM '2020-01-01 00:00:00.4' TO '2020-01-01 00:00:01.6' SET v = 1;
SELECT * FROM t;
--> 1 | 2020-01-01 00:00:00 | 2020-01-01 00:00:02
--> 0 | 2020-01-01 00:00:02 | NULL
