-- A summarized expression shows what its functions return, so it takes the right to call them.

\ir include/begin.sql

CREATE ROLE reader;
CREATE SCHEMA vault;
CREATE FUNCTION decode_pay(code integer) RETURNS text LANGUAGE plpgsql IMMUTABLE
    AS $$BEGIN RETURN 'secret' || code; END$$;
CREATE FUNCTION vault.decode_team(code integer) RETURNS text LANGUAGE plpgsql IMMUTABLE
    AS $$BEGIN RETURN 'secret' || code; END$$;
CREATE OPERATOR @! (FUNCTION = decode_pay, RIGHTARG = integer);
CREATE TABLE staff AS SELECT n % 5 AS pay, n % 5 AS team, n % 5 AS floor FROM generate_series(1, 100) n;
CALL summarize('staff', '{decode_pay(pay),vault.decode_team(team),upper(@! team),floor}');
CALL summarize('coded', '{decode_pay(pay)}', source => 'staff');
INSERT INTO staff VALUES (1, 1, 1);
GRANT SELECT ON staff TO reader;
PREPARE grouped AS SELECT decode_pay(pay), edb_count(*)::integer FROM staff GROUP BY 1 ORDER BY 1 OFFSET 1 LIMIT 1;

SET ROLE reader;
SELECT results_eq('grouped', $$VALUES ('secret1', 20)$$, 'with EXECUTE, the summary answers');
SELECT set_eq($$SELECT unnest(columns) FROM edb_statistics WHERE summary = 'staff'$$,
              $$SELECT name FROM edb_columns WHERE summary = 'staff' AND name !~ 'vault'$$,
              'statistics leave out a function whose schema is closed');

RESET ROLE;
REVOKE EXECUTE ON FUNCTION decode_pay FROM PUBLIC;
SET ROLE reader;
SELECT throws_ok(query, '42501', 'permission denied for function decode_pay', query)
FROM unnest(ARRAY[
    'EXECUTE grouped',
    $$SELECT edb_count(*) FROM staff WHERE decode_pay(pay) = 'secret1'$$,
    $$SELECT edb_count(*), sum(length(decode_pay(pay))) FROM staff$$,
    $$SELECT edb_estimate('staff', 'decode_pay(pay) = $1', 'secret1')$$,
    $$SELECT edb_estimate('staff', 'upper(@! team) = $1', 'SECRET1')$$,
    $$SELECT edb_interval('staff', 'decode_pay(pay) IS NULL')$$,
    $$SELECT edb_probability('staff', 'decode_pay(pay) IS NULL')$$,
    $$SELECT edb_sum('staff', 'length(decode_pay(pay))')$$,
    $$SELECT edb_avg('staff', 'length(decode_pay(pay))')$$,
    $$SELECT edb_group_by('staff', '{decode_pay(pay)}')$$]) query;
SELECT results_eq('SELECT DISTINCT columns FROM edb_statistics', $$VALUES ('{floor}'::text[])$$,
                  'statistics show the plain column alone');
SELECT results_eq($$SELECT value FROM edb_validate('staff') WHERE measure = 'queries' OR detail ~* 'secret'$$,
                  'VALUES (200::float8)', 'and only that is validated');
SELECT throws_ok($$SELECT edb_validate('coded')$$, '42501', NULL, 'with no such column, nothing is');
SELECT is(edb_estimate('staff', 'floor = 1'), 20::float8, 'it can still be asked');
RESET ROLE;

\ir include/end.sql
