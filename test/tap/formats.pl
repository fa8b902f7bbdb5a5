# What each released format stored still opens, whole.

use strict;
use warnings;

use File::Basename;
use PostgreSQL::Test::Utils;
use Server qw(start_server sql load_recount);
use Test::More;

my $node = start_server('main');

for my $fixture (glob 'test/tap/fixtures/format-*.sql')
{
	my $format = basename($fixture, '.sql');
	my $ask = sub { return $node->safe_psql($format, shift) };

	sql($node, qq{CREATE DATABASE "$format"});
	$node->command_ok([ 'psql', '-Xq', '-v', 'ON_ERROR_STOP=1', '-f', $fixture, $format ], "$format: restored");
	load_recount($node, $format);
	is( $ask->('SELECT name, columns, state, rows, statistics, maintain FROM edb_summaries ORDER BY 1'),
		$ask->('SELECT * FROM listing ORDER BY 1'),
		"$format: all summaries are there");
	is( $ask->(
			q{SELECT count(*) FROM answers a, edb_interval(name, predicate) now
			  WHERE abs(now.estimate - a.estimate) + abs(now.low - a.low) + abs(now.high - a.high) < 1e-6
				AND (now.at_least, now.at_most) = (a.at_least, a.at_most)}),
		$ask->('SELECT count(*) FROM answers'),
		"$format: they answer as they did");
	is($ask->("SELECT recount('$_')"), 'built; 300 rows; 0 in the log; exact', "$format: the statistics of $_ hold")
	  for qw(cells composite large zero);
	like($ask->(q{SELECT recount('common')}), qr/ 6000 rows; .* exact$/, "$format: and those of common values");
	is($ask->(q{SELECT recount(refresh_summary('growing'))}),
		'folded; 97 rows; 0 in the log; exact', "$format: its log is folded");
}

done_testing();
