-- edb_validate scans as the source's owner, and must show the caller no more than it may read.

\ir include/begin.sql
\ir include/validate.sql

CREATE ROLE keeper;
CREATE ROLE reader;
GRANT CREATE ON SCHEMA public TO keeper;

SET ROLE keeper;
CREATE TABLE staff AS
SELECT k AS team, k % 4 AS floor, 'secret' || k AS hidden FROM (SELECT below(9) AS k FROM generate_series(1, 900)) keys;
CALL summarize_apart('staff', ARRAY['hidden', 'team', 'floor', 'upper(hidden) || team']);
SELECT ok(EXISTS (SELECT FROM edb_validate('staff') WHERE detail ~* 'secret'), 'the owner sees every column');

SET ROLE reader;
SELECT throws_ok($$SELECT edb_validate('staff')$$, '42501', NULL, 'a stranger may not validate');
SET ROLE keeper;
GRANT SELECT (team, floor) ON staff TO reader;
SET ROLE reader;
SELECT reports_truly('staff');
SELECT is_empty($$SELECT * FROM unnest('{1,5,20,200}'::integer[]) queries, edb_validate('staff', queries)
                  WHERE detail ~* 'secret|hidden'$$, 'nothing is said of a hidden column, or of an expression of it');
SET ROLE keeper;
REVOKE SELECT (floor) ON staff FROM reader;
SET ROLE reader;
SELECT is(measured('staff', 'share known to be exact'), 1::float8, 'with one column left, only that is asked about');

SET ROLE keeper;
GRANT SELECT ON staff TO reader;
ALTER TABLE staff ENABLE ROW LEVEL SECURITY;
CREATE POLICY few ON staff USING (team = 1);
SELECT is(measured('staff', 'rows in the source'), 900::float8, 'policies do not bind the owner');
SET ROLE reader;
SELECT throws_ok($$SELECT edb_validate('staff')$$, '42501', NULL, 'a role under them may not validate');

-- The owner's code must not get the rights of whoever validates.
SET ROLE keeper;
CREATE FUNCTION as_keeper(k integer) RETURNS integer LANGUAGE plpgsql IMMUTABLE AS $$
BEGIN
    ASSERT current_user = 'keeper', 'run as ' || current_user;
    RETURN k;
END
$$;
CREATE TABLE guarded AS SELECT n % 5 AS k FROM generate_series(1, 100) n;
CREATE VIEW guarded_view AS SELECT as_keeper(k) AS k FROM guarded;
CALL summarize('guarded', ARRAY['k', 'as_keeper(k)']);
CALL summarize('guarded_view');
RESET ROLE;
SELECT is(measured(name, 'queries'), 200::float8, name || ': its functions run as its owner')
FROM unnest('{guarded,guarded_view}'::text[]) name;
SELECT is(current_user, session_user, 'and the caller is itself again');

\ir include/end.sql
