-- Statement modifiers. The first cases follow Böhlen and Jensen, "Temporal Statement Modifiers".

\case modes
CREATE TABLE p (a int, s int, e int, PERIOD FOR valid (s, e));
CREATE TABLE q (b int, c int, s int, e int, PERIOD FOR valid (s, e));
INSERT INTO p VALUES (1, 5, 9), (3, 1, 4), (3, 4, 13), (4, 1, 6);
INSERT INTO q VALUES (1, 2, 4, 11), (3, 2, 6, 10), (4, 2, 6, 10);

SEQ VT SELECT a, c FROM p, q WHERE a = b;
--> 1 | 2 | 5 | 9
--> 3 | 2 | 6 | 10

SEQ VT COALESCED SELECT a FROM p WHERE NOT EXISTS (SELECT 1 FROM q WHERE a < b);
--> 1 | 5 | 6
--> 3 | 1 | 6
--> 3 | 10 | 13
--> 4 | 1 | 6

SEQ VT SELECT round(avg(b), 2) FROM q GROUP BY c;
--> 1.00 | 4 | 6
--> 2.67 | 6 | 10
--> 1.00 | 10 | 11

SELECT a FROM p FOR VALID_TIME AS OF 7;
--> 1
--> 3

NSEQ VT SET VT VTIME(y) SELECT a FROM p x JOIN q y ON a = b WHERE x.valid PRECEDES y.valid;
--> 3 | 6 | 10
--> 4 | 6 | 10

NSEQ VT SET VT int4range(s, e + 1) COALESCED SELECT DISTINCT a FROM p WHERE a = 3;
--> 3 | 1 | 14

NSEQ VT FROM 9 TO 11 SELECT * FROM p;
--> 3 | 4 | 13

-- VTIME and the period's columns are the row's own, whatever cuts the result.
SEQ VT FROM 7 TO 8 SELECT a, VTIME(p), p.s, VTIME(q) FROM p LEFT JOIN q ON a = b AND b > 1;
--> 1 | [5,9) | 5 | NULL | 7 | 8
--> 3 | [4,13) | 4 | [6,10) | 7 | 8

-- A table with a FOR clause of its own holds at all times.
SEQ VT SELECT a, b FROM p JOIN q FOR VALID_TIME AS OF 4 ON a = b;
--> 1 | 1 | 5 | 9

SEQ VT FROM 3 TO 3 SELECT count(*) FROM p;
--empty

SEQ VT FROM 2 TO NULL SELECT 'always';
--> always | 2 | NULL

\case the outermost ORDER BY and LIMIT see the finished result
CREATE TABLE p (a int, b int, s int, e int, PERIOD FOR valid (s, e));
INSERT INTO p VALUES (1, 30, 5, 9), (2, 20, 1, 4), (3, 10, 2, 13);

SEQ VT SELECT a FROM p ORDER BY valid_to - valid_from DESC LIMIT 2;
--> 3 | 2 | 13
--> 1 | 5 | 9

SEQ VT SELECT a FROM p ORDER BY b LIMIT 1 OFFSET 1;
--> 2 | 1 | 4

SEQ VT SELECT a FROM p ORDER BY 3;
--> 2 | 1 | 4
--> 1 | 5 | 9
--> 3 | 2 | 13

SEQ VT COALESCED SELECT * FROM (SELECT a FROM p ORDER BY b DESC LIMIT 1) top ORDER BY valid_from;
--> 2 | 1 | 4
--> 3 | 4 | 5
--> 1 | 5 | 9
--> 3 | 9 | 13

SEQ VT COALESCED SELECT a FROM p ORDER BY b;
--error 42P10

\case views, CTEs and nested modifiers
CREATE TABLE p (a int, s int, e int, PERIOD FOR valid (s, e));
INSERT INTO p VALUES (1, 0, 10), (2, 5, 15);
SELECT last_commit_time();
--capture loaded
CREATE VIEW total AS SELECT sum(a) FROM p;
CREATE VIEW everything AS SELECT * FROM p;
CREATE VIEW history AS SEQ VT SELECT sum(a) FROM p HAVING count(*) > 0;

