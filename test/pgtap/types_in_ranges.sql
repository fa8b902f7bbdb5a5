-- Numbers and times with too many values to keep each, extreme ones among them.

\ir include/begin.sql

CREATE TYPE float4_range AS RANGE (subtype = float4);
CREATE TYPE float8_range AS RANGE (subtype = float8);
CREATE TYPE int2_range AS RANGE (subtype = int2);
CREATE TYPE int4_range AS RANGE (subtype = int4);
CREATE TYPE int8_range AS RANGE (subtype = int8);
CREATE TYPE time_range AS RANGE (subtype = time);
CREATE DOMAIN price AS numeric(10,3) CHECK (VALUE >= 0);

-- "usual" is an expression for a value.  Each oddity is in a few rows.
CREATE FUNCTION check_type(type text, range_type text, usual text, oddities text[],
                           exact_conditions text[] DEFAULT '{}')
    RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    name text := format('%s %s', type, left(md5(usual), 4));
    comparisons text[];
    buckets jsonb;
BEGIN
    EXECUTE format('CREATE TABLE %I AS
                    SELECT sometimes_null((%s)::%s) AS x FROM generate_series(1, 4000)
                    UNION ALL SELECT v::%3$s FROM unnest($1) v, generate_series(1, 3)',
                   name, usual, type) USING oddities;
    EXECUTE format('SELECT array_agg(format(form, x))
                    FROM (SELECT x FROM %I WHERE x IS NOT NULL LIMIT 4) sample, unnest($1) form', name)
        INTO comparisons USING ARRAY['x < %L', 'x >= %L', 'x = %L', 'x <> %L'];
    comparisons := comparisons ||
        ARRAY(SELECT format(form, v) FROM unnest(oddities) v, unnest('{x < %L, x <= %L}'::text[]) form);

    FOREACH buckets IN ARRAY ARRAY[NULL, '{"x": 7}']::jsonb[] LOOP
        CALL summarize(name, '{x}', '3kB', buckets);
        RETURN NEXT is(kept_as(name, 'x'), 'ranges', name || ': is kept in ranges');
        RETURN NEXT counts_exactly(name, name || ': NULL and what is not finite',
                                   VARIADIC exact_conditions || '{true, x IS NULL, x IS NOT NULL}');
        RETURN NEXT adds_up(name, name || ': complements', VARIADIC comparisons);
        IF buckets IS NULL THEN
            RETURN NEXT counts_within(name, 200, name || ': comparisons', VARIADIC comparisons);
        END IF;
        RETURN NEXT statistics_hold(name, 60);
        IF range_type IS NOT NULL THEN
            RETURN NEXT ranges_read_back(name, 'x', range_type);
        END IF;
        PERFORM drop_summary(name);
    END LOOP;
END
$$;

\set not_finite 'ARRAY[$$x = \'NaN\'$$, $$x = \'Infinity\'$$, $$x >= \'Infinity\'$$, $$x > \'-Infinity\'$$]'
\set infinite 'ARRAY[$$x = \'infinity\'$$, $$x < \'infinity\'$$, $$x = \'-infinity\'$$]'

SELECT check_type('smallint', 'int2_range', 'below(20000) - 10000', '{-32768,32767}', '{x > 40000, x = 0.5}');
SELECT check_type('integer', 'int4_range', 'below(1000000)', '{-2147483648,2147483647}', '{x < 5000000000}');
SELECT check_type('bigint', 'int8_range', 'below(1000000)', '{-9223372036854775808,9223372036854775807}',
                  '{x > 9223372036854775807, x >= -9223372036854775808}');
SELECT check_type('bigint', 'int8_range', '(random() - 0.5) * 1.8e19', '{}');
SELECT check_type('bigint', 'int8_range', '9223372036854775807 - below(100000)', '{9223372036854775807}');
SELECT check_type('real', 'float4_range', 'random() * 100 - 50',
                  '{NaN,Infinity,-Infinity,3.4028235e38,-3.4028235e38,-0,1e-45}', :not_finite);
SELECT check_type('float8', 'float8_range', 'random() * 100 - 50',
                  '{NaN,Infinity,-Infinity,1.7976931348623157e308,-1.7976931348623157e308,-0,5e-324}',
                  :not_finite);
SELECT check_type('float8', 'float8_range', 'exp(random() * 20)', '{0}', :not_finite);
SELECT check_type('float8', 'float8_range', '1 + random() * 1e-11', '{}');
SELECT check_type('float8', 'float8_range', 'random() * 1e-310', '{}');
SELECT check_type('numeric', 'numrange', 'round((random() * 1000)::numeric, below(4) + 1)',
                  '{NaN,Infinity,-Infinity,1e400,-1e400,1e-400,1.0,1.00}', :not_finite);
SELECT check_type('numeric', 'numrange', 'below(1000000) / 7.0000000000000000000000000', '{}');
SELECT check_type('numeric', 'numrange', 'below(1000000)', '{1e3000,-1e3000,1e-3000}');
SELECT check_type('price', NULL, 'random() * 1000', '{0}', '{x < 0, x > -1}');
SELECT check_type('date', 'daterange', $$date '1990-01-01' + below(12000)$$, '{infinity,-infinity}', :infinite);
SELECT check_type('date', 'daterange', $$date '0100-01-01 BC' + below(70000)$$, '{}');
SELECT check_type('time', 'time_range', $$time '00:00' + random() * interval '1 day'$$, '{00:00,24:00}');
SELECT check_type('timestamp', 'tsrange', $$timestamp '2024-01-01' + random() * interval '90 days'$$,
                  '{infinity,-infinity,1970-01-01,9999-12-31}', :infinite);
SELECT check_type('timestamp', 'tsrange', $$timestamp '2024-01-01' + random() * interval '1 day'$$,
                  '{4714-11-24 BC,294276-12-31 23:59:59.999999}');
SET timezone = 'Australia/Lord_Howe';
SELECT check_type('timestamptz', 'tstzrange', $$timestamptz '2024-03-01' + random() * interval '60 days'$$,
                  '{infinity,-infinity,1850-01-01}', :infinite);

CREATE TABLE alike AS SELECT 1 + n * 1e-30 AS x FROM generate_series(1, 3000) n;
CALL summarize('alike', '{x}', '4kB');
SELECT counts_within('alike', 300, 'numerics that differ only in the 27th digit or later',
                     'x < 1 + 1000e-30', 'x > 1', 'x = 1 + 5e-30');
SELECT statistics_hold('alike');

\ir include/end.sql
