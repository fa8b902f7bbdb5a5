-- A summarized table joined to small ones, which are read exactly.

\ir include/begin.sql
\ir include/scan.sql
\ir include/joins.sql

CREATE VIEW staffed AS SELECT shop, upper(region) AS region FROM shops WHERE staff > 0;
CREATE VIEW facts AS SELECT s.*, h.region FROM sales s JOIN shops h USING (shop);
CREATE TABLE parted (LIKE shops) PARTITION BY LIST (shop);
CREATE TABLE parted_north PARTITION OF parted FOR VALUES IN ('north');
CREATE TABLE parted_rest PARTITION OF parted DEFAULT;
INSERT INTO parted TABLE shops;
CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);

SELECT estimates_exactly(
    'SELECT count(*) FROM sales JOIN shops USING (shop)',
    'SELECT region, count(*), sum(quantity), avg(price) FROM sales JOIN shops USING (shop) GROUP BY 1',
    'SELECT item, sum(staff), avg(rent), count(rent) FROM shops h, sales s WHERE h.shop = s.shop GROUP BY 1',
    $$SELECT shop, region, item, count(*) FROM sales JOIN shops USING (shop) WHERE staff < 5 AND quantity > 1
      GROUP BY 1, 2, 3$$,
    $$SELECT region || '/' || staff, count(*) FROM sales JOIN shops USING (shop) WHERE rent > staff GROUP BY 1$$,
    $$SELECT count(*) FROM sales JOIN shops USING (shop) WHERE region = 'dry' OR item = 'tea'$$,
    $$SELECT count(*) FILTER (WHERE region = 'cold' AND price > 1), sum(CASE region WHEN 'dry' THEN quantity END),
             sum(CASE WHEN item = 'jam' THEN staff ELSE quantity END)
      FROM sales JOIN shops USING (shop)$$,
    'SELECT region, item, GROUPING(region, item), count(*) FROM sales JOIN shops USING (shop) GROUP BY CUBE (1, 2)',
    'SELECT region, count(*) FROM sales JOIN shops USING (shop) GROUP BY 1 HAVING sum(staff) > 0 ORDER BY 2, 1',
    $$SELECT count(*), sum(price) FROM sales JOIN shops USING (shop) WHERE region = 'nowhere'$$,
    $$SELECT region, count(*) FROM sales s JOIN shops h USING (shop) WHERE s.shop = 'south' GROUP BY 1$$,
    'SELECT item, sum(quantity * staff), avg(rent * price * 1.5), sum(staff * NULL::integer * quantity)
     FROM sales JOIN shops USING (shop) GROUP BY 1',
    'SELECT sum(staff * weight * (quantity + 1)) FROM sales JOIN shops USING (shop) LEFT JOIN items USING (item)',

    -- Outer and semi joins
    'SELECT region, count(*), count(h.shop), sum(staff) FROM sales s LEFT JOIN shops h USING (shop) GROUP BY 1',
    $$SELECT coalesce(kind, 'other'), count(*) FROM items RIGHT JOIN sales USING (item) GROUP BY 1$$,
    'SELECT region, count(*) FROM sales s LEFT JOIN shops h ON h.shop = s.shop AND staff > 0 GROUP BY 1',
    'SELECT count(*) FROM sales LEFT JOIN shops USING (shop) WHERE staff IS DISTINCT FROM 7',
    'SELECT item, count(*), count(staff) FROM sales s LEFT JOIN shops h USING (shop) WHERE h.shop IS NULL GROUP BY 1',
    'SELECT count(*) FROM sales LEFT JOIN items USING (item)',
    'SELECT item, count(*) FROM sales WHERE shop IN (SELECT shop FROM shops WHERE staff < 9) GROUP BY 1',
    'SELECT count(*) FROM sales s WHERE EXISTS (SELECT FROM shops h WHERE h.shop = s.shop AND s.quantity > 2)',
    'SELECT count(*) FROM sales s WHERE NOT EXISTS (SELECT FROM items i WHERE i.item = s.item)',
    'SELECT count(*) FROM sales WHERE shop IN (SELECT shop FROM shops GROUP BY 1 ORDER BY count(*) DESC LIMIT 1)',
    'SELECT count(*) FROM sales WHERE shop IN (SELECT shop FROM shops JOIN regions USING (region) WHERE zone = 2)',
    $$SELECT count(*) FROM sales WHERE item IN (VALUES ('tea'), ('tea'), (NULL))$$,

    -- Several tables, and one twice
    $$SELECT region, kind, size, count(*), sum(price)
      FROM sales JOIN shops USING (shop) LEFT JOIN items USING (item) JOIN sizes USING (quantity) GROUP BY 1, 2, 3$$,
    $$SELECT a.region, b.region, count(*) FROM sales s JOIN shops a ON a.shop = s.shop JOIN shops b ON b.shop = s.item
      WHERE a.staff > 0 OR b.rent > 2 GROUP BY 1, 2$$,
    $$SELECT s.shop, a.region, b.staff, count(*) FROM sales s JOIN shops a ON a.shop = s.shop
      LEFT JOIN shops b ON b.shop = s.shop GROUP BY 1, 2, 3$$,
    'SELECT zone, count(*) FROM sales JOIN shops USING (shop) JOIN regions USING (region) GROUP BY 1',
    'SELECT zone, count(*) FROM sales JOIN shops USING (shop) LEFT JOIN regions USING (region) GROUP BY 1',
    'SELECT zone, count(*) FROM sales LEFT JOIN shops USING (shop) LEFT JOIN regions USING (region) GROUP BY 1',
    'SELECT zone, count(*) FROM sales LEFT JOIN (shops JOIN regions USING (region)) USING (shop) GROUP BY 1',
    'SELECT zone, count(*) FROM sales JOIN (shops FULL JOIN regions USING (region)) USING (shop) GROUP BY 1',
    'SELECT count(*) FROM sales JOIN shops USING (shop) WHERE region IN (SELECT region FROM regions)',

    -- Keys and sides of other kinds
    'SELECT kind, count(*) FROM sales s JOIN items i ON lower(s.item) = i.item GROUP BY 1',
    'SELECT kind, count(*) FROM sales s JOIN items i ON s.item = i.item COLLATE caseless GROUP BY 1',
    'SELECT size, count(*) FROM sales s JOIN sizes z ON z.quantity + 1 = s.quantity / 2 GROUP BY 1',
    $$SELECT kind, count(*) FROM sales s JOIN items i ON coalesce(s.item, 'oil') = i.item GROUP BY 1$$,
    'SELECT n, count(*) FROM sales JOIN (VALUES (0.5, 1), (-3, 2)) v (p, n) ON p = price GROUP BY 1',
    'SELECT n % 2, count(*) FROM sales JOIN generate_series(1, 4) n ON n = quantity GROUP BY 1',
    'SELECT region, count(*) FROM sales JOIN staffed USING (shop) GROUP BY ROLLUP (1)',
    'SELECT region, count(*) FROM facts WHERE quantity > 0 GROUP BY 1',
    'SELECT region, count(*) FROM sales JOIN parted USING (shop) GROUP BY 1',
    $$SELECT region, count(*) FROM sales
      JOIN (SELECT shop, region FROM parted UNION ALL SELECT item, kind FROM items) u USING (shop) GROUP BY 1$$,
    $$SELECT n, count(*) FROM sales JOIN (SELECT shop, count(*) AS n, max(staff) FROM parted GROUP BY 1) g USING (shop)
      GROUP BY 1$$,
    $$WITH h AS MATERIALIZED (TABLE shops) SELECT region, count(*) FROM sales JOIN h USING (shop) GROUP BY 1$$,
    $$WITH h AS MATERIALIZED (TABLE shops)
      SELECT count(*) FROM sales JOIN (SELECT DISTINCT shop FROM h) d USING (shop)$$,
    $$SELECT item, count(*) FROM sales JOIN (SELECT shop FROM sales GROUP BY 1 ORDER BY count(*) DESC LIMIT 2) top
      USING (shop) GROUP BY 1$$,
    'SELECT 6 / weight, count(*) FROM sales JOIN items USING (item) GROUP BY 1',
    $$SELECT count(*) FROM sales s JOIN shops h USING (shop) WHERE s.shop = 'north' AND 10 / staff > 1$$,
    'SELECT i.item, kind, weight + 1, count(*) FROM sales s LEFT JOIN items i USING (item) GROUP BY i.item',
    'SELECT i.item, kind, shop, count(*) FROM sales s JOIN items i ON i.item = s.item GROUP BY 1, 2, 3',
    $$SELECT kind, count(*) FROM (SELECT coalesce(kind, '?') AS kind FROM sales LEFT JOIN items USING (item)) source
      GROUP BY ROLLUP (1)$$,

    -- Parameters and rescans
    'SELECT count(*) FROM sales JOIN shops USING (shop) WHERE staff < (SELECT max(weight) FROM items)',
    $$SELECT n, (SELECT sum(staff + n) FROM sales JOIN shops USING (shop) WHERE staff <= n AND quantity < n)
      FROM generate_series(0, 7) n$$,
    $$SELECT n, (SELECT count(*) FROM sales WHERE shop IN (SELECT shop FROM shops ORDER BY 1 LIMIT n))
      FROM generate_series(0, 3) n$$);

