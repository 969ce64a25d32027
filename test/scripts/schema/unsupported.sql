CREATE TABLE t (x int, y text);
CREATE TABLE p (x int) PARTITION BY RANGE (x);
--error 0A000 PARTITION BY
CREATE TABLE c () INHERITS (t);
--error 0A000 INHERITS
CREATE TABLE c (x text COLLATE "en_US");
--error 0A000 collation "en_US"
CREATE TABLE c (x int CHECK (x > 0) NOT ENFORCED);
--error 0A000 NOT ENFORCED
ALTER TABLE t ENABLE ROW LEVEL SECURITY;
--error 0A000 ROW LEVEL SECURITY
CREATE POLICY open ON t USING (true);
--error 0A000 CREATE POLICY
GRANT SELECT (x) ON t TO PUBLIC;
--error 0A000 a privilege on columns
CREATE EXTENSION postgis;
--error 0A000 extension "postgis"
CREATE FUNCTION f() RETURNS int LANGUAGE c AS 'library', 'symbol';
--error 0A000 language "c"
CREATE AGGREGATE total (int) (sfunc = int4pl, stype = int);
--error 0A000 CREATE AGGREGATE
CREATE DATABASE sorted LC_COLLATE 'de_DE.UTF-8';
--error 0A000 LC_COLLATE
