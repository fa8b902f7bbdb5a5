-- Summaries follow changes to their sources, or become invalid.

\ir include/begin.sql

CREATE TYPE mood AS ENUM ('sad', 'glad');
CREATE FUNCTION twice(n integer) RETURNS integer IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN 2 * n; END';

CREATE PROCEDURE start_over() LANGUAGE plpgsql AS $$
BEGIN
    DROP TABLE IF EXISTS t CASCADE;
    CREATE TABLE t AS
    SELECT 0 AS spare, n % 4 AS k, n % 3 AS j, (enum_range(NULL::mood))[1 + n % 2] AS m,
           (ARRAY['a', 'B', 'c'])[1 + n % 3]::varchar(5) AS word, n % 5 / 4.0 AS d
    FROM generate_series(1, 120) n;
    CALL summarize('t', '{k,twice(j),m,word,d}');
    PERFORM edb_estimate('t');
END
$$;

CREATE FUNCTION state() RETURNS text RETURN (SELECT state FROM edb_summaries WHERE name = 't');

CALL start_over();
ALTER TABLE t DROP spare, ADD added integer;
SELECT counts_exactly('t', 'other columns come and go', 'k = 1', 'twice(j) = 2');
ALTER TABLE t RENAME k TO "New K";
ALTER TABLE t RENAME j TO k;
SELECT is((SELECT columns[:2] FROM edb_summaries), ARRAY['New K', 'public.twice(k)'], 'renamed columns are followed');
SELECT counts_exactly('t', 'and answer by their new names', '"New K" = 3', 'twice(k) = 2');
SELECT throws_ok($$SELECT edb_estimate('t', 'twice(j) = 2')$$, '42703');
CREATE SCHEMA elsewhere;
ALTER TABLE t RENAME TO u;
ALTER TABLE u SET SCHEMA elsewhere;
SELECT is(source_of('t')::text, 'elsewhere.u', 'so is a renamed table');
SELECT is(edb_estimate(refresh_summary('t'), 'u."New K" = 3'), 30::float8, 'which still refreshes');
DROP SCHEMA elsewhere CASCADE;
SELECT is_empty('SELECT name FROM entropydb_catalog.summaries UNION ALL SELECT summary FROM entropydb_catalog.columns',
                'a summary goes with its table');
SELECT throws_ok($$SELECT edb_estimate('t')$$, '42704');

CALL start_over();
SAVEPOINT attempt;
DROP TABLE t;
ROLLBACK TO attempt;
SELECT is(edb_estimate('t'), 120::float8, 'and comes back with it');

ALTER TABLE t DROP j;
SELECT is(state(), 'invalid', 'dropping a column that an expression reads');
SELECT throws_ok($$SELECT edb_estimate('t', 'k = 1')$$, '55000');
SELECT lives_ok('SELECT * FROM edb_columns, edb_statistics', 'the views still work');
ALTER TABLE t ADD j integer DEFAULT 1;
SELECT is(state(), 'invalid', 'a new column of that name is not the same');
SELECT is(edb_estimate(refresh_summary('t'), 'twice(j) = 2'), 120::float8, 'until a refresh');
ALTER TABLE t DROP k;
SELECT lives_ok($$SELECT drop_summary('t')$$, 'an invalid summary can be dropped');

CALL start_over();
ALTER TYPE mood ADD VALUE 'numb' BEFORE 'sad';
SELECT counts_exactly('t', 'a new enum label', $$m = 'sad'$$, $$m > 'sad'$$);
ALTER TYPE mood RENAME VALUE 'sad' TO 'blue';
SELECT is(state(), 'invalid', 'a renamed enum label');
SELECT throws_ok($$SELECT edb_estimate('t', 'm = ''blue''')$$, '55000');
SELECT is(edb_estimate(refresh_summary('t'), $$m = 'blue'$$), 60::float8, 'a refresh mends that');
ALTER TYPE mood RENAME TO temper;
SELECT counts_exactly('t', 'a renamed type', $$m = 'blue'$$);
ALTER TYPE temper RENAME TO mood;

ALTER TABLE t ALTER word TYPE varchar(5) COLLATE "en-x-icu";
SELECT is(state(), 'invalid', 'an altered column');

-- As if the collation's rules had changed under the stored values
UPDATE entropydb_catalog.summaries SET fault = NULL;
SELECT counts_exactly('t', 'a new collation', $$word < 'b'$$, $$word = 'B'$$);
SELECT groups_exactly('t', '{word}');

ALTER TABLE t ALTER k TYPE text;
SELECT throws_ok($$SELECT edb_estimate('t', 'k = ''1''')$$, '55000', NULL, 'a column of another type is not answered');
SELECT is(state(), 'invalid', 'and the view says so');
SELECT lives_ok('SELECT * FROM edb_statistics', 'edb_statistics works after a change of type');
SELECT is(edb_estimate(refresh_summary('t'), $$k = '1'$$), 30::float8, 'a refresh takes the new type');

DROP FUNCTION twice;
SELECT throws_ok($$SELECT edb_estimate('t')$$, NULL, NULL, 'a dropped function is an error');
SELECT lives_ok('SELECT * FROM edb_statistics', 'edb_statistics works after a function is dropped');
SELECT lives_ok('ALTER TABLE t RENAME j TO i', 'the summary does not stand in the way of DDL');
DROP TABLE t;

CREATE TYPE pair AS (a integer, b integer);
CREATE TABLE t AS SELECT ROW(1, 2)::pair AS p;
CALL summarize('t');
ALTER TYPE pair ADD ATTRIBUTE c integer;
SELECT lives_ok('SELECT * FROM edb_statistics', 'edb_statistics works after a composite type grows');
SELECT is(edb_estimate(refresh_summary('t'), '(p).c IS NULL'), 1::float8, 'a refresh takes the new attribute');
DROP TABLE t;

CREATE TABLE parted (k integer, j integer) PARTITION BY LIST (k);
CREATE TABLE part PARTITION OF parted DEFAULT;
INSERT INTO parted VALUES (1, 2);
CREATE VIEW seen AS TABLE parted;
CALL summarize('part');
CALL summarize('seen');
ALTER TABLE parted RENAME j TO i;
ALTER VIEW seen RENAME k TO l;
SELECT counts_exactly('part', 'a rename reaches partitions', 'i = 2');
SELECT counts_exactly('seen', 'a view''s column is renamed', 'l = 1', 'j = 2');
ALTER TABLE parted DROP i CASCADE;
SELECT results_eq('SELECT name, state FROM edb_summaries', $$VALUES ('part', 'invalid')$$, 'a drop cascades');

\ir include/end.sql
