\case options of later versions
CREATE TABLE t (id serial, n int DEFAULT 7);
COPY t FROM STDIN (FORMAT csv, DEFAULT 'D', ON_ERROR ignore);
--< D,1
--< D,one
--< 10,D
--< D,
--notice 1 row was skipped
--tag COPY 3
SELECT * FROM t;
--> 1 | 1
--> 10 | 7
--> 2 | NULL
COPY t FROM STDIN (ON_ERROR ignore, REJECT_LIMIT 1);
--< a	1
--< b	1
--error 22P02 REJECT_LIMIT

\case errors name the likely cause
CREATE TABLE t (id int, name text, price numeric);
COPY t FROM STDIN CSV;
--< 1;bolt;2.50
--error 22P02 separated by semicolons
COPY t FROM STDIN;
--< 1,bolt,2.50
--error 22P02 FORMAT csv, DELIMITER ','
COPY t FROM STDIN CSV;
--< ID,Name,Price
--error 22P02 Add the HEADER option
COPY t FROM STDIN CSV HEADER;
--< Price list
--< id,name,price
--error 22P02 title row
COPY t FROM STDIN CSV;
--< Price list,,
--error 22P02 title row
COPY t FROM STDIN CSV;
--< 1,bolt,"2,50"
--error 22P02 decimal point
COPY t FROM STDIN CSV;
--< 1,bolt,1
--<
--< 2,nut,1
--error 22P04 line 2
SELECT count(*) FROM t;
--> 0

\case what loads but looks wrong gets a warning
CREATE TABLE t (first text, last text);
COPY t FROM STDIN CSV HEADER;
--< Last,First
--< Lovelace,Ada
--< ,
--notice another order
--notice nothing but delimiters
--tag COPY 2
COPY t FROM STDIN CSV;
--< first,last
--notice Add the HEADER option

\case the server's files are out of reach
CREATE TABLE t (line text);
COPY t FROM 'lines.txt';
--error 0A000 \copy
COPY t TO 'lines.txt';
--error 0A000
COPY t FROM PROGRAM 'true';
--error 0A000
SELECT pg_read_file('lines.txt');
--error 42883
