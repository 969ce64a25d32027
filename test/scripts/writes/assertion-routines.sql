-- Two snapshots that each see room for one more row cannot both commit one.
CREATE TABLE seat (taker text);
CREATE FUNCTION counted() RETURNS bigint STABLE LANGUAGE sql AS 'SELECT count(*) FROM seat';
CREATE FUNCTION taken() RETURNS bigint VOLATILE LANGUAGE plpgsql AS $$ BEGIN RETURN (SELECT counted()); END $$;
CREATE ASSERTION one_seat CHECK (taken() <= 1);
\on ann
BEGIN ISOLATION LEVEL REPEATABLE READ;
INSERT INTO seat VALUES ('Ann');
\on bo
BEGIN ISOLATION LEVEL REPEATABLE READ;
INSERT INTO seat VALUES ('Bo');
\on ann
COMMIT;
\on bo
SELECT taken();
--> 1
COMMIT;
--error 23514 one_seat
SELECT taker FROM seat;
--> Ann
