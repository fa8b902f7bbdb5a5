-- Random joins against exact runs, with the small tables read exactly and then summarized.

\ir include/begin.sql
\ir include/scan.sql
\ir include/joins.sql

CREATE FUNCTION some_of(choices text[], chance float8) RETURNS text[]
    RETURN ARRAY(SELECT choice FROM unnest(choices) choice WHERE random() < chance);

CREATE FUNCTION random_join(kinds text[]) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    tables text := 'sales s';
    keys text[] := '{s.shop,s.item,s.quantity / 2}';
    numbers text[] := '{s.quantity,s.price}';
    conditions text[] := ARRAY['s.quantity > 1', 's.item <> ''tea''', 's.price IS NULL', 's.shop < ''o'''];
    side record;
BEGIN
    FOR side IN
        SELECT *, pick(kinds) AS kind FROM (VALUES
            ('shops h', 'h.shop = s.shop', '{h.region,h.staff}'::text[], 'h.rent', 'h.staff < 5'),
            ('shops g', 'g.shop = s.item', '{g.region}', 'g.staff', 'g.region IS NOT NULL'),
            ('items i', 'i.item = s.item', '{i.kind}', 'i.weight', 'i.kind = ''food'''),
            ('sizes z', 's.quantity = z.quantity', '{z.size}', 'z.quantity', 'z.size <> ''few'''),
            ('sales t', 't.shop = s.shop', '{t.item}', 't.price', 't.item > ''k''')
        ) sides (relation, link, keys, number, condition)
        WHERE random() < 0.45 AND (relation <> 'sales t' OR kinds = '{JOIN}')
    LOOP
        IF side.relation = 'sales t' THEN
            side.link := side.link || ' AND t.quantity = 3 AND t.price < 0';
        ELSIF random() < 0.25 THEN
            side.link := side.link || ' AND ' || side.condition;
        END IF;
        IF side.kind LIKE '%EXISTS' THEN
            tables := format('(SELECT * FROM sales s WHERE %s (SELECT FROM %s WHERE %s)) s', side.kind, side.relation,
                             side.link) || substring(tables FROM 'sales s(.*)') WHERE tables LIKE 'sales s%';
            EXIT;
        END IF;
        tables := concat_ws(' ', tables, side.kind, side.relation, 'ON', side.link);
        keys := keys || side.keys;
        numbers := numbers || side.number;
        conditions := conditions || side.condition;
    END LOOP;
    keys := some_of(keys, 0.25);
    RETURN format('SELECT %s FROM %s WHERE %s GROUP BY %s',
                  concat_ws(', ', VARIADIC keys || ARRAY[
                      'count(*)', format('sum(%s)', pick(numbers)),
                      format('count(%s) FILTER (WHERE %s)', pick(numbers), pick(conditions))]),
                  tables,
                  format(pick(ARRAY['true', '%s', '%s AND %s', '%s OR %s', '(%s AND %s) IS NOT TRUE']),
                         pick(conditions), pick(conditions)),
                  CASE WHEN keys = '{}' THEN '()'
                       ELSE format(pick('{%s,%s,ROLLUP (%s)}'::text[]), array_to_string(keys, ', ')) END);
END
$$;

CREATE FUNCTION joins_exactly(kinds text[], description text) RETURNS text LANGUAGE sql AS $$
    WITH drawn AS MATERIALIZED (SELECT random_join(kinds) AS query FROM generate_series(1, 150))
    SELECT no_problems(ARRAY(SELECT faults(query, 'require', true) FROM drawn WHERE query IS NOT NULL), description)
$$;

SELECT joins_exactly('{JOIN,JOIN,LEFT JOIN,LEFT JOIN,EXISTS,NOT EXISTS}', 'small tables');

-- With fewer sales and more of the rest, no table is small enough to be read.
CREATE PROCEDURE enlarge(name text) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('INSERT INTO %1$I SELECT t.* FROM %1$I t, generate_series(1, 2)', name);
    CALL summarize(name, budget => '1MB');
END
$$;
ALTER TABLE items DROP CONSTRAINT items_pkey;
DELETE FROM sales WHERE ctid >= '(0,100)';
CALL run($$SELECT refresh_summary('sales')$$);
CALL enlarge('shops');
CALL enlarge('items');
CALL enlarge('sizes');
SET entropydb.approximate = on;
SELECT is(in_plan('SELECT count(*) FROM sales JOIN shops USING (shop) JOIN items USING (item)', 'Relation Name'), '{}',
          'with summaries of all, no table is read');
RESET entropydb.approximate;
SELECT joins_exactly('{JOIN}', 'summaries on both sides');

\ir include/end.sql
