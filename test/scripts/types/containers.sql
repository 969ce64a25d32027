SELECT '[0:1][2:3]={{a,"b c"},{NULL,"\""}}'::text[], ARRAY[ARRAY[1, 2], ARRAY[3, 4]] || ARRAY[5, 6];
--> [0:1][2:3]={{a,"b c"},{NULL,"\""}} | {{1,2},{3,4},{5,6}}
SELECT '{{1,2},{3}}'::int[];
--error 22P02 malformed array literal: "{{1,2},{3}}"
SELECT a[2][1], a[1], a[2:][:1], a[5:6], array_dims(a) FROM (SELECT '{{1,2},{3,4}}'::int[]) t (a);
--> 3 | NULL | {{3}} | {} | [1:2][1:2]
SELECT a FROM (VALUES ('{1,NULL}'::int[]), ('{1,2}'), ('{1}'), ('{}'), ('{-5,9}'), ('{10}')) t (a) ORDER BY a;
--> {}
--> {-5,9}
--> {1}
--> {1,2}
--> {1,NULL}
--> {10}
CREATE TABLE list (a int[]);
INSERT INTO list VALUES ('{1,2}');
UPDATE list SET a[-1] = 9, a[4:5] = '{7,8}' RETURNING a;
--> [-1:5]={9,NULL,1,2,NULL,7,8}
SELECT ('1 2'::int2vector)[0], '1 2'::int2vector::int2[], 2 = ANY ('1 2'::int2vector);
--> 1 | [0:1]={1,2} | t

CREATE TYPE mood AS ENUM ('sad', 'glad');
ALTER TYPE mood ADD VALUE 'calm' BEFORE 'glad';
SELECT enum_range(NULL::mood), enum_range('calm'::mood, NULL), enum_last(NULL::mood), 'calm'::mood < 'glad';
--> {sad,calm,glad} | {calm,glad} | glad | t
SELECT 'mad'::mood;
--error 22P02 invalid input value for enum mood: "mad"

CREATE TYPE entry AS (label text, moods mood[], amount numeric(4, 1));
SELECT '("a ""b""","{sad,calm}",1.25)'::entry, '(,,)'::entry, ARRAY[ROW('', NULL, 1)::entry];
--> ("a ""b""","{sad,calm}",1.3) | (,,) | {"(\"\",,1.0)"}
SELECT '(a,{},1,2)'::entry;
--error 22P02 malformed record literal: "(a,{},1,2)"
SELECT e FROM unnest('{"(b,,1)","(a,,)","(a,,2)"}'::entry[]) e ORDER BY e;
--> (a,,2.0)
--> (a,,)
--> (b,,1.0)
