# Both scans of a build run in parallel, under the server's default settings.

use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Server qw(start_server sql);
use Test::More;

my $node = start_server('main');

sql(
	$node, q{
	CREATE UNLOGGED TABLE plain AS SELECT n % 10 AS k, n % 7 AS j FROM generate_series(1, 300000) n;
	CREATE VIEW viewed AS SELECT k, j + 1 AS j FROM plain;
	CREATE TABLE parted (LIKE plain) PARTITION BY LIST (k);
	CREATE UNLOGGED TABLE low PARTITION OF parted FOR VALUES IN (0, 1, 2, 3);
	CREATE UNLOGGED TABLE high PARTITION OF parted DEFAULT;
	INSERT INTO parted TABLE plain;
	ANALYZE plain, parted});

for my $source (qw(plain viewed parted))
{
	my $log_start = -s $node->logfile;

	sql(
		$node, qq{
		LOAD 'auto_explain';
		SET auto_explain.log_min_duration = 0;
		SET auto_explain.log_nested_statements = on;
		SET auto_explain.log_analyze = on;
		SET auto_explain.log_timing = off;
		SELECT create_summary('$source', '$source')});
	my @parallel = slurp_file($node->logfile, $log_start) =~ /Workers Launched: [1-9]/g;

	cmp_ok(scalar @parallel, '>=', 2, "$source: both scans have parallel workers");
	is(sql($node, "SELECT edb_estimate('$source', 'k = 3')"), 30000, "$source: each row counts once");
}

done_testing();
