-- Features that PostgreSQL 15 lacks.

\ir include/begin.sql
\ir include/scan.sql
\ir include/fold.sql

SELECT :SERVER_VERSION_NUM >= 160000 AS since_16, :SERVER_VERSION_NUM >= 170000 AS since_17,
       :SERVER_VERSION_NUM >= 180000 AS since_18 \gset

CREATE ROLE edb_newer_reader;
CREATE FUNCTION state_of(summary text) RETURNS text LANGUAGE sql
    AS $$SELECT state || coalesce(': ' || message, '') FROM edb_summaries WHERE name = summary$$;

CREATE TABLE stored (k integer, twice integer GENERATED ALWAYS AS (k * 2) STORED);
INSERT INTO stored SELECT n % 5 FROM generate_series(1, 100) n;
CALL maintain('stored');
INSERT INTO stored VALUES (7);
SELECT is(reason_for_rebuild('stored'), NULL, 'a stored generated column is logged');
SELECT counts_exactly('stored', 'with its values', 'twice = 14', 'twice < 5');

\if :since_16
CREATE TABLE facts AS SELECT n % 4 AS k, '[' || n % 3 || ']' AS tag FROM generate_series(1, 120) n;
CREATE TABLE kinds AS SELECT n AS k, 'kind ' || n AS name FROM generate_series(0, 3) n;
ANALYZE facts, kinds;
CALL summarize('facts');
CREATE DOMAIN document AS json;
SELECT estimates_exactly(
    'SELECT sum(CASE tag WHEN json_array(1 RETURNING text) THEN k ELSE 0 END) FROM facts',
    'SELECT sum(CASE k WHEN length(json_array(1 RETURNING document)::text) THEN length(tag) ELSE 0 END) FROM facts',
    'SELECT json_array(k)::text, count(*) FROM facts WHERE tag IS JSON ARRAY GROUP BY 1',
    'SELECT json_array(tag)::text, count(*) FROM facts JOIN kinds USING (k) GROUP BY 1',
    'SELECT json_array(tag FORMAT JSON RETURNING text), count(*) FROM facts JOIN kinds USING (k) GROUP BY 1',
    'SELECT json_array(name RETURNING document)::text, count(*) FROM facts JOIN kinds USING (k) GROUP BY 1',
    'SELECT name, count(*) FROM facts JOIN kinds USING (k) WHERE tag IS JSON GROUP BY 1');

SET entropydb.approximate = on;
SELECT is(jsonb_path_query_first(value_of(
              'EXPLAIN (GENERIC_PLAN, FORMAT JSON) SELECT count(*) FROM facts WHERE k = $1')::jsonb,
              '$.**.Summary'), '"facts"', 'EXPLAIN (GENERIC_PLAN)');
RESET entropydb.approximate;

CREATE TYPE grade AS ENUM ('secret');
CREATE FUNCTION as_json(grade) RETURNS json STABLE RETURN to_json(current_user::text);
CREATE CAST (grade AS json) WITH FUNCTION as_json;
CREATE TABLE graded AS SELECT 'secret'::grade;
CREATE VIEW personal AS SELECT json_array(grade)::text AS shown FROM graded;
CALL summarize('personal');
GRANT SELECT ON personal TO edb_newer_reader;
SET ROLE edb_newer_reader;
SELECT throws_ok($$SELECT edb_estimate('personal')$$, '42501', NULL, 'a JSON constructor may run a cast that knows the role');
RESET ROLE;

CREATE TABLE grades AS SELECT 'secret'::grade;
CALL summarize('grades');
SELECT $$json_array(grade)::text = '[1]'$$ AS is_one \gset
SELECT is(edb_estimate('grades', :'is_one'), 0::float8, 'such a cast');
CREATE OR REPLACE FUNCTION as_json(grade) RETURNS json STABLE RETURN '1'::json;
SELECT is(edb_estimate('grades', :'is_one'), 1::float8, 'can be replaced');
\endif

