-- edb_group_by.

\ir include/begin.sql

CREATE TABLE sales AS
SELECT shop, sometimes_null(pick(ARRAY['tea', 'Tea', 'jam', shop])) AS item, sometimes_null(below(1000)) AS price
FROM (SELECT pick('{north,north,south,east}'::text[]) AS shop FROM generate_series(1, 20000)) shops;
INSERT INTO sales VALUES ('west', 'tea', 5);
CALL summarize('sales', budget => '1MB', buckets => '{"price": "250"}');

SELECT groups_exactly('sales', '{shop}');
SELECT groups_exactly('sales', '{item}');
SELECT groups_exactly('sales', '{item,shop}');
SELECT groups_exactly('sales', '{shop,shop}');
SELECT groups_exactly('sales', '{shop}', $$item = 'jam' OR shop < 'f'$$);
SELECT groups_exactly('sales', '{item}', $$item <> 'jam'$$);
SELECT groups_exactly('sales', '{lower(item)}');
SELECT groups_exactly('sales', '{item IS NULL, length(item), shop, item}');
SELECT groups_exactly('sales', ARRAY[$$nullif(item, 'jam')$$]);
SELECT groups_exactly('sales', ARRAY[$$coalesce(item, 'jam')$$]);
SELECT groups_exactly('sales', ARRAY['item COLLATE "en-x-icu"']);
SELECT groups_exactly('sales', '{price / 500}');
SELECT groups_exactly('sales', '{100 / (length(shop) - 4)}', 'length(shop) <> 4');
SELECT ranges_read_back('sales', 'price', 'int4range');
SELECT throws_ok($$SELECT edb_group_by('sales', '{price / 100}')$$, '0A000');
SELECT throws_ok($$SELECT edb_group_by('sales', '{price % 250}')$$, '0A000');

SELECT is_empty($$SELECT * FROM edb_group_by('sales', '{shop,price}', 'price > 123 OR item = ''jam''', 0)
                  WHERE abs(estimate - edb_estimate('sales',
                      '(price > 123 OR item = ''jam'') AND shop = $1 AND
                       (price >= $2 AND price < $3 OR price IS NULL AND $2 IS NULL)',
                      keys[1], lower(keys[2]::int4range), upper(keys[2]::int4range))) > 1e-6$$,
                'each group has the estimate of its own predicate');
SELECT cmp_ok(abs(sum(estimate) - edb_estimate('sales', 'price < 3')), '<', 1e-6::float8, 'groups add up')
FROM edb_group_by('sales', '{shop,item,price}', 'price < 3', 0);
SELECT is_empty($$SELECT * FROM edb_group_by('sales', '{shop}', 'false', 0)$$, 'no rows, no groups');

SELECT results_eq(format($$SELECT * FROM edb_group_by('sales', '{shop,item}', 'price < 3', %L)$$, least),
                  format($$SELECT * FROM edb_group_by('sales', '{shop,item}', 'price < 3', 0)
                           WHERE estimate >= %L$$, least),
                  'min_estimate ' || least)
FROM unnest('{0.001,0.5,3,Infinity}'::float8[]) least;
SELECT is((SELECT count(*) FROM edb_group_by('sales', '{shop}', min_estimate => 1)), 4::bigint,
          'a group of just min_estimate stays');
SELECT is((SELECT count(*) FROM edb_group_by('sales', '{shop}', $$shop = 'west' AND price = 5$$)), 0::bigint,
          'by default a group that rounds to zero goes');

SET entropydb.max_groups = 4;
SELECT lives_ok($$SELECT edb_group_by('sales', '{shop}')$$, 'just max_groups');
SET entropydb.max_groups = 3;
SELECT throws_ok($$SELECT edb_group_by('sales', '{shop}')$$, '54000');
SELECT lives_ok($$SELECT edb_group_by('sales', '{shop}', min_estimate => 2)$$, 'groups left out do not count');

\ir include/end.sql
