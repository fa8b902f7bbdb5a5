# Many clients ask a summary while another refreshes, drops and recreates it.
# EDB_TEST_SECONDS sets for how long.

use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Server qw(start_server sql start_psql finish_psql wait_until);
use Test::More;

my $seconds = $ENV{EDB_TEST_SECONDS} // 60;
my $nclients = 32;

my $node = start_server('main', "session_preload_libraries = 'entropydb'",
	'max_connections = 50', 'log_statement = none');

# Every version of the table has 20,000 rows, and 2,000 for each k; its other columns change.
sql(
	$node, q{
	CREATE TABLE t AS
	SELECT n % 10 AS k, n % 97 AS a, n % 89 + n % 97 AS b FROM generate_series(1, 20000) n;
	SELECT create_summary('s', 't', budget => '100kB');
	CREATE TABLE finished ();

	-- Each way asks once, since two calls may see two versions.
	CREATE FUNCTION total(way integer, digit integer) RETURNS float8 LANGUAGE plpgsql AS $$
	DECLARE
		total float8;
	BEGIN
		CASE way
		WHEN 0 THEN total := 10 * edb_estimate('s', 'k = $1 AND (a < 40 OR b > 60 OR a >= 40)', digit);
		WHEN 1 THEN total := (SELECT sum(estimate) FROM edb_group_by('s', '{a, b}', min_estimate => 0));
		WHEN 2 THEN total := edb_sum('s', 'k') / 4.5;
		WHEN 3 THEN total := (edb_interval('s', 'k = ' || digit)).at_most * 10;
		WHEN 4 THEN total := (SELECT 10 * count(*) FROM t WHERE k = digit);
		WHEN 5 THEN EXECUTE 'SELECT sum(n) FROM (SELECT count(*) AS n FROM t GROUP BY k) g' INTO total;
		END CASE;
		RETURN total;
	EXCEPTION WHEN undefined_object THEN
		ASSERT way < 4 AND SQLERRM = 'summary "s" does not exist', SQLERRM;
		RETURN NULL;
	END
	$$;

	CREATE PROCEDURE ask(INOUT answers integer) LANGUAGE plpgsql AS $$
	DECLARE
		total float8;
	BEGIN
		WHILE NOT EXISTS (SELECT FROM finished) LOOP
			FOR way IN 0 .. 5 LOOP
				total := total(way, answers % 10);
				ASSERT total IS NULL OR abs(total - 20000) < 0.01, format('way %s gave %s', way, total);
				answers := answers + (total IS NOT NULL)::integer;
				IF random() < 0.5 THEN COMMIT; END IF;
			END LOOP;

			-- Leaves the builder enough of a small machine.
			PERFORM pg_sleep(random() / 20);
			COMMIT;
		END LOOP;
	END
	$$;

	CREATE PROCEDURE churn(seconds float8, INOUT rounds integer) LANGUAGE plpgsql AS $$
	DECLARE
		deadline timestamptz := clock_timestamp() + seconds * interval '1 second';
	BEGIN
		WHILE clock_timestamp() < deadline OR rounds < 3 LOOP
			UPDATE t SET a = (a + 1) % 97 WHERE k = rounds % 10;
			PERFORM refresh_summary('s');
			COMMIT;
			PERFORM drop_summary('s');
			IF rounds % 2 = 0 THEN COMMIT; END IF;
			PERFORM create_summary('s', 't', budget => '100kB',
			                       statistics => CASE WHEN rounds % 3 = 2 THEN ARRAY['a, b'] END);
			COMMIT;
			PERFORM refresh_summary('s');
			ROLLBACK;
			rounds := rounds + 1;
		END LOOP;
	END
	$$});

local $PostgreSQL::Test::Utils::timeout_default = $PostgreSQL::Test::Utils::timeout_default + $seconds;

my $settings = 'SET entropydb.approximate = on; SET entropydb.max_staleness = 1000';
my @clients = map { start_psql($node, 'client', $settings, 'CALL ask(0)') } 1 .. $nclients;

wait_until($node, "(SELECT count(*) FROM pg_stat_activity WHERE query = 'CALL ask(0)') = $nclients");
my ($rounds, $messages) = finish_psql(
	start_psql(
		$node, 'builder',
		'SET client_min_messages = warning',
		"CALL churn($seconds, 0)",
		'INSERT INTO finished DEFAULT VALUES'));
my @results = map { [ finish_psql($_) ] } @clients;
my $answers = 0;

$answers += $_->[0] || 0 for @results;
note "$answers answers during $rounds rounds";
is($messages, q{}, 'the builder meets no error');
is(join(q{}, map { $_->[1] } @results), q{}, 'no client gets a wrong total or an unexpected error');
is(scalar(grep { $_->[0] } @results), $nclients, 'every client gets answers');
like(sql($node, "$settings; EXPLAIN SELECT count(*) FROM t GROUP BY k"), qr/Custom Scan/,
	'the clients\' settings let the custom scan answer');
unlike(slurp_file($node->logfile), qr/terminated by signal|PANIC|WARNING/, 'the server logs no crash or leak');

done_testing();
