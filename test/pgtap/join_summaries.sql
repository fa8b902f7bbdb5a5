-- Joins in which each table has a summary: by function, and in queries.

\ir include/begin.sql
\ir include/scan.sql
\ir include/joins.sql

-- The tables have the names of their summaries.
CREATE FUNCTION joins_within(slack float8, names text[], VARIADIC predicates text[])
    RETURNS SETOF text LANGUAGE sql AS $$
    SELECT no_problems(ARRAY(
        SELECT format('%s rows, estimated %s', truth, estimate)
        FROM edb_estimate_join(names, predicate) estimate,
             CAST(value_of(format('SELECT count(*) FROM %s WHERE %s', array_to_string(names, ', '), predicate)) AS float8) truth
        WHERE (abs(estimate - truth) <= slack * truth + 1e-6) IS NOT TRUE), predicate)
    FROM unnest(predicates) predicate
$$;

CALL summarize('shops');
CALL summarize('regions');
CALL summarize('items');
SELECT joins_within(0, '{sales,shops}',
    'sales.shop = shops.shop', 'shops.shop = item AND staff > 0 AND quantity < 3',
    $$sales.shop = shops.shop AND (region = 'dry' OR price > 1)$$, $$upper(shops.shop) = upper(item)$$,
    'sales.shop = shops.shop AND false');
SELECT joins_within(0, '{regions,shops,sales}',
    'sales.shop = shops.shop AND shops.region = regions.region',
    '(regions.region = shops.region AND zone = 2) AND (item IS NULL AND shops.shop = sales.shop)',
    'sales.shop = shops.shop AND shops.region = regions.region AND (zone = 1 OR quantity = 1)');
SELECT joins_within(0, '{sales,shops,items,regions}',
    'sales.shop = shops.shop AND sales.item = items.item AND regions.region = shops.region AND weight < 5');
SELECT joins_within(0, '{sales AS a,sales as b}', 'a.quantity = b.quantity AND a.price < 0 AND b.item = ''jam''');
SELECT joins_within(0, '{sales}', 'sales.quantity = 1');
SELECT is(edb_estimate_join('{sales,shops}', 'sales.shop = shops.shop AND region = $1', 'dry'),
          2 * edb_estimate('sales', $$shop = 'south'$$), 'a parameter');
SELECT is(edb_estimate_join(NULL, 'true'), NULL, 'no summaries');

CREATE TABLE histogram AS SELECT shop, count(*) FROM shops GROUP BY 1;
CALL run($$SELECT create_summary_from_counts('counts', '{histogram}')$$);
SELECT is(edb_estimate_join('{counts AS a,counts AS b}', 'a.shop = b.shop'), 12::float8, 'summaries with no source');

SELECT throws_ok(format('SELECT edb_estimate_join(%L, %L)', names, predicate), state, NULL, predicate)
FROM (VALUES ('{sales,shops,items}', 'sales.shop = shops.shop AND sales.item = items.item AND weight = staff', '0A000'),
             ('{sales,shops}', 'sales.shop = shops.shop AND quantity = staff', '0A000'),
             ('{sales,shops}', 'sales.shop = shops.shop AND quantity < staff', '0A000'),
             ('{sales,shops}', 'sales.shop = shops.shop OR staff = 1', '0A000'),
             ('{sales,shops}', 'true', '0A000'),
             ('{sales,shops}', 'shop = shop', '42702'),
             ('{sales,sales}', 'true', '42712'),
             ('{sales,missing}', 'true', '42704'),
             ('{}', 'true', '22023')) cases (names, predicate, state);

-- Keys in ranges: every customer, and every third one
CREATE TABLE customers AS SELECT n::bigint AS id, n % 3 AS tier, n / 2000 AS age FROM generate_series(1, 12000) n;
CREATE TABLE orders AS SELECT 1 + below(12000) AS id, below(4) AS size FROM generate_series(1, 40000);
CREATE TABLE visits AS SELECT 3 * below(3000) + 3 AS id FROM generate_series(1, 20000);
CREATE TABLE stars AS SELECT 40 * n AS id FROM generate_series(-5, 320) n;
ANALYZE customers, orders, visits, stars;
CALL summarize('customers', buckets => '{"id": "500"}');
CALL summarize('orders', buckets => '{"id": 37}');
CALL summarize('visits', buckets => '{"id": "1000"}');
CALL summarize('stars');
SELECT joins_within(0.02, '{orders,customers}', 'orders.id = customers.id', 'orders.id = customers.id AND age = 2',
                    'orders.id = customers.id AND (tier = 1 OR size = 1)');
