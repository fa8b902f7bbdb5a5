-- A custom scan that runs more than once, and the exact plan inside it.

\ir include/begin.sql
\ir include/scan.sql

CALL create_sales();

SELECT estimates_exactly(
    'SELECT n, (SELECT count(*) FROM sales WHERE quantity = n) FROM generate_series(-1, 8) n',
    'SELECT n, (SELECT sum(price) FROM sales WHERE quantity > n) FROM unnest(''{1,NULL,1,9,2}''::int[]) n',
    'SELECT n, (SELECT count(*) FILTER (WHERE quantity < n) + n FROM sales) FROM generate_series(1, 3) n',
    'SELECT n, (SELECT sum(quantity * n) FROM sales) FROM generate_series(1, 3) n',
    'SELECT * FROM generate_series(0, 7) n,
         LATERAL (SELECT shop, count(*) FROM sales WHERE quantity = n GROUP BY 1) s',
    'SELECT * FROM generate_series(1, 3) n, LATERAL (SELECT quantity / n, count(*) FROM sales GROUP BY 1) s',
    'SELECT * FROM generate_series(0, 1200, 300) n
     LEFT JOIN LATERAL (SELECT shop, n + count(*) FROM sales GROUP BY 1 HAVING count(*) > n) s ON true',
    'SELECT * FROM generate_series(0, 3) n,
         LATERAL (SELECT item FROM sales WHERE quantity = n GROUP BY 1 ORDER BY count(*), 1 LIMIT 1) s',
    'SELECT n FROM generate_series(0, 9) n
     WHERE EXISTS (SELECT FROM sales WHERE quantity = n GROUP BY shop HAVING count(*) > 70)',
    'SELECT n FROM generate_series(0, 9) n WHERE n NOT IN (SELECT count(*) FROM sales GROUP BY shop)',
    'SELECT count(*) FROM sales WHERE quantity > (SELECT avg(quantity) FROM sales)',
    'SELECT count(*) FROM sales WHERE quantity = ANY (ARRAY(SELECT generate_series(1, 3)))',
    'SELECT count(*) FROM sales WHERE quantity = (SELECT 1 WHERE false)',
    'SELECT n, (SELECT count(*) FROM sales WHERE quantity = (SELECT n + 1)) FROM generate_series(0, 3) n',
    'SELECT shop, (SELECT count(*) FROM sales i WHERE i.shop < o.shop) FROM sales o GROUP BY 1');
SELECT falls_back('may skip',
    'SELECT count(*) FROM sales WHERE CASE WHEN quantity > 99 THEN quantity > (SELECT generate_series(1, 2)) END',
    'SELECT count(*) FROM sales WHERE CASE WHEN shop > ''a'' THEN true WHEN (SELECT unnest(''{t,f}''::bool[])) THEN false END',
    'SELECT count(*) FROM sales WHERE CASE WHEN (SELECT 2) = 1 THEN quantity = (SELECT generate_series(1, 2)) ELSE true END',
    'SELECT count(*) FROM sales WHERE quantity > coalesce((SELECT 1), (SELECT generate_series(1, 2)))',
    'SELECT coalesce(shop, (SELECT generate_series(1, 2)::text)), count(*) FROM sales GROUP BY 1');

-- A range that keeps a whole bucket is estimated, and a narrow one is not.  The summary has
-- not seen the second row with x = 0.
CREATE TABLE t AS SELECT n AS x, n % 2 AS k FROM generate_series(0, 999) n;
CALL summarize('t', buckets => '{"x": "100"}');
INSERT INTO t VALUES (0, 0);
ANALYZE t;
SET entropydb.approximate = on;

