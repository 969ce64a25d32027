-- Joins and subset operators, after Gao, Jensen, Snodgrass and Soo, "Join Operations in Temporal Databases", and
-- Dunn, Davey, Descour and Snodgrass, "Sequenced Subset Operators: Definition and Implementation".

\case joins
CREATE TABLE employee (name text, dept text, s int, e int, PERIOD FOR valid (s, e));
CREATE TABLE manages (dept text, boss text, s int, e int, PERIOD FOR valid (s, e));
INSERT INTO employee VALUES ('Ron', 'Ship', 1, 6), ('George', 'Ship', 5, 10), ('Ron', 'Mail', 6, 11);
INSERT INTO manages VALUES ('Load', 'Ed', 3, 9), ('Ship', 'Jim', 7, 16);

SEQ VT SELECT * FROM employee NATURAL JOIN manages;
--columns dept text, name text, boss text, valid_from integer, valid_to integer
--> Ship | George | Jim | 7 | 10

SEQ VT SELECT name, dept, boss FROM employee LEFT JOIN manages USING (dept);
--> George | Ship | Jim | 7 | 10
--> Ron | Ship | NULL | 1 | 6
--> George | Ship | NULL | 5 | 7
--> Ron | Mail | NULL | 6 | 11

SEQ VT COALESCED SELECT name FROM employee;
--> Ron | 1 | 11
--> George | 5 | 10

\case one value throughout
CREATE TABLE l (v int, s int, e int, PERIOD FOR valid (s, e));
CREATE TABLE r (v int, s int, e int, PERIOD FOR valid (s, e));
INSERT INTO l VALUES (0, 1, 8), (0, 3, 10);
INSERT INTO r VALUES (0, 2, 5), (0, 4, 6);

SEQ VT SELECT FROM l WHERE NOT EXISTS (SELECT FROM r WHERE r.v = l.v);
--> 1 | 2
--> 6 | 8
--> 6 | 10

SEQ VT SELECT FROM l WHERE v NOT IN (SELECT v FROM r);
--> 1 | 2
--> 6 | 8
--> 6 | 10

SEQ VT SELECT FROM l WHERE v IN (SELECT v FROM r);
--> 2 | 6
--> 3 | 6

SEQ VT SELECT EXISTS (SELECT FROM r WHERE r.v = l.v) FROM l WHERE s = 1;
--> f | 1 | 2
--> t | 2 | 6
--> f | 6 | 8

SEQ VT COALESCED SELECT v FROM l EXCEPT SELECT v FROM r;
--> 0 | 1 | 2
--> 0 | 6 | 10

SEQ VT COALESCED SELECT v FROM l INTERSECT SELECT v FROM r;
--> 0 | 2 | 6

SEQ VT COALESCED SELECT v FROM l EXCEPT ALL SELECT v FROM r;
--> 0 | 1 | 2
--> 0 | 3 | 4
--> 0 | 5 | 6
--> 0 | 6 | 8
--> 0 | 6 | 8
--> 0 | 8 | 10

SEQ VT COALESCED SELECT v FROM l INTERSECT ALL SELECT v FROM r;
--> 0 | 2 | 4
--> 0 | 4 | 5
--> 0 | 4 | 5
--> 0 | 5 | 6

-- A second row is an error only at an instant at which some row asks.
SEQ VT SELECT (SELECT v FROM r) FROM l;
--error 21000
SEQ VT FROM 5 TO 7 COALESCED SELECT DISTINCT (SELECT v FROM r) FROM l;
--> 0 | 5 | 6
--> NULL | 6 | 7
