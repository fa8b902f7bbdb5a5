# Writers wait neither for each other nor for a refresh, and may commit in any order.

setup { CALL make_table('t'); SELECT FROM summarize('s', 't'); }
teardown { DROP TABLE t; }

session one
step begin1 { BEGIN; }
step write1 { INSERT INTO t VALUES (301, 1, 9); UPDATE t SET a = 7 WHERE id = 1; DELETE FROM t WHERE id = 2; }
step bulk1 { INSERT INTO t SELECT n, n % 5, n % 5 + n % 2 FROM generate_series(1001, 4000) n; }
step commit1 { COMMIT; }
step rollback1 { ROLLBACK; }
step prepare1 { PREPARE TRANSACTION 'one'; }
step finish1 { COMMIT PREPARED 'one'; }

session two
step begin2 { BEGIN; }
step write2 { INSERT INTO t VALUES (302, 1, 9), (303, 2, 2); UPDATE t SET a = 7 WHERE id = 3; }
step bulk2 { INSERT INTO t SELECT n, n % 5, n % 5 + n % 2 FROM generate_series(5001, 12000) n; }
step commit2 { COMMIT; }
step peek { SELECT changed_rows FROM edb_summaries; }
step shut { SELECT FROM pg_advisory_lock(1); }
step open { SELECT FROM pg_advisory_unlock(1); }

session refresher
step begin { BEGIN; }
step refresh { SELECT FROM refresh_summary('s'); }
step rebuild { SELECT FROM refresh_summary('s', rebuild => true); }
step commit { COMMIT; }
step check { SELECT recount('s'); }

# The first to write is the last to commit. A bulk insert has logged rows before it commits.
permutation begin1 write1 begin2 write2 commit2 refresh check commit1 refresh check
permutation begin1 bulk1 write2 refresh check commit1 refresh check
permutation begin1 write1 bulk1 write2 rollback1 refresh check
permutation begin1 write1 prepare1 write2 refresh check finish1 refresh check

# During a refresh that has not committed
permutation write1 begin refresh write2 commit check refresh check

# In the middle of a fold, and of a build
permutation write1 shut refresh write2 open check refresh check
permutation begin1 write1 shut rebuild write2 commit1 open check refresh check

# Entries are found dead in the middle of a fold, whose index scan then keeps a list of them.
permutation write2 begin1 bulk1 bulk2 bulk1 bulk2 shut refresh rollback1 peek open check
