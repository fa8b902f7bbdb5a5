-- edb_validate writes SQL, which must be right for any names, values and kind of source.

\ir include/begin.sql
\ir include/validate.sql

CREATE TABLE "odd ""table""; --" AS
SELECT (ARRAY['it''s', E'back\\slash', '''); SELECT 1/0; --', '$1', '%s', '', E'two\nlines', NULL])[k + 1] AS "a ""b"", c",
       k AS "select", k % 4 AS "Count(*) --", k % 2 = 0 AS "%I $1"
FROM (SELECT below(8) AS k FROM generate_series(1, 500)) keys;
CALL summarize_apart('odd "table"; --');
SELECT reports_truly('odd "table"; --');
SET standard_conforming_strings = off;
SELECT reports_truly('odd "table"; --');
RESET standard_conforming_strings;

CREATE TABLE base AS SELECT k, k + below(3) AS j, 'W' || k AS word FROM (SELECT below(12) AS k FROM generate_series(1, 500)) keys;
CALL summarize_apart('base', ARRAY['k + j', 'lower(word)', 'k > 3 AND j < 9', 'k IS NULL OR k < 5', 'NOT k = j',
                                   'CASE WHEN k < 5 THEN word END', 'word COLLATE "C" < ''W5''', '-j']);
SELECT reports_truly('base');

CREATE VIEW viewed AS SELECT k, j AS renamed FROM base WHERE k > 1 UNION ALL SELECT 20, 20;
CREATE MATERIALIZED VIEW kept AS TABLE base;
CREATE TABLE parted (LIKE base) PARTITION BY RANGE (k);
CREATE TABLE low PARTITION OF parted FOR VALUES FROM (0) TO (5);
CREATE TABLE high (word text, j integer, k integer);
ALTER TABLE parted ATTACH PARTITION high DEFAULT;
INSERT INTO parted TABLE base;
CREATE TABLE parent AS TABLE base;
CREATE TABLE child (more integer) INHERITS (parent);
INSERT INTO child TABLE base;
CREATE TEMPORARY TABLE passing AS TABLE base;
\set sources '''{viewed,kept,parted,high,parent,passing}''::text[]'
SELECT reports_truly(create_summary(name, name::regclass, statistics => '{}')) FROM unnest(:sources) name;

ALTER TABLE parent RENAME k TO "new k";
ALTER TABLE parent RENAME TO "new parent";
SELECT reports_truly('parent');

-- Each type has a summary beside a column that decides it, so that every question is on it.
CREATE TYPE mood AS ENUM ('sad', 'it''s ok', 'glad');
CREATE TYPE pair AS (n integer, word text);
CREATE DOMAIN positive AS integer CHECK (VALUE > 0);
CREATE TABLE typed AS
SELECT k, k::smallint - 3 AS small, k * 1e17::bigint + n AS big, (k + n / 999.0)::real AS single,
       CASE k WHEN 0 THEN 'NaN' WHEN 1 THEN '-Infinity' ELSE k + random() END AS double, (k + n / 700.0)::numeric(8, 3) AS decimal,
       CASE k WHEN 0 THEN 'infinity' ELSE date '0001-03-01' + k * 400 - 1000 + n / 3 END AS day,
       timestamptz '2024-03-01' + (k + random()) * interval '3 days' AS moment,
       timestamp '2024-03-01' + (k + random()) * interval '1 day' AS local, time '00:00' + (k + random()) * interval '3 hours' AS clock,
       (k - 3) * interval '1 month -1 day' AS span, k::money AS cash, k::text::char(3) AS padded, k::text::varchar(5) AS short,
       k::bit(3) AS bits, int4send(k) AS bytes, md5(k::text)::uuid AS id, inet '10.0.0.0' + k AS address,
       jsonb_build_object('k', k) AS document, ARRAY[k, NULL] AS list, int4range(k, 9) AS stretch,
       (enum_range(NULL::mood))[k % 3 + 1] AS mood, ROW(nullif(k, 1), NULL)::pair AS pair, (k + 1)::positive AS positive,
       CASE WHEN k < 6 THEN k::text ELSE md5(n::text) END AS rest, repeat(k::text, 300 * k) AS long
FROM (SELECT n, below(8) AS k FROM generate_series(1, 600) n) keys;
SELECT reports_truly(create_summary(attname::text, 'typed', ARRAY['k', attname::text], statistics => '{}',
                                    budget => CASE attname WHEN 'long' THEN '32kB' WHEN 'rest' THEN '6kB' ELSE '2kB' END), 20)
FROM pg_attribute WHERE attrelid = 'typed'::regclass AND attnum > 1;
SET datestyle = 'SQL, DMY';
SET intervalstyle = sql_standard;
SET timezone = 'Asia/Kolkata';
SET extra_float_digits = -5;
SELECT reports_truly(name, 20) FROM unnest('{day,moment,local,span,single,double}'::text[]) name;
RESET extra_float_digits;

CREATE TABLE empty (k integer, word text);
CALL summarize('empty');
SELECT results_eq($$SELECT measure, value FROM edb_validate('empty')$$,
                  $$VALUES ('queries', 0::float8), ('rows in the source', 0), ('advice', NULL)$$, 'an empty table has no questions');
INSERT INTO empty SELECT 1, 'new' FROM generate_series(1, 5);
SELECT reports_truly('empty');

-- The type's own equality is not on the search path of the scans.
CREATE EXTENSION IF NOT EXISTS citext;
CREATE TABLE nicknames AS SELECT md5((n * n % 2003)::text)::citext AS nickname FROM generate_series(1, 4000) n;
CALL summarize('nicknames', '{nickname}', '4kB');
SELECT is(value, 20::float8, 'common values of an extension''s type')
FROM edb_validate('nicknames', 20) WHERE measure = 'queries';

CREATE TABLE essays AS SELECT repeat(n::text, 2000) AS essay FROM generate_series(1, 3) n;
CALL summarize('essays', '{essay}');
SELECT matches(detail, '^No predicate could be drawn', 'values that are too long to ask for')
FROM edb_validate('essays', 20) WHERE measure = 'advice';

\ir include/end.sql
