CREATE TABLE log (id int, v text, system_from timestamptz, system_to timestamptz);
INSERT INTO log VALUES (1, 'a', '2001-01-01', '2002-01-01'), (1, 'b', '2002-01-01', NULL),
  (2, 'bad', '1999-01-01', '2003-01-01'), (3, 'c', '2004-01-01', 'infinity');
CREATE TABLE t (id bigint PRIMARY KEY, v text CHECK (v <> 'bad'));
SELECT temporal.import_history('t', 'log');
--> 4
SELECT id, v, system_from::date, system_to::date FROM t FOR SYSTEM_TIME ALL;
--> 1 | a | 2001-01-01 | 2002-01-01
--> 1 | b | 2002-01-01 | NULL
--> 2 | bad | 1999-01-01 | 2003-01-01
--> 3 | c | 2004-01-01 | NULL
SELECT v FROM t FOR SYSTEM_TIME AS OF '2001-06-01' WHERE id = 1;
--> a
UPDATE t SET v = 'd' WHERE id = 1;
VACUUM;
SELECT v FROM t FOR SYSTEM_TIME AS OF '2002-06-01' WHERE id = 1;
--> b
SELECT op, v FROM temporal.changes('t', '2001-06-01', '2003-06-01');
--> delete | a
--> insert | b
--> delete | bad
SELECT temporal.import_history('t', 'log');
--error 55000

-- Each refusal leaves the target empty.
CREATE TABLE u (id int PRIMARY KEY, v text CHECK (v <> 'bad'));
CREATE VIEW attempt AS SELECT * FROM log UNION ALL SELECT 1, 'x', '2001-12-31', '2002-01-01';
SELECT temporal.import_history('u', 'attempt');
--error 23505 Key (id)=(1) has more than one version at 2001-12-31
CREATE OR REPLACE VIEW attempt AS SELECT * FROM log UNION ALL SELECT 5, 'x', '2005-01-01', '2005-01-01';
SELECT temporal.import_history('u', 'attempt');
--error 23514 empty or inverted
CREATE OR REPLACE VIEW attempt AS SELECT * FROM log UNION ALL SELECT 5, 'x', '2005-01-01', now() + '1 day';
SELECT temporal.import_history('u', 'attempt');
--error 22023
CREATE OR REPLACE VIEW attempt AS SELECT * FROM log UNION ALL SELECT 5, 'x', NULL, NULL;
SELECT temporal.import_history('u', 'attempt');
--error 23502
CREATE OR REPLACE VIEW attempt AS SELECT * FROM log UNION ALL SELECT 5, 'bad', '2005-01-01', NULL;
SELECT temporal.import_history('u', 'attempt');
--error 23514 check constraint
SELECT temporal.import_history('u', 't');
--error 42703 system_from
SELECT count(*) FROM u FOR SYSTEM_TIME ALL;
--> 0

-- A temporal key may repeat at one system time, but not at one valid time too.
CREATE TABLE pay (emp int, s int, e int, PERIOD FOR valid (s, e), PRIMARY KEY (emp, valid WITHOUT OVERLAPS));
CREATE TABLE pay_log (emp int, s int, e int, system_from date, system_to date);
INSERT INTO pay_log VALUES (1, 0, 5, '2001-01-01', NULL), (1, 5, 9, '2001-01-01', '2002-01-01'),
  (1, 4, 6, '2000-01-01', '2001-01-02');
SELECT temporal.import_history('pay', 'pay_log');
--error 23505
UPDATE pay_log SET system_to = '2001-01-01' WHERE s = 4;
SELECT temporal.import_history('pay', 'pay_log');
--> 3
