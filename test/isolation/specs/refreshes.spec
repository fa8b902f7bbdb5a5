# Refreshes take turns, and readers keep the old summary until one commits.

setup { CALL make_table('t'); SELECT FROM summarize('s', 't'); }
teardown { DROP TABLE t; }

session one
step begin1 { BEGIN; }
step refresh1 { SELECT FROM refresh_summary('s'); }
step rebuild1 { SELECT FROM refresh_summary('s', rebuild => true); }
step commit1 { COMMIT; }
step rollback1 { ROLLBACK; }

session two
step begin2 { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step refresh2 { SELECT FROM refresh_summary('s'); }
step commit2 { COMMIT; }

session client
setup { SET entropydb.approximate = require; }
step write { INSERT INTO t VALUES (301, 1, 9); }
step shut { SELECT FROM pg_advisory_lock(1); }
step open { SELECT FROM pg_advisory_unlock(1); }
step read { SELECT edb_estimate('s'), (SELECT edb_count(*) FROM t), state, changed_rows FROM edb_summaries; }
step check { SET entropydb.approximate = off; SELECT recount('s'); }

permutation write begin1 refresh1 refresh2 commit1 check
permutation write begin1 refresh1 refresh2 write commit1 check
permutation write begin1 refresh1 refresh2 write rollback1 check
permutation write begin1 rebuild1 begin2 refresh2 write commit1 commit2 check

permutation write read begin1 refresh1 read commit1 read check
permutation write begin1 rebuild1 read rollback1 read refresh1 check
permutation write shut refresh1 read open read check
permutation write shut rebuild1 read open read check
