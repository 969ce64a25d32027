-- Text counts and orders by code point.
SELECT length('a😀b'), substr('a😀b', 2, 1), reverse('a😀b'), position('b' IN 'a😀b'), 'a😀b'::varchar(2);
--> 3 | 😀 | b😀a | 3 | a😀
SELECT '😀' > U&'\FFFD', 'Z' < 'a', max(x) FROM unnest(ARRAY['😀', U&'\FB01']) x;
--> t | t | 😀
SELECT 'a'::char(3) = 'a  '::char(5), length('a'::char(3)), '[' || 'a'::char(3) || ']', concat('a'::char(3), ']');
--> t | 1 | [a] | a  ]
CREATE TABLE code (c varchar(3));
INSERT INTO code VALUES ('abc   ');
INSERT INTO code VALUES ('abcd');
--error 22001 value too long for type character varying(3)
SELECT 'is ' || true, concat('is ', true, NULL), format('%I = %L, %s', 'order', 'it''s', ARRAY[1]);
--> is true | is t | "order" = 'it''s', {1}
SELECT trim(LEADING 'x' FROM 'xxa'), overlay('abcd' PLACING 'X' FROM 2 FOR 2), split_part('a.b.c', '.', -1);
--> a | aXd | c
SELECT repeat('x', 2000000000);
--error 54000 requested length too large

SELECT 'a_c' LIKE 'a!_c' ESCAPE '!', 'ABC' ILIKE '_b%', 'abc' SIMILAR TO '(a|x)%', 'abc' LIKE ANY (ARRAY['x%', '%c']);
--> t | t | t | t
SELECT substring('foobar' SIMILAR '%#"o_b#"%' ESCAPE '#'), substring('foobar' FROM 'o(.)b');
--> oob | o
-- The longest alternative wins, and the first quantifier decides the whole match's greed.
SELECT regexp_match('abc', 'a|ab|abc'), regexp_match('XY1234Z', 'Y*?([0-9]{1,3})'), regexp_match('abc', '(.*)*');
--> {abc} | {1} | {abc}
SELECT regexp_replace('the the cat cat', '\m(\w+) \1\M', '\1', 'g'), regexp_split_to_array('a1b22c', '(?<=\d)(?!\d)');
--> the cat | {a1,b22,c}
SELECT regexp_matches('k=v, x=y', '(\w)=(\w)', 'g');
--> {k,v}
--> {x,y}
SELECT 'a' ~ '(a';
--error 2201B invalid regular expression: parentheses () not balanced
-- Patterns that take a backtracking matcher for ever.
SELECT repeat('a', 5000) ~ '^(a+)+b', regexp_match(repeat('a', 5000), '(a|aa)*c'), repeat('a', 5000) LIKE '%a%a%a%_b';
--> f | NULL | f

SELECT encode('hi', 'base64'), decode('6869', 'hex'), 'a\000\\'::bytea, md5('a'), convert_to('é', 'LATIN1');
--> aGk= | \x6869 | \x61005c | 0cc175b9c0f1b6a831c399e269772661 | \xe9
SELECT '{A0EEBC999C0B4EF8BB6D6BB9BD380A11}'::uuid, gen_random_uuid()::text ~ '^.{14}4.{3}-[89ab]';
--> a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11 | t
CREATE EXTENSION "uuid-ossp";
SELECT uuid_generate_v5(uuid_ns_dns(), 'example.com'), uuid_generate_v1() <> uuid_generate_v1();
--> cfbff0d1-9375-5685-968c-48ce8b15ae17 | t

-- Back-references need a search, which gives up instead of holding the server.
SELECT (repeat('a', 301) || 'b') ~ '^(a*)(a*)(a*)(a*)\1\2\3\4b';
--error 54000 too many steps
