-- Every way to change a table reaches its incremental summary, once.

\ir include/begin.sql

SET entropydb.rebuild_threshold = 100;

CREATE PROCEDURE track(name text, columns text[] DEFAULT '{k,word}') LANGUAGE sql
    AS $$SELECT create_summary(name, quote_ident(name)::regclass, columns, '1MB', maintain => 'incremental')$$;

-- The reason is NULL where no rebuild may take place.
CREATE FUNCTION follows(summary text, command text, reason text DEFAULT NULL)
    RETURNS SETOF text LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE command;
    PERFORM refresh_summary(summary);
    RETURN QUERY SELECT is(message, 'rebuilt because ' || reason, command) FROM edb_summaries WHERE name = summary;
    RETURN NEXT statistics_hold(summary, 100);
    RETURN NEXT counts_exactly(summary, 'and no row is missing', 'true');
END
$$;

CREATE FUNCTION triggers_on(relation regclass) RETURNS bigint LANGUAGE sql
    AS $$SELECT count(*) FROM pg_trigger WHERE tgrelid = relation AND tgname LIKE 'entropydb%'$$;

CREATE VIEW seed AS SELECT n AS id, n % 4 AS k, 'w' || n % 3 AS word FROM generate_series(1, 3000) n;

CREATE TABLE t AS TABLE seed;
ALTER TABLE t ADD PRIMARY KEY (id);
CREATE TABLE child (id integer REFERENCES t ON DELETE CASCADE, k integer, word text);
INSERT INTO child TABLE t;
CREATE VIEW through AS TABLE t;
CALL track('t');
CALL track('child');
SELECT follows('t', command) FROM unnest(ARRAY[
    $$INSERT INTO t VALUES (3001, 7, 'new')$$,
    $$INSERT INTO t SELECT * FROM seed WHERE false$$,
    $$INSERT INTO t VALUES (1, 0, 'x'), (3002, 8, NULL) ON CONFLICT (id) DO UPDATE SET word = 'upserted'$$,
    $$INSERT INTO t VALUES (2, 0, 'x'), (3003, 8, 'y') ON CONFLICT DO NOTHING$$,
    $$MERGE INTO t USING generate_series(2995, 3010) n ON id = n
      WHEN MATCHED AND n % 2 = 0 THEN DELETE WHEN MATCHED THEN UPDATE SET k = 5
      WHEN NOT MATCHED THEN INSERT VALUES (n, 6, 'merged')$$,
    $$WITH gone AS (DELETE FROM t WHERE id < 10 RETURNING *), one AS (INSERT INTO t VALUES (-1, 1, 'one'))
      INSERT INTO t SELECT id + 4000, k + 1, word FROM gone$$,
    $$INSERT INTO through VALUES (5000, 1, 'by a view')$$,
    $$COPY t FROM PROGRAM 'echo 5001,2,copied' (FORMAT csv)$$,
    $$SET LOCAL session_replication_role = replica; INSERT INTO t VALUES (5002, 2, 'as a replica');
      UPDATE t SET k = 3 WHERE id = 5002; RESET session_replication_role$$,
    $$ALTER TABLE t ENABLE TRIGGER ALL; INSERT INTO t VALUES (5003, 2, 'once')$$,
    $$ALTER TABLE t ADD extra integer DEFAULT 1; INSERT INTO t VALUES (5004, 2, 'wider')$$,
    $$INSERT INTO t VALUES (5005, 2, 'before'); ALTER TABLE t RENAME word TO term;
      INSERT INTO t VALUES (5006, 2, 'after'); ALTER TABLE t RENAME term TO word$$,
    $$CLUSTER t USING t_pkey$$]) command;
SELECT follows('child', 'DELETE FROM t WHERE id BETWEEN 20 AND 40');

CREATE FUNCTION meddle() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_WHEN = 'AFTER' THEN
        UPDATE t SET k = 11 WHERE id IN (SELECT id FROM added);
    ELSIF NEW.k = 0 THEN
        RETURN NULL;
    END IF;
    NEW.word := upper(NEW.word);
    RETURN NEW;
END
$$;
CREATE TRIGGER z_before BEFORE INSERT ON t FOR EACH ROW EXECUTE FUNCTION meddle();
CREATE TRIGGER a_after AFTER INSERT ON t REFERENCING NEW TABLE added EXECUTE FUNCTION meddle();
CREATE TRIGGER z_after AFTER INSERT ON t REFERENCING NEW TABLE added EXECUTE FUNCTION meddle();
SELECT follows('t', 'INSERT INTO t SELECT id + 6000, k, word FROM seed LIMIT 8');