SELECT falls_back('cycle',
    'SELECT count(*) FROM sales s, shops h, items i WHERE h.shop = s.shop AND i.item = s.item AND weight = staff',
    'SELECT count(*) FROM sales s JOIN shops h ON h.shop = s.shop AND h.staff = s.quantity');
SELECT falls_back('not joined by an equality',
    'SELECT count(*) FROM sales, shops',
    'SELECT count(*) FROM sales JOIN shops ON staff < quantity',
    'SELECT count(*) FROM sales s JOIN shops h ON h.shop IS NOT DISTINCT FROM s.item',
    'SELECT count(*) FROM sales s JOIN shops h ON h.shop = s.shop OR h.shop = s.item');
SELECT falls_back('two columns',
    'SELECT count(*) FROM sales JOIN shops USING (shop) WHERE quantity > staff',
    'SELECT sum(quantity + staff) FROM sales JOIN shops USING (shop)',
    'SELECT region || item, count(*) FROM sales JOIN shops USING (shop) GROUP BY 1');
SELECT falls_back('more than it can follow',
    'SELECT kind, count(*) FROM sales s LEFT JOIN items i ON i.item = s.item AND false GROUP BY 1',
    'SELECT count(staff) FROM sales s LEFT JOIN shops h ON h.shop = s.shop AND quantity > 1',
    'SELECT count(*) FROM sales s WHERE NOT EXISTS (SELECT FROM shops h WHERE h.shop = s.shop AND quantity > 1)',
    $$SELECT zone, count(*) FROM sales LEFT JOIN shops h USING (shop)
      LEFT JOIN regions r ON r.region = coalesce(h.region, 'warm') GROUP BY 1$$);
