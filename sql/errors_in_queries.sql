-- Why no summary can answer a query, as entropydb.approximate = require tells it.

SET client_min_messages = warning;
CREATE TABLE t AS
SELECT n % 5 AS k, n % 3 AS j, n AS ranged, n AS unsummarized,
       CASE WHEN n % 2 = 0 THEN 'common' ELSE md5(n::text) END AS word,
       CASE WHEN n > 1 THEN 1 ELSE 'NaN'::float8 END AS f,
       timestamp '2024-01-01' + n * interval '1 minute' AS moment
FROM generate_series(1, 3000) n;
SELECT create_summary('s', 't', '{k,j,ranged,word,f,moment}', '8kB', '{"ranged": 10, "moment": "1 day"}');
SET entropydb.approximate = sometimes;
SET entropydb.approximate = require;

-- The shape of the query
SELECT count(*) FROM t, generate_series(1, 2);
SELECT count(*) FROM t JOIN generate_series(1, 2) n ON n = k AND n = j;
SELECT count(*) FROM generate_series(1, 2) n LEFT JOIN t ON n = k;
SELECT count(n) FROM t LEFT JOIN generate_series(1, 2) n ON n = k AND j = 1;
SELECT sum(j + n) FROM t JOIN generate_series(1, 2) n ON n = k;
SELECT count(*) FROM t JOIN generate_series(5, 6) n ON n = ranged;
SELECT count(*) FROM t WHERE k NOT IN (SELECT generate_series(1, 2));
SELECT count(*) FROM (SELECT * FROM t LIMIT 10) first;
SELECT count(*) FROM t WHERE k < random();
SELECT count(*) FROM t GROUP BY generate_series(1, k);
SELECT count(*) FROM t WHERE coalesce(k, (SELECT 1)) = 1;
SELECT count(*) FROM (SELECT k, 1 AS one FROM t) labelled GROUP BY ROLLUP (k, one);

-- Aggregates
SELECT max(k) FROM t;
SELECT count(DISTINCT k) FROM t;
SELECT sum(k * j) FROM t;
SELECT sum(word::integer) FROM t;
SELECT sum(f) FROM t;
\set ECHO none
SELECT format('SELECT %s FROM t', string_agg(format('sum(k + %s)', n), ', ')) FROM generate_series(1, 300) n \gexec
\set ECHO all

-- Conditions
SELECT count(*) FROM t WHERE unsummarized = 1;
SELECT count(*) FROM t WHERE ctid = '(0,1)';
SELECT count(*) FROM t WHERE k = j;
SELECT count(*) FROM t WHERE ranged = 5;
SELECT count(*) FROM t WHERE ranged % 2 = 0;
SELECT count(*) FROM t WHERE word = 'rare';
SELECT count(*) FROM t WHERE word LIKE 'a%';
SELECT count(*) FROM t WHERE 1 / k = 1;

-- Keys
SELECT count(*) FROM t GROUP BY k + j;
SELECT count(*) FROM t GROUP BY ranged;
SELECT count(*) FROM t GROUP BY date_trunc('hour', moment);
SELECT count(*) FROM t GROUP BY word;
SELECT count(*) FROM t GROUP BY k::text::xid;
SET entropydb.max_groups = 14;
SELECT count(*) FROM t GROUP BY k, j;
RESET entropydb.max_groups;

CREATE TABLE thin AS SELECT n AS a, n AS b FROM generate_series(1, 1500) n;
ALTER TABLE thin ADD PRIMARY KEY (a);
SELECT create_summary('thin', 'thin', '{a,b}', '1MB', statistics => '{}');
SELECT count(*) FROM thin GROUP BY a % 500, b % 500;
SELECT b, count(*) FROM thin GROUP BY a;

-- The summaries
SELECT create_summary('other', 't', '{k}');
SELECT count(*) FROM t WHERE ranged = 5;
UPDATE entropydb_catalog.summaries SET image = '\x00' WHERE name = 'thin';
SELECT count(*) FROM thin;
SELECT drop_summary('other');
INSERT INTO t TABLE t;
SELECT count(*) FROM t;
ALTER TABLE t ALTER k TYPE text;
SELECT count(*) FROM t;

DROP TABLE t, thin;
