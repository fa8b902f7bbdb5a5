-- Summaries made from histograms alone.

\ir include/begin.sql
\ir include/models.sql

CREATE PROCEDURE from_counts(name text, histograms regclass[]) LANGUAGE sql
    AS 'SELECT create_summary_from_counts(name, histograms)';

-- The paper's worked example
CREATE TABLE by_a (a, count) AS VALUES ('a1', 3), ('a2', 7);
CREATE TABLE by_b (b, count) AS VALUES ('b1', 8), ('b2', 2);
CREATE TABLE by_c (c, count) AS VALUES ('c1', 6), ('c2', 4);
CREATE TABLE by_ab (a, b, count) AS VALUES ('a1', 'b1', 2), ('a2', 'b2', 1);
CREATE TABLE by_bc (count, c, b) AS VALUES (5.0, 'c1', 'b1'), (1.0, 'c1', 'b2');
CALL from_counts('1D', '{by_a,by_b,by_c}');
SELECT is_near(edb_estimate('1D', $$a = 'a1' AND c = 'c1'$$), 1.8, '1D histograms give independence');
CALL from_counts('paper', '{by_a,by_b,by_c,by_ab,by_bc}');
SELECT is_near(edb_estimate('paper', $$a = 'a1' AND c = 'c1'$$), 1.75, 'a1 and c1');
SELECT is_near(edb_estimate('paper', $$a = 'a1' AND b = 'b1' AND c = 'c1'$$), 1.25, 'a1, b1 and c1');
CALL from_counts('reversed', '{by_bc,by_ab,by_c,by_b,by_a,by_a}');
SELECT is_near(edb_estimate('reversed', $$a = 'a1' AND c = 'c1'$$), 1.75, 'order and repeats do not matter');

-- Every function and view
SELECT is_near(edb_estimate('paper', 'a = $1 AND c = $2', 'a1'::text, 'c1'::text), 1.75, 'parameters');
SELECT is_near(edb_estimate('paper', $$upper(a) LIKE '%1' OR c > 'c1'$$), 5.75, 'expressions');
SELECT is_near(edb_probability('paper', $$a = 'a1' AND c = 'c1'$$), 1 - 0.825 ^ 10, 'edb_probability');
SELECT results_eq($$SELECT keys::text, round(estimate::numeric, 6) FROM edb_group_by('paper', '{a,upper(c)}')$$,
                  $$VALUES ('{a1,C1}', 1.75), ('{a1,C2}', 1.25), ('{a2,C1}', 4.25), ('{a2,C2}', 2.75)$$, 'edb_group_by');
SELECT ok(source IS NULL AND owner::text = quote_ident(current_user) AND columns = '{a,b,c}' AND state = 'ready'
          AND rows = 10 AND bytes > 0 AND max_error < 1e-6
          AND statistics = (SELECT count(*) FROM edb_statistics WHERE summary = name), 'edb_summaries')
FROM edb_summaries WHERE name = 'paper';
SELECT is(ARRAY(SELECT concat_ws(' ', name, type, buckets, exact) FROM edb_columns WHERE summary = 'paper'),
          '{a text 2 t,b text 2 t,c text 2 t}', 'edb_columns');
SELECT is(ARRAY(SELECT target FROM edb_statistics WHERE summary = 'paper' ORDER BY 1), '{1,1,2,2,3,4,5,6,7,8}',
          'edb_statistics lists the counts');
SELECT is_near(edb_estimate('paper', predicate), target, predicate) FROM edb_statistics WHERE summary = 'paper';
SELECT throws_ok($$SELECT refresh_summary('paper')$$, '0A000');

-- Partial histograms
CREATE TABLE some_x (x, count) AS VALUES (1, 4);
CREATE TABLE some_xa (x, a, count) AS VALUES (2, 'a1', 0), (3, 'a1', 0);
CALL from_counts('partial', '{by_a,some_x,some_xa}');
SELECT is_near(edb_estimate('partial', predicate), rows, 'partial: ' || predicate)
FROM (VALUES ('true', 10), ('x = 1', 4), ('x = 2', 3), ('x = 1 AND a = ''a1''', 3), ('x = 4', 0), ('x IS NULL', 0))
     cases (predicate, rows);

