SELECT ' ( 1.5 , -2e3 ) '::point, '1,2'::point, '((0,3),(2,1))'::box, '1,2,3,4'::box, box(point(1, 1), point(0, 2));
--> (1.5,-2000) | (1,2) | (2,3),(0,1) | (3,4),(1,2) | (1,2),(0,1)
SELECT '(1,2,3)'::point;
--error 22P02 invalid input syntax for type point
SELECT '(a,2)'::point;
--error 22P02 invalid input syntax for type point
SELECT b && box '(2,2),(3,3)', b && box '(2.1,2),(3,3)', b @> box '(1,1),(2,2)', b <@ box '(1,1),(2,2)',
  b @> point '(2,0)', point '(2,2.1)' <@ b, b ~= box '(2,0),(0,2)'
FROM (SELECT box '(0,0),(2,2)' AS b) t;
--> t | f | t | f | t | f | t
SELECT area(b), width(b), height(b), center(b), point '(0,0)' <-> point '(3,4)', ARRAY[point '(1,2)']
FROM (SELECT box '(0,0),(2,4)' AS b) t;
--> 8 | 2 | 4 | (1,2) | 5 | {"(1,2)"}
SELECT p[0], p[1], p[2], p[NULL], p <> p, p <> point '(1.5,3)' FROM (SELECT point '(1.5,2)' AS p) t;
--> 1.5 | 2 | NULL | NULL | f | t
