-- The solver on awkward tables, and when it is stopped early.

\ir include/begin.sql
\ir include/models.sql

CREATE TABLE empty (a integer, b integer, c integer);
CREATE TABLE one_row AS SELECT 1 AS a, 2 AS b, NULL::integer AS c;
CREATE TABLE constant AS SELECT 1 AS a, 2 AS b, n % 3 AS c FROM generate_series(1, 90) n;
CREATE TABLE diagonal AS SELECT n % 4 AS a, n % 4 AS b, n % 4 AS c FROM generate_series(1, 100) n;

-- No pair is empty, yet no table with these pairs has a row at 000 or 111: no finite variables fit.
CREATE TABLE no_corners AS
SELECT n / 4 AS a, n / 2 % 2 AS b, n % 2 AS c FROM generate_series(1, 6) n, generate_series(1, 100 * n);

CREATE FUNCTION check_solver(source regclass, method text, options jsonb) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    name text := format('%s %s %s', source, method, options -> 'per_set');
BEGIN
    CALL model(name, source, ARRAY['a, b', 'b, c', 'c, a'], options);
    RETURN NEXT is_solved(name);
    RETURN NEXT counts_within(name, 0.5, name || ': estimates', 'true', 'a = 1', 'b = 99', 'c IS NULL');
END
$$;
SELECT check_solver(source, name, options || jsonb_build_object('per_set', per_set))
FROM unnest('{empty,one_row,constant,diagonal,no_corners}'::regclass[]) source, methods, unnest('{1,16}'::integer[]) per_set;

SELECT is(edb_estimate('diagonal zero/none 16', 'a = 1 AND b = 2'), 0::float8, 'a zero count is exactly zero');
SELECT is(target, 100::float8, 'a single box holds all the rows')
FROM joint_statistics WHERE summary = 'diagonal composite/none 1';
SELECT is_near(edb_estimate('diagonal composite/none 1', 'a = 1 AND b = 2'), 6.25, 'and changes nothing');
SELECT is(edb_estimate('diagonal large/none 16', 'a = 1 AND b = 2'), 0::float8,
          'statistics that hold all the rows leave none for the rest');
SELECT is_near(edb_estimate('no_corners auto/none 16', 'a = 0 AND b = 0 AND c = 0'), 0,
               'variables can head for zero and infinity', 1);
SELECT is_empty($$SELECT * FROM edb_group_by('empty composite/2d 16', '{a,b}')$$, 'an empty table has no groups');

SET client_min_messages = error;
CALL model('hasty', 'related', ARRAY['a, b', 'b, c', 'c, a'], '{"max_sweeps": 1}');
SET client_min_messages = warning;
SELECT ok(state = 'ready' AND sweeps = 1 AND max_error > 0.5, 'max_sweeps stops the solver short')
FROM edb_summaries WHERE name = 'hasty';
SELECT is_near(max_error, (SELECT max(abs(expected - target)) FROM edb_statistics WHERE summary = name),
               'max_error says by how much')
FROM edb_summaries WHERE name = 'hasty';
SELECT is_solved('hasty', 600);

CALL model('loose', 'related', ARRAY['a, b', 'b, c', 'c, a'], '{"tolerance": 5}');
CALL model('tight', 'related', ARRAY['a, b', 'b, c', 'c, a'], '{"tolerance": 1e-6}');
SELECT is_solved('loose', 5);
SELECT is_solved('tight', 1e-6);

\ir include/end.sql
