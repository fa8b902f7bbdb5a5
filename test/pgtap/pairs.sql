-- Picking pairs of columns by chi-squared, on the paper's example.

\ir include/begin.sql
\ir include/models.sql

-- Two columns that share a factor of k levels have a chi-squared of k - 1 for each row.  So the
-- ranking is BC (5), AB (4), CD (3), AD (1), and AC and BD are independent.
CREATE TABLE ranked AS
SELECT ab * 10 + ad AS a, ab * 10 + bc AS b, bc * 10 + cd AS c, cd * 10 + ad AS d
FROM generate_series(1, 6) bc, generate_series(1, 5) ab, generate_series(1, 4) cd, generate_series(1, 2) ad,
     generate_series(1, 10);

CREATE FUNCTION picked(options jsonb, source regclass DEFAULT 'ranked') RETURNS text[] LANGUAGE plpgsql AS $$
BEGIN
    CALL model('s', source, NULL, options);
    RETURN sets_of('s');
END
$$;

SELECT is(picked(jsonb_build_object('method', method, 'per_set', 10, 'pairs', pairs, 'pair_choice', choice)),
          sets::text[], format('%s: %s by %s', method, pairs, choice))
FROM (VALUES (1, 'correlation', '{bc}'), (2, 'correlation', '{ab,bc}'), (3, 'correlation', '{ab,bc,cd}'),
             (4, 'correlation', '{ab,ad,bc,cd}'),
             (1, 'cover', '{bc}'), (2, 'cover', '{ab,cd}'), (3, 'cover', '{ab,bc,cd}')) cases (pairs, choice, sets),
     unnest('{auto,composite}'::text[]) method;

SELECT is(picked('{"pairs": 2}'), '{ab,bc}', 'correlation is the default');
SELECT groups_exactly('s', '{b,c}');
SELECT is(picked('{"method": "large", "per_set": 5}'), '{ab,bc,cd}', 'a method alone gets one pair less than the columns');
SELECT is(picked('{"method": "large", "per_set": 5, "pairs": 6}', 'related'), '{ab,ac,ad,bc,bd,cd}', 'every pair can be picked');

CREATE VIEW single AS SELECT a FROM ranked;
SELECT is(picked('{"method": "composite"}', 'single'), '{}', 'one column has no pairs');
SELECT groups_exactly('s', '{a}');

\ir include/end.sql
