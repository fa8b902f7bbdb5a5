-- What create_summary, refresh_summary and drop_summary say to bad arguments.

SET client_min_messages = warning;
CREATE TABLE t AS
SELECT n, 'w' || n % 3 AS word, now() AS moment, point(n, n) AS place FROM generate_series(1, 20) n;
CREATE SEQUENCE counter;
CREATE TABLE shapes (place point);

-- Names and sources
SELECT create_summary(NULL, 't');
SELECT create_summary('', 't');
SELECT create_summary(repeat('x', 64), 't');
SELECT create_summary('s', NULL);
SELECT create_summary('s', 0);
SELECT create_summary('s', 'counter');
SELECT create_summary('s', 'shapes');
SELECT refresh_summary('s');
SELECT drop_summary('s');

-- Columns
SELECT create_summary('s', 't', '{}');
SELECT create_summary('s', 't', '{n,NULL}');
SELECT create_summary('s', 't', '{n,wrod}');
SELECT create_summary('s', 't', '{n,(N)}');
SELECT create_summary('s', 't', ARRAY['n, word']);
SELECT create_summary('s', 't', '{place}');
SELECT create_summary('s', 't', '{42}');
SELECT create_summary('s', 't', '{ctid}');
SELECT create_summary('s', 't', '{t}');
SELECT create_summary('s', 't', '{moment::date}');
SELECT create_summary('s', 't', '{n * random()}');
SELECT create_summary('s', 't', ARRAY(SELECT 'n + ' || generate_series(1, 65)));

-- Options
SELECT create_summary('s', 't', options => '[]');
SELECT create_summary('s', 't', options => '{"metod": "auto"}');
SELECT create_summary('s', 't', options => '{"method": "best"}');
SELECT create_summary('s', 't', options => '{"method": 1}');
SELECT create_summary('s', 't', maintain => 'always');
SELECT create_summary('s', 't', maintain => NULL);

-- What cannot be logged, or left to a background worker
CREATE VIEW v AS TABLE t;
CREATE TEMP TABLE passing AS TABLE t;
SELECT create_summary('s', 'v', maintain => 'incremental');
SELECT create_summary('s', 'passing', maintain => 'incremental');
SELECT create_summary('s', 'passing', wait => false);
DROP VIEW v;

-- An error in the middle of a scan
\set SHOW_CONTEXT never
SELECT create_summary('s', 't', '{1 / (n - 15)}');
\set SHOW_CONTEXT errors

BEGIN READ ONLY;
SELECT create_summary('s', 't');
ROLLBACK;

-- None of that has left anything behind.
SELECT (SELECT count(*) FROM entropydb_catalog.summaries) AS summaries,
       (SELECT count(*) FROM entropydb_catalog.columns) AS columns,
       current_setting('search_path') AS search_path,
       current_user = session_user AS same_role;

-- Letter case does not matter in an option.
SELECT create_summary('s', 't', '{n}', options => '{"method": "AUTO"}', maintain => 'Manual');
SELECT create_summary('sorted', 't', '{n,word}', options => '{"Method": "Composite", "SORT": "2D"}');
SELECT create_summary('s', 't');

DROP TABLE t, shapes;
DROP SEQUENCE counter;
