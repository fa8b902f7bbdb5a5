-- The bounds hold however the statistics were chosen, and however far the solver got.

\ir include/begin.sql
\ir include/models.sql
\ir include/bounds.sql

CREATE TABLE mixed AS
SELECT a, b, c, d, sometimes_null(coalesce(a, 9) * 100 + below(130)) AS n FROM related, generate_series(1, 3);
CALL ask_about('mixed', 'a', '{-1,9}');
CALL ask_about('mixed', 'b');
CALL ask_about('mixed', 'c', '{c,c11}');
CALL ask_about('mixed', 'd');
CALL ask_about('mixed', 'a % 2');
CALL ask_about('mixed', 'n', '{0,99,100,101,199,200,300,750,2000}');
CALL draw_questions('mixed', 60);

\set buckets '''{"n": "100"}'''
SELECT bounds_hold_for('mixed', 'the default model in ' || budget, budget, :buckets)
FROM unnest('{1300,1500,2kB,64kB}'::text[]) budget;
SELECT bounds_hold_for('mixed', format('the sets %s', sets), NULL, :buckets, sets)
FROM (VALUES ('{}'::text[]), ('{"a,b"}'), ('{"a,b","b,c","a,n"}'), ('{"a,b","b,c","a,c"}'),
             ('{"a,b,c","c,d,n","a,n"}')) choices (sets);
SELECT bounds_hold_for('mixed', format('a cycle of %s boxes by %s', boxes, name), NULL, :buckets,
                       '{"a,b","b,c","c,n","a,n"}', options || jsonb_build_object('per_set', boxes))
FROM methods, unnest('{3,14}'::integer[]) boxes;
SELECT bounds_hold_for('mixed', 'chosen pairs by ' || name, '3kB', :buckets, NULL, options) FROM methods;

SET client_min_messages = error;
SELECT bounds_hold_for('mixed', 'one sweep of ' || name, NULL, :buckets, '{"a,b","b,c","a,c","a,n"}',
                       options || '{"per_set": 12, "max_sweeps": 1}')
FROM methods;
SELECT cmp_ok(max_error, '>', 1::float8, 'one sweep leaves the statistics unmet') FROM edb_summaries;

-- Histograms, whole and in part
CREATE VIEW by_ab AS SELECT a, b, count(*) FROM mixed GROUP BY 1, 2;
CREATE VIEW by_bc AS SELECT b, c, count(*) FROM mixed GROUP BY 1, 2;
CREATE VIEW by_ac AS SELECT a, c, count(*) FROM mixed GROUP BY 1, 2;
CREATE VIEW by_d AS SELECT d, count(*) FROM mixed GROUP BY 1;
CREATE VIEW by_n AS SELECT n, count(*) FROM mixed GROUP BY 1;
CREATE VIEW some_cd AS SELECT c, d, count(*) FROM mixed WHERE d OR c = 'c1' GROUP BY 1, 2;
SELECT bounds_hold(create_summary_from_counts(histograms::text, histograms), format('the histograms %s', histograms))
FROM (VALUES ('{by_ab,by_bc,by_d,by_n}'::regclass[]), ('{by_ab,by_bc,by_ac,by_d,by_n}'),
             ('{by_ab,by_ac,some_cd,by_n}')) choices (histograms);
SELECT is_empty($$SELECT * FROM questions, edb_interval('{by_ab,by_bc,by_d,by_n}', predicate, 0.5)
                  WHERE (low, high) <> (at_least, at_most)$$, 'with no rows to calibrate on, the interval is the bounds');

\ir include/end.sql
