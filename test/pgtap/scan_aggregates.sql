-- The aggregates and grouping sets of a custom scan.

\ir include/begin.sql
\ir include/scan.sql

CALL create_sales();

SELECT estimates_exactly(
    'SELECT count(*), count(item), count(shop), count(1), count(NULL), count(nullif(quantity, 1)) FROM sales',
    'SELECT shop, sum(quantity), avg(quantity), sum(price), avg(price), count(price) FROM sales GROUP BY 1',
    'SELECT quantity, sum(quantity), avg(quantity) FROM sales GROUP BY 1',
    'SELECT sum(quantity * 2 - 5), sum(length(item)), avg(coalesce(price, 1.00)), sum(2), avg(2.5) FROM sales',
    'SELECT sum(NULL::int), sum(nullif(quantity, quantity)), sum(quantity * 0) FROM sales',
    $$SELECT count(*), count(item), sum(price), avg(quantity) FROM sales WHERE shop = 'nowhere'$$,
    $$SELECT item, count(*) FROM sales WHERE shop = 'nowhere' GROUP BY 1$$,
    $$SELECT shop, count(*) FILTER (WHERE item = 'jam'), sum(price) FILTER (WHERE quantity > 5),
             avg(price) FILTER (WHERE false), count(item) FILTER (WHERE price < 0 OR quantity IS NULL)
      FROM sales GROUP BY 1$$,
    'SELECT sum(100 / quantity) FILTER (WHERE quantity <> 0) FROM sales',
    'SELECT shop FROM sales GROUP BY 1',
    'SELECT edb_count(*), edb_count(*) FILTER (WHERE price > 1), count(*) FROM sales');

-- The conditions of a CASE may read other columns than its results.
SELECT estimates_exactly(
    $$SELECT shop, sum(CASE WHEN item = 'jam' THEN 1 ELSE 0 END) FROM sales GROUP BY 1$$,
    $$SELECT shop, sum(CASE WHEN item = 'jam' THEN price END), count(CASE WHEN price > 1 THEN item END)
      FROM sales GROUP BY 1$$,
    $$SELECT avg(CASE WHEN item = 'jam' THEN quantity WHEN price > 1 THEN -quantity ELSE length(shop) END)
      FROM sales$$,
    $$SELECT sum(CASE item WHEN 'jam' THEN quantity WHEN 'tea' THEN 2 END) FROM sales$$,
    $$SELECT sum(CASE WHEN item = 'jam' THEN CASE WHEN price > 1 THEN quantity ELSE 1 END END) FROM sales$$,
    $$SELECT avg(CASE WHEN item = 'jam' AND price > 1 THEN 100.0 ELSE 0.0 END) FROM sales$$);

-- A sum has as many decimals as the most in its own group.
SELECT estimates_exactly(
    $$SELECT shop, sum(CASE WHEN item = 'jam' THEN price ELSE 0 END) FROM sales GROUP BY 1$$);

CREATE TABLE numbers AS
SELECT n % 3 AS k, v::int2 AS i2, v * 100000000 AS i4, v * 10000000000 AS i8, v::float4 / 4::float4 AS f4,
       v::float8 / 8 AS f8, (v / 7.0)::numeric(12, 5) AS fixed, v * interval '1 hour' AS span, v::money AS cash
FROM (SELECT n, sometimes_null(below(9) - 3) AS v FROM generate_series(1, 500) n) drawn;
CALL summarize('numbers', '{k,i2,i4,i8,f4,f8,fixed,span,cash}', '1MB');
SELECT estimates_exactly(format('SELECT k, sum(%s), pg_typeof(sum(%1$s)), avg(%1$s), pg_typeof(avg(%1$s))
                                 FROM numbers GROUP BY ROLLUP (k)', name))
FROM unnest('{i2,i4,i8,fixed}'::text[]) name;
SELECT estimates_exactly(format('SELECT k, round(sum(%s)::numeric, 3), pg_typeof(sum(%1$s)),
                                        round(avg(%1$s)::numeric, 9), pg_typeof(avg(%1$s))
                                 FROM numbers GROUP BY ROLLUP (k)', name))
FROM unnest('{f4,f8}'::text[]) name;

CREATE AGGREGATE public.count(integer) (sfunc = int4larger, stype = integer);
SELECT falls_back('this call of',
    'SELECT sum(span) FROM numbers', 'SELECT sum(cash) FROM numbers', 'SELECT count(*), max(price) FROM sales',
    'SELECT count(DISTINCT item) FROM sales', 'SELECT sum(price ORDER BY shop) FROM sales',
    'SELECT public.count(quantity) FROM sales', 'SELECT shop FROM sales GROUP BY 1 HAVING min(price) < 0');
SELECT falls_back('cannot', 'SELECT sum(price * quantity) FROM sales', 'SELECT count(sales) FROM sales',
                  'SELECT count(*) FROM sales WHERE price > quantity',
                  'SELECT count(*) FROM sales GROUP BY shop || item');
SELECT falls_back('volatile', 'SELECT count(*) FROM sales WHERE random() < 2');

CREATE TABLE odd AS
SELECT k, f::float8, f::numeric AS d
FROM (VALUES (1, '1'), (1, '2'), (2, 'NaN'), (3, 'Infinity'), (3, '4')) listed (k, f);
CALL summarize('odd', '{k,f,d}');
SELECT falls_back('NaN', 'SELECT k, sum(f) FROM odd GROUP BY 1', 'SELECT k, avg(d) FROM odd GROUP BY 1');
SELECT estimates_exactly('SELECT k, sum(d) FROM odd WHERE d < 100 GROUP BY 1',
                         'SELECT f, count(f) FROM odd GROUP BY 1');

SELECT estimates_exactly(
    'SELECT shop, item, count(*), grouping(shop, item), grouping(item, shop) FROM sales GROUP BY ROLLUP (1, 2)',
    'SELECT item, quantity, price, sum(quantity), grouping(price) FROM sales GROUP BY CUBE (1, 2, 3)',
    'SELECT shop, item, avg(price) FROM sales GROUP BY GROUPING SETS (shop, item, shop, (), ())',
    'SELECT shop, item, count(*) FROM sales GROUP BY DISTINCT ROLLUP (shop), ROLLUP (shop, item)',
    'SELECT shop, item, count(*) FROM sales GROUP BY shop, ROLLUP ((item, price))',
    'SELECT lower(item), item, count(item) FROM sales GROUP BY ROLLUP (1, 2)',
    $$SELECT coalesce(item, 'all'), count(*) FROM sales GROUP BY ROLLUP (item) HAVING item IS NULL$$,
    'SELECT item, count(*) FROM sales GROUP BY ROLLUP (item) HAVING grouping(item) = 0',
    $$SELECT shop, count(*) FROM sales WHERE shop = 'east' GROUP BY ROLLUP (shop)$$,
    $$SELECT shop, count(*), sum(price) FROM sales WHERE item = 'none' GROUP BY GROUPING SETS (shop, (), ())$$,
    'SELECT count(*) FROM sales GROUP BY ()',
    'SELECT count(*) FROM sales GROUP BY GROUPING SETS ((), ())',
    $$SELECT 'all' AS label, count(*) FROM sales GROUP BY 1$$,
    $$SELECT 'all' AS label, count(*) FROM sales WHERE item = 'none' GROUP BY 1$$);

\ir include/end.sql
