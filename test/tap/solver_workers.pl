# The solver's workers do not change its result, and end when it is cancelled.

use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Server qw(start_server sql start_psql finish_psql wait_until);
use Test::More;

my $node = start_server('main');
my $workers = q{pg_stat_activity WHERE backend_type = 'entropydb worker'};

my $columns = join ', ', map { "(k * $_ + (random() * 5)::int) % 12 AS c$_" } 1 .. 6;
sql(
	$node, qq{
	SELECT setseed(0.5);
	CREATE TABLE t AS SELECT $columns FROM (SELECT n % 97 AS k FROM generate_series(1, 3000) n) keys});

# Two cycles and a pair, which can be solved apart
my $sets = q{ARRAY['c1, c2', 'c2, c3', 'c3, c1', 'c3, c4', 'c4, c5', 'c5, c3', 'c5, c6']};
for my $choice (
	"statistics => $sets",
	qq{statistics => $sets, options => '{"method": "composite", "sort": "2d", "per_set": 20}'},
	q{options => '{"method": "large", "pairs": 4, "pair_choice": "cover", "per_set": 20}'})
{
	my $alone;

	for my $most (0, 1, 3)
	{
		my ($count, $result) = split /[|]/, sql(
			$node, qq{
			SET entropydb.max_workers = $most;
			BEGIN;
			SELECT FROM create_summary('s', 't', $choice);
			SELECT workers, concat_ws(' ', md5(image), sweeps, max_error) FROM entropydb_catalog.summaries;
			ROLLBACK});

		ok($count <= $most && ($count > 0) == ($most > 0), "$count of $most workers take part");
		$alone //= $result;
		is($result, $alone, "with $most workers, the result is the same") if $most > 0;
	}
}

# Two large cycles, and a tolerance that no solution meets
$columns = join ', ', map { "(k * $_ + (random() * 20)::int) % 80 AS c$_" } 1 .. 6;
sql(
	$node, qq{
	SELECT setseed(0.5);
	CREATE TABLE hard AS SELECT $columns FROM (SELECT n % 97 AS k FROM generate_series(1, 5000) n) keys});

for my $function (qw(pg_cancel_backend pg_terminate_backend))
{
	my $log_start = -s $node->logfile;
	my $psql = start_psql(
		$node, 'builder', q{
		SELECT create_summary('s', 'hard', statistics => ARRAY['c1, c2', 'c2, c3', 'c3, c1', 'c4, c5', 'c5, c6', 'c6, c4'],
			options => '{"method": "composite", "per_set": 2000, "tolerance": 1e-300, "max_sweeps": 2000000000}')});

	wait_until($node, "(SELECT count(*) FROM $workers AND state = 'active' AND query = 'solving') = 2");
	sql($node, "SELECT $function(pid) FROM pg_stat_activity WHERE application_name = 'builder'");
	my (undef, $err) = finish_psql($psql);
	like($err, qr/due to (user request|administrator command)/, "$function: the caller is told");
	wait_until($node, "NOT EXISTS (SELECT FROM $workers)");
	like(slurp_file($node->logfile, $log_start), qr/terminating background worker "entropydb worker"/,
		"$function: the workers are stopped");
	is(sql($node, 'SELECT count(*) FROM edb_summaries'), 0, "$function: no summary is left");
}

done_testing();
