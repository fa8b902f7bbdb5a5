-- What edb_interval gives besides bounds that hold, and who may ask.

\ir include/begin.sql
\ir include/bounds.sql

CREATE TABLE t AS
SELECT a, (a + below(9)) % 30 AS b, (a * below(3) + below(4)) % 20 AS c, a * 10 + random() * 80 AS x
FROM (SELECT least(below(30), below(40)) AS a FROM generate_series(1, 6000)) numbers;
CALL summarize('t', '{a,b,c,x}', '2kB', '{"x": "20"}');
CALL ask_about('t', 'a');
CALL ask_about('t', 'b');
CALL ask_about('t', 'c');
CALL ask_about('t', 'x');
CALL draw_questions('t', 40);

CREATE TABLE answers AS
SELECT * FROM questions, unnest('{1e-9,0.3,0.5,0.6,0.8,0.95,0.96,0.99,0.995,0.996,1}'::float8[]) confidence,
              edb_interval('t', predicate, confidence);
SELECT is_empty($$SELECT * FROM answers
                  WHERE NOT (at_least <= low AND low <= estimate AND estimate <= high AND high <= at_most)
                     OR low <> round(low) OR high <> round(high)$$, 'whole numbers in order, at any confidence');
SELECT is_empty($$SELECT * FROM answers less JOIN answers more USING (predicate)
                  WHERE less.confidence < more.confidence
                    AND (more.low > less.low OR more.high < less.high OR (more.estimate, more.at_least, more.at_most) <>
                                                                         (less.estimate, less.at_least, less.at_most))$$,
                'intervals nest as the confidence rises, and nothing else changes');
SELECT is_empty('SELECT * FROM answers WHERE confidence > 0.995 AND (low, high) <> (at_least, at_most)',
                'above 0.995 they are the bounds');
SELECT cmp_ok(sum(high - low), '<', sum(at_most - at_least)::float8 / 2, 'at 0.95 they are much narrower')
FROM answers WHERE confidence = 0.95;
SELECT is_empty($$SELECT * FROM answers
                  WHERE confidence = 1
                    AND abs(estimate - least(greatest(edb_estimate('t', predicate), at_least), at_most)) > 1e-6$$,
                'the estimate is that of edb_estimate, within the bounds');
SELECT is_empty($$SELECT * FROM answers WHERE confidence = 0.95
                  AND edb_interval('t', predicate)::text <> ROW(estimate, low, high, at_least, at_most, exact)::text$$,
                'the default is 0.95');
SELECT cmp_ok(value, '>=', 0.9::float8, 'they hold about that often on other predicates of the calibrated kinds')
FROM edb_validate('t', 500) WHERE measure = 'coverage of 95% intervals';

-- Where the bounds meet
SELECT is(edb_interval('t')::text, '(6000,6000,6000,6000,6000,t)', 'all rows');
SELECT is(edb_interval('t', p)::text, '(0,0,0,0,0,t)', 'no rows: ' || p)
FROM unnest(ARRAY['false', 'NULL', 'a = 99 AND x < 33', 'x < -1', 'x IS NULL', 'x = ''NaN''']) p;
SELECT create_summary('pair', 't', '{a,b,c,x}', buckets => '{"x": "20"}', statistics => '{"a,b","a,x"}') AS name \gset
SELECT is(edb_interval('pair', p)::text, format('(%s,%1$s,%1$s,%1$s,%1$s,t)', true_count('pair', p)), 'exact: ' || p)
FROM unnest(ARRAY['c % 3 = 1', 'x >= 40 AND x < 100', 'a < 9 AND b > 5', 'a = 3 OR b = 7', 'a > 4 AND x < 120']) p;
SELECT is(ARRAY[at_least, at_most]::float8[], ARRAY[true_count('t', 'x < 100'), true_count('t', 'x < 120')],
          'a bucket that is cut may have any of its rows on either side')
FROM edb_interval('pair', 'x < 107');
SELECT is(ARRAY[at_least, at_most]::float8[], ARRAY[a + c - 6000, least(a, c)], 'unrelated columns overlap as they can')
FROM edb_interval('pair', 'a < 20 AND c < 15'), true_count('t', 'a < 20') a, true_count('t', 'c < 15') c;

CREATE TABLE empty (k integer, word text, x float8);
SELECT is(edb_interval(create_summary(name, 'empty', statistics => sets), 'k > 1 OR word = '''' OR x IS NULL')::text,
          '(0,0,0,0,0,t)', 'an empty table with ' || name)
FROM (VALUES ('chosen sets', NULL::text[]), ('no sets', '{}'), ('a cycle', '{"k,word","word,x","k,x"}')) choices (name, sets);

DELETE FROM t WHERE a > 0;
SELECT is((edb_interval('t')).at_least, 6000::bigint, 'the bounds are about the rows of the build');

-- Arguments
SELECT throws_ok(format($$SELECT edb_interval('t', 'true', %L)$$, confidence), '22023', NULL, 'refuses ' || confidence)
FROM unnest('{0,-0.5,1.0001,95,NaN,Infinity}'::text[]) confidence;
SELECT is(num_nulls(edb_interval(NULL), edb_interval('t', NULL), edb_interval('t', 'true', NULL)), 3, 'NULL gives NULL');
SELECT throws_ok($$SELECT edb_interval('missing')$$, '42704');
SELECT throws_ok($$SELECT edb_interval('t', 'a <')$$, '42601');
SELECT throws_ok($$SELECT edb_interval('t', 'a < b')$$, '0A000');

-- Rights
CREATE ROLE reader;
SET ROLE reader;
SELECT throws_ok($$SELECT edb_interval('t')$$, '42501', NULL, 'a stranger may not ask');
RESET ROLE;
GRANT SELECT (a) ON t TO reader;
SET ROLE reader;
SELECT ok((edb_interval('t', 'a = 1')).exact, 'a granted column may be asked about');
SELECT throws_ok($$SELECT edb_interval('t', 'a = 1 AND b = 1')$$, '42501', NULL, 'and no other');
RESET ROLE;
ALTER TABLE t ENABLE ROW LEVEL SECURITY;
SET ROLE reader;
SELECT throws_ok($$SELECT edb_interval('t', 'a = 1')$$, '42501', NULL, 'nor any under row-level security');
RESET ROLE;

\ir include/end.sql
