# Aligned edges reach a background build, and come through a dump without the other summary.

use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Server qw(start_server sql wait_until);
use Test::More;

my $node = start_server('main');
my $dump = PostgreSQL::Test::Utils::tempdir() . '/dump.sql';
my $ranges = q{SELECT string_agg(keys[1], ' ') FROM edb_group_by('uses', '{k}')};
my $aligned = '[0,105) [105,200) [200,251) [251,1000)';

sql(
	$node, q{
	CREATE TABLE parts AS SELECT generate_series(105, 250) AS k;
	CREATE TABLE uses AS SELECT generate_series(0, 999) AS k;
	SELECT create_summary('parts', 'parts', buckets => '{"k": "100"}');
	BEGIN;
	SELECT create_summary('uses', 'uses', options => '{"align": {"k": "parts.k"}}', wait => false);
	DROP TABLE parts;
	COMMIT});
wait_until($node, q{(SELECT state <> 'building' FROM edb_summaries WHERE name = 'uses')});
is(sql($node, $ranges), $aligned, 'a background build has the edges of a summary that is gone');

$node->command_ok([ 'pg_dump', '--file', $dump, 'postgres' ], 'pg_dump');
sql($node, 'CREATE DATABASE restored');
$node->command_ok([ 'psql', '-Xq', '-v', 'ON_ERROR_STOP=1', '--file', $dump, 'restored' ], 'the restore');
$node->safe_psql('restored', q{SELECT refresh_summary('uses')});
is($node->safe_psql('restored', $ranges), $aligned, 'so has a rebuild after a restore');

done_testing();
