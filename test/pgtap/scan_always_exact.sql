-- Statements that get no estimate, and no error under "require".

\ir include/begin.sql
\ir include/scan.sql

CALL create_stale('t');
CREATE TABLE log (n bigint);
SET entropydb.approximate = require;
SELECT is(value_of('SELECT count(*) FROM t'), '100', 'a plain query is estimated');

SELECT always_exact(
    'SELECT count(*) FROM t TABLESAMPLE BERNOULLI (100)',
    'SELECT edb_count(*) FROM t TABLESAMPLE SYSTEM (0)',
    'SELECT count(*) FROM (SELECT * FROM t FOR UPDATE) locked',
    'SELECT count(*) FROM (SELECT * FROM t FOR KEY SHARE SKIP LOCKED) locked',
    'WITH locked AS (SELECT * FROM t FOR SHARE) SELECT count(*) FROM locked',
    'SELECT k, (SELECT count(*) FROM t) FROM t FOR UPDATE');

-- Each statement must leave the true count in the log.
CREATE FUNCTION logs_truth(VARIADIC statements text[]) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    statement text;
BEGIN
    FOREACH statement IN ARRAY statements LOOP
        DELETE FROM log;
        EXECUTE statement;
        RETURN NEXT is(ARRAY(TABLE log), '{101}', one_line(statement));
    END LOOP;
END
$$;

CREATE FUNCTION total() RETURNS bigint LANGUAGE plpgsql STABLE AS 'BEGIN RETURN (SELECT count(*) FROM t); END';
CREATE FUNCTION inlined() RETURNS SETOF bigint LANGUAGE sql STABLE AS 'SELECT count(*) FROM t';
CREATE FUNCTION folded() RETURNS bigint LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN (SELECT count(*) FROM t); END';
PREPARE counting AS SELECT count(*) FROM t;
SELECT is(total() || ' ' || value_of('EXECUTE counting'), '100 100', 'these have plans that estimate');

SELECT logs_truth(
    'INSERT INTO log SELECT count(*) FROM t',
    'INSERT INTO log SELECT edb_count(*) FROM t',
    'INSERT INTO log SELECT count(*) + min(k) FROM t',
    'INSERT INTO log VALUES (0); UPDATE log SET n = (SELECT count(*) FROM t)',
    'INSERT INTO log VALUES (100), (101); DELETE FROM log WHERE n < (SELECT count(*) FROM t)',
    'MERGE INTO log USING (SELECT count(*) FROM t) c ON false WHEN NOT MATCHED THEN INSERT VALUES (c.count)',
    'WITH c AS MATERIALIZED (SELECT count(*) FROM t), w AS (INSERT INTO log TABLE c) SELECT',
    'WITH w AS (INSERT INTO log VALUES (total())) SELECT',
    'INSERT INTO log VALUES (total())',
    'INSERT INTO log SELECT * FROM inlined()',
    'INSERT INTO log VALUES (folded())',
    'EXPLAIN ANALYZE INSERT INTO log VALUES (total())',
    'CREATE TABLE a AS SELECT count(*) FROM t; INSERT INTO log TABLE a',
    'CREATE TABLE b AS EXECUTE counting; INSERT INTO log TABLE b',
    'CREATE TABLE c AS SELECT total(); INSERT INTO log TABLE c',
    'EXPLAIN ANALYZE CREATE TABLE d AS SELECT count(*) FROM t; INSERT INTO log TABLE d',
    'CREATE MATERIALIZED VIEW m AS SELECT count(*) FROM t; INSERT INTO log TABLE m',
    'REFRESH MATERIALIZED VIEW m; INSERT INTO log TABLE m',
    'INSERT INTO log VALUES (0); ALTER TABLE log ALTER n TYPE bigint USING total()');
SELECT count(*) INTO selected FROM t;
SELECT is((TABLE selected), 101::bigint, 'SELECT INTO');

CREATE TABLE watched (k integer);
CREATE FUNCTION note_count() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    counted bigint := (SELECT count(*) FROM t);
BEGIN
    INSERT INTO log VALUES (counted);
    RETURN NEW;
END
$$;
CREATE TRIGGER early BEFORE INSERT ON watched FOR EACH ROW EXECUTE FUNCTION note_count();
CREATE TRIGGER late AFTER UPDATE ON watched EXECUTE FUNCTION note_count();
CREATE CONSTRAINT TRIGGER deferred AFTER DELETE ON watched INITIALLY DEFERRED
    FOR EACH ROW EXECUTE FUNCTION note_count();
SELECT logs_truth('INSERT INTO watched VALUES (1)', 'UPDATE watched SET k = 2',
                  'DELETE FROM watched; SET CONSTRAINTS ALL IMMEDIATE');

SELECT throws_ok('INSERT INTO log VALUES (1 / (total() - 101))', '22012', NULL, 'a write that fails');
SELECT is(total() || ' ' || value_of('EXECUTE counting'), '100 100', 'reads are estimated again after all that');

-- Partitions are pruned by a stable function before the statement has begun to run.
CREATE TABLE parted (n bigint) PARTITION BY LIST (n);
CREATE TABLE part100 PARTITION OF parted FOR VALUES IN (100);
CREATE TABLE part101 PARTITION OF parted FOR VALUES IN (101);
INSERT INTO parted VALUES (100), (101);
SELECT logs_truth('INSERT INTO log SELECT n FROM parted WHERE n = total()');

CREATE VIEW counted AS SELECT k, count(*) AS n FROM t GROUP BY 1;
CALL summarize('counted', '{k,n}');
SELECT is(edb_estimate('counted', 'n = 21'), 1::float8, 'a build reads the true rows of a view');
CALL summarize('second', source => 't');
SELECT is(edb_estimate('second'), 101::float8, 'a second summary is not built from the first');
INSERT INTO t VALUES (0, 0);
SELECT is(edb_estimate(refresh_summary('t')), 102::float8, 'nor is a refresh');

\ir include/end.sql