SELECT joins_within(0.05, '{orders,visits,customers}', 'orders.id = customers.id AND visits.id = customers.id');
SELECT joins_within(0.1, '{orders,stars}', 'orders.id = stars.id');
SELECT joins_within(0.1, '{stars,stars AS s,customers}', 'stars.id = customers.id AND s.id = stars.id');
CREATE TABLE evens AS SELECT 2 * n AS id FROM generate_series(1, 9000) n;
CREATE TABLE holes AS SELECT n AS id FROM generate_series(1, 14000) n WHERE n % 7 <> 0;
CALL summarize('evens', buckets => '{"id": "1000"}');
CALL summarize('holes', buckets => '{"id": "1000"}');
SELECT joins_within(0.05, '{evens,visits}', 'evens.id = visits.id');
SELECT joins_within(0.05, '{holes AS a,holes AS b}', 'a.id = b.id');
SELECT throws_ok($$SELECT edb_estimate_join('{orders,sales}', 'orders.id = price')$$, '0A000', NULL,
                 'a cast of a key in ranges');

CREATE FUNCTION share_off(query text) RETURNS float8 LANGUAGE sql AS $$
    SELECT sum(abs(have - want)) / sum(want)
    FROM unnest(rows_of(query, 'require'), rows_of(query, 'off')) pairs (a, b),
         CAST(substring(a FROM '(\d+)\)$') AS float8) have, CAST(substring(b FROM '(\d+)\)$') AS float8) want
$$;
SELECT cmp_ok(share_off(query), '<', 0.03::float8, query) FROM unnest(ARRAY[
    'SELECT age, size, count(*) FROM orders JOIN customers USING (id) GROUP BY 1, 2',
    'SELECT tier, sum(size) FROM orders JOIN customers USING (id) GROUP BY 1',
    'SELECT tier, count(*) FROM orders LEFT JOIN (SELECT * FROM customers WHERE age < 3) c USING (id) GROUP BY 1',
    'SELECT count(*) FROM orders WHERE id IN (SELECT id FROM customers WHERE tier = 1)']) query;
SELECT falls_back('finer than', 'SELECT count(*) FROM orders WHERE id IN (SELECT id FROM stars WHERE id < 100)',
                  'SELECT s.id, count(*) FROM orders JOIN stars s USING (id) GROUP BY 1',
                  'SELECT count(*) FILTER (WHERE n = 777) FROM orders JOIN generate_series(1, 1000) n ON n = id',
                  'SELECT count(*) FROM orders JOIN generate_series(1, 9000, 2) a ON a = id
                   JOIN generate_series(1, 9000, 2) b ON b = id');

-- Keys of which only the common ones are kept
CREATE TABLE users AS SELECT md5(n::text) AS name FROM generate_series(1, 15000) n;
CREATE TABLE posts AS
SELECT md5((CASE WHEN n % 4 = 0 THEN n % 3 ELSE below(5000) END + 1)::text) AS name FROM generate_series(1, 30000) n;
CALL summarize('users', '{name}', '16kB');
CALL summarize('posts', '{name}', '16kB');
SELECT is(kept_as('posts', 'name') || kept_as('users', 'name'), repeat('common values', 2), 'neither is exact');
SELECT joins_within(0.1, '{posts,users}', 'posts.name = users.name');
SELECT joins_within(0.01, '{posts AS a,posts AS b}', 'a.name = b.name');

SET entropydb.approximate = on;
\set query '''SELECT count(*) FROM orders JOIN customers USING (id)'''
SELECT is(in_plan(:query, 'Joined Summaries') || in_plan(:query, 'Relation Name'), ARRAY['["customers"]'],
          'a large table is not read');
SELECT is(in_plan('SELECT count(*) FROM sales JOIN shops USING (shop)', 'Relation Name'), '{shops}',
          'a small one is, though it has a summary');
DELETE FROM customers WHERE tier = 0;
SELECT is(in_plan(:query, 'Summary') || in_plan(:query, 'Relation Name'), '{orders,customers}',
          'and so is one whose summary is stale');

\ir include/end.sql