CREATE VIEW with_nulls (x, y, count) AS VALUES (NULL, 1, 2), (1, NULL, 3), (NULL, NULL, 4), (1, 1, 1.5);
CALL from_counts('nulls', '{with_nulls}');
SELECT is_near(edb_estimate('nulls', predicate), rows, 'NULLs and fractions: ' || predicate)
FROM (VALUES ('x IS NULL', 6), ('x IS NULL AND y IS NULL', 4), ('x <> 1', 0), ('x = 1', 4.5)) cases (predicate, rows);

CREATE TABLE nothing (x, count) AS VALUES (1, 0), (2, 0);
CALL from_counts('nothing', '{nothing}');
SELECT is(ARRAY[edb_estimate('nothing'), edb_probability('nothing', 'x = 1')], '{0,0}', 'counts may all be zero');

CREATE TABLE words AS
SELECT word COLLATE "en-x-icu" AS "In English", word COLLATE "C" AS bytes, count
FROM (VALUES ('a', 1), ('B', 2), ('c', 4)) listed (word, count);
CALL from_counts('words', '{words}');
SELECT is_near(edb_estimate('words', $$"In English" < 'b'$$), 1, 'a column keeps its collation');
SELECT is_near(edb_estimate('words', $$bytes < 'b'$$), 3, 'each its own');
SELECT is(ARRAY(SELECT keys[1] FROM edb_group_by('words', ARRAY['"In English"'])), '{a,B,c}', 'and groups follow it');

-- The same counts give the same model, however they come.
CREATE VIEW ab AS SELECT a, b, count(*) FROM related GROUP BY 1, 2;
CREATE VIEW bc AS SELECT b, c, count(*) FROM related GROUP BY 1, 2;
CREATE VIEW ca AS SELECT c, a, count(*) FROM related GROUP BY 1, 2;
CALL from_counts('counted', '{ab,bc,ca}');
CALL model('scanned', 'related', ARRAY['a, b', 'b, c', 'c, a']);
SELECT is_near(max(abs(coalesce(x.estimate, 0) - coalesce(y.estimate, 0))), 0, 'a cycle of histograms is like named sets', 0.01)
FROM edb_group_by('counted', '{a,b,c}', 'true', 0) x FULL JOIN edb_group_by('scanned', '{a,b,c}', 'true', 0) y USING (keys);

-- Contradictions
CREATE TABLE other_a (a, count) AS VALUES ('a1', 4), ('a2', 6);
SELECT throws_ok($$CALL from_counts('s', '{by_a,by_b,other_a}')$$, '22023', 'histograms "by_a", "other_a" contradict each other');
CREATE TABLE short_b (b, count) AS VALUES ('b1', 4), ('b2', 2);
SELECT throws_like($$CALL from_counts('s', '{by_a,short_b}')$$, 'histograms "by_a", "short_b" contradict%',
                   'totals differ, and no value is left for the rest');

-- Any two of these agree, but x = y and y = z leave no room for x <> z.
CREATE TABLE xy (x, y, count) AS VALUES (0, 0, 5), (1, 1, 5);
CREATE TABLE yz (y, z, count) AS VALUES (0, 0, 5), (1, 1, 5);
CREATE TABLE xz (x, z, count) AS VALUES (0, 1, 5), (1, 0, 5);
SELECT lives_ok($$CALL from_counts('two', '{xy,xz}')$$, 'two of three agree');
SELECT throws_ok($$CALL from_counts('s', '{xy,by_a,yz,xz}')$$, '22023', 'histograms "xy", "yz", "xz" contradict each other');

-- The same with no empty combination
CREATE VIEW soft_xy AS SELECT x, y, CASE WHEN x = y THEN 45 ELSE 5 END AS count FROM generate_series(0, 1) x, generate_series(0, 1) y;
CREATE VIEW soft_yz (y, z, count) AS TABLE soft_xy;
CREATE VIEW soft_xz AS SELECT x, 1 - y AS z, count FROM soft_xy;
SELECT throws_ok($$CALL from_counts('s', '{soft_xy,soft_yz,soft_xz}')$$, '22023',
                 'histograms "soft_xy", "soft_yz", "soft_xz" contradict each other');

DROP TABLE by_a, by_b, by_c, by_ab, by_bc;
SELECT is_near(edb_estimate('paper', $$a = 'a1' AND c = 'c1'$$), 1.75, 'a summary outlives its histograms');
CALL run($$SELECT drop_summary('paper')$$);
SELECT is_empty($$SELECT * FROM edb_columns WHERE summary = 'paper'$$, 'until it is dropped');

\ir include/end.sql
