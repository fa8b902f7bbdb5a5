-- Sources of unusual sizes, and unusual names.

\ir include/begin.sql

RESET entropydb.max_workers;

CREATE TABLE empty (n integer, word text, t timestamptz);
CALL summarize('empty');
SELECT counts_exactly('empty', 'an empty table', 'true', 'n = 1', 'n IS NULL', $$word LIKE 'a%' OR t < now()$$);
SELECT is_empty($$SELECT * FROM edb_group_by('empty', '{n,word}', min_estimate => 0)$$, 'has no groups');
SELECT is((SELECT rows FROM edb_summaries WHERE name = 'empty'), 0::bigint, 'and no rows');
SELECT statistics_hold('empty');

CREATE TABLE single AS SELECT 1 AS n, 'a' AS word, NULL::date AS day;
CALL summarize('single');
SELECT counts_exactly('single', 'one row', 'true', $$n = 1 AND word = 'a' AND day IS NULL$$, 'n <> 1', 'day < now()');
SELECT groups_exactly('single', '{n,word,day}');
SELECT statistics_hold('single');

CREATE TABLE blank AS SELECT NULL::text AS word, NULL::float8 AS f, n % 3 AS n FROM generate_series(1, 100) n;
CALL summarize('blank');
SELECT counts_exactly('blank', 'columns of only NULL', 'word IS NULL AND n = 1', 'f > 0 OR n = 2', 'NOT f > 0',
                      $$coalesce(word, 'a') = 'a'$$, 'f IS NOT NULL');
SELECT groups_exactly('blank', '{word,f,n}');
SELECT statistics_hold('blank');

CREATE UNLOGGED TABLE million AS SELECT n, 'k' || n AS word FROM generate_series(1, 1000000) n;
CALL summarize('million', '{n,word}');
SELECT is(edb_estimate('million'), 1000000::float8, 'a million distinct values');
SELECT cmp_ok(abs(edb_estimate('million', 'n <= 123456') - 123456), '<', 1::float8, 'a range of them');
SELECT ok(edb_estimate('million', p) BETWEEN 0.5 AND 2, 'one of them: ' || p)
FROM unnest(ARRAY['n = 777777', $$word = 'k777777'$$]) p;

SELECT format('CREATE TABLE wide AS SELECT %s FROM generate_series(1, 200) n',
              string_agg(format('n %% %s AS c%s', 2 + c % 2, c), ', '))
FROM generate_series(1, 70) c \gexec
CALL summarize('wide');
SELECT is((SELECT cardinality(columns) FROM edb_summaries WHERE name = 'wide'), 64, 'the most columns');
SELECT counts_exactly('wide', 'the first and the last of them', 'c1 = 1', 'c64 = 0');
SELECT groups_exactly('wide', '{c64}');

CREATE SCHEMA "Odd Schema";
CREATE TABLE "Odd Schema"."tab""le; --" AS
SELECT n % 2 AS "Mixed Case", n % 3 AS "select", n % 4 AS "größe", n % 5 AS "名前", n % 6 AS "a""b", n AS "%s, x"
FROM generate_series(1, 600) n;
CALL summarize('it''s "ünï"', source => '"Odd Schema"."tab""le; --"', buckets => '{"%s, x": "100"}');
SELECT is((SELECT columns FROM edb_summaries WHERE name = 'it''s "ünï"'),
          ARRAY['Mixed Case', 'select', 'größe', '名前', 'a"b', '%s, x'], 'names are listed as they are');
SELECT counts_exactly('it''s "ünï"', 'quoted and non-ASCII names',
    '"Mixed Case" = 1', '"select" = 2', 'größe = 3', '名前 < 2', '"a""b" = 5', '"%s, x" < 300',
    '"tab""le; --".größe = 1', '"Odd Schema"."tab""le; --".größe = 1');
SELECT results_eq($$SELECT * FROM edb_group_by('it''s "ünï"', ARRAY['Mixed Case', 'select'])$$,
                  $$SELECT * FROM edb_group_by('it''s "ünï"', ARRAY['"Mixed Case"', '"select"'])$$,
                  'a key may be quoted or not');
SELECT statistics_hold('it''s "ünï"');

CALL summarize('Single', source => 'blank');
SELECT is(ARRAY[edb_estimate('single'), edb_estimate('Single')], '{1,100}', 'names of summaries keep their case');

\ir include/end.sql
