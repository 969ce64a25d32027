CREATE TYPE mood AS ENUM ('sad', 'glad');
CREATE DOMAIN positive AS int CHECK (VALUE > 0);
CREATE TABLE item (id int PRIMARY KEY, name varchar(5), mood mood);
INSERT INTO item VALUES (1, 'bolt', 'sad'), (2, 'nut', 'glad');

-- Variables and assignment.
DO $$
DECLARE
  m mood;
  n item.name%TYPE := 'abc';
  copy n%TYPE;
  whole item%ROWTYPE;
  r record;
  cents CONSTANT numeric(5, 2) NOT NULL DEFAULT 1.005;
  a int[];
  flag boolean = 'yes';
BEGIN
  SELECT mood, name INTO m, copy FROM item WHERE id = 2;
  SELECT * FROM item WHERE id = 1 INTO whole;
  whole.name := n || 'd';
  SELECT 1 AS x, 'y' AS y INTO r;
  r.x := '7';
  a[2] := 5;
  a[4] := 6.5;
  a[1:2] := ARRAY[8, 9];
  RAISE NOTICE '% % % % % % % 100%%', m, copy, whole, r, cents, a, flag;
  SELECT id INTO r FROM item WHERE false;
  RAISE NOTICE 'found % gives %', FOUND, r.id;
END $$;
--notice glad nut (1,abcd,sad) (7,y) 1.01 {8,9,NULL,7} t 100%
--notice found f gives <NULL>
DO $$ DECLARE n item.name%TYPE; BEGIN n := 'too long'; END $$;
--error 22001 value too long for type character varying(5)
DO $$ DECLARE p positive := 1; BEGIN p := p - 1; END $$;
--error 23514 value for domain positive violates check constraint "positive_check"
DO $$ DECLARE n int NOT NULL := 1; BEGIN n := NULL; END $$;
--error 22004 null value cannot be assigned to variable "n" declared NOT NULL
DO $$ DECLARE n CONSTANT int := 1; BEGIN n := 2; END $$;
--error 22005 variable "n" is declared CONSTANT
DO $$ BEGIN n := 2; END $$;
--error 42601 "n" is not a known variable
DO $$ DECLARE r record; BEGIN RAISE NOTICE '%', r.x; END $$;
--error 55000 record "r" is not assigned yet
DO $$ DECLARE r item; BEGIN r.x := 1; END $$;
--error 42703 record "r" has no field "x"
DO $$ DECLARE id int; BEGIN PERFORM id FROM item; END $$;
--error 42702 column reference "id" is ambiguous
DO $$ #variable_conflict use_variable
DECLARE id int := 9; BEGIN RAISE NOTICE 'id %', (SELECT max(id) FROM item); END $$;
--notice id 9

-- Control flow.
CREATE FUNCTION walk(n int) RETURNS text LANGUAGE plpgsql AS $$
<<top>>
DECLARE
  s text := '';
  x int;
  part int[];
BEGIN
  <<outer_loop>>
  FOR i IN REVERSE n..1 BY 2 LOOP
    FOR j IN 1..3 LOOP
      CONTINUE outer_loop WHEN j > i;
      EXIT WHEN j = 3;
      s := s || i || j || ' ';
    END LOOP;
  END LOOP outer_loop;
  WHILE n > 3 LOOP n := n - 1; END LOOP;
  FOREACH x IN ARRAY ARRAY[1, 2, 3] LOOP
    CASE x WHEN 1, 2 THEN s := s || 'low '; ELSE s := s || 'high '; END CASE;
  END LOOP;
  FOREACH part SLICE 1 IN ARRAY ARRAY[[1, 2], [3, 4]] LOOP s := s || part::text; END LOOP;
  <<inner_block>>
  DECLARE s text := '!';
  BEGIN
    top.s := top.s || s;
    EXIT inner_block;
    top.s := 'unreached';
  END;
  IF n < 3 THEN RETURN 'few'; ELSIF n = 3 THEN RETURN s; ELSE RETURN NULL; END IF;
END $$;
SELECT walk(5), walk(1);
--> 51 52 31 32 11 low low high {1,2}{3,4}! | few
DO $$ BEGIN CASE WHEN false THEN NULL; END CASE; END $$;
--error 20000 case not found
DO $$ BEGIN EXIT; END $$;
--error 42601 EXIT cannot be used outside a loop, unless it has a label
DO $$ BEGIN IF true THEN NULL; END; END $$;
--error 42601 syntax error at or near ";"
CREATE FUNCTION silent() RETURNS int LANGUAGE plpgsql AS 'BEGIN END';
SELECT silent();
--error 2F005 control reached end of function without RETURN
CREATE FUNCTION depth(n int) RETURNS int LANGUAGE plpgsql AS $$
BEGIN RETURN CASE WHEN n = 0 THEN 0 ELSE depth(n - 1) + 1 END; END $$;
SELECT depth(300);
--> 300
SELECT depth(-1);
--error 54001 stack depth limit exceeded
SET statement_timeout = 50;
DO $$ BEGIN LOOP BEGIN NULL; EXCEPTION WHEN OTHERS THEN NULL; END; END LOOP; END $$;
--error 57014 canceling statement due to statement timeout
RESET statement_timeout;

