-- Worked examples from Dignös, Böhlen, Gamper and Jensen, "Extending the Kernel of a Relational DBMS with
-- Comprehensive Support for Sequenced Temporal Queries", and from Dignös, Glavic, Niu, Böhlen and Gamper,
-- "Snapshot Semantics for Temporal Multiset Relations".

\case scaling, alignment and normalization
CREATE TABLE project (name text, dept text, budget int, s int, e int, PERIOD FOR valid (s, e));
CREATE TABLE manager (name text, dept text, s int, e int, PERIOD FOR valid (s, e));
INSERT INTO project VALUES ('P1', 'CS', 5000, 1, 6), ('P2', 'CS', 6000, 4, 7), ('P3', 'MA', 2000, 1, 3);
INSERT INTO manager VALUES ('Ann', 'CS', 1, 4), ('Sam', 'MA', 1, 5), ('Joe', 'CS', 4, 7);

SEQ VT SELECT dept, count(*), avg(e - s)::int, sum(scale_uniform(budget)), sum(scale_atomic(budget))
FROM project GROUP BY dept;
--> CS | 1 | 5 | 3000 | NULL | 1 | 4
--> CS | 2 | 4 | 6000 | NULL | 4 | 6
--> CS | 1 | 3 | 2000 | NULL | 6 | 7
--> MA | 1 | 2 | 2000 | 2000 | 1 | 3

SEQ VT SELECT m.name, p.name, scale_uniform(budget) FROM manager m LEFT JOIN project p USING (dept);
--> Ann | P1 | 3000 | 1 | 4
--> Sam | P3 | 2000 | 1 | 3
--> Sam | NULL | NULL | 3 | 5
--> Joe | P1 | 2000 | 4 | 6
--> Joe | P2 | 6000 | 4 | 7

-- In a join condition the piece is the pair's overlap.
SEQ VT SELECT m.name, p.name FROM manager m JOIN project p ON m.dept = p.dept AND scale_uniform(budget) = 2000;
--> Sam | P3 | 1 | 3
--> Joe | P1 | 4 | 6

SEQ VT SELECT scale_uniform(budget), count(*) FROM project GROUP BY scale_uniform(budget) ORDER BY valid_from, 1;
--> 2000 | 2 | 1 | 3
--> 1000 | 1 | 3 | 4
--> 2000 | 1 | 4 | 6
--> 4000 | 1 | 4 | 6
--> 2000 | 1 | 6 | 7

-- A value keeps its row's period through derived tables and CTEs, and a window is a piece like any other.
SEQ VT FROM 2 TO 4 WITH p AS MATERIALIZED (SELECT name, budget * 2 AS twice FROM project)
SELECT name, scale_uniform(twice) FROM (SELECT * FROM p) q;
--> P1 | 4000 | 2 | 4
--> P3 | 2000 | 2 | 3

SELECT * FROM (project NORMALIZE project other USING (dept)) x;
--columns name text, dept text, budget integer, valid_from integer, valid_to integer
--> P1 | CS | 5000 | 1 | 4
--> P1 | CS | 5000 | 4 | 6
--> P2 | CS | 6000 | 4 | 6
--> P2 | CS | 6000 | 6 | 7
--> P3 | MA | 2000 | 1 | 3

SELECT name, valid_from, valid_to FROM (manager m ALIGN project p ON m.dept = p.dept) x;
--> Ann | 1 | 4
--> Sam | 1 | 3
--> Sam | 3 | 5
--> Joe | 4 | 6
--> Joe | 4 | 7

\case trend scaling
CREATE TABLE project (dept text, budget int, s date, e date, PERIOD FOR valid (s, e));
INSERT INTO project VALUES
  ('CS', 5000, '2014-01-01', '2014-06-01'), ('CS', 6000, '2014-04-01', '2014-07-01'), ('MA', 2000, '2014-01-01', '2014-03-01');
CREATE FUNCTION cooling(d date) RETURNS float8 LANGUAGE sql IMMUTABLE
  AS $$ SELECT (d - DATE '2013-07-15') + 365 / (20 * pi()) * sin(2 * pi() * (d - DATE '2013-07-15') / 365) $$;
CREATE FUNCTION weight(a date, b date) RETURNS float8 LANGUAGE sql IMMUTABLE AS $$ SELECT cooling(b) - cooling(a) $$;

