-- Random changes, folded into each kind of model.

\ir include/begin.sql
\ir include/bounds.sql
\ir include/fold.sql

CREATE TABLE t (k integer, word text, x float8, day date);

-- Each round's values lie further along, so that some are new and others die out.
CREATE FUNCTION fresh_rows(round integer, count integer) RETURNS SETOF t LANGUAGE sql AS $$
    SELECT k, sometimes_null('w' || (k + below(2)) % (4 + round)),
           sometimes_null(k * 10 + random() * (20 + 5 * round) - 3 * round),
           date '2024-01-01' + 2 * round + below(4)
    FROM (SELECT CASE WHEN round % 3 <> 1 OR random() < 0.9 THEN below(5) + round / 2 END AS k
          FROM generate_series(1, count)) keys
$$;
INSERT INTO t SELECT * FROM fresh_rows(0, 300);

CALL maintain('cells', buckets => '{"x": "10"}', source => 't');
CALL maintain('1D', buckets => '{"x": 4}', sets => '{}', source => 't');
CALL maintain('every cell', buckets => '{"x": [0, 20, 40]}', sets => '{"k,word","word,x","k,x"}', source => 't');
CALL run($$SELECT create_summary(method || ' ' || sort, 't', NULL, NULL, '{"x": "20"}', '{"k,word","k,x,day"}',
                                 jsonb_build_object('method', method, 'sort', sort, 'per_set', 9), 'incremental')
           FROM (VALUES ('composite', 'none'), ('composite', '2d'), ('large', 'none'), ('zero', 'none'))
                kinds (method, sort)$$);

CREATE FUNCTION check_round(round integer) RETURNS SETOF text LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO t SELECT * FROM fresh_rows(round, 15);
    UPDATE t SET word = 'w' || below(5) WHERE random() < 0.01;
    UPDATE t SET x = x + 7 WHERE random() < 0.01;
    DELETE FROM t WHERE random() < 0.02 OR (round % 3 = 2 AND k IS NULL) OR (round = 4 AND k = 5);
    RETURN QUERY SELECT folds(name, 'round ' || round, 25) FROM edb_summaries ORDER BY name;
END
$$;
SELECT check_round(round) FROM generate_series(1, 6) round;
SELECT no_problems(ARRAY(SELECT miscounts(name, 1000)), name || ': every statistic at the end') FROM edb_summaries;

CALL ask_about('t', 'k', '{5}');
CALL ask_about('t', 'word', '{w9}');
CALL ask_about('t', 'x', '{0,20,-100,1000}');
CALL ask_about('t', 'day');
CALL draw_questions('t', 25);
SELECT bounds_hold(name, name || ': the bounds hold after folds') FROM edb_summaries;

SELECT ok(abs(edb_sum(name, 'x') - (SELECT sum(x) FROM t)) < 1 AND
          abs(edb_avg(name, 'x') - (SELECT avg(x) FROM t)) < 0.01 AND
          abs(edb_sum(name, 'k') - (SELECT sum(k) FROM t)) < 1e-6, name || ': sums and averages')
FROM edb_summaries;

\ir include/end.sql