-- Results.
CREATE FUNCTION listing(low int) RETURNS TABLE (n int, label text) LANGUAGE plpgsql AS $$
DECLARE r record;
BEGIN
  FOR r IN SELECT * FROM item WHERE id >= low ORDER BY id LOOP
    n := r.id; label := r.name;
    RETURN NEXT;
  END LOOP;
  RETURN QUERY SELECT 8, 'static';
  RETURN QUERY EXECUTE 'SELECT $1, $2' USING 9, 'dynamic';
END $$;
SELECT * FROM listing(2) ORDER BY n;
--> 2 | nut
--> 8 | static
--> 9 | dynamic
CREATE FUNCTION mismatched() RETURNS SETOF int LANGUAGE plpgsql AS 'BEGIN RETURN QUERY SELECT 1::bigint; END';
SELECT mismatched();
--error 42804 structure of query does not match function result type
CREATE FUNCTION pair(INOUT a anyelement, OUT b anyarray) LANGUAGE plpgsql AS 'BEGIN b := ARRAY[$1, a]; END';
SELECT pair(1), pair('x'::text);
--> (1,"{1,1}") | (x,"{x,x}")
CREATE FUNCTION anonymous() RETURNS record LANGUAGE plpgsql AS $$ BEGIN RETURN ROW(1, 'a'::text); END $$;
SELECT * FROM anonymous() AS (x int, y text);
--> 1 | a
CREATE PROCEDURE bump(INOUT n int, OUT was int) LANGUAGE plpgsql AS 'BEGIN was := n; n := n + 1; END';
CALL bump(1, NULL);
--> 2 | 1
DO $$ DECLARE a int := 5; b int; BEGIN CALL bump(a, b); RAISE NOTICE 'now % was %', a, b; END $$;
--notice now 6 was 5

-- SQL statements.
DO $$
DECLARE n int; label text;
BEGIN
  UPDATE item SET name = upper(name);
  GET DIAGNOSTICS n = ROW_COUNT;
  INSERT INTO item VALUES (n + 1, 'cog') RETURNING name INTO label;
  EXECUTE format('SELECT count(*) FROM %I WHERE id > $1', 'item') INTO STRICT n USING 1;
  CREATE TABLE made AS SELECT label AS what;
  RAISE NOTICE '% and %', n, (SELECT what FROM made);
END $$;
--notice 2 and cog
DO $$ BEGIN SELECT 1; END $$;
--error 42601 query has no destination for result data
DO $$ DECLARE n int; BEGIN SELECT id INTO STRICT n FROM item; END $$;
--error P0003 query returned more than one row
DO $$ DECLARE n int; BEGIN SELECT id INTO STRICT n FROM item WHERE false; END $$;
--error P0002 query returned no rows

-- A handler undoes its block's writes, and keeps its assignments.
DO $$
DECLARE n int := 0; name text; detail text;
BEGIN
  BEGIN
    INSERT INTO item VALUES (10);
    n := 1;
    INSERT INTO item VALUES (1);
  EXCEPTION
    WHEN division_by_zero OR SQLSTATE '22003' THEN n := -1;
    WHEN integrity_constraint_violation THEN
      GET STACKED DIAGNOSTICS name = CONSTRAINT_NAME, detail = PG_EXCEPTION_DETAIL;
      RAISE NOTICE '% % % %', SQLSTATE, name, detail, n;
  END;
END $$;
--notice 23505 item_pkey Key (id)=(1) already exists. 1
SELECT count(*) FROM item WHERE id = 10;
--> 0
DO $$ BEGIN PERFORM 1 / 0; EXCEPTION WHEN OTHERS THEN RAISE WARNING 'saw %', SQLERRM; RAISE; END $$;
--notice saw division by zero
--error 22012 division by zero
DO $$ BEGIN RAISE 'bad %', NULL USING ERRCODE = 'check_violation', HINT = 'Try again.'; END $$;
--error 23514 bad <NULL>
DO $$ BEGIN RAISE SQLSTATE 'AB123'; END $$;
--error AB123 AB123
DO $$ BEGIN RAISE 'a % b'; END $$;
--error 42601 too few parameters specified for RAISE
DO $$ BEGIN ASSERT 1 > 2, 'order'; EXCEPTION WHEN OTHERS THEN NULL; END $$;
--error P0004 order
DO $$ BEGIN CREATE TYPE mood AS ENUM ('x'); EXCEPTION WHEN duplicate_object THEN NULL; END $$;

-- Cursors.
DO $$
DECLARE
  above CURSOR (low int) FOR SELECT id FROM item WHERE id > low ORDER BY id;
  c refcursor;
  n int;
BEGIN
  FOR r IN above(low := 1) LOOP RAISE NOTICE 'row %', r.id; END LOOP;
  OPEN c SCROLL FOR EXECUTE 'SELECT id FROM item ORDER BY id';
  FETCH LAST FROM c INTO n;
  MOVE BACKWARD 2 IN c;
  FETCH c INTO n;
  CLOSE c;
  RAISE NOTICE 'fetched %', n;
END $$;
--notice row 2
--notice row 3
--notice fetched 2
CREATE FUNCTION opened(c refcursor) RETURNS refcursor LANGUAGE plpgsql AS $$
BEGIN OPEN c FOR SELECT name FROM item ORDER BY id; RETURN c; END $$;
BEGIN;
SELECT opened('names');
--> names
FETCH 2 FROM names;
--> BOLT
--> NUT
COMMIT;
