-- The group keys and conditions of a custom scan, on columns kept in buckets.

\ir include/begin.sql
\ir include/scan.sql

-- Evenly spread, so that a bucket's share is the truth.  New York and Lord Howe change their
-- clocks in this time.
CREATE TABLE events AS
SELECT moment, n % 2 AS k
FROM generate_series(timestamptz '2024-02-26', '2024-04-14 23:45', '15 minutes') moment, generate_series(1, 2) n;
CALL summarize('events', budget => '1MB', buckets => '{"moment": "1 hour"}');

CREATE FUNCTION by_key(source text, VARIADIC keys text[]) RETURNS text[]
    RETURN ARRAY(SELECT format('SELECT %s, count(*) FROM %s GROUP BY 1', key, source) FROM unnest(keys) key);

CREATE FUNCTION in_zone(zone text) RETURNS SETOF text LANGUAGE sql SET timezone = 'UTC' AS $$
    SELECT set_config('timezone', zone, true);
    SELECT no_problems(ARRAY(SELECT faults(query, 'require', true) FROM unnest(by_key('events',
        'moment::date', $k$date_trunc('day', moment)$k$, $k$date_trunc('week', moment)$k$,
        $k$date_trunc('month', moment)$k$, $k$date_trunc('day', moment, 'Asia/Tokyo')$k$,
        $k$(moment AT TIME ZONE 'Europe/Berlin')::date$k$, 'extract(dow FROM moment)',
        $k$date_part('month', moment)$k$, $k$to_char(moment, 'YYYY-MM-DD')$k$, $k$to_char(moment, 'Dy')$k$,
        $k$date_bin('6 hours', moment, '2024-01-01')$k$, 'floor(extract(epoch FROM moment) / 86400) * 86400',
        $k$CASE WHEN extract(isodow FROM moment) > 5 THEN 'weekend' END$k$)) query), 'days in ' || zone);
$$;

-- The same keys each time, so a tabulation that ignored the zone would be used again.
SELECT in_zone(zone)
FROM unnest('{UTC,America/New_York,Asia/Kolkata,Asia/Kathmandu,Australia/Lord_Howe,UTC}'::text[]) zone;

SET timezone = 'America/New_York';
SELECT estimates_exactly(VARIADIC by_key('events', $$date_trunc('hour', moment)$$, 'extract(hour FROM moment)'));
SELECT is(rows_of($$SELECT count(*) FROM events WHERE moment::date = '2024-03-10'$$, 'require'), '{(184)}',
          'a day of 23 hours');
SET timezone = 'Asia/Kolkata';
SELECT estimates_exactly(
    $$SELECT moment::date, date_trunc('month', moment), k, count(*) FROM events GROUP BY CUBE (1, 2, 3)$$,
    $$SELECT moment::date, sum(k) FROM events WHERE moment >= '2024-03-01' AND moment < '2024-03-09' GROUP BY 1$$);
SELECT falls_back('finer than', VARIADIC by_key('events', $$date_trunc('hour', moment)$$));
SELECT results_eq($$SELECT keys[1]::date, round(estimate)::bigint FROM edb_group_by('events', '{moment::date}')$$,
                  'SELECT moment::date, count(*) FROM events GROUP BY 1 ORDER BY 1', 'edb_group_by cuts buckets too');

SET timezone = 'UTC';
SELECT falls_back('finer than', VARIADIC by_key('events', 'moment', $$date_trunc('minute', moment)$$,
                  $$date_bin('30 minutes', moment, '2024-01-01')$$, $$to_char(moment, 'HH24:MI')$$));
SELECT falls_back('finer than',
    $$SELECT count(*) FROM events WHERE moment = '2024-03-01 10:15'$$,
    $$SELECT count(*) FROM events WHERE moment BETWEEN '2024-03-01 10:10' AND '2024-03-01 10:20'$$,
    $$SELECT count(*) FILTER (WHERE moment = '2024-03-01 10:15') FROM events$$);
SELECT estimates_exactly($$SELECT count(*) FROM events WHERE moment >= '2024-03-01 10:30' AND moment < '2024-03-02'$$);

-- Keys whose values depend on other settings
CREATE FUNCTION follows(setting text, key text, VARIADIC choices text[]) RETURNS SETOF text LANGUAGE sql AS $$
    SELECT no_problems(ARRAY(SELECT faults((by_key('events', key))[1], 'require', true)),
                       format('%s with %s = %s', key, setting, chosen))
    FROM unnest(choices) choice, set_config(setting, choice, true) chosen
$$;
SELECT follows('DateStyle', 'moment::date::text', 'German', 'SQL, DMY', 'ISO, MDY');
SELECT follows('IntervalStyle', $$(k * interval '1 day')::text$$, 'iso_8601', 'postgres');
SELECT follows('extra_float_digits', '(k / 3::float8)::text', '-5', '1');
SELECT follows('bytea_output', 'int4send(k)::text', 'escape', 'hex');
SELECT follows('test.label', $$current_setting('test.label') || k$$, 'one', 'another');

CREATE FUNCTION label(k integer) RETURNS text LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN k; END';
SELECT estimates_exactly(VARIADIC by_key('events', 'label(k)'));
CREATE OR REPLACE FUNCTION label(k integer) RETURNS text LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN -k; END';
SELECT estimates_exactly(VARIADIC by_key('events', 'label(k)'));

CREATE TABLE amounts AS SELECT nullif(n, 2000) AS x FROM generate_series(0, 2000) n;
CALL summarize('amounts', buckets => '{"x": "100"}');
SELECT estimates_exactly(VARIADIC by_key('amounts',
    'x / 100', 'floor(x / 500.0) * 500', 'x / 250', 'width_bucket(x, 0, 2000, 4)', 'x IS NULL', 'x >= 1234',
    'width_bucket(x, ARRAY[150, 700])', $$CASE WHEN x < 130 THEN 'low' WHEN x < 1555 THEN 'middle' ELSE 'high' END$$,
    $$CASE WHEN x BETWEEN 450 AND 720 THEN 'inside' END$$));
SELECT estimates_exactly(
    'SELECT x < 130, x < 170, count(*) FROM amounts WHERE x >= 50 GROUP BY ROLLUP (1, 2)',
    'SELECT x / 250, sum(x), count(x) FROM amounts GROUP BY 1',
    'SELECT count(*) FROM amounts WHERE CASE WHEN x < 500 THEN x > 130 ELSE x > 1555 END');
SELECT falls_back('finer than', VARIADIC by_key('amounts', 'x', 'x % 2', 'x / 50', '(x + 50) / 100',
                  'CASE WHEN x < 110 THEN 1 WHEN x < 120 THEN 2 ELSE 3 END'));
SELECT falls_back('finer than', 'SELECT count(*) FROM amounts WHERE x = 5',
                  'SELECT count(*) FROM amounts WHERE x IN (5, 705)');

CREATE TABLE words AS
SELECT CASE WHEN n % 2 = 0 THEN 'common' || n % 3 ELSE md5(n::text) END AS word FROM generate_series(1, 6000) n;
CALL summarize('words', '{word}', '4kB');
SELECT is(kept_as('words', 'word'), 'common values', 'the rare words are in a rest');
SELECT estimates_exactly($$SELECT word, count(*) FROM words WHERE word IN ('common0', 'common1') GROUP BY 1$$);
SELECT falls_back('common values', VARIADIC by_key('words', 'word', 'length(word)'));
SELECT falls_back('finer than|common values', $$SELECT count(*) FROM words WHERE word = md5('4001')$$,
                  $$SELECT count(*) FROM words WHERE word = 'absent'$$);

\ir include/end.sql
