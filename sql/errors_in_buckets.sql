-- What create_summary says to a bad "buckets" argument, or a bad option "align".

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

-- Aligning
SELECT create_summary('other', 't', '{n,f,word}');
SELECT create_summary('s', 't', options => '{"align": "other.n"}');
SELECT create_summary('s', 't', options => '{"align": {"n": 1}}');
SELECT create_summary('s', 't', options => '{"align": {"n": "other"}}');
SELECT create_summary('s', 't', options => '{"align": {"n": "\"other.n"}}');
SELECT create_summary('s', 't', '{f}', options => '{"align": {"n": "other.n"}}');
SELECT create_summary('s', 't', buckets => '{"n": 5}', options => '{"align": {"n": "other.n"}}');
SELECT create_summary('s', 't', options => '{"align": {"n": "missing.n"}}');
SELECT create_summary('s', 't', options => '{"align": {"n": "other.nn"}}');
SELECT create_summary('s', 't', options => '{"align": {"day": "other.day"}}');
SELECT create_summary('s', 't', options => '{"align": {"n": "other.f"}}');
SELECT create_summary('s', 't', options => '{"align": {"word": "other.word"}}');
SELECT create_summary_from_counts('s', '{t}', '{"align": {"n": "other.n"}}');

CREATE TABLE odd AS SELECT 2 * n + 1 AS n, 1 + n * 1e-30 AS long FROM generate_series(1, 40000) n;
SELECT create_summary('each', 'odd', '{n}', '1MB'), create_summary('common', 'odd', '{long}', '16kB');
SELECT create_summary('s', 't', options => '{"align": {"n": "each.n"}}');
SELECT create_summary('s', 'odd', options => '{"align": {"long": "common.long"}}');

CREATE TABLE nothing (n integer);
SELECT create_summary('empty', 'nothing'), create_summary('fine', 'many', buckets => '{"n": "20"}');
SET client_min_messages = notice;
SELECT create_summary('unaligned', 't', '{n}', options => '{"align": {"n": "empty.n"}}');
SELECT create_summary('roomy', 't', '{n}', options => '{"align": {"n": "fine.n"}}');
SET client_min_messages = warning;
SELECT create_summary('s', 't', '{n}', '16kB', options => '{"align": {"n": "fine.n"}}');

DROP TABLE t, many, odd, nothing;
