-- Changes that leave a source looking the same, while what it shows is not.
\ir include/begin.sql

CREATE FUNCTION state_of(summary text) RETURNS text
    RETURN (SELECT state FROM edb_summaries WHERE name = summary);

CREATE TABLE again AS SELECT 'secret'::text AS s;
SELECT is(create_summary('again', 'again'), 'again');
ALTER TABLE again DROP COLUMN s, ADD COLUMN s text;
SELECT is(state_of('again'), 'invalid', 'a column dropped and added in one command');

CREATE TABLE base AS SELECT 'secret'::text AS s, '01/02/03'::text AS d;
CREATE VIEW lower_view AS SELECT s FROM base;
CREATE VIEW upper_view AS SELECT s FROM lower_view;
SELECT is(create_summary(name, name::regclass), name)
FROM unnest('{base,lower_view,upper_view}'::text[]) name;
CREATE OR REPLACE VIEW lower_view AS SELECT 'masked'::text AS s FROM base;
SELECT is(state_of('lower_view'), 'invalid', 'a replaced view');
SELECT is(state_of('upper_view'), 'invalid', 'a view above it');
SELECT is(state_of('base'), 'ready', 'but not the table below');

CREATE OR REPLACE VIEW lower_view AS SELECT s FROM upper_view;
SELECT ok(NOT entropydb_catalog.edb_may_read('upper_view', '{}'), 'nobody may read a cycle of views');
SELECT lives_ok('SELECT * FROM edb_columns', 'and it does not break the views');

CREATE VIEW shadowed AS SELECT s FROM base;
SELECT is(create_summary('shadowed', 'shadowed'), 'shadowed');
CREATE TEMP TABLE shadowed ();
CREATE OR REPLACE VIEW shadowed AS SELECT s FROM base WHERE false;
SELECT is(state_of('shadowed'), 'invalid', 'a replaced view whose name a temporary table has too');

CREATE TYPE pair AS (a int, b int);
CREATE TABLE typed OF pair;
INSERT INTO typed VALUES (1, 2);
SELECT is(create_summary('typed', 'typed'), 'typed');
ALTER TYPE pair RENAME ATTRIBUTE a TO c CASCADE;
SELECT counts_exactly('typed', 'a renamed attribute of a typed table', 'c = 1');
ALTER TYPE pair ALTER ATTRIBUTE c TYPE bigint CASCADE;
SELECT is(state_of('typed'), 'invalid', 'and a retyped one');

CREATE TYPE box_of AS (a int);
CREATE FUNCTION wrap(int) RETURNS box_of IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN ROW($1); END';
SELECT is(create_summary('wrapped', 'typed', '{wrap(b)}'), 'wrapped');
ALTER TYPE box_of ALTER ATTRIBUTE a TYPE text;
SELECT is(state_of('wrapped'), 'invalid', 'a retyped attribute of an expression''s type');

SET LOCAL datestyle = 'ISO, MDY';
CREATE VIEW dated AS SELECT d::date FROM base;
SELECT is(edb_estimate(create_summary('dated', 'dated'), $$d = '2003-01-02'$$), 1::float8,
          'a view is read under the caller''s DateStyle');

CREATE TABLE doomed ();
CREATE TABLE objects AS SELECT 'doomed'::regclass AS r, 'abs(int)'::regprocedure::regproc AS p;
SELECT is(create_summary('objects', 'objects'), 'objects');
DROP TABLE doomed;
SELECT is(edb_estimate('objects', $$p = 'abs(int)'::regprocedure::regproc$$), 1::float8,
          'names of objects that are gone or overloaded');

CREATE ROLE regress_edb_reader;
CREATE SCHEMA closed;
CREATE TABLE closed.t AS SELECT 1 AS k;
CREATE FUNCTION reveal(text) RETURNS text IMMUTABLE RETURN upper($1);
REVOKE ALL ON FUNCTION reveal FROM PUBLIC;
CREATE VIEW revealed AS SELECT reveal(s) AS s FROM base;
GRANT SELECT ON closed.t, revealed TO regress_edb_reader;
SELECT is(create_summary('closed', 'closed.t') || create_summary('revealed', 'revealed'), 'closedrevealed');
SET LOCAL ROLE regress_edb_reader;
SELECT throws_ok($$SELECT edb_estimate('closed')$$, '42501', NULL, 'no USAGE on the schema');
SELECT throws_ok($$SELECT edb_estimate('revealed')$$, '42501', NULL, 'no EXECUTE on a view''s function');
RESET ROLE;

-- A temporary table goes with no event trigger firing.
ALTER EVENT TRIGGER entropydb_follow_drop DISABLE;
DROP TABLE again;
SELECT lives_ok($$SELECT drop_summary('base')$$);
SELECT is_empty($$SELECT FROM entropydb_catalog.summaries WHERE name = 'again'$$,
                'the record of a table that is gone is swept up');

\ir include/end.sql
