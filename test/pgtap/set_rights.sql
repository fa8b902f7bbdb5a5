-- Who may see named statistics, and use a summary made from histograms.

\ir include/begin.sql
\ir include/models.sql

CREATE ROLE edb_owner;
CREATE ROLE edb_member IN ROLE edb_owner;
CREATE ROLE edb_reader;
GRANT CREATE ON SCHEMA public TO edb_owner;
GRANT SELECT ON methods, joint_statistics TO PUBLIC;

CALL run($$SELECT create_summary(name, 'related', statistics => ARRAY['a, b', 'b, c', 'c, a'],
                                 options => options || '{"per_set": 5}') FROM methods$$);
SET ROLE edb_reader;
SELECT is_empty('SELECT * FROM edb_statistics', 'a stranger sees no statistics');
RESET ROLE;
GRANT SELECT (a, b) ON related TO edb_reader;
SET ROLE edb_reader;
SELECT is(sets_of(name), '{ab}', name || ': a set shows only if all its columns may be read') FROM methods;
SELECT is_empty($$SELECT * FROM edb_statistics WHERE columns && '{c,d}' OR predicate ~ '\m[cd]\d?\M'$$,
                'nothing mentions the other columns');
SELECT statistics_hold(name) FROM methods;
SELECT throws_ok($$SELECT edb_probability('large/none', 'd')$$, '42501', NULL, 'edb_probability checks the columns too');

SET ROLE edb_owner;
CREATE TABLE by_k (k, count) AS VALUES (1, 3), (2, 7);
SELECT is(edb_estimate(create_summary_from_counts('counts', '{by_k}'), 'k = 1'), 3::float8, 'the maker may ask');
SELECT is(owner::text, 'edb_owner', 'and is the owner') FROM edb_summaries WHERE name = 'counts';
SET ROLE edb_member;
SELECT is(edb_estimate('counts'), 10::float8, 'a member of the owner may ask');

SET ROLE edb_reader;
SELECT throws_ok($$SELECT create_summary_from_counts('mine', '{by_k}')$$, '42501', NULL, 'a histogram needs SELECT');
RESET ROLE;
GRANT SELECT ON by_k TO edb_reader;
SET ROLE edb_reader;
SELECT throws_ok('SELECT ' || call, '42501', NULL, 'another role may not: ' || call)
FROM unnest(ARRAY[$$edb_estimate('counts')$$, $$edb_estimate('counts', 'k = $1', 1)$$, $$edb_group_by('counts', '{k}')$$,
                  $$edb_probability('counts', 'true')$$, $$refresh_summary('counts')$$, $$drop_summary('counts', true)$$]) call;
SELECT is_empty($$SELECT name FROM edb_summaries WHERE name = 'counts'
                  UNION ALL SELECT name FROM edb_columns WHERE summary = 'counts'
                  UNION ALL SELECT predicate FROM edb_statistics WHERE summary = 'counts'$$, 'nor see it in the views');
SELECT lives_ok($$SELECT create_summary_from_counts('mine', '{by_k}')$$, 'but may make its own');

RESET ROLE;
ALTER TABLE by_k ENABLE ROW LEVEL SECURITY;
CREATE POLICY only_one ON by_k USING (k = 1);
SET ROLE edb_reader;
SELECT is(edb_estimate(create_summary_from_counts('partial', '{by_k}')), 3::float8, 'row-level security applies to a histogram');
SET ROLE edb_owner;
SELECT lives_ok($$SELECT drop_summary('counts')$$, 'the owner may drop');

\ir include/end.sql
