-- Every kind of relation as a source.

\ir include/begin.sql

CREATE TABLE base AS SELECT n % 4 AS k, 'w' || n % 3 AS word FROM generate_series(1, 1200) n;

CREATE FUNCTION check_source(name text) RETURNS SETOF text LANGUAGE plpgsql AS $body$
BEGIN
    CALL summarize(name);
    RETURN NEXT counts_exactly(name, name || ': counts', 'true', 'k = 1', $$word > 'w0'$$);
    RETURN NEXT groups_exactly(name, '{k}');
    RETURN NEXT statistics_hold(name);
    RETURN NEXT is(refresh_summary(name), name, name || ': refreshes');
END
$body$;

CREATE VIEW joined AS SELECT k, word || j AS word FROM base JOIN generate_series(1, 2) j ON j <= k;
SELECT check_source('joined');
CREATE VIEW grouped AS SELECT k, max(word) AS word FROM base GROUP BY k;
SELECT check_source('grouped');
CREATE MATERIALIZED VIEW stored AS SELECT * FROM base WHERE k > 0;
SELECT check_source('stored');
CREATE TEMPORARY TABLE fleeting AS TABLE base;
SELECT check_source('fleeting');
CREATE UNLOGGED TABLE unlogged AS TABLE base;
SELECT check_source('unlogged');

CREATE TABLE parted (k integer, word text) PARTITION BY LIST (k);
SELECT lives_ok($$SELECT create_summary('no partitions', 'parted')$$, 'a table without partitions');
CREATE TABLE part_low PARTITION OF parted FOR VALUES IN (0, 1);
CREATE TABLE part_rest (gone integer, word text, k integer);
ALTER TABLE part_rest DROP gone;
ALTER TABLE parted ATTACH PARTITION part_rest DEFAULT;
INSERT INTO parted TABLE base;
SELECT check_source('parted');
SELECT check_source('part_rest');

CREATE TABLE parent AS TABLE base;
CREATE TABLE child (extra integer) INHERITS (parent);
INSERT INTO child SELECT k + 1, word, 0 FROM base;
SELECT check_source('parent');
SELECT check_source('child');

CREATE EXTENSION file_fdw;
CREATE SERVER files FOREIGN DATA WRAPPER file_fdw;
SELECT current_setting('data_directory') || '/entropydb_sources.csv' AS path \gset
COPY base TO :'path' (FORMAT csv);
CREATE FOREIGN TABLE outside (k integer, word text) SERVER files OPTIONS (filename :'path', format 'csv');
SELECT check_source('outside');
CREATE FOREIGN TABLE outside_child () INHERITS (parent) SERVER files OPTIONS (filename :'path', format 'csv');
CALL run($$SELECT refresh_summary('parent')$$);
SELECT counts_exactly('parent', 'a foreign child', 'true', 'k = 1');

CREATE TABLE generated (n integer, k integer GENERATED ALWAYS AS (n % 3) STORED, word text DEFAULT 'w1');
INSERT INTO generated SELECT generate_series(1, 50);
SELECT check_source('generated');

CREATE MATERIALIZED VIEW unfilled AS TABLE base WITH NO DATA;
SELECT throws_ok($$SELECT create_summary('unfilled', 'unfilled')$$, '55000');

CREATE VIEW restless AS SELECT below(1000000) AS k, md5(random()::text) AS word FROM generate_series(1, 50);
SELECT throws_ok($$SELECT create_summary('restless', 'restless')$$, '55000', NULL,
                 'a view whose rows change between the scans is refused');

\ir include/end.sql
