-- Buckets that come and go with the changes.

\ir include/begin.sql
\ir include/bounds.sql
\ir include/fold.sql

CREATE TABLE t AS SELECT 'w' || n % 4 AS word, n % 2 AS k FROM generate_series(1, 400) n;
CALL maintain('t');
SELECT folds_after('t', $$INSERT INTO t VALUES ('a', 0), ('w15', 1), ('z', 7)$$);
SELECT groups_exactly('t', '{word}');
SELECT folds_after('t', $$INSERT INTO t VALUES ('w0', 1)$$);
SELECT counts_exactly('t', 'a cell that was empty', $$word = 'w0' AND k = 1$$);
SELECT folds_after('t', 'INSERT INTO t VALUES (NULL, 0), (NULL, NULL)');
SELECT counts_exactly('t', 'the first NULLs', 'word IS NULL', 'k IS NULL');
SELECT folds_after('t', $$DELETE FROM t WHERE word IS NULL OR word IN ('a', 'w15', 'z')$$);
SELECT folds_after('t', $$INSERT INTO t VALUES ('brief', 9); DELETE FROM t WHERE k = 9$$);
SELECT is(ARRAY(SELECT keys[1] FROM edb_group_by('t', '{word}', min_estimate => 0)), '{w0,w1,w2,w3}',
          'values that are gone have no group');
SELECT is_empty($$SELECT * FROM edb_statistics WHERE predicate ~ '''a''|w15|''z''|brief|IS NULL'$$, 'and no statistic');
SELECT is(ARRAY[buckets_of('t', 'word'), buckets_of('t', 'k')], '{4,2}', 'and no bucket');
SELECT folds_after('t', 'UPDATE t SET word = NULL');
SELECT folds_after('t', $$UPDATE t SET word = 'back' WHERE k = 1$$);

-- Takes a column in ranges beyond both its ends, into a gap, to what is not finite, and back.
CREATE FUNCTION check_ranges(type text, value_of_n text, buckets jsonb, oddities text[] DEFAULT '{}')
    RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    name text := concat_ws(' ', type, left(buckets::text, 20));
    add text := format('INSERT INTO %I SELECT n, (%s)::%s FROM ', name, value_of_n, type);
    error float8;
BEGIN
    EXECUTE format('CREATE TABLE %I (n integer, x %s)', name, type);
    EXECUTE add || '(SELECT below(4000) + 8000 * below(2) FROM generate_series(1, 1500)) drawn (n)';
    CALL maintain(name, '{x}', '3kB', CASE WHEN buckets IS NOT NULL THEN jsonb_build_object('x', buckets) END);
    RETURN NEXT is(kept_as(name, 'x'), 'ranges', name || ': is kept in ranges');
    RETURN NEXT folds_after(name, add || 'generate_series(12000, 12400, 10) n', 30);
    RETURN NEXT folds_after(name, add || 'unnest(''{-1,-300,6000,6001,20000}''::integer[]) n', 30);
    EXECUTE format('INSERT INTO %I SELECT NULL, v::%s FROM unnest($1 || NULL::text) v', name, type) USING oddities;
    RETURN NEXT folds(name, 'NULL and what is not finite');
    TRUNCATE questions, conditions;
    CALL ask_about(quote_ident(name)::regclass, 'x', oddities);
    CALL draw_questions(quote_ident(name)::regclass, 6);
    RETURN NEXT bounds_hold(name, name || ': the bounds hold');
    RETURN NEXT folds_after(name, format('DELETE FROM %I WHERE n IS NULL OR n < 900 OR n > 12200', name), 30);
    IF type !~ 'date|time' THEN
        EXECUTE format('SELECT abs(edb_sum(%L, ''x'') / sum(x) - 1) FROM %1$I', name) INTO error;
        RETURN NEXT cmp_ok(error, '<', 1e-4::float8, name || ': the sum');
    END IF;
    RETURN NEXT folds_after(name, format('UPDATE %I SET x = NULL', name));
    RETURN NEXT folds_after(name, add || 'generate_series(-50, 50, 25) n');
END
$$;

SELECT check_ranges('integer', 'n', buckets) FROM unnest('{NULL,7,"\"500\"","[0, 100, 9000]"}'::jsonb[]) buckets;
SELECT check_ranges('bigint', 'n * 1000 + (n = 6001)::integer', NULL);
SELECT check_ranges('float8', 'n / 7.0', buckets, '{NaN,Infinity,-Infinity}')
FROM unnest('{NULL,7,"\"50\"","[0.5, 100]"}'::jsonb[]) buckets;
SELECT check_ranges('real', 'n / 7e6', NULL, '{NaN,-0}');
SELECT check_ranges('numeric', 'n / 100.0', NULL, '{NaN,Infinity}');
SELECT check_ranges('date', $$date '2000-01-01' + n$$, buckets, '{infinity,-infinity}')
FROM unnest('{NULL,"\"1 year\"","[\"2001-01-01\"]"}'::jsonb[]) buckets;
SELECT check_ranges('time', $$time '01:00' + n * interval '3.01 seconds'$$, NULL, '{24:00}');
SET timezone = 'Australia/Lord_Howe';
SELECT check_ranges('timestamptz', $$timestamptz '2024-03-20' + n * interval '301 seconds'$$, NULL, '{infinity}');

CREATE TABLE days AS SELECT timestamptz '2024-01-01' + n * interval '17 minutes' AS at FROM generate_series(1, 500) n;
CALL maintain('days', buckets => '{"at": "1 day"}');
SET timezone = 'UTC';
SELECT folds_after('days', $$INSERT INTO days SELECT at + interval '10 days' FROM days$$);
SET timezone = 'Australia/Lord_Howe';
SELECT groups_exactly('days', '{at::date}');

CREATE TABLE words AS
SELECT CASE WHEN n % 2 = 0 THEN pick('{red,green,blue}'::text[]) ELSE md5(n::text) END AS x, n % 3 AS k
FROM generate_series(1, 2000) n;
CALL maintain('words', '{x,k}', '6kB');
SELECT is(kept_as('words', 'x'), 'common values', 'the budget has no room for every value');
SELECT folds_after('words', $$INSERT INTO words VALUES ('red', 0), ('rare', 1), (NULL, 2)$$);
SELECT folds_after('words', $$DELETE FROM words WHERE x = 'green' OR x < '4'$$);
SELECT counts_within('words', 2, 'rare values keep their share', $$x = 'rare'$$, $$x = 'green'$$, $$x < '4'$$);
DO $$
BEGIN
    FOR round IN 1 .. 40 LOOP
        INSERT INTO words SELECT 'x' || md5(random()::text), 0 FROM generate_series(1, 10);
        PERFORM refresh_summary('words');
    END LOOP;
END
$$;
SELECT is(message, NULL, 'the rest has grown by folds') FROM edb_summaries WHERE name = 'words';
SELECT counts_within('words', 200, 'comparisons see its new values', $$x > 'x'$$, $$x < 'g'$$);
SELECT counts_within('words', 0.5, 'which are all different', $$x = md5('1')$$);
INSERT INTO words SELECT 'zz' || n, 0 FROM generate_series(1, 500) n;
SELECT folds_after('words', $$DELETE FROM words WHERE x LIKE 'zz%'$$);
SELECT counts_exactly('words', 'a value that came and went is no witness', $$x > 'z'$$);
DELETE FROM words WHERE length(x) >= 32;
SELECT rebuilds('words', '%column "x" needed other buckets', 'a rest that has lost its witnesses');
SELECT counts_exactly('words', 'and comparisons go on', $$x < 'c'$$);

\ir include/end.sql
