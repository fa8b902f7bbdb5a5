# Named sets, options, and summaries made from histograms come through pg_dump and a restore.

use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Server qw(start_server sql);
use Test::More;

my $node = start_server('main');
my $folder = PostgreSQL::Test::Utils::tempdir();

sql(
	$node, q{
	CREATE ROLE "The Maker";
	CREATE SCHEMA "My Data" AUTHORIZATION "The Maker";
	SET ROLE "The Maker";
	CREATE TYPE "My Data".mood AS ENUM ('sad', 'glad');
	CREATE COLLATION "My Data".english (provider = icu, locale = 'en');
	CREATE TEMPORARY TABLE by_word (word text COLLATE "My Data".english, count integer);
	INSERT INTO by_word VALUES ('a', 1), ('B', 2), ('c', 3), (NULL, 4);
	CREATE TEMPORARY TABLE known (word text COLLATE "My Data".english, m "My Data".mood, count integer);
	INSERT INTO known VALUES ('a', 'glad', 1), ('c', 'sad', 2);
	SELECT create_summary_from_counts('counts', '{by_word,known}');
	RESET ROLE;
	CREATE TABLE t AS SELECT 0 AS gone, n % 5 AS a, n * n % 7 AS b, n % 5 + n % 3 AS c FROM generate_series(1, 500) n;
	ALTER TABLE t DROP gone;
	SELECT create_summary('boxes', 't', statistics => ARRAY['a, c', 'b, c'],
						  options => '{"method": "composite", "sort": "sugiyama", "per_set": 6}');
	SELECT create_summary('1D', 't', statistics => '{}')});

my $questions = q{
	SELECT name, source, owner, columns, state, rows, bytes, statistics FROM edb_summaries ORDER BY name;
	SELECT * FROM edb_columns;
	SELECT * FROM edb_statistics ORDER BY summary, predicate;
	SELECT * FROM edb_group_by('boxes', '{a,b}');
	SET ROLE "The Maker";
	SELECT * FROM edb_group_by('counts', '{word,m}')};
my $answers = sql($node, $questions);

for my $format (qw(plain custom))
{
	my $file = "$folder/$format";

	sql($node, "CREATE DATABASE $format");
	$node->command_ok([ 'pg_dump', "--format=$format", '-f', $file, 'postgres' ], "$format: dumped");
	$node->command_ok(
		$format eq 'plain'
		? [ 'psql', '-Xq', '-v', 'ON_ERROR_STOP=1', '-f', $file, $format ]
		: [ 'pg_restore', '--exit-on-error', '-j', '2', '-d', $format, $file ],
		"$format: restored");
	is($node->safe_psql($format, $questions), $answers, "$format: the answers are the same");
	is($node->safe_psql($format, q{SELECT round(edb_estimate('counts', $$word < 'b' AND m = 'glad'$$))}),
		1, "$format: the collation and the enum work");
	$node->safe_psql($format, q{SELECT refresh_summary('boxes'), refresh_summary('1D')});
	is($node->safe_psql($format, $questions), $answers, "$format: a refresh keeps the sets and options");
}

# What a summary without a source names can be dropped, and that must not spoil later dumps.
for my $case ([ 'type', 'DROP TYPE "My Data".mood' ], [ 'owner', 'DROP OWNED BY "The Maker"; DROP ROLE "The Maker"' ])
{
	my ($name, $drop) = @$case;
	my $file = "$folder/$name";

	sql($node, "DROP DATABASE IF EXISTS plain; DROP DATABASE IF EXISTS custom; CREATE DATABASE plain");
	$node->psql('postgres', $drop);
	$node->command_ok([ 'pg_dump', '-f', $file, 'postgres' ], "without its $name: dumped");
	$node->command_ok([ 'psql', '-Xq', '-v', 'ON_ERROR_STOP=1', '-f', $file, 'plain' ], "without its $name: restored");
	ok(!$node->psql('plain', 'SELECT count(*) FROM edb_statistics'), "without its $name: the views work");
}

done_testing();
