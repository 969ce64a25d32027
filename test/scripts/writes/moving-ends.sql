\case writes cut the fixed bounds, and every piece keeps the offset
CREATE TABLE staff (name text PRIMARY KEY, desk int) WITH VALIDTIME;
SEQ VT FROM '2020-01-01' TO NOW + interval '1 month' - '12 hours' INSERT INTO staff VALUES ('Ann', 1) RETURNING valid_to_offset;
--> 29 days 12:00:00
SEQ VT FROM '2200-01-01' TO NULL INSERT INTO staff VALUES ('Ann', 2);
--error 23505
UPDATE staff FOR PORTION OF VALID_TIME FROM '2021-01-01' TO '2022-01-01' SET desk = 2;
UPDATE staff SET desk = 3;
SELECT desk FROM staff FOR VALID_TIME AS OF '2021-06-01';
--> 2
SELECT desk FROM staff FOR VALID_TIME AS OF (now() + interval '29 days');
--> 3
SELECT desk FROM staff FOR VALID_TIME AS OF (now() + interval '30 days');
--empty
NSEQ VT SET VT tstzrange(valid_from, NULL) UPDATE staff SET desk = desk WHERE desk = 3;
SELECT desk FROM staff FOR VALID_TIME AS OF '2200-01-01';
--> 3

\case where NOW may stand
CREATE TABLE staff (name text) WITH VALIDTIME;
CREATE TABLE dated (name text, s date, e date, PERIOD FOR p (s, e));
SEQ VT FROM '2020-01-01' TO NOW INSERT INTO dated VALUES ('a');
--error 0A000
SEQ VT FROM NOW TO NULL INSERT INTO staff VALUES ('a');
--error 0A000
SEQ VT FROM '2020-01-01' TO NOW DELETE FROM staff;
--error 0A000
DELETE FROM staff FOR PORTION OF VALID_TIME FROM NULL TO NOW;
--error 0A000
SEQ VT FROM '2020-01-01' TO NOW + 1 INSERT INTO staff VALUES ('a');
--error 42804
NSEQ VT UPDATE staff SET valid_to_offset = '1 day';
--error 0A000

\case a moving parent covers a child that never overtakes it
CREATE TABLE p (id int PRIMARY KEY) WITH VALIDTIME;
CREATE TABLE c (id int REFERENCES p) WITH VALIDTIME;
SEQ VT FROM '2020-01-01' TO NOW + interval '10 days' INSERT INTO p VALUES (1);
SEQ VT FROM '2020-01-01' TO NOW INSERT INTO c VALUES (1);
SEQ VT FROM '2020-01-01' TO (now() + interval '9 days') INSERT INTO c VALUES (1);
SEQ VT FROM '2020-01-01' TO NOW + interval '11 days' INSERT INTO c VALUES (1);
--error 23503
INSERT INTO c VALUES (1);
--error 23503
NSEQ VT SET VT tstzrange(valid_from, NULL) UPDATE c SET id = id;
--error 23503