SELECT falls_back('may be NULL',
    'SELECT region, count(*) FROM shops LEFT JOIN sales USING (shop) GROUP BY 1',
    'SELECT count(*) FROM shops FULL JOIN sales USING (shop)',
    'SELECT count(*) FROM shops WHERE shop IN (SELECT shop FROM sales)');
SELECT falls_back('subquery''s expression',
    'SELECT one, count(*) FROM sales LEFT JOIN (SELECT shop, 1 AS one FROM shops) h USING (shop) GROUP BY 1');
SELECT falls_back('for each row', 'SELECT count(*) FROM sales WHERE shop NOT IN (SELECT shop FROM shops)');
SELECT falls_back('volatile', 'SELECT count(*) FROM sales JOIN shops USING (shop) WHERE staff + random() >= 0');
SELECT falls_back('lateral',
    $$SELECT count(*) FROM sales s, LATERAL (SELECT shop FROM shops WHERE staff < s.quantity OFFSET 0) h
      WHERE h.shop = s.shop$$,
    'SELECT count(l.shop) FROM sales s LEFT JOIN LATERAL (SELECT * FROM shops WHERE region = s.item) l USING (shop)',
    'SELECT count(x) FROM sales s LEFT JOIN LATERAL (SELECT shop, s.item AS x FROM shops) l USING (shop)');

-- The exact plan is parallel, which must not keep it from taking over.
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
SELECT is(rows_of(query, 'on'), rows_of(query, 'off'), 'a guarded expression does not fail')
FROM (VALUES ('SELECT sum(10 / staff) FILTER (WHERE staff > 0) FROM sales JOIN shops USING (shop)')) queries (query);
RESET min_parallel_table_scan_size;

CREATE TABLE crowd AS SELECT 'east' AS shop FROM generate_series(1, 250001);
ANALYZE crowd;
SELECT falls_back('too large', 'SELECT count(*) FROM sales WHERE shop IN (SELECT shop FROM crowd)',
                  $$SELECT count(*) FROM sales WHERE shop IN (SELECT 'east' FROM generate_series(1, (SELECT 250001)) OFFSET 0)$$);

SET entropydb.approximate = on;
SET plan_cache_mode = force_generic_plan;
PREPARE by_region (text) AS SELECT count(*) FROM sales JOIN shops USING (shop) WHERE region = $1;
SELECT is(value_of($$EXECUTE by_region('new')$$), '0', 'a cached plan');
INSERT INTO shops VALUES ('west', 'new');
SELECT is(value_of($$EXECUTE by_region('new')$$), '1', 'reads the small table anew');
SELECT is(in_plan($$EXECUTE by_region('new')$$, 'Relation Name'), '{shops}', 'and no other');

\ir include/end.sql
