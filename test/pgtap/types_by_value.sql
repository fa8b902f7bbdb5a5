-- Columns of every type with few enough values to keep each: all is exact.

\ir include/begin.sql

CREATE TYPE mood AS ENUM ('sad', 'so-so', 'glad', 'unused');
CREATE TYPE pair AS (n integer, word text);
CREATE DOMAIN positive AS integer CHECK (VALUE > 0);
CREATE DOMAIN code AS varchar(5) CHECK (VALUE <> '');
CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
CREATE EXTENSION citext;

-- Makes a table of the values and NULL, each a different number of times.  With ties, some
-- values are equal but print differently, so that a group's key may be any of them.
CREATE FUNCTION check_type(type text, literals text[], conditions text[] DEFAULT '{}',
                           has_ties boolean DEFAULT false)
    RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    name text := 'of ' || type;
    bare_type text := split_part(type, ' COLLATE', 1);
BEGIN
    EXECUTE format('CREATE TABLE %I (x %s, odd boolean)', name, type);
    EXECUTE format('INSERT INTO %I SELECT v::%s, n %% 2 = 1
                    FROM unnest($1 || NULL::text) WITH ORDINALITY u(v, n), generate_series(1, 9 * n)',
                   name, bare_type) USING literals;
    CALL summarize(name);
    RETURN NEXT is(kept_as(name, 'x'), 'values', type || ': is kept by value');
    RETURN NEXT counts_exactly(name, type || ': comparisons', VARIADIC ARRAY(
        SELECT format(form, format('%L::%s', literal, bare_type))
        FROM unnest(literals) literal,
             unnest(ARRAY['x = %s', 'x <> %s', 'x < %s', 'x >= %s', '%s < x',
                          'x IS DISTINCT FROM %s', 'x NOT IN (%s, NULL)']) form));
    RETURN NEXT counts_exactly(name, type || ': other conditions',
        VARIADIC conditions || '{x IS NULL, x IS NOT NULL, x = x, length(x::text) > 3}');
    RETURN NEXT statistics_hold(name);
    IF has_ties THEN
        RETURN NEXT results_eq(
            format('SELECT keys[1]::%s, estimate FROM edb_group_by(%L, ''{x}'')', type, name),
            format('SELECT x, count(*)::float8 FROM %I GROUP BY x ORDER BY x', name),
            type || ': equal values are one group');
    ELSE
        RETURN NEXT groups_exactly(name, '{x}');
    END IF;
END
$$;

SELECT check_type('smallint', '{-32768,-1,0,7,32767}', '{x % 2 = 0, x < 100000, x > 0.5}');
SELECT check_type('integer', '{-2147483648,0,1,2147483647}', '{x = 1.0, x < 5000000000}');
SELECT check_type('bigint',
    '{-9223372036854775808,-9223372036854775807,0,9007199254740993,9223372036854775807}',
    '{x = 9007199254740992::float8, x > 9223372036854775806.5, x % 2 = 0}');
SELECT check_type('real', '{-Infinity,-3.4e38,0,1e-45,0.1,Infinity,NaN}', '{x = 0.1, x > 0.1}');
SELECT check_type('float8', '{-Infinity,-1.7976931348623157e308,5e-324,0.1,0.30000000000000004,Infinity,NaN}',
    '{x = 0.3, abs(x) > 1}');
SELECT check_type('double precision', '{-0,0,1}', '{x = 0}', has_ties => true);
SELECT check_type('numeric',
    '{-Infinity,-1e40,0,1e-30,1.00000000000000000001,1.00000000000000000002,Infinity,NaN}',
    '{x > 1, x = 1::float8}');
SELECT check_type('decimal', '{1,1.0,1.00,2.50,2.5}', $${scale(x) = 1, "x::text = '1.00'"}$$,
    has_ties => true);
SELECT check_type('numeric(6,2)', '{-9999.99,0,1.5}', $${"x::text = '1.50'"}$$);
SELECT check_type('money', '{-1.50,0,1000}');
SELECT check_type('boolean', '{t,f}', '{x, NOT x, x IS NOT TRUE, x IS UNKNOWN}');
SELECT check_type('text', ARRAY['', ' ', 'a', 'A', 'it''s', 'back\slash', 'NULL', '(other)', '{"}',
                                E'two\nlines', 'żółć', '日本語', repeat('long', 200)],
    ARRAY[$$x LIKE '%a%'$$, $$x ~ '^[A-Z]'$$, $$lower(x) = 'a'$$, $$x < 'B' COLLATE "en-x-icu"$$,
          $$x = 'a' COLLATE caseless$$, $$x = 'absent'$$]);
