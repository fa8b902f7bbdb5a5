-- A summary is made, refreshed and dropped in the caller's transaction.

\ir include/begin.sql

-- pgTAP's own count of tests is rolled back with a savepoint, so answers are kept in psql.
RESET entropydb.max_workers;
CREATE TABLE log AS SELECT n % 5 AS k FROM generate_series(1, 100) n;

SAVEPOINT attempt;
CALL summarize('log');
SELECT edb_estimate('log') AS inside \gset
ROLLBACK TO attempt;
SELECT is(:inside, 100, 'a build sees uncommitted rows');
SELECT throws_ok($$SELECT edb_estimate('log')$$, '42704', NULL, 'a rollback undoes it, though it was cached');

CALL summarize('log');
INSERT INTO log SELECT 9 FROM generate_series(1, 20);
DELETE FROM log WHERE k = 0 OR k = 1;
SELECT is(edb_estimate('log'), 100::float8, 'a summary is a snapshot');

SAVEPOINT attempt;
SELECT refresh_summary('log') \gset
SELECT edb_estimate('log') AS inside \gset
ROLLBACK TO attempt;
SELECT is(:inside, 80, 'a refresh is seen at once');
SELECT is(edb_estimate('log'), 100::float8, 'a rollback undoes it');

SAVEPOINT attempt;
SELECT drop_summary('log') \gset
CALL summarize('log', '{k * 2}');
SELECT edb_estimate('log', 'k * 2 = 18') AS inside \gset
ROLLBACK TO attempt;
SELECT is(:inside, 20, 'a name can be used again');
SELECT is(edb_estimate('log', 'k = 0'), 20::float8, 'a rollback brings the dropped summary back');

SELECT built_at AS first_built FROM edb_summaries \gset
SAVEPOINT attempt;
SELECT refresh_summary('log', rebuild => true) \gset
RELEASE attempt;
SELECT counts_exactly('log', 'a released savepoint keeps the refresh', 'true', 'k = 9', 'k = 0');
SELECT ok(built_at > :'first_built' AND rows = 80, 'the view follows') FROM edb_summaries;

CALL summarize('ratio', '{100 / k}', source => 'log');
INSERT INTO log VALUES (0);
SELECT throws_ok($$SELECT refresh_summary('ratio')$$, '22012');
SELECT is(edb_estimate('ratio'), 80::float8, 'a failed refresh leaves the old summary');

SELECT is(edb_estimate(create_summary('at once', 'log')), 81::float8, 'made and asked in one statement');
SELECT lives_ok($$SELECT refresh_summary('log') FROM generate_series(1, 3)$$, 'refreshed thrice in one');
TRUNCATE log;
SELECT is(edb_estimate(refresh_summary('log')), 0::float8, 'refreshed when empty');

CALL run('SELECT drop_summary(name) FROM edb_summaries');
SELECT is_empty('SELECT name FROM entropydb_catalog.summaries UNION ALL SELECT summary FROM entropydb_catalog.columns',
                'dropping leaves nothing');

INSERT INTO log VALUES (1);
SET entropydb.max_workers = 0;
CALL run($$SELECT create_summary('s' || n, 'log') FROM generate_series(1, 70) n$$);
SELECT is(sum(edb_estimate('s' || n % 70 + 1)), 140::float8, 'more summaries than a backend caches')
FROM generate_series(1, 140) n;

CREATE TABLE brief AS SELECT 1 AS n;
SELECT edb_estimate(create_summary('gone', 'brief')) AS asked \gset
SELECT drop_summary('gone') AS dropped \gset
SELECT edb_estimate(create_summary('next', 'brief')) AS asked \gset
SELECT is(array_agg(ident), '{next}', 'a dropped summary leaves memory when another is loaded')
FROM pg_backend_memory_contexts WHERE ident IN ('gone', 'next');

\ir include/end.sql
