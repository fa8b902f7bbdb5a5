-- Expressions as summarized columns.

\ir include/begin.sql

CREATE FUNCTION band(n integer) RETURNS text IMMUTABLE RETURN CASE WHEN n < 300 THEN 'low' ELSE 'high' END;
CREATE TABLE orders AS
SELECT below(1000) AS a, sometimes_null(below(1000)) AS b, pick('{Ann,ANN,Bob}'::text[]) AS who,
       json_build_object('kind', below(3)) AS doc, timestamptz '2024-01-01' + random() * interval '5 days' AS t
FROM generate_series(1, 3000);
CALL summarize('orders',
               ARRAY['a', 'a % 7', 'a < b', 'lower(who)', $$doc ->> 'kind'$$, 'band(b)', 'a + b',
                     $$(t AT TIME ZONE 'Asia/Tokyo')::date$$, 'a > 500 AND b > 500'],
               buckets => '{"a": "100", "a+b": "250"}');

SELECT counts_exactly('orders', 'an expression is found however it is spelt',
    'a % 7 = 3', '(A%7) IN (1, 2)', 'orders.a % 7 > 4', 'a < b', 'NOT a < b', '(a < b) IS UNKNOWN',
    $$lower(who) = 'ann'$$, $$doc->>'kind' = '1'$$, $$band(b) = 'low'$$, 'a + b < 750', 'a < 300',
    $$(t AT TIME ZONE 'Asia/Tokyo')::date = '2024-01-02'$$, 'a > 500 AND b > 500', 'NOT (a > 500 AND b > 500)');
SELECT counts_exactly('orders', 'functions of an expression',
    $$upper(lower(who)) LIKE 'B%'$$, '(a % 7) * (a % 7) = 4', $$(doc ->> 'kind')::integer > 0$$, '(a + b) / 250 = 1');
SELECT cannot_answer('orders', $$who = 'Ann'$$, 'a % 5 = 0', 'b < 5', 'a - b < 0');
SELECT groups_exactly('orders', ARRAY[key])
FROM unnest(ARRAY['a % 7', 'lower(who)', 'a < b', 'band(b)', 'length(band(b))']) key;
SELECT statistics_hold('orders', 8);

SET search_path = pg_catalog;
CALL public.run($$SELECT public.refresh_summary('orders')$$);
RESET search_path;
SELECT counts_exactly('orders', 'a refresh needs no search_path', $$band(b) = 'low'$$);

CALL summarize('both', ARRAY['who', 'lower(who)'], source => 'orders');
SELECT counts_exactly('both', 'a column and an expression of it',
                      $$who = 'Ann' AND lower(who) = 'bob'$$, $$who = 'Ann' OR lower(who) = 'ann'$$);

CALL summarize('collated', ARRAY['who COLLATE "en-x-icu"'], source => 'orders');
SELECT counts_exactly('collated', 'a column under another collation', $$who COLLATE "en-x-icu" < 'ANN'$$);
SELECT statistics_hold('collated');

\ir include/end.sql
