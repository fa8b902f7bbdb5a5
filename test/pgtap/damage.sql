-- A damaged catalog gives errors, and a refresh mends it.

\ir include/begin.sql

CREATE TABLE t AS SELECT n % 7 AS k, 'w' || n % 5 AS word, n / 3.0 AS d FROM generate_series(1, 500) n;
CALL summarize('t', buckets => '{"d": 5}');
CREATE TABLE sound AS SELECT image FROM entropydb_catalog.summaries;

-- The SQLSTATE of a question to a summary with this image
CREATE FUNCTION outcome(damaged bytea) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    UPDATE entropydb_catalog.summaries SET image = damaged;
    RETURN edb_estimate('t', 'k = 1');
EXCEPTION WHEN OTHERS THEN
    RETURN SQLSTATE;
END
$$;

SELECT is(outcome(image), '72', 'the sound image answers') FROM sound;
SELECT is(outcome(set_byte(image, 4, 99)), '0A000', 'another format version') FROM sound;
SELECT is(outcome(image || '\x00'), 'XX001', 'a byte too many') FROM sound;
SELECT results_eq($$SELECT DISTINCT outcome(set_bit(image, 8 * i + i % 8, 1 - get_bit(image, 8 * i + i % 8)))
                    FROM sound, generate_series(0, length(image) - 1) i WHERE i NOT BETWEEN 4 AND 7$$,
                  ARRAY['XX001'], 'a wrong bit in any byte');
SELECT results_eq('SELECT DISTINCT outcome(substr(image, 1, i)) FROM sound, generate_series(0, length(image) - 1) i',
                  ARRAY['XX001'], 'an image cut short anywhere');

UPDATE entropydb_catalog.summaries SET image = '\x00';
SELECT throws_ok($$SELECT edb_group_by('t', '{k}')$$, 'XX001');
SELECT lives_ok('SELECT * FROM edb_summaries, edb_columns', 'the summary is still listed');
SELECT is(edb_estimate(refresh_summary('t'), 'k = 1'), 72::float8, 'a refresh mends it');

DELETE FROM entropydb_catalog.columns WHERE name = 'word';
UPDATE entropydb_catalog.summaries SET rows = rows;
SELECT throws_ok($$SELECT edb_estimate('t')$$, 'XX001', NULL, 'a missing column');
SELECT lives_ok($$SELECT drop_summary('t')$$, 'a damaged summary can be dropped');

\ir include/end.sql
