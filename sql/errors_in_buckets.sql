-- What create_summary says to a bad "buckets" argument.

SET client_min_messages = warning;
CREATE TABLE t AS
SELECT n, n / 2::float8 AS f, 'w' || n % 3 AS word, date '2024-01-01' + n AS day
FROM generate_series(1, 20) n;

SELECT create_summary('s', 't', buckets => '81');
SELECT create_summary('s', 't', buckets => '{"nn": 81}');
SELECT create_summary('s', 't', '{f}', buckets => '{"n": 81}');
SELECT create_summary('s', 't', buckets => '{"n": 81, "N": 9}');
SELECT create_summary('s', 't', buckets => '{"word": 81}');
SELECT create_summary('s', 't', buckets => '{"n": null}');

SELECT create_summary('s', 't', buckets => '{"n": {"width": 5}}');

-- Numbers of buckets
SELECT create_summary('s', 't', buckets => '{"n": 0}');
SELECT create_summary('s', 't', buckets => '{"n": 2.5}');
SELECT create_summary('s', 't', buckets => '{"n": 1e400}');

-- Widths
SELECT create_summary('s', 't', buckets => '{"n": "0"}');
SELECT create_summary('s', 't', buckets => '{"n": "1 day"}');
SELECT create_summary('s', 't', buckets => '{"f": "NaN"}');
SELECT create_summary('s', 't', buckets => '{"day": "-1 day"}');
SELECT create_summary('s', 't', buckets => '{"day": "36 hours"}');
SELECT create_summary('s', 't', buckets => '{"day": "1 month 1 day"}');

-- Edges
SELECT create_summary('s', 't', buckets => '{"n": []}');
SELECT create_summary('s', 't', buckets => '{"n": [1, null]}');
SELECT create_summary('s', 't', buckets => '{"n": [5, 5]}');
SELECT create_summary('s', 't', buckets => '{"n": [1, 2.5]}');
SELECT create_summary('s', 't', buckets => '{"f": [0, "Infinity"]}');

CREATE TABLE many AS SELECT generate_series(1, 70000) AS n;
SELECT create_summary('s', 'many', buckets => '{"n": "1"}');

SELECT count(*) FROM entropydb_catalog.summaries;
DROP TABLE t, many;
