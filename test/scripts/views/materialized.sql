CREATE TABLE sale (id int PRIMARY KEY, shop int, amount numeric(8, 2));
INSERT INTO sale VALUES (1, 1, 10), (2, 1, 5), (3, 2, 7);
CREATE MATERIALIZED VIEW total AS SELECT shop, sum(amount) FROM sale GROUP BY shop;
CREATE UNIQUE INDEX ON total (shop);
SET client_min_messages = debug1;

UPDATE sale SET amount = NULL WHERE id = 3;
DELETE FROM sale WHERE id = 1;
REFRESH MATERIALIZED VIEW total;
--notice from changes: 2 deleted, 2 inserted
TABLE total;
--> 1 | 5.00
--> 2 | NULL

-- A refresh that is rolled back leaves the changes to the next one.
INSERT INTO sale VALUES (4, 3, 1);
BEGIN;
REFRESH MATERIALIZED VIEW total;
ROLLBACK;
REFRESH MATERIALIZED VIEW total;
--notice from changes: 0 deleted, 1 inserted

-- Rows that are not yet committed have no stamp, so they must not be counted again later.
BEGIN;
INSERT INTO sale VALUES (5, 3, 1);
REFRESH MATERIALIZED VIEW total;
--notice this transaction has changed its tables
COMMIT;
REFRESH MATERIALIZED VIEW total;
--notice recomputing
SELECT sum FROM total WHERE shop = 3;
--> 2.00

DELETE FROM sale WHERE id = 5;
DELETE HISTORY FROM sale BEFORE SYSTEM_TIME now();
REFRESH MATERIALIZED VIEW total;
--notice the history since is gone
SELECT sum FROM total WHERE shop = 3;
--> 1.00

DELETE FROM sale WHERE id = 4;
ERASE FROM sale WHERE id = 4;
SELECT sum FROM total WHERE shop = 3;
--empty

REFRESH MATERIALIZED VIEW total WITH NO DATA;
REFRESH MATERIALIZED VIEW total;
SELECT count(*) FROM total;
--> 2

\case what changes a view without changing its tables' rows
CREATE TABLE t (n int);
INSERT INTO t VALUES (1), (2);
CREATE VIEW v AS SELECT n FROM t WHERE n > 1;
CREATE MATERIALIZED VIEW over_view AS SELECT * FROM v;
CREATE OR REPLACE VIEW v AS SELECT n FROM t WHERE n < 2;
REFRESH MATERIALIZED VIEW over_view;
TABLE over_view;
--> 1

SET app.least = 1;
CREATE MATERIALIZED VIEW by_setting AS SELECT n FROM t WHERE n >= current_setting('app.least')::int;
SET app.least = 2;
REFRESH MATERIALIZED VIEW by_setting;
TABLE by_setting;
--> 2

CREATE TABLE imported (n int);
CREATE MATERIALIZED VIEW over_import AS SELECT * FROM imported;
CREATE VIEW source AS SELECT 7 AS n, timestamptz '2020-01-01' AS system_from, NULL::timestamptz AS system_to;
SELECT temporal.import_history('imported', 'source');
REFRESH MATERIALIZED VIEW over_import;
TABLE over_import;
--> 7

\case answering queries
CREATE TABLE t (k int, v int);
INSERT INTO t SELECT n % 100, n FROM generate_series(1, 30000) n;
CREATE MATERIALIZED VIEW sums WITH (answers_queries = on) AS SELECT k, sum(v) FROM t GROUP BY k HAVING k >= 10;
UPDATE t SET v = 0 WHERE v = 99;
SET temporal.rewrites = on;
EXPLAIN ANALYZE SELECT sum(x.v) + 1 FROM t x GROUP BY k HAVING k > 98;
--contains Materialized View sums
--contains never executed
SELECT sum(x.v) + 1 FROM t x GROUP BY k HAVING k > 98;
--> 4514602
EXPLAIN SELECT sum(v) FROM t GROUP BY k HAVING k >= 9;
--lacks Materialized View
EXPLAIN SELECT max(v) FROM t GROUP BY k HAVING k >= 10;
--lacks Materialized View
BEGIN;
DELETE FROM t WHERE k = 99;
SELECT sum(x.v) + 1 FROM t x GROUP BY k HAVING k > 98;
--empty
ROLLBACK;

\case refreshing automatically
CREATE TABLE t (n int);
CREATE MATERIALIZED VIEW latest WITH (refresh_interval = '50 ms') AS SELECT max(n) FROM t;
INSERT INTO t VALUES (3);
DO $$ BEGIN
  FOR attempt IN 1..600 LOOP
    EXIT WHEN (TABLE latest) = 3;
    PERFORM pg_sleep(0.05);
  END LOOP;
END $$;
TABLE latest;
--> 3
ALTER MATERIALIZED VIEW latest SET (refresh_interval = '-1 s');
--error 22023
ALTER TABLE t SET (refresh_interval = '1 s');
--error 22023
ALTER MATERIALIZED VIEW latest RESET (refresh_interval);
