-- Calendar functions of bucketed times, across daylight saving and in half-hour zones.

\ir include/begin.sql

CREATE FUNCTION check_zone(zone text, first_day date) RETURNS SETOF text LANGUAGE plpgsql AS $body$
DECLARE
    change date := first_day + 2;
BEGIN
    PERFORM set_config('timezone', zone, true);
    EXECUTE format('CREATE TABLE %I AS SELECT t FROM generate_series(%L::timestamptz, %L, ''5 minutes'') t
                    UNION ALL VALUES (NULL::timestamptz)', zone, first_day, first_day + time '23:55' + '4 days');

    CALL summarize(zone, buckets => '{"t": "1 day"}');
    RETURN NEXT counts_exactly(zone, zone || ': days',
        format('t::date = %L', change), format('t >= %L AND t < %L', change, change + 1),
        format('date_trunc(''day'', t) = %L', change), format('t < %L::date', change),
        'extract(dow FROM t) = 0', 'extract(isodow FROM t) IN (1, 6)', 'extract(day FROM t) % 2 = 0',
        $$to_char(t, 'Dy') = 'Sun'$$, 'extract(year FROM t) > 2000');
    RETURN NEXT groups_exactly(zone, '{t::date}');
    RETURN NEXT groups_exactly(zone, ARRAY[$$date_trunc('day', t)$$, 'extract(dow FROM t)']);
    RETURN NEXT ranges_read_back(zone, 't', 'tstzrange');
    RETURN QUERY SELECT cannot_answer(zone, 'extract(hour FROM t) = 3', $$t::time < '12:00'$$);
    RETURN NEXT statistics_hold(zone);
    PERFORM drop_summary(zone);

    CALL summarize(zone, buckets => '{"t": "1 hour"}');
    RETURN NEXT counts_exactly(zone, zone || ': hours',
        'extract(hour FROM t) = 0', 'extract(hour FROM t) = 1', 'extract(hour FROM t) = 2',
        'extract(hour FROM t) = 23', $$date_part('hour', t) BETWEEN 9 AND 17$$, $$t::time < '02:00'$$,
        $$to_char(t, 'HH24') = '01'$$, format('t::date = %L AND extract(hour FROM t) < 4', change),
        format('t::timestamp < %L', change + time '12:00'));
    RETURN NEXT counts_within(zone, 2, zone || ': the wall clock where it jumps',
        format('t::timestamp < %L', change + time '01:40'), format('t::timestamp >= %L', change + time '02:20'),
        format('t::timestamp BETWEEN %L AND %L', change + time '01:35', change + time '01:50'));
    RETURN NEXT groups_exactly(zone, '{extract(hour FROM t)}');
    RETURN NEXT statistics_hold(zone, 130);

    PERFORM set_config('timezone', 'UTC', true);
    RETURN NEXT counts_within(zone, 6, zone || ': asked from another zone',
        format('t::date = %L', change), 'extract(hour FROM t) = 5', $$t::time >= '13:15'$$);
    RETURN NEXT counts_exactly(zone, zone || ': asked from another zone, naming its own',
        format('(t AT TIME ZONE %L)::date = %L', zone, change),
        format('extract(hour FROM t AT TIME ZONE %L) = 1', zone));
    PERFORM refresh_summary(zone);
    PERFORM set_config('timezone', zone, true);
    RETURN NEXT groups_exactly(zone, '{t::date}');
END
$body$;

SELECT check_zone('America/New_York', '2024-11-01');
SELECT check_zone('Europe/Berlin', '2024-03-29');
SELECT check_zone('Asia/Kolkata', '2024-02-27');
SELECT check_zone('Asia/Kathmandu', '2023-12-29');
SELECT check_zone('Australia/Lord_Howe', '2024-04-05');
SELECT check_zone('America/Sao_Paulo', '2018-11-02');
SELECT check_zone('America/Havana', '2024-11-01');
SET timezone = 'UTC';

CREATE TABLE months AS
SELECT d::date AS day, d AS moment FROM generate_series(timestamp '2019-01-01', '2024-12-31', '1 day') d;
CALL summarize('months', buckets => '{"day": "1 month", "moment": "1 month"}');
SELECT counts_exactly('months', 'months, quarters and years',
    'extract(month FROM day) = 2', 'extract(quarter FROM moment) IN (1, 4)', 'extract(year FROM day) = 2020',
    $$date_trunc('year', moment) = '2021-01-01'$$, $$to_char(day, 'YYYY-MM') = '2024-02'$$,
    $$day BETWEEN '2020-02-10' AND '2020-03-03'$$, $$day + 7 < '2021-05-05'$$, $$day - date '2019-01-01' < 45$$,
    $$day = '2020-02-29'$$, $$day < timestamp '2020-01-10 12:00'$$, $$day > '2025-01-01'$$);
SELECT counts_within('months', 1, 'arithmetic on times',
    $$moment + interval '1 month' < '2022-03-15'$$, $$extract(epoch FROM moment) < 1.6e9$$,
    $$moment > now() - interval '100 years'$$, $$date_bin('7 days', moment, '2019-01-01') = '2019-01-15'$$);
SELECT groups_exactly('months', '{extract(year FROM day), extract(month FROM day)}');
SELECT cannot_answer('months', 'extract(dow FROM day) = 0', 'extract(day FROM moment) = 1');
SELECT throws_ok($$SELECT edb_group_by('months', '{moment::date}')$$, '0A000');

CREATE TABLE march AS SELECT t FROM generate_series(timestamp '2024-03-01', '2024-04-05', '1 hour') t;
CALL summarize('march', buckets => '{"t": "1 day"}');
SELECT counts_within('march', 2, 'three days that are a month after the same one',
                     $$t - interval '1 month' < '2024-02-29 12:00'$$);

CREATE TABLE endless AS
SELECT t FROM generate_series(timestamp '2024-01-01', '2024-01-09 23:00', '1 hour') t
UNION ALL VALUES (timestamp 'infinity'), ('-infinity');
CALL summarize('endless', buckets => '{"t": "1 day"}');
SELECT counts_exactly('endless', 'calendar functions of infinities',
    'extract(dow FROM t) IS NULL', 'extract(dow FROM t) <> 1', 'extract(year FROM t) > 2024', $$t::date > '2024-01-05'$$);
SELECT groups_exactly('endless', '{t::date}');

\ir include/end.sql
