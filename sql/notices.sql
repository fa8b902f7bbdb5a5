-- The notices of create_summary and drop_summary.  The tables are small, so that no build
-- lasts long enough to report its progress.

CREATE TABLE t AS
SELECT n % 3 AS k, point(n, n) AS place, repeat(md5(n::text), 4) AS token, '{}'::json AS "Extra Data"
FROM generate_series(1, 500) n;

-- A connection's first summary may come with a hint at preloading, which depends on the server.
SET client_min_messages = warning;
SELECT drop_summary(create_summary('first', 't', '{k}'));
RESET client_min_messages;

-- Columns that are not worth summarizing are named, each with its reason.
SELECT create_summary('chosen', 't', budget => '8kB');

-- A column that is asked for stays.
SELECT create_summary('named', 't', '{k,token}', '8kB');
SELECT summary, name, exact, resolution FROM edb_columns;

-- A refresh keeps the columns, and says nothing.
SELECT refresh_summary('chosen');

SELECT drop_summary('chosen', if_exists => true);
SELECT drop_summary('chosen', if_exists => true);

DROP TABLE t;
