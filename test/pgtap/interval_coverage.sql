-- Intervals on columns whose buckets hide what people ask about, and cases that once misled.

\ir include/begin.sql
\ir include/bounds.sql

CREATE TABLE sales AS
SELECT round(exp(3 + random() * 2)::numeric, 2) AS price,
       (ceil(exp(3 + random() * 4)) - 0.01 + CASE WHEN random() < 0.3 THEN below(100) / 100.0 ELSE 0 END) AS list,
       timestamp '2024-01-01' + CASE WHEN random() < 0.3
                                     THEN below(10) * interval '9 days 7 min' + random() * interval '10 min'
                                     ELSE random() * interval '100 days' END AS sold,
       n AS id, random() AS smooth, below(5) AS shop, below(100) AS clerk
FROM generate_series(1, 20000) n;
CALL summarize('sales', '{price,list,sold,id,smooth,shop,clerk}', '12kB');

CREATE FUNCTION coverage(form text) RETURNS numeric LANGUAGE plpgsql AS $$
DECLARE
    predicates text[];
BEGIN
    TRUNCATE questions;
    EXECUTE format('SELECT array_agg(%s) FROM sales WHERE id <= 60', form) INTO predicates;
    CALL add_questions('sales', VARIADIC predicates);
    RETURN (SELECT avg((truth BETWEEN low AND high)::int) FROM questions, edb_interval('sales', predicate));
END
$$;

SELECT cmp_ok(coverage($$'price > ' || round(price)$$), '>=', 0.85, 'thresholds on the edges of buckets');
SELECT cmp_ok(coverage($$'list = ' || list$$), '>=', 0.85, 'values that have most of their buckets');
SELECT cmp_ok(coverage($$format('sold >= %L', sold)$$), '>=', 0.85, 'thresholds inside bursts');
SELECT cmp_ok(coverage($$format('shop = %s AND clerk = %s', shop, clerk)$$), '>=', 0.85, 'points');
SELECT cmp_ok(avg((high < at_most)::int), '>', 0.9, 'and those get more than the bounds')
FROM questions, edb_interval('sales', predicate) WHERE NOT exact;
SELECT cmp_ok(edb_estimate('sales', 'price >= 30') - edb_estimate('sales', 'price > 30'), '>=', 1::float8,
              'the value on an edge has its share');

SELECT is(edb_interval('sales', 'shop = $1 AND price < $2', 0.9, 1, 42.5),
          edb_interval('sales', 'shop = 1 AND price < 42.5', 0.9), 'parameters');
SELECT is(edb_interval('sales', 'shop = $1', 0.9, NULL::int)::text, '(0,0,0,0,0,t)', 'a NULL parameter');

-- A month after March 30 is also one after March 31, so these are true, false and true within a bucket.
CREATE TABLE minutes AS
SELECT timestamp '2024-03-01' + n * interval '20 min' AS t FROM generate_series(1, 4000) n;
CALL summarize('minutes', '{t}', '8kB', '{"t": "1 day"}');
TRUNCATE questions;
CALL add_questions('minutes',
    $$t + interval '4 hours' + interval '1 month' > '2024-04-30 12:00'$$,
    $$t + interval '4 hours' - interval '1 month' < '2024-02-29 12:00'$$,
    $$t + interval '4 hours' + interval '1 month' = '2024-04-30 12:00'$$,
    $$CASE WHEN t + interval '4 hours' + interval '1 month' > '2024-04-30 12:00' THEN 1 ELSE 0 END = 1$$);
SELECT ok(truth BETWEEN at_least AND at_most, predicate) FROM questions, edb_interval('minutes', predicate);

\ir include/end.sql
