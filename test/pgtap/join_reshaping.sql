-- Joins that the planner reshapes before a summary is asked, in ways that differ between its versions.

\ir include/begin.sql
\ir include/scan.sql
\ir include/joins.sql

-- Outer joins inside a side
SELECT estimates_exactly(
    $$SELECT zone, kind, count(*), sum(weight) FROM sales s JOIN shops h USING (shop)
      LEFT JOIN regions USING (region) LEFT JOIN items i ON i.weight = zone GROUP BY ROLLUP (1, 2)$$,
    $$SELECT zone, size, count(*) FROM sales
      LEFT JOIN (shops LEFT JOIN (regions LEFT JOIN sizes z ON z.quantity = zone) USING (region)) USING (shop)
      GROUP BY 1, 2$$,
    $$SELECT region, size, count(*) FROM sales
      JOIN (shops FULL JOIN regions USING (region) FULL JOIN sizes z ON z.quantity = zone) USING (shop) GROUP BY 1, 2$$,
    $$SELECT staff, count(*), count(zone) FROM sales JOIN shops h USING (shop) LEFT JOIN regions r USING (region)
      WHERE r.region IS NULL GROUP BY 1$$,
    $$SELECT zone, count(*) FROM sales JOIN shops h USING (shop) LEFT JOIN regions USING (region)
      WHERE coalesce(zone, 2) = 2 AND NOT EXISTS (SELECT FROM items WHERE weight = staff) GROUP BY 1$$,
    $$SELECT region, count(*) FROM sales s JOIN shops h USING (shop) LEFT JOIN items i ON i.item = h.region GROUP BY 1$$);

-- A condition that a NOT NULL column settles, but only below the join
SELECT estimates_exactly(
    'SELECT count(*) FROM sales LEFT JOIN items i USING (item) WHERE i.item IS NULL OR quantity = 1',
    'SELECT count(*) FILTER (WHERE i.item IS NOT NULL), count(i.item) FROM sales LEFT JOIN items i USING (item)',
    $$SELECT i.item IS NULL, count(*) FROM sales JOIN shops h USING (shop) LEFT JOIN items i ON i.item = h.shop
      WHERE i.item IS NULL OR staff = 3 GROUP BY 1$$);

-- Since 18, a table that is joined to itself by a unique key is read once.
CREATE TABLE codes AS SELECT n AS code, n % 3 AS shade FROM generate_series(1, 30) n;
ALTER TABLE codes ADD PRIMARY KEY (code);
CALL summarize('codes', budget => '1MB');
SELECT is(rows_of(query, 'on'), rows_of(query, 'off'), one_line(query))
FROM unnest(ARRAY[
    'SELECT b.kind, count(*) FROM sales s JOIN items a USING (item) JOIN items b ON b.item = a.item GROUP BY 1',
    'SELECT b.kind, count(*) FROM sales s JOIN items a ON a.item = s.item JOIN items b ON b.item = s.item GROUP BY 1',
    $$SELECT b.kind, count(*) FROM sales s
      LEFT JOIN (items a JOIN items b ON b.item = a.item AND a.weight > 1) ON a.item = s.item GROUP BY 1$$,
    $$SELECT count(*) FROM sales WHERE item IN (SELECT a.item FROM items a JOIN items b USING (item) WHERE b.weight > 1)$$,
    'SELECT a.shade, count(*) FROM codes a JOIN codes b USING (code) WHERE b.shade < 2 GROUP BY 1',
    'SELECT size, count(*) FROM codes a JOIN codes b USING (code) JOIN sizes ON quantity = b.shade GROUP BY 1',
    'SELECT shade, count(*) FROM codes WHERE code IN (SELECT code FROM codes WHERE shade > 0) GROUP BY 1']) query;

-- A needless left join is no such case, even of a table that is read as well.
SELECT estimates_exactly(
    'SELECT a.kind, count(*) FROM sales s JOIN items a USING (item) LEFT JOIN items b ON b.item = s.shop GROUP BY 1',
    $$SELECT shop, count(*) FROM sales s
      LEFT JOIN (items a LEFT JOIN items b ON b.item = a.kind) ON a.item = s.item GROUP BY 1$$);

\ir include/end.sql
