-- json keeps its text. jsonb orders keys, keeps the last of a repeated key, and keeps numbers exact.
SELECT j::json, j::jsonb FROM unnest(ARRAY['{"bb":1,  "a":[1e2,1.50,-0], "bb":2,"c":null}',
  '12345678901234567890.000000000000000000001', '"\u00e9\ud83d\ude00\n\/"']) j;
--> {"bb":1,  "a":[1e2,1.50,-0], "bb":2,"c":null} | {"a": [100, 1.50, 0], "c": null, "bb": 2}
--> 12345678901234567890.000000000000000000001 | 12345678901234567890.000000000000000000001
--> "\u00e9\ud83d\ude00\n\/" | "é😀\n/"
SELECT '{"a":1,}'::json;
--error 22P02 Expected string, but found "}".
SELECT '[1 2]'::jsonb;
--error 22P02 Expected "," or "]", but found "2".
SELECT '01'::json;
--error 22P02 Token "01" is invalid.
SELECT 'nul'::jsonb;
--error 22P02 Token "nul" is invalid.
SELECT '"open'::json;
--error 22P02 Token ""open" is invalid.
SELECT ''::json;
--error 22P02 The input string ended unexpectedly.
SELECT '"\x"'::json;
--error 22P02 Escape sequence "\x" is invalid.
SELECT '"\u0000"'::jsonb;
--error 22P05 unsupported Unicode escape sequence
SELECT '{}'::json = '{}'::json;
--error 42883 operator does not exist: json = json

SELECT j FROM jsonb_array_elements('[{"a":1}, {"b":0}, {}, [2], [1,1], [], true, false, 10, 9.5, "a", null]') j ORDER BY j;
--> []
--> null
--> "a"
--> 9.5
--> 10
--> false
--> true
--> [2]
--> [1, 1]
--> {}
--> {"a": 1}
--> {"b": 0}
SELECT '{"a":1.0,"b":2}'::jsonb = '{"b":2,"a":1}', count(DISTINCT j) FROM jsonb_array_elements('[1, 1.0, "1"]') j;
--> t | 2
SELECT '1.5'::jsonb::int, '1.50'::jsonb::numeric, 'true'::jsonb::bool, '1e3'::jsonb::float8;
--> 2 | 1.50 | t | 1000
SELECT '"1"'::jsonb::int;
--error 22023 cannot cast jsonb string to type integer

SELECT j -> 'a', j -> 'a' -> -1, j -> 'a' ->> 0, j ->> 'n', j -> 'n', j #> '{a,1,b}', j #>> '{a,x}', json_extract_path_text(j, 'a', '0')
  FROM (VALUES (json '{"a": ["x\"y", {"b" :  [ 1 ]}], "n": null}')) v (j);
--> ["x\"y", {"b" :  [ 1 ]}] | {"b" :  [ 1 ]} | x"y | NULL | null | [ 1 ] | NULL | x"y
SELECT j['a'][1], j -> 0, jsonb_typeof(j -> 'a'), jsonb_array_length(j -> 'a') FROM (VALUES (jsonb '{"a": [1, {"b": 2}]}')) v (j);
--> {"b": 2} | NULL | array | 2
SELECT jsonb_array_length('{}');
--error 22023 cannot get array length of a non-array
SELECT * FROM json_each('{"b": "x", "a": [1,2], "b": null}');
--> b | "x"
--> a | [1,2]
--> b | null
SELECT key, value FROM jsonb_each_text('{"b": "x", "a": [1,2], "c": null}');
--> a | [1, 2]
--> b | x
--> c | NULL
SELECT value FROM json_array_elements_text('["a", 1, null]');
--> a
--> 1
--> NULL
SELECT jsonb_object_keys('{"bb": 1, "c": 2}');
--> c
--> bb
SELECT jsonb_array_elements('1');
--error 22023 cannot extract elements from a scalar

SELECT a @> b, b <@ a FROM (VALUES (jsonb '{"a": {"b": [1, 2]}, "c": 3}', jsonb '{"a": {"b": [2.0]}}'), ('[1, [2]]', '[2]'),
  ('["a"]', '"a"'), ('"a"', '["a"]'), ('{"a": [1]}', '{"a": 1}'), ('{}', '[]')) v (a, b);
--> t | t
--> f | f
--> t | t
--> f | f
--> f | f
--> f | f
SELECT j ? 'a', j ?| '{x,b}', j ?& '{a,b}' FROM jsonb_array_elements('[{"a": 1}, ["a", "b"], "b"]') j;
--> t | f | f
--> t | t | t
--> f | t | f

SELECT jsonb '{"a": 1}' || '{"a": 2, "b": 3}', jsonb '[1]' || '[[2]]', jsonb '1' || '{}';
--> {"a": 2, "b": 3} | [1, [2]] | [1, {}]
SELECT jsonb '{"a": 1, "b": 2}' - 'a', jsonb '["a", "b", 1]' - '{a,1}'::text[], jsonb '[1, 2]' - -1, jsonb '{"a": [1, 2]}' #- '{a,0}';
--> {"b": 2} | ["b", 1] | [1] | {"a": [2]}
SELECT jsonb_set(j, '{a,0}', '9'), jsonb_set(j, '{a,-9}', '9'), jsonb_set(j, '{b}', '9', false), jsonb_set(j, '{x,y}', '9'),
  jsonb_insert(j, '{a,0}', '9', true), jsonb_set_lax(j, '{a}', NULL, true, 'delete_key') FROM (VALUES (jsonb '{"a": [1, 2]}')) v (j);
--> {"a": [9, 2]} | {"a": [9, 1, 2]} | {"a": [1, 2]} | {"a": [1, 2]} | {"a": [1, 9, 2]} | {}
SELECT jsonb_set('[1]', '{a}', '1');
--error 22P02 path element at position 1 is not an integer: "a"
SELECT jsonb_insert('{"a": 1}', '{a}', '1');
--error 22023 cannot replace existing key
SELECT jsonb_strip_nulls('{"a": null, "b": [null, {"c": null}]}'), json_strip_nulls('{"a": null, "b": [1, 2]}');
--> {"b": [null, {}]} | {"b":[1,2]}
SELECT to_json(jsonb_pretty('{"a": [1, {}], "b": []}'));
--> "{\n    \"a\": [\n        1,\n        {\n        }\n    ],\n    \"b\": [\n    ]\n}"

CREATE TABLE document (body jsonb);
INSERT INTO document VALUES (NULL);
UPDATE document SET body['a'][2]['b'] = '1' RETURNING body;
--> {"a": [null, null, {"b": 1}]}
