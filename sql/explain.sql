-- What EXPLAIN says of the custom scan.

SET client_min_messages = warning;
CREATE TABLE t AS SELECT n % 5 AS k, n AS x FROM generate_series(0, 999) n;
SELECT create_summary('s', 't', buckets => '{"x": "100"}');
ANALYZE t;

-- Masks what changes from run to run, and from one major version to the next.
CREATE FUNCTION plan(query text, options text DEFAULT 'FORMAT TEXT') RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    output text;
BEGIN
    FOR output IN EXECUTE format('EXPLAIN (COSTS OFF, TIMING OFF, SUMMARY OFF, BUFFERS OFF, %s) %s', options, query) LOOP
        output := regexp_replace(output, '\n *("?Disabled"?: false,?|<Disabled>false</Disabled>)', '', 'g');
        output := regexp_replace(output, '(rows=\d+)\.00| \(returns \$\d+\)', '\1');
        output := regexp_replace(output, '\$0|\(InitPlan \d+\)\.col1', '(its result)');
        RETURN NEXT regexp_replace(output, '\d{4}-\d\d-\d\d [-+:.\d]+', '(time)');
    END LOOP;
END
$$;
\pset format unaligned
\pset tuples_only on

SELECT plan('SELECT count(*) FROM t');
SELECT plan('SELECT edb_count(*) FROM t');

SET entropydb.approximate = on;
\set query 'SELECT k, x / 500 AS half, sum(x) FROM t WHERE x >= 200 AND k <> 1 GROUP BY 1, 2 HAVING count(*) > 60'
SELECT plan(:'query');
SELECT plan(:'query', 'VERBOSE');
SELECT plan(:'query', 'ANALYZE');
SELECT plan(:'query', 'FORMAT JSON');
SELECT plan(:'query', 'FORMAT YAML');
SELECT plan(:'query', 'FORMAT XML');
SELECT plan('SELECT k, grouping(k), count(*) FROM t renamed GROUP BY ROLLUP (k) ORDER BY 3 LIMIT 2', 'VERBOSE');
SELECT plan('SELECT count(*) FROM t WHERE k < (SELECT avg(k) FROM t)');

-- The exact plan shows only where it is used.
SET plan_cache_mode = force_generic_plan;
PREPARE under (integer) AS SELECT count(*) FROM t WHERE x < $1;
SELECT plan('EXECUTE under(500)');
SELECT plan('EXECUTE under(5)');
SELECT plan('EXECUTE under(5)', 'ANALYZE, VERBOSE');
SELECT plan('EXECUTE under(5)', 'FORMAT YAML');
SELECT plan('SELECT (SELECT count(*) FROM t WHERE x < n) FROM (VALUES (500), (5), (200)) v (n)', 'ANALYZE');
SELECT plan('SELECT count(*) FROM t WHERE x < 5');
SELECT plan('INSERT INTO t SELECT count(*) FROM t');

-- Joins
SELECT plan('SELECT name, count(*) FROM t JOIN (VALUES (1, ''a''), (2, ''b'')) v (k, name) USING (k)
             WHERE x >= 200 AND (name = ''a'' OR x < 500) GROUP BY 1', 'ANALYZE');
SELECT plan('SELECT a.k, b.x / 500, count(*) FROM t a JOIN t b USING (k) GROUP BY 1, 2', 'VERBOSE');

DROP FUNCTION plan;
DROP TABLE t;
