# The log shares the fate of the rows, and a refresh that is rolled back gives the log back.

setup { CALL make_table('t'); SELECT FROM summarize('s', 't'); }
teardown { DROP TABLE t; }

session one
step begin { BEGIN; }
step insert { INSERT INTO t VALUES (301, 1, 9); }
step change { UPDATE t SET a = a + 1 WHERE id IN (1, 301); DELETE FROM t WHERE id = 2; }
step bulk { INSERT INTO t SELECT n, n % 5, n % 5 + n % 2 FROM generate_series(1001, 4000) n; }
step outer { SAVEPOINT x; }
step inner { SAVEPOINT y; }
step release_inner { RELEASE y; }
step undo_inner { ROLLBACK TO y; }
step undo_outer { ROLLBACK TO x; }
step refresh { SELECT FROM refresh_summary('s'); }
step rebuild { SELECT FROM refresh_summary('s', rebuild => true); }
step truncate { TRUNCATE t; }
step replace { SELECT FROM drop_summary('s'); SELECT FROM summarize('s', 't'); }
step commit { COMMIT; }
step rollback { ROLLBACK; }
step check { SELECT recount('s'); }
step exceptions
{
    DO $$
    BEGIN
        FOR i IN 1..12 LOOP
            INSERT INTO t VALUES (400 + i, i % 5, 1);
            BEGIN
                INSERT INTO t VALUES (500 + i, 2, i % 4);
                IF i % 3 = 0 THEN PERFORM refresh_summary('s'); END IF;
                DELETE FROM t WHERE id = i;
                PERFORM 1 / (i % 2);
            EXCEPTION WHEN division_by_zero THEN
                UPDATE t SET b = 8 WHERE id = i;
            END;
        END LOOP;
    END
    $$;
}

session two
step write2 { INSERT INTO t VALUES (302, 2, 2); }
step refresh2 { SELECT FROM refresh_summary('s'); }
step check2 { SELECT recount('s'); }

permutation begin insert outer change bulk undo_outer commit refresh2 check2
permutation begin insert outer change inner bulk release_inner undo_outer change commit refresh2 check2
permutation begin outer insert inner bulk undo_inner change commit refresh2 check2

# A refresh takes in the changes of its own transaction, at every level.
permutation begin insert outer change refresh check insert commit refresh2 check2
permutation write2 begin insert outer change refresh undo_outer check commit refresh2 check2
permutation begin insert outer change inner refresh release_inner undo_outer refresh check commit check2
permutation begin insert outer change inner rebuild undo_inner commit refresh2 check2
permutation write2 begin insert refresh rollback check refresh check
permutation exceptions refresh2 check2

# Rolling back to the savepoint lets a waiting refresh go on.
permutation write2 begin insert outer refresh refresh2 undo_outer check2 commit refresh2 check2

permutation begin insert outer truncate undo_outer commit refresh2 check2
permutation begin insert outer replace undo_outer commit refresh2 check2
permutation begin insert outer replace change commit refresh2 check2
