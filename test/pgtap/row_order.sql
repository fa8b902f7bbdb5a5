-- The same rows give the same summary in any physical order, though a build samples only some.

\ir include/begin.sql

CREATE TABLE distinct_rows AS
SELECT a, (a + below(20)) % 150 AS b, sometimes_null(a * random()) AS f,
       CASE WHEN a < 80 THEN 'w' || a % 9 ELSE md5(random()::text) END AS word
FROM (SELECT below(100) AS a FROM generate_series(1, 155000)) numbers;
INSERT INTO distinct_rows SELECT * FROM distinct_rows LIMIT 5000;
CREATE TABLE repeated_rows AS
SELECT a, (a + below(8)) % 50 AS b, sometimes_null(a * below(4) / 7.0)::float8 AS f, 'w' || (a + below(3)) % 9 AS word
FROM (SELECT least(below(40), below(40)) AS a FROM generate_series(1, 160000)) numbers;

SET min_parallel_table_scan_size = 0;
SET parallel_setup_cost = 0;
CREATE TABLE t (LIKE distinct_rows);

-- The budget is too small for every cell, so the sample decides what is kept.
CREATE FUNCTION image_of(query text, scanners integer) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    digest text;
BEGIN
    TRUNCATE t;
    EXECUTE 'INSERT INTO t ' || query;
    PERFORM set_config('max_parallel_workers_per_gather', scanners::text, true);
    CALL summarize('t', '{a,b,f,word}', '4kB');
    SELECT md5(image) INTO digest FROM entropydb_catalog.summaries;
    PERFORM drop_summary('t');
    RETURN digest;
END
$$;

SELECT is(image_of(format('TABLE %s ORDER BY %s', source, keys), scanners), first,
          format('%s by %s, with %s workers', source, keys, scanners))
FROM unnest('{distinct_rows,repeated_rows}'::text[]) source, image_of('TABLE ' || source, 0) first,
     (VALUES ('f DESC', 0), ('random()', 2)) orders (keys, scanners);

-- Too many distinct rows for the sample, and half the table is copies of 20: only those tie a to b.
CREATE TABLE lopsided AS
SELECT n % 20 AS a, n % 20 AS b, 0::float8 AS f FROM generate_series(1, 160000) n
UNION ALL SELECT below(20), below(20), random() FROM generate_series(1, 160000);
CALL summarize('lopsided', '{a,b,f}', '4kB');
SELECT is(edb_estimate('lopsided', 'a = 3 AND b = 3'), count(*)::float8, 'copies weigh in the sample as in the table')
FROM lopsided WHERE a = 3 AND b = 3;

\ir include/end.sql
