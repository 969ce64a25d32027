-- Integers stay exact past 2^53, and fail at their type's edge.
SELECT 9007199254740992 + 1, 9223372036854775807 / 3, -7 / 2, -7 % 2, 3037000499::bigint * 3037000499;
--> 9007199254740993 | 3074457345618258602 | -3 | -1 | 9223372030926249001
SELECT 2147483647 + 1;
--error 22003 integer out of range
SELECT (-9223372036854775808)::bigint / -1;
--error 22003 bigint out of range
SELECT '32768'::smallint;
--error 22003 value "32768" is out of range for type smallint
SELECT 2.5::int, 2.5::float8::int, 3.5::float8::int, (-0.4)::int;
--> 3 | 2 | 4 | 0

-- Numeric results have PostgreSQL's scales.
SELECT 1.10 + 2.205, 1.10 * 2.205, 1 / 3.0, 100000 / 3.0, 0.0001 / 7, 10.5 % 3;
--> 3.305 | 2.42550 | 0.33333333333333333333 | 33333.333333333333 | 0.000014285714285714285714 | 1.5
SELECT round(1234.565, 2), round(1234.5, -2), trunc(-1.99), ceil(-0.5), sqrt(2.0), ln(2.0), exp(1.0), 2 ^ 0.5;
--> 1234.57 | 1200 | -1 | 0 | 1.414213562373095 | 0.6931471805599453 | 2.7182818284590452 | 1.4142135623730950
SELECT 99.995::numeric(4, 2);
--error 22003 numeric field overflow
SELECT 12345::numeric(3, -2), 'NaN'::numeric(3, 1), 'Infinity'::numeric > 1e100;
--> 12300 | NaN | t
SELECT x FROM unnest('{NaN,1e50,-0.01,10,9.99,-Infinity,-1e-45,0,-10,-9.5,Infinity}'::numeric[]) x ORDER BY x;
--> -Infinity
--> -10
--> -9.5
--> -0.01
--> -0.000000000000000000000000000000000000000000001
--> 0
--> 9.99
--> 10
--> 100000000000000000000000000000000000000000000000000
--> Infinity
--> NaN
SELECT count(DISTINCT x) FROM unnest('{1,1.0,1.00,10,0,0.0}'::numeric[]) x;
--> 3

-- Floats print their shortest exact form.
SELECT 0.1::float8 + 0.2, 1e15::float8, 1e-5::float8, 0.1::real, 1234567::real, 1e23::float8, '-0'::float8;
--> 0.30000000000000004 | 1e+15 | 1e-05 | 0.1 | 1.234567e+06 | 9.999999999999999e+22 | -0
SELECT 0.1::real::float8, 0.1::real::numeric, (1 / 3::float8)::numeric;
--> 0.10000000149011612 | 0.1 | 0.333333333333333
SELECT 1e308::float8 * 10;
--error 22003 value out of range: overflow
SELECT count(DISTINCT x), max(x) FROM unnest('{0,-0,NaN,NaN,Infinity}'::float8[]) x;
--> 3 | NaN
SET extra_float_digits = 0;
SELECT 0.1::float8 + 0.2, 2.5e-7::real;
--> 0.3 | 2.5e-07
RESET extra_float_digits;

-- A moving frame forgets the scale, and the NaN, of a row that has left it.
SELECT sum(x) OVER (ORDER BY n ROWS 1 PRECEDING) FROM unnest('{1.125,2,3,NaN,4,5}'::numeric[]) WITH ORDINALITY t (x, n) ORDER BY n;
--> 1.125
--> 3.125
--> 5
--> NaN
--> NaN
--> 9
SELECT sum(x) OVER (ORDER BY n ROWS 1 PRECEDING) FROM unnest('{1e20,1,1,Infinity,2,3}'::float8[]) WITH ORDINALITY t (x, n) ORDER BY n;
--> 1e+20
--> 1e+20
--> 2
--> Infinity
--> Infinity
--> 5
SELECT avg(x), stddev(x), var_pop(x::float8), percentile_cont(0.25) WITHIN GROUP (ORDER BY x), rank(3) WITHIN GROUP (ORDER BY x DESC) FROM generate_series(1, 4) x;
--> 2.5000000000000000 | 1.2909944487358056 | 1.25 | 1.75 | 2

SELECT to_char(1234.5, 'FM9,999.00'), to_char(-5, '000MI'), to_char(2024, 'FMRN'), to_number('1,234.5', '9,999.9');
--> 1,234.50 | 005- | MMXXIV | 1234.5
SELECT pg_size_pretty(123456789::bigint), pg_size_bytes('1.5 MB');
--> 118 MB | 1572864
SELECT setseed(0.5);
-->
SELECT random(), random();
--> 0.9851677175347999 | 0.825301858027981

-- Unlike PostgreSQL's, a float sum is rounded once, so the order of rows makes no difference.
SELECT sum(x) FROM unnest('{0.1,1e100,0.2,-1e100,0.3}'::float8[]) x;
--> 0.6
