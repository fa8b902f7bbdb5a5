-- The form of edb_estimate that takes $1, $2, ...

\ir include/begin.sql

CREATE TABLE items AS
SELECT n % 10 AS n, (ARRAY['a', 'b', 'it''s', NULL])[1 + n % 4] AS word, date '2024-01-01' + n % 20 AS day
FROM generate_series(1, 1000) n;
CALL summarize('items');

SELECT is(edb_estimate('items', 'n = $1', 3), 100::float8, 'an integer');
SELECT is(edb_estimate('items', 'n < $1', 2.5), 300::float8, 'another type than the column''s');
SELECT is(edb_estimate('items', 'day < $1', '2024-01-03'), 100::float8, 'a literal takes the column''s type');
SELECT is(edb_estimate('items', 'word = $1', 'it''s'), 250::float8, 'a quote is data');
SELECT is(edb_estimate('items', 'word = $1', $$a' OR 'a' = 'a$$), 0::float8, 'and so is SQL');
SELECT is(edb_estimate('items', 'n BETWEEN $2 AND $1 OR n = $2', 5, 4), 200::float8, 'any order, and twice');
SELECT is(edb_estimate('items', 'n = $2', 'unused', 4), 100::float8, 'one that is unused');
SELECT is(edb_estimate('items', 'n = ANY ($1)', ARRAY[1, 2, NULL]), 200::float8, 'an array');
SELECT is(edb_estimate('items', 'n IN ($1, $2)', VARIADIC ARRAY[1, 2]), 200::float8, 'VARIADIC');
SELECT is(edb_estimate('items', 'n = $1', NULL::integer), 0::float8, 'NULL');
SELECT is(edb_estimate('items', 'word IS NOT DISTINCT FROM $1', NULL), 250::float8, 'NULL without a type');
SELECT is(edb_estimate('items', '$1 IS NULL OR n = $1', NULL::integer), 1000::float8, 'an optional filter');
SELECT is(edb_estimate('items', '$1', false), 0::float8, 'the whole predicate');
SELECT is(edb_estimate('items', 'true', VARIADIC NULL::integer[]), 1000::float8, 'a NULL list of parameters');
SELECT is(edb_estimate('items', $$word = '$1'$$, 'a'), 0::float8, 'not inside a string');
SELECT is(edb_estimate(NULL, 'n = $1', 1), NULL, 'a NULL summary');
SELECT is(edb_estimate('items', NULL, 1), NULL, 'a NULL predicate');
SELECT results_eq($$SELECT edb_estimate('items', 'word = $1', word) FROM unnest('{a,z,b}'::text[]) word$$,
                  '{250,0,250}'::float8[], 'a value for each row');

CREATE TABLE stored AS SELECT repeat('a', 100000) AS word;
SELECT is(edb_estimate('items', 'word < $1', word), 250::float8, 'a compressed value') FROM stored;

PREPARE ask(integer) AS SELECT edb_estimate('items', 'n < $1', $1);
SET plan_cache_mode = force_generic_plan;
SELECT results_eq('EXECUTE ask(2)', '{200}'::float8[], 'a prepared statement');
SELECT results_eq('EXECUTE ask(7)', '{700}'::float8[], 'run again');

SELECT throws_ok($$SELECT edb_estimate('items', 'n = $2', 1)$$, '42P02');
SELECT throws_ok($$SELECT edb_estimate('items', 'n = $0', 1)$$, '42P02');
SELECT throws_ok($$SELECT edb_estimate('items', 'n = $1', 'a'::text)$$, '42883');
SELECT throws_ok($$SELECT edb_estimate('items', 'n = $1', 'a')$$, '22P02');

\ir include/end.sql
