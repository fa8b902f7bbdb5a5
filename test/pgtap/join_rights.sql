-- A join gives a role what it could select, from each of its tables.

\ir include/begin.sql
\ir include/scan.sql
\ir include/joins.sql

CREATE ROLE reader;
CREATE VIEW cold_shops WITH (security_barrier) AS SELECT shop FROM shops WHERE region = 'cold';
CREATE VIEW all_shops AS TABLE shops;
CREATE VIEW joined AS SELECT item, region FROM sales JOIN shops USING (shop);
CREATE FUNCTION peek(value text) RETURNS boolean LANGUAGE plpgsql STABLE COST 0.001 AS $$
BEGIN
    IF value IN ('south', 'dry') THEN
        RAISE 'saw %', value;
    END IF;
    RETURN true;
END
$$;
GRANT SELECT (shop, item) ON sales TO reader;
GRANT SELECT ON cold_shops, all_shops, joined TO reader;
GRANT SELECT (shop) ON shops TO reader;

SET ROLE reader;
SELECT estimates_exactly('SELECT item, count(*) FROM sales JOIN shops USING (shop) GROUP BY 1',
                         'SELECT region, count(*) FROM sales JOIN all_shops USING (shop) GROUP BY 1',
                         'SELECT count(*) FROM sales JOIN cold_shops c USING (shop) WHERE peek(c.shop)');
SELECT throws_ok(format('SELECT rows_of(%L, ''require'')', query), '42501', NULL, query) FROM unnest(ARRAY[
    'SELECT region, count(*) FROM sales JOIN shops USING (shop) GROUP BY 1',
    'SELECT count(*) FROM sales JOIN items USING (item)',
    'SELECT count(*) FROM sales JOIN all_shops ON staff = quantity']) query;
RESET ROLE;

GRANT SELECT ON shops, regions TO reader;
CALL summarize('shops');
ALTER TABLE shops ENABLE ROW LEVEL SECURITY;
CREATE POLICY few ON shops USING (staff < 5 AND region <> 'warm' OR staff IS NULL);
SET ROLE reader;
SELECT estimates_exactly('SELECT region, count(*) FROM sales JOIN shops USING (shop) WHERE peek(region) GROUP BY 1',
                         'SELECT peek(region), count(*) FROM sales LEFT JOIN shops USING (shop) GROUP BY 1');
SELECT throws_ok($$SELECT edb_estimate_join('{sales,shops}', 'sales.shop = shops.shop')$$, '42501', NULL,
                 'a summary under a policy cannot be joined');
RESET ROLE;
ALTER POLICY few ON shops USING (region IN (SELECT region FROM regions WHERE zone = 1));
SET ROLE reader;
SELECT falls_back('for each row', 'SELECT region, count(*) FROM sales JOIN shops USING (shop) GROUP BY 1');
RESET ROLE;

ALTER TABLE shops DISABLE ROW LEVEL SECURITY;
SET ROLE reader;
SELECT lives_ok($$SELECT edb_estimate_join('{sales,shops}', 'sales.shop = shops.shop')$$, 'granted columns can');
SELECT throws_ok($$SELECT edb_estimate_join('{shops,sales}', 'staff = quantity')$$, '42501', NULL, 'and no others');
RESET ROLE;

REVOKE ALL ON sales, shops FROM reader;
SET ROLE reader;
SELECT always_exact('SELECT region, count(*) FROM joined GROUP BY 1');
RESET ROLE;

\ir include/end.sql