SEQ VT FROM 0 TO 15 SELECT * FROM total;
--> 1 | 0 | 5
--> 3 | 5 | 10
--> 2 | 10 | 15

SELECT * FROM total FOR VALID_TIME AS OF 7;
--> 3

SEQ VT SELECT * FROM everything WHERE a = 1;
--> 1 | 0 | 10 | 0 | 10

SELECT * FROM history FOR VALID_TIME AS OF 7;
--> 3 | 5 | 10

SEQ VT SELECT * FROM history h JOIN p ON p.a = h.sum;
--> 1 | 1 | 0 | 5
--> 2 | 2 | 10 | 15

WITH n AS (SELECT count(*) FROM p) SELECT * FROM n, (SEQ VT FROM 4 TO 6 SELECT * FROM n) h;
--> 2 | 1 | 4 | 5
--> 2 | 2 | 5 | 6

DELETE FROM p WHERE a = 1;
SELECT * FROM history FOR SYSTEM_TIME AS OF :'loaded' WHERE valid_from = 5;
--> 3 | 5 | 10

-- A modifier reaches through a view that is sequenced in the other dimension.
SELECT sum, system_to IS NULL FROM (SEQ TT SELECT sum FROM history FOR VALID_TIME AS OF 7) h;
--> 3 | f
--> 2 | t

\case both dimensions
CREATE TABLE pay (amount int, s int, e int, PERIOD FOR valid (s, e));
INSERT INTO pay VALUES (10, 1, 20);
SELECT last_commit_time();
--capture first
SEQ VT FROM 5 TO 9 UPDATE pay SET amount = 12;
SELECT last_commit_time();
--capture second

SEQ VT AND SEQ TT SELECT amount FROM pay;
--columns amount integer, valid_from integer, valid_to integer, system_from timestamp with time zone, system_to timestamp with time zone
--> 10 | 1 | 20 | :first | :second
--> 10 | 1 | 5 | :second | NULL
--> 12 | 5 | 9 | :second | NULL
--> 10 | 9 | 20 | :second | NULL

SEQ TT SELECT amount FROM pay FOR VALID_TIME AS OF 8;
--> 10 | :first | :second
--> 12 | :second | NULL

SEQ VT AND SEQ TT COALESCED SELECT amount > 0 FROM pay;
--> t | 1 | 20 | :first | NULL

SEQ VT AND NSEQ TT SELECT count(*) FROM pay HAVING count(*) > 0;
--> 2 | 1 | 5
--> 2 | 5 | 9
--> 2 | 9 | 20

NSEQ VT AND SEQ TT SELECT count(*) FROM pay;
--> 0 | NULL | :first
--> 1 | :first | :second
--> 3 | :second | NULL

NSEQ TT AND NSEQ VT SELECT count(*), count(*) FILTER (WHERE upper_inf(TTIME(pay))) FROM pay;
--> 4 | 3

SEQ TT FROM :'second' TO NULL SELECT count(*) FROM pay;
--> 3 | :second | NULL

-- History is what has been committed.
BEGIN;
DELETE FROM pay;
INSERT INTO pay VALUES (99, 1, 2);
SEQ TT FROM :'second' TO NULL SELECT max(amount) FROM pay;
--> 12 | :second | NULL
ROLLBACK;

\case periods of different types, events and calendars
CREATE TABLE stay (guest text, during daterange, PERIOD FOR p (during));
CREATE TABLE shift (who text, s timestamp, e timestamp, PERIOD FOR valid (s, e));
CREATE TABLE sale (cents int, day date, PERIOD FOR sold (day));
CREATE TABLE counter (s int, e int, PERIOD FOR valid (s, e));
INSERT INTO stay VALUES ('Ada', '[2024-01-30,2024-02-02)'), ('Ben', '[2024-02-01,)');
INSERT INTO shift VALUES ('Chen', '2024-01-31 22:00', '9999-12-31 23:59:59.999999');
INSERT INTO sale VALUES (5, '2024-01-31'), (7, '2024-01-05'), (11, '2024-02-01');