CREATE ROLE writer;
GRANT INSERT ON child TO writer;
SELECT follows('child', $$SET ROLE writer; INSERT INTO child VALUES (NULL, 1, 'no other rights'); RESET ROLE$$);

REVOKE EXECUTE ON ALL FUNCTIONS IN SCHEMA entropydb_catalog FROM PUBLIC;
GRANT UPDATE, DELETE, SELECT ON child TO writer;
SELECT follows('child', $$SET ROLE writer; INSERT INTO child VALUES (NULL, 1, 'not even EXECUTE');
                          UPDATE child SET k = 2 WHERE id = 50; DELETE FROM child WHERE id = 51; RESET ROLE$$);

-- Both rows together have more columns than a function can take.
SELECT string_agg('k AS c' || n, ', ') AS columns, string_agg('c' || n, ' + ') AS total
FROM generate_series(1, 60) n \gset
CREATE TABLE wide AS SELECT id, :columns FROM seed;
CALL track('wide', ARRAY['c1', :'total']);
SELECT follows('wide', 'UPDATE wide SET c60 = 9 WHERE id < 9; DELETE FROM wide WHERE id = 20');

SELECT follows('child', command, reason) FROM (VALUES
    ('TRUNCATE child; INSERT INTO child SELECT NULL, k, word FROM seed', 'table "child" was truncated'),
    ('ALTER TABLE child DISABLE TRIGGER USER; DELETE FROM child WHERE k = 0; ALTER TABLE child ENABLE TRIGGER USER',
     'table "child" had its triggers disabled'),
    ('ALTER TABLE child DISABLE TRIGGER USER; DELETE FROM child WHERE k = 1',
     'the changes of table "child" were not being logged'),
    ($$INSERT INTO child VALUES (NULL, 1, 'logged again')$$, NULL),
    ('DROP TRIGGER entropydb_delete_child ON child; DELETE FROM child WHERE k = 2',
     'the changes of table "child" were not being logged'),
    ('ALTER TABLE child ALTER k TYPE bigint USING k + 1', 'the type of column "k" was altered'),
    ($$UPDATE child SET k = 10000000000 WHERE word = 'logged again'$$, NULL)) cases (command, reason);

-- The columns of p1 are in another order, after one that was dropped.
CREATE TABLE p (LIKE seed) PARTITION BY LIST (k);
CREATE TABLE p0 PARTITION OF p FOR VALUES IN (0);
CREATE TABLE p1 (gone integer, word text, k integer, id integer);
ALTER TABLE p1 DROP gone;
ALTER TABLE p ATTACH PARTITION p1 FOR VALUES IN (1);
CREATE TABLE p2 PARTITION OF p FOR VALUES IN (2, 3) PARTITION BY HASH (id);
CREATE TABLE p2a PARTITION OF p2 FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE p2b PARTITION OF p2 FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO p TABLE seed;
CREATE TABLE loose AS SELECT id, 5 AS k, word FROM seed;
CALL track('p');
CALL track('p2');
CALL track('loose');
SELECT follows('p', command, reason) FROM (VALUES
    ('INSERT INTO p SELECT * FROM seed LIMIT 20', NULL),
    ($$INSERT INTO p1 VALUES ('direct', 1, 0)$$, NULL),
    ($$INSERT INTO p2 VALUES (1, 2, 'midway'), (2, 3, 'midway')$$, NULL),
    ('UPDATE p SET k = (k + 1) % 4 WHERE id < 30', NULL),
    ($$MERGE INTO p USING generate_series(0, 5) n ON id = n * 1000
       WHEN MATCHED THEN UPDATE SET k = 1 WHEN NOT MATCHED THEN INSERT VALUES (n, 3, 'merged')$$, NULL),
    ($$CREATE TABLE p4 PARTITION OF p FOR VALUES IN (4); INSERT INTO p VALUES (0, 4, 'new partition')$$, NULL),
    ($$CREATE TABLE p6 (LIKE p); ALTER TABLE p ATTACH PARTITION p6 FOR VALUES IN (6);
       INSERT INTO p6 VALUES (0, 6, 'attached empty')$$, NULL),
    ('ALTER TABLE p ATTACH PARTITION loose FOR VALUES IN (5)', 'table "loose" was attached'),
    ($$INSERT INTO p VALUES (0, 5, 'routed')$$, NULL),
    ('ALTER TABLE p DETACH PARTITION p1', 'table "p1" was detached'),
    ('DELETE FROM p1; DELETE FROM p WHERE id = 100', NULL),
    ('TRUNCATE p4', 'table "p4" was truncated'),
    ('DROP TABLE p0', 'table "p0" was dropped')) cases (command, reason);
