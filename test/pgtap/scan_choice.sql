-- Which summary a custom scan uses, and when none will do.

\ir include/begin.sql
\ir include/scan.sql
\ir include/models.sql

CALL model('ab', 'related', ARRAY['a, b'], columns => '{a,b,c}');
CALL model('bc', 'related', ARRAY['b, c'], columns => '{a,b,c}');
CALL model('alone', 'related', '{}', columns => '{a,b,c}');
CALL model('only_d', 'related', '{}', columns => '{d}');
SELECT is(answered_by('SELECT count(*) FROM related ' || rest), want, rest)
FROM (VALUES ('WHERE a = 1 AND b = 3', 'ab'), ('WHERE a = 1 GROUP BY b', 'ab'), ('GROUP BY b, c', 'bc'),
             ('HAVING sum(b) FILTER (WHERE c = ''c1'') > 0', 'bc'), ('WHERE d', 'only_d'),
             ('WHERE a = 1', 'alone'), ('WHERE true', 'only_d')) cases (rest, want);
SELECT falls_back('Also, .*Also, .*Also, ', 'SELECT count(*) FROM related WHERE a = 1 AND d');
CALL run($$SELECT refresh_summary('ab')$$);
SELECT is(answered_by('SELECT count(*) FROM related'), 'ab', 'a refresh makes a summary the newest');

CREATE TABLE amounts AS SELECT generate_series(0, 2999) AS x;
CALL summarize('fine', buckets => '{"x": "10"}', source => 'amounts');
CALL summarize('coarse', buckets => '{"x": "500"}', source => 'amounts');
SELECT is(answered_by('SELECT count(*) FROM amounts ' || rest), want, rest)
FROM (VALUES ('WHERE x < 1000', 'coarse'), ('WHERE x < 1230', 'fine'), ('WHERE x < 20', 'fine'),
             ('GROUP BY x / 100', 'fine'), ('GROUP BY x < 1230', 'fine'), ('WHERE x < 3', 'exact')) cases (rest, want);
SET plan_cache_mode = force_generic_plan;
SET entropydb.approximate = on;
PREPARE under (integer) AS SELECT count(*) FROM amounts WHERE x < $1;
SELECT is(in_plan('EXECUTE under(1000)', 'Summary') || in_plan('EXECUTE under(1230)', 'Summary'), '{coarse,fine}',
          'a generic plan chooses at each execution');
RESET entropydb.approximate;

UPDATE entropydb_catalog.summaries SET image = '\x00' WHERE name = 'coarse';
SELECT is(answered_by('SELECT count(*) FROM amounts', 'require'), 'fine', 'a damaged summary is passed over');
UPDATE entropydb_catalog.summaries SET image = '\x00' WHERE name = 'fine';
SELECT falls_back('damaged|corrupt', 'SELECT count(*) FROM amounts');

CALL create_stale('t');
ALTER TABLE t ALTER j TYPE text;
SELECT is((SELECT state FROM edb_summaries WHERE name = 't'), 'invalid', 'a change of type makes a summary invalid');
SELECT falls_back('invalid', 'SELECT count(*) FROM t');

-- The exact plan never casts a word, as the other column rules those rows out.
CREATE TABLE mixed AS
SELECT n % 2 = 0 AS is_number, CASE WHEN n % 2 = 0 THEN (n % 10)::text ELSE 'word' END AS x
FROM generate_series(1, 100) n;
CALL summarize('mixed');
SELECT falls_back('invalid input syntax',
    'SELECT count(*) FROM mixed WHERE is_number AND x::int > 2',
    'SELECT sum(x::int) FROM mixed WHERE is_number',
    'SELECT x::int, count(*) FROM mixed WHERE is_number GROUP BY 1',
    'SELECT n, (SELECT sum(x::int + n) FROM mixed WHERE is_number) FROM generate_series(1, 2) n');
SELECT estimates_exactly($$SELECT x::int, sum(x::int) FROM mixed WHERE x <> 'word' GROUP BY 1$$);
SELECT throws_ok($$SELECT rows_of('SELECT sum(x::int) FROM mixed', 'on')$$, '22P02', NULL,
                 'an error of the exact query is not hidden');

-- Taken as independent, a and b make a million groups of 0.003 rows.
CREATE TABLE thin AS SELECT n % 1000 AS a, n % 1000 AS b FROM generate_series(1, 3000) n;
CALL model('thin', 'thin', '{}', columns => '{a,b}', budget => '1MB');
SELECT falls_back('round to zero', 'SELECT a, b, count(*) FROM thin GROUP BY 1, 2',
                  'SELECT a, b, count(*) FROM thin GROUP BY ROLLUP (1, 2)');
SELECT is(rows_of('SELECT a, b, count(*) FROM thin WHERE a < 5 GROUP BY 1, 2', 'require'), '{}',
          'a few rows may be lost in rounding');
SELECT is(rows_of('SELECT a, b, count(*) FROM thin WHERE a < 33 GROUP BY 1, 2', 'require'), '{}', 'as many as 99');
SELECT falls_back('round to zero', 'SELECT a, b, count(*) FROM thin WHERE a < 34 GROUP BY 1, 2');
SELECT is(rows_of('SELECT count(*), sum(a) FROM thin WHERE a = 1 AND b = 1', 'require'), '{"(0,)"}',
          'rows that round to none have no sum');
SELECT is(rows_of('SELECT count(*) FROM thin WHERE a = 1 AND b < 600', 'require'), '{(2)}', '1.8 rows are 2');
SET entropydb.max_groups = 1000;
SELECT estimates_exactly('SELECT a, count(*) FROM thin GROUP BY 1');
SELECT falls_back('more than 1000 groups', 'SELECT a, count(*) FROM thin GROUP BY ROLLUP (1)');

\ir include/end.sql
