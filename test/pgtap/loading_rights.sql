-- Loading reads the values of every column, and must quote none that the caller may not see.

\ir include/begin.sql
\ir include/scan.sql

CREATE ROLE reader;
CREATE FUNCTION is_valid(text) RETURNS boolean LANGUAGE plpgsql AS 'BEGIN RETURN true; END';
CREATE DOMAIN code AS text CHECK (is_valid(VALUE));
CREATE TABLE t AS SELECT n % 2 AS k, '{secret}'::code[] AS hidden FROM generate_series(1, 100) n;
CALL summarize('t');
CREATE OR REPLACE FUNCTION is_valid(text) RETURNS boolean LANGUAGE plpgsql AS 'BEGIN RETURN $1::integer > 0; END';
GRANT SELECT (k) ON t TO reader;

SET ROLE reader;
SELECT throws_ok($$SELECT edb_estimate('t')$$, 'XX001', 'summary data is damaged');
SELECT matches(refusal_of('SELECT count(*) FROM t'), '^(?!.*secret).*damaged', 'nor does the detail quote it');
RESET ROLE;

\ir include/end.sql
