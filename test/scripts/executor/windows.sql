-- Window functions over every kind of frame. Each result is listed in the order of id.
CREATE TABLE t (id int, part int, k int, v int);
INSERT INTO t VALUES (1, 1, 1, 5), (2, 1, 1, NULL), (3, 1, 2, 3), (4, 1, 4, 8), (5, 1, 4, 1), (6, 1, 7, 2),
  (7, 1, NULL, 9), (8, 2, 3, 4), (9, 2, NULL, 6), (10, 2, NULL, 7);

SELECT string_agg(r::text, ' ' ORDER BY id) FROM (
  SELECT id, (sum(v) OVER w, max(v) FILTER (WHERE id <> 4) OVER w, bit_or(v) OVER w, nth_value(k, 2) OVER w, last_value(k) OVER w) AS r
  FROM t WINDOW w AS (PARTITION BY part ORDER BY k, id ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING)) x;
--> (5,5,5,1,1) (8,5,7,1,2) (11,3,11,2,4) (12,3,11,4,4) (11,2,11,4,7) (12,9,11,7,) (11,9,11,,) (10,6,6,,) (17,7,7,,) (13,7,7,,)

SELECT string_agg(r::text, ' ' ORDER BY id) FROM (
  SELECT id, (sum(v) OVER w, max(v) FILTER (WHERE id <> 4) OVER w, bit_or(v) OVER w, nth_value(k, 2) OVER w, last_value(k) OVER w) AS r
  FROM t WINDOW w AS (PARTITION BY part ORDER BY k, id ROWS BETWEEN 3 PRECEDING AND 2 PRECEDING)) x;
--> (,,,,) (,,,,) (5,5,5,,1) (5,5,5,1,1) (3,3,3,2,2) (11,3,11,4,4) (9,1,9,4,4) (,,,,) (,,,,) (4,4,4,,3)

SELECT string_agg(r::text, ' ' ORDER BY id) FROM (
  SELECT id, (sum(v) OVER w, max(v) FILTER (WHERE id <> 4) OVER w, bit_or(v) OVER w, nth_value(k, 2) OVER w, last_value(k) OVER w) AS r
  FROM t WINDOW w AS (PARTITION BY part ORDER BY k, id ROWS BETWEEN 2 FOLLOWING AND UNBOUNDED FOLLOWING)) x;
--> (23,9,11,4,) (20,9,11,4,) (12,9,11,7,) (11,9,11,,) (9,9,9,,) (,,,,) (,,,,) (7,7,7,,) (,,,,) (,,,,)

SELECT string_agg(r::text, ' ' ORDER BY id) FROM (
  SELECT id, (sum(v) OVER w, max(v) FILTER (WHERE id <> 4) OVER w, bit_or(v) OVER w, nth_value(k, 2) OVER w, last_value(k) OVER w) AS r
  FROM t WINDOW w AS (PARTITION BY part ORDER BY k, id ROWS BETWEEN 1 PRECEDING AND 2 FOLLOWING EXCLUDE CURRENT ROW)) x;
--> (3,3,3,2,2) (16,5,15,2,4) (9,1,9,4,4) (6,3,3,4,7) (19,9,11,7,) (10,9,9,,) (2,2,2,,7) (13,7,7,,) (11,7,7,,) (6,6,6,,)

SELECT string_agg(r::text, ' ' ORDER BY id) FROM (
  SELECT id, (sum(v) OVER w, max(v) FILTER (WHERE id <> 4) OVER w, bit_or(v) OVER w, nth_value(k, 2) OVER w, last_value(k) OVER w) AS r
  FROM t WINDOW w AS (PARTITION BY part ORDER BY k)) x;
--> (5,5,5,1,1) (5,5,5,1,1) (8,5,7,1,2) (17,5,15,1,4) (17,5,15,1,4) (19,5,15,1,7) (28,9,15,1,) (4,4,4,,3) (17,7,7,,) (17,7,7,,)

SELECT string_agg(r::text, ' ' ORDER BY id) FROM (
  SELECT id, (sum(v) OVER w, max(v) FILTER (WHERE id <> 4) OVER w, bit_or(v) OVER w, nth_value(k, 2) OVER w, last_value(k) OVER w) AS r
  FROM t WINDOW w AS (PARTITION BY part ORDER BY k RANGE BETWEEN 2 PRECEDING AND 1 FOLLOWING)) x;
--> (8,5,7,1,2) (8,5,7,1,2) (8,5,7,1,2) (12,3,11,4,4) (12,3,11,4,4) (2,2,2,,7) (9,9,9,,) (4,4,4,,3) (13,7,7,,) (13,7,7,,)

SELECT string_agg(r::text, ' ' ORDER BY id) FROM (
  SELECT id, (sum(v) OVER w, max(v) FILTER (WHERE id <> 4) OVER w, bit_or(v) OVER w, nth_value(k, 2) OVER w, last_value(k) OVER w) AS r
  FROM t WINDOW w AS (PARTITION BY part ORDER BY k DESC RANGE BETWEEN 1 FOLLOWING AND 3 FOLLOWING)) x;
--> (,,,,) (,,,,) (5,5,5,1,1) (8,5,7,1,1) (8,5,7,1,1) (9,1,9,4,4) (9,9,9,,) (,,,,) (13,7,7,,) (13,7,7,,)

SELECT string_agg(r::text, ' ' ORDER BY id) FROM (
  SELECT id, (sum(v) OVER w, max(v) FILTER (WHERE id <> 4) OVER w, bit_or(v) OVER w, nth_value(k, 2) OVER w, last_value(k) OVER w) AS r
  FROM t WINDOW w AS (PARTITION BY part ORDER BY k NULLS FIRST RANGE BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)) x;
