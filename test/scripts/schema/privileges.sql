CREATE ROLE schema_clerks;
CREATE USER schema_ann IN ROLE schema_clerks;
CREATE USER schema_bob;
GRANT schema_ann TO schema_clerks;
--error 0LP01
CREATE SCHEMA books;
CREATE TABLE books.ledger (id serial, amount int);
CREATE VIEW public.total AS SELECT sum(amount) FROM books.ledger;
GRANT SELECT ON total TO PUBLIC;

CREATE FUNCTION secret() RETURNS int SECURITY DEFINER RETURN 42;
REVOKE EXECUTE ON FUNCTION secret FROM PUBLIC;

\on ann schema_ann
CREATE TEMP TABLE probe AS SELECT 1 AS x;
ALTER TABLE probe ALTER x TYPE int USING secret();
--error 42501 permission denied for function secret
ALTER TABLE probe ADD CHECK (secret() > x);
--error 42501 permission denied for function secret
DROP TABLE probe;

SELECT * FROM total;
SELECT * FROM books.ledger;
--error 42501 permission denied for schema books
CREATE TEMP VIEW peek AS SELECT * FROM books.ledger;
--error 42501 permission denied for schema books
CREATE TABLE mine (x int);
--error 42501 permission denied for schema public
CREATE ROLE schema_eve;
--error 42501
CREATE DATABASE schema_mine;
--error 42501
SELECT * FROM pg_authid;
--error 42501
SELECT count(*) FROM information_schema.tables WHERE table_name = 'ledger';
--> 0

\on main
GRANT USAGE ON SCHEMA books TO PUBLIC;
GRANT INSERT ON ALL TABLES IN SCHEMA books TO schema_clerks;
GRANT SELECT ON books.ledger TO schema_ann WITH GRANT OPTION;
ALTER DEFAULT PRIVILEGES IN SCHEMA books GRANT SELECT ON TABLES TO schema_bob;
CREATE TABLE books.later (x int);

\on ann
INSERT INTO books.ledger (amount) VALUES (1);
--error 42501 permission denied for sequence ledger_id_seq
INSERT INTO books.ledger VALUES (1, 1);
UPDATE books.ledger SET amount = 2;
--error 42501 permission denied for table ledger
TRUNCATE books.ledger;
--error 42501
DROP TABLE books.ledger;
--error 42501 must be owner of table ledger
ALTER TABLE books.ledger ADD x int;
--error 42501 must be owner of table ledger
GRANT SELECT, INSERT ON books.ledger TO schema_bob;
--notice not all privileges were granted

\on bob schema_bob
SELECT count(*) FROM books.ledger, books.later;
SELECT has_table_privilege('books.ledger', 'INSERT'), has_table_privilege('schema_ann', 'books.ledger', 'INSERT'), pg_has_role('schema_ann', 'schema_clerks', 'MEMBER');
--> f | t | t

\on main
SELECT relacl FROM pg_class WHERE relname = 'ledger';
--> {postgres=arwdDxt/postgres,schema_clerks=a/postgres,schema_ann=r*/postgres,schema_bob=r/schema_ann}
REVOKE SELECT ON books.ledger FROM schema_ann;
--error 2BP01 dependent privileges exist
REVOKE SELECT ON books.ledger FROM schema_ann CASCADE;
\on bob
SELECT * FROM books.ledger;
--error 42501
\on main
GRANT pg_read_all_data TO schema_bob;
\on bob
SELECT count(*) FROM books.ledger;
--> 1
DELETE FROM books.ledger;
--error 42501

\on main
ALTER TABLE books.ledger OWNER TO schema_bob;
\on bob
INSERT INTO books.ledger (amount) VALUES (1);
\drop bob
\drop ann
\on main
DROP ROLE schema_bob;
--error 2BP01 owner of table books.ledger
REASSIGN OWNED BY schema_bob TO postgres;
DROP OWNED BY schema_bob, schema_clerks;
DROP ROLE schema_clerks, schema_ann, schema_bob;
