-- The demo, for psql. Run it with `make demo`.
\pset pager off
\pset footer off
SET client_encoding = 'UTF8';

CREATE EXTENSION entropydb;

CREATE FUNCTION milliseconds_since(start timestamptz) RETURNS numeric
RETURN 1000 * extract(epoch FROM clock_timestamp() - start);

CREATE FUNCTION with_commas(number float8) RETURNS text
RETURN to_char(number, '9,999,990');

-- One count, both ways.
CREATE FUNCTION compare(predicate text, OUT estimate float8, OUT estimate_ms numeric,
                        OUT exact bigint, OUT exact_ms numeric)
LANGUAGE plpgsql AS $$
DECLARE
    start timestamptz := clock_timestamp();
BEGIN
    estimate := edb_estimate('orders', predicate);
    estimate_ms := milliseconds_since(start);
    start := clock_timestamp();
    EXECUTE 'SELECT count(*) FROM synthetic_orders WHERE ' || predicate INTO exact;
    exact_ms := milliseconds_since(start);
END
$$;

\echo
\echo '1. A table: a year of synthetic orders from a web shop. Generating it...'
\echo
\o /dev/null
\ir ../bench/data/synthetic_orders.sql
\o
VACUUM (FREEZE, ANALYZE) synthetic_orders;
SELECT * FROM synthetic_orders LIMIT 4;

\echo '2. Its summary:'
\echo
\echo '   SELECT create_summary(''orders'', ''synthetic_orders'', budget => ''24kB'');'
\echo
SELECT clock_timestamp() AS start \gset
SELECT create_summary('orders', 'synthetic_orders', budget => '24kB') \gset
SELECT with_commas(rows) AS rows,
       pg_size_pretty(pg_table_size('synthetic_orders')) AS "table",
       pg_size_pretty(bytes::bigint) AS summary,
       statistics,
       round(milliseconds_since(:'start') / 1000, 1) || ' s' AS "built in"
FROM edb_summaries;

\echo '3. Counts, timed inside the server, once this connection has read the summary:'
\echo
\echo '   SELECT edb_estimate(''orders'', $$country = ''Japan''$$);'
\echo
SELECT count(*) AS warmed_up FROM compare('price > 0') \gset
SELECT predicate,
       with_commas(estimate) AS estimate,
       with_commas(exact) AS exact,
       round(estimate_ms, 2) AS "estimate ms",
       round(exact_ms) AS "exact ms"
FROM unnest(ARRAY[
         $$country = 'Japan'$$,
         $$category = 'toys' AND ordered_on >= '2024-12-01'$$,
         $$price BETWEEN 100 AND 300 AND shipping = 'express'$$,
         $$country LIKE '%land' AND delivery_days > 10$$,
         $$price > 1000 OR delivery_days IS NULL$$,
         $$country = 'Chile' AND category = 'skis' AND price > 700$$,
         $$category = 'books' AND shipping = 'freight'$$
     ]) AS predicate,
     compare(predicate);

\echo '4. How wrong can a count be? low to high is a 95% interval; at_least to at_most is certain:'
\echo
\echo '   SELECT * FROM edb_interval(''orders'', $$country = ''Japan''$$);'
\echo
SELECT predicate, at_least, round(low) AS low, round(estimate) AS estimate, round(high) AS high,
       at_most, (compare(predicate)).exact AS truth
FROM unnest(ARRAY[
         $$country = 'Japan'$$,
         $$price BETWEEN 100 AND 300 AND shipping = 'express'$$,
         $$country = 'Chile' AND category = 'skis' AND price > 700$$
     ]) AS predicate,
     edb_interval('orders', predicate);

\echo '5. Groups: who buys skis in July?'
\echo
\set skis_in_july 'category = ''skis'' AND ordered_on BETWEEN ''2024-07-01'' AND ''2024-07-31'''
\echo '   SELECT * FROM edb_group_by(''orders'', ''{country}'','
\echo '       $$':skis_in_july'$$);'
\echo
SELECT clock_timestamp() AS start \gset
SELECT jsonb_object_agg(keys[1], estimate) AS estimates,
       round(milliseconds_since(:'start'), 2) AS estimate_ms
FROM edb_group_by('orders', '{country}', :'skis_in_july') \gset

SELECT clock_timestamp() AS start \gset
SELECT jsonb_object_agg(country, count) AS counts,
       round(milliseconds_since(:'start')) AS exact_ms
FROM (SELECT country, count(*) FROM synthetic_orders WHERE :skis_in_july GROUP BY 1) AS groups
\gset

WITH groups AS (
    SELECT key AS country,
           coalesce(estimates.value::float8, 0) AS estimate,
           coalesce(counts.value::float8, 0) AS exact
    FROM jsonb_each_text(:'estimates') AS estimates
    FULL JOIN jsonb_each_text(:'counts') AS counts USING (key)
)
SELECT format('   %-14s%s  %s', label, with_commas(orders),
              repeat(block, round(50 * orders / max(orders) OVER ())::integer))
FROM groups,
     LATERAL (VALUES (1, country, estimate, '█'), (2, '', exact, '░'))
         AS bars (line, label, orders, block)
ORDER BY estimate DESC, country, line
\g (format=unaligned tuples_only)
\echo
\echo '   █ estimated in' :estimate_ms 'ms    ░ counted in' :exact_ms 'ms'
\echo

\echo '6. The same SQL with the setting off and on, timed by psql:'
\echo
\set panel 'SELECT shipping, count(*), round(avg(price)) AS price FROM synthetic_orders\n'
\set panel :panel '   WHERE country = ''Japan'' GROUP BY 1 ORDER BY 1'
\echo '  ' :panel';'
\echo
\echo '   SET entropydb.approximate = off;'
\echo
SET entropydb.approximate = off;
\timing on
:panel;
\timing off
\echo
\echo '   SET entropydb.approximate = on;'
\echo
SET entropydb.approximate = on;
\timing on
:panel;
\timing off
\echo
\echo '   EXPLAIN names the summary that answers:'
\echo
EXPLAIN (COSTS OFF) :panel \g (tuples_only)
RESET entropydb.approximate;

\echo '7. With the setting off, edb_count(*) opts one query in:'
\echo
\set toys 'SELECT edb_count(*) FROM synthetic_orders WHERE category = ''toys'' AND price > 40'
\echo '  ' :toys';'
\echo
\timing on
:toys;
\timing off
\echo
