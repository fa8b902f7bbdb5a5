-- With the default method, a named set of columns is kept exactly.

\ir include/begin.sql
\ir include/models.sql

CALL model('pair', 'related', ARRAY['b, a']);
SELECT is(sets_of('pair'), '{ab}', 'only the named set has statistics');
SELECT groups_exactly('pair', '{a,b}');
SELECT groups_exactly('pair', '{c}');
SELECT is_near(edb_estimate('pair', 'b = 0 AND d'), true_count('pair', 'b = 0') * true_count('pair', 'd') / 600,
               'columns that no set connects are independent');

CALL model('none', 'related', '{}');
SELECT is(sets_of('none'), '{}', 'an empty list gives 1D statistics only');
SELECT is_near(edb_estimate('none', 'a = 0 AND b = 0'), true_count('none', 'a = 0') * true_count('none', 'b = 0') / 600,
               'and so independence');

CALL model('all', 'related', ARRAY['a, b, c, d']);
SELECT groups_exactly('all', '{a,b,c,d}');

CALL model('overlapping', 'related', ARRAY['a, b, c', 'b, c, d']);
SELECT groups_exactly('overlapping', '{a,b,c}');
SELECT groups_exactly('overlapping', '{b,c,d}');

CALL model('repeated', 'related', ARRAY['a, b', 'b, a', 'a, b, c']);
SELECT groups_exactly('repeated', '{a,b,c}');

CREATE FUNCTION keeps_pair(summary text, x text, y text) RETURNS text LANGUAGE sql AS $$
    SELECT counts_within(summary, 1e-3, format('%s: keeps (%s, %s)', summary, x, y), VARIADIC ARRAY(
        SELECT format('%s IS NOT DISTINCT FROM %L AND %s IS NOT DISTINCT FROM %L', x, xs.keys[1], y, ys.keys[1])
        FROM edb_group_by(summary, ARRAY[x]) xs, edb_group_by(summary, ARRAY[y]) ys))
$$;
CALL model('triangle', 'related', ARRAY['a, b', 'b, c', 'c, a'], '{"tolerance": 0.001}');
SELECT keeps_pair('triangle', x, y) FROM (VALUES ('a', 'b'), ('b', 'c'), ('c', 'a')) pairs (x, y);
CALL model('square', 'related', ARRAY['a, b', 'b, c', 'c, d', 'd, a'], '{"tolerance": 0.001}');
SELECT keeps_pair('square', x, y) FROM (VALUES ('a', 'b'), ('b', 'c'), ('c', 'd'), ('d', 'a')) pairs (x, y);
SELECT is(sets_of('square'), '{ab,ad,bc,cd}', 'a cycle gets no statistics that were not named');
CALL model('triples', 'related', ARRAY['a, b, c', 'b, c, d', 'a, d']);
SELECT is_solved(name) FROM edb_summaries;

CALL model('expressions', 'related', ARRAY['COALESCE(a,b), upper( c )', '(upper(c)), d'],
           columns => ARRAY['coalesce(a, b)', 'upper(c)', 'd']);
SELECT groups_exactly('expressions', ARRAY['coalesce(a, b)', 'upper(c)']);
SELECT groups_exactly('expressions', ARRAY['upper(c)', 'd']);
SELECT is_solved('expressions');

CREATE TABLE odd AS SELECT a AS "x, y", b AS "Select", c AS "say ""c""" FROM related;
CALL model('quoted', 'odd', ARRAY['"x, y", "Select"', '"Select","say ""c"""']);
SELECT groups_exactly('quoted', ARRAY['"x, y"', '"Select"']);
SELECT groups_exactly('quoted', ARRAY['"Select"', '"say ""c"""']);
CALL model('quoted boxes', 'odd', ARRAY['"x, y", "say ""c"""'], '{"method": "composite", "per_set": 5}');
SELECT is_solved('quoted boxes');

CREATE TABLE measured AS SELECT n % 4 AS k, n % 4 * 20 + random() * 40 AS f FROM generate_series(1, 2000) n;
CALL model('bucketed', 'measured', ARRAY['k, f'], buckets => '{"f": [0, 25, 50, 75, 100]}');
SELECT counts_exactly('bucketed', 'a set is exact at the edges of buckets', 'k = 1 AND f < 25', 'k > 1 AND f >= 75');

\ir include/end.sql
