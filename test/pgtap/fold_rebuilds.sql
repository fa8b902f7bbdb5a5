-- When a refresh gives up folding, and what it says.

\ir include/begin.sql
\ir include/fold.sql

RESET entropydb.rebuild_threshold;
CREATE TABLE t (k integer, word text);
CALL maintain('t');
SELECT is(reason_for_rebuild('t'), NULL, 'an empty table that stays empty');
INSERT INTO t SELECT n % 5, 'w' || n % 3 FROM generate_series(1, 100) n;
SELECT rebuilds('t', '%entropydb.rebuild_threshold', 'the first rows');
SELECT folds_after('t', 'INSERT INTO t SELECT * FROM t LIMIT 30');
SELECT folds_after('t', 'INSERT INTO t SELECT * FROM t LIMIT 20');
INSERT INTO t VALUES (1, 'w1');
SELECT rebuilds('t', '%entropydb.rebuild_threshold', 'the changes of several refreshes add up');
SELECT folds_after('t', 'INSERT INTO t SELECT * FROM t LIMIT 20');
SET entropydb.rebuild_threshold = 100;
DELETE FROM t;
SELECT is(reason_for_rebuild('t'), 'rebuilt because all of its rows were deleted');
SELECT is(edb_estimate('t'), 0::float8, 'and it has none');

CREATE TABLE words AS SELECT md5((n % 20)::text) AS x FROM generate_series(1, 1000) n;
CALL maintain('words', '{x}', '4kB');
INSERT INTO words SELECT md5(n::text) FROM generate_series(21, 400) n;
SELECT rebuilds('words', 'it outgrew its budget', 'many new values');
SELECT cmp_ok(bytes, '<=', 4096::bigint, 'and fits it again') FROM edb_summaries WHERE name = 'words';
INSERT INTO words SELECT 'popular' FROM generate_series(1, 300);
SELECT rebuilds('words', '%no longer fit the data: column "x" needed other buckets', 'a new common value');
SELECT counts_exactly('words', 'which then has its own bucket', $$x = 'popular'$$);

CREATE TABLE blank AS SELECT NULL::integer AS x FROM generate_series(1, 100);
CALL maintain('blank', '{x}', buckets => '{"x": 3}');
INSERT INTO blank SELECT generate_series(1, 30);
SELECT rebuilds('blank', '%column "x" needed other buckets', 'the first values of a column with named buckets');

CREATE TABLE delays AS SELECT below(200) - 100 AS x FROM generate_series(1, 2000);
CALL maintain('delays', buckets => '{"x": [0, 15]}');
SELECT folds_after('delays', 'DELETE FROM delays WHERE x IN (-100, 99)');
CREATE FUNCTION check_outlier(outlier integer) RETURNS SETOF text LANGUAGE plpgsql AS $$
BEGIN
    RETURN NEXT folds_after('delays', format('INSERT INTO delays VALUES (%s)', outlier));
    DELETE FROM delays WHERE x = outlier;
    RETURN NEXT rebuilds('delays', '%column "x" needed other buckets', 'an outlier that stretched a range is gone');
    RETURN NEXT cmp_ok(abs(edb_sum('delays', 'x') - sum(x)), '<', 2::float8, 'and the sum is right') FROM delays;
END
$$;
SELECT check_outlier(outlier) FROM unnest('{1000000000,-1000000000}'::integer[]) outlier;

-- The budget goes to the pairs that are related, which leaves none for a and b.
CREATE TABLE pairs (a integer, b integer, c integer, d integer);
CREATE PROCEDURE add_pairs(count integer, tied boolean) LANGUAGE sql AS $$
    INSERT INTO pairs
    SELECT a, b, (a * 7 + below(50)) % 120, (b * 11 + below(50)) % 120
    FROM (SELECT a, CASE WHEN tied THEN a * 13 % 120 ELSE below(120) END AS b
          FROM (SELECT below(8) * 15 AS a FROM generate_series(1, count)) firsts) drawn
$$;
CALL add_pairs(4000, false);
CALL maintain('pairs', '{a,b,c,d}', '2500 bytes');
CALL maintain('boxes', sets => '{"a,b"}', options => '{"method": "composite", "per_set": 2}', source => 'pairs');
CALL maintain('named', sets => '{"a,c"}', source => 'pairs');
CALL add_pairs(1000, false);
SELECT folds(name, 'more of the same is no drift', 10) FROM unnest('{pairs,boxes,named}'::text[]) name;
CALL add_pairs(1000, true);
SELECT rebuilds(name, '%no longer fit the data: columns "_" and "_" are related in a new way', 'drift')
FROM unnest('{pairs,boxes}'::text[]) name;
SELECT folds('named', 'a rebuild would not relate columns that were not named together', 10);

CREATE TABLE logged (k integer, word text, flag boolean, day date, price numeric);
INSERT INTO logged SELECT n % 3, 'w' || n % 2, n % 2 = 0, '2024-01-01', 1.5 FROM generate_series(1, 20) n;
CALL maintain('logged', sets => '{}');
INSERT INTO logged VALUES (1, 'new', true, '2024-01-02', 2.5), (7, 'w1', false, NULL, 1.5);
-- Any refresh writes the rows that are pending to the log.
CALL run($$SELECT refresh_summary('pairs')$$);
CREATE TABLE sound AS SELECT batch FROM entropydb_catalog.changes WHERE summary = 'logged';
SELECT is(count(*), 1::bigint, 'the rows are one entry of the log') FROM sound;

-- What a refresh makes of the entry, and whether the summary then can be read.  It is all undone.
CREATE FUNCTION outcome(damaged bytea) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    result text;
BEGIN
    UPDATE entropydb_catalog.changes SET batch = damaged WHERE summary = 'logged';
    result := CASE WHEN reason_for_rebuild('logged') IS NULL THEN 'folded' ELSE 'rebuilt' END;
    result := result || CASE WHEN EXISTS (SELECT miscounts('logged', 100)) THEN ' wrongly' ELSE '' END;
    RAISE SQLSTATE 'UNDID';
EXCEPTION
    WHEN SQLSTATE 'UNDID' THEN RETURN result;
    WHEN OTHERS THEN RETURN SQLERRM;
END
$$;

SELECT is(outcome(batch), 'folded', 'the sound entry') FROM sound;
SELECT is(outcome(NULL), 'rebuilt', 'an entry with no rows');
SELECT is(outcome(batch || '\xfe'), 'rebuilt', 'a row too many') FROM sound;
SELECT results_eq('SELECT DISTINCT outcome(substr(batch, 1, i)) FROM sound, generate_series(0, length(batch) - 1) i',
                  ARRAY['rebuilt'], 'an entry cut short anywhere');
SELECT is(outcome(overlay(batch PLACING bytes FROM position('new' IN batch))), 'rebuilt', 'text with ' || bytes::text)
FROM sound, unnest(ARRAY['\xff', '\x00']::bytea[]) bytes;
SELECT is(outcome(overlay(batch PLACING '\x0e' FROM position('new' IN batch) + 3)), 'rebuilt', 'a boolean of 7')
FROM sound;
SELECT is_empty($$SELECT i, outcome FROM sound, generate_series(0, length(batch) - 1) i,
                                         outcome(set_byte(batch, i, get_byte(batch, i) # 128))
                  WHERE outcome NOT IN ('rebuilt', 'folded', 'folded wrongly')$$,
                'no wrong byte leaves a summary that cannot be read');

\ir include/end.sql
