-- For the files that test the custom scan.  Goes after begin.sql.

LOAD 'entropydb';

-- Sorted, unless the query ends in an ORDER BY.  The SET clause undoes set_config on return.
CREATE FUNCTION rows_of(query text, mode text) RETURNS text[]
    LANGUAGE plpgsql SET entropydb.approximate = off AS $$
DECLARE
    fetched record;
    result text[] := '{}';
BEGIN
    PERFORM set_config('entropydb.approximate', mode, true);
    FOR fetched IN EXECUTE query LOOP
        result := result || fetched::text;
    END LOOP;
    RETURN CASE WHEN query ~ 'ORDER BY[^)]*$' THEN result
                ELSE ARRAY(SELECT unnest(result) ORDER BY 1) END;
END
$$;

-- The setting has another name since 16.
CREATE PROCEDURE force_parallel_plans(is_on boolean) LANGUAGE sql AS $$
    SELECT set_config(name, is_on::text, false) FROM pg_settings
    WHERE name IN ('force_parallel_mode', 'debug_parallel_query')
$$;

-- These two change no setting, since that would discard the cached plans.
CREATE FUNCTION value_of(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    result text;
BEGIN
    EXECUTE query INTO STRICT result;
    RETURN result;
END
$$;

CREATE FUNCTION in_plan(query text, property text) RETURNS text[] LANGUAGE sql AS $$
    SELECT ARRAY(SELECT DISTINCT found #>> '{}'
                 FROM jsonb_path_query(value_of('EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) ' || query)::jsonb,
                                       format('strict $.**."%s"', property)::jsonpath) found
                 ORDER BY 1)
$$;

-- The summaries that a run of the query used, or 'exact'
CREATE FUNCTION answered_by(query text, mode text DEFAULT 'on') RETURNS text
    LANGUAGE sql SET entropydb.approximate = off AS $$
    SELECT set_config('entropydb.approximate', mode, true);
    SELECT coalesce(nullif(array_to_string(in_plan(query, 'Summary'), ', '), ''), 'exact');
$$;

-- Describes how a run differs from the exact one, or from the way that it should be answered.
CREATE FUNCTION faults(query text, mode text, is_estimated boolean)
    RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    want text[] := rows_of(query, 'off');
    have text[];
BEGIN
    have := rows_of(query, mode);
    IF have <> want THEN
        RETURN NEXT format('%s: %s rows for %s; extra %s, missing %s', query,
                           cardinality(have), cardinality(want),
                           ARRAY(SELECT unnest(have) EXCEPT ALL SELECT unnest(want) ORDER BY 1 LIMIT 3),
                           ARRAY(SELECT unnest(want) EXCEPT ALL SELECT unnest(have) ORDER BY 1 LIMIT 3));
    END IF;
    IF (answered_by(query, mode) <> 'exact') <> is_estimated THEN
        RETURN NEXT format('%s: answered by %s', query, answered_by(query, mode));
    END IF;
EXCEPTION WHEN OTHERS THEN
    RETURN NEXT format('%s: %s', query, SQLERRM);
END
$$;

CREATE FUNCTION one_line(query text) RETURNS text
    RETURN regexp_replace(query, '\s+', ' ', 'g');

-- A summary answers each query, with the rows of an exact run.
CREATE FUNCTION estimates_exactly(VARIADIC queries text[]) RETURNS SETOF text LANGUAGE sql AS $$
    SELECT no_problems(ARRAY(SELECT faults(query, 'require', true)), 'estimates ' || one_line(query))
    FROM unnest(queries) query
$$;

-- Not even "require" makes these estimates, or errors.
CREATE FUNCTION always_exact(VARIADIC queries text[]) RETURNS SETOF text LANGUAGE sql AS $$
    SELECT no_problems(ARRAY(SELECT faults(query, 'require', false)), 'always exact: ' || one_line(query))
    FROM unnest(queries) query
$$;

-- The message and detail of the error under "require"
CREATE FUNCTION refusal_of(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    detail text;
BEGIN
    PERFORM rows_of(query, 'require');
    RETURN 'no error';
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL;
    RETURN SQLERRM || ': ' || detail;
END
$$;

-- Each query is exact under "on", and "require" gives a reason that matches the pattern.
CREATE FUNCTION falls_back(reason text, VARIADIC queries text[]) RETURNS SETOF text LANGUAGE sql AS $$
    SELECT no_problems(ARRAY(SELECT faults(query, 'on', false)
                             UNION ALL
                             SELECT refusal FROM refusal_of(query) refusal WHERE refusal !~ reason),
                       'falls back: ' || one_line(query))
    FROM unnest(queries) query
$$;

-- Its columns have so few values that a summary with room knows every combination.
CREATE PROCEDURE create_sales() LANGUAGE plpgsql AS $$
BEGIN
    CREATE TABLE sales AS
    SELECT shop, sometimes_null(pick(ARRAY['tea', 'Tea', 'jam', shop])) AS item,
           sometimes_null(below(length(shop) + 2)) AS quantity,
           sometimes_null(pick('{0.50,1.25,-3.00,19.99}'::numeric[])) AS price
    FROM (SELECT pick('{north,north,south,east}'::text[]) AS shop FROM generate_series(1, 2000)) shops;
    INSERT INTO sales VALUES ('west', NULL, NULL, NULL);
    ANALYZE sales;
    CALL summarize('sales', budget => '1MB');
END
$$;

-- A summary of 100 rows, on a table that now has 101: a count tells which one answered.
CREATE PROCEDURE create_stale(name text) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('CREATE TABLE %I AS SELECT n %% 5 AS k, n %% 2 AS j FROM generate_series(1, 100) n', name);
    CALL summarize(name);
    EXECUTE format('INSERT INTO %I VALUES (0, 0)', name);
END
$$;
