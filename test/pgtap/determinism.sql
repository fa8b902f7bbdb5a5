-- The same rows give the same summary, however many processes build it.

\ir include/begin.sql

-- More rows than a build samples
CREATE TABLE trips AS
SELECT a, (a + below(20)) % 150 AS b, a * random() AS f,
       CASE WHEN a < 50 THEN 'w' || a % 9 ELSE md5(random()::text) END AS word,
       timestamptz '2024-01-01' + (a + random()) * interval '5 hours' AS t
FROM (SELECT below(100) AS a FROM generate_series(1, 160000)) numbers;
ANALYZE trips;
SET min_parallel_table_scan_size = 0;
SET parallel_setup_cost = 0;

CREATE FUNCTION image_with(workers integer, scanners integer) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    digest text;
BEGIN
    PERFORM set_config('entropydb.max_workers', workers::text, true),
            set_config('max_parallel_workers_per_gather', scanners::text, true);
    CALL summarize('trips', '{a,b,f,word,t}', '16kB');
    SELECT md5(image) INTO digest FROM entropydb_catalog.summaries;
    PERFORM drop_summary('trips');
    RETURN digest;
END
$$;

SELECT image_with(0, 0) AS alone \gset
SELECT is(image_with(3, 2), :'alone', 'background workers and parallel scans');
SET parallel_leader_participation = off;
SELECT is(image_with(2, 3), :'alone', 'scans without the leader');

\ir include/end.sql
