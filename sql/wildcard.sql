-- The grammar takes a lone * where it takes an expression, but it is none.

SET client_min_messages = warning;
CREATE TABLE t AS SELECT 1 AS k;
SELECT create_summary('s', 't');

SELECT edb_estimate('s', '*');
SELECT edb_group_by('s', '{*}');
SELECT create_summary('all', 't', '{*}');
SELECT create_summary('all', 't', buckets => '{"*": 10}');

DROP TABLE t;
