# TRUNCATE and drop_summary against a refresh, and against writers

setup { CALL make_table('t'); SELECT FROM summarize('s', 't'); }
teardown { DROP TABLE t; }

session one
step begin1 { BEGIN; }
step repeatable1 { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT; }
step write1 { INSERT INTO t VALUES (301, 1, 9); }
step refresh1 { SELECT FROM refresh_summary('s'); }
step commit1 { COMMIT; }

session two
step begin2 { BEGIN; }
step truncate { TRUNCATE t; INSERT INTO t VALUES (1, 1, 1), (2, 2, 2); }
step drop { SELECT FROM drop_summary('s'); }
step create { SELECT FROM summarize('s', 't'); }
step refresh2 { SELECT FROM refresh_summary('s'); }
step commit2 { COMMIT; }
step rollback2 { ROLLBACK; }
step check { SELECT recount('s'); }
step leftovers
{
    SELECT (SELECT count(*) FROM entropydb_catalog.summaries) AS summaries,
           (SELECT count(*) FROM entropydb_catalog.changes) AS changes,
           (SELECT count(*) FROM pg_trigger WHERE tgrelid = 't'::regclass) AS triggers;
}

permutation write1 begin1 refresh1 truncate commit1 refresh2 check
permutation write1 begin2 truncate repeatable1 refresh1 commit2 commit1 check write1 refresh1 check
permutation write1 begin2 truncate refresh1 rollback2 check

permutation write1 begin1 refresh1 drop write1 commit1 leftovers
permutation write1 begin2 drop refresh1 commit2 leftovers
permutation write1 begin2 drop refresh1 rollback2 check
permutation write1 begin2 drop create refresh1 commit2 write1 refresh1 check
permutation begin1 write1 drop commit1 leftovers
permutation write1 begin2 drop write1 commit2 leftovers
