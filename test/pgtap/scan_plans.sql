-- The plan nodes above a custom scan.

\ir include/begin.sql
\ir include/scan.sql

CALL create_sales();

-- HAVING, and conditions that read no column, are lost unless the node keeps them.
SELECT estimates_exactly(
    'SELECT shop, count(*) FROM sales GROUP BY 1 HAVING count(*) > 600',
    'SELECT shop FROM sales GROUP BY 1 HAVING sum(quantity) > 1200 AND avg(price) > 0',
    $$SELECT shop, count(*) FROM sales GROUP BY 1 HAVING shop <> 'east'$$,
    $$SELECT shop, count(*) FROM sales GROUP BY 1 HAVING shop = 'west' OR count(*) > 600$$,
    'SELECT shop FROM sales GROUP BY 1 HAVING count(*) > (SELECT count(*) / 4 FROM sales)',
    'SELECT shop FROM sales GROUP BY 1 HAVING count(*) IN (SELECT generate_series(1, length(shop)))',
    'SELECT shop FROM sales GROUP BY 1 HAVING count(*) > 1 + random()',
    'SELECT count(*) FROM sales HAVING count(*) < 0',
    $$SELECT count(*) FROM sales HAVING now() < '2000-01-01'$$,
    'SELECT 1 FROM sales HAVING count(*) > 0',
    $$SELECT count(*) FROM sales WHERE now() < '2000-01-01'$$,
    $$SELECT shop, count(*) FROM sales WHERE now() < '2000-01-01' GROUP BY 1$$,
    $$SELECT count(*) FROM sales WHERE now() > '2000-01-01' AND quantity = 1$$,
    'SELECT count(*) FROM sales WHERE (SELECT false)',
    'SELECT * FROM (SELECT shop, count(*) AS n FROM sales GROUP BY 1) s WHERE n > 1 AND shop > ''f''');
SELECT is(rows_of('SELECT count(*), sum(quantity) FROM sales WHERE false', 'require'), '{"(0,)"}',
          'a condition that the planner finds false');

SELECT estimates_exactly(
    'SELECT item, count(*) FROM sales GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 3 OFFSET 1',
    'SELECT item FROM sales GROUP BY 1 ORDER BY 1 DESC NULLS LAST',
    'SELECT shop FROM sales GROUP BY 1 ORDER BY sum(price), 1',
    'SELECT upper(shop) || count(*), sum(price) / count(*) FROM sales GROUP BY shop',
    'SELECT count(*), shop, count(*), shop FROM sales GROUP BY item, shop',
    'SELECT DISTINCT shop, count(*) > 50 FROM sales GROUP BY shop, item',
    'SELECT DISTINCT ON (shop) shop, item FROM sales GROUP BY 1, 2 ORDER BY 1, count(*) DESC, 2',
    'SELECT shop, generate_series(1, count(*) / 300) FROM sales GROUP BY 1',
    'SELECT shop, (SELECT count(sales.item) + length(shop)) FROM sales GROUP BY 1',
    'SELECT shop, rank() OVER (ORDER BY count(*)), sum(count(*)) OVER () FROM sales GROUP BY 1',
    'SELECT shop, lag(sum(price)) OVER (PARTITION BY shop ORDER BY item) FROM sales GROUP BY shop, item',
    'SELECT max(n) FROM (SELECT count(*) AS n FROM sales GROUP BY shop) s',
    'SELECT count(*) FROM (SELECT shop, sum(price) FROM sales GROUP BY 1) s',
    'SELECT shop, count(*) FROM sales GROUP BY 1 UNION ALL SELECT item, count(*) FROM sales GROUP BY 1',
    'WITH c AS MATERIALIZED (SELECT shop, count(*) AS n FROM sales GROUP BY 1)
     SELECT a.shop, b.shop FROM c a JOIN c b ON a.n < b.n',
    'WITH c AS (SELECT shop, count(*) FROM sales GROUP BY 1) SELECT * FROM c WHERE shop < ''s''',
    'WITH RECURSIVE r (n) AS (SELECT count(*) FROM sales UNION ALL SELECT n / 10 FROM r WHERE n > 0) TABLE r');

-- An index gives an exact plan the order, and a first row at once.
CREATE INDEX ON sales (shop);
SELECT estimates_exactly('SELECT shop, count(*) FROM sales GROUP BY 1 ORDER BY 1 LIMIT 1');

CREATE FUNCTION joined_by(method text) RETURNS SETOF text LANGUAGE sql AS $$
    SELECT set_config('enable_' || m, (m = method)::text, true)
    FROM unnest('{nestloop,hashjoin,mergejoin}'::text[]) m;
    SELECT estimates_exactly(format(
        'SELECT %L, * FROM (SELECT quantity, item, count(*) FROM sales GROUP BY 1, 2) a
         JOIN (SELECT quantity, shop, sum(price) FROM sales GROUP BY 1, 2) b USING (quantity)', method));
$$;
SET enable_material = off;
SELECT joined_by(method) FROM unnest('{nestloop,hashjoin,mergejoin}'::text[]) method;

CREATE TABLE keyed (id integer PRIMARY KEY, name text);
INSERT INTO keyed SELECT n, 'n' || n % 3 FROM generate_series(1, 20) n;
CALL summarize('keyed', '{id,name}');
SELECT estimates_exactly('SELECT id, count(*) FROM keyed GROUP BY id');
SELECT falls_back('primary key', 'SELECT id, name, count(*) FROM keyed GROUP BY id');
SELECT is(rows_of(query, 'on'), rows_of(query, 'off'), 'a key that the planner drops is still shown')
FROM (VALUES ('SELECT id, name, count(*) FROM keyed GROUP BY id, name')) queries (query);

-- Cursors
CALL create_stale('t');
SET entropydb.approximate = require;
DECLARE scrolling SCROLL CURSOR FOR SELECT k || ':' || count(*) FROM t GROUP BY k;
SELECT rows_of('FETCH ALL scrolling', 'require') AS forward \gset
SELECT is(:'forward'::text[], '{(0:20),(1:20),(2:20),(3:20),(4:20)}', 'a cursor is estimated');
SELECT is(rows_of('FETCH BACKWARD ALL scrolling', 'require'), :'forward', 'and scrolls back');
SELECT value_of('FETCH ABSOLUTE 2 scrolling') AS second \gset
MOVE LAST scrolling;
SELECT is(value_of('FETCH RELATIVE -3 scrolling'), :'second', 'to the same rows');

DECLARE begun NO SCROLL CURSOR FOR SELECT count(*) FROM t GROUP BY k;
DECLARE waiting NO SCROLL CURSOR FOR SELECT count(*) FROM t;
MOVE 1 begun;
CALL run($$SELECT drop_summary('t')$$);
SELECT is(rows_of('FETCH ALL begun', 'require'), '{(20),(20),(20),(20)}', 'an open cursor outlives its summary');
SELECT is(value_of('FETCH waiting'), '100', 'also before its first row');
CLOSE ALL;

\ir include/end.sql
