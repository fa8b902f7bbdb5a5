-- For every method and sort, P rebuilt from the listed alphas gives the summary's answers.

\ir include/begin.sql
\ir include/models.sql

-- P has a term for each possible tuple: the product of the alphas of the statistics that it meets.
CREATE TABLE terms AS
SELECT *, 1::float8 AS term
FROM (SELECT DISTINCT a FROM related) a, (SELECT DISTINCT b FROM related) b,
     (SELECT DISTINCT c FROM related) c, (SELECT DISTINCT d FROM related) d;
CREATE VIEW expected AS SELECT *, 600 * term / sum(term) OVER () AS rows FROM terms;

CREATE FUNCTION check_polynomial(name text, sets text[], options jsonb) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    weighing text;
    predicate text;
    rows float8;
    problems text[] := '{}';
BEGIN
    CALL model(name, 'related', sets, options);
    RETURN NEXT is_solved(name);

    SELECT string_agg(format('CASE WHEN %s THEN %L::float8 ELSE 1 END', s.predicate, alpha), ' * ')
    INTO weighing FROM edb_statistics s WHERE summary = name;
    EXECUTE 'UPDATE terms SET term = ' || weighing;

    FOREACH predicate IN ARRAY ARRAY['a < 3 AND d', 'a IS NULL AND c > ''c1''', 'b BETWEEN 1 AND 3 OR NOT d',
                                     'NOT (a = 1 AND b <> 3)', 'a = 0 AND b = 3 AND c = ''c1'' AND d'] LOOP
        EXECUTE 'SELECT sum(rows) FROM expected WHERE ' || predicate INTO rows;
        IF (abs(rows - edb_estimate(name, predicate)) <= 1e-6) IS NOT TRUE THEN
            problems := problems || format('%s: P gives %s, estimated %s', predicate, rows, edb_estimate(name, predicate));
        END IF;
    END LOOP;
    RETURN NEXT no_problems(problems, name || ': P gives the estimates');

    RETURN NEXT no_problems(ARRAY(
        SELECT format('%s: P gives %s, estimated %s', keys, p.rows, estimate)
        FROM (SELECT ARRAY[a::text, b::text, c, left(d::text, 1)] AS keys, e.rows FROM expected e) p
        FULL JOIN edb_group_by(name, '{a,b,c,d}', min_estimate => 0) USING (keys)
        WHERE (abs(p.rows - coalesce(estimate, 0)) <= 1e-6) IS NOT TRUE), name || ': P gives every tuple');
    RETURN NEXT no_problems(ARRAY(
        SELECT format('%s: P gives %s, estimated %s', keys, p.rows, estimate)
        FROM (SELECT ARRAY[c, a::text] AS keys, sum(e.rows) AS rows FROM expected e WHERE b > 1 GROUP BY 1) p
        FULL JOIN edb_group_by(name, '{c,a}', 'b > 1', 0) USING (keys)
        WHERE (abs(p.rows - coalesce(estimate, 0)) <= 1e-6) IS NOT TRUE), name || ': P gives the groups');
END
$$;

SELECT check_polynomial(shape || ' ' || name, sets, options || '{"per_set": 9}')
FROM methods, (VALUES ('chain', ARRAY['a, b', 'b, c']), ('cycle', ARRAY['a, b', 'b, c', 'c, d', 'd, a']),
                      ('triple', ARRAY['a, b, d', 'b, c'])) shapes (shape, sets);
SELECT check_polynomial('1D', '{}', NULL);

\ir include/end.sql
