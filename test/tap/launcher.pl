# Preloaded, the library refreshes on its own, and stays out of the way.

use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Server qw(start_server sql wait_until load_recount hold release);
use Test::More;

my $node = start_server(
	'main',
	"shared_preload_libraries = 'entropydb'",
	'entropydb.refresh_interval = 0',
	'entropydb.rebuild_threshold = 1000',
	'entropydb.max_workers = 0',
	'log_statement = none',
	'max_worker_processes = 2',
	'max_logical_replication_workers = 0');
my $refreshers = q{pg_stat_activity WHERE backend_type = 'entropydb refresher'};
my $is_asleep = "EXISTS (SELECT FROM $refreshers AND wait_event = 'PgSleep')";
my $write = 'INSERT INTO t SELECT n, 1, 1 FROM generate_series(1, 10) n';

sub wait_for_refresh
{
	my ($database) = @_;

	$node->poll_query_until($database, q{SELECT changed_rows = 0 AND state = 'ready' FROM edb_summaries WHERE name = 's'})
	  or die "no refresh in $database\n";
	return $node->safe_psql($database, q{SELECT recount('s')});
}

# Stalls the refresher in the middle of a fold, with no session in its database.
sub put_refresher_to_sleep
{
	my ($database) = @_;

	$node->safe_psql(
		$database, qq{
		CREATE OR REPLACE FUNCTION gate(value integer) RETURNS integer LANGUAGE sql IMMUTABLE
			AS 'SELECT value FROM pg_sleep(3600)';
		$write});
	return wait_until($node, $is_asleep);
}

load_recount($node);
sql(
	$node, q{
	CREATE ROLE owner NOLOGIN;
	CALL make_table('t');
	ALTER TABLE t OWNER TO owner;
	SELECT summarize('s', 't')});
$node->safe_psql('template1', "CREATE DATABASE $_ TEMPLATE postgres") for qw(second dropped);
sql($node, 'CREATE DATABASE plain');
$node->safe_psql('dropped', "$write; DROP EXTENSION entropydb CASCADE; $write");
sql(
	$node, q{
	CREATE FUNCTION as_owner(value integer) RETURNS integer LANGUAGE sql IMMUTABLE
		AS $$ SELECT value / (current_user = 'owner')::integer $$;
	SELECT create_summary('own', 't', ARRAY['as_owner(a)'], maintain => 'incremental');
	SELECT create_summary('manual', 't', ARRAY['a'])});
$node->safe_psql($_, $write) for qw(postgres second);
is(sql($node, q{SELECT changed_rows FROM edb_summaries WHERE name = 's'}), 10, 'an interval of 0 leaves the log alone');

my $log_start = -s $node->logfile;
$node->append_conf('postgresql.conf', 'entropydb.refresh_interval = 1');
$node->reload;
is(wait_for_refresh($_), 'folded; 210 rows; 0 in the log; exact', "it refreshes in database $_") for qw(postgres second);
is( sql($node, q{SELECT name, state, rows, message FROM edb_summaries WHERE name <> 's' ORDER BY 1}),
	"manual|ready|200|\nown|ready|210|",
	'as the owner, and only incremental summaries');

# A locked table

sql(
	$node, q{
	CREATE TABLE parted (a integer) PARTITION BY LIST (a);
	CREATE TABLE part1 PARTITION OF parted FOR VALUES IN (1);
	CREATE TABLE part2 PARTITION OF parted FOR VALUES IN (2);
	SELECT create_summary('parted', 'parted', ARRAY['a'], maintain => 'incremental')});
my $locker = hold($node, 'LOCK part2');
sql($node, "INSERT INTO part1 VALUES (1); $write");
is(wait_for_refresh('postgres'), 'folded; 220 rows; 0 in the log; exact', 'a locked partition holds up no other summary');
release($locker);
wait_until($node, q{SELECT rows = 1 FROM edb_summaries WHERE name = 'parted'});
unlike(slurp_file($node->logfile, $log_start),
	qr/ERROR|FATAL|WARNING/, 'that is no error, and nor is a database that lacks or has dropped the extension');

# Failures

my $failure = q{entropydb_catalog.orders WHERE summary = 'bad' AND failure IS NOT NULL};
sql(
	$node, q{
	CREATE TABLE divisors AS SELECT n % 5 + 1 AS d FROM generate_series(1, 20) n;
	SELECT create_summary('bad', 'divisors', ARRAY['100 / d'], maintain => 'incremental');
	INSERT INTO divisors VALUES (0)});
wait_until($node, "EXISTS (SELECT FROM $failure)");
my $failed_at = sql($node, "SELECT made_at FROM $failure");
is(sql($node, q{SELECT state, message, edb_estimate(name) FROM edb_summaries WHERE name = 'bad'}),
	'failed|division by zero|20', 'a failure shows, and keeps the previous summary');
wait_until($node, "EXISTS (SELECT FROM $failure AND failures > 0)");
is(sql($node, "SELECT made_at - '$failed_at' >= '2 s' FROM $failure"), 't', 'the next try comes after two intervals');
sql($node, 'DELETE FROM divisors WHERE d = 0');

# Commands that need a table or a database to themselves

put_refresher_to_sleep('second');
is($node->psql('second', q{SET lock_timeout = '1min'; ALTER TABLE t ADD extra integer}), 0, 'a refresher gives way to DDL');
$node->safe_psql('second', 'DELETE FROM entropydb_catalog.orders');
wait_until($node, $is_asleep);
is($node->psql('postgres', 'CREATE DATABASE copy TEMPLATE second; DROP DATABASE copy'), 0, 'CREATE DATABASE stops a refresher in its template');
wait_until($node, $is_asleep);
is($node->psql('postgres', 'DROP DATABASE second'), 0, 'it comes back, and DROP DATABASE stops it too');
wait_until($node, q{SELECT state = 'ready' FROM edb_summaries WHERE name = 'bad'});
is(sql($node, 'SELECT count(*) FROM entropydb_catalog.orders'), 0, 'a later try clears a failure');

# Slots

$log_start = -s $node->logfile;
my $began = sql($node, 'SELECT now()');

# The refresher may have the slot for a moment, so this tries until it gets it.
my $slot = hold(
	$node, q{
	DO $$
	BEGIN
		LOOP
			BEGIN
				PERFORM refresh_summary('manual', wait => false);
				EXIT;
			EXCEPTION WHEN configuration_limit_exceeded THEN
				PERFORM pg_sleep(0.01);
			END;
		END LOOP;
	END
	$$});
sql($node, $write);
$node->wait_for_log(qr/WARNING:  no background worker slot is free/, $log_start);
release($slot, 'ROLLBACK');
is(wait_for_refresh('postgres'), 'folded; 230 rows; 0 in the log; exact', 'with no free slot, it warns and tries later');
is(sql($node, "SELECT built_at - '$began' >= '2 s' FROM edb_summaries WHERE name = 's'"), 't', 'by two intervals');

# Shutdown

put_refresher_to_sleep('postgres');
for my $mode (qw(fast smart))
{
	# This spares the test the wait that follows a failure.
	sql($node, 'DELETE FROM entropydb_catalog.orders');
	ok($node->stop($mode), "a refresher does not hold up a $mode shutdown");
	$node->start;
	wait_until($node, $is_asleep);
}
sql($node, q{SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE backend_type = 'entropydb launcher'});
wait_until($node, "NOT EXISTS (SELECT FROM $refreshers)");
is(sql($node, q{SELECT state, rows, changed_rows FROM edb_summaries WHERE name = 's'}),
	'failed|230|10', 'a refresher ends with its launcher, and loses nothing');

done_testing();
