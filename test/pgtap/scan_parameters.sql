-- Parameters and cached plans of a custom scan.

\ir include/begin.sql
\ir include/scan.sql

CALL create_stale('t');
SET plan_cache_mode = force_generic_plan;

PREPARE total AS SELECT count(*) FROM t;
PREPARE opted AS SELECT edb_count(*) FROM t;
CREATE FUNCTION total() RETURNS bigint LANGUAGE plpgsql AS 'BEGIN RETURN (SELECT count(*) FROM t); END';
CREATE FUNCTION totals() RETURNS text
    RETURN concat_ws(' ', value_of('EXECUTE total'), total(), value_of('EXECUTE opted'));

SELECT is(totals(), '101 101 100', 'only edb_count is estimated by default');
SELECT is(value_of('SELECT edb_count(*) || '' '' || count(*) || '' '' || (SELECT count(*) FROM t) FROM t'),
          '100 100 101', 'it opts in its own SELECT, and no other');
SELECT is(value_of('SELECT edb_count(*) + max(k) FROM t'), '105', 'and is exact where no summary can answer');
SET entropydb.approximate = on;
SELECT is(totals(), '100 100 100', 'plans follow the setting on');
SET entropydb.approximate = off;
SELECT is(totals(), '101 101 100', 'and off');
SAVEPOINT before;
SET LOCAL entropydb.approximate = on;
SELECT totals() AS inside \gset
ROLLBACK TO before;
SELECT is(:'inside' || ', ' || totals(), '100 100 100, 101 101 100', 'and a rollback of it');

SET entropydb.approximate = on;
PREPARE largest AS SELECT max(k) FROM t;
SELECT is(value_of('EXECUTE largest'), '4', 'an exact plan under on');
SET entropydb.approximate = require;
SELECT throws_ok('EXECUTE largest', '0A000', NULL, 'is an error under require');

SELECT is(totals(), '100 100 100', 'before a refresh');
CALL run($$SELECT refresh_summary('t')$$);
INSERT INTO t VALUES (0, 0);
SELECT is(totals(), '101 101 101', 'plans follow a refresh');
CALL run($$SELECT drop_summary('t')$$);
SELECT is(totals(), '102 102 102', 'a drop');
CALL summarize('t');
INSERT INTO t VALUES (0, 0);
SELECT is(totals(), '102 102 102', 'and a new summary');

PREPARE some_of (integer, integer[]) AS SELECT count(*) FROM t WHERE ($1 IS NULL OR j = $1) AND k = ANY ($2);
SELECT is(value_of(format('EXECUTE some_of(%L, %L)', j, ks)), want, format('parameters %s and %s', j, ks))
FROM (VALUES (0, '{0}', '12'), (1, '{0,1}', '20'), (NULL, '{0}', '22'), (0, NULL, '0'), (0, '{}', '0'))
    cases (j, ks, want);
SELECT is((SELECT generic_plans FROM pg_prepared_statements WHERE name = 'some_of'), 5::bigint, 'in a generic plan');
PREPARE everywhere (integer, integer, integer) AS
    SELECT k / $1 || ':' || sum(j + $2) FILTER (WHERE j < $2) FROM t GROUP BY k / $1 HAVING count(*) > $3;
SELECT is(value_of('EXECUTE everywhere(3, 1, 50)'), '0:32', 'parameters in keys, sums, filters and HAVING');
SELECT is(value_of('EXECUTE everywhere(4, 2, 50)'), '0:204', 'with other values');
SELECT throws_ok('EXECUTE everywhere(0, 1, 0)', '22012', NULL, 'or ones that fail');

PREPARE by_setting AS SELECT count(*) FROM t WHERE k < current_setting('test.limit')::integer;
SET test."limit" = 1;
SELECT is(value_of('EXECUTE by_setting'), '22', 'a stable expression');
SET test."limit" = 2;
SELECT is(value_of('EXECUTE by_setting'), '42', 'is evaluated at each execution');

-- Ten days of rows that end with the last UTC midnight, and then one that the summary has not seen
CREATE TABLE events AS
SELECT date_trunc('day', now()) - n * interval '15 minutes' AS moment FROM generate_series(1, 960) n;
CALL summarize('events', buckets => '{"moment": "1 hour"}');
INSERT INTO events VALUES (date_trunc('day', now()) - interval '1 minute');
SELECT is(value_of($$SELECT count(*) FROM events WHERE moment >= date_trunc('day', now()) - interval '7 days'$$),
          '672', 'now()');

-- What the planner could not know makes the node turn to its exact plan.
SET entropydb.approximate = on;
PREPARE latest (interval) AS SELECT count(*) FROM events WHERE moment >= current_date - $1;
SELECT is(value_of($$EXECUTE latest('2 hours')$$), '8', 'a wide range is estimated');
SELECT is(value_of($$EXECUTE latest('20 minutes')$$), '2', 'a narrow one is exact');
SELECT matches((in_plan($$EXECUTE latest('20 minutes')$$, 'Exact Because'))[1], '"events"', 'EXPLAIN says why');
SELECT is(value_of($$EXECUTE latest('3 hours')$$), '12', 'the plan is none the worse');

PREPARE hourly AS SELECT sum(n) FROM (SELECT count(*) AS n FROM events GROUP BY date_trunc('hour', moment)) hours;
SELECT is(value_of('EXECUTE hourly'), '960', 'hours in UTC are estimated');
SET timezone = 'Asia/Kolkata';
SELECT is(value_of('EXECUTE hourly'), '961', 'those in India are exact');
SET timezone = 'UTC';
SELECT is(value_of('EXECUTE hourly'), '960', 'and back');
SET entropydb.max_groups = 239;
SELECT is(value_of('EXECUTE hourly'), '961', 'one group too many');
SET entropydb.max_groups = 240;
SELECT is(value_of('EXECUTE hourly'), '960', 'just max_groups');

SET entropydb.approximate = require;
SELECT is(value_of($$EXECUTE latest('2 hours')$$), '8', 'require accepts a wide range');
SELECT throws_ok($$EXECUTE latest('20 minutes')$$, '0A000', NULL, 'and refuses a narrow one');

\ir include/end.sql