--> (9,9,9,,) (9,9,9,,) (14,9,13,1,1) (17,9,15,1,2) (17,9,15,1,2) (26,9,15,1,4) (9,9,9,,) (13,7,7,,) (13,7,7,,) (13,7,7,,)

SELECT string_agg(r::text, ' ' ORDER BY id) FROM (
  SELECT id, (sum(v) OVER w, max(v) FILTER (WHERE id <> 4) OVER w, bit_or(v) OVER w, nth_value(k, 2) OVER w, last_value(k) OVER w) AS r
  FROM t WINDOW w AS (PARTITION BY part ORDER BY k RANGE BETWEEN CURRENT ROW AND 2147483647 FOLLOWING)) x;
--> (19,5,15,1,7) (19,5,15,1,7) (14,3,11,4,7) (11,2,11,4,7) (11,2,11,4,7) (2,2,2,,7) (9,9,9,,) (4,4,4,,3) (13,7,7,,) (13,7,7,,)

SELECT string_agg(r::text, ' ' ORDER BY id) FROM (
  SELECT id, (sum(v) OVER w, max(v) FILTER (WHERE id <> 4) OVER w, bit_or(v) OVER w, nth_value(k, 2) OVER w, last_value(k) OVER w) AS r
  FROM t WINDOW w AS (PARTITION BY part ORDER BY k GROUPS BETWEEN 1 PRECEDING AND 1 FOLLOWING EXCLUDE TIES)) x;
--> (8,5,7,2,2) (3,3,3,2,2) (17,5,15,1,4) (13,3,11,4,7) (6,3,3,4,7) (20,9,11,4,) (11,9,11,,) (17,7,7,,) (10,6,6,,) (11,7,7,,)

SELECT string_agg(r::text, ' ' ORDER BY id) FROM (
  SELECT id, (sum(v) OVER w, max(v) FILTER (WHERE id <> 4) OVER w, bit_or(v) OVER w, nth_value(k, 2) OVER w, last_value(k) OVER w) AS r
  FROM t WINDOW w AS (PARTITION BY part ORDER BY k GROUPS BETWEEN CURRENT ROW AND 2 FOLLOWING EXCLUDE GROUP)) x;
--> (12,3,11,4,4) (12,3,11,4,4) (11,2,11,4,7) (11,9,11,,) (11,9,11,,) (9,9,9,,) (,,,,) (13,7,7,,) (,,,,) (,,,,)

SELECT string_agg(r::text, ' ' ORDER BY id) FROM (
  SELECT id, (sum(v) OVER w, max(v) FILTER (WHERE id <> 4) OVER w, bit_or(v) OVER w, nth_value(k, 2) OVER w, last_value(k) OVER w) AS r
  FROM t WINDOW w AS (PARTITION BY part ORDER BY k GROUPS BETWEEN 2 PRECEDING AND 1 PRECEDING)) x;
--> (,,,,) (,,,,) (5,5,5,1,1) (8,5,7,1,2) (8,5,7,1,2) (12,3,11,4,4) (11,2,11,4,7) (,,,,) (4,4,4,,3) (4,4,4,,3)

SELECT id, rank() OVER w, dense_rank() OVER w, percent_rank() OVER w, cume_dist() OVER w, row_number() OVER u,
  ntile(3) OVER u, lag(v) OVER u, lead(v, 2, -1) OVER u, first_value(v) OVER u, count(*) OVER ()
FROM t WINDOW w AS (PARTITION BY part ORDER BY k), u AS (PARTITION BY part ORDER BY id) ORDER BY id;
--> 1 | 1 | 1 | 0 | 0.2857142857142857 | 1 | 1 | NULL | 3 | 5 | 10
--> 2 | 1 | 1 | 0 | 0.2857142857142857 | 2 | 1 | 5 | 8 | 5 | 10
--> 3 | 3 | 2 | 0.3333333333333333 | 0.42857142857142855 | 3 | 1 | NULL | 1 | 5 | 10
--> 4 | 4 | 3 | 0.5 | 0.7142857142857143 | 4 | 2 | 3 | 2 | 5 | 10
--> 5 | 4 | 3 | 0.5 | 0.7142857142857143 | 5 | 2 | 8 | 9 | 5 | 10
--> 6 | 6 | 4 | 0.8333333333333334 | 0.8571428571428571 | 6 | 3 | 1 | -1 | 5 | 10
--> 7 | 7 | 5 | 1 | 1 | 7 | 3 | 2 | -1 | 5 | 10
--> 8 | 1 | 1 | 0 | 0.3333333333333333 | 1 | 1 | NULL | 7 | 4 | 10
--> 9 | 2 | 2 | 0.5 | 1 | 2 | 2 | 4 | -1 | 4 | 10
--> 10 | 2 | 2 | 0.5 | 1 | 3 | 3 | 6 | -1 | 4 | 10

-- Partitions that span batches.
SELECT sum(n), sum(total), sum(low) FROM (
  SELECT row_number() OVER w AS n, sum(i) OVER w AS total, min(i % 1000) OVER (w ROWS 50 PRECEDING) AS low
  FROM generate_series(1, 20000) i WINDOW w AS (PARTITION BY i / 4097 ORDER BY i DESC)) x;
--> 40103606 | 420757792394 | 9015500

SELECT sum(v) OVER (ORDER BY id ROWS -1 PRECEDING) FROM t;
--error 22013
SELECT sum(v) OVER (ORDER BY id RANGE -1 PRECEDING) FROM t;
--error 22013
SELECT sum(v) OVER (ORDER BY id ROWS NULL PRECEDING) FROM t;
--error 22004
SELECT ntile(0) OVER () FROM t;
--error 22014
SELECT nth_value(v, 0) OVER () FROM t;
--error 22016
