-- For the files that try to break edb_interval.  Goes after begin.sql.

-- What predicates are made of.  Each %s of a form gets one of the literals.
CREATE TABLE conditions (operand text, forms text[], literals text[]);

CREATE FUNCTION comparisons() RETURNS text[] RETURN ARRAY[
    '= %s', '<> %s', '< %s', '<= %s', '> %s', '>= %s', 'BETWEEN SYMMETRIC %s AND %s', 'NOT BETWEEN %s AND %s',
    'IN (%s, %s, %s)', 'NOT IN (%s, %s)', 'IN (%s, NULL)', '> ANY (ARRAY[%s, %s])', 'IS DISTINCT FROM %s',
    'IS NULL', 'IS NOT NULL'];

-- Compares an expression with values that it has in some rows, and with others that it may not have.
CREATE PROCEDURE ask_about(source regclass, operand text, others text[] DEFAULT '{}') LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format($q$
        INSERT INTO conditions
        SELECT $1, comparisons(), array_agg(format('%%L::%%s', value, type))
        FROM (SELECT pg_typeof(%1$s) AS type FROM %2$s LIMIT 1) typed,
             unnest($2 || ARRAY(SELECT (%1$s)::text FROM %2$s WHERE (%1$s) IS NOT NULL ORDER BY random() LIMIT 15)) value
        $q$, operand, source) USING operand, others;
END
$$;

CREATE FUNCTION random_predicate(depth integer) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    IF depth = 0 OR random() < 0.15 THEN
        RETURN (SELECT format('(%s) ' || pick(forms), operand, pick(literals), pick(literals), pick(literals))
                FROM (SELECT * FROM conditions ORDER BY random() LIMIT 1) chosen);
    END IF;
    RETURN format(pick(ARRAY['(%s) AND (%s)', '(%s) AND (%s)', '(%s) OR (%s)', '(%s) AND NOT (%s)',
                             'NOT ((%s) AND (%s))', 'NOT ((%s) OR (%s))', '((%s) OR (%s)) IS NOT TRUE',
                             '((%s) AND (%s)) IS NOT FALSE', '((%s) AND (%s)) IS UNKNOWN']),
                  random_predicate(depth - 1), random_predicate(depth - 1));
END
$$;

-- Counted once, and put to many summaries
CREATE TABLE questions (predicate text, truth bigint);

CREATE PROCEDURE add_questions(source regclass, VARIADIC predicates text[]) LANGUAGE plpgsql AS $$
DECLARE
    predicate text;
BEGIN
    FOREACH predicate IN ARRAY predicates LOOP
        EXECUTE format('INSERT INTO questions SELECT $1, count(*) FROM %s WHERE %s', source, predicate)
        USING predicate;
    END LOOP;
END
$$;

-- So many of each depth from 0 to 2
CREATE PROCEDURE draw_questions(source regclass, count integer) LANGUAGE plpgsql AS $$
DECLARE
    predicates text[] := ARRAY(SELECT random_predicate(n % 3) FROM generate_series(1, 3 * count) n);
BEGIN
    CALL add_questions(source, VARIADIC predicates);
END
$$;

-- A summary may refuse some share of the questions, as being finer than its buckets.
CREATE FUNCTION bounds_hold(summary text, description text, may_refuse float8 DEFAULT 0)
    RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    question questions;
    answer record;
    problems text[] := '{}';
    refusals text[] := '{}';
BEGIN
    FOR question IN TABLE questions LOOP
        BEGIN
            answer := edb_interval(summary, question.predicate);
            IF (question.truth BETWEEN answer.at_least AND answer.at_most
                AND 0 <= answer.at_least AND answer.at_least <= answer.low AND answer.low <= answer.estimate
                AND answer.estimate <= answer.high AND answer.high <= answer.at_most
                AND answer.exact = (answer.at_least = answer.at_most)) IS NOT TRUE THEN
                problems := problems || format('%s: %s rows, but %s', question.predicate, question.truth, answer);
            END IF;
        EXCEPTION
            WHEN feature_not_supported THEN
                refusals := refusals || format('%s: %s', question.predicate, SQLERRM);
            WHEN OTHERS THEN
                problems := problems || format('%s: %s', question.predicate, SQLERRM);
        END;
    END LOOP;
    IF cardinality(refusals) > may_refuse * (SELECT count(*) FROM questions) THEN
        problems := problems || refusals;
    END IF;
    RETURN no_problems(problems || ARRAY(SELECT 'no questions' WHERE NOT EXISTS (TABLE questions)), description);
END
$$;

CREATE FUNCTION bounds_hold_for(source regclass, description text, budget text DEFAULT NULL,
                                buckets jsonb DEFAULT NULL, sets text[] DEFAULT NULL, options jsonb DEFAULT NULL,
                                may_refuse float8 DEFAULT 0) RETURNS text LANGUAGE sql AS $$
    SELECT drop_summary('tried', true);
    SELECT create_summary('tried', source, ARRAY(SELECT attname::text FROM pg_attribute
                                                 WHERE attrelid = source AND attnum > 0 ORDER BY attnum),
                          budget, buckets, sets, options);
    SELECT bounds_hold('tried', format('%s: %s', source, description), may_refuse);
$$;
