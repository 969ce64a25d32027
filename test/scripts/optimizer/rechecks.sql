-- A writer that has waited tests the new row against its whole condition, however it found the old one.
CREATE TABLE job (id int PRIMARY KEY, worker int, tries int);
INSERT INTO job SELECT n, n, 0 FROM generate_series(1, 3000) n;
CREATE INDEX ON job (worker);
CREATE TABLE wanted (worker int);
INSERT INTO wanted VALUES (1), (2), (2), (3);

-- One index scan for each alternative: row 1 moves from one to both, and row 2 leaves.
BEGIN;
UPDATE job SET worker = 2 WHERE id = 1;
UPDATE job SET worker = 9000 WHERE id = 2;
\on other
UPDATE job SET tries = tries + 1 WHERE id = 1 OR worker = 2 RETURNING id, tries;
--waits
\on main
COMMIT;
\resume other
--> 1 | 1

-- Probes driven by a subquery: row 1 stays wanted, and row 3 does not.
\on main
BEGIN;
UPDATE job SET tries = 10 WHERE id = 1;
UPDATE job SET worker = 9001 WHERE id = 3;
\on other
UPDATE job SET tries = tries + 1 WHERE worker IN (SELECT worker FROM wanted) RETURNING id, tries;
--waits
\on main
COMMIT;
\resume other
--> 1 | 11

-- Rows are locked in the index's order, and one that no longer qualifies does not count towards the limit.
\on main
BEGIN;
UPDATE job SET tries = 1 WHERE id = 2;
\on other
SELECT id FROM job WHERE tries = 0 ORDER BY id LIMIT 2 FOR UPDATE SKIP LOCKED;
--> 3
--> 4
SELECT id FROM job WHERE tries = 0 ORDER BY id LIMIT 2 FOR UPDATE;
--waits
\on main
COMMIT;
\resume other
--> 3
--> 4
