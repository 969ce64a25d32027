-- Expressions print as in PostgreSQL, plain and pretty.
CREATE TABLE x (a int, b int, big bigint, n numeric, r float8, t text, v varchar(9), c char(1), f bool, d date,
  ts timestamptz, arr int[], j jsonb);
CREATE FUNCTION printed(condition text) RETURNS SETOF text LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format('ALTER TABLE x ADD CONSTRAINT k CHECK (%s)', condition);
  RETURN QUERY SELECT pg_get_expr(conbin, conrelid, pretty)
    FROM pg_constraint, unnest(ARRAY[false, true]) pretty WHERE conname = 'k';
  ALTER TABLE x DROP CONSTRAINT k;
END $$;

SELECT printed($$a > 0$$);
--> (a > 0)
--> a > 0

SELECT printed($$a + b * 2 - (a - b) > -1$$);
--> (((a + (b * 2)) - (a - b)) > '-1'::integer)
--> (a + b * 2 - (a - b)) > '-1'::integer

SELECT printed($$(a + b) * 2 % 3 = a / (b * 2)$$);
--> ((((a + b) * 2) % 3) = (a / (b * 2)))
--> ((a + b) * 2 % 3) = (a / (b * 2))

SELECT printed($$a > 0 AND (b < 1 OR NOT f) AND NOT (f AND a = 1)$$);
--> ((a > 0) AND ((b < 1) OR (NOT f)) AND (NOT (f AND (a = 1))))
--> a > 0 AND (b < 1 OR NOT f) AND NOT (f AND a = 1)

SELECT printed($$a IS NULL OR b IS NOT NULL$$);
--> ((a IS NULL) OR (b IS NOT NULL))
--> a IS NULL OR b IS NOT NULL

SELECT printed($$a IN (1, 2, 3) AND v NOT IN ('x', 'y')$$);
--> ((a = ANY (ARRAY[1, 2, 3])) AND ((v)::text <> ALL ((ARRAY['x'::character varying, 'y'::character varying])::text[])))
--> (a = ANY (ARRAY[1, 2, 3])) AND (v::text <> ALL (ARRAY['x'::character varying, 'y'::character varying]::text[]))

SELECT printed($$v IN ('x', 'y')$$);
--> ((v)::text = ANY ((ARRAY['x'::character varying, 'y'::character varying])::text[]))
--> v::text = ANY (ARRAY['x'::character varying, 'y'::character varying]::text[])

SELECT printed($$a BETWEEN 1 AND 5$$);
--> ((a >= 1) AND (a <= 5))
--> a >= 1 AND a <= 5

SELECT printed($$n >= 0 AND n < 1.5 AND r > 0.5 AND big > 5000000000$$);
--> ((n >= (0)::numeric) AND (n < 1.5) AND (r > (0.5)::double precision) AND (big > '5000000000'::bigint))
--> n >= 0::numeric AND n < 1.5 AND r > 0.5::double precision AND big > '5000000000'::bigint

SELECT printed($$v <> '' AND t = 'it''s' AND c = 'a'$$);
--> (((v)::text <> ''::text) AND (t = 'it''s'::text) AND (c = 'a'::bpchar))
--> v::text <> ''::text AND t = 'it''s'::text AND c = 'a'::bpchar

SELECT printed($$length(v) > 0 AND lower(t) LIKE 'a%' AND t ~* 'x' AND t NOT ILIKE 'b'$$);
--> ((length((v)::text) > 0) AND (lower(t) ~~ 'a%'::text) AND (t ~* 'x'::text) AND (t !~~* 'b'::text))
--> length(v::text) > 0 AND lower(t) ~~ 'a%'::text AND t ~* 'x'::text AND t !~~* 'b'::text

SELECT printed($$a::text = t AND n::int = a AND t::varchar(3) = v AND a::numeric(5, 2) > 1$$);
--> (((a)::text = t) AND ((n)::integer = a) AND (((t)::character varying(3))::text = (v)::text) AND ((a)::numeric(5,2) > (1)::numeric))
--> a::text = t AND n::integer = a AND t::character varying(3)::text = v::text AND a::numeric(5,2) > 1::numeric

SELECT printed($$(a + 1)::bigint > 0$$);
--> (((a + 1))::bigint > 0)
--> (a + 1)::bigint > 0

