# Writers, two refreshers and a crash: no change is lost or counted twice.

use strict;
use warnings;

use IPC::Run;
use PostgreSQL::Test::Utils;
use Server qw(start_server sql wait_until load_recount);
use Test::More;

my $node = start_server(
	'main',
	'entropydb.rebuild_threshold = 1000',
	'entropydb.max_workers = 0',
	'max_prepared_transactions = 10',
	'log_statement = none');

# Each writer changes only its own rows, so any error is the summary's doing. The columns
# keep their relation, or the statistics would cease to fit and a rebuild would hide faults.
my $row = 'INSERT INTO t VALUES (:client_id, :a, :a + :odd)';
my $some = 'ctid = ANY (ARRAY(SELECT ctid FROM t WHERE id = :client_id AND a = :other LIMIT 2))';
my $update = "UPDATE t SET a = :a, b = :a + :odd WHERE $some";
my $delete = "DELETE FROM t WHERE $some";
my $bulk = 'INSERT INTO t SELECT -1, n % 5, n % 5 + n % 2 FROM generate_series(1, 3000) n';
my %writes = (
	'single@20' => "$row;",
	'mixed@20' => "BEGIN; $row; $update; $delete; COMMIT;",
	'repeatable@10' => "BEGIN ISOLATION LEVEL REPEATABLE READ; $update; $row; COMMIT;",
	'rollback@10' => "BEGIN; $row; $delete; ROLLBACK;",
	'savepoints@20' =>
	  "BEGIN; $row; SAVEPOINT x; $delete; SAVEPOINT y; $row; RELEASE y; ROLLBACK TO x; $update; COMMIT;",
	'bulk@1' => "BEGIN; SAVEPOINT x; $bulk; ROLLBACK TO x; $row; COMMIT;",
	'prepared@10' => "BEGIN; $row; $update; PREPARE TRANSACTION 'w:client_id'; COMMIT PREPARED 'w:client_id';");

# Fails unless the refresh was a fold.
my $fold = q{SELECT refresh_summary('s'); SELECT 1 / (message IS NULL)::integer FROM edb_summaries;};
my %refreshes = (
	'fold@3' => "BEGIN; $fold COMMIT;",
	'undone@1' => "BEGIN; $fold ROLLBACK;",
	'serializable@1' => q{BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT refresh_summary('s'); COMMIT;});

sub script_options
{
	my (%scripts) = @_;
	my $folder = PostgreSQL::Test::Utils::tempdir;

	for my $name (keys %scripts)
	{
		append_to_file("$folder/" . $name =~ s/@.*//r,
			"\\set a random(0, 4)\n\\set other random(0, 4)\n\\set odd random(0, 1)\n$scripts{$name}\n");
	}
	return map { "--file=$folder/$_" } sort keys %scripts;
}

sub start_pgbench
{
	my ($scripts, @options) = @_;
	my $run = { out => '', err => '' };

	$run->{harness} = IPC::Run::start(
		[ 'pgbench', '--no-vacuum', '--random-seed=1', script_options(%$scripts), @options, $node->connstr('postgres') ],
		'>', \$run->{out}, '2>', \$run->{err},
		IPC::Run::timeout($PostgreSQL::Test::Utils::timeout_default));
	return $run;
}

sub start_load
{
	my ($writes_each, $refreshes_each) = @_;

	return (
		start_pgbench(\%writes, '--client=4', '--rate=1500', "--transactions=$writes_each"),
		start_pgbench(\%refreshes, '--client=2', '--rate=100', "--transactions=$refreshes_each"));
}

sub check_recount
{
	my ($name) = @_;
	my $rows = sql($node, q{SELECT count(*) FROM t});

	is(sql($node, q{SELECT FROM refresh_summary('s'); SELECT recount('s')}),
		"folded; $rows rows; 0 in the log; exact", $name);
	return is(sql($node, 'SELECT scanned_rows FROM entropydb_catalog.summaries'), 20000, "$name: it was never rebuilt");
}

load_recount($node);
sql(
	$node, q{
	CREATE TABLE t AS SELECT n / 10 % 100 AS id, n % 5 AS a, n % 5 + n % 2 AS b FROM generate_series(1, 20000) n;
	CREATE INDEX ON t (id, a);
	ANALYZE t;
	SELECT create_summary('s', 't', ARRAY['a', 'b'], budget => '1MB', maintain => 'incremental')});

for my $run (start_load(500, 60))
{
	$run->{harness}->finish;
	like($run->{out}, qr{processed: (\d+)/\1\nnumber of failed transactions: 0 }, 'no transaction fails')
	  or diag $run->{err};
}
check_recount('after concurrent writes and refreshes');

for my $name (qw(kept undone))
{
	sql($node, "BEGIN; INSERT INTO t VALUES (-1, 1, 77); PREPARE TRANSACTION '$name'");
}
my $folded = 'SELECT folded_rows FROM entropydb_catalog.summaries';
my $before = sql($node, $folded);
my @runs = start_load(50000, 10000);
wait_until($node, "($folded) > $before + 2000");
$node->stop('immediate');
$_->{harness}->finish for @runs;
unlike(join('', map { $_->{err} } @runs), qr/ERROR/, 'none fails before the crash');
$node->start;
check_recount('after a crash');

for my $name (split /\n/, sql($node, 'SELECT gid FROM pg_prepared_xacts'))
{
	sql($node, ($name eq 'undone' ? 'ROLLBACK' : 'COMMIT') . " PREPARED '$name'");
}
check_recount('after the transactions that were prepared before it');
is(sql($node, q{SELECT round(edb_estimate('s', 'b = 77'))}), 1, 'of which one was rolled back');

done_testing();
