-- For the files that fold a log into a summary.  Goes after begin.sql.

-- The tables are small, so that a few changes would be enough for a rebuild.
SET entropydb.rebuild_threshold = 100;

CREATE PROCEDURE maintain(name text, columns text[] DEFAULT NULL, budget text DEFAULT NULL,
                          buckets jsonb DEFAULT NULL, sets text[] DEFAULT NULL, options jsonb DEFAULT NULL,
                          source regclass DEFAULT NULL) LANGUAGE sql
    AS $$SELECT create_summary(name, coalesce(source, quote_ident(name)::regclass),
                               columns, budget, buckets, sets, options, 'incremental')$$;

-- Refreshes.  NULL means that the log was folded.
CREATE FUNCTION reason_for_rebuild(summary text) RETURNS text LANGUAGE sql AS $$
    SELECT refresh_summary(summary);
    SELECT message FROM edb_summaries WHERE name = summary;
$$;

-- Recounts the rows, and up to so many statistics of each set of columns.
CREATE FUNCTION miscounts(summary text, per_set integer) RETURNS SETOF text LANGUAGE sql AS $$
    WITH chosen AS MATERIALIZED (
        SELECT *
        FROM (SELECT *, row_number() OVER (PARTITION BY columns ORDER BY random()) AS place
              FROM edb_statistics s WHERE s.summary = $1) numbered
        WHERE place <= per_set)
    SELECT format('%s: %s rows, target %s, expected %s', predicate, truth, target, expected)
    FROM chosen, true_count($1, predicate) truth
    WHERE (truth = target AND abs(expected - target) <= 0.5) IS NOT TRUE
    UNION ALL
    SELECT 'there are no statistics' WHERE NOT EXISTS (SELECT FROM chosen)
    UNION ALL
    SELECT misses($1, '{true}')
$$;

CREATE FUNCTION folds(summary text, description text, per_set integer DEFAULT 1000)
    RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    reason text := reason_for_rebuild(summary);
BEGIN
    RETURN no_problems(array_remove(reason || ARRAY(SELECT miscounts(summary, per_set)), NULL),
                       format('%s: %s', summary, description));
END
$$;

CREATE FUNCTION folds_after(summary text, statement text, per_set integer DEFAULT 1000)
    RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE statement;
    RETURN folds(summary, statement, per_set);
END
$$;

CREATE FUNCTION rebuilds(summary text, pattern text, description text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    reason text := coalesce(reason_for_rebuild(summary), 'folded');
BEGIN
    RETURN no_problems(ARRAY(SELECT reason WHERE reason NOT LIKE 'rebuilt because ' || pattern
                             UNION ALL SELECT miscounts(summary, 10)),
                       format('%s: %s', summary, description));
END
$$;

CREATE FUNCTION buckets_of(summary text, name text) RETURNS integer LANGUAGE sql
    AS 'SELECT buckets FROM edb_columns c WHERE c.summary = $1 AND c.name = $2';
