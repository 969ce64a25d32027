CREATE TABLE item (id int PRIMARY KEY, name text, price numeric(8, 2));
INSERT INTO item VALUES (1, 'bolt', 0.25), (2, 'nut', 0.10), (3, 'gear', 12);

CREATE FUNCTION add(a int, b int DEFAULT 10) RETURNS bigint LANGUAGE sql IMMUTABLE STRICT AS 'SELECT a + $2';
SELECT add(1, 2), add(1), add(b => 3, a => 4), add(NULL), pg_typeof(add(1));
--> 3 | 11 | 7 | NULL | bigint

-- A column wins over a parameter, unless the function's name qualifies it.
CREATE FUNCTION name_of(id int) RETURNS text LANGUAGE sql AS 'SELECT name FROM item WHERE id = name_of.id';
SELECT name_of(2), name_of(9);
--> nut | NULL

CREATE FUNCTION cheaper(numeric) RETURNS SETOF item LANGUAGE sql STABLE AS 'SELECT * FROM item WHERE price < $1';
SELECT * FROM cheaper(1) ORDER BY id;
--> 1 | bolt | 0.25
--> 2 | nut | 0.10
SELECT (cheaper(0.2)).name;
--> nut
CREATE FUNCTION labels() RETURNS TABLE (n int, label text) LANGUAGE sql AS 'SELECT id, upper(name) FROM item';
SELECT label FROM labels() WHERE n = 3;
--> GEAR
CREATE FUNCTION divide(a int, b int, OUT q int, OUT r int) LANGUAGE sql AS 'SELECT a / b, a % b';
SELECT divide(7, 2), * FROM divide(9, 4);
--> (3,1) | 2 | 1
SELECT divide(1, 0);
--error 22012 division by zero
CREATE FUNCTION doubled(item) RETURNS numeric LANGUAGE sql AS 'SELECT $1.price * 2';
SELECT doubled(i) FROM item i WHERE id = 1;
--> 0.50

CREATE FUNCTION first_of(anyarray) RETURNS anyelement LANGUAGE sql AS 'SELECT $1[1]';
SELECT first_of(ARRAY[4, 5]), first_of(ARRAY['x', 'y']);
--> 4 | x
CREATE FUNCTION total(VARIADIC n numeric[]) RETURNS numeric LANGUAGE sql AS 'SELECT sum(x) FROM unnest(n) x';
SELECT total(1, 2.5), total(VARIADIC ARRAY[3.0]);
--> 3.5 | 3.0

CREATE FUNCTION replace_item(n int, label text) RETURNS int LANGUAGE sql AS $$
  DELETE FROM item WHERE id = n;
  INSERT INTO item VALUES (n, label) RETURNING id * 100;
$$;
SELECT replace_item(3, 'cog');
--> 300
SELECT name FROM item WHERE id = 3;
--> cog

CREATE FUNCTION square(x int) RETURNS int RETURN x * x;
CREATE FUNCTION item_count() RETURNS bigint BEGIN ATOMIC SELECT 1; SELECT count(*) FROM item; END;
SELECT square(4), item_count();
--> 16 | 3

CREATE PROCEDURE rename_item(n int, INOUT label text) LANGUAGE sql AS $$
  UPDATE item SET name = label WHERE id = n RETURNING upper(name);
$$;
CALL rename_item(1, 'screw');
--> SCREW
CALL rename_item(1);
--error 42883 procedure rename_item(integer) does not exist

CREATE FUNCTION wrong() RETURNS int LANGUAGE sql AS 'SELECT name FROM item';
--error 42P13 return type mismatch in function declared to return integer
CREATE FUNCTION wrong() RETURNS int LANGUAGE sql AS 'SELECT id FROM missing';
--error 42P01 relation "missing" does not exist
CREATE FUNCTION sneaky() RETURNS void LANGUAGE sql STABLE AS 'DELETE FROM item';
SELECT sneaky();
--error 0A000 DELETE is not allowed in a non-volatile function
CREATE FUNCTION forever(n int) RETURNS int LANGUAGE sql AS 'SELECT forever(n + 1)';
SELECT forever(0);
--error 54001 stack depth limit exceeded
