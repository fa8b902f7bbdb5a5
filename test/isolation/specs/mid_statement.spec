# A build in the middle of a statement that writes to its source sees rows that are yet to
# be logged. The next refresh must not count them again.

setup { CALL make_table('t'); SELECT FROM summarize('s', 't'); }
teardown { DROP TABLE t; }

session one
step rebuild_in_insert
{
    INSERT INTO t SELECT 300 + n, 1, CASE WHEN n = 3 THEN length(refresh_summary('s', true)) ELSE 2 END
    FROM generate_series(1, 4) n;
}
step fold_in_insert
{
    INSERT INTO t SELECT 300 + n, 1, CASE WHEN n = 3 THEN length(refresh_summary('s')) ELSE 2 END
    FROM generate_series(1, 4) n;
}
step create_in_insert
{
    INSERT INTO t SELECT 300 + n, 1, CASE WHEN n = 3 THEN length(summarize('s', 't')) ELSE 2 END
    FROM generate_series(1, 4) n;
}
step rebuild_after_delete
{
    WITH gone AS (DELETE FROM t WHERE id < 4 RETURNING id)
    SELECT refresh_summary('s', true) FROM (SELECT count(*) FROM gone) all_gone WHERE count > 0;
}
step rebuild_in_trigger
{
    CREATE FUNCTION rebuild() RETURNS trigger LANGUAGE plpgsql
        AS $$ BEGIN PERFORM refresh_summary('s', true); RETURN NEW; END $$;
    CREATE TRIGGER rebuild BEFORE INSERT ON t FOR EACH ROW EXECUTE FUNCTION rebuild();
    INSERT INTO t VALUES (301, 1, 2), (302, 1, 2);
    DROP FUNCTION rebuild CASCADE;
}
step rebuild_in_select { SELECT refresh_summary('s', true) FROM t WHERE id = 1; }
step drop { SELECT FROM drop_summary('s'); }
step write { INSERT INTO t VALUES (401, 1, 9); }
step refresh { SELECT FROM refresh_summary('s'); }
step check { SELECT recount('s'); }

permutation rebuild_in_insert refresh check
permutation drop create_in_insert refresh check
permutation rebuild_in_trigger refresh check
permutation rebuild_after_delete refresh check

# These leave the log in order.
permutation write fold_in_insert refresh check
permutation rebuild_in_select write refresh check
