CREATE TABLE item (id int, name varchar(5), tags text[], extra jsonb, added timestamptz);
INSERT INTO item VALUES (1, 'a"b', '{x,NULL}', '{"k": 1}', '2020-01-02 03:04:05.6Z'), (2, NULL, '{}', NULL, 'infinity');

SELECT row_to_json(item), to_jsonb(item) FROM item ORDER BY id;
--> {"id":1,"name":"a\"b","tags":["x",null],"extra":{"k": 1},"added":"2020-01-02T03:04:05.6+00:00"} | {"id": 1, "name": "a\"b", "tags": ["x", null], "added": "2020-01-02T03:04:05.6+00:00", "extra": {"k": 1}}
--> {"id":2,"name":null,"tags":[],"extra":null,"added":"infinity"} | {"id": 2, "name": null, "tags": [], "added": "infinity", "extra": null}
SELECT to_json(1.50), to_json('NaN'::float8), to_json(date '2020-01-02'), to_json(timestamp '2020-01-02 03:04'),
  to_json(interval '1 day'), to_json(ROW(1, true)), array_to_json('{{1,2},{3,4}}'::int[]);
--> 1.50 | "NaN" | "2020-01-02" | "2020-01-02T03:04:00" | "1 day" | {"f1":1,"f2":true} | [[1,2],[3,4]]
SELECT json_build_object('a', 1, 2, NULL, 'c', ARRAY[1]), jsonb_build_object('b', 1, 'a', 'x'), json_build_array(1, 'a', NULL),
  json_build_array(), json_object('{a,1,b,NULL}'), jsonb_object('{a,b}', '{1,2}');
--> {"a" : 1, "2" : null, "c" : [1]} | {"a": "x", "b": 1} | [1, "a", null] | [] | {"a" : "1", "b" : null} | {"a": "1", "b": "2"}
SELECT to_json(ARRAY[ROW(1, 'a')]), row_to_json(t) FROM (SELECT ARRAY(SELECT item FROM item WHERE false) AS items) t;
--> [{"f1":1,"f2":"a"}] | {"items":[]}
SELECT json_build_object('a');
--error 22023 argument list must have even number of elements
SELECT jsonb_build_object(NULL, 1);
--error 22023 argument 1: key must not be null
SELECT json_agg(name ORDER BY id), jsonb_agg(tags ORDER BY id), json_object_agg(id, name ORDER BY id),
  jsonb_object_agg(id, extra) FROM item;
--> ["a\"b", null] | [["x", null], []] | { "1" : "a\"b", "2" : null } | {"1": {"k": 1}, "2": null}
SELECT to_json(json_agg(t ORDER BY id)::text) FROM (SELECT id FROM item) t;
--> "[{\"id\":1}, \n {\"id\":2}]"
SELECT json_agg(id) FROM item WHERE false;
--> NULL

SELECT * FROM json_populate_record(NULL::item, '{"id": "3", "tags": ["a b", null], "extra": "s", "other": 1}');
--> 3 | NULL | {"a b",NULL} | "s" | NULL
SELECT (jsonb_populate_record(item, '{"name": "new", "tags": null}')).* FROM item WHERE id = 1;
--> 1 | new | NULL | {"k": 1} | 2020-01-02 03:04:05.6+00
SELECT id, name FROM jsonb_populate_recordset(NULL::item, '[{"id": 1}, {"name": "b"}]');
--> 1 | NULL
--> NULL | b
SELECT * FROM json_to_record('{"a": 1, "b": [[1], [2]], "c": {"id": 7}}') AS t (a numeric(3, 1), b int[], c item);
--> 1.0 | {{1},{2}} | (7,,,,)
SELECT * FROM jsonb_to_recordset('[{"a": 1}, {"a": 2, "b": {"c": 1}}]') AS t (a int, b text);
--> 1 | NULL
--> 2 | {"c": 1}
SELECT * FROM json_populate_record(NULL::item, '{"name": "too long"}');
--error 22001 value too long for type character varying(5)
SELECT * FROM json_populate_record(NULL::item, '{"tags": 1}');
--error 22P02 expected JSON array
SELECT * FROM json_to_recordset('[1]') AS t (a int);
--error 22023 argument of json_to_recordset must be an array of objects
