# Background workers do a build's work, and end with it.

use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Server qw(start_server sql start_psql finish_psql wait_until);
use Test::More;

my $node = start_server('main');
my $workers = q{pg_stat_activity WHERE backend_type = 'entropydb worker'};
my $builder = q{pg_stat_activity WHERE application_name = 'builder'};

# Many related columns keep the workers busy for a while.
my $columns = join ', ', map { "(k * $_ + (random() * 5)::int) % 40 AS c$_" } 1 .. 8;
sql(
	$node, qq{
	SELECT setseed(0.5);
	CREATE TABLE t AS SELECT $columns FROM (SELECT n % 97 AS k FROM generate_series(1, 20000) n) keys;
	SELECT create_summary('s', 't');
	DELETE FROM t WHERE c1 = 0});
like(sql($node, 'SELECT workers FROM edb_summaries'), qr/^[12]$/, 'workers take part');
is(sql($node, "SELECT count(*) FROM $workers"), 0, 'and are gone afterwards');

# Refreshes until something stops it, so that there is no moment to miss.
sub start_builder
{
	return start_psql(
		$node, 'builder',
		q{DO $$ BEGIN LOOP PERFORM refresh_summary('s'); END LOOP; END $$},
		q{SELECT edb_estimate('s')});
}

# A worker may finish just as the signal comes, so this tries a few times.
sub interrupt_builder
{
	my ($function) = @_;
	my ($out, $err);

	for (1 .. 10)
	{
		my $log_start = -s $node->logfile;
		my $psql = start_builder();

		wait_until(
			$node, qq{
			SELECT $function(pid) FROM $builder
			AND EXISTS (SELECT FROM $workers AND state = 'active' AND query = 'choosing statistics')});
		($out, $err) = finish_psql($psql);
		wait_until($node, "NOT EXISTS (SELECT FROM $workers)");
		return (1, $out, $err)
		  if slurp_file($node->logfile, $log_start) =~ /terminating background worker "entropydb worker"/;
	}
	return (0, $out, $err);
}

my ($stopped, $out, $err) = interrupt_builder('pg_cancel_backend');
ok($stopped, 'cancelling a build stops its workers');
like($err, qr/ERROR:  canceling statement due to user request/, 'the caller is told');
is($out, 20000, 'and still has the old summary');

($stopped) = interrupt_builder('pg_terminate_backend');
ok($stopped, 'ending the session stops them too');

for my $case ([ 'pg_terminate_backend', qr/terminating background worker/ ],
	[ 'pg_cancel_backend', qr/canceling statement/ ])
{
	my ($function, $message) = @$case;
	my $psql = start_builder();

	wait_until($node, "EXISTS (SELECT FROM $builder AND query LIKE 'DO%')");
	wait_until(
		$node, qq{
		(SELECT count($function(pid)) FROM $workers AND state = 'active') = 0
		AND NOT EXISTS (SELECT FROM $builder)});
	($out, $err) = finish_psql($psql);
	like($err, qr/ERROR:  $message.*\nCONTEXT:  entropydb worker/, "$function of a worker: the caller gets its error");
	is($out, 20000, "$function of a worker: the session and the old summary stay");
}

my $refresh = q{
	SELECT FROM refresh_summary('s');
	SELECT workers, md5(image) FROM entropydb_catalog.summaries};
my ($count, $image) = split /[|]/, sql($node, "SET entropydb.max_workers = 1; $refresh");
is($count, 1, 'entropydb.max_workers limits them');

$node->append_conf('postgresql.conf', 'max_worker_processes = 0');
$node->restart;
is(sql($node, $refresh), "0|$image", 'with no free slot, the caller builds the same summary');

done_testing();
