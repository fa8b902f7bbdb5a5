-- A sort brings similar buckets together, and predicates still mean the natural order.

\ir include/begin.sql
\ir include/models.sql

-- Two blocks, dealt out like a chessboard
CREATE TABLE board AS
SELECT x, y FROM generate_series(1, 8) x, generate_series(1, 8) y, generate_series(1, 5) WHERE x % 2 = y % 2;
CALL run($$SELECT create_summary(sort, 'board', statistics => ARRAY['x, y'],
                                 options => jsonb_build_object('method', 'composite', 'sort', sort, 'per_set', 4))
           FROM unnest('{none,2d,sugiyama}'::text[]) sort$$);

SELECT cmp_ok(edb_estimate('none', 'x % 2 = 0 AND y % 2 = 1'), '>', 20::float8, 'unsorted, four boxes miss the pattern');
SELECT groups_exactly(sort, '{x,y}') FROM unnest('{2d,sugiyama}'::text[]) sort;
SELECT counts_exactly(sort, sort || ': ranges are in the natural order', VARIADIC ARRAY(
           SELECT format('x <= %s AND y BETWEEN %s AND %2$s + 2', x, y) FROM generate_series(1, 8) x, generate_series(1, 6) y))
FROM unnest('{2d,sugiyama}'::text[]) sort;

-- Columns in ranges, one of them in two sets
CREATE TABLE waves AS
SELECT sometimes_null(k * 10 + random() * 10) AS f, date '2024-01-01' + k * 7 % 10 + below(2) AS day,
       'w' || (k * 3 + below(2)) % 7 AS word
FROM (SELECT least(below(10), below(14)) AS k FROM generate_series(1, 1500)) keys;
CREATE FUNCTION check_ranges(sort text) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    name text := 'waves ' || sort;
BEGIN
    CALL model(name, 'waves', ARRAY['f, day', 'f, word'],
               jsonb_build_object('method', 'composite', 'sort', sort, 'per_set', 12, 'tolerance', 1e-5),
               buckets => '{"f": [0, 10, 20, 30, 40, 50, 60, 70, 80, 90, 100]}');
    RETURN NEXT counts_within(name, 1e-3, name || ': a range on one column is exact',
                              'f < 30', 'f >= 20 AND f < 70', 'f IS NULL', $p$day > '2024-01-04'$p$, $p$word <= 'w2'$p$);
    RETURN NEXT is(ARRAY(SELECT keys[1] FROM edb_group_by(name, '{word}')), '{w0,w1,w2,w3,w4,w5,w6}',
                   name || ': groups come in order');
    RETURN NEXT is_solved(name);
END
$$;
SELECT check_ranges(sort) FROM unnest('{none,2d,sugiyama}'::text[]) sort;

\ir include/end.sql
