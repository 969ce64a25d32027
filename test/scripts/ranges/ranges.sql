-- Discrete ranges take the form [a,b).
SELECT '(1,5]'::int4range, '(1,2)'::int4range, '[,5]'::int8range, ' EMPTY '::numrange, '(1.0,2.50]'::numrange;
--> [2,6) | empty | (,6) | empty | (1.0,2.50]
SELECT '[2020-01-01,2020-01-31]'::daterange, '[2020-01-01,infinity]'::daterange, '["2020-01-01 10:00",)'::tstzrange;
--> [2020-01-01,2020-02-01) | [2020-01-01,infinity] | ["2020-01-01 10:00:00+00",)
SELECT int4range(1, NULL), numrange(1, 1, '[]'), numrange(1, 1), tsrange(NULL, '2020-01-01', '[]');
--> [1,) | [1,1] | empty | (,"2020-01-01 00:00:00"]
SELECT int4range(2, 1);
--error 22000 range lower bound must be less than or equal to range upper bound
SELECT int4range(1, 2147483647, '[]');
--error 22003 integer out of range
SELECT int4range(1, 2, '[[');
--error 42601 invalid range bound flags
SELECT '[1,2'::int4range;
--error 22P02 Unexpected end of input.
SELECT '[1,2,3]'::int4range;
--error 22P02 Too many commas.
SELECT '1,2'::int4range;
--error 22P02 Missing left parenthesis or bracket.

SELECT lower(r), upper(r), isempty(r), lower_inc(r), upper_inc(r), lower_inf(r), upper_inf(r)
  FROM unnest('{"(1,2]","(,)",empty}'::numrange[]) r;
--> 1 | 2 | f | f | t | f | f
--> NULL | NULL | f | f | f | t | t
--> NULL | NULL | t | f | f | f | f
SELECT r FROM unnest('{"(1,2]","[1,)","[1,2]","[1,2)","(,0)",empty}'::numrange[]) r ORDER BY r;
--> empty
--> (,0)
--> [1,2)
--> [1,2]
--> [1,)
--> (1,2]
SELECT r, a && r, a @> r, a <@ r, a << r, a >> r, a &< r, a &> r, a -|- r, a * r, range_merge(a, r)
  FROM numrange(2, 4) a, unnest('{"[0,2)","[0,2]","(2,3)","[4,5)","(4,)","(,)",empty}'::numrange[]) r;
--> [0,2) | f | f | f | f | t | f | t | t | empty | [0,4)
--> [0,2] | t | f | f | f | f | f | t | f | [2,2] | [0,4)
--> (2,3) | t | t | f | f | f | f | f | f | (2,3) | [2,4)
--> [4,5) | f | f | f | t | f | t | f | t | empty | [2,5)
--> (4,) | f | f | f | t | f | t | f | f | empty | [2,)
--> (,) | t | f | t | f | f | t | t | f | [2,4) | (,)
--> empty | f | t | f | f | f | f | f | f | empty | [2,4)
SELECT int4range(1, 5) @> 4, 5 <@ int4range(1, 5), daterange('2020-01-01', NULL) @> date 'infinity';
--> t | f | t
SELECT int4range(1, 5) + int4range(5, 9), int4range(1, 5) - int4range(3, 9), numrange(1, 5) - numrange(0, 2, '[]');
--> [1,9) | [1,3) | (2,5)
SELECT int4range(1, 2) + int4range(3, 4);
--error 22000 result of range union would not be contiguous
SELECT int4range(1, 9) - int4range(3, 4);
--error 22000 result of range difference would not be contiguous

-- Multiranges merge what touches.
SELECT '{[5,7), [1,3], empty, [4,5)}'::int4multirange, '{}'::datemultirange, nummultirange(numrange(3, 4), numrange(1, 2)),
  int4multirange(), multirange(int8range(1, 2)), int4range(1, 2)::int4multirange;
--> {[1,7)} | {} | {[1,2),[3,4)} | {} | {[1,2)} | {[1,2)}
SELECT '{[1,2) [3,4)}'::int4multirange;
--error 22P02 Expected comma or end of multirange.
SELECT a + b, a * b, a - b, a && b, a @> b, a @> int4range(6, 8), a @> 4, a -|- int4range(9, 10), range_merge(a), upper(a)
  FROM (VALUES ('{[1,4),[5,9)}'::int4multirange, '{[2,6),[8,)}'::int4multirange)) v (a, b);
--> {[1,)} | {[2,4),[5,6),[8,9)} | {[1,2),[6,8)} | t | f | t | f | t | [1,9) | 9
SELECT unnest('{[1,4),[5,9)}'::int4multirange);
--> [1,4)
--> [5,9)
SELECT range_agg(r), range_intersect_agg(r) FROM unnest('{"[1,5)","[3,7)",NULL}'::int4range[]) r;
--> {[1,7)} | [3,5)
SELECT range_agg(r) FROM unnest('{}'::int4range[]) r;
--> NULL
