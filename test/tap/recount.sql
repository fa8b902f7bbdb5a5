-- What the tests of concurrent maintenance share, here and in test/isolation.

-- Holds a build or a fold still, past its snapshot, while someone has advisory lock 1.
CREATE FUNCTION gate(value integer) RETURNS integer LANGUAGE plpgsql IMMUTABLE AS $$
BEGIN
    PERFORM pg_advisory_lock_shared(1), pg_advisory_unlock_shared(1);
    RETURN value;
END
$$;

CREATE PROCEDURE make_table(name text) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('CREATE TABLE %I AS SELECT n AS id, n %% 5 AS a, n %% 5 + n %% 2 AS b
                    FROM generate_series(1, 200) n', name);
END
$$;

CREATE FUNCTION summarize(name text, source regclass, wait boolean DEFAULT true) RETURNS text
RETURN create_summary(name, source, ARRAY['a', 'gate(b)'], budget => '1MB',
                      maintain => 'incremental', wait => wait);

-- A rebuild would hide a lost change, so this also says how the summary came about.
CREATE FUNCTION recount(summary_name text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    s edb_summaries;
    statistic record;
    truth bigint;
    checked integer := 0;
    wrong integer := 0;
BEGIN
    SELECT * INTO STRICT s FROM edb_summaries WHERE name = summary_name;
    FOR statistic IN SELECT * FROM edb_statistics WHERE summary = summary_name LOOP
        EXECUTE format('SELECT count(*) FROM %s WHERE %s', s.source, statistic.predicate) INTO truth;
        checked := checked + 1;
        wrong := wrong + (truth <> statistic.target)::integer;
    END LOOP;
    RETURN format('%s; %s rows; %s in the log; %s',
                  coalesce(s.message, CASE WHEN s.scan_ms = 0 THEN 'folded' ELSE 'built' END),
                  s.rows, s.changed_rows,
                  CASE WHEN checked = 0 THEN 'no statistics'
                       WHEN wrong = 0 THEN 'exact' ELSE 'differs' END);
END
$$;
