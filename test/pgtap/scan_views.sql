-- The summary of a view answers queries on that view.

\ir include/begin.sql
\ir include/scan.sql
\ir include/joins.sql

CREATE VIEW joined AS
SELECT s.shop, item, region, quantity * staff AS work, staff > quantity AS idle
FROM sales s LEFT JOIN shops h ON h.shop = s.shop AND staff <> quantity WHERE price > 0;
CREATE VIEW grouped AS SELECT shop, item, count(*) AS n FROM sales GROUP BY 1, 2;
CREATE VIEW united AS SELECT shop FROM sales UNION ALL SELECT shop FROM shops;
CREATE VIEW above AS SELECT region AS area, work FROM joined WHERE item = 'tea';
CALL summarize('joined', '{item,region,work,idle}', '1MB');
CALL summarize('grouped', budget => '1MB');
CALL summarize('united');

CREATE FUNCTION answers(summary text, VARIADIC queries text[]) RETURNS SETOF text LANGUAGE sql AS $$
    SELECT estimates_exactly(VARIADIC queries)
    UNION ALL
    SELECT is(answered_by(query), summary, 'from ' || summary) FROM unnest(queries) query
$$;

SELECT answers('joined',
    'SELECT count(*) FROM joined',
    $$SELECT region, idle, sum(work) FROM joined WHERE item <> 'jam' GROUP BY ROLLUP (1, 2)$$,
    'SELECT area, avg(work) FROM above GROUP BY 1',
    'SELECT count(*) FROM (SELECT * FROM joined WHERE idle) source',
    'WITH source AS (TABLE joined) SELECT item, count(*) FROM source GROUP BY 1',
    'SELECT n, (SELECT count(*) FROM joined WHERE work > n) FROM generate_series(0, 20, 5) n',
    'SELECT zone, count(*) FROM joined JOIN regions USING (region) GROUP BY 1');
SELECT answers('grouped', 'SELECT shop, sum(n) FROM grouped GROUP BY 1');
SELECT answers('united', 'SELECT shop, count(*) FROM united GROUP BY 1');
SELECT is(answered_by('SELECT edb_count(*) FROM joined', 'off'), 'joined', 'edb_count(*) asks for it too');
SELECT is(answered_by('SELECT count(*) FROM joined', 'off'), 'exact', 'and nothing else does');

CREATE VIEW simple AS SELECT shop, item, region FROM sales JOIN shops USING (shop);
CALL summarize('simple', '{region}');
SELECT answers('simple', 'SELECT region, count(*) FROM simple GROUP BY 1');
SELECT answers('sales', 'SELECT item, count(*) FROM simple GROUP BY 1');

CREATE FUNCTION plan_of(query text, mode text) RETURNS text LANGUAGE sql SET entropydb.approximate = off AS $$
    SELECT set_config('entropydb.approximate', mode, true);
    SELECT value_of('EXPLAIN (FORMAT JSON) ' || query);
$$;
SELECT is(plan_of(query, 'on'), plan_of(query, 'off'), 'a view that is not answered is planned as always')
FROM (VALUES ($$SELECT max(work) FROM joined WHERE lower(shop) = 'north'$$)) queries (query);

CREATE VIEW apart AS SELECT region, zone FROM shops JOIN regions USING (region);
CALL summarize('apart', '{region}');
SELECT falls_back('not in summary "apart"', 'SELECT zone, count(*) FROM apart GROUP BY 1');
DELETE FROM regions WHERE zone = 1;
DELETE FROM regions WHERE zone = 3;
SELECT falls_back('too stale', 'SELECT count(*) FROM apart');

CREATE VIEW recent AS SELECT region FROM shops WHERE current_date + staff > current_date;
CALL summarize('recent');
SELECT falls_back('may change', 'SELECT count(*) FROM recent');

\ir include/end.sql
