-- What create_summary says to a bad budget.

SET client_min_messages = warning;
CREATE TABLE t AS SELECT n, md5(n::text) AS word FROM generate_series(1, 200) n;

SELECT create_summary('s', 't', budget => 'plenty');
\set VERBOSITY terse
SELECT create_summary('s', 't', budget => '256 kiB');
\set VERBOSITY default
SELECT create_summary('s', 't', budget => '0');
SELECT create_summary('s', 't', budget => '-1kB');
SELECT create_summary('s', 't', budget => '1TB');

-- The sizes in this message follow the stored format, so they are masked.
DO $$
DECLARE
    detail text;
    hint text;
BEGIN
    PERFORM create_summary('s', 't', '{n,word}', '100 bytes');
EXCEPTION WHEN invalid_parameter_value THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, hint = PG_EXCEPTION_HINT;
    RAISE WARNING '%', SQLERRM
        USING DETAIL = regexp_replace(detail, '\d+ bytes', 'N bytes'),
              HINT = regexp_replace(hint, '\d+kB', 'NkB');
    PERFORM create_summary('as suggested', 't', '{n,word}', substring(hint FROM '\d+kB'));
END
$$;
SELECT name, state, rows FROM edb_summaries;

-- Spellings of one size
SELECT create_summary(budget, 't', '{n}', budget) FROM unnest('{256kB,256 KB,262144}'::text[]) budget;
SELECT DISTINCT budget FROM entropydb_catalog.summaries WHERE name LIKE '2%';

DROP TABLE t;