INSERT INTO sale VALUES (1, NULL);
--error 23514

SEQ VT SELECT * FROM stay, shift;
--> Ada | Chen | 2024-01-31 22:00:00 | 2024-02-02 00:00:00
--> Ben | Chen | 2024-02-01 00:00:00 | 9999-12-31 23:59:59.999999

SEQ VT SELECT * FROM sale, stay;
--> 5 | Ada | 2024-01-31 | 2024-02-01
--> 11 | Ada | 2024-02-01 | 2024-02-02
--> 11 | Ben | 2024-02-01 | 2024-02-02

SELECT month, sum(cents) FROM (
  SEQ VT SELECT m.valid_from AS month, cents FROM sale, calendar($1, $2, '1 month') m) x GROUP BY 1;
--with 2024-01-01 | 2024-03-01
--> 2024-01-01 | 12
--> 2024-02-01 | 11

SELECT guest FROM stay FOR p AS OF TIMESTAMP '2024-02-01 23:59:59';
--> Ada
--> Ben

SEQ VT SELECT * FROM stay, counter;
--error 42804

\case period predicates
CREATE TABLE t (name text, s int, e int, PERIOD FOR p (s, e));
INSERT INTO t VALUES ('a', 1, 5), ('b', 5, 9), ('c', 3, NULL);

SELECT x.name, y.name FROM t x, t y WHERE x.p IMMEDIATELY PRECEDES y.p;
--> a | b
SELECT x.name, y.name FROM t x, t y WHERE x.p SUCCEEDS y.p;
--> b | a
SELECT name FROM t WHERE p OVERLAPS PERIOD (8, 12);
--> b
--> c
SELECT name FROM t WHERE p CONTAINS 5;
--> b
--> c
SELECT name FROM t WHERE p CONTAINS PERIOD (4, NULL);
--> c
SELECT name FROM t WHERE p EQUALS int4range(1, 5);
--> a
SELECT name FROM t WHERE p PRECEDES 3;
--error 42804 PERIOD (from, to)

\case misuse says what to write instead
CREATE TABLE t (v int, s int, e int, PERIOD FOR p (s, e));
CREATE TABLE plain (v int) WITHOUT SYSTEM VERSIONING;
INSERT INTO t VALUES (1, 1, NULL);

SELECT scale_uniform(v) FROM t;
--error 42809 Write SEQ VT
SEQ VT SELECT scale_uniform(v) FROM t;
--error 22023 unbounded
SEQ VT COALESCED SELECT scale_uniform(v) FROM t;
--error 22023 Leave out COALESCED
SEQ VT SELECT scale_uniform(a.v + b.v) FROM t a, t b;
--error 42809 exactly one row
SELECT * FROM plain FOR SYSTEM_TIME ALL;
--error 42809 ADD SYSTEM VERSIONING
SELECT * FROM plain FOR VALID_TIME AS OF 1;
--error 42809 ADD PERIOD FOR
SELECT * FROM t FOR q AS OF 1;
--error 42703 Write FOR p
SELECT VTIME(plain) FROM plain;
--error 42809
SELECT * FROM (plain ALIGN t ON true) x;
--error 42809 each side of ALIGN
NSEQ VT SET VT v SELECT 1 FROM t;
--error 42804 needs a range
SEQ VT SELECT * FROM t FOR UPDATE;
--error 0A000

\case an old value that is too long for its column today reads, but cannot be stored again
CREATE TABLE t (v varchar(10));
INSERT INTO t VALUES ('too long');
UPDATE t SET v = 'ok';
ALTER TABLE t ALTER v TYPE varchar(3);
SELECT v FROM t FOR SYSTEM_TIME ALL;
--> too long
--> ok
INSERT INTO t SELECT v FROM t FOR SYSTEM_TIME ALL;
--error 22001
