-- Starts a test file: a transaction that include/end.sql rolls back, a seed, and the checks
-- that compare a summary with its source.

BEGIN;
SET client_min_messages = warning;
SET jit = off;

-- Hundreds of tiny builds would spend their time starting workers.
SET entropydb.max_workers = 0;

SET timezone = 'UTC';
SELECT no_plan();
DO $$ BEGIN PERFORM setseed(0.25); END $$;

-- From 0 to n - 1
CREATE FUNCTION below(n integer) RETURNS integer
    RETURN floor(random() * n);

CREATE FUNCTION pick(choices anyarray) RETURNS anyelement LANGUAGE sql
    AS 'SELECT choices[1 + below(cardinality(choices))]';

CREATE FUNCTION sometimes_null(value anyelement) RETURNS anyelement LANGUAGE sql
    AS 'SELECT CASE WHEN random() >= 0.1 THEN value END';

-- Runs a statement and prints nothing.
CREATE PROCEDURE run(statement text) LANGUAGE plpgsql
    AS 'BEGIN EXECUTE statement; END';

CREATE PROCEDURE summarize(name text, columns text[] DEFAULT NULL, budget text DEFAULT NULL,
                           buckets jsonb DEFAULT NULL, source regclass DEFAULT NULL)
    LANGUAGE sql
    AS 'SELECT create_summary(name, coalesce(source, quote_ident(name)::regclass),
                              columns, budget, buckets)';

CREATE FUNCTION source_of(summary text) RETURNS regclass LANGUAGE sql
    AS 'SELECT source FROM edb_summaries WHERE name = summary';

CREATE FUNCTION kept_as(summary text, name text) RETURNS text LANGUAGE sql AS $$
    SELECT CASE WHEN exact THEN 'values'
                WHEN resolution = 'common values' THEN 'common values'
                ELSE 'ranges' END
    FROM edb_columns c WHERE c.summary = $1 AND c.name = $2
$$;

CREATE FUNCTION true_count(summary text, predicate text) RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE
    result float8;
BEGIN
    EXECUTE format('SELECT count(*) FROM %s WHERE %s', source_of(summary), predicate) INTO result;
    RETURN result;
END
$$;

-- Describes each predicate whose estimate is further from the truth than so many rows.
CREATE FUNCTION misses(summary text, predicates text[], slack float8 DEFAULT 1e-6)
    RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    predicate text;
    truth float8;
    estimate float8;
BEGIN
    FOREACH predicate IN ARRAY predicates LOOP
        truth := true_count(summary, predicate);
        BEGIN
            estimate := edb_estimate(summary, predicate);
            IF (abs(estimate - truth) <= slack) IS NOT TRUE THEN
                RETURN NEXT format('%s: %s rows, estimated %s', predicate, truth, estimate);
            END IF;
        EXCEPTION WHEN OTHERS THEN
            RETURN NEXT format('%s: %s', predicate, SQLERRM);
        END;
    END LOOP;
END
$$;

CREATE FUNCTION no_problems(problems text[], description text) RETURNS text LANGUAGE sql AS $$
    SELECT ok(problems = '{}', description) ||
           coalesce(E'\n' || diag(nullif(array_to_string(problems[:8], E'\n'), '')), '')
$$;

CREATE FUNCTION counts_exactly(summary text, description text, VARIADIC predicates text[])
    RETURNS text LANGUAGE sql
    AS 'SELECT no_problems(ARRAY(SELECT misses(summary, predicates)), description)';

CREATE FUNCTION counts_within(summary text, slack float8, description text,
                              VARIADIC predicates text[])
    RETURNS text LANGUAGE sql
    AS 'SELECT no_problems(ARRAY(SELECT misses(summary, predicates, slack)), description)';

-- Every row makes a predicate true, false or unknown.
CREATE FUNCTION adds_up(summary text, description text, VARIADIC predicates text[])
    RETURNS text LANGUAGE sql AS $$
    SELECT no_problems(ARRAY(
        SELECT format('%s: %s + %s + %s', p, yes, no, unknown)
        FROM unnest(predicates) p,
             edb_estimate(summary, p) yes,
             edb_estimate(summary, format('NOT (%s)', p)) no,
             edb_estimate(summary, format('(%s) IS UNKNOWN', p)) unknown
        WHERE least(yes, no, unknown) < 0
           OR abs(yes + no + unknown - edb_estimate(summary)) > 1e-6), description)
$$;

CREATE FUNCTION cannot_answer(summary text, VARIADIC predicates text[])
    RETURNS SETOF text LANGUAGE sql AS $$
    SELECT throws_ok(format('SELECT edb_estimate(%L, %L)', summary, p), '0A000', NULL,
                     'refuses ' || p)
    FROM unnest(predicates) p
$$;

-- For keys that are not ranges.  The groups must also come in the order of their keys.
CREATE FUNCTION groups_exactly(summary text, keys text[], predicate text DEFAULT 'true')
    RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    description text := format('%s: groups by %s where %s', summary, keys, predicate);
BEGIN
    RETURN results_eq(
        format('SELECT keys::text COLLATE "C", round(estimate::numeric, 6)
                FROM edb_group_by(%L, %L, %L)', summary, keys, predicate),
        format('SELECT ARRAY[%s]::text COLLATE "C", count(*)::numeric
                FROM %s WHERE %s GROUP BY %4$s ORDER BY %4$s',
               (SELECT string_agg(format('CASE WHEN num_nulls(%s) = 0
                                               THEN concat(%1$s) COLLATE "C" END', key), ', ')
                FROM unnest(keys) key),
               source_of(summary), predicate, array_to_string(keys, ', ')),
        description);
EXCEPTION WHEN OTHERS THEN
    RETURN no_problems(ARRAY[SQLERRM], description);
END
$$;

-- Each key, read as a range, holds as many rows of the source as its estimate says.
CREATE FUNCTION ranges_read_back(summary text, name text, range_type text)
    RETURNS text LANGUAGE sql AS $$
    SELECT no_problems(ARRAY(
        SELECT format('%s: %s rows, estimated %s', keys[1], truth, estimate)
        FROM (SELECT * FROM edb_group_by(summary, ARRAY[name]) ORDER BY md5(keys::text) LIMIT 60) g,
             true_count(summary,
                        CASE WHEN keys[1] IS NULL THEN format('%I IS NULL', name)
                             ELSE format('%L::%s @> %I', keys[1], range_type, name) END) truth
        WHERE abs(truth - estimate) > 1e-6), format('%s: keys of %s are ranges', summary, name))
$$;

-- Checks up to so many statistics of each set of columns, on the source and on the summary.
CREATE FUNCTION statistics_hold(summary text, per_set integer DEFAULT 20)
    RETURNS text LANGUAGE sql AS $$
    WITH chosen AS MATERIALIZED (
        SELECT *
        FROM (SELECT *, row_number() OVER (PARTITION BY columns ORDER BY md5(predicate)) AS place
              FROM edb_statistics s WHERE s.summary = $1) numbered
        WHERE place <= per_set)
    SELECT no_problems(
        ARRAY(SELECT format('%s: %s rows, target %s, expected %s', predicate, truth, target, expected)
              FROM chosen, true_count($1, predicate) truth
              WHERE truth <> target OR abs(expected - target) > 0.5
              UNION ALL
              SELECT 'there are no statistics' WHERE NOT EXISTS (SELECT FROM chosen)),
        summary || ': each statistic counts its target on the source')
$$;
