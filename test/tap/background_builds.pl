# With wait => false, a worker builds after the commit, and any end of it shows in edb_summaries.

use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Server qw(start_server sql start_psql finish_psql wait_until load_recount hold release wait_at_gate);
use Test::More;

my $node = start_server(
	'main',
	'entropydb.rebuild_threshold = 1000',
	'max_worker_processes = 2',
	'max_logical_replication_workers = 0',
	'max_prepared_transactions = 1',
	'restart_after_crash = on');
my $builders = q{pg_stat_activity WHERE backend_type = 'entropydb builder'};
my $shut_gate = 'SELECT pg_advisory_xact_lock(1)';
my $rebuild = q{SELECT refresh_summary('s', rebuild => true, wait => false)};
my $stopped = 'failed|its background worker was stopped before it had finished';

sub state_of
{
	my ($name, $role) = @_;

	return sql($node, 'SET ROLE ' . ($role // 'NONE') . "; SELECT state, message FROM edb_summaries WHERE name = '$name'");
}

sub wait_for_builders
{
	return wait_until($node, "NOT EXISTS (SELECT FROM $builders)");
}

sub outcome
{
	my ($name) = @_;

	wait_for_builders();
	return state_of($name // 's');
}

load_recount($node);
sql(
	$node, q{
	CALL make_table('t');
	CREATE ROLE owner NOLOGIN;
	CREATE ROLE member LOGIN NOINHERIT IN ROLE owner;
	CREATE ROLE reader;
	CREATE ROLE stranger;
	CREATE ROLE monitor IN ROLE pg_read_all_stats;
	ALTER TABLE t OWNER TO owner;
	GRANT SELECT ON t TO reader});

# The commit starts the build

my $caller = hold($node, q{SELECT summarize('s', 't', wait => false)});
wait_until($node, "EXISTS (SELECT FROM $builders AND wait_event = 'transactionid')");
is(sql($node, 'SELECT count(*) FROM edb_progress'), 0, 'nothing is built before the commit');
release($caller, 'ROLLBACK');
is(outcome(), '', 'or after a rollback');

my $gate = hold($node, $shut_gate);
sql($node, q{SET ROLE owner; BEGIN; SELECT summarize('s', 't', wait => false); INSERT INTO t VALUES (301, 1, 9); COMMIT});
my $pid = wait_at_gate($node);
is(state_of('s'), 'building|', 'after the commit it is building');
like(($node->psql('postgres', q{SELECT edb_estimate('s')}))[2], qr/has not been built yet/, 'and cannot be asked');
for my $role (qw(owner reader monitor stranger))
{
	is( sql($node, "SET ROLE $role; SELECT pid, summary, phase FROM edb_progress"),
		$role eq 'stranger' ? '' : "$pid|s|reading values",
		"edb_progress for the role $role");
}
sql($node, 'INSERT INTO t VALUES (302, 2, 8)');
release($gate);
is(outcome(), 'ready|', 'then it is ready, though its owner cannot log in');
is(sql($node, 'SELECT count(*) FROM edb_progress'), 0, 'and out of edb_progress');
is(sql($node, q{SELECT recount('s')}), 'built; 201 rows; 1 in the log; differs', 'a write during the build is logged');
sql($node, q{SELECT refresh_summary('s', wait => false)});
wait_for_builders();
is(sql($node, q{SELECT recount('s')}), 'folded; 202 rows; 0 in the log; exact', 'and folded in the background');

sql($node, "BEGIN; SAVEPOINT x; $rebuild; ROLLBACK TO x; COMMIT");
wait_for_builders();
like(sql($node, q{SELECT recount('s')}), qr/^folded/, 'rolling back to a savepoint takes the order back');

sql($node, "BEGIN; $rebuild; PREPARE TRANSACTION 'p'");
wait_until($node, "EXISTS (SELECT FROM $builders AND wait_event = 'transactionid')");
sql($node, q{COMMIT PREPARED 'p'});
wait_for_builders();
like(sql($node, q{SELECT recount('s')}), qr/^built/, 'a prepared order is carried out when it commits');

sql($node, 'ALTER TABLE t DISABLE TRIGGER ALL');
$node->safe_psql(
	'postgres',
	q{SET ROLE owner; SELECT refresh_summary('s', wait => false)},
	extra_params => [ '-U', 'member' ]);
like(outcome(), qr/^ready[|]rebuilt because/, 'the role that logged in needs no right to make the triggers again');

sql(
	$node, q{
	CREATE TABLE notes AS SELECT n % 3 AS kind, md5(n::text) AS body FROM generate_series(1, 20000) n;
	SELECT create_summary('notes', 'notes', wait => false)});
is( outcome('notes'),
	'ready|columns left out: "body" (nearly every value is different)',
	'the message names the columns that the build left out');

sql(
	$node, q{
	CREATE VIEW gated AS SELECT gate(a) AS k FROM t;
	SELECT drop_summary('notes')});
$gate = hold($node, $shut_gate);
sql(
	$node, q{
	BEGIN;
	SELECT create_summary('ahead', 'gated', wait => false);
	SELECT create_summary('notes', 'notes', maintain => 'incremental', wait => false);
	COMMIT});
my $writer = hold($node, q{INSERT INTO notes VALUES (7, 'with a column that is then left out')});
release($gate);
wait_for_builders();
release($writer);
sql($node, 'DROP VIEW gated');
is(sql($node, q{SELECT recount(refresh_summary('notes'))}),
	'folded; 20001 rows; 0 in the log; exact', 'a write that spans such a build is folded');

# Failures

sql(
	$node, q{
	SET ROLE owner;
	BEGIN;
	SELECT create_summary('bad', 't', ARRAY['100 / (b - 9)'], wait => false);
	SELECT create_summary('good', 't', ARRAY['a'], wait => false);
	COMMIT});
is(outcome('bad'), 'failed|division by zero', 'an error is kept as the reason');
is(state_of('bad', 'reader'), 'failed|the reason is shown to the owner', 'which may quote values');
is(state_of('good'), 'ready|', 'the other orders of the transaction are carried out');
sql($node, q{DELETE FROM t WHERE b = 9; SELECT refresh_summary('bad'), refresh_summary('s')});
is(state_of('bad'), 'ready|', 'a refresh that succeeds clears the failure');

sql($node, 'INSERT INTO t VALUES (303, 3, 3)');
for my $case ([ 'pg_cancel_backend', 'failed|canceling statement due to user request' ],
	[ 'pg_terminate_backend', $stopped ])
{
	my ($function, $state) = @$case;

	$gate = hold($node, $shut_gate);
	sql($node, $rebuild);
	$pid = wait_at_gate($node);
	is(sql($node, q{SELECT state, edb_estimate('s') FROM edb_summaries WHERE name = 's'}),
		'building|201', 'the previous summary answers during a rebuild');
	sql($node, "SELECT $function($pid)");
	is(outcome(), $state, "$function leaves the reason");
	release($gate);
	is(sql($node, q{SELECT edb_estimate('s'), (SELECT count(*) FROM edb_progress)}),
		'201|0', "$function keeps the previous summary");
}

my $rival = hold($node, q{SELECT refresh_summary('s')});
sql($node, $rebuild);
wait_until($node, "SELECT pg_cancel_backend(pid) FROM $builders AND wait_event = 'object'");
is(outcome(), $stopped, 'a worker that waits for a lock can be cancelled too');
release($rival, 'ROLLBACK');

$gate = hold($node, $shut_gate);
sql($node, qq{BEGIN; $rebuild; SELECT summarize('unbuilt', 't', wait => false); COMMIT});
my $log_start = -s $node->logfile;
kill 'KILL', wait_at_gate($node);
$node->wait_for_log(qr/ready to accept connections/, $log_start);
$gate->quit;
is(state_of($_), $stopped, "a crash leaves summary $_ failed") for qw(s unbuilt);
sql($node, q{SELECT refresh_summary('s'), drop_summary('unbuilt')});
is(sql($node, q{SELECT recount('s')}), 'folded; 202 rows; 0 in the log; exact', 'the summary and its log outlast them all');

SKIP:
{
	skip 'transaction_timeout is new in PostgreSQL 17', 1 if sql($node, 'SHOW server_version_num') < 170000;
	local $ENV{PGOPTIONS} = '-c transaction_timeout=0';

	$gate = hold($node, $shut_gate);
	sql($node, "ALTER DATABASE postgres SET transaction_timeout = '10ms'; $rebuild");
	wait_until($node, "NOT EXISTS (SELECT FROM $builders AND backend_start > clock_timestamp() - interval '0.5 s')");
	release($gate);
	is(outcome(), 'ready|', 'transaction_timeout does not end a worker');
	sql($node, 'ALTER DATABASE postgres RESET transaction_timeout');
}

# Slots

my @callers = map { hold($node, $rebuild) } 1 .. 2;
my (undef, undef, $error) = $node->psql('postgres', qq{\\set VERBOSITY verbose\nSELECT create_summary('late', 't', wait => false)});
like($error, qr/53400: could not start a background worker.*max_worker_processes.*HINT/s, 'no free slot is an error');
is(state_of('late'), '', 'which leaves nothing behind');
release($_) for @callers;
is(outcome(), 'ready|', 'two workers for one summary take turns, with no slot for helpers');

# Dropping

for my $drop (q{SELECT drop_summary('s')}, 'DROP TABLE t')
{
	$gate = hold($node, $shut_gate);
	sql($node, q{SELECT drop_summary('s', true); SELECT summarize('s', 't', wait => false)});
	$pid = wait_at_gate($node);
	my $dropper = start_psql($node, 'dropper', $drop);
	wait_until($node, "EXISTS (SELECT FROM pg_stat_activity WHERE $pid = ANY (pg_blocking_pids(pid)))");
	sql($node, "SELECT pg_cancel_backend($pid)") if $drop =~ /TABLE/;
	release($gate);
	unlike((finish_psql($dropper))[1], qr/ERROR/, "$drop waits for the build to end");
	is(outcome() . sql($node, 'SELECT count(*) FROM entropydb_catalog.orders'), 0, 'and leaves nothing');
}

sql($node, q{BEGIN; SELECT refresh_summary('notes', wait => false); SELECT drop_summary('notes'); COMMIT});
is(outcome('notes'), '', 'a summary that is dropped before its build stays dropped');

done_testing();
