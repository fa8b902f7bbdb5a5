-- edb_sum and edb_avg against sum and avg.
\ir include/begin.sql

CREATE FUNCTION adds_up(summary text, expression text, predicate text DEFAULT 'true',
                        tolerance float8 DEFAULT 1e-12) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    truth record;
BEGIN
    EXECUTE format('SELECT sum((%1$s)::float8), avg((%1$s)::float8) FROM %2$I WHERE %3$s',
                   expression, summary, predicate) INTO truth;
    RETURN ok(abs(edb_sum(summary, expression, predicate) / truth.sum - 1) <= tolerance AND
              abs(edb_avg(summary, expression, predicate) / truth.avg - 1) <= tolerance,
              format('%s: %s where %s', summary, expression, predicate));
END
$$;

CREATE TABLE few AS
SELECT nullif(floor(random() * 9), 8)::int - 2 AS k, (ARRAY['a', 'bb', NULL])[1 + i % 3] AS word,
       round((1 + random())::numeric, 1) AS price
FROM generate_series(1, 5000) i;
SELECT is(create_summary('few', 'few'), 'few');
SELECT adds_up('few', expression, predicate)
FROM unnest(ARRAY['k', 'k * k', 'coalesce(k, 10)', 'nullif(k, 3)', 'price', 'length(word)',
                  '(k > 0)::int', '2']) expression,
     unnest(ARRAY['true', 'k > 0', $$word = 'a' OR price > 1.5$$]) predicate;
SELECT adds_up('few', '60 / k', 'k <> 0');
SELECT is(edb_sum('few', 'k', 'k > 100'), NULL, 'no rows have no sum');
SELECT is(edb_avg('few', 'k', 'k IS NULL'), NULL, 'nor do NULLs an average');

CREATE TABLE many AS
SELECT floor(exp(random() * 12))::int AS n, exp(random() * 10) AS x,
       round(exp(random() * 8)::numeric, 2) AS amount, md5(i::text) AS token,
       timestamp '2024-01-01' + random() * interval '20 days' AS ts
FROM generate_series(1, 20000) i;
SELECT is(create_summary('many', 'many', '{n,x,amount,token,ts}',
                         buckets => '{"n": 50, "x": 50, "amount": 50, "ts": "1 hour"}'), 'many');

-- Most of the rows are at the low end of the first bucket, so its middle would be far off.
SELECT adds_up('many', expression, tolerance => 1e-4)
FROM unnest(ARRAY['n', 'x', 'amount', '3 * n + 1', '-x / 2', 'extract(hour FROM ts)']) expression;
SELECT adds_up('many', 'x', 'x > 5000', 0.02);
SELECT adds_up('many', 'n', 'n BETWEEN 30000 AND 90000', 0.02);
SELECT is(edb_avg('many', 'n', 'n = 777'), 777::float8, 'one value of a bucket');
SELECT ok(edb_avg('many', 'x', 'x BETWEEN 100 AND 110') BETWEEN 100 AND 110, 'part of a bucket');

SELECT throws_ok($$SELECT edb_sum('many', 'n % 2')$$, '0A000');
SELECT throws_ok($$SELECT edb_sum('many', 'extract(minute FROM ts)')$$, '0A000');
SELECT throws_ok($$SELECT edb_sum('many', 'length(token)')$$, '0A000');
SELECT throws_ok($$SELECT edb_sum('many', 'n + x')$$, '0A000');
SELECT throws_ok($$SELECT edb_sum('many', 'ts')$$, '42804');

CREATE TABLE odd AS SELECT x FROM unnest('{1,2,Infinity,NaN}'::float8[]) x;
SELECT is(create_summary('odd', 'odd', buckets => '{"x": 1}'), 'odd');
SELECT is(edb_sum('odd', 'x'), 'NaN');
SELECT is(edb_sum('odd', 'x', $$x <> 'NaN'$$), 'Infinity');

CREATE ROLE regress_edb_adder;
GRANT SELECT (k) ON few TO regress_edb_adder;
SET LOCAL ROLE regress_edb_adder;
SELECT adds_up('few', 'k');
SELECT throws_ok($$SELECT edb_sum('few', 'price')$$, '42501');
RESET ROLE;

\ir include/end.sql
