-- The option "align", and the distinct counts that joins on ranges divide by.

\ir include/begin.sql

CREATE PROCEDURE align(name text, source regclass, other text, budget text DEFAULT NULL,
                       maintain text DEFAULT 'manual') LANGUAGE sql AS $$
    SELECT create_summary(name, source, budget => budget, maintain => maintain,
                          options => jsonb_build_object('align', jsonb_build_object('k', other)))
$$;

CREATE FUNCTION ranges_of(summary text, name text DEFAULT 'k') RETURNS text[] LANGUAGE sql
    AS 'SELECT ARRAY(SELECT keys[1] FROM edb_group_by(summary, ARRAY[name]))';

-- The estimate over the truth
CREATE FUNCTION join_ratio(a text, b text, predicate text DEFAULT 'true') RETURNS numeric LANGUAGE plpgsql AS $$
DECLARE
    truth float8;
BEGIN
    EXECUTE format('SELECT count(*) FROM %s a, %s b WHERE a.k = b.k AND %s', source_of(a), source_of(b), predicate)
        INTO truth;
    RETURN round((edb_estimate_join(ARRAY[a || ' AS a', b || ' AS b'], 'a.k = b.k AND ' || predicate)
                  / truth)::numeric, 6);
END
$$;

-- Skewed keys: twenty are frequent in one table, and less so in the other.
CREATE TABLE visits AS
SELECT CASE WHEN n % 2 = 0 THEN 137 + 991 * below(20) ELSE below(20000) END AS k FROM generate_series(1, 40000) n;
CREATE TABLE sales AS
SELECT CASE WHEN n % 20 = 0 THEN 137 + 991 * below(20) ELSE below(20000) END AS k FROM generate_series(1, 30000) n;
CALL summarize('visits', budget => '4kB');
CALL summarize('sales', budget => '2kB');
CALL align('aligned', 'sales', 'visits.k');
SELECT is(ARRAY[kept_as('visits', 'k'), kept_as('sales', 'k')], '{ranges,ranges}', 'the keys are in ranges');
SELECT cmp_ok(join_ratio('visits', 'sales'), '<', 0.5, 'misaligned ranges miss the frequent keys');
SELECT cmp_ok(abs(join_ratio('visits', 'aligned') - 1), '<', 0.02, 'aligned ones do not');
SELECT is(join_ratio('visits', 'aligned', 'a.k = 137'), 1.0, 'a frequent key is joined exactly');

-- Values beyond and between the other's ranges
CREATE TABLE parts AS SELECT k FROM generate_series(105, 594) k WHERE k NOT BETWEEN 300 AND 499;
CREATE TABLE uses AS SELECT k FROM generate_series(0, 999) k, generate_series(0, k % 7);
CALL summarize('parts', buckets => '{"k": "100"}');
CALL align('uses', 'uses', 'parts.k', maintain => 'incremental');
CREATE TABLE first_ranges AS SELECT ranges_of('uses') AS ranges;
SELECT is(ranges, '{"[0,105)","[105,200)","[200,300)","[300,500)","[500,595)","[595,1000)"}',
          'the edges, and a range for each side and gap') FROM first_ranges;
SELECT is(join_ratio('uses', 'parts'), 1.0, 'a join to dense unique keys is exact');

INSERT INTO uses SELECT generate_series(100, 110);
CALL run($$SELECT refresh_summary('uses')$$);
SELECT is(folded_rows, 11::bigint, 'changes are folded in') FROM entropydb_catalog.summaries WHERE name = 'uses';
SELECT is(join_ratio('uses', 'parts'), 1.0, 'and the join stays exact');

-- Names
CREATE TABLE odd AS SELECT k AS "Key.1", k AS "a""b" FROM parts;
CALL summarize('v1.0 "x"', ARRAY['Key.1', 'a"b', '"Key.1" + 0'], source => 'odd',
               buckets => '{"Key.1": "100", "a\"b": "100", "\"Key.1\" + 0": "100"}');
CALL summarize('Odd', source => 'odd', buckets => '{"Key.1": "100"}');
CREATE TABLE spellings AS
SELECT unnest(ARRAY['"v1.0 ""x"""."Key.1"', '"v1.0 ""x""".a"b', '"v1.0 ""x"""."Key.1"+0', 'Odd.Key.1', '"parts".K']) AS name;
CALL run($$SELECT create_summary(name, 'uses', options => jsonb_build_object('ALIGN', jsonb_build_object('"k"', name)))
           FROM spellings$$);
SELECT is(ranges_of(name), ranges, 'aligns with ' || name) FROM spellings, first_ranges;

-- Each type, with what is not finite, aligned with values and with ranges
CREATE FUNCTION check_type(own text, other text, value_of_n text, oddities text[] DEFAULT '{}')
    RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    name text := own || '_' || other;
    fill text := 'CREATE TABLE %I AS SELECT (%s)::%s AS k FROM generate_series(%s) n, generate_series(0, n %% 3) copy
                  UNION ALL SELECT unnest(%L::%3$s[]) UNION ALL SELECT NULL';
BEGIN
    EXECUTE format(fill, name, value_of_n, own, '0, 200', oddities);
    EXECUTE format(fill, name || '_other', value_of_n, other, '20, 150, 5', oddities);
    CALL summarize(name || '_other');
    CALL align(name, name::regclass, name || '_other.k');
    RETURN NEXT is(join_ratio(name, name || '_other'), 1.0, name || ': exact against a column kept by value');
    CALL align(name || '_third', (name || '_other')::regclass, name || '.k');
    RETURN NEXT is(join_ratio(name, name || '_third'), 1.0, name || ': and against one aligned with it in turn');
END
$$;

