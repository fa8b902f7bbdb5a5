-- For the files that choose their statistics.  Goes after begin.sql.

CREATE PROCEDURE model(name text, source regclass, sets text[], options jsonb DEFAULT NULL,
                       columns text[] DEFAULT NULL, budget text DEFAULT NULL, buckets jsonb DEFAULT NULL)
    LANGUAGE sql
    AS 'SELECT drop_summary(name, true);
        SELECT create_summary(name, source, columns, budget, buckets, sets, options)';

CREATE VIEW joint_statistics AS SELECT * FROM edb_statistics WHERE cardinality(columns) > 1;

-- As in '{ab,bc}'
CREATE FUNCTION sets_of(summary text) RETURNS text[] LANGUAGE sql AS $$
    SELECT ARRAY(SELECT DISTINCT (SELECT string_agg(name, '' ORDER BY name) FROM unnest(columns) name)
                 FROM joint_statistics WHERE summary = $1 ORDER BY 1)
$$;

CREATE FUNCTION is_near(have float8, want float8, description text, slack float8 DEFAULT 1e-6)
    RETURNS text LANGUAGE sql AS $$
    SELECT no_problems(ARRAY(SELECT format('have %s, want %s', have, want)
                             WHERE (abs(have - want) <= slack) IS NOT TRUE), description)
$$;

-- Every statistic counts its target on the source and is met, by finite variables.  A condition
-- on one column is exact, however far the solver got, and a box that spans a column is one.
CREATE FUNCTION is_solved(summary text, slack float8 DEFAULT 0.5) RETURNS text LANGUAGE sql AS $$
    WITH listed AS MATERIALIZED (SELECT * FROM edb_statistics WHERE summary = $1)
    SELECT no_problems(ARRAY(
        SELECT format('%s: %s rows, target %s, expected %s, estimated %s, alpha %s',
                      predicate, truth, target, expected, estimate, alpha)
        FROM listed, true_count($1, predicate) truth, edb_estimate($1, predicate) estimate
        WHERE (truth = target AND abs(expected - target) <= slack
               AND (abs(estimate - target) <= 1e-6 OR cardinality(columns) > 1 AND abs(estimate - expected) <= 1e-6)
               AND alpha >= 0 AND alpha < 'Infinity') IS NOT TRUE
        UNION ALL
        SELECT format('max_error %s; %s statistics, %s listed', max_error, statistics, n)
        FROM edb_summaries, (SELECT count(*) AS n FROM listed) counted
        WHERE name = $1 AND (max_error <= slack AND statistics = n) IS NOT TRUE),
        summary || ': the statistics are true, counted and met')
$$;

-- Each method, and each sort where it has an effect
CREATE VIEW methods AS
SELECT method || '/' || sort AS name, jsonb_build_object('method', method, 'sort', sort) AS options
FROM (VALUES ('auto', 'none'), ('large', 'none'), ('zero', 'none'),
             ('composite', 'none'), ('composite', '2d'), ('composite', 'sugiyama')) choices (method, sort);

-- Four columns, each tied to those before it; a and b have NULLs.
CREATE TABLE related AS
SELECT sometimes_null(a) AS a, sometimes_null(b * 3 % 5) AS b, 'c' || (a + b + below(2)) % 4 AS c,
       random() * 6 < b + 1 AS d
FROM (SELECT a, (a + below(3)) % 5 AS b
      FROM (SELECT least(below(6), below(8)) AS a FROM generate_series(1, 600)) first) second;
