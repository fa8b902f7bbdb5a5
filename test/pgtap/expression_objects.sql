-- The objects that only a summary's expressions use are followed too.
\ir include/begin.sql

CREATE FUNCTION status() RETURNS text
    RETURN (SELECT concat_ws(': ', state, message) FROM edb_summaries WHERE name = 's');
CREATE FUNCTION columns() RETURNS text[] RETURN (SELECT columns FROM edb_summaries WHERE name = 's');

CREATE TABLE t AS SELECT i % 10 AS a, i % 7 AS b FROM generate_series(1, 700) i;
CREATE PROCEDURE start_over(VARIADIC expressions text[]) LANGUAGE plpgsql AS $$
BEGIN
    SET LOCAL client_min_messages = warning;
    PERFORM drop_summary('s', if_exists => true);
    PERFORM edb_estimate(create_summary('s', 't', expressions, maintain => 'incremental'));
END
$$;

CREATE TYPE level AS ENUM ('lo', 'hi');
CREATE FUNCTION level_of(n integer) RETURNS level IMMUTABLE
    RETURN CASE WHEN n < 2 THEN 'hi'::level ELSE 'lo' END;
CALL start_over($$level_of(a) = 'hi'$$);
ALTER TYPE level RENAME VALUE 'hi' TO 'spare';
ALTER TYPE level RENAME VALUE 'lo' TO 'hi';
ALTER TYPE level RENAME VALUE 'spare' TO 'lo';
SELECT is(status(), 'invalid: there was a change to a label of type level', 'swapped labels');
SELECT is(edb_estimate(refresh_summary('s'), $$level_of(a) = 'lo'$$), 140::float8, 'a refresh keeps to the same label');

CREATE TYPE pair AS (p integer, q integer);
CREATE FUNCTION pair_of(n integer) RETURNS pair IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN ROW(n % 2, n); END';
CALL start_over('(pair_of(a)).p');
ALTER TYPE pair RENAME ATTRIBUTE p TO r;
ALTER TYPE pair RENAME ATTRIBUTE q TO p;
SELECT is(status(), 'invalid: there was a change to the fields of type pair', 'renamed attributes');
SELECT is(edb_estimate(refresh_summary('s'), '(pair_of(a)).r = 1'), 350::float8, 'a refresh keeps to the same field');

CALL start_over($$pair_of(a) = '(1,1)'::pair$$);
ALTER TYPE pair ALTER ATTRIBUTE r TYPE text;
SELECT lives_ok('ALTER FUNCTION pair_of RENAME TO couple_of', 'a row from before its type changed is not printed');

CREATE DOMAIN small AS integer;
CREATE TYPE holder AS (n integer, s small);
CREATE FUNCTION holder_of(n integer) RETURNS holder IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN ROW(n, 1::public.small); END';
CALL start_over('(holder_of(a)).n');
DROP DOMAIN small CASCADE;
SELECT is(status(), 'invalid: there was a change to the fields of type holder', 'a field that goes with its type');

CREATE TEXT SEARCH CONFIGURATION plain (COPY = simple);
CREATE TABLE shape (x integer, y integer);
CREATE OPERATOR ### (function = int4pl, leftarg = integer, rightarg = integer);
CREATE SCHEMA aside;
CALL start_over($$length(to_tsvector('plain', a::text))$$, 'ROW(a, b)::shape IS NULL', 'a ### 1');
ALTER TEXT SEARCH CONFIGURATION plain RENAME TO bare;
SELECT counts_exactly('s', 'a renamed text search configuration', $$length(to_tsvector('bare', a::text)) = 1$$);
ALTER TABLE shape RENAME TO form;
SELECT counts_exactly('s', 'a renamed table whose row type is used', 'NOT ROW(a, b)::form IS NULL');
ALTER TABLE form SET SCHEMA aside;
ALTER OPERATOR ### (integer, integer) SET SCHEMA aside;
ALTER SCHEMA aside RENAME TO apart;
SELECT counts_exactly('s', 'moved objects', 'NOT ROW(a, b)::apart.form IS NULL', 'a OPERATOR(apart.###) 1 = 3');
DROP TEXT SEARCH CONFIGURATION bare;
SELECT is(status(), 'invalid: text search configuration public.bare was dropped', 'a dropped configuration');

CREATE CAST (integer AS level) WITH FUNCTION level_of(integer);
CALL start_over('a::level');
DROP CAST (integer AS level);
SELECT alike(status(), 'invalid: cast % was dropped', 'a dropped cast');

CREATE FUNCTION f(n integer) RETURNS integer IMMUTABLE RETURN n % 2;
CREATE FUNCTION g(n integer) RETURNS integer IMMUTABLE RETURN n % 5;
CALL start_over('f(a) + 2 * g(a)');
ALTER EVENT TRIGGER entropydb_follow_alter DISABLE;
ALTER FUNCTION f RENAME TO spare;
SELECT throws_like($$SELECT edb_estimate('s')$$, '%is invalid: function public.f(integer) does not exist',
                   'a rename that the triggers miss');
ALTER FUNCTION g RENAME TO f;
ALTER FUNCTION spare RENAME TO g;
ALTER EVENT TRIGGER entropydb_follow_alter ENABLE ALWAYS;
SELECT throws_like($$SELECT edb_estimate('s')$$, '%is invalid: a name % another object', 'and a swap');
SELECT counts_exactly(refresh_summary('s'), 'which a refresh does not fold over', 'f(a) + 2 * g(a) = 3');

CREATE ROLE regress_edb_owner;
CREATE ROLE regress_edb_reader;
CALL start_over('a', 'b', 'b = 5', 'a = 4');
GRANT SELECT (a) ON t TO regress_edb_reader;
SET LOCAL ROLE regress_edb_reader;
SELECT is(columns(), '{a,b,(a = 4)}', 'an expression shows only to those who may read its columns');
RESET ROLE;

ALTER FUNCTION f SET SCHEMA apart;
GRANT USAGE ON SCHEMA apart TO regress_edb_owner;
ALTER TABLE t OWNER TO regress_edb_owner;
CALL start_over('apart.f(a)');
REVOKE USAGE ON SCHEMA apart FROM regress_edb_owner;
DROP FUNCTION g;
ALTER FUNCTION apart.f RENAME TO h;
ALTER TABLE t RENAME a TO c;
GRANT USAGE ON SCHEMA apart TO regress_edb_owner;
SELECT is(status(), 'ready', 'DDL while the owner lacks USAGE');
SELECT counts_exactly('s', 'is followed too', 'apart.h(c) = 1');

DO $$ BEGIN PERFORM drop_summary('s'); END $$;
SELECT is(create_summary('s', 't', '{c,b}'), 's');
ALTER TABLE t DROP b;
ALTER TABLE t RENAME c TO b;
SELECT throws_ok($$SELECT refresh_summary('s')$$, '42701', NULL, 'two columns do not become one');
SELECT alike(status(), 'invalid%', 'and the summary stays invalid');

SELECT throws_ok(command, '0A000', NULL, command)
FROM unnest(ARRAY['ALTER SCHEMA entropydb_catalog RENAME TO other',
                  'ALTER TABLE entropydb_catalog.summaries RENAME TO other',
                  'ALTER TABLE entropydb_catalog.columns SET SCHEMA public']) command;

\ir include/end.sql
