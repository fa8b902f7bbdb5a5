-- Features that PostgreSQL 15 lacks, and that could change rows behind a summary's back.

\ir include/begin.sql
\ir include/scan.sql
\ir include/fold.sql

SELECT :SERVER_VERSION_NUM >= 170000 AS since_17, :SERVER_VERSION_NUM >= 180000 AS since_18 \gset

CREATE TABLE stored (k integer, twice integer GENERATED ALWAYS AS (k * 2) STORED);
INSERT INTO stored SELECT n % 5 FROM generate_series(1, 100) n;
CALL maintain('stored');
INSERT INTO stored VALUES (7);
SELECT is(reason_for_rebuild('stored'), NULL, 'a stored generated column is logged');
SELECT counts_exactly('stored', 'with its values', 'twice = 14', 'twice < 5');

\if :since_17
ALTER TABLE stored ALTER twice SET EXPRESSION AS (k * 3);
SELECT is(state || ': ' || message, 'invalid: the expression of column "twice" was altered', 'SET EXPRESSION')
FROM edb_summaries WHERE name = 'stored';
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
\endif

\ir include/end.sql
