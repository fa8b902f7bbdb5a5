# Partitions that come and go, at any level, while a summary is made or refreshed

setup
{
    CREATE TABLE p (id integer, a integer, b integer) PARTITION BY RANGE (id);
    CREATE TABLE inner_p PARTITION OF p FOR VALUES FROM (0) TO (1000) PARTITION BY RANGE (id);
    CALL make_table('t');
    ALTER TABLE inner_p ATTACH PARTITION t FOR VALUES FROM (0) TO (500);
    CREATE TABLE late AS SELECT 500 AS id, 1 AS a, 1 AS b;
}
teardown { DROP TABLE IF EXISTS p, t, late; }

session one
step begin1 { BEGIN; }
step create { SELECT FROM summarize('s', 'p'); }
step read { SELECT count(*) FROM inner_p; }
step commit1 { COMMIT; }
step refresh { SELECT FROM refresh_summary('s'); }
step check { SELECT recount('s'); }

session two
step begin2 { BEGIN; }
step attach { ALTER TABLE inner_p ATTACH PARTITION late FOR VALUES FROM (500) TO (1000); }
step impatient { SET lock_timeout = '20ms'; }
step detach { ALTER TABLE inner_p DETACH PARTITION late CONCURRENTLY; }
step commit2 { COMMIT; }
step write { RESET lock_timeout; INSERT INTO late VALUES (501, 2, 2); INSERT INTO t VALUES (201, 2, 2); }

permutation begin1 create attach commit1 refresh check write refresh check
permutation begin2 attach create commit2 write refresh check

# The detach is left pending.
permutation attach create begin1 read impatient detach(*) write commit1 refresh check write refresh check
