-- Random aggregate queries, on models that know the answers.

\ir include/begin.sql
\ir include/scan.sql

-- The parts that queries on a table are made of.  A %s stands for a number below the bound.
CREATE TABLE parts (source text, kind text, template text, bound integer);

CREATE PROCEDURE add_parts(source text, kind text, bound integer, VARIADIC templates text[])
    LANGUAGE sql AS 'INSERT INTO parts SELECT source, kind, unnest(templates), bound';

CREATE FUNCTION random_part(source text, kind text) RETURNS text LANGUAGE sql AS $$
    SELECT format(template, below(bound), below(bound))
    FROM (SELECT * FROM parts p WHERE p.source = $1 AND p.kind = $2 ORDER BY random() LIMIT 1) chosen
$$;

CREATE FUNCTION random_condition(source text, depth integer) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    RETURN CASE WHEN depth = 0 OR below(4) = 0 THEN random_part(source, 'condition')
                WHEN below(4) = 0 THEN format(pick('{NOT (%s),(%s) IS NOT TRUE,(%s) IS NOT FALSE}'::text[]),
                                              random_condition(source, depth - 1))
                ELSE format('(%s %s %s)', random_condition(source, depth - 1), pick('{AND,OR,OR}'::text[]),
                            random_condition(source, depth - 1)) END;
END
$$;

CREATE FUNCTION random_aggregate(source text) RETURNS text LANGUAGE sql AS $$
    SELECT CASE below(6)
               WHEN 0 THEN 'count(*)'
               WHEN 1 THEN format('count(%s)', random_part(source, 'key'))
               WHEN 2 THEN format('%s(CASE WHEN %s THEN (%s)::int ELSE %s END)', pick('{sum,avg}'::text[]),
                                  random_condition(source, 1), random_part(source, 'number'), pick(ARRAY['0', 'NULL']))
               ELSE format('%s(%s)', pick('{sum,avg}'::text[]), random_part(source, 'number'))
           END || CASE below(3) WHEN 0 THEN format(' FILTER (WHERE %s)', random_condition(source, 1)) ELSE '' END
$$;

CREATE FUNCTION random_query(source text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    keys text[] := ARRAY(SELECT random_part(source, 'key') FROM generate_series(1, below(4)));
    listed text := nullif(array_to_string(keys, ', '), '');
    aggregates text[] := ARRAY(SELECT random_aggregate(source) FROM generate_series(0, below(3)));
BEGIN
    RETURN concat_ws(' ',
        'SELECT ' || array_to_string(keys || aggregates, ', '),
        CASE below(3) WHEN 0 THEN ', grouping(' || listed || ')' END,
        'FROM ' || source,
        CASE WHEN below(5) > 0 THEN 'WHERE ' || random_condition(source, 2) END,
        'GROUP BY ' || CASE WHEN listed IS NOT NULL THEN
            format(pick(ARRAY['%s', '%s', '%s', 'ROLLUP (%s)', 'CUBE (%s)', 'GROUPING SETS (%s, ())']), listed) END,
        CASE below(4) WHEN 0 THEN format('HAVING %s > %s', random_aggregate(source), below(8)) END);
END
$$;

CREATE TABLE complete AS
SELECT sometimes_null(i) AS i, sometimes_null(pick(ARRAY['a', 'A', 'b' || i % 2, ''])) AS word,
       sometimes_null(below(6) < i) AS flag, sometimes_null(date '2024-01-30' + below(2) + i / 2) AS day,
       sometimes_null(pick('{-1.50,0.00,2.25}'::numeric[])) AS amount, pick('{0.5,-2}'::float8[]) AS f
FROM (SELECT below(6) AS i FROM generate_series(1, 800)) drawn;
CALL summarize('complete', budget => '4MB');
CALL add_parts('complete', 'condition', 6, 'i = %s', 'i < %s', 'i IN (%s, %s)', 'i NOT IN (%s, NULL) IS NULL',
               'i %% 2 = 0', 'i IS DISTINCT FROM %s', 'word IS NULL', $$lower(word) = 'a'$$, $$word LIKE 'b%%'$$,
               'flag', 'flag IS NOT TRUE', $$day >= date '2024-01-29' + %s$$, 'extract(month FROM day) = 2',
               'amount BETWEEN -1 AND %s', 'coalesce(amount, 1) > 0', 'f < 0');
CALL add_parts('complete', 'key', 4, 'i', 'i / (1 + %s)', 'nullif(i, %s)', 'word', 'upper(word)', 'flag', 'day',
               $$date_trunc('month', day)$$, $$to_char(day, 'Dy')$$, 'amount', 'amount > 0', 'f',
               $$CASE WHEN i > %s THEN 'high' ELSE 'low' END$$);
CALL add_parts('complete', 'number', 4, 'i', 'i - %s', 'i::bigint * i', 'nullif(i, %s)', 'length(word)', 'flag::int',
               'amount', 'amount * %s', '(f * 2)::smallint', 'extract(day FROM day)');

SELECT no_problems(ARRAY(SELECT faults(random_query('complete'), 'require', true) FROM generate_series(1, 100)),
                   'a complete model gives the exact rows, batch ' || batch)
FROM generate_series(1, 4) batch;

-- Every combination occurs once, so a part of a bucket has just its share of the rows.
CREATE TABLE even AS
SELECT x, day, k
FROM (SELECT generate_series(0, 79) UNION ALL SELECT NULL) xs (x),
     (SELECT date '2024-01-01' + generate_series(0, 69)) days (day), generate_series(0, 1) k;
CALL summarize('even', budget => '1MB', buckets => '{"x": "8", "day": "7 days"}');
CALL add_parts('even', 'condition', 20, 'x < 40 + %s', 'x >= 20 + %s', 'x BETWEEN %s AND 55 + %s', 'x IS NULL',
               $$day < date '2024-01-25' + %s$$, 'k = 1');
CALL add_parts('even', 'key', 20, 'x < 30 + %s', '(x + %s) / 36', 'k', $$date_trunc('month', day)$$,
               'CASE WHEN x < 10 + %s THEN 1 WHEN x < 50 + %s THEN 2 END', $$day > date '2024-01-20' + %s$$);
CALL add_parts('even', 'number', 4, 'k', 'k + %s');

-- Some of these keep little but cut buckets, and so must run exactly.
SELECT jsonb_object_agg(query, refusal_of(query)) AS refusals
FROM (SELECT random_query('even') AS query FROM generate_series(1, 80)) queries \gset
CREATE VIEW refusals (query, refusal) AS SELECT * FROM jsonb_each_text(:'refusals');
SELECT no_problems(ARRAY(SELECT faults(query, 'on', refusal = 'no error') FROM refusals),
                   'keys that cut buckets give the exact rows');
SELECT is_empty($$SELECT * FROM refusals WHERE refusal !~ '^no error|finer than'$$, 'or are finer than the buckets');
SELECT cmp_ok(count(*), '>', 60::bigint, 'which few are') FROM refusals WHERE refusal = 'no error';

\ir include/end.sql
