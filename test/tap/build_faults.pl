# Whatever stops a build, in whichever phase, leaves no worker behind and the old summary intact.

use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Server qw(start_server sql start_psql finish_psql wait_until);
use Test::More;

my $node = start_server(
	'main', "session_preload_libraries = 'entropydb'",
	'min_parallel_table_scan_size = 0', 'parallel_setup_cost = 0', 'parallel_tuple_cost = 0');
my $workers = q{pg_stat_activity WHERE backend_type IN ('entropydb worker', 'parallel worker')};
my $builder = q{pg_stat_activity WHERE application_name = 'builder' AND backend_type = 'client backend'};

# stall() holds every process of a scan still, in the phase that a setting names.
my $columns = join ', ', map { "(k * $_ + (random() * 20)::int) % 80 AS c$_" } 1 .. 6;
sql(
	$node, qq{
	SELECT setseed(0.5);
	CREATE TABLE t AS SELECT k, $columns FROM (SELECT n % 97 AS k FROM generate_series(1, 5000) n) keys;
	CREATE FUNCTION stall(value integer) RETURNS integer LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS \$\$
	BEGIN
		IF value = 0 THEN
			PERFORM pg_sleep(3600) FROM public.edb_progress WHERE phase = current_setting('test.phase', true);
		END IF;
		RETURN value;
	END
	\$\$;
	CREATE FUNCTION summarize(sets text[], options jsonb) RETURNS text
	RETURN create_summary('s', 't', '{stall(k), c1, c2, c3, c4, c5, c6}', statistics => sets, options => options);
	SELECT summarize(NULL, NULL);
	DELETE FROM t WHERE c1 = 0});

my $state = q{
	SELECT name, md5(image), edb_estimate(name), (SELECT count(*) FROM entropydb_catalog.columns),
	       (SELECT string_agg(state, ',') FROM edb_summaries), (SELECT count(*) FROM edb_progress)
	FROM entropydb_catalog.summaries};
my $intact = sql($node, $state);
my $cycles = q{ARRAY['c1, c2', 'c2, c3', 'c3, c1', 'c4, c5', 'c5, c6', 'c6, c4']};

# Neither ends by itself: one refreshes again and again, and no solution meets the other's tolerance.
my %builds = (
	default => q{DO $$ BEGIN LOOP PERFORM refresh_summary('s'); END LOOP; END $$},
	named => qq{
		SELECT drop_summary('s'), summarize($cycles,
			'{"method": "composite", "per_set": 2000, "tolerance": 1e-300, "max_sweeps": 2000000000}')});

sub start_build
{
	my ($model, $phase, @settings) = @_;

	return start_psql($node, 'builder', join(';', "SET test.phase = '$phase'", @settings),
		$builds{$model}, 'RESET statement_timeout', $state);
}

sub is_scan
{
	my ($phase) = @_;

	return $phase eq 'reading values' || $phase eq 'counting rows';
}

sub in_phase
{
	my ($phase) = @_;

	return "EXISTS (SELECT FROM edb_progress WHERE phase = '$phase')";
}

sub busy_workers
{
	my ($phase) = @_;

	return "$workers AND " . in_phase($phase) . ' AND '
	  . (is_scan($phase) ? q{wait_event = 'PgSleep'} : "state = 'active' AND query = '$phase'");
}

sub ends_cleanly
{
	my ($psql, $message, $name) = @_;
	my ($out, $err) = finish_psql($psql);

	wait_until($node, "NOT EXISTS (SELECT FROM $workers) AND NOT EXISTS (SELECT FROM $builder)");
	like($err, qr/ERROR:  $message/, "$name: the caller is told");
	is($out, $intact, "$name: it goes on with the old summary");
	return;
}

sub cancel
{
	my ($model, $phase) = @_;
	my $psql = start_build($model, $phase);

	wait_until($node, "SELECT pg_cancel_backend(pid) FROM $builder AND EXISTS (SELECT FROM " . busy_workers($phase) . ')');
	return ends_cleanly($psql, 'canceling statement due to user request', "$model, $phase, cancel");
}

