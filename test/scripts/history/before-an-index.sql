-- AS OF each outer row's own time, from before any index: after a few scans the rows are fetched by key.
CREATE TABLE price (code int, region text, amount int);
CREATE TABLE sale (code int, region text, expected int);
INSERT INTO price SELECT n / 2, n % 2, 0 FROM generate_series(0, 599) n;
INSERT INTO sale SELECT * FROM price;
UPDATE price SET amount = 1, code = code + 7;
INSERT INTO sale SELECT * FROM price;
DELETE FROM price WHERE code % 3 = 0;
INSERT INTO price VALUES (NULL, '0', 5), (9, '0', 2);
INSERT INTO sale VALUES (NULL, '0', 5), (9, '0', 2), (12, '0', NULL);
VACUUM;
ALTER TABLE price ALTER code TYPE bigint;
CREATE INDEX ON price (code, region);
SELECT count(*), count(amount), count(*) FILTER (WHERE amount = expected)
FROM sale s LEFT JOIN price FOR SYSTEM_TIME AS OF s.system_from p ON p.code = s.code AND p.region = s.region;
--> 1203 | 1201 | 1201
SELECT sum((SELECT count(*) FROM price FOR SYSTEM_TIME AS OF s.system_from p WHERE p.code = s.code)) FROM sale s;
--> 2401
SET temporal.rewrites = on;
EXPLAIN (ANALYZE, TIMING OFF)
SELECT (SELECT count(*) FROM price FOR SYSTEM_TIME AS OF s.system_from p WHERE p.code = s.code) FROM sale s;
--lacks Rows Removed by Filter: 5

-- An old key that cannot be cast fails only the queries that reach it.
CREATE TABLE label (code text, name text);
INSERT INTO label VALUES ('x', 'bad');
DELETE FROM label;
INSERT INTO label VALUES ('1', 'one');
ALTER TABLE label ALTER code TYPE int USING code::int;
CREATE TABLE use AS SELECT 1 AS code FROM generate_series(1, 20);
SELECT count(*) FROM use u JOIN label FOR SYSTEM_TIME AS OF u.system_from l ON l.code = u.code;
--> 20