\if :since_17
SELECT estimates_exactly(
    $$SELECT json_value(tag::jsonb, '$[0]' DEFAULT 'none' ON EMPTY), count(*) FROM facts JOIN kinds USING (k) GROUP BY 1$$,
    $$SELECT name, count(*) FROM facts JOIN kinds USING (k) WHERE json_exists(tag::jsonb, '$ ? (@ > 0)') GROUP BY 1$$);

CREATE TABLE parted (k integer, twice integer GENERATED ALWAYS AS (k * 2) STORED) PARTITION BY LIST (k);
CREATE TABLE part PARTITION OF parted DEFAULT;
INSERT INTO parted VALUES (1), (2);
CREATE VIEW doubled AS SELECT twice FROM parted;
CALL summarize('parted');
CALL summarize('doubled');
CALL summarize('only_keys', '{k}', source => 'parted');
ALTER TABLE part ALTER twice SET EXPRESSION AS (k * 3);
SELECT is(state_of(name), 'invalid: the expression of column "twice" was altered', 'SET EXPRESSION under ' || name)
FROM unnest('{parted,doubled}'::text[]) name;
SELECT is(state_of('only_keys'), 'ready', 'but not on a column that the summary does not read');

ALTER TABLE stored ALTER twice SET EXPRESSION AS (k * 3);
SELECT is(state_of('stored'), 'invalid: the expression of column "twice" was altered', 'SET EXPRESSION');
CALL run($$SELECT refresh_summary('stored')$$);
SELECT counts_exactly('stored', 'which a refresh mends', 'twice = 21', 'twice < 5');

CREATE VIEW stored_keys AS SELECT k FROM stored;
MERGE INTO stored_keys USING (VALUES (1), (9)) wanted (n) ON k = n
WHEN NOT MATCHED BY SOURCE AND k > 2 THEN DELETE WHEN NOT MATCHED THEN INSERT VALUES (n);
SELECT is(reason_for_rebuild('stored'), NULL, 'MERGE into a view is logged');
SELECT counts_exactly('stored', 'with the rows that match no source', 'k > 2', 'twice = 27', 'true');

CREATE TABLE stamps AS SELECT '"2020-01-01 23:00+00"'::jsonb AS stamp;
CALL summarize('stamps');
SELECT $$json_value(stamp, '$' RETURNING timestamptz)::text < '2020-01-02'$$ AS is_first \gset
SELECT is(edb_estimate('stamps', :'is_first'), 1::float8, 'an SQL/JSON function');
SET timezone = 'Asia/Tokyo';
SELECT is(edb_estimate('stamps', :'is_first'), 0::float8, 'follows the time zone');
\endif

\if :since_18
CREATE TABLE virtual (k integer, half integer GENERATED ALWAYS AS (k / 2) VIRTUAL);
INSERT INTO virtual SELECT n % 5 FROM generate_series(1, 100) n;
SELECT throws_ok($$CALL summarize('virtual', '{half + 1}')$$, '0A000', 'virtual column "half" cannot be summarized');
CALL maintain('virtual');
SELECT is((SELECT columns FROM edb_summaries WHERE name = 'virtual'), '{k}', 'a virtual column is left out');
SELECT estimates_exactly('SELECT half, count(*) FROM virtual WHERE half > 0 GROUP BY 1');
ALTER TABLE virtual ALTER half SET EXPRESSION AS (k / 3);
SELECT estimates_exactly('SELECT half, sum(half) FROM virtual GROUP BY ROLLUP (1)');

CREATE VIEW masked AS SELECT half FROM virtual;
CREATE VIEW unmasked AS SELECT k FROM virtual;
GRANT SELECT ON masked, unmasked TO edb_newer_reader;
SET ROLE edb_newer_reader;
SELECT is(answered_by('SELECT count(*) FROM unmasked WHERE k = 1'), 'virtual', 'a view of a stored column');
SELECT is(answered_by('SELECT count(*) FROM masked WHERE half = 1'), 'exact', 'a virtual one masks its inputs');
RESET ROLE;
\endif

\ir include/end.sql
