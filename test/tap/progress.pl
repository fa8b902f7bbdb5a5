# A slow build reports its phase and progress.

use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Server qw(start_server sql start_psql finish_psql);
use Test::More;

# Preloaded, or a hint about that would be among the notices.
my $node = start_server('main', "session_preload_libraries = 'entropydb'");

# The first scan stalls halfway until a report is due.
sql(
	$node, q{
	CREATE FUNCTION stall() RETURNS boolean LANGUAGE sql
		AS $$ SELECT true FROM pg_sleep_until(statement_timestamp() + interval '3.5 seconds') $$;
	CREATE VIEW slow AS
	SELECT n % 10 AS k FROM generate_series(1, 200000) n WHERE n <> 100000 OR stall()});

my ($out, $err) = finish_psql(
	start_psql($node, 'builder', q{SELECT create_summary('s', 'slow')}, q{SELECT edb_estimate('s')}));
my @lines = split /\n/, $err;
my $phase = qr/[a-z ]+ [(]phase [1-4] of 4[)]/;
my $report = qr/^NOTICE:  building summary "s": $phase, (?:\d+% done|\d+ rows so far)$/;

is($out, "s\n200000", 'the build ends');
like($lines[0], qr/reading values [(]phase 1 of 4[)], [1-9]\d* rows so far/, 'a scan reports how far it is');
is_deeply([ grep { !/$report/ } @lines ], [], 'each report is one line');

done_testing();
