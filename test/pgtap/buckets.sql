-- The three forms of the "buckets" argument.

\ir include/begin.sql

CREATE TABLE grid AS
SELECT n, n / 10.0 AS tenths, (n - 500) / 4::float8 AS quarters, date '2023-01-01' + n AS day,
       timestamp '2024-01-01' + n * interval '10 minutes' AS moment,
       time '00:00' + n * interval '1 minute' AS clock
FROM generate_series(0, 999) n;

-- Each bucket as key=rows
CREATE FUNCTION buckets_of(name text, request jsonb) RETURNS text[] LANGUAGE plpgsql AS $$
DECLARE
    result text[];
BEGIN
    CALL summarize('grid', ARRAY[name], buckets => jsonb_build_object(name, request));
    result := ARRAY(SELECT keys[1] || '=' || estimate FROM edb_group_by('grid', ARRAY[name]));
    PERFORM drop_summary('grid');
    RETURN result;
END
$$;

SELECT is(buckets_of('n', '4'), ARRAY['[0,250)=250', '[250,500)=250', '[500,750)=250', '[750,1000)=250'], 'a number');
SELECT is(buckets_of('n', '1'), ARRAY['[0,1000)=1000'], 'one bucket');
SELECT is(cardinality(buckets_of('n', '5000')), 1000, 'more buckets than values');
SELECT is(cardinality(buckets_of(name, '9')), 9, 'a number for ' || name)
FROM unnest('{tenths,quarters,day,moment,clock}'::text[]) name;
SELECT is(buckets_of('n / 100', '2'), ARRAY['[0,5)=500', '[5,10)=500'], 'a number for an expression');

SELECT is(buckets_of('n', '"400"'), ARRAY['[0,400)=400', '[400,800)=400', '[800,1200)=200'], 'a width');
SELECT is(buckets_of('quarters', '"100"'),
          ARRAY['[-200,-100)=100', '[-100,0)=400', '[0,100)=400', '[100,200)=100'], 'a width below zero');
SELECT is((buckets_of('tenths', '"0.3"'))[:4],
          ARRAY['[0,0.3)=3', '[0.3,0.6)=3', '[0.6,0.9)=3', '[0.9,1.2)=3'], 'a decimal width');
SELECT is(buckets_of('day', '"1 year"'),
          ARRAY['[2023-01-01,2024-01-01)=365', '[2024-01-01,2025-01-01)=366', '[2025-01-01,2026-01-01)=269'],
          'years');
SELECT is((buckets_of('day', '"1 MONTH"'))[2], '[2023-02-01,2023-03-01)=28', 'months');
SELECT is((buckets_of('day', '"1 week"'))[2], '[2023-01-02,2023-01-09)=7', 'weeks start on Monday');
SELECT is((buckets_of('moment', '"1 day"'))[1], '[2024-01-01 00:00:00,2024-01-02 00:00:00)=144', 'days');
SELECT is(buckets_of('clock', '"9 hours"'), ARRAY['[00:00:00,09:00:00)=540', '[09:00:00,18:00:00)=460'], 'hours');

SELECT is(buckets_of('n', '[15, 60]'), ARRAY['[0,15)=15', '[15,60)=45', '[60,1000)=940'],
          'edges, with values beyond both');
SELECT is(buckets_of('n', '[-10, "500", 2000]'), ARRAY['[-10,500)=500', '[500,2000)=500'],
          'edges beyond the values');
SELECT is(buckets_of('n', '[999]'), ARRAY['[0,999)=999', '[999,1000)=1'], 'an edge at the last value');
SELECT is(buckets_of('tenths', '[0, 0.25, 100]'), ARRAY['[0,0.25)=3', '[0.25,100)=997'], 'decimal edges');

SET datestyle = 'SQL, DMY';
CALL summarize('grid', '{day,n}', buckets => '{"day": ["01/01/2023", "01/02/2023"], "n": "100"}');
SET datestyle = 'ISO, MDY';
INSERT INTO grid (n, day) VALUES (5000, '2023-01-15');
CALL run($$SELECT refresh_summary('grid')$$);
SELECT is((SELECT keys[1] || '=' || estimate FROM edb_group_by('grid', '{day}') LIMIT 1),
          '[2023-01-01,2023-02-01)=32', 'a refresh keeps the edges, whatever its DateStyle');
SELECT is((SELECT keys[1] FROM edb_group_by('grid', '{n}', 'n > 1000')), '[5000,5100)',
          'a refresh gives new values the same width');

CREATE TABLE hollow AS SELECT NULL::integer AS nothing, 'NaN'::float8 AS nan, 5 AS five FROM generate_series(1, 9);
CALL summarize('hollow', buckets => '{"nothing": 4, "nan": [0, 1], "five": 3}');
SELECT counts_exactly('hollow', 'buckets for columns with nothing to divide',
                      'nothing IS NULL', $$nan = 'NaN'$$, 'nan < 1', 'five = 5', 'five > 5');

\ir include/end.sql
