-- For the files that test edb_validate.  Goes after begin.sql.

-- With no statistics on sets, related columns give errors, and so predicates to look at.
CREATE PROCEDURE summarize_apart(name text, columns text[] DEFAULT NULL, budget text DEFAULT NULL,
                                 buckets jsonb DEFAULT NULL)
    LANGUAGE sql AS $$SELECT create_summary(name, quote_ident(name)::regclass, columns, budget, buckets, '{}')$$;

CREATE FUNCTION measured(summary text, measure text, queries integer DEFAULT 200) RETURNS float8
    LANGUAGE sql AS 'SELECT value FROM edb_validate($1, $3) v WHERE v.measure = $2';

CREATE FUNCTION advice_on(summary text) RETURNS text
    LANGUAGE sql AS $$SELECT detail FROM edb_validate(summary) WHERE measure = 'advice'$$;

CREATE FUNCTION reports_truly(summary text, queries integer DEFAULT 60) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    RETURN no_problems(ARRAY(
        WITH report AS MATERIALIZED (SELECT * FROM edb_validate(summary, queries)),
             worst AS MATERIALIZED (SELECT * FROM report WHERE measure = 'worst predicate')
        SELECT format('%s: %s rows, estimated %s', worst, rows, again.estimate)
        FROM worst, true_count(summary, detail) rows, edb_interval(summary, detail) again,
             greatest(round(again.estimate), 1) guess, greatest(rows, 1) fact
        WHERE (truth = rows AND abs(worst.estimate - again.estimate) < 1e-3
               AND abs(value - greatest(guess / fact, fact / guess)) < 1e-3) IS NOT TRUE
        UNION ALL
        SELECT report::text FROM report
        WHERE value IS DISTINCT FROM CASE measure WHEN 'queries' THEN queries
                                                  WHEN 'rows in the source' THEN true_count(summary, 'true')
                                                  WHEN 'q-error, maximum' THEN (SELECT max(value) FROM worst)
                                                  ELSE value END), summary || ': the report is true');
EXCEPTION WHEN OTHERS THEN
    RETURN no_problems(ARRAY[SQLERRM], summary || ': the report is true');
END
$$;
