-- changed_rows, and the planner's limit on it, for both kinds of summary.

\ir include/begin.sql
\ir include/scan.sql

CREATE FUNCTION changed(source regclass) RETURNS bigint[] LANGUAGE sql
    AS 'SELECT array_agg(changed_rows ORDER BY maintain DESC) FROM edb_summaries s WHERE s.source = $1';

CREATE PROCEDURE summarize_both(source regclass) LANGUAGE sql AS $$
    SELECT create_summary(format('%s %s', source, kind), source, '{k,j}', maintain => kind)
    FROM unnest('{incremental,manual}'::text[]) kind
$$;

CREATE PROCEDURE refresh_all(source regclass) LANGUAGE sql
    AS 'SELECT refresh_summary(name) FROM edb_summaries s WHERE s.source = $1';

CREATE TABLE t AS SELECT n % 5 AS k, n % 2 AS j, n AS other FROM generate_series(1, 1000) n;
CALL summarize_both('t');
SELECT is(changed('t'), '{0,0}', 'a new summary has no changed rows');
INSERT INTO t SELECT 1, 1, 0 FROM generate_series(1, 40);
SELECT is(changed('t'), '{40,40}', 'inserts count');
UPDATE t SET k = 9 WHERE other BETWEEN 1 AND 30;
SELECT is(changed('t'), '{70,70}', 'an update counts once');
DELETE FROM t WHERE other > 970;
SELECT is(changed('t'), '{100,100}', 'deletes count');
SELECT is(answered_by('SELECT count(*) FROM t'), 't manual', 'a tenth is not too stale');
SET entropydb.approximate = on;
SELECT is(in_plan('SELECT count(*) FROM t', 'Staleness'), '{0.100}', 'EXPLAIN shows the share');
PREPARE total AS SELECT count(*) FROM t;
SELECT is(value_of('EXECUTE total'), '1000', 'a prepared statement is estimated');
UPDATE t SET other = -1 WHERE other = 500;
SELECT is(changed('t'), '{101,100}', 'only the log knows that an update left the summarized columns alone');
SELECT is(in_plan('EXECUTE total', 'Summary'), '{t incremental}', 'so the other summary takes over');
INSERT INTO t VALUES (0, 0, 0);
SELECT is(value_of('EXECUTE total'), '1011', 'and then the exact plan');
RESET entropydb.approximate;
SELECT falls_back('too stale', 'SELECT count(*) FROM t');
SELECT is((SELECT edb_count(*) FROM t), 1011::bigint, 'edb_count(*) keeps to the limit too');
SELECT is(edb_estimate('t manual'), 1000::float8, 'a function that names the summary does not');
SET entropydb.max_staleness = 0.2;
SELECT is(rows_of('SELECT count(*) FROM t', 'require'), '{(1000)}', 'the limit can be raised');
SET entropydb.max_staleness = 0;
CALL refresh_all('t');
SELECT is(changed('t'), '{0,0}', 'a refresh starts afresh');
SELECT estimates_exactly('SELECT k, count(*) FROM t GROUP BY k');
RESET entropydb.max_staleness;

TRUNCATE t;
SELECT is(changed('t'), '{1011,1011}', 'TRUNCATE changes every row');
SELECT falls_back('too stale', 'SELECT count(*) FROM t');
INSERT INTO t SELECT 7, 7, n FROM generate_series(1, 1011) n;
SELECT ok(1011 <= ALL (changed('t')), 'also if as many come back');
TRUNCATE t;
CALL refresh_all('t');
SELECT is(changed('t'), '{0,0}', 'an empty table can be up to date');
INSERT INTO t VALUES (1, 1, 1);
SELECT falls_back('too stale', 'SELECT count(*) FROM t');

CREATE TABLE p (k integer, j integer) PARTITION BY LIST (k);
CREATE TABLE p0 PARTITION OF p FOR VALUES IN (0);
CREATE TABLE p1 PARTITION OF p FOR VALUES IN (1);
CREATE TABLE p2 PARTITION OF p FOR VALUES IN (2) PARTITION BY LIST (j);
CREATE TABLE p2_all PARTITION OF p2 DEFAULT;
INSERT INTO p SELECT k, n % 2 FROM generate_series(0, 2) k, generate_series(1, 100 * (k + 1)) n;
CREATE TABLE p3 AS SELECT 3 AS k, 0 AS j FROM generate_series(1, 400);
CALL summarize_both('p');

CREATE FUNCTION changed_by(command text) RETURNS bigint[] LANGUAGE plpgsql AS $$
BEGIN
    CALL refresh_all('p');
    EXECUTE command;
    RETURN changed('p');
END
$$;
SELECT is(changed_by(command), ARRAY[rows, rows], command)
FROM (VALUES ('CREATE TABLE p9 PARTITION OF p FOR VALUES IN (9)', 0::bigint),
             ('INSERT INTO p9 VALUES (9, 0), (9, 1)', 2),
             ('ALTER TABLE p ATTACH PARTITION p3 FOR VALUES IN (3)', 400),
             ('ALTER TABLE p DETACH PARTITION p1', 200),
             ('DELETE FROM p1', 0),
             ('TRUNCATE p0', 100),
             ('DROP TABLE p2', 300),
             ('TRUNCATE p', 402)) commands (command, rows);

CREATE TABLE base AS SELECT n % 5 AS k, n % 2 AS j FROM generate_series(1, 1000) n;
CREATE VIEW v AS SELECT * FROM base WHERE k < 2;
CREATE MATERIALIZED VIEW m AS TABLE base;
CALL summarize('v');
CALL summarize('m');
DELETE FROM base WHERE k = 4;
SELECT is(changed('v'), '{200}', 'a view counts the changes of the tables under it');
SELECT is(changed('m'), '{0}', 'a materialized view does not');
REFRESH MATERIALIZED VIEW m;
SELECT falls_back('too stale', 'SELECT count(*) FROM m');

CREATE TABLE histogram AS SELECT k, count(*) FROM base GROUP BY k;
CALL run($$SELECT create_summary_from_counts('h', '{histogram}')$$);
SELECT is((SELECT changed_rows FROM edb_summaries WHERE name = 'h'), NULL, 'with no source, nothing is known');

CREATE ROLE stranger;
SET ROLE stranger;
SELECT is(entropydb_catalog.edb_changed_rows('t manual'), NULL, 'a role with no rights learns nothing');
RESET ROLE;

\ir include/end.sql
