\case sequenced writes
CREATE TABLE pay (emp int, amount int, s int, e int, PERIOD FOR valid (s, e), SEQ VT PRIMARY KEY (emp));
CREATE TABLE bonus (emp int, extra int, s int, e int, PERIOD FOR valid (s, e));
SEQ VT FROM 0 TO 20 INSERT INTO pay VALUES (1, 10), (2, 20);
SEQ VT INSERT INTO bonus VALUES (9, 9) RETURNING *;
--> 9 | 9 | NULL | NULL
INSERT INTO bonus VALUES (1, 1, 2, 6), (1, 2, 4, 8);
SEQ VT UPDATE pay p SET amount = amount + (SELECT sum(extra) FROM bonus b WHERE b.emp = p.emp)
  WHERE EXISTS (SELECT FROM bonus b WHERE b.emp = p.emp) RETURNING *;
--> 1 | 11 | 2 | 4
--> 1 | 13 | 4 | 6
--> 1 | 12 | 6 | 8
SEQ VT FROM 5 TO NULL DELETE FROM pay p USING bonus b WHERE b.emp = p.emp;
SELECT * FROM pay WHERE emp = 1;
--> 1 | 10 | 0 | 2
--> 1 | 11 | 2 | 4
--> 1 | 13 | 4 | 5
--> 1 | 10 | 8 | 20
SEQ VT FROM 3 TO 10 INSERT INTO pay SELECT 3, count(*) FROM bonus RETURNING *;
--> 3 | 2 | 3 | 4
--> 3 | 3 | 4 | 6
--> 3 | 2 | 6 | 8
--> 3 | 1 | 8 | 10
SEQ VT FROM 19 TO 30 INSERT INTO pay VALUES (2, 0);
--error 23P01
SEQ VT INSERT INTO pay (emp, s) VALUES (5, 0);
--error 42601
SEQ VT FROM 0 TO 5 INSERT INTO pay VALUES (4, (SELECT max(extra) FROM bonus WHERE emp = 1)), (5, 0) RETURNING *;
--> 4 | NULL | 0 | 2
--> 4 | 1 | 2 | 4
--> 4 | 2 | 4 | 5
--> 5 | 0 | 0 | 5
SEQ VT FROM 5 TO 5 INSERT INTO pay VALUES (6, 0);
--error 23514
SEQ VT FROM 6 TO 5 DELETE FROM pay;
--error 23514
SEQ VT INSERT INTO pay VALUES (6, 0, 1, 2);
--error 42601 leave out the period's columns
CREATE TABLE plain (a int);
SEQ VT DELETE FROM plain;
--error 42809

\case a sequenced upsert updates what is there and fills the gaps
CREATE TABLE price (sku int, cents int, during int4range, PRIMARY KEY (sku, during WITHOUT OVERLAPS));
INSERT INTO price VALUES (1, 10, '[0,10)'), (1, 20, '[15,30)');
SEQ VT FROM 5 TO 20 INSERT INTO price VALUES (1, 1) ON CONFLICT (sku) DO UPDATE SET cents = price.cents + excluded.cents;
--tag INSERT 0 3
SEQ VT FROM -5 TO 35 INSERT INTO price VALUES (1, 0) ON CONFLICT DO NOTHING;
--tag INSERT 0 2
SELECT cents, during FROM price ORDER BY during;
--> 0 | [-5,0)
--> 10 | [0,5)
--> 11 | [5,10)
--> 1 | [10,15)
--> 21 | [15,20)
--> 20 | [20,30)
--> 0 | [30,35)
INSERT INTO price VALUES (1, 0, '[1,2)') ON CONFLICT ON CONSTRAINT price_pkey DO UPDATE SET cents = 0;
--error 42809

\case nonsequenced writes
CREATE TABLE t (id int, s date, e date, PERIOD FOR valid (s, e));
CREATE TABLE h (id int PRIMARY KEY) WITH VALIDTIME;
NSEQ VT SET VT '[2020-01-01,2020-02-01)' INSERT INTO t VALUES (1);
NSEQ VT SET VT daterange(x.e, NULL) INSERT INTO t SELECT id + 1 FROM t x;
NSEQ VT SET VT daterange(s - 1, e) UPDATE t SET id = id WHERE id = 1;
SELECT * FROM t;
--> 1 | 2019-12-31 | 2020-02-01
--> 2 | 2020-02-01 | NULL
INSERT INTO h SEQ VT SELECT id FROM t;
NSEQ VT INSERT INTO h (id, valid_from, valid_to) VALUES (1, NULL, '2000-01-01');
NSEQ VT UPDATE h SET valid_to = '2021-01-01' WHERE id = 2;
NSEQ VT SELECT id, valid_from::date, valid_to::date FROM h;
--> 1 | NULL | 2000-01-01
--> 1 | 2019-12-31 | 2020-02-01
--> 2 | 2020-02-01 | 2021-01-01
NSEQ VT UPDATE h SET valid_to = NULL WHERE id = 1;
--error 23505
UPDATE h SET valid_to = NULL;
--error 42601
NSEQ VT DELETE FROM h WHERE id = 1;
--tag DELETE 2
SEQ VT FROM timestamptz '2020-01-10 12:00' TO NULL DELETE FROM t WHERE id = 1 RETURNING s;
--> 2020-01-10
SEQ VT DELETE FROM t USING h WHERE t.id = h.id;
--error 42804

\case assertions
CREATE TABLE stay (guest text, s int, e int, PERIOD FOR valid (s, e));
CREATE ASSERTION two_beds CHECK (SEQ VT (SELECT count(*) FROM stay) <= 2);
BEGIN;
INSERT INTO stay VALUES ('x', 1, 5), ('y', 3, 8), ('z', 4, 9);
DELETE FROM stay WHERE guest = 'z';
COMMIT;
BEGIN ISOLATION LEVEL REPEATABLE READ;
INSERT INTO stay VALUES ('z', 6, 7);
\on b
INSERT INTO stay VALUES ('w', 5, 9);
\on main
COMMIT;
--error 23514 two_beds
COPY stay FROM STDIN (FORMAT csv);
--< v,3,4
--error 23514
SELECT count(*) FROM stay;
--> 3
