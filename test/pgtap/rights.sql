-- Who may make a summary, and who may ask it what.

\ir include/begin.sql

CREATE ROLE edb_owner;
CREATE ROLE edb_member IN ROLE edb_owner;
CREATE ROLE edb_reader;
GRANT CREATE ON SCHEMA public TO edb_owner, edb_reader;

CREATE FUNCTION is_denied(VARIADIC calls text[]) RETURNS SETOF text LANGUAGE sql AS $$
    SELECT throws_ok('SELECT ' || call, '42501', NULL, format('%s may not: %s', current_user, call))
    FROM unnest(calls) call
$$;

-- The columns that edb_columns and edb_statistics show
CREATE FUNCTION shown(summary text) RETURNS text LANGUAGE sql AS $$
    SELECT concat(ARRAY(SELECT name FROM edb_columns WHERE summary = $1 ORDER BY 1),
                  ARRAY(SELECT DISTINCT unnest(columns) FROM edb_statistics WHERE summary = $1 ORDER BY 1))
$$;

SET ROLE edb_owner;
CREATE TABLE staff AS SELECT n % 3 AS team, n % 3 * 100 AS pay, n % 2 AS bonus FROM generate_series(1, 600) n;
SELECT lives_ok($$SELECT create_summary('staff', 'staff', '{team,pay,pay + bonus}')$$, 'the owner may summarize');
SELECT is(edb_estimate('staff', 'pay = 100'), 200::float8, 'and ask');
SELECT is((SELECT owner::text FROM edb_summaries), 'edb_owner', 'and owns the summary');
SELECT is_denied('* FROM entropydb_catalog.summaries', '* FROM entropydb_catalog.columns');
SET ROLE edb_member;
SELECT lives_ok($$SELECT refresh_summary('staff')$$, 'a member of the owner may refresh');

SET ROLE edb_reader;
SELECT is_denied($$edb_estimate('staff')$$, $$edb_estimate('staff', 'team = $1', 1)$$,
                 $$edb_group_by('staff', '{team}')$$);
SELECT is_empty('SELECT * FROM edb_summaries', 'a stranger sees no summary');
SELECT is(shown('staff'), '{}{}', 'and no values');

SET ROLE edb_owner;
GRANT ALL ON staff TO edb_reader;
SET ROLE edb_reader;
SELECT is(edb_estimate('staff', 'pay = 100'), 200::float8, 'SELECT on the table is enough to ask');
SELECT is(shown('staff'), '{"(pay + bonus)",pay,team}{"(pay + bonus)",pay,team}', 'and to see all');
SELECT is_denied($$create_summary('mine', 'staff')$$, $$refresh_summary('staff')$$, $$drop_summary('staff')$$,
                 $$drop_summary('staff', true)$$);

SET ROLE edb_owner;
REVOKE ALL ON staff FROM edb_reader;
SET ROLE edb_reader;
SELECT is_denied($$edb_estimate('staff', 'pay = 100')$$);

SET ROLE edb_owner;
GRANT SELECT (team, bonus) ON staff TO edb_reader;
SET ROLE edb_reader;
SELECT counts_exactly('staff', 'SELECT on the columns named is enough', 'true', 'team = 1');
SELECT groups_exactly('staff', '{team}');
SELECT is_denied($$edb_estimate('staff', 'pay = 100')$$, $$edb_estimate('staff', 'true OR pay = $1', 1)$$,
                 $$edb_estimate('staff', 'pay + bonus = 1')$$, $$edb_estimate('staff', 'staff IS NULL')$$,
                 $$edb_estimate('staff', '1 / (pay - 100) = 1')$$, $$edb_group_by('staff', '{pay}')$$,
                 $$edb_group_by('staff', '{team}', 'pay = 100')$$);
SELECT is(shown('staff'), '{team}{team}', 'the views show only those columns');

