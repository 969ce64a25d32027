-- Literals, casts, and the choice among overloads.
CREATE TABLE item (id int PRIMARY KEY, kind text, n int);
CREATE TABLE part (item int, n bigint, note varchar(5));
INSERT INTO item VALUES (1, 'a', 10), (2, 'a', NULL), (3, 'b', 30);
INSERT INTO part VALUES (1, 10, 'x'), (1, 11, 'y'), (4, NULL, 'z');

SELECT 2147483647 a, 2147483648 b, -2147483648 c, 9223372036854775808 d, 1e3 e, 1 + 1.5 f, 1 + '2' g, 1::int2 * 2::int8 h, 1.5::float4 + 1 i;
--columns a integer, b bigint, c integer, d numeric, e numeric, f numeric, g integer, h bigint, i double precision
--> 2147483647 | 2147483648 | -2147483648 | 9223372036854775808 | 1000 | 2.5 | 3 | 2 | 2.5
SELECT 'a' || 1 a, ARRAY[1] || 2.5 b, nullif(1, 1.0) c, greatest(1, 2.5, NULL) d, DATE '2024-01-31' + 1 e, date('2024-01-31') f, int8(3) g;
--columns a text, b numeric[], c numeric, d numeric, e date, f date, g bigint
--> a1 | {1,2.5} | NULL | 2.5 | 2024-02-01 | 2024-01-31 | 3
SELECT 1 UNION ALL SELECT '2' UNION ALL SELECT 2.5;
--columns ?column? numeric
--> 1
--> 2
--> 2.5
VALUES (1, NULL), (2.5, 'x');
--columns column1 numeric, column2 text
--> 1 | NULL
--> 2.5 | x
SELECT 'abcdef'::varchar(3), 1.256::numeric(4, 2), '{1.25}'::numeric(3, 1)[], ARRAY['1']::int[], ARRAY[]::text[], INTERVAL '3' day;
--> abc | 1.26 | {1.3} | {1} | {} | 3 days
SELECT (ARRAY[[1, 2], [3, 4]])[2][1], (ARRAY[1, 2, 3])[2:], (ARRAY[1, 2, 3])[:1], ('{"a": [5]}'::jsonb)['a'][0];
--> 3 | {2,3} | {1} | 5
SELECT make_interval(days => 2, years => 1), concat_ws('-', VARIADIC ARRAY[1, 2]);
--> 1 year 2 days | 1-2
SELECT id, n IN (10, NULL), n NOT IN (1, id), n BETWEEN SYMMETRIC 20 AND 5, n = ANY ('{30}'), n IS DISTINCT FROM 10 FROM item;
--> 1 | t | t | t | f | f
--> 2 | NULL | NULL | NULL | NULL | t
--> 3 | NULL | t | f | t | t
SELECT (1, 2) < (1, 3), (1, NULL) = (2, 1), (1, NULL) < (1, 2), (1, 2) IN ((1, 2), (3, 4)), (NULL, NULL) IS NULL, (1, NULL) IS NOT NULL;
--> t | f | NULL | t | t | f
SELECT id FROM item WHERE (id, n) = (SELECT item, min(n) FROM part GROUP BY 1 ORDER BY 1 LIMIT 1);
--> 1
SELECT (ROW(1, 'k', 2.0)::item).kind;
--> k
SELECT 1 + 'x';
--error 22P02 invalid input syntax for type integer: "x"
SELECT 1 + 'x'::text;
--error 42883 operator does not exist: integer + text
SELECT '1' + '2';
--error 42725 operator is not unique: unknown + unknown
SELECT lower(1);
--error 42883 function lower(integer) does not exist
SELECT CASE WHEN true THEN 1 ELSE now() END;
--error 42804 CASE types timestamp with time zone and integer cannot be matched
SELECT 1 WHERE 1;
--error 42804 argument of WHERE must be type boolean, not type integer
SELECT now()::int;
--error 42846 cannot cast type timestamp with time zone to integer
SELECT ARRAY[];
--error 42P18 cannot determine type of empty array
SELECT DISTINCT '1'::json;
--error 42883 could not identify an equality operator for type json
SELECT 1 UNION SELECT 1, 2;
--error 42601 each UNION query must have the same number of columns

-- A domain's constraints hold wherever in a value it is, and however the value was read.
CREATE DOMAIN positive AS int CHECK (VALUE > 0);
CREATE TYPE pair AS (p positive, ps positive[]);
SELECT '(1,{2})'::pair, '{"(3,)"}'::pair[], json_populate_record(NULL::pair, '{"p": 4}');
--> (1,{2}) | {"(3,)"} | (4,)
SELECT '(-1,)'::pair;
--error 23514 value for domain positive violates check constraint "positive_check"
SELECT '(1,{-2})'::text::pair;
--error 23514 value for domain positive violates check constraint "positive_check"
SELECT '{-1}'::positive[];
--error 23514 value for domain positive violates check constraint "positive_check"
SELECT json_populate_record(NULL::pair, '{"p": -1}');
--error 23514 value for domain positive violates check constraint "positive_check"
SELECT * FROM json_populate_recordset(NULL::pair, '[{"p": -1}]');
--error 23514 value for domain positive violates check constraint "positive_check"
SELECT * FROM jsonb_to_record('{"p": -1}') r (p positive);
--error 23514 value for domain positive violates check constraint "positive_check"

-- A long chain of UNIONs nests no deeper than a short one.
CREATE FUNCTION chain(operator text) RETURNS bigint LANGUAGE plpgsql AS $$ DECLARE n bigint; BEGIN EXECUTE (SELECT 'SELECT count(*) FROM (' || string_agg('SELECT ' || i % 1000, operator) || ') u' FROM generate_series(1, 1500) i) INTO n; RETURN n; END $$;
SELECT chain(' UNION '), chain(' UNION ALL ');
--> 1000 | 1500
(SELECT 1 UNION ALL SELECT 1 LIMIT 1) UNION ALL SELECT 1 UNION ALL SELECT 1.5;
--> 1
--> 1
--> 1.5

