-- Columns that keep their common values, and one bucket for the rest.

\ir include/begin.sql

CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);

CREATE TABLE words AS
SELECT sometimes_null(CASE WHEN n % 2 = 0 THEN pick('{red,red,green,blue}'::text[]) ELSE md5(n::text) END) AS x,
       n % 2 = 0 AS even
FROM generate_series(1, 8000) n;
CALL summarize('words', '{x,even}', '16kB');

SELECT is(kept_as('words', 'x'), 'common values', 'the budget has no room for every value');
SELECT counts_exactly('words', 'common values and NULL are exact',
    $$x = 'red'$$, $$x <> 'red'$$, $$x IN ('red', 'blue', 'red')$$, $$x NOT IN ('red', 'blue')$$,
    $$x NOT IN ('red', NULL)$$, $$x IS DISTINCT FROM 'green'$$, $$x = ANY ('{}')$$, $$x <> ALL ('{}')$$,
    'x IS NULL', 'x IS NOT NULL', 'x = NULL', $$x = 'red' COLLATE "C"$$);
SELECT counts_within('words', 1, 'a rare value gets an even share of the rest',
    $$x = md5('1')$$, $$x IN (md5('1'), md5('3'), 'red')$$, $$x <> md5('5')$$);
SELECT counts_exactly('words', 'a rare value is the same wherever it is named',
    $$x = md5('1') AND x = md5('3')$$, $$x = md5('1') AND x <> md5('1')$$,
    $$x = md5('1') OR x <> md5('1')$$, $$x = md5('1') AND x > 'x'$$);
SELECT counts_within('words', 500, 'comparisons take their part of the rest',
    $$x < '8'$$, $$x BETWEEN '4' AND 'c'$$, $$x > 'g'$$, $$x < '8' COLLATE "en-x-icu"$$);
SELECT adds_up('words', 'complements add up',
    $$x = md5('1')$$, $$x < '8'$$, $$x IN ('red', 'absent', NULL)$$, $$x > 'b' OR even$$,
    $$x = 'absent' OR (x < '5' AND NOT even)$$);
SELECT cmp_ok(edb_estimate('words', 'x = ANY ($1)', ARRAY(SELECT 'v' || generate_series(1, 9000))), '<=',
              true_count('words', 'NOT even AND x IS NOT NULL'), 'no list gets more than the rest');
SELECT cannot_answer('words', $$x LIKE 'r%'$$, $$upper(x) = 'RED'$$, 'length(x) = 3',
                     $$x = 'RED' COLLATE caseless$$);
SELECT throws_ok($$SELECT edb_group_by('words', '{upper(x)}')$$, '0A000');
SELECT results_eq(
    $$SELECT keys[1], estimate FROM edb_group_by('words', '{x}') ORDER BY 1$$,
    $$SELECT CASE WHEN length(x) = 32 THEN '(other)' ELSE x END, count(*)::float8
      FROM words GROUP BY 1 ORDER BY 1$$, 'the rest is one group');
SELECT statistics_hold('words');

-- "value" is an expression of the number #.  Half the rows have that of 0.
CREATE FUNCTION check_type(name text, value text) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    common text := format('(%s)', replace(value, '#', '0'));
    rare text := format('(%s)', replace(value, '#', '7'));
BEGIN
    EXECUTE format('CREATE TABLE %I AS SELECT CASE WHEN i %% 10 > 0 THEN %s END AS x
                    FROM generate_series(1, 4000) i', name, replace(value, '#', '(i % 2 * i)'));
    CALL summarize(name, '{x}', '8kB');
    RETURN NEXT is(kept_as(name, 'x'), 'common values', name || ': keeps common values');
    RETURN NEXT counts_exactly(name, name || ': the common value',
                               'x = ' || common, 'x <> ' || common, 'x IS DISTINCT FROM ' || common);
    RETURN NEXT counts_within(name, 1, name || ': a rare value', 'x = ' || rare);
    RETURN NEXT counts_within(name, 400, name || ': a comparison', 'x < ' || rare);
    RETURN NEXT statistics_hold(name);
END
$$;

CREATE TYPE pair AS (n integer, word text);
CREATE DOMAIN label AS text;
SELECT check_type('of uuid', 'md5(#::text)::uuid');
SELECT check_type('of char', 'md5(#::text)::char(40)');
SELECT check_type('of varchar', 'md5(#::text)::varchar(40)');
SELECT check_type('of a domain', 'md5(#::text)::label');
SELECT check_type('of icu', 'md5(#::text) COLLATE "de-x-icu"');
SELECT check_type('of caseless', 'md5(#::text) COLLATE caseless');
SELECT check_type('of bytea', 'sha256(#::text::bytea)');
SELECT check_type('of interval', 'make_interval(secs => # * 1.001)');
SELECT check_type('of arrays', 'ARRAY[#, # * 7]');
SELECT check_type('of composites', 'ROW(#, md5(#::text))::pair');

CREATE TABLE cased AS
SELECT (CASE n % 4 WHEN 0 THEN 'red' WHEN 1 THEN 'RED' ELSE md5(n::text) END) COLLATE caseless AS x
FROM generate_series(1, 4000) n;
CALL summarize('cased', '{x}', '8kB');
SELECT counts_exactly('cased', 'equal common values count together', $$x = 'Red'$$, $$x <> 'Red'$$);
SELECT is((SELECT array_agg(estimate) FROM edb_group_by('cased', '{x}')), '{2000,2000}', 'and are one group');
SELECT statistics_hold('cased');

CREATE TABLE essays AS
SELECT CASE WHEN n % 2 = 0 THEN 'short' ELSE repeat(md5(n::text), 3000) END AS x FROM generate_series(1, 60) n;
CALL summarize('essays', '{x}', '8kB');
SELECT counts_exactly('essays', 'values longer than the budget', $$x = 'short'$$, $$x <> 'short'$$, 'x IS NULL');

\ir include/end.sql