SELECT printed($$coalesce(a, 0) = nullif(b, 1) AND greatest(a, b, 3) > least(n, 1)$$);
--> ((COALESCE(a, 0) = NULLIF(b, 1)) AND ((GREATEST(a, b, 3))::numeric > LEAST(n, (1)::numeric)))
--> COALESCE(a, 0) = NULLIF(b, 1) AND GREATEST(a, b, 3)::numeric > LEAST(n, 1::numeric)

SELECT printed($$d > '2020-01-01' AND ts < now() + interval '1 day' AND d <= CURRENT_DATE AND ts < CURRENT_TIMESTAMP$$);
--> ((d > '2020-01-01'::date) AND (ts < (now() + '1 day'::interval)) AND (d <= CURRENT_DATE) AND (ts < CURRENT_TIMESTAMP))
--> d > '2020-01-01'::date AND ts < (now() + '1 day'::interval) AND d <= CURRENT_DATE AND ts < CURRENT_TIMESTAMP

SELECT printed($$extract(year FROM d) > 2000$$);
--> (EXTRACT(year FROM d) > (2000)::numeric)
--> EXTRACT(year FROM d) > 2000::numeric

SELECT printed($$arr[1] > 0 AND arr[1:2] = ARRAY[1, 2] AND a = ANY (arr) AND arr <> '{}'$$);
--> ((arr[1] > 0) AND (arr[1:2] = ARRAY[1, 2]) AND (a = ANY (arr)) AND (arr <> '{}'::integer[]))
--> arr[1] > 0 AND arr[1:2] = ARRAY[1, 2] AND (a = ANY (arr)) AND arr <> '{}'::integer[]

SELECT printed($$j ->> 'k' = 'v' AND j ? 'k' AND jsonb_typeof(j -> 'a') = 'array'$$);
--> (((j ->> 'k'::text) = 'v'::text) AND (j ? 'k'::text) AND (jsonb_typeof((j -> 'a'::text)) = 'array'::text))
--> (j ->> 'k'::text) = 'v'::text AND j ? 'k'::text AND jsonb_typeof(j -> 'a'::text) = 'array'::text

SELECT printed($$f IS TRUE AND (a > 0) IS NOT FALSE$$);
--> ((f IS TRUE) AND ((a > 0) IS NOT FALSE))
--> f IS TRUE AND (a > 0) IS NOT FALSE

SELECT printed($$a IS DISTINCT FROM b AND a IS NOT DISTINCT FROM 1$$);
--> ((a IS DISTINCT FROM b) AND (NOT (a IS DISTINCT FROM 1)))
--> a IS DISTINCT FROM b AND NOT a IS DISTINCT FROM 1

SELECT printed($$(a, b) = (1, 2)$$);
--> ((a = 1) AND (b = 2))
--> a = 1 AND b = 2

SELECT printed($$-a < 0 AND - (a + b) < 0$$);
--> (((- a) < 0) AND ((- (a + b)) < 0))
--> (- a) < 0 AND (- (a + b)) < 0

SELECT printed($$concat(t, a, 'x') <> format('%s', a)$$);
--> (concat(t, a, 'x') <> format('%s'::text, a))
--> concat(t, a, 'x') <> format('%s'::text, a)

SELECT printed($$num_nonnulls(a, b) = 1$$);
--> (num_nonnulls(a, b) = 1)
--> num_nonnulls(a, b) = 1

SELECT printed($$(a IS NULL) = (b IS NULL)$$);
--> ((a IS NULL) = (b IS NULL))
--> (a IS NULL) = (b IS NULL)

SELECT printed($$t SIMILAR TO 'a%'$$);
--> (t ~ similar_to_escape('a%'::text))
--> t ~ similar_to_escape('a%'::text)

SELECT printed($$a <> NULL::int$$);
--> (a <> NULL::integer)
--> a <> NULL::integer

SELECT printed($$date_trunc('day', ts) = ts$$);
--> (date_trunc('day'::text, ts) = ts)
--> date_trunc('day'::text, ts) = ts

SELECT printed($$CURRENT_USER <> t$$);
--> (CURRENT_USER <> t)
--> CURRENT_USER <> t
