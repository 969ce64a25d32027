CREATE SCHEMA billing;
CREATE TYPE mood AS ENUM ('sad', 'fine', 'glad');
CREATE DOMAIN cents AS bigint CHECK (VALUE >= 0);
CREATE SEQUENCE ticket START 100 INCREMENT 5;

CREATE TABLE author (
  id serial PRIMARY KEY,
  name varchar(40) NOT NULL UNIQUE,
  mood mood DEFAULT 'fine',
  profile jsonb NOT NULL DEFAULT '{}',
  tags text[],
  joined timestamptz(3) DEFAULT now()
);
COMMENT ON TABLE author IS 'People who write';
COMMENT ON COLUMN author.name IS 'As printed';

CREATE TABLE book (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  author_id int NOT NULL REFERENCES author ON DELETE CASCADE,
  title text NOT NULL CHECK (title <> ''),
  price numeric(8, 2) CHECK (price > 0 AND price < 1000),
  shout text GENERATED ALWAYS AS (upper(title)) STORED
);
CREATE INDEX book_by_author ON book (author_id, price DESC) WHERE price IS NOT NULL;
CREATE UNIQUE INDEX book_title_key ON book (lower(title));

CREATE TABLE billing.invoice (
  number int PRIMARY KEY DEFAULT nextval('ticket'),
  book_id bigint REFERENCES book DEFERRABLE INITIALLY DEFERRED,
  total cents,
  scan bytea
);

CREATE VIEW shelf AS SELECT a.name, count(*) AS books FROM author a JOIN book b ON b.author_id = a.id GROUP BY a.name;
CREATE FUNCTION twice(n int) RETURNS int LANGUAGE sql IMMUTABLE AS 'SELECT n * 2';
CREATE FUNCTION trim_title() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN NEW.title := btrim(NEW.title); RETURN NEW; END $$;
CREATE TRIGGER tidy BEFORE INSERT ON book FOR EACH ROW EXECUTE FUNCTION trim_title();

INSERT INTO author (name, profile, tags, joined) VALUES
  ('Ada', '{"born": 1815}', '{maths,"two words"}', '2020-01-02 03:04:05.678+00'),
  (E'Tab\tand \\ slash', '[]', NULL, NULL);
INSERT INTO book (author_id, title, price) VALUES (1, ' Notes ', 12.5), (1, 'Letters', NULL);
INSERT INTO billing.invoice (book_id, total, scan) VALUES (1, 1250, '\x00ff');
