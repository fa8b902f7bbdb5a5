-- Each kind of advice from edb_validate, and that following it helps.

\ir include/begin.sql
\ir include/validate.sql

CREATE TABLE small AS SELECT n % 4 AS a, n % 6 AS b FROM generate_series(1, 1200) n;
CALL summarize('small');
SELECT results_eq($$SELECT value, detail FROM edb_validate('small') OFFSET 2$$,
                  $$SELECT 1::float8, NULL FROM generate_series(1, 6) UNION ALL SELECT NULL, 'There is little to gain.'$$,
                  'a complete summary has no errors');

UPDATE small SET a = b % 4;
SELECT matches(advice_on('small'), 'source has changed.*refresh_summary', 'as many rows, but other ones');
SELECT cmp_ok(measured('small', 'coverage of 95% intervals'), '<', 0.9::float8, 'which the intervals miss');
INSERT INTO small SELECT 1, 1 FROM generate_series(1, 100);
SELECT matches(advice_on('small'), 'had 1200 rows.*refresh_summary', 'more rows');
SELECT is(advice_on(refresh_summary('small')), 'There is little to gain.', 'a refresh helps');
TRUNCATE small;
SELECT matches(advice_on('small'), 'had 1300 rows', 'no rows left');

-- Running the advice as it is written shows that it quotes the names.
CREATE TABLE tied AS
SELECT below(2) AS a, 'k' || k AS "it's", below(2) AS b, 'j' || k AS "x, y"
FROM (SELECT below(12) AS k FROM generate_series(1, 4000)) keys;
CALL summarize_apart('tied');
SELECT is(detail, '"it''s", "x, y"', 'the weakest pair') FROM edb_validate('tied') WHERE measure = 'weakest columns';
SELECT lives_ok(format($$SELECT create_summary('advised', 'tied', %s)$$, substring(advice_on('tied') FROM 'statistics => .*\]')),
                'is advised as a set');
SELECT cmp_ok(measured('advised', 'q-error, 95th percentile'), '<', measured('tied', 'q-error, 95th percentile') / 4,
              'which helps');

CREATE TABLE lumpy AS SELECT below(2) AS a, below(2) AS b, below(10) * 1000 + below(3) AS x FROM generate_series(1, 4000);
CALL summarize('lumpy', buckets => '{"x": 2}');
SELECT matches(advice_on('lumpy'), 'inside the buckets of x\.', 'buckets that hide the values');

CREATE TABLE tangled AS
SELECT 'a' || k AS a, 'b' || k AS b, 'c' || k AS c, 'd' || k AS d, 'e' || k AS e
FROM (SELECT below(10) AS k FROM generate_series(1, 1000)) keys;
CALL summarize_apart('tangled');
SELECT matches(advice_on('tangled'), '^No columns stand out', 'errors everywhere');

\ir include/end.sql
