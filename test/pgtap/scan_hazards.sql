-- Queries that a custom scan could get wrong, or fail on where an exact run does not.

\ir include/begin.sql
\ir include/scan.sql

CALL create_sales();

-- The planner cannot tell such keys from a parameter, or from each other.
SELECT falls_back('constant key',
    'SELECT (SELECT 1), count(*) FROM sales GROUP BY ROLLUP (1)',
    'SELECT * FROM generate_series(1, 2) n, LATERAL (SELECT n AS key, count(*) FROM sales GROUP BY ROLLUP (1)) x');
SELECT falls_back('one key twice',
    'SELECT a, b, count(*) FROM (SELECT shop AS a, shop AS b FROM sales) x GROUP BY GROUPING SETS (a, b)',
    'SELECT shop::text, shop, count(*) FROM sales GROUP BY GROUPING SETS (1, 2)');

-- The planner turns a negated comparison into its opposite.
CREATE TABLE pairs AS SELECT sometimes_null(below(9)) AS a, below(9) AS b, below(3) AS k FROM generate_series(1, 500);
CALL summarize('pairs', ARRAY['k', 'a > b']);
SELECT estimates_exactly('SELECT count(*) FROM pairs WHERE NOT (a > b)',
                         'SELECT count(*) FROM pairs WHERE (a > b) = false AND k = 1',
                         'SELECT k, count(*) FILTER (WHERE NOT (a > b)) FROM pairs GROUP BY 1');

-- A parameter has no value yet when the plan is tried.
CREATE FUNCTION needs_value(n integer) RETURNS integer LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF n IS NULL THEN
        RAISE 'no value';
    END IF;
    RETURN n;
END
$$;
SET plan_cache_mode = force_generic_plan;
PREPARE by_quantity (integer) AS SELECT count(*) FROM sales WHERE quantity = needs_value($1);
SELECT no_problems(ARRAY(SELECT faults(query, 'on', true)), 'a function that fails on NULL: ' || query)
FROM unnest(ARRAY['EXECUTE by_quantity(1)', 'SELECT count(*) FROM sales WHERE quantity = needs_value((SELECT 1))']) query;
RESET plan_cache_mode;

-- A numeric with a range of its own is not stored with its digits.
CREATE TABLE prices AS
SELECT CASE WHEN n % 2 = 0 THEN 9.9 ELSE 20 + random() * 900 END::numeric(10, 2) AS p FROM generate_series(1, 4000) n;
CREATE TABLE loose_prices AS SELECT p::numeric FROM prices;
CALL summarize('prices', '{p}', '2kB');
CALL summarize('loose_prices', '{p}', '2kB');
SELECT is(kept_as(name, 'p'), 'ranges', name || ' are in ranges') FROM unnest('{prices,loose_prices}'::text[]) name;
SELECT estimates_exactly($$SELECT count(*) FROM prices WHERE p = 9.9 AND p::text = '9.90'$$,
                         'SELECT count(*) FROM prices WHERE p = 9.9 AND scale(p) = 2',
                         'SELECT p::text, p * 2, count(*) FROM prices WHERE p = 9.9 GROUP BY 1, 2');
SELECT is(rows_of(query, 'on'), rows_of(query, 'off'), 'with no declared digits: ' || query)
FROM unnest(ARRAY[$$SELECT count(*) FROM loose_prices WHERE p = 9.9 AND p::text = '9.90'$$,
                  'SELECT p::text, count(*) FROM loose_prices WHERE p = 9.9 GROUP BY 1']) query;

-- In parallel mode there is no subtransaction in which to recover from the division by zero.
CREATE TABLE divisors AS SELECT n % 3 AS a, n % 3 = 0 AS is_zero FROM generate_series(1, 300) n;
CALL summarize('divisors');
INSERT INTO divisors VALUES (1, false);
CREATE FUNCTION guarded() RETURNS bigint LANGUAGE plpgsql STABLE PARALLEL SAFE
    AS 'BEGIN RETURN (SELECT count(*) FROM divisors WHERE NOT is_zero AND 10 / a > 1); END';
CREATE FUNCTION total() RETURNS bigint LANGUAGE plpgsql STABLE PARALLEL SAFE
    AS 'BEGIN RETURN (SELECT count(*) FROM divisors); END';
SET entropydb.approximate = on;
SELECT is(value_of('SELECT (guarded(), total())'), '(201,300)', 'functions outside a parallel query');
CALL force_parallel_plans(true);
SELECT (guarded(), total()) AS in_worker \gset
SET max_parallel_workers = 0;
SELECT (guarded(), total()) AS in_leader \gset
CALL force_parallel_plans(false);
SELECT is(:'in_worker'::text, '(201,301)', 'are exact in a worker');
SELECT is(:'in_leader'::text, '(201,301)', 'and in the leader, which has plans for them');

\ir include/end.sql