SET datestyle = 'SQL, DMY';
SET extra_float_digits = -5;
SELECT check_type('int2', 'int8', 'n - 100');
SELECT check_type('int8', 'int4', 'n * 1000');
SELECT check_type('float4', 'float4', '(n - 100) / 7.0', '{NaN,Infinity,-Infinity}');
SELECT check_type('float8', 'float8', '(n - 100) / 7.0', '{NaN,Infinity,-Infinity}');
SELECT check_type('numeric', 'numeric', '(n - 100) * 0.01', '{NaN,Infinity,-Infinity}');
SELECT check_type('date', 'date', $$date '2024-01-01' + n$$, '{infinity,-infinity}');
SELECT check_type('time', 'time', $$n * interval '1 minute'$$, '{24:00}');
SELECT check_type('timestamptz', 'timestamptz', $$timestamptz '2024-01-01' + n * interval '1 hour'$$, '{infinity}');
RESET datestyle;
RESET extra_float_digits;

CREATE TABLE wide AS SELECT unnest('{-9223372036854775808,-32768,5,32767,32768,9223372036854775807}'::int8[]) AS k;
CREATE TABLE narrow AS SELECT unnest('{-32768,-32767,4,5,32766,32767}'::int2[]) AS k;
CALL summarize('wide');
CALL align('narrow', 'narrow', 'wide.k');
CALL align('wide again', 'wide', 'wide.k');
SELECT is(join_ratio('narrow', 'wide'), 1.0, 'edges that the type cannot hold are left out');
SELECT is(join_ratio('wide again', 'wide'), 1.0, 'the greatest integer has no edge after it');

-- The budget
CALL summarize('fine', source => 'visits', buckets => '{"k": "4"}', budget => '1MB');
CALL align('roomy', 'sales', 'fine.k');
SELECT cmp_ok(buckets, '>=', 4900, 'a default budget makes room for many edges') FROM edb_columns WHERE summary = 'roomy';
SELECT throws_ok($$CALL align('tight', 'sales', 'fine.k', '16kB')$$, '22023', NULL, 'a given one does not');
CREATE VIEW sales_view AS TABLE sales;
CALL align('view', 'sales_view', 'fine.k');
SELECT is(ranges_of('view'), ranges_of('roomy'), 'a view is aligned like its table');

-- Rights
CREATE ROLE edb_aligner;
CREATE TABLE mine AS TABLE uses;
ALTER TABLE mine OWNER TO edb_aligner;
GRANT SELECT ON first_ranges TO edb_aligner;
SET ROLE edb_aligner;
SELECT throws_ok($$CALL align('mine', 'mine', 'Odd.Key.1')$$, '42501', NULL, 'a stranger gets no edges');
SELECT throws_ok($$CALL align('mine', 'mine', 'Odd.nothing')$$, '42501', NULL, 'and learns of no column');
RESET ROLE;
GRANT SELECT ("a""b") ON odd TO edb_aligner;
SET ROLE edb_aligner;
SELECT throws_ok($$CALL align('mine', 'mine', 'Odd.Key.1')$$, '42501', NULL, 'another column is not enough');
RESET ROLE;
GRANT SELECT ("Key.1") ON odd TO edb_aligner;
SET ROLE edb_aligner;
CALL align('mine', 'mine', 'Odd.Key.1');
SELECT is(ranges_of('mine'), ranges, 'that column is') FROM first_ranges;
RESET ROLE;

-- An other that cannot answer
CALL run($$SELECT create_summary('later', 'uses', options => '{"align": {"k": "parts.k"}}', wait => false)$$);
SELECT is((SELECT request FROM entropydb_catalog.columns WHERE summary = 'later'), '["105", "200", "300", "500", "595"]',
          'a background build has its edges before it starts');
SELECT throws_ok($$CALL align('s', 'uses', 'later.k')$$, '55000', NULL, 'an other that is not built');
ALTER TABLE odd DROP COLUMN "a""b";
SELECT throws_ok($$CALL align('s', 'uses', 'Odd.Key.1')$$, '55000', NULL, 'an other that is invalid');
SELECT throws_ok($$CALL align('s', 'uses', 's.k')$$, '42704', NULL, 'the summary itself');

-- Nothing depends on the other afterwards.
INSERT INTO parts VALUES (700);
ALTER TABLE parts RENAME k TO part;
CALL run($$SELECT refresh_summary('parts'), refresh_summary('uses', rebuild => true)$$);
SELECT is(ranges_of('uses'), ranges, 'a rebuild keeps the edges when the other has changed') FROM first_ranges;
DROP TABLE parts;
ALTER TABLE uses RENAME k TO used;
CALL run($$SELECT refresh_summary('uses', rebuild => true)$$);
SELECT is(ranges_of('uses', 'used'), ranges, 'and when it is gone, and the column is renamed') FROM first_ranges;

-- Where all keys have equally many rows, a self-join is off just as the distinct counts are.
CREATE FUNCTION check_distinct(name text, key_of_n text, nkeys integer, copies integer) RETURNS text
    LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('CREATE TABLE %I AS WITH keys AS MATERIALIZED (SELECT %s AS k FROM generate_series(1, %s) n)
                    SELECT k FROM keys, generate_series(1, %s)', name, key_of_n, nkeys, copies);
    CALL summarize(name, budget => '8kB');
    RETURN cmp_ok(abs(join_ratio(name, name) - 1), '<', 0.05, 'distinct counts of ' || name);
END
$$;

SELECT check_distinct('dense unique keys', 'n', 200000, 1);
SELECT check_distinct('sparse unique keys', 'n * 50 + below(50)', 200000, 1);
SELECT check_distinct('dense foreign keys', 'n', 40000, 5);
SELECT check_distinct('sparse foreign keys', 'n * 50 + below(50)', 40000, 5);

\ir include/end.sql
