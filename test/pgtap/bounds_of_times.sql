-- The bounds hold on times in ranges, through calendar functions and in any time zone.

\ir include/begin.sql
\ir include/bounds.sql

-- The weeks around a leap day and two changes of the clocks
CREATE TABLE times AS
SELECT sometimes_null(k) AS k, sometimes_null(CASE WHEN random() < 0.03 THEN pick('{infinity,-infinity}'::timestamptz[]) ELSE t END) AS t,
       sometimes_null(t::timestamp + k * interval '1 day') AS local,
       sometimes_null(CASE WHEN random() < 0.03 THEN 'infinity' ELSE date '2023-01-01' + k * 90 + below(200) END) AS day,
       sometimes_null(t::time) AS clock
FROM (SELECT k, timestamptz '2024-02-26' + (k * 150 + below(200)) * interval '1 hour' +
                pick(ARRAY[0, 0, -1e-6, 1e-6, 1800, below(3600)]) * interval '1 second' AS t
      FROM (SELECT below(6) AS k FROM generate_series(1, 2000)) keys) moments;

CREATE PROCEDURE ask_about_columns() LANGUAGE sql AS $$
    TRUNCATE conditions, questions;
    CALL ask_about('times', 'k');
    CALL ask_about('times', 't', '{infinity,-infinity,2024-03-01,2024-03-10 07:00Z,2024-03-04,2024-02-29 23:59:59.999999}');
    CALL ask_about('times', 'local', '{infinity,2024-03-01,2024-03-10 02:30,2024-03-11,2024-04-01}');
    CALL ask_about('times', 'day', '{infinity,-infinity,2023-03-01,2023-02-28,2024-01-01,2023-12-31}');
    CALL ask_about('times', 'clock', '{00:00,24:00,12:00,11:59:59.999999,06:30}');
$$;
CALL ask_about_columns();
CALL draw_questions('times', 70);
SELECT bounds_hold_for('times', 'chosen ranges in ' || budget, budget) FROM unnest('{2500,8kB}'::text[]) budget;
SELECT bounds_hold_for('times', 'equal ranges', '8kB', '{"t": 11, "local": 5, "day": 7, "clock": 5}');
SELECT bounds_hold_for('times', 'days and months', '16kB',
                       '{"t": "1 day", "local": "1 week", "day": "1 month", "clock": "6 hours"}');

SELECT create_summary('hourly', 'times', '{k,t,local,day,clock}', '32kB',
                      '{"t": "1 hour", "local": "1 day", "day": "1 week", "clock": "1 hour"}') AS name \gset

-- Weeks cut months, and the hours of India cut those of the summary.
CREATE FUNCTION calendar_bounds_hold(zone text) RETURNS text LANGUAGE plpgsql SET timezone = 'UTC' AS $$
DECLARE
    operand text;
BEGIN
    PERFORM set_config('timezone', zone, true);
    CALL ask_about_columns();
    FOREACH operand IN ARRAY ARRAY[
        'extract(hour FROM t)', 'extract(dow FROM t)', 't::date', 't::time', 'date_trunc(''week'', t)', 'to_char(t, ''Dy'')',
        't AT TIME ZONE ''Europe/London''', 't + interval ''1 month''', 'extract(day FROM local)::integer % 2',
        'local::timestamptz', 'date_bin(''5 hours'', local, ''2024-01-01'')', 'extract(epoch FROM local)',
        'extract(month FROM day)', 'extract(year FROM day)', 'day::timestamptz', 'extract(hour FROM clock)']
    LOOP
        CALL ask_about('times', operand);
    END LOOP;
    CALL draw_questions('times', 40);
    RETURN bounds_hold('hourly', 'calendar functions in ' || zone, 0.2);
END
$$;
SELECT calendar_bounds_hold(zone) FROM unnest('{UTC,America/New_York,Asia/Kolkata}'::text[]) zone;

\ir include/end.sql