# A worker may finish just as the signal comes, and then the next one gets it.
sub terminate_worker
{
	my ($model, $phase) = @_;
	my $psql = start_build($model, $phase);
	my $victim = 'SELECT pid FROM ' . busy_workers($phase) . ' LIMIT 1';

	wait_until($node, 'EXISTS (SELECT FROM edb_progress)');
	wait_until($node,
		"(SELECT count(pg_terminate_backend(pid)) FROM ($victim) v) = 0 AND NOT EXISTS (SELECT FROM $builder)");
	return ends_cleanly($psql, 'terminating (background worker|connection)', "$model, $phase, terminated worker");
}

sub shut_down
{
	my ($model, $phase) = @_;
	my $psql = start_build($model, $phase);
	my $watcher = $node->background_psql('postgres');

	wait_until($node, 'EXISTS (SELECT FROM ' . busy_workers($phase) . ')');
	my @pids = split /\n/, $watcher->query_safe("SELECT pid FROM $workers UNION SELECT pid FROM $builder");
	$node->stop('immediate');
	$watcher->quit;
	finish_psql($psql);
	is(kill(0, @pids), 0, "$model, $phase, immediate shutdown: no process stays");
	$node->start;
	return is(sql($node, $state), $intact, "$model, $phase, immediate shutdown: the old summary does");
}

# Only for a phase that lasts.  The timeout doubles until the build has got there in time.
sub time_out
{
	my ($model, $phase) = @_;
	my $seen = q{};

	for (my $milliseconds = 400; $seen ne 't'; $milliseconds *= 2)
	{
		my $psql = start_build($model, $phase, "SET statement_timeout = $milliseconds");
		my $deadline = "statement_timestamp() + interval '$milliseconds ms'";

		wait_until($node, in_phase($phase) . " OR clock_timestamp() > $deadline");
		$seen = sql($node, 'SELECT ' . in_phase($phase));
		ends_cleanly($psql, 'canceling statement due to statement timeout', "$model, $phase, timeout");
	}
	return;
}

sub cancel_without_workers
{
	my ($model, $phase) = @_;
	my $psql = start_build($model, $phase);

	wait_until($node, "SELECT pg_cancel_backend(pid) FROM edb_progress WHERE phase = '$phase'");
	return ends_cleanly($psql, 'canceling statement due to user request', "$model, $phase, no free slot");
}

my @moments = (
	(map { [ 'default', $_ ] } 'reading values', 'choosing statistics', 'counting rows', 'solving'),
	(map { [ 'named', $_ ] } 'reading values', 'counting rows', 'solving'));

for my $moment (@moments)
{
	my ($model, $phase) = @$moment;

	$_->($model, $phase) for \&cancel, \&terminate_worker, \&shut_down;
	time_out($model, $phase) if is_scan($phase) || $model eq 'named';
}

# The other phases are too short to aim at, so timeouts are spread over a whole build.
my $duration = sql($node, 'SELECT scan_ms + solve_ms FROM edb_summaries');
for my $eighths (1 .. 8)
{
	ends_cleanly(
		start_build('default', 'none', 'SET statement_timeout = ' . (1 + int($duration * $eighths / 8))),
		'canceling statement due to statement timeout',
		"timeout after $eighths/8 of a build");
}

my $named_build = qq{
	BEGIN;
	SELECT FROM drop_summary('s');
	SELECT FROM summarize($cycles, '{"method": "composite", "per_set": 20}');
	SELECT workers, md5(image) FROM entropydb_catalog.summaries;
	ROLLBACK};
my ($count, $image) = split /[|]/, sql($node, $named_build);
cmp_ok($count, '>', 0, 'after all that, workers still get slots');

$node->append_conf('postgresql.conf', 'max_worker_processes = 0');
$node->restart;
cancel_without_workers(@$_) for @moments;
is(sql($node, $named_build), "0|$image", 'with no free slot, the caller solves to the same summary');

done_testing();
