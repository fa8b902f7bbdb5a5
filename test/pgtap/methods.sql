-- Which statistics each method picks, and how many.

\ir include/begin.sql
\ir include/models.sql

-- Counts of 1, 4, 9, ... 36 in six of the nine combinations
CREATE TABLE grid AS
SELECT x, y
FROM (VALUES (1, 1, 36), (2, 2, 25), (3, 3, 16), (2, 1, 9), (3, 1, 4), (2, 3, 1)) cells (x, y, n),
     generate_series(1, n);
CREATE FUNCTION targets(summary text) RETURNS float8[] LANGUAGE sql
    AS 'SELECT ARRAY(SELECT target FROM joint_statistics WHERE summary = $1 ORDER BY 1 DESC)';

CALL model('large', 'grid', ARRAY['x, y'], '{"method": "large", "per_set": 2}');
SELECT is(targets('large'), '{36,25}', 'large takes the combinations with the most rows');

CALL model('zero', 'grid', ARRAY['x, y'], '{"method": "zero", "per_set": 1}');
SELECT is(targets('zero'), '{0}', 'zero takes empty combinations');
SELECT is(edb_estimate('zero', 'x = 1 AND y = 2'), 0::float8, 'first where independence expects the most');
SELECT cmp_ok(edb_estimate('zero', 'x = 3 AND y = 2'), '>', 0::float8, 'and leaves the others possible');
CALL model('zero and more', 'grid', ARRAY['x, y'], '{"method": "zero", "per_set": 5}');
SELECT is(targets('zero and more'), '{36,25,0,0,0}', 'after the empty ones come the largest');

CREATE TABLE step AS
SELECT x, y FROM generate_series(1, 8) x, generate_series(1, 8) y, generate_series(1, CASE WHEN x <= 3 THEN 10 ELSE 1 END);
CALL model('step', 'step', ARRAY['x, y'], '{"method": "composite", "per_set": 2}');
SELECT is(targets('step'), '{240,40}', 'composite splits where the squared error is least');

CREATE FUNCTION check_boxes(sets text[], per_set integer) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    name text := format('%s boxes on %s', per_set, sets);
BEGIN
    CALL model(name, 'related', sets, jsonb_build_object('method', 'composite', 'per_set', per_set));
    RETURN QUERY SELECT is(ARRAY[count(*), sum(target)], ARRAY[per_set, 600]::float8[], name || ' hold every row')
                 FROM joint_statistics WHERE summary = name GROUP BY columns;
END
$$;
SELECT check_boxes(ARRAY['a, b', 'b, c'], per_set) FROM unnest('{1,2,7}'::integer[]) per_set;
SELECT check_boxes(ARRAY['a, b, c'], 20);
SELECT is_solved(name) FROM edb_summaries;

CALL run($$SELECT create_summary('all ' || name, 'related', statistics => ARRAY['a, b'],
                                 options => options || '{"per_set": 1000}') FROM methods$$);
SELECT counts_within('all ' || name, 1e-3, name || ': with enough statistics, a set is exact', VARIADIC ARRAY(
           SELECT format('a = %s AND b = %s', a, b) FROM generate_series(0, 5) a, generate_series(0, 4) b))
FROM methods;

\ir include/end.sql
