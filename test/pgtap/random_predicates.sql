-- Random predicates over a table with NULLs, against PostgreSQL's own count.

\ir include/begin.sql

CREATE FUNCTION random_condition(name text) RETURNS text LANGUAGE sql AS $$
    SELECT CASE name
        WHEN 'flag' THEN pick(ARRAY['flag', 'NOT flag', 'flag IS NULL', 'flag = false', 'flag <> NULL',
                                    'coalesce(flag, true)', 'flag IS DISTINCT FROM true'])
        WHEN 'word' THEN format(pick(ARRAY[
            'word = %L', 'word > %L', 'word IN (%L, %L)', 'word NOT IN (%L, %L)', 'word LIKE %L || ''%%''',
            'word ILIKE ''%%'' || %L', 'word ~ %L', 'lower(word) = %L', 'length(word) = length(%L)',
            'word IS NOT NULL', 'coalesce(word, %L) <= %L']),
            sometimes_null(pick('{a,ab,B,b,z}'::text[])), sometimes_null(pick('{a,ab,B}'::text[])))
        ELSE format(pick(ARRAY[
            '%s = %s', '%s <> %s', '%s < %s', '%s >= %s', '%s BETWEEN %s AND %s', '%s NOT BETWEEN %s AND %s',
            '%s IN (%s, %s)', '%s NOT IN (%s, %s)', '%s IN (%s, NULL)', '%s <> ALL (ARRAY[%s, %s])',
            '%s > ANY (ARRAY[%s, %s])', '%s IS NULL', '%s IS NOT DISTINCT FROM %s', '%s %% 2 = 0',
            'abs(%s - %s) = 1', 'nullif(%s, %s) > 0', 'CASE WHEN %s > %s THEN true WHEN %1$s = %3$s THEN false END']),
            name, coalesce(sometimes_null(below(5) - 1)::text, 'NULL::integer'), below(4))
    END
$$;

CREATE FUNCTION random_predicate(names text[], depth integer) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    test text := pick('{TRUE,NOT TRUE,FALSE,NOT FALSE,UNKNOWN,NOT UNKNOWN,"NULL",NOT NULL}'::text[]);
BEGIN
    IF depth = 0 OR random() < 0.15 THEN
        RETURN CASE WHEN random() < 0.04 THEN pick(ARRAY['true', 'false', 'NULL::boolean'])
                    ELSE random_condition(pick(names)) END;
    END IF;
    RETURN format(pick(ARRAY['(%s) AND (%s)', '(%s) OR (%s)', '(%s) AND (%s)', '(%s) OR (%s)',
                             'NOT ((%s) AND (%s))', 'NOT ((%s) OR (%s))', '((%s) OR (%s)) IS ' || test,
                             '((%s) AND (%s)) IS ' || test]),
                  random_predicate(names, depth - 1), random_predicate(names, depth - 1));
END
$$;

-- Every combination has a count of its own, so that only the complete model is right.
CREATE TABLE cells AS
SELECT *, CASE WHEN random() < 0.2 THEN 0 ELSE below(25) ^ 2 END::integer AS copies
FROM unnest('{0,1,2,NULL}'::integer[]) a, unnest('{0,3,NULL}'::integer[]) b,
     unnest('{a,ab,B,NULL}'::text[]) word, unnest('{t,f,NULL}'::boolean[]) flag;
CREATE TABLE complete AS SELECT a, b, word, flag FROM cells, generate_series(1, copies);
CALL summarize('complete', budget => '1MB');

SELECT groups_exactly('complete', '{a,b,word,flag}');
SELECT counts_exactly('complete', format('a complete model, depth %s', depth), VARIADIC ARRAY(
    SELECT random_predicate('{a,b,word,flag}', depth) FROM generate_series(1, 120)))
FROM generate_series(1, 4) depth;
SELECT groups_exactly('complete', ARRAY[pick('{a,word}'::text[]), pick('{b,flag}'::text[])],
                      random_predicate('{a,b,word,flag}', 3))
FROM generate_series(1, 20);

CREATE TABLE partial AS
SELECT a, sometimes_null((a * 7 + below(9)) % 60) AS b, sometimes_null(pick('{a,ab,B,b}'::text[]) || below(9)) AS word,
       sometimes_null(random() * 50 < a) AS flag
FROM (SELECT sometimes_null(below(50)) AS a FROM generate_series(1, 5000)) numbers;
CALL summarize('partial', budget => '2kB');

SELECT ok(EXISTS (SELECT FROM edb_group_by('partial', '{a,b,word,flag}') WHERE estimate <> round(estimate))
          OR NOT EXISTS (SELECT FROM edb_group_by('partial', '{a,b,word,flag}')), 'the model is not complete');
SELECT counts_exactly('partial', 'yet is exact on ' || name, VARIADIC ARRAY(
    SELECT random_predicate(ARRAY[name], 2) FROM generate_series(1, 60)))
FROM unnest('{a,b,word,flag}'::text[]) name;
SELECT adds_up('partial', 'and its answers add up', VARIADIC ARRAY(
    SELECT random_predicate('{a,b,word,flag}', 3) FROM generate_series(1, 100)));

\ir include/end.sql
