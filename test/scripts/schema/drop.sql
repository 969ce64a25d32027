CREATE TYPE mood AS ENUM ('ok');
CREATE TABLE a (id serial PRIMARY KEY, m mood, n int CHECK (n > 0));
CREATE INDEX ON a (n);
CREATE TABLE b (a int REFERENCES a);
CREATE VIEW v AS SELECT id FROM a;
CREATE VIEW w AS SELECT * FROM v;

DROP TABLE a;
--error 2BP01 view w depends on view v
DROP VIEW a;
--error 42809 Use DROP TABLE to remove a table.
DROP INDEX a_pkey;
--error 2BP01 because constraint a_pkey on table a requires it
DROP SEQUENCE a_id_seq;
--error 2BP01 default value for column id of table a depends on sequence a_id_seq
DROP TYPE a;
--error 2BP01 because table a requires it
DROP TYPE mood;
--error 2BP01 column m of table a depends on type mood
DROP TABLE nothing;
--error 42P01 table "nothing" does not exist
DROP TABLE IF EXISTS nowhere.nothing;
--notice schema "nowhere" does not exist, skipping

-- What only uses a column goes with it.
ALTER TABLE a DROP n;
SELECT to_regclass('a_n_idx'), count(*) FROM pg_constraint WHERE conname = 'a_n_check';
--> NULL | 0
DROP TYPE mood CASCADE;
--notice drop cascades to column m of table a
SELECT * FROM a;
--columns id integer

DROP TABLE a CASCADE;
--notice drop cascades to 3 other objects
INSERT INTO b VALUES (1);
SELECT relname FROM pg_class WHERE relnamespace = 'public'::regnamespace;
--> b

CREATE SCHEMA s CREATE VIEW v AS SELECT * FROM t CREATE TABLE t (id serial PRIMARY KEY);
DROP SCHEMA s;
--error 2BP01 table s.t depends on schema s
DROP SCHEMA s CASCADE;
--tag DROP SCHEMA
SELECT count(*) FROM pg_type WHERE oid > 16383;
--> 2
