# A transaction that spans a create, a fold or a rebuild, at each isolation level

setup { CALL make_table('t'); CREATE TABLE other (n integer); }
teardown { DROP TABLE t, other; }

session spanning
step committed { BEGIN ISOLATION LEVEL READ COMMITTED; SELECT FROM other; }
step repeatable { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT FROM other; }
step serializable { BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT FROM other; }
step write { INSERT INTO t VALUES (301, 1, 9); UPDATE t SET a = a + 1 WHERE id = 1; }
step own_create { SELECT FROM summarize('s', 't'); }
step own_refresh { SELECT FROM refresh_summary('s'); }
step own_rebuild { SELECT FROM refresh_summary('s', rebuild => true); }
step commit { COMMIT; }

session others
step create { SELECT FROM summarize('s', 't'); }
step insert { INSERT INTO t VALUES (302, 2, 8); }
step refresh { SELECT FROM refresh_summary('s'); }
step rebuild { SELECT FROM refresh_summary('s', rebuild => true); }
step check { SELECT recount('s'); }

# Its snapshot is older than the summary.
permutation committed create write commit refresh check
permutation repeatable create write commit refresh check
permutation serializable create write commit refresh check

# Its writes are on both sides of a fold and a rebuild.
permutation create committed write insert refresh write rebuild write commit refresh check
permutation create repeatable write insert refresh write rebuild write commit refresh check
permutation create serializable write insert refresh write rebuild write commit refresh check

# It creates the summary, which gets rows that its snapshot does not show.
permutation committed insert own_create write commit refresh check
permutation repeatable insert own_create write commit refresh check
permutation serializable insert own_create write commit refresh check

# It refreshes, with a snapshot that still shows entries that were folded since.
permutation create insert committed refresh insert write own_refresh commit check
permutation create insert repeatable refresh insert write own_refresh commit check
permutation create insert serializable refresh insert write own_refresh commit check

# It rebuilds.
permutation create committed insert own_rebuild write commit refresh check
permutation create repeatable insert own_rebuild write commit refresh check
permutation create serializable insert own_rebuild write commit refresh check

# Making the triggers waits for earlier writers, and later ones wait for it.
permutation repeatable write create commit check
permutation repeatable own_create insert commit refresh check