SET ROLE edb_owner;
GRANT SELECT ON staff TO edb_reader;
ALTER TABLE staff ENABLE ROW LEVEL SECURITY;
CREATE POLICY own_team ON staff USING (team = 1);
SELECT is(edb_estimate(refresh_summary('staff')), 600::float8, 'row-level security passes over the owner');
SET ROLE edb_reader;
SELECT is_denied($$edb_estimate('staff')$$, $$edb_group_by('staff', '{team}')$$);
SELECT is(shown('staff'), '{}{}', 'a role under it sees no values');
SELECT is_empty('SELECT rows FROM edb_summaries', 'nor the number of rows');
SET row_security = off;
SELECT is_denied($$edb_estimate('staff')$$);
RESET row_security;
RESET ROLE;
ALTER ROLE edb_reader BYPASSRLS;
SET ROLE edb_reader;
SELECT is(edb_estimate('staff'), 600::float8, 'BYPASSRLS may ask');
RESET ROLE;
ALTER ROLE edb_reader NOBYPASSRLS;
SET ROLE edb_owner;
ALTER TABLE staff FORCE ROW LEVEL SECURITY;
SELECT is_denied($$edb_estimate('staff')$$, $$refresh_summary('staff')$$, $$create_summary('forced', 'staff')$$);
ALTER TABLE staff NO FORCE ROW LEVEL SECURITY, DISABLE ROW LEVEL SECURITY;
REVOKE ALL ON staff FROM edb_reader;

CREATE VIEW plain AS SELECT team FROM staff;
CREATE VIEW invoked WITH (security_invoker) AS SELECT team FROM staff;
CREATE VIEW nested AS SELECT team FROM invoked;
CREATE VIEW personal AS SELECT team FROM staff WHERE current_user = 'edb_owner';
CREATE VIEW by_role AS SELECT team FROM staff WHERE pg_has_role('edb_owner', 'USAGE');
CREATE VIEW deep AS SELECT team FROM staff WHERE EXISTS (SELECT FROM personal);
CALL run($$SELECT create_summary(name, name::regclass)
           FROM unnest('{plain,invoked,nested,personal,by_role,deep}'::text[]) name$$);
GRANT SELECT ON plain, invoked, nested, personal, by_role, deep TO edb_reader;
SELECT is(edb_estimate('personal'), 600::float8, 'the owner may ask a view that depends on the role');
SET ROLE edb_reader;
SELECT is(edb_estimate('plain', 'team = 1'), 200::float8, 'a view lends its owner''s rights');
SELECT is_denied(format('edb_estimate(%L)', name)) FROM unnest('{invoked,nested,personal,by_role,deep}'::text[]) name;
SELECT results_eq('SELECT name FROM edb_summaries UNION SELECT summary FROM edb_columns
                   UNION SELECT summary FROM edb_statistics', ARRAY['plain'], 'the views agree');
SET ROLE edb_owner;
GRANT SELECT (team) ON staff TO edb_reader;
SET ROLE edb_reader;
SELECT is(edb_estimate('invoked'), 600::float8, 'a security_invoker view takes rights on its table');
SET ROLE edb_owner;
ALTER TABLE staff ENABLE ROW LEVEL SECURITY;
SET ROLE edb_reader;
SELECT is_denied($$edb_estimate('invoked')$$);
SELECT is(edb_estimate('plain'), 600::float8, 'policies do not reach through a plain view');

SET ROLE edb_owner;
CREATE FUNCTION whoami(integer) RETURNS text IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN current_user; END';
CREATE FUNCTION owner_only() RETURNS integer IMMUTABLE LANGUAGE plpgsql AS $$
BEGIN
    ASSERT current_user = 'edb_owner', 'run as ' || current_user;
    RETURN 1;
END
$$;
CALL summarize('folded', '{team + owner_only()}', source => 'staff');
RESET ROLE;
CALL summarize('who', '{whoami(team)}', source => 'staff');
SELECT is((SELECT keys[1] FROM edb_group_by('who', '{whoami(team)}')), 'edb_owner',
          'a stored expression runs as the owner, whoever builds');
SELECT lives_ok($$SELECT refresh_summary('folded')$$, 'or refreshes');
SELECT lives_ok($$SELECT * FROM edb_statistics WHERE summary = 'folded'$$, 'or lists');
SELECT lives_ok('ALTER TABLE staff RENAME team TO squad', 'or renames');
SELECT is(edb_estimate('staff', 'whoami(squad) = $1', current_user::text), 600::float8,
          'a predicate runs as the caller');

REVOKE EXECUTE ON FUNCTION whoami FROM PUBLIC;
SET ROLE edb_reader;
SELECT is_denied($$edb_estimate('plain', 'whoami(team) = ''x''')$$);

RESET ROLE;
ALTER TABLE staff OWNER TO edb_reader;
SET ROLE edb_owner;
SELECT is_denied($$drop_summary('staff')$$, $$edb_estimate('staff')$$);
SET ROLE edb_reader;
SELECT lives_ok($$SELECT drop_summary('staff')$$, 'a summary changes owner with its source');

\ir include/end.sql
