-- A summary keeps its sets and options through a refresh.

\ir include/begin.sql
\ir include/models.sql

CREATE FUNCTION listing(summary text) RETURNS text[] LANGUAGE sql
    AS 'SELECT ARRAY(SELECT ROW(columns, predicate, target, alpha)::text FROM edb_statistics WHERE summary = $1 ORDER BY 1)';
CREATE TABLE choices (name, sets, options) AS
VALUES ('named', ARRAY['a, d', 'b, c'], NULL::jsonb),
       ('1D', '{}', NULL),
       ('boxes', ARRAY['a, b', 'b, c', 'c, a'], '{"method": "composite", "sort": "2d", "per_set": 6, "tolerance": 0.01}'),
       ('picked', NULL, '{"method": "zero", "pairs": 2, "pair_choice": "cover", "per_set": 3}');
CALL run($$SELECT create_summary(name, 'related', statistics => sets, options => options) FROM choices$$);

DELETE FROM related WHERE a = 1;
INSERT INTO related SELECT 9, 9, 'new', true FROM generate_series(1, 30);
ALTER TABLE related RENAME a TO z;
CALL run('SELECT refresh_summary(name) FROM choices');
ALTER TABLE related RENAME z TO a;

CALL run($$SELECT create_summary('new ' || name, 'related', statistics => sets, options => options) FROM choices$$);
SELECT is(listing(name), listing('new ' || name), name || ': a refresh is like a new build') FROM choices;
SELECT is_solved(name) FROM choices;
SELECT is(sets_of('named'), '{ad,bc}', 'the sets stay');
SELECT is(sets_of('1D'), '{}', 'and so does having none');

CALL run('SELECT refresh_summary(name, rebuild => true) FROM choices');
SELECT is(listing(name), listing('new ' || name), name || ': so is a rebuild') FROM choices;

\ir include/end.sql
