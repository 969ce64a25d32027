CREATE TABLE t (id int);
\on holder
SELECT pg_backend_pid();
--capture holder
BEGIN;
LOCK t;
\on waiter
SELECT pg_backend_pid();
--capture waiter
DELETE FROM t;
--waits

\on main
SELECT pid, state, wait_event_type, query FROM pg_stat_activity WHERE pid IN (:holder, :waiter);
--> :holder | idle in transaction | Client | LOCK t;
--> :waiter | active | Lock | DELETE FROM t;
SELECT pid, locktype, mode, granted FROM pg_locks WHERE relation = 't'::regclass;
--> :holder | relation | AccessExclusiveLock | t
--> :waiter | relation | RowExclusiveLock | f
SELECT pg_blocking_pids(:waiter) = ARRAY[:holder];
--> t
SELECT pg_cancel_backend(:waiter);
--> t
\resume waiter
--error 57014 user request
SELECT pg_terminate_backend(:holder, 10000);
--> t
SELECT count(*) FROM t;
--> 0
SELECT pg_cancel_backend(2000000000);
--notice is not a PostgreSQL backend process
--> f
\on holder
SELECT 1;
--error 57P01