SEQ VT SELECT dept, round(sum(scale_trend(budget, 'weight')), 2) FROM project GROUP BY dept;
--> CS | 2850.84 | 2014-01-01 | 2014-04-01
--> CS | 6095.55 | 2014-04-01 | 2014-06-01
--> CS | 2053.61 | 2014-06-01 | 2014-07-01
--> MA | 2000.00 | 2014-01-01 | 2014-03-01

\case a product has no spurious pieces
CREATE TABLE r (v text, s int, e int, PERIOD FOR valid (s, e));
CREATE TABLE s (v text, s int, e int, PERIOD FOR valid (s, e));
INSERT INTO r VALUES ('a', 1, 9), ('b', 3, 7);
INSERT INTO s VALUES ('c', 1, 9), ('d', 3, 7);

SELECT * FROM (r ALIGN s ON true) x;
--> a | 1 | 9
--> a | 3 | 7
--> b | 3 | 7

SEQ VT SELECT * FROM r, s;
--> a | c | 1 | 9
--> a | d | 3 | 7
--> b | c | 3 | 7
--> b | d | 3 | 7

\case gaps and bag difference
CREATE TABLE works (skill text, s int, e int, PERIOD FOR valid (s, e));
CREATE TABLE needs (skill text, s int, e int, PERIOD FOR valid (s, e));
INSERT INTO works VALUES ('SP', 3, 10), ('NS', 8, 16), ('SP', 8, 16), ('SP', 18, 20);
INSERT INTO needs VALUES ('SP', 3, 12), ('SP', 6, 14), ('NS', 3, 16);

SEQ VT FROM 0 TO 24 SELECT count(*) FROM works WHERE skill = 'SP' ORDER BY valid_from;
--> 0 | 0 | 3
--> 1 | 3 | 8
--> 2 | 8 | 10
--> 1 | 10 | 16
--> 0 | 16 | 18
--> 1 | 18 | 20
--> 0 | 20 | 24

SEQ VT SELECT skill FROM needs EXCEPT ALL SELECT skill FROM works;
--> SP | 6 | 8
--> SP | 10 | 12
--> NS | 3 | 8

SEQ VT SELECT skill FROM needs EXCEPT SELECT skill FROM works;
--> NS | 3 | 8

\case three encodings of one history
CREATE TABLE pay (amount int, s int, e int, PERIOD FOR valid (s, e));
INSERT INTO pay VALUES (50, 1, 13), (30, 3, 13), (30, 3, 10), (40, 11, 13);

SEQ VT COALESCED SELECT amount FROM pay;
--> 50 | 1 | 13
--> 40 | 11 | 13
--> 30 | 3 | 10
--> 30 | 3 | 10
--> 30 | 10 | 13

SEQ VT SELECT DISTINCT amount FROM pay;
--> 50 | 1 | 13
--> 40 | 11 | 13
--> 30 | 3 | 10
--> 30 | 10 | 13

SEQ VT COALESCED SELECT DISTINCT amount FROM pay;
--> 50 | 1 | 13
--> 40 | 11 | 13
--> 30 | 3 | 13

\case set operations preserve changes
CREATE TABLE r (who text, topic text, s int, e int, PERIOD FOR valid (s, e));
CREATE TABLE s (who text, topic text, s int, e int, PERIOD FOR valid (s, e));
INSERT INTO r VALUES ('Sam', 'DB', 1, 6), ('Ann', 'DB', 3, 8), ('Ann', 'AI', 9, 15), ('Joe', 'DB', 14, 19);
INSERT INTO s VALUES ('Sam', 'DB', 4, 11), ('Joe', 'DB', 12, 21);

SEQ VT TABLE r EXCEPT TABLE s;
--> Sam | DB | 1 | 4
--> Ann | DB | 3 | 8
--> Ann | AI | 9 | 15

SEQ VT TABLE r INTERSECT TABLE s;
--> Sam | DB | 4 | 6
--> Joe | DB | 14 | 19

SEQ VT TABLE r UNION TABLE s;
--> Sam | DB | 1 | 4
--> Ann | DB | 3 | 8
--> Ann | AI | 9 | 15
--> Sam | DB | 4 | 6
--> Joe | DB | 14 | 19
--> Sam | DB | 6 | 11
--> Joe | DB | 12 | 14
--> Joe | DB | 19 | 21
