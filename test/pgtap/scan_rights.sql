-- Who gets an estimate from a custom scan.

\ir include/begin.sql
\ir include/scan.sql

CALL create_stale('t');
CREATE ROLE reader;
CREATE ROLE viewer;
CREATE ROLE stranger;
GRANT SELECT (k) ON t TO reader;
CREATE VIEW whole AS SELECT k FROM t;
CREATE VIEW filtered AS SELECT k FROM t WHERE k < 2;
CREATE VIEW over_filtered AS TABLE filtered;
CREATE VIEW counted AS SELECT count(*) FROM t WHERE k < 2;
CREATE VIEW barrier WITH (security_barrier) AS SELECT k FROM t WHERE k < 2;
CREATE VIEW invoked WITH (security_invoker) AS SELECT k FROM t;
CREATE VIEW wide AS TABLE t;
GRANT SELECT ON whole, filtered, over_filtered, counted, barrier, invoked TO viewer, reader;
GRANT SELECT (k) ON wide TO viewer;

-- Notes its arguments in a sequence, which neither an error nor a rollback undoes.
CREATE SEQUENCE largest_seen MINVALUE -1 START -1;
GRANT ALL ON largest_seen TO PUBLIC;
CREATE FUNCTION watch(value integer) RETURNS boolean LANGUAGE plpgsql IMMUTABLE COST 10000 AS $$
BEGIN
    RETURN setval('largest_seen', greatest(value, (SELECT last_value FROM largest_seen))) IS NOT NULL;
END
$$;
CREATE FUNCTION seen_by(query text) RETURNS bigint LANGUAGE plpgsql AS $$
BEGIN
    PERFORM setval('largest_seen', -1);
    BEGIN
        PERFORM rows_of(query, 'on');
    EXCEPTION WHEN insufficient_privilege THEN
    END;
    RETURN (SELECT last_value FROM largest_seen);
END
$$;

SET entropydb.approximate = require;
PREPARE total AS SELECT count(*) FROM t;
CREATE FUNCTION as_owner() RETURNS bigint LANGUAGE sql SECURITY DEFINER AS 'SELECT count(*) FROM t';

SET ROLE reader;
SELECT is(value_of('EXECUTE total'), '100', 'one column is enough for count(*)');
SELECT is(value_of('SELECT count(*) FROM t WHERE k = 0'), '20', 'and for conditions on it');
SELECT is(value_of('SELECT count(*) FROM filtered'), '40', 'also through a view that filters');
SELECT is(value_of('SELECT count(*) FROM invoked'), '100', 'or one with the rights of its caller');
SELECT throws_ok(query, '42501', NULL, query)
FROM unnest(ARRAY['SELECT count(*) FROM t WHERE j = 0', 'SELECT sum(j) FROM t',
                  'SELECT count(*) FROM t GROUP BY j']) query;
SELECT is(seen_by('SELECT count(*) FROM t WHERE watch(k)'), 4::bigint, 'a function sees a granted column');
SELECT is(seen_by('SELECT count(*) FROM t WHERE watch(j)'), -1::bigint, 'and no other');

SET ROLE viewer;
SELECT is(value_of('SELECT count(*) FROM whole WHERE k = 0'), '20', 'a view of all rows gives estimates');
SELECT always_exact('SELECT count(*) FROM filtered', 'SELECT count(*) FROM over_filtered', 'TABLE counted');
SELECT is(rows_of('SELECT count(*) FROM barrier', 'on'), '{(41)}', 'a security barrier is exact');
SELECT throws_ok('SELECT count(*) FROM invoked', '42501');
SELECT is(seen_by(format(query, view)), 1::bigint, format(query, view))
FROM unnest('{filtered,over_filtered,barrier}'::text[]) view,
     unnest(ARRAY['SELECT count(*) FROM %s WHERE watch(k)', 'SELECT count(*) FROM %s GROUP BY watch(k)',
                  'SELECT sum(watch(k)::integer) FROM %s']) query;
SELECT is(seen_by('SELECT count(*) FROM wide WHERE watch(j)'), -1::bigint, 'a column of a view that is not granted');
SELECT is(seen_by('SELECT count(*) FROM invoked WHERE watch(k)'), -1::bigint, 'a view that lends no rights');

-- An estimate would run each branch of the CASE on every value, also on the masked ones.
RESET ROLE;
CREATE VIEW masked AS SELECT CASE WHEN j = 0 THEN k END AS k, j FROM t;
CREATE VIEW over_masked AS TABLE masked;
GRANT SELECT ON masked, over_masked TO viewer;
SET ROLE viewer;
SELECT always_exact('SELECT count(*), avg(k) FROM masked', 'SELECT edb_count(*), sum(k) FROM over_masked',
                    'SELECT count(*) FROM masked WHERE k = 0', 'SELECT k, count(*) FROM masked GROUP BY 1');
SELECT is(value_of('SELECT count(*) FROM masked WHERE j = 0'), '50', 'a column that it does not mask gives estimates');

SET ROLE stranger;
SELECT throws_ok(query, '42501', NULL, query)
FROM unnest(ARRAY['EXECUTE total', 'SELECT edb_count(*) FROM t', 'SELECT count(*) FROM whole',
                  'SELECT max(k) FROM t', 'SELECT max(k) FROM whole', 'SELECT max(k) FROM filtered']) query;
SELECT is(seen_by(query), -1::bigint, 'a stranger sees nothing in ' || query)
FROM unnest(ARRAY['SELECT count(*) FROM t WHERE watch(k)', 'SELECT count(*) FROM whole GROUP BY watch(k)',
                  'EXPLAIN SELECT count(*) FROM whole WHERE watch(k)',
                  'SELECT (SELECT count(*) FROM whole WHERE watch(k))']) query;
SELECT is(as_owner(), 100::bigint, 'a security definer lends its rights');

SET ROLE reader;
SELECT is(value_of('EXECUTE total'), '100', 'a cached plan');
RESET ROLE;
REVOKE SELECT (k) ON t FROM reader;
SET ROLE reader;
SELECT throws_ok('EXECUTE total', '42501', NULL, 'follows a REVOKE');

-- The server checks privileges for us, but not policies.
RESET ROLE;
GRANT SELECT ON t TO reader;
ALTER TABLE t ENABLE ROW LEVEL SECURITY;
CREATE POLICY few ON t USING (k = 0);
SELECT is(value_of('EXECUTE total'), '100', 'a role that bypasses policies gets estimates');
SET ROLE reader;
SELECT is(value_of('EXECUTE total'), '21', 'its plan does not serve a role under them');
SELECT always_exact('SELECT count(*) FROM t', 'SELECT edb_count(*) FROM t', 'SELECT max(k) FROM t',
                    'SELECT count(*) FROM invoked', 'SELECT count(*) FROM t, generate_series(1, 2)');
SELECT is(seen_by('SELECT count(*) FROM t WHERE watch(k)'), 0::bigint, 'a function sees only the rows of the policy');

RESET ROLE;
ALTER VIEW whole OWNER TO reader;
SELECT is(value_of('SELECT count(*) FROM whole'), '21', 'policies that apply to the owner of a view');
ALTER POLICY few ON t USING (true);
SET ROLE reader;
SELECT is(value_of('EXECUTE total'), '101', 'even a policy that keeps every row');
RESET ROLE;

\ir include/end.sql