SELECT follows('p2', $$INSERT INTO p VALUES (1, 2, 'from above')$$);
SELECT follows('loose', $$INSERT INTO p VALUES (1, 5, 'from above')$$);
SELECT is(triggers_on('p1'), 0::bigint, 'a detached table keeps no trigger');

CREATE TABLE parent AS TABLE seed;
CREATE TABLE heir (more integer) INHERITS (parent);
INSERT INTO heir TABLE seed;
CALL track('parent');
CALL track('heir');
SELECT follows('parent', command, reason) FROM (VALUES
    ($$INSERT INTO heir VALUES (1, 1, 'heir'); INSERT INTO parent VALUES (1, 1, 'parent')$$, NULL),
    ('UPDATE parent SET k = 9 WHERE id < 5', NULL),
    ('TRUNCATE ONLY parent', 'table "parent" was truncated'),
    ('ALTER TABLE heir NO INHERIT parent', 'table "heir" was detached')) cases (command, reason);
SELECT follows('heir', 'DELETE FROM heir WHERE id = 7');
SELECT follows('heir', 'CREATE TEMP TABLE passing () INHERITS (heir); INSERT INTO passing TABLE seed;
                        DROP TABLE passing; DELETE FROM heir WHERE id = 8');

CREATE FUNCTION changed(summary text) RETURNS bigint
    RETURN (SELECT changed_rows FROM edb_summaries WHERE name = summary);
ALTER TRIGGER entropydb_insert_heir ON heir RENAME TO disguised;
DROP TRIGGER disguised ON heir;
SELECT cmp_ok(changed('heir'), '>', 2900::bigint, 'a table is stale however it lost a trigger');
SELECT follows('heir', 'INSERT INTO heir TABLE seed', 'the changes of table "heir" were not being logged');
SELECT follows('heir', $$INSERT INTO heir VALUES (0, 0, repeat('x', 17000000)); DELETE FROM heir WHERE id = 0$$,
               'a row was too large to log');
SELECT follows('heir', 'DELETE FROM heir WHERE id = 9');

CREATE FOREIGN DATA WRAPPER nowhere;
CREATE SERVER nowhere FOREIGN DATA WRAPPER nowhere;
CREATE FOREIGN TABLE p7 PARTITION OF p FOR VALUES IN (7) SERVER nowhere;
SELECT cmp_ok(changed('p'), '>=', edb_estimate('p')::bigint, 'a foreign partition may have brought any rows');
DROP FOREIGN TABLE p7;


-- Names that differ only past what fits in a trigger's name
CREATE TABLE twice AS TABLE seed;
CALL run($$SELECT create_summary(repeat('é', 31) || n, 'twice', '{k,word}', maintain => 'incremental')
           FROM generate_series(1, 2) n$$);
CALL run($$SELECT drop_summary(repeat('é', 31) || 1)$$);
SELECT follows(repeat('é', 31) || 2, $$INSERT INTO twice VALUES (0, 0, 'long name')$$);
CALL run($$INSERT INTO twice VALUES (0, 0, 'never folded'); SELECT drop_summary(repeat('é', 31) || 2)$$);
SELECT is(triggers_on('twice'), 0::bigint, 'drop_summary takes its triggers');

CREATE TABLE alien (LIKE seed);
CREATE TRIGGER forged AFTER INSERT ON alien FOR EACH ROW EXECUTE FUNCTION entropydb_catalog.edb_log_change('heir');
CREATE TRIGGER forged_too AFTER INSERT ON alien FOR EACH ROW
    WHEN (entropydb_catalog.edb_needs_trigger('heir', NEW)) EXECUTE FUNCTION entropydb_catalog.edb_log_change('heir');
SELECT follows('heir', 'INSERT INTO alien TABLE seed');
SELECT follows('heir', $$SELECT entropydb_catalog.edb_needs_trigger('heir', heir) FROM heir$$);
SELECT throws_ok('SELECT entropydb_catalog.edb_log_values(NULL, 1)');

DROP EXTENSION entropydb CASCADE;
SELECT is(triggers_on('heir'), 0::bigint, 'DROP EXTENSION takes the triggers');
SELECT lives_ok('INSERT INTO heir TABLE seed', 'and leaves the table writable');

\ir include/end.sql