SELECT check_type('text COLLATE "sv-x-icu"', '{a,B,z,å,Ä,ö}',
    ARRAY[$$x > 'z'$$, $$x > 'z' COLLATE "de-x-icu"$$, $$x < 'a' COLLATE "C"$$, $$upper(x) = 'Å'$$]);
SELECT check_type('text COLLATE caseless', '{abc,ABC,Abc,b,é,É}',
    ARRAY[$$x = 'aBC'$$, $$x = 'ABC' COLLATE "C"$$, $$x IN ('B', 'É')$$], has_ties => true);
SELECT check_type('citext', '{abc,ABC,b}', ARRAY[$$x = 'aBC'$$, $$x::text = 'ABC'$$], has_ties => true);
SELECT check_type('varchar(4)', '{a,"a ",abcd}', ARRAY[$$x = 'abcde'$$, $$x = 'a'::char(3)$$]);
SELECT check_type('char(4)', '{"",a,"a b",abcd}', ARRAY[$$x = 'a  '$$, $$x LIKE 'a'$$, $$x LIKE 'a___'$$]);
SELECT check_type('bpchar', '{a,"a ",b}', '{octet_length(x) = 2}', has_ties => true);
SELECT check_type('name', '{pg_class,Zed}', ARRAY[$$x = 'Zed'::text$$]);
SELECT check_type('"char"', '{a,Z}');
SELECT check_type('bytea', ARRAY['\x', '\x00', '\x00ff', '\x27']);
SELECT check_type('bit(3)', '{000,101}');
SELECT check_type('mood', '{glad,sad,so-so}', ARRAY[$$x = 'unused'$$, $$x < 'unused'$$, $$x::text < 'h'$$]);
SELECT check_type('uuid', '{00000000-0000-0000-0000-000000000000,a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11}');
SELECT check_type('inet', '{10.0.0.1,10.0.0.0/8,::1}', ARRAY[$$x << '10.0.0.0/8'$$]);
SELECT check_type('positive', '{1,2,300}', '{x > -5, x = 0, x - 2 < 0}');
SELECT check_type('code', '{ab,abcde}', ARRAY[$$x = ''$$, $$x LIKE 'ab_%'$$]);
SELECT check_type('date', '{-infinity,4713-01-01 BC,1999-12-31,2024-02-29,5874897-12-31,infinity}',
    ARRAY['isfinite(x)', $$x < timestamp '2024-02-29 00:00:01'$$]);
SELECT check_type('time', '{00:00,12:30:00.000001,24:00}', '{extract(hour FROM x) = 12}');
SELECT check_type('timetz', '{12:00+00,13:00+01,12:00+05:30}');
SELECT check_type('timestamp', '{-infinity,0001-01-01 BC,2024-03-10 02:30,294276-12-31 23:59:59.999999,infinity}',
    ARRAY[$$x::date = '2024-03-10'$$]);
SELECT check_type('timestamptz', '{-infinity,1800-01-01,2024-11-03 05:30Z,2024-11-03 06:30Z,infinity}',
    ARRAY[$$x AT TIME ZONE 'America/New_York' = '2024-11-03 01:30'$$, 'x < now()']);
SELECT check_type('interval', '{-1 day,24 hours,1 day,1 mon,30 days}', '{extract(day FROM x) = 1}',
    has_ties => true);
SELECT check_type('integer[]', ARRAY['{}', '{1}', '{1,NULL}', '{1,2}', '{{1},{2}}', '[0:1]={1,2}'],
    ARRAY['2 = ANY (x)', 'x[1] = 1', $$x @> '{1}'$$, 'cardinality(x) = 0']);
SELECT check_type('mood[]', ARRAY['{sad}', '{glad,sad}'], ARRAY[$$'glad' = ANY (x)$$]);
SELECT check_type('pair', ARRAY['(1,a)', '(1,)', '(,)', '(2,"b c")'], ARRAY['(x).n = 1', '(x).word IS NULL']);
SELECT check_type('int4range', ARRAY['empty', '[1,5)', '(,3)'], '{x @> 2, isempty(x)}');
SELECT check_type('jsonb', ARRAY['null', '1', '{"a": [1]}', '"a"'], ARRAY[$$x ? 'a'$$, $$x -> 'a' IS NULL$$]);

\ir include/end.sql
