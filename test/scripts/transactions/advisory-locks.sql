\on a
SELECT pg_advisory_lock(-1), pg_advisory_lock(-1), pg_advisory_lock_shared(1, 2);
SELECT classid, objid, objsubid, mode FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid() GROUP BY 1, 2, 3, 4;
--> 4294967295 | 4294967295 | 1 | ExclusiveLock
--> 1 | 2 | 2 | ShareLock

\on b
SELECT pg_try_advisory_lock(-1), pg_try_advisory_lock(-1, -1), pg_try_advisory_xact_lock_shared(1, 2), pg_try_advisory_lock(1, 2);
--> f | t | t | f
SELECT pg_advisory_unlock(-1);
--notice you don't own a lock of type ExclusiveLock
--> f

-- Each lock needs its own unlock, and a rollback undoes neither.
\on a
BEGIN;
SELECT pg_advisory_unlock(-1);
--> t
ROLLBACK;
\on b
SELECT 1 FROM pg_advisory_lock(-1);
--waits
\on a
SELECT pg_advisory_unlock_all();
\resume b
--> 1

-- A transaction's lock goes with the savepoint that it was taken under.
\on a
BEGIN;
SAVEPOINT s;
SELECT pg_advisory_xact_lock(5);
\on b
SELECT pg_try_advisory_xact_lock(5);
--> f
\on a
ROLLBACK TO s;
\on b
SELECT pg_try_advisory_xact_lock(5);
--> t

-- A dropped connection frees its locks.
\on a
SELECT 1 FROM pg_advisory_lock(-1);
--waits
\drop b
\resume a
--> 1
