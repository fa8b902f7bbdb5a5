-- A summary takes no more of the catalog than its budget.

\ir include/begin.sql

CREATE TABLE noisy AS
SELECT a, (a * a + below(40)) % 300 AS b, a + random() * 50 AS f, md5(below(a + 1)::text) AS word,
       timestamp '2024-01-01' + (a + random() * 30) * interval '1 day' AS t
FROM (SELECT below(200) AS a FROM generate_series(1, 15000)) numbers;

-- A row's datum has the header of its tuple.
CREATE FUNCTION stored_bytes(summary text) RETURNS bigint LANGUAGE sql AS $$
    SELECT (SELECT pg_column_size(s.*) FROM entropydb_catalog.summaries s WHERE name = $1) +
           (SELECT sum(pg_column_size(c.*)) FROM entropydb_catalog.columns c WHERE c.summary = $1)
$$;

CREATE FUNCTION check_budget(budget text) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    reported bigint;
BEGIN
    CALL summarize(budget, '{a,b,f,word,t}', budget, source => 'noisy');
    SELECT bytes INTO reported FROM edb_summaries WHERE name = budget;
    RETURN NEXT cmp_ok(reported, '<=', pg_size_bytes(budget), budget || ': the summary fits');
    RETURN NEXT ok(stored_bytes(budget) BETWEEN reported - 64 AND reported, budget || ': its size is as reported');
    RETURN NEXT counts_exactly(budget, budget || ': no row is lost', 'true', 'a < 77');
END
$$;

SELECT check_budget(budget) FROM unnest('{12kB,13001,20 KB,0.05MB,256kb}'::text[]) budget;

CALL summarize('noisy');
SELECT cmp_ok(stored_bytes('noisy'), '<=', 65536::bigint, 'a small table gets 64 kB by default');

INSERT INTO noisy SELECT a + 200, b, f * 2, word || 'x', t FROM noisy;
CALL run($$SELECT refresh_summary('20 KB')$$);
SELECT cmp_ok(stored_bytes('20 KB'), '<=', 20480::bigint, 'a refresh keeps the budget');

-- Returns the budget that the hint of a refusal suggests, or the given one if it does.
CREATE FUNCTION workable(columns text[], budget text, buckets jsonb) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    hint text;
BEGIN
    CALL summarize('trial', columns, budget, buckets, 'few');
    PERFORM drop_summary('trial');
    RETURN budget;
EXCEPTION WHEN invalid_parameter_value THEN
    GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
    RETURN substring(hint FROM '\d+kB');
END
$$;

CREATE TABLE few AS SELECT * FROM noisy LIMIT 2000;
SELECT is(workable(columns, suggested, buckets), suggested,
          format('the budget suggested instead of %s works for %s', budget, coalesce(columns, '{all}')))
FROM (VALUES (NULL::text[], NULL::jsonb), ('{word}', NULL), ('{f,t}', NULL), ('{f,word}', '{"f": 2000}')) v(columns, buckets),
     unnest('{1,600}'::text[]) budget, workable(columns, budget, buckets) suggested;

\ir include/end.sql
