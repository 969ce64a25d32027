\case text
CREATE TABLE t (id int, name varchar(8), price numeric(5, 2) DEFAULT 1);
COPY t FROM STDIN;
--< 1	a\tb\\	1.005
--< 2	\N	\N
--< -3	\303\251\x41\q	0
--< \.
--tag COPY 3
COPY t (name, id) FROM STDIN (DELIMITER '|', NULL 'none');
--< a\|b|none
COPY (SELECT * FROM t ORDER BY id) TO STDOUT (DELIMITER ',', HEADER);
--> id,name,price
--> -3,éAq,0.00
--> 1,a\tb\\,1.01
--> 2,\N,\N
--> \N,a|b,1.00
--tag COPY 4
COPY t FROM STDIN;
--< 4	ok	1
--< five	bad	1
--error 22P02 COPY t, line 2, column id: "five"
COPY t FROM STDIN;
--< 4	far too long	1
--error 22001 line 1, column name
COPY t FROM STDIN;
--< 4	short
--error 22P04 missing data for column "price"
COPY t FROM STDIN;
--< 4	a	1	extra
--error 22P04 extra data after last expected column
SELECT count(*) FROM t;
--> 4

\case CSV
CREATE TABLE t (id int PRIMARY KEY, a text, b text);
COPY t FROM STDIN (FORMAT csv, HEADER MATCH);
--< id,a,"b"
--< 1,,""
--< "2","x,""y""","two
--< lines"
--< 3,a"b,c"d,\N
SELECT id, a, replace(b, E'\n', '/') FROM t;
--> 1 | NULL |
--> 2 | x,"y" | two/lines
--> 3 | ab,cd | \N
COPY t FROM STDIN (FORMAT csv, FORCE_NOT_NULL (a), FORCE_NULL (b));
--< 4,,""
COPY t FROM STDIN WITH CSV QUOTE '''' ESCAPE '\' DELIMITER ';';
--< 5;'it\'s;';'\\'
COPY (SELECT * FROM t WHERE id <> 2 ORDER BY id) TO STDOUT (FORMAT csv, FORCE_QUOTE (id));
--> "1",,""
--> "3","ab,cd",\N
--> "4","",
--> "5",it's;,\
COPY t FROM STDIN CSV;
--< 6,"never closed,x
--error 22P04 unterminated CSV quoted field
COPY t FROM STDIN (FORMAT csv, HEADER MATCH);
--< id,b,a
--error 22P04 column name mismatch
COPY t FROM STDIN CSV;
--< 6,a,a
--< 7,b,b
--< 6,c,c
--error 23505 line 3
COPY (DELETE FROM t WHERE id = 5 RETURNING id) TO STDOUT;
--> 5

\case WHERE
CREATE TABLE t (id int, twice int GENERATED ALWAYS AS (id * 2) STORED);
COPY t FROM STDIN WHERE id % 2 = 1;
--< 1
--< 2
--< 3
--tag COPY 2
SELECT * FROM t;
--> 1 | 2
--> 3 | 6
COPY t (twice) FROM STDIN;
--error 42P10

\case options
CREATE TABLE t (id int);
CREATE VIEW v AS SELECT 1;
COPY t TO STDOUT (FORMAT xml);
--error 22023
COPY t TO STDOUT (colour 'red');
--error 42601
COPY t TO STDOUT (FORMAT csv, FORMAT csv);
--error 42601
COPY t TO STDOUT (QUOTE '"');
--error 0A000
COPY t TO STDOUT (DELIMITER '::');
--error 0A000
COPY t TO STDOUT (FORMAT csv, FORCE_QUOTE (nothing));
--error 42703
COPY t (id, id) TO STDOUT;
--error 42701
COPY v TO STDOUT;
--error 42809
COPY (DELETE FROM t) TO STDOUT;
--error 0A000
