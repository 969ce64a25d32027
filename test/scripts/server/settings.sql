\case values are checked and printed as in PostgreSQL
SET statement_timeout = 90000;
SHOW statement_timeout;
--> 90s
SET statement_timeout TO '1.5 min';
SELECT setting, unit FROM pg_settings WHERE name = 'statement_timeout';
--> 90000 | ms
SET statement_timeout = '5 parsecs';
--error 22023 Valid units
SET statement_timeout = -1;
--error 22023 outside the valid range
SET work_mem = '2048kB';
SHOW WORK_MEM;
--columns work_mem text
--> 2MB
SET check_function_bodies = no;
SHOW check_function_bodies;
--> off
SET check_function_bodies = maybe;
--error 22023 requires a Boolean value
SET client_min_messages = loud;
--error 22023
SET datestyle = german;
SHOW datestyle;
--columns DateStyle text
--> German, DMY
SET datestyle = iso;
SHOW datestyle;
--> ISO, DMY
SET datestyle = iso, sql;
--error 22023
SET search_path = public, "Odd Name", '$user';
SHOW search_path;
--> public, "Odd Name", "$user"
SET work_mem = 1, 2;
--error 22023 takes only one argument
SET no_such_setting = 1;
--error 42704
SHOW no_such_setting;
--error 42704
SET server_version = '9';
--error 55P02
RESET ALL;
--tag RESET
SHOW statement_timeout;
--> 0

\case time zones
SET TIME ZONE 'asia/tokyo';
SHOW TIME ZONE;
--> Asia/Tokyo
SET TIME ZONE INTERVAL '+05:30' HOUR TO MINUTE;
SELECT current_setting('TimeZone'), timestamptz '2020-01-01 00:00Z';
--> <+05:30>-05:30 | 2020-01-01 05:30:00+05:30
SET TIME ZONE -7;
SELECT timestamptz '2020-01-01 00:00Z';
--> 2019-12-31 17:00:00-07
SET TIME ZONE 'Nowhere/Special';
--error 22023
SET TIME ZONE DEFAULT;
SELECT timestamptz '2020-01-01 00:00Z';
--> 2020-01-01 00:00:00+00

\case settings follow transactions
SELECT current_setting('app.tenant', true);
--> NULL
BEGIN;
SET app.tenant = 'kept';
SET LOCAL app.tenant = 'local';
SAVEPOINT s;
SELECT set_config('app.tenant', 'undone', false);
--> undone
ROLLBACK TO s;
SHOW app.tenant;
--> local
COMMIT;
SHOW App.Tenant;
--> kept
BEGIN;
SET app.tenant = 'lost';
SET app.other = 'lost';
ROLLBACK;
SELECT current_setting('app.tenant'), current_setting('app.other') = '';
--> kept | t
SET LOCAL app.tenant = 'nothing';
--notice SET LOCAL can only be used in transaction blocks
SET app.tenant = 'failed'; SELECT 1 / 0;
--error 22012
SHOW app.tenant;
--> kept

\case a routine's SET clause lasts for its call
CREATE FUNCTION zone() RETURNS text LANGUAGE sql SET TimeZone = 'Asia/Tokyo'
  AS $$ SELECT current_setting('TimeZone') $$;
SELECT zone(), current_setting('TimeZone');
--> Asia/Tokyo | UTC

\case a database's settings apply at login
SELECT current_database();
--capture database
ALTER DATABASE :database SET work_mem = '3MB';
\on later
SET work_mem = '5MB';
RESET work_mem;
SHOW work_mem;
--> 3MB
