-- Damage that the checksum does not catch is refused or is safe to ask, and a refresh survives it.

\ir include/begin.sql
\ir include/scan.sql
\ir ../fuzz/subjects.sql

-- What try_input says or how it fails, with its changes undone
CREATE FUNCTION outcome(input bytea) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION '%', try_input(input);
EXCEPTION
    WHEN raise_exception THEN RETURN SQLERRM;
    WHEN OTHERS THEN RETURN format('%s: %s, for %s', SQLSTATE, SQLERRM, input);
END
$$;

-- The first byte stays, since it says what the others are.
CREATE FUNCTION mutated(input bytea) RETURNS bytea LANGUAGE plpgsql AS $$
DECLARE
    at integer := 1 + below(length(input) - 1);
BEGIN
    RETURN CASE below(6)
        WHEN 0 THEN set_byte(input, at, pick(ARRAY[0, 255, below(256)]))
        WHEN 1 THEN overlay(input PLACING '' FROM at + 1 FOR 1)
        WHEN 2 THEN overlay(input PLACING substr(int8send((random() * 9e18)::bigint), 5) FROM at + 1)
        ELSE set_byte(input, at, get_byte(input, at) # (1 << below(8))) END;
END
$$;

CREATE FUNCTION outcomes(kind text, per_part integer) RETURNS text[] LANGUAGE sql AS $$
    SELECT array_agg(DISTINCT outcome(mutated(input)))
    FROM sound_inputs i, generate_series(1, per_part) WHERE i.kind = $1
$$;

SELECT is(with_header(substr(image, 13)), image, name || ': the checksum is made as the library makes it')
FROM entropydb_catalog.summaries;
SELECT is(kept_as('words', 'a'), 'common values', 'each kind of column is among the subjects');
SELECT is(answered_by(format('SELECT edb_count(*), sum(%s) FROM %I WHERE %s', measure, name, predicate)),
          name, name || ': the custom scan takes the question')
FROM subjects;
SELECT is(outcome(input), CASE kind WHEN 'image' THEN 'answered' ELSE 'folded' END,
          format('%s: a sound %s', name, kind))
FROM sound_inputs;

SELECT is(outcomes('image', 30), '{answered,refused}', 'damaged images');
SELECT is(outcomes('image to fold into', 5), '{folded,rebuilt}', 'damaged images, with a log to fold');
SELECT is(outcomes('batch', 5), '{folded,rebuilt}', 'damaged batches');
SELECT is(outcome(substr(input, 1, 3)), 'folded', 'a damaged baseline counts as none')
FROM sound_inputs WHERE kind = 'baseline';

-- Some flips move an extreme out of the ranges, where a question would look for its range in vain.
CREATE FUNCTION fault_in(body bytea) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    fault text;
BEGIN
    UPDATE entropydb_catalog.summaries SET image = with_header(body) WHERE name = 'integers';
    PERFORM edb_estimate('integers');
    RETURN NULL;
EXCEPTION WHEN data_corrupted THEN
    GET STACKED DIAGNOSTICS fault = PG_EXCEPTION_DETAIL;
    RETURN fault;
END
$$;
SELECT ok(EXISTS (SELECT FROM (SELECT bytes FROM parts WHERE (kind, name) = ('image', 'integers') OFFSET 0) p,
                              generate_series(40, 400) bit
                  WHERE fault_in(set_bit(bytes, bit, 1 - get_bit(bytes, bit))) ~ 'in none of its ranges'),
          'an extreme outside the ranges is refused');

-- A sound image, but of another type's values
CREATE TABLE labels AS SELECT 'sad'::mood AS x;
CREATE TABLE secrets AS SELECT 'secret' AS x;
CALL summarize('labels');
CALL summarize('secrets');
UPDATE entropydb_catalog.summaries
SET image = (SELECT image FROM entropydb_catalog.summaries WHERE name = 'secrets') WHERE name = 'labels';
SELECT throws_ok($$SELECT edb_estimate('labels')$$, 'XX001', 'summary data is damaged',
                 'a value that its type refuses is damage, and is not quoted');

\ir include/end.sql
