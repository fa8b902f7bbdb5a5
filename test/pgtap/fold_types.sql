-- Values of every type come through the log as they were written.

\ir include/begin.sql
\ir include/fold.sql

CREATE TYPE mood AS ENUM ('sad', 'so-so', 'glad');
CREATE TYPE pair AS (day date, x float8);
CREATE DOMAIN positive AS integer NOT NULL CHECK (VALUE > 0);
CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
CREATE EXTENSION citext;

-- Other text forms than the refresh has, which lose digits and swap days with months
CREATE PROCEDURE run_oddly(statement text) LANGUAGE plpgsql
    SET datestyle = 'SQL, DMY' SET intervalstyle = sql_standard SET extra_float_digits = -10
    SET timezone = 'Asia/Kolkata' SET bytea_output = escape
    AS 'BEGIN EXECUTE statement; END';

-- Starts with the first of the values, adds the others, and deletes the first and the last.
CREATE FUNCTION check_type(type text, literals text[]) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    name text := 'of ' || type;
BEGIN
    EXECUTE format('CREATE TABLE %I (x %s, place bigint)', name, type);
    EXECUTE format('CREATE TABLE pool (LIKE %I);
                    INSERT INTO pool SELECT v::%s, n FROM unnest(%L::text[]) WITH ORDINALITY u(v, n);
                    INSERT INTO %1$I SELECT pool.* FROM pool, generate_series(1, 5) WHERE place = 1',
                   name, split_part(type, ' COLLATE', 1), literals);
    CALL maintain(name, '{x}', '1MB');
    CALL run_oddly(format('INSERT INTO %I SELECT pool.* FROM pool, generate_series(1, place)', name));
    RETURN NEXT folds(name, 'new values');
    CALL run_oddly(format('INSERT INTO %I TABLE pool; DELETE FROM %1$I WHERE place IN (1, %s)',
                          name, cardinality(literals)));
    RETURN NEXT folds(name, 'values that it has, and values that go');
    RETURN NEXT results_eq(format('SELECT estimate FROM edb_group_by(%L, ''{x}'', min_estimate => 0)', name),
                           format('SELECT count(*)::float8 FROM %I GROUP BY x ORDER BY x', name),
                           name || ': groups, in order');
    DROP TABLE pool;
END
$$;

SELECT check_type('boolean', '{t,f,NULL}');
SELECT check_type('smallint', '{0,-32768,32767,-1,5}');
SELECT check_type('bigint', '{0,-9223372036854775808,9223372036854775807,-1,5}');
SELECT check_type('real', '{1,-0,0,NaN,-Infinity,1e-45,0.1,Infinity}');
SELECT check_type('float8', '{1,0,-0,NaN,0.30000000000000004,0.3,-Infinity,5e-324}');
SELECT check_type('numeric', '{2,1.0,1.00,NaN,-Infinity,1.00000000000000000001,1e400,3}');
SELECT check_type('money', '{1,-2.5,1000000,3}');
SELECT check_type('oid', '{1,4294967295,0,3}');
SELECT check_type('regclass', '{pg_class,pg_type,pg_proc}');
SELECT check_type('"char"', '{m,a,z,b}');
SELECT check_type('name', '{m,"",é,b}');
SELECT check_type('date', '{2024-02-03,2024-03-02,infinity,-infinity,0100-01-01 BC,2000-01-01}');
SELECT check_type('time', '{12:00,00:00,24:00,01:02:03.000004}');
SELECT check_type('timetz', '{12:00+01,11:00+00,03:00-08,04:00+00}');
SELECT check_type('timestamp', '{2024-02-03,infinity,2024-03-02 01:02:03.000004,1999-01-01}');
SELECT check_type('timestamptz', '{2024-02-03,-infinity,1850-03-02 01:02:03+05,1999-01-01}');
SELECT check_type('interval', '{1 year,1 day,24 hours,-1 day +2 hours,-1 day -2 hours,3 seconds}');
SELECT check_type('uuid', ARRAY[md5('a'), md5('b'), md5('c'), md5('d')]);
SELECT check_type('bytea', ARRAY['\x01', '\x', '\x00ff5c', '\x02']);
SELECT check_type('inet', '{10.0.0.1,::1,10.0.0.0/8,10.0.0.2}');
SELECT check_type('varbit', '{1,"",010,11}');
SELECT check_type('mood', '{so-so,glad,sad}');
SELECT check_type('positive', '{5,1,9,7}');
SELECT check_type('char(4)', '{m,"","a b",é,z}');
SELECT check_type('varchar(4)', '{m,"","a ",a,z}');
SELECT check_type('text COLLATE "en-x-icu"', '{m,B,a,é,Z,b,q}');
SELECT check_type('text COLLATE caseless', '{m,B,b,a,A,q}');
SELECT check_type('citext', '{m,B,b,a,q}');
SELECT check_type('text', ARRAY['short', repeat('compressed', 2000),
                                (SELECT string_agg(md5(n::text), '') FROM generate_series(1, 300) n),
                                (SELECT string_agg(md5(n::text), '') FROM generate_series(2, 300) n)]);
