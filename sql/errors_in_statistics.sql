-- What create_summary says to a bad choice of statistics.

SET client_min_messages = warning;
CREATE TABLE t AS SELECT n % 5 AS a, n % 7 AS b, n * n % 11 AS c FROM generate_series(1, 100) n;

-- A connection's first summary may come with a hint at preloading, which depends on the server.
SELECT drop_summary(create_summary('first', 't'));

-- Column sets
SELECT create_summary('s', 't', statistics => '{NULL}');
SELECT create_summary('s', 't', statistics => ARRAY['']);
SELECT create_summary('s', 't', statistics => ARRAY['a', 'b']);
SELECT create_summary('s', 't', statistics => ARRAY['a, A']);
SELECT create_summary('s', 't', statistics => ARRAY['a, d']);
SELECT create_summary('s', 't', statistics => ARRAY['a,']);
SELECT create_summary('s', 't', statistics => ARRAY['a, b FROM t']);
SELECT create_summary('s', 't', statistics => ARRAY['a, b; SELECT 1']);
SELECT create_summary('s', 't', '{a,b}', statistics => ARRAY['a, c']);
SELECT create_summary('s', 't', '{a,b}', statistics => ARRAY['a, b + 1']);
SELECT create_summary('s', 't', statistics => array_fill('a, b'::text, '{1000}'));

-- Options
SELECT create_summary('s', 't', options => '{"sort": "3d"}');
SELECT create_summary('s', 't', options => '{"pair_choice": "luck"}');
SELECT create_summary('s', 't', options => '{"per_set": 0}');
SELECT create_summary('s', 't', options => '{"per_set": 1.5}');
SELECT create_summary('s', 't', options => '{"per_set": null}');
SELECT create_summary('s', 't', options => '{"pairs": "many"}');
SELECT create_summary('s', 't', options => '{"pairs": 4}');
SELECT create_summary('s', 't', statistics => ARRAY['a, b'], options => '{"pairs": 1}');
SELECT create_summary('s', 't', options => '{"tolerance": 0}');
SELECT create_summary('s', 't', options => '{"tolerance": "NaN"}');
SELECT create_summary('s', 't', options => '{"max_sweeps": -1}');

-- Choices that are too large.  The set (d, e) is not at fault.
CREATE TABLE wide AS
SELECT n % 300 AS a, n % 301 AS b, n % 302 AS c, n % 2 AS d, n % 3 AS e FROM generate_series(1, 1000) n;
SELECT create_summary('s', 'wide', statistics => ARRAY['a, b, c', 'd, e'], options => '{"method": "large"}');
SELECT create_summary('s', 'wide', statistics => ARRAY['a, b', 'd, e', 'b, c', 'c, d', 'c, a'],
                      options => '{"method": "composite"}');

SELECT count(*) FROM edb_summaries;

SET client_min_messages = notice;
SELECT create_summary('idle option', 't', statistics => ARRAY['a, b'], options => '{"per_set": 3}');

-- The error that is left depends on the solver's path, so only the message is shown.
\set VERBOSITY terse
CREATE TABLE knot AS SELECT n % 5 AS a, (n % 5 + n % 3) % 5 AS b, (n % 5 + n % 3 + n % 2) % 5 AS c
FROM generate_series(1, 1000) n;
SELECT create_summary('hasty', 'knot', statistics => ARRAY['a, b', 'b, c', 'c, a'],
                      options => '{"max_sweeps": 1, "tolerance": 0.001}');
SELECT state, sweeps, max_error > 0.001 AS short FROM edb_summaries WHERE name = 'hasty';

DROP TABLE t, wide, knot;
