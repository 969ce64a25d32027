CREATE TABLE account (id int PRIMARY KEY, balance int);
SELECT last_commit_time();
--capture created
INSERT INTO account VALUES (1, 10);
SELECT last_commit_time() > :'created';
--> t

-- 'now' is the moment of the SET, and stays so.
SET temporal.system_time = 'now';
\on other
UPDATE account SET balance = 20;
\on main
SELECT balance FROM account;
--> 10
DELETE FROM account;
--error 25006 RESET temporal.system_time
COPY account FROM STDIN;
--error 25006
RESET temporal.system_time;
SELECT balance FROM account;
--> 20

SET TIME ZONE 'Asia/Tokyo';
SET temporal.valid_time = '2020-06-01';
SET TIME ZONE 'UTC';
SHOW temporal.valid_time;
--> 2020-06-01 00:00:00+09
INSERT INTO account VALUES (2, 0);
--error 25006
SET temporal.valid_time = '';
INSERT INTO account VALUES (2, 0);

SET temporal.system_time = 'last tuesday';
--error 22007
SET temporal.sytem_time = '2020-01-01';
--error 42704
SET standard_conforming_strings = off;
--error 0A000

\case a lone statement that outlasts its present is run again
CREATE TABLE offer (id int PRIMARY KEY, cents int) WITH VALIDTIME;
SEQ VT FROM (now()) TO (now() + interval '200 ms') INSERT INTO offer VALUES (1, 100);
UPDATE offer SET cents = 90 WHERE id = 1 AND pg_sleep_until(valid_to + interval '1 ms') IS NOT NULL RETURNING cents;
--empty
NSEQ VT SELECT cents FROM offer;
--> 100
