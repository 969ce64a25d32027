-- Periods that end at NOW.

\case one instant at a time
CREATE TABLE staff (name text) WITH VALIDTIME;
CREATE VIEW early AS SEQ VT AND SEQ TT SELECT name FROM staff;
SEQ VT FROM '2020-01-01' TO NOW INSERT INTO staff VALUES ('daily');
SEQ VT FROM '2020-01-01' TO NOW + interval '30 days' INSERT INTO staff VALUES ('with notice');
SEQ VT FROM '2020-01-01' TO NOW - interval '2 days' INSERT INTO staff VALUES ('reported late');
SEQ VT FROM '2200-01-01' TO NOW INSERT INTO staff VALUES ('not begun');
SELECT last_commit_time();
--capture hired

SELECT name FROM staff;
--> daily
--> with notice

SELECT name FROM staff FOR VALID_TIME AS OF (now() - interval '1 day');
--> daily
--> with notice

SELECT name FROM staff FOR VALID_TIME AS OF (now() + interval '29 days');
--> with notice

-- Seen from the past, a period ends where it did then. It includes the instant NOW + offset.
SELECT name, valid_to - :'hired' FROM (SEQ VT SELECT name FROM staff FOR SYSTEM_TIME AS OF :'hired') s;
--> daily | 00:00:00.000001
--> with notice | 30 days 00:00:00.000001
--> reported late | -1 days -23:59:59.999999

SELECT name, valid_to, valid_to_offset, isempty(VTIME(s)) FROM staff FOR VALID_TIME ALL s WHERE name > 'n';
--> not begun | NULL | 00:00:00 | t
--> reported late | NULL | -2 days | f
--> with notice | NULL | 30 days | f

-- A valid instant is in a row from the system time at which the row has grown to reach it.
SEQ TT SELECT name FROM staff FOR VALID_TIME AS OF '2100-01-31';
--> daily | 2100-01-31 00:00:00+00 | NULL
--> with notice | 2100-01-01 00:00:00+00 | NULL
--> reported late | 2100-02-02 00:00:00+00 | NULL

SELECT * FROM early;
--error 0A000 must be created again

SEQ TT SELECT VTIME(s) FROM staff s;
--error 0A000 moves with system time

\case a stair split against a rectangle
-- After Agesen, Böhlen, Poulsen and Torp, "A Split Operator for Now-Relative Bitemporal Databases".
CREATE TABLE staff (name text, dept text) WITH VALIDTIME;
BEGIN;
SEQ VT FROM '2001-01-01' TO NOW INSERT INTO staff VALUES ('Joe', 'Ship');
SEQ VT FROM '2003-01-01' TO '2100-01-01' INSERT INTO staff VALUES ('Judy', 'Ship');
COMMIT;
SELECT last_commit_time();
--capture hired

SEQ VT AND SEQ TT SELECT count(*) FROM staff GROUP BY dept;
--columns count bigint, valid_from_offset interval, valid_to_offset interval, valid_from timestamp with time zone, valid_to timestamp with time zone, system_from timestamp with time zone, system_to timestamp with time zone
--> 1 | NULL | NULL | 2001-01-01 00:00:00+00 | 2003-01-01 00:00:00+00 | :hired | NULL
--> 2 | NULL | 00:00:00 | 2003-01-01 00:00:00+00 | 2100-01-01 00:00:00+00 | :hired | NULL
--> 1 | NULL | 00:00:00 | 2100-01-01 00:00:00+00 | NULL | :hired | NULL
--> 1 | 00:00:00.000001 | NULL | 2003-01-01 00:00:00+00 | 2100-01-01 00:00:00+00 | :hired | NULL

-- What is left of the rectangle shrinks as the stair grows.
SEQ VT AND SEQ TT COALESCED
SELECT dept FROM staff WHERE name = 'Judy' EXCEPT SELECT dept FROM staff WHERE name = 'Joe';
--> Ship | 00:00:00.000001 | NULL | 2003-01-01 00:00:00+00 | 2100-01-01 00:00:00+00 | :hired | NULL
