-- A STABLE routine reads its caller's snapshot, and a VOLATILE one takes its own.
CREATE TABLE account (id int PRIMARY KEY, balance int);
INSERT INTO account VALUES (1, 100), (2, 100);
CREATE FUNCTION balance_of(n int) RETURNS int STABLE LANGUAGE plpgsql AS
  $$ BEGIN RETURN (SELECT balance FROM account WHERE id = n); END $$;
CREATE FUNCTION balances() RETURNS SETOF int STABLE LANGUAGE sql AS 'SELECT balance_of(id) FROM account';
CREATE FUNCTION latest_of(n int) RETURNS int VOLATILE LANGUAGE plpgsql AS $$ BEGIN RETURN balance_of(n); END $$;
CREATE FUNCTION relayed(n int) RETURNS int STABLE LANGUAGE plpgsql AS $$ BEGIN RETURN latest_of(n); END $$;

\on writer
SELECT pg_advisory_lock(4711);
\on main
SELECT balance_of(1), pg_advisory_xact_lock(4711) IS NULL, balance_of(2), (SELECT sum(b) FROM balances() b WHERE b > 100),
  latest_of(2), relayed(2), balance_of(2);
--waits
\on writer
UPDATE account SET balance = balance + CASE id WHEN 1 THEN -30 ELSE 30 END;
SELECT pg_advisory_unlock(4711);
\resume main
--> 100 | f | 100 | NULL | 130 | 130 | 100

-- It does not see the calling statement's own writes.
UPDATE account SET balance = 0 RETURNING balance_of(id);
--> 70
--> 130

-- A failed call leaves no snapshot behind.
SELECT balance_of(1 / (id - 2)) / 0 FROM account;
--error 22012
CREATE FUNCTION broken() RETURNS int STABLE LANGUAGE plpgsql AS $$ BEGIN RAISE 'no'; END $$;
SELECT broken();
--error P0001
UPDATE account SET balance = 5;
SELECT balance_of(1);
--> 5
