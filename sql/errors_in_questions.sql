-- What edb_estimate and edb_group_by say to a question that they cannot answer.

SET client_min_messages = warning;
CREATE TABLE t AS
SELECT n % 5 AS k, n % 3 AS größe, n AS ranged, md5(n::text) AS word, n AS unsummarized,
       timestamp '2024-01-01' + n * interval '1 minute' AS moment
FROM generate_series(1, 3000) n;
SELECT create_summary('s', 't', '{k,größe,ranged,word,moment}', '8kB',
                      '{"ranged": 10, "moment": "1 day"}');

SELECT edb_estimate('absent');
SELECT edb_group_by('absent', '{k}');

-- Not one boolean expression
SELECT edb_estimate('s', '');
SELECT edb_estimate('s', 'k');
SELECT edb_estimate('s', 'k = = 1');
SELECT edb_estimate('s', 'k = 1, k = 2');
SELECT edb_estimate('s', 'k = 1; SELECT 1');
SELECT edb_estimate('s', 'k = 1) OR (true');
SELECT edb_estimate('s', 'k = 1 ORDER BY k');
SELECT edb_estimate('s', 'true FROM t');
SELECT edb_estimate('s', 'true UNION SELECT false');
SELECT edb_estimate('s', 'WHERE k = 1');
SELECT edb_estimate('s', 'k = 1 AS x');
SELECT edb_estimate('s', 'count(*) > 1');
SELECT edb_estimate('s', 'generate_series(1, k) = 1');

-- Columns, constants and parameters
SELECT edb_estimate('s', 'größe = 1 AND wrod IS NULL');
SELECT edb_estimate('s', 'größe = 1 AND unsummarized = 1');
SELECT edb_estimate('s', $$k = 1 OR ctid = '(0,1)'$$);
SELECT edb_estimate('s', 't IS NULL');
SELECT edb_estimate('s', $$k = 'one'$$);
SELECT edb_estimate('s', 'k = $1');

-- Beyond any summary
SELECT edb_estimate('s', 'k = 1 AND random() < 0.5');
SELECT edb_estimate('s', 'k = 1 OR k IN (SELECT 2)');

-- Beyond this summary
SELECT edb_estimate('s', 'ranged > 5 AND k < größe');
SELECT edb_estimate('s', 'k = 1 AND ranged % 2 = 0');
SELECT edb_estimate('s', 'k = 1 AND extract(hour FROM moment) = 9');
SELECT edb_estimate('s', $$k = 1 AND word LIKE 'a%'$$);

-- A condition is an error even where the answer does not depend on it.
SELECT edb_estimate('s', 'true OR unsummarized = 1');

-- Groups
SELECT edb_group_by('s', '{}');
SELECT edb_group_by('s', '{k,NULL}');
SELECT edb_group_by('s', ARRAY['k, word']);
SELECT edb_group_by('s', '{unsummarized}');
SELECT edb_group_by('s', '{1}');
SELECT edb_group_by('s', '{k + größe}');
SELECT edb_group_by('s', '{ranged % 2}');
SELECT edb_group_by('s', '{ranged / 7}');
SELECT edb_group_by('s', '{upper(word)}');
SELECT edb_group_by('s', '{to_json(k)}');
SELECT edb_group_by('s', '{k}', min_estimate => -1);
SET entropydb.max_groups = 4;
SELECT edb_group_by('s', '{k}');

-- The summary still answers, and comments are no error.
SELECT edb_estimate('s', '/* one */ k = 1 -- of five');

CREATE ROLE regress_edb_stranger;
SET ROLE regress_edb_stranger;
SELECT edb_estimate('s');
SELECT drop_summary('s');
RESET ROLE;
DROP ROLE regress_edb_stranger;

UPDATE entropydb_catalog.summaries SET image = image || '\x00';
SELECT edb_estimate('s');
UPDATE entropydb_catalog.summaries SET image = set_byte(image, 4, 99);
SELECT edb_estimate('s');

ALTER TABLE t DROP k;
SELECT edb_estimate('s');
SELECT state, message FROM edb_summaries;

DROP TABLE t;
