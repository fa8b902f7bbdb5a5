-- What edb_validate reports, against running its predicates again.

\ir include/begin.sql
\ir include/validate.sql

SET max_parallel_workers_per_gather = 0;
CREATE TABLE t AS
SELECT sometimes_null(a) AS a, (a + below(3)) % 30 AS b, 'c' || a % 7 AS c, a + random() ^ 4 AS x
FROM (SELECT below(30) AS a FROM generate_series(1, 2000)) numbers;
CALL summarize_apart('t', buckets => '{"x": 10}');

SELECT reports_truly('t');
CREATE TABLE report AS SELECT * FROM edb_validate('t') WITH ORDINALITY;
SELECT is(ARRAY(SELECT measure FROM report ORDER BY ordinality),
          ARRAY['queries', 'rows in the source', 'q-error, median', 'q-error, 95th percentile',
                'q-error, 99th percentile', 'q-error, maximum', 'coverage of 95% intervals', 'share known to be exact']
          || array_fill('worst predicate'::text, '{5}') || '{advice}', 'the measures, in order');
SELECT is(measured('t', 'queries'), 200::float8, '200 queries by default');
SELECT is(array_agg(value ORDER BY ordinality), array_agg(value ORDER BY value), 'percentiles rise')
FROM report WHERE measure LIKE 'q-error%';
SELECT is(array_agg(value ORDER BY ordinality), array_agg(value ORDER BY value DESC), 'the worst comes first')
FROM report WHERE measure = 'worst predicate';
SELECT results_eq($$SELECT * FROM edb_validate('t') WITH ORDINALITY$$, 'SELECT * FROM report ORDER BY ordinality',
                  'a table that has not changed gets the same report');

-- So few questions are all shown, or else are right.
SELECT is(measured('t', 'q-error, median', 5),
          coalesce((SELECT value FROM edb_validate('t', 5) WHERE measure = 'worst predicate' OFFSET 2 LIMIT 1), 1),
          'the median of five is the third');

CREATE FUNCTION scans_for(queries integer) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
    before bigint := pg_stat_get_xact_numscans('t'::regclass);
BEGIN
    ASSERT measured('t', 'queries', queries) = queries;
    RETURN pg_stat_get_xact_numscans('t'::regclass) - before;
END
$$;
SELECT is(scans_for(queries), scans::bigint, format('%s queries take %s scans', queries, scans))
FROM (VALUES (1, 2), (1600, 2), (1601, 3)) cases (queries, scans);

-- The truth must not come from the summary.
DELETE FROM t WHERE b < 10;
SET entropydb.approximate = require;
SELECT measured('t', 'rows in the source') AS under_require \gset
RESET entropydb.approximate;
SELECT is(:under_require, count(*)::integer, 'the source is counted as it is now, whatever the setting') FROM t;
SELECT reports_truly('t');

SELECT throws_ok(format($$SELECT edb_validate('t', %s)$$, queries), '22023', NULL, format('refuses %s queries', queries))
FROM unnest('{0,-1,10001}'::integer[]) queries;
SELECT throws_ok($$SELECT edb_validate('missing')$$, '42704');
SELECT is_empty($$SELECT * FROM edb_validate(NULL) UNION ALL SELECT * FROM edb_validate('t', NULL)$$, 'NULL gives no rows');
CREATE VIEW histogram (k, count) AS VALUES (1, 5);
SELECT throws_ok($$SELECT edb_validate(create_summary_from_counts('counted', '{histogram}'))$$, '0A000');

\ir include/end.sql