SELECT check_type('jsonb', ARRAY['1', '{"a": [1.0, null]}', '"x"', '[]']);
SELECT check_type('float8[]', ARRAY['{1}', '{}', '{0.30000000000000004,NULL}', '[2:2]={1}', '{2}']);
SELECT check_type('mood[]', ARRAY['{sad}', '{glad,sad}', '{glad}']);
SELECT check_type('pair', ARRAY['(2024-01-01,1)', '(2024-02-03,0.30000000000000004)', '(2024-03-02,1)', '(2025-01-01,2)']);
SELECT check_type('tstzrange', ARRAY['empty', '[2024-02-03,2024-03-02)', '(,)', '[2020-01-01,)']);

-- A row's bitmap takes another byte at the 8th input, and at the 16th.
CREATE FUNCTION check_width(width integer) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    name text := 'wide' || width;
    draw text := (SELECT format('SELECT %s FROM generate_series(1, 40)',
                                string_agg(format('nullif(below(3), 0) AS c%s', c), ', '))
                  FROM generate_series(1, width) c);
BEGIN
    EXECUTE format('CREATE TABLE %I AS %s', name, draw);
    CALL maintain(name, sets => '{}');
    EXECUTE format('INSERT INTO %I %s; DELETE FROM %1$I WHERE random() < 0.2', name, draw);
    RETURN NEXT folds(name, 'NULLs in every input');
END
$$;
SELECT check_width(width) FROM unnest('{7,8,9,16,64}'::integer[]) width;

CREATE TABLE sums (dropped integer, a integer, b integer, word text);
ALTER TABLE sums DROP dropped;
INSERT INTO sums SELECT n % 5, 1 + n % 3, 'W' || n % 4 FROM generate_series(1, 200) n;
CALL maintain('sums', ARRAY['a > b', 'lower(word)', '12 / b', 'a']);
SELECT folds_after('sums', $$INSERT INTO sums VALUES (9, 12, 'NEW'), (NULL, NULL, 'w1')$$);
SELECT folds_after('sums', 'UPDATE sums SET b = 4 WHERE b = 3 AND a = 0');
SELECT lives_ok('INSERT INTO sums VALUES (1, 0)', 'a writer does not run the expressions');
SELECT throws_ok($$SELECT refresh_summary('sums')$$, '22012', NULL, 'a refresh fails on that row, as a build would');
DELETE FROM sums WHERE b = 0;
SELECT rebuilds('sums', 'its log could not be applied%', 'once the row is gone, only the log has it');

-- Such an array keeps room for NULLs, which its text does not show.
CREATE TABLE lists AS SELECT ARRAY[n % 2, NULL] AS x FROM generate_series(1, 50) n;
CALL maintain('lists', ARRAY['array_replace(x, NULL, 7)', 'x[1:1]']);
SELECT folds_after('lists', $$INSERT INTO lists VALUES ('{1,NULL}')$$);
SELECT folds_after('lists', 'DELETE FROM lists WHERE x[1] = 0');

\ir include/end.sql
