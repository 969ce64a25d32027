-- Expressions over batches large enough for the vector kernels, which must agree with the functions they stand for.
CREATE TABLE t AS
SELECT i, nullif(i % 7 - 3, 2) AS k, (i % 100)::int2 AS s, i * 1000003::int8 AS big, i / 8.0::float8 AS f,
  DATE '2020-01-01' + i % 500 AS d, (ARRAY['1', '22', 'x', NULL])[i % 4 + 1] AS word
FROM generate_series(1, 5000) i;

SELECT sum(i + k), sum(i - k), sum(i * k), sum(-i / 7), sum(-i % 7), sum(s * 2::int2), count(k + 1) FROM t;
--> 10715712 | 10718574 | -3580714 | -1783929 | -14997 | 495000 | 4286
SELECT sum(big * 100000007 / 3), max(big * 1800000000), min(-big * 1800000 - 9007199254740991) FROM t;
--> 416751279422587515833 | 9000027000000000000 | -18007226254740991
SELECT sum(f * f - f / 4), count(*) FILTER (WHERE f >= 100), max(k * 0 * -1)::text, min((k * 0)::float8) FROM t;
--> 650846289.0625 | 4201 | 0 | 0
SELECT max(d + k), min(d - k), sum(d - DATE '2020-06-01'), max(d::timestamp), max((d + 2900000)::timestamp) FROM t;
--> 2021-05-17 | 2019-12-29 | 487500 | 2021-05-14 00:00:00 | 9961-04-19 00:00:00
SELECT sum(greatest(k, s - 50)), sum(least(k, s - 50, NULL)), sum(coalesce(k, s)), sum(coalesce(k, i * 2)) FROM t;
--> 51521 | -55795 | 33926 | 3569283

SELECT count(*) FILTER (WHERE k < 0), count(*) FILTER (WHERE k <= 0), count(*) FILTER (WHERE k <> 0),
  count(*) FILTER (WHERE NOT k > 0), count(*) FILTER (WHERE (k = 1 OR s > 90) IS NULL),
  count(*) FILTER (WHERE (k = 1 AND s > 90) IS NOT FALSE), count(*) FILTER (WHERE k IS NULL)
FROM t;
--> 2144 | 2858 | 3572 | 2858 | 650 | 128 | 714

-- Overflow anywhere in a batch is an error.
SELECT sum(i * 500000) FROM t;
--error 22003
SELECT sum(s * 400::int2) FROM t;
--error 22003
SELECT max(big * big * 1000) FROM t;
--error 22003
SELECT sum(i / k) FROM t;
--error 22012
SELECT sum(i % k) FROM t;
--error 22012
SELECT sum(f / k) FROM t;
--error 22012
SELECT max(f * 1e308) FROM t;
--error 22003
SELECT max((i * 10)::int2) FROM t;
--error 22003
SELECT max(d + 2147000000) FROM t;
--error 22008

-- An operand that a row never reaches raises nothing.
SELECT sum(CASE WHEN k = 0 THEN 0 WHEN k > 0 THEN i / k ELSE i % k END) FROM t;
--> 2380834
SELECT count(*) FROM t WHERE k <> 0 AND i / k > 100;
--> 1371
SELECT count(*) FROM t WHERE k = 0 OR i / k > 100;
--> 2085
SELECT sum(coalesce(i, i / (k - k))) FROM t;
--> 12502500
SELECT sum(word::int) FROM t WHERE word <> 'x';
--> 28750
SELECT sum(CASE word WHEN 'x' THEN -1 ELSE word::int END), max(CASE WHEN k > 0 THEN word ELSE upper(word) END) FROM t;
--> 27500 | x
SELECT sum(CASE WHEN i < 0 THEN (SELECT i FROM t) ELSE (SELECT max(k) FROM t) END) FROM t;
--> 15000

-- Long IN lists are hashed, and NULL keeps its meaning.
SELECT count(*) FILTER (WHERE k IN (1, 3, 5, 7, 9, 11, 13, 15, 17, 19)),
  count(*) FILTER (WHERE k NOT IN (1, 3, 5, 7, 9, 11, 13, 15, 17, 19)),
  count(k NOT IN (1, 3, 5, 7, 9, 11, 13, 15, 17, NULL))
FROM t;
--> 1428 | 2858 | 1428

-- Sums stay exact past 2^53, and extremes cope with values that no double holds.
SELECT k, sum(big * 1700000), avg(big * 1800000000), max(big * 1801 * i / 5), min(CASE i WHEN 7 THEN 'NaN' ELSE f END),
  max(CASE i WHEN 7 THEN 'NaN' ELSE f END)
FROM t GROUP BY k ORDER BY k;
--> -3 | 3037543612603500000 | 4504513513500000000 | 8997824434192322 | 1.75 | NaN
--> -2 | 3038759116250000000 | 4500013500000000000 | 9001425364395080 | 0.125 | 624.875
--> -1 | 3039974619896500000 | 4501813505400000000 | 9005027015000000 | 0.25 | 625
--> 0 | 3032688398037900000 | 4497313491900000000 | 8983427917402901 | 0.375 | 624.25
--> 1 | 3033902201679300000 | 4499113497300000000 | 8987025965997015 | 0.5 | 624.375
--> 3 | 3036329808962100000 | 4502713508100000000 | 8994224224391725 | 0.75 | 624.625
--> NULL | 3035116005320700000 | 4500913502700000000 | 8990624734993289 | 0.625 | 624.5

-- Volatile calls run row by row, and only for the rows that are read.
CREATE SEQUENCE counter;
SELECT count(*) FROM (SELECT nextval('counter') AS a, currval('counter') AS b FROM t) pairs WHERE a = b;
--> 5000
SELECT nextval('counter') FROM t LIMIT 2;
--> 5001
--> 5002
SELECT count(*) FROM (SELECT i FROM t WHERE nextval('counter') % 2 = 0 LIMIT 3) few;
--> 3
SELECT currval('counter');
--> 5008

-- Numeric sums keep the greatest scale of their own group, whatever the other groups and batches hold.
SELECT i / 4500, sum(n), avg(n) FROM (
  SELECT i, CASE WHEN i = 4999 THEN 0.125 WHEN i = 9001 THEN 'NaN' WHEN i > 13400 THEN 7 ELSE 45035996273704.95 END AS n
  FROM generate_series(1, 14000) i) amounts
GROUP BY 1 ORDER BY 1;
--> 0 | 202616947235398570.05 | 45035996273704.9500
--> 1 | 202616947235398570.175 | 45025988274533.0156
--> 2 | NaN | NaN
--> 3 | 3507 | 7.0000000000000000

-- A select list with effects runs left to right.
SET app.step = 'before';
SELECT current_setting('app.step'), set_config('app.step', 'after', false), current_setting('app.step');
--> before | after | after

\case a dictionary entry that no row has
CREATE TABLE labels (label text);
INSERT INTO labels SELECT CASE WHEN n % 9 = 0 THEN 'none' ELSE (n % 2)::text END FROM generate_series(1, 4500) n;
VACUUM;
SELECT sum(label::int) FROM labels WHERE label <> 'none';
--> 2000
SELECT sum(label::int) FROM labels;
--error 22P02

\case floats that are not their own keys
CREATE TABLE floats (x float8);
INSERT INTO floats SELECT (ARRAY['0', '-0', 'Infinity', '1.5'])[1 + n % 4]::float8 FROM generate_series(1, 400) n;
VACUUM;
SELECT count(*) FROM floats JOIN (VALUES (0::float8), ('NaN'), ('Infinity')) probes (x) USING (x);
--> 300
