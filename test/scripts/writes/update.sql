\case joins and several columns at once
CREATE TABLE t (id int PRIMARY KEY, a int, b text);
CREATE TABLE s (id int, a int);
INSERT INTO t VALUES (1, 1, 'x'), (2, 2, 'y'), (3, 3, 'z');
INSERT INTO s VALUES (1, 10), (1, 10), (2, 20);
UPDATE t SET a = t.a + s.a FROM s WHERE s.id = t.id RETURNING *;
--> 1 | 11 | x | 1 | 10
--> 2 | 22 | y | 2 | 20
--tag UPDATE 2
UPDATE t SET (a, b) = (SELECT sum(a), 'sum' FROM s WHERE s.id = t.id) WHERE id <> 2 RETURNING id, a, b;
--> 1 | 20 | sum
--> 3 | NULL | sum
UPDATE t x SET (a, b) = (id, DEFAULT) WHERE x.id = 3 RETURNING x;
--> (3,3,)
UPDATE t SET (a, b) = ROW(1);
--error 42601 number of columns does not match number of values
UPDATE t SET a = sum(a);
--error 42803
UPDATE t SET t.a = 1;
--error 42703
UPDATE t SET a = 1 FROM t;
--error 42712
UPDATE t SET id = id + 1;
--error 23505
UPDATE t SET id = id + 10;
DELETE FROM t USING s WHERE t.id = s.id + 10 AND s.a = 10 RETURNING t.id, s.a;
--> 11 | 10
SELECT id FROM t WHERE id = 12;
--> 12

\case writes in WITH
CREATE TABLE inbox (id int PRIMARY KEY);
CREATE TABLE done (id int PRIMARY KEY);
INSERT INTO inbox VALUES (1), (2), (3);
WITH moved AS (DELETE FROM inbox WHERE id < 3 RETURNING id) INSERT INTO done SELECT * FROM moved;
--tag INSERT 0 2
WITH gone AS (DELETE FROM done) SELECT count(*) FROM done;
--> 2
SELECT count(*) FROM done;
--> 0
CREATE TABLE note (id int REFERENCES inbox);
WITH child AS (INSERT INTO note VALUES (9)) INSERT INTO inbox VALUES (9);
WITH one AS (SELECT 3 AS id) UPDATE inbox SET id = 4 FROM one WHERE one.id = inbox.id;
--tag UPDATE 1

\case merge
CREATE TABLE account (id int PRIMARY KEY, balance int DEFAULT 0);
INSERT INTO account VALUES (1, 10), (2, 20), (3, 30);
MERGE INTO account a USING (VALUES (1, 5), (2, -20), (3, 0), (4, 7), (5, 0)) m (id, amount) ON a.id = m.id
  WHEN MATCHED AND amount = 0 THEN DO NOTHING
  WHEN MATCHED AND balance + amount = 0 THEN DELETE
  WHEN MATCHED THEN UPDATE SET balance = balance + amount
  WHEN NOT MATCHED AND amount > 0 THEN INSERT VALUES (id, amount)
  WHEN NOT MATCHED THEN INSERT (id) VALUES (m.id);
--tag MERGE 4
SELECT * FROM account;
--> 1 | 15
--> 3 | 30
--> 4 | 7
--> 5 | 0
MERGE INTO account a USING (VALUES (1), (1)) m (id) ON a.id = m.id WHEN MATCHED THEN DELETE;
--error 21000
MERGE INTO account a USING (VALUES (1)) m (id) ON a.id = m.id WHEN MATCHED THEN DELETE WHEN MATCHED THEN DO NOTHING;
--error 42601 unreachable WHEN clause

\case triggers
CREATE TABLE t (id int PRIMARY KEY, v int, w int);
CREATE TABLE log (n serial, entry text);
CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO log (entry) VALUES (concat_ws(' ', TG_WHEN, TG_OP, TG_LEVEL, OLD.v, NEW.v));
  IF TG_LEVEL = 'STATEMENT' OR NEW.v < 0 THEN RETURN NULL; END IF;
  IF TG_OP = 'DELETE' THEN RETURN OLD; END IF;
  NEW.w := NEW.v * 2;
  RETURN NEW;
END $$;
CREATE TRIGGER a BEFORE INSERT OR UPDATE OF v OR DELETE ON t FOR EACH ROW EXECUTE FUNCTION note();
CREATE TRIGGER b AFTER UPDATE ON t FOR EACH ROW WHEN (OLD.v <> NEW.v) EXECUTE FUNCTION note();
CREATE TRIGGER c AFTER INSERT OR TRUNCATE ON t FOR EACH STATEMENT EXECUTE FUNCTION note();
INSERT INTO t VALUES (1, 1), (2, -1) RETURNING w;
--> 2
--tag INSERT 0 1
UPDATE t SET w = 0;
UPDATE t SET v = 4 RETURNING w;
--> 8
DELETE FROM t;
TRUNCATE t;
SELECT entry FROM log ORDER BY n;
--> BEFORE INSERT ROW 1
--> BEFORE INSERT ROW -1
--> AFTER INSERT STATEMENT
--> BEFORE UPDATE ROW 1 4
--> AFTER UPDATE ROW 1 4
--> BEFORE DELETE ROW 4
--> AFTER TRUNCATE STATEMENT
CREATE FUNCTION meddle() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN UPDATE t SET id = 99 WHERE id = OLD.id; RETURN OLD; END $$;
CREATE TRIGGER d BEFORE DELETE ON t FOR EACH ROW EXECUTE FUNCTION meddle();
INSERT INTO t VALUES (1, 1);
DELETE FROM t;
--error 27000

\case through a view
CREATE TABLE person (id serial PRIMARY KEY, name text, age int);
CREATE VIEW adult AS SELECT name AS who, age, age - 18 AS years FROM person WHERE age >= 18;
CREATE VIEW young AS SELECT * FROM adult WHERE age < 30 WITH CHECK OPTION;
INSERT INTO adult VALUES ('Ann', 40), ('Kid', 5) RETURNING *;
--> Ann | 40 | 22
--> Kid | 5 | -13
UPDATE adult SET age = age + 1 WHERE years < 99 RETURNING who, years;
--> Ann | 23
UPDATE adult SET years = 1;
--error 0A000 cannot update column "years" of view "adult"
INSERT INTO young (who, age) VALUES ('Bo', 20);
INSERT INTO young (who, age) VALUES ('Cy', 3);
--error 44000 "adult"
UPDATE young SET age = 50;
--error 44000 "young"
DELETE FROM adult;
--tag DELETE 2
CREATE VIEW total AS SELECT count(*) FROM person;
DELETE FROM total;
--error 55000 cannot delete from view "total"
