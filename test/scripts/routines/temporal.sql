CREATE TABLE salary (emp int, amount int, from_year int, to_year int, PERIOD FOR valid (from_year, to_year));
INSERT INTO salary VALUES (1, 10, 2000, 2010);

CREATE PROCEDURE bonus(who int, year int) LANGUAGE plpgsql AS $$
BEGIN
  UPDATE salary FOR PORTION OF valid FROM year TO year + 1 SET amount = amount + 5 WHERE emp = who;
END $$;
CALL bonus(1, 2004);

CREATE FUNCTION pay_in(year int) RETURNS int LANGUAGE sql AS 'SELECT amount FROM salary FOR VALID_TIME AS OF (year)';
SELECT pay_in(2004), pay_in(2005);
--> 15 | 10

CREATE FUNCTION payroll() RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE r record;
BEGIN
  FOR r IN SEQ VT FROM 2003 TO 2006 SELECT sum(amount) FROM salary LOOP
    RETURN NEXT format('%s from %s', r.sum, r.valid_from);
  END LOOP;
END $$;
SELECT payroll();
--> 10 from 2003
--> 15 from 2004
--> 10 from 2005

DO $$ BEGIN COMMIT; END $$;
--error 0A000 COMMIT inside a routine