\set mixed 'SELECT ARRAY(SELECT (SELECT count(*) FROM t WHERE x < n) FROM unnest(''{100,3,200,5,5,100}''::int[]) n)'
SELECT is(value_of(:'mixed'), '{100,4,200,6,6,100}', 'each run chooses for itself');
SELECT is(in_plan(:'mixed', 'Exact Runs'), '{3}', 'EXPLAIN counts the exact ones');
SELECT matches(refusal_of(:'mixed'), 'finer than', 'under require, the first of them fails');
SELECT is(rows_of('SELECT * FROM unnest(''{3,100,5}''::int[]) n,
                       LATERAL (SELECT k, count(*) + n FROM t WHERE x < n GROUP BY 1 HAVING count(*) > 1) s
                   ORDER BY 1, 2', 'on'),
          '{"(3,0,6)","(5,0,9)","(5,1,7)","(100,0,150)","(100,1,150)"}',
          'the exact plan has HAVING and the select list applied once');
SELECT is(value_of('SELECT ARRAY(SELECT (SELECT count(*) FROM t WHERE x < n GROUP BY k ORDER BY k LIMIT 1)
                                 FROM unnest(''{3,5,100,7}''::int[]) n)'),
          '{3,4,50,5}', 'an exact run that was left unfinished starts again');
SELECT is(value_of('SELECT ARRAY(SELECT (SELECT count(*) FROM t WHERE x < (SELECT 3) HAVING count(*) > n)
                                 FROM unnest(''{1,9,2}''::int[]) n)'),
          '{4,NULL,4}', 'a parameter that only HAVING reads reaches the exact plan');
SELECT is(value_of('SELECT ARRAY(SELECT (SELECT count(*) FROM t WHERE x < (SELECT n))
                                 FROM unnest(''{3,100,5}''::int[]) n)'),
          '{4,100,6}', 'and so does one that comes through an initplan');
SELECT is(value_of('SELECT ARRAY(SELECT (SELECT (SELECT count(t.x) + n) FROM t WHERE x < n)
                                 FROM unnest(''{3,100,5}''::int[]) n)'),
          '{7,200,11}', 'both plans can run a subquery of the select list');

SET enable_material = off;
SELECT is(value_of('SELECT sum(c) FROM generate_series(1, 3) n
                    LEFT JOIN (SELECT count(*) AS c FROM t WHERE x < (SELECT 5) GROUP BY k) s ON c > -n'),
          '18', 'the exact plan is rescanned with no change of parameters');
DECLARE scrolling SCROLL CURSOR FOR SELECT count(*) FROM t WHERE x < (SELECT 5) GROUP BY k;
MOVE ALL scrolling;
SELECT is(rows_of('FETCH BACKWARD ALL scrolling', 'on'), '{(2),(4)}', 'and scrolls back');
CLOSE scrolling;

-- Parallel plans, inside the node and around it
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
SELECT is(value_of('SELECT count(*) FROM t WHERE x < (SELECT 100)'), '100', 'an estimate in parallel mode');
SELECT is(value_of('SELECT count(*) FROM t WHERE x < (SELECT 5)'), '6', 'an exact run in parallel mode');
SELECT is(in_plan('SELECT count(*) FROM t WHERE x < (SELECT 5)', 'Workers Planned'), '{2}', 'which has workers');
SELECT is(value_of(:'mixed'), '{100,4,200,6,6,100}', 'rescans with parallel plans allowed');
SELECT is(value_of('SELECT sum(c) FROM generate_series(1, 3) n
                    LEFT JOIN (SELECT count(*) AS c FROM t WHERE x < (SELECT 5) GROUP BY k) s ON c > -n'),
          '18', 'a parallel exact plan is rescanned');
CREATE TABLE plain AS SELECT generate_series(1, 1000) AS n;
SELECT is(value_of('SELECT count(*) FROM plain WHERE n <= (SELECT count(*) FROM t WHERE x < 100)'), '100',
          'workers get an estimate from an initplan');
CALL force_parallel_plans(true);
SELECT is(value_of('SELECT count(*) FROM t'), '1000', 'the node is never sent to a worker');

\ir include/end.sql
