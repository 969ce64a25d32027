SELECT p::jsonpath FROM unnest(ARRAY['lax $.a[*].b', 'strict $."a b"[1 to last, 0]', '$.** ? (@ > 1 && !(@ == $x))',
  '1 + 2 * -$.a', '$ ? (@ like_regex "^a" flag "i").type()']) p;
--> $."a"[*]."b"
--> strict $."a b"[1 to last,0]
--> $.**?(@ > 1 && !(@ == $"x"))
--> (1 + 2 * -$."a")
--> $?(@ like_regex "^a" flag "i").type()
SELECT '$.a +'::jsonpath;
--error 42601 syntax error at end of jsonpath input
SELECT '@'::jsonpath;
--error 42601 @ is not allowed in root expressions

SELECT jsonb_path_query_array('{"a": [1, 2.5, -3], "o": [{"n": "Ab", "v": 1}, {"n": "cd", "v": null}]}', p::jsonpath, '{"x": 2}')
  FROM unnest(ARRAY['$.a[*] ? (@ >= $x)', '$.a[last]', '$.a[0 to 1].floor()', '$.o.n', '$.o ? (@.v != null).n',
    '$.o.n ? (@ like_regex "^a" flag "i" || @ starts with "c")', '$.a.size() * 2', '-$.a', '$.missing', 'strict $.**.v',
    '$.a > 2', '($.a > "x") is unknown', 'exists($.o.v)', '$.*.type()']) p;
--> [2.5]
--> [-3]
--> [1, 2]
--> ["Ab", "cd"]
--> ["Ab"]
--> ["Ab", "cd"]
--> [6]
--> [-1, -2.5, 3]
--> []
--> [1, null]
--> [true]
--> [true]
--> [true]
--> ["array", "array"]
SELECT jsonb_path_query('[1, 2]', '$[*]'), jsonb_path_query_first('[]', '$[0]');
--> 1 | NULL
--> 2 | NULL
SELECT j @? '$.a ? (@ > 1)', j @@ '$.a[0] == 1', j @? 'strict $.b', jsonb_path_exists(j, '$.b') FROM (VALUES (jsonb '{"a": [1, 2]}')) v (j);
--> t | t | NULL | f
SELECT jsonb_path_query('{}', 'strict $.a');
--error 2203A JSON object does not contain key "a"
SELECT jsonb_path_query('{}', 'strict $.a', silent => true);
--empty
SELECT jsonb_path_query('[1, 2]', '$ + 1');
--error 22038 left operand of jsonpath operator + is not a single numeric value
SELECT jsonb_path_match('1', '$');
--error 22038 single boolean result is expected
SELECT jsonb_path_query('1', '$x');
--error 42704 could not find jsonpath variable "x"
