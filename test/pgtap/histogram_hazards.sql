-- A summary with no source has nothing to hold its owner and its types in place.
\ir include/begin.sql

CREATE ROLE regress_edb_maker;
CREATE SCHEMA makers AUTHORIZATION regress_edb_maker;
SET LOCAL ROLE regress_edb_maker;
CREATE FUNCTION makers.is_maker(int) RETURNS boolean IMMUTABLE LANGUAGE plpgsql
    AS $$BEGIN RETURN current_user = 'regress_edb_maker'; END$$;
CREATE DOMAIN makers.checked AS int CHECK (makers.is_maker(VALUE));
CREATE TABLE makers.lists AS SELECT '{1}'::makers.checked[] AS x, 3 AS count;
CREATE TABLE makers.plain AS SELECT 1 AS x, 3 AS count;
SELECT is(create_summary_from_counts('lists', '{makers.lists}'), 'lists');
SELECT is(create_summary_from_counts('plain', '{makers.plain}'), 'plain');
RESET ROLE;
SELECT is(edb_estimate('lists'), 3::float8, 'a domain''s constraint runs as the maker');

DROP OWNED BY regress_edb_maker;
SELECT results_eq('SELECT name, state FROM edb_summaries ORDER BY 1',
                  $$VALUES ('lists', 'invalid'), ('plain', 'ready')$$, 'a dropped type');
DROP ROLE regress_edb_maker;
SELECT is((SELECT state FROM edb_summaries WHERE name = 'plain'), 'invalid', 'a dropped owner');
SELECT is_empty('SELECT * FROM edb_statistics', 'neither breaks the view');
SELECT lives_ok($$SELECT drop_summary('lists'), drop_summary('plain')$$);

CREATE TABLE diagonal AS SELECT g AS a, g AS b, 1 AS count FROM generate_series(1, 40000) g;
SELECT is(edb_estimate(create_summary_from_counts('diagonal', '{diagonal}'), 'a < 5 AND b > 2'),
          2::float8, 'a sparse histogram costs its cells, not its combinations');

CREATE TABLE huge_x AS SELECT 1 AS x, 2e12 AS count;
CREATE TABLE huge_y AS SELECT 1 AS y, 2e12 - 1 AS count;
CREATE TABLE one_row AS SELECT 2 AS y, 1 AS w, 1 AS count;
SELECT lives_ok($$SELECT create_summary_from_counts('huge', '{huge_x,huge_y,one_row}')$$,
                'one row in two trillion is not rounding');

\ir include/end.sql
