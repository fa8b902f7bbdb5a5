# Neither the log nor reading it makes serializable transactions conflict.

setup { CALL make_table('t'); CREATE TABLE other (n integer); SELECT FROM summarize('s', 't'); }
teardown { DROP TABLE t, other; }

session one
setup { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step ask1 { SELECT changed_rows, edb_estimate(name) FROM edb_summaries; }
step read1 { SELECT FROM other; }
step write1 { INSERT INTO t VALUES (301, 1, 9); }
step commit1 { COMMIT; }

session two
setup { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step ask2 { SELECT changed_rows, edb_estimate(name) FROM edb_summaries; }
step write2 { INSERT INTO t VALUES (302, 2, 8); }
step other2 { INSERT INTO other VALUES (1); }
step refresh2 { SELECT FROM refresh_summary('s'); }
step commit2 { COMMIT; }

session three
step refresh { SELECT FROM refresh_summary('s'); }
step check { SELECT recount('s'); }

# Each reads the log that the other adds to.
permutation ask1 ask2 write1 write2 commit1 commit2 refresh check

# The writer must come first, and would have to come last too if a fold counted as a read.
permutation read1 write2 other2 refresh2 commit2 write1 commit1 refresh check
