-- edb_probability is 1 - (1 - p)^n.

\ir include/begin.sql
\ir include/models.sql

CREATE FUNCTION follows_formula(summary text, predicate text) RETURNS text LANGUAGE sql AS $$
    SELECT is_near(edb_probability(summary, predicate), want::float8, summary || ': ' || predicate, want::float8 * 1e-9)
    FROM edb_summaries,
         round(edb_estimate(summary, predicate)::numeric, 80) estimate,
         LATERAL (SELECT 1 - (1 - estimate / rows) ^ rows AS want) formula
    WHERE name = summary
$$;

CALL summarize('related');
CALL model('boxes', 'related', ARRAY['a, b', 'b, c'], '{"method": "composite", "per_set": 6}');
SELECT follows_formula(name, predicate)
FROM edb_summaries, unnest(ARRAY['a = 1', 'a = 5 AND b IS NULL AND d', 'a IS NULL AND b IS NULL AND c = ''c1''']) predicate;
SELECT is(edb_probability(name, 'true'), 1::float8, name || ': certain') FROM edb_summaries;
SELECT is(edb_probability(name, 'a = 99')::text, '0', name || ': impossible') FROM edb_summaries;
SELECT is(edb_probability('boxes', NULL), NULL, 'NULL gives NULL');

-- One row in 10,000 has each flag, so p goes down to 1e-24, far below the rounding of 1 - p.
CREATE TABLE rare AS
SELECT n = 1 AS a, n = 2 AS b, n = 3 AS c, n = 4 AS d, n = 5 AS e, n = 6 AS f FROM generate_series(1, 10000) n;
CALL model('rare', 'rare', '{}');
SELECT follows_formula('rare', predicate) FROM unnest('{a,a AND b,a AND b AND c AND d,NOT a}'::text[]) predicate;
SELECT is_near(edb_probability('rare', 'a AND b AND c AND d AND e AND f'), 1e-20, 'a tiny p', 1e-29);

CREATE TABLE empty (a integer);
CALL summarize('empty');
SELECT is(edb_probability('empty', 'true'), 0::float8, 'an empty table has no row to match');

\ir include/end.sql
