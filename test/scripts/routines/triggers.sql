CREATE TABLE account (id int PRIMARY KEY, owner text, balance numeric(8, 2));
CREATE TABLE note (id bigint, owner text);
CREATE TABLE audit (what text, before jsonb, after jsonb);

CREATE FUNCTION tidy() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF NEW.owner IS NULL THEN RETURN NULL; END IF;
  NEW.owner := initcap(NEW.owner) || TG_ARGV[0];
  RETURN NEW;
END $$;
CREATE FUNCTION record_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF OLD IS NOT DISTINCT FROM NEW THEN RETURN NULL; END IF;
  INSERT INTO audit VALUES (concat_ws(' ', TG_WHEN, TG_OP, TG_LEVEL, TG_TABLE_NAME), to_jsonb(OLD), to_jsonb(NEW.*));
  RETURN coalesce(NEW, OLD);
END $$;
CREATE TRIGGER tidy BEFORE INSERT ON account FOR EACH ROW EXECUTE FUNCTION tidy('');
CREATE TRIGGER tidy BEFORE INSERT ON note FOR EACH ROW EXECUTE FUNCTION tidy('!');
CREATE TRIGGER audit AFTER INSERT OR UPDATE OR DELETE ON account FOR EACH ROW EXECUTE FUNCTION record_change();

INSERT INTO account VALUES (1, 'ann lee', 5), (2, NULL, 0) RETURNING *;
--> 1 | Ann Lee | 5.00
INSERT INTO note VALUES (1, 'bo') RETURNING *;
--> 1 | Bo!
UPDATE account SET balance = balance;
UPDATE account SET balance = 7;
DELETE FROM account;
SELECT what, before ->> 'balance', after ->> 'balance' FROM audit;
--> AFTER INSERT ROW account | NULL | 5.00
--> AFTER UPDATE ROW account | 5.00 | 7.00
--> AFTER DELETE ROW account | 7.00 | NULL
SELECT tidy();
--error 0A000 trigger functions can only be called as triggers

CREATE FUNCTION again() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN INSERT INTO note SELECT NEW.*; RETURN NEW; END $$;
CREATE TRIGGER again AFTER INSERT ON note FOR EACH ROW EXECUTE FUNCTION again();
INSERT INTO note VALUES (2, 'x');
--error 54001 stack depth limit exceeded
SELECT count(*) FROM note;
--> 1
