CREATE ROLE session_clerk LOGIN;
CREATE ROLE session_reader;
CREATE ROLE session_stranger;
GRANT session_reader TO session_clerk;
ALTER ROLE session_clerk NOINHERIT;
ALTER ROLE session_clerk SET app.desk = 'front';
CREATE TABLE ledger (n int);
GRANT SELECT ON ledger TO session_reader;
CREATE FUNCTION whose() RETURNS text LANGUAGE sql SECURITY DEFINER AS 'SELECT current_user';
SELECT pg_backend_pid();
--capture admin

\on clerk session_clerk
SELECT current_setting('app.desk'), current_setting('is_superuser'), whose(), current_user;
--> front | off | postgres | session_clerk
SELECT * FROM ledger;
--error 42501
COPY ledger TO STDOUT;
--error 42501
SET ROLE session_reader;
SELECT current_user, session_user, count(*) FROM ledger;
--> session_reader | session_clerk | 0
SELECT * FROM ledger;
COPY ledger FROM STDIN;
--error 42501
SET ROLE session_stranger;
--error 42501
SET ROLE nobody_at_all;
--error 22023
SET SESSION AUTHORIZATION postgres;
--error 42501
RESET ALL;
SHOW role;
--> session_reader

-- A plan in the cache does not outlive its privilege.
\on main
REVOKE SELECT ON ledger FROM session_reader;
\on clerk
SELECT * FROM ledger;
--error 42501
RESET ROLE;
SELECT query, state FROM pg_stat_activity WHERE pid = :admin;
--> <insufficient privilege> | NULL
SELECT pg_cancel_backend(:admin);
--error 42501
SELECT pg_terminate_backend(:admin);
--error 42501

\on main
BEGIN;
SET LOCAL SESSION AUTHORIZATION session_stranger;
SELECT current_user, session_user;
--> session_stranger | session_stranger
COMMIT;
SELECT current_user;
--> postgres
\drop clerk
DROP ROLE session_clerk, session_reader, session_stranger;
