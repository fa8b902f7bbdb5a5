# Summaries come through pg_dump and a restore.

use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Server qw(start_server sql);
use Test::More;

my $node = start_server('main');
my $folder = PostgreSQL::Test::Utils::tempdir();

sql(
	$node, q{
	SET timezone = 'Asia/Kolkata';
	CREATE SCHEMA "My Data";
	CREATE TYPE "My Data".mood AS ENUM ('sad', 'glad');
	CREATE FUNCTION "My Data".twice(n integer) RETURNS integer IMMUTABLE RETURN 2 * n;
	CREATE TABLE "My Data".t AS
	SELECT 0 AS gone, n % 5 AS k, (ARRAY['sad', 'glad'])[1 + n % 2]::"My Data".mood AS m,
		   (ARRAY['é', 'Z', 'a'])[1 + n % 3] COLLATE "en-x-icu" AS word, md5(n::text) AS token,
		   timestamptz '2024-01-01' + n * interval '10 minutes' AS moment
	FROM generate_series(1, 2000) n;
	ALTER TABLE "My Data".t DROP gone;
	CREATE VIEW v AS SELECT k FROM "My Data".t;
	SELECT create_summary('s', '"My Data".t', ARRAY['"My Data".twice(k)', 'm', 'word', 'token', 'moment'],
						  '16kB', '{"moment": "1 day"}');
	SELECT create_summary('of a view', 'v')});

my $questions = q{
	SET client_encoding = 'UTF8';
	SELECT name, source, columns, state, rows, bytes, built_at FROM edb_summaries ORDER BY name;
	SELECT * FROM edb_columns;
	SELECT md5(convert_to(string_agg(s::text, '' ORDER BY s::text COLLATE "C"), 'UTF8')) FROM edb_statistics s;
	SELECT edb_estimate('s', $$m = 'glad' AND word < 'f' AND "My Data".twice(k) = 4 AND token < '8'$$);
	SELECT * FROM edb_group_by('s', '{moment,word}');
	SELECT edb_estimate('of a view', 'k = 1')};
my $answers = sql($node, $questions);

sub check_restored
{
	my ($database) = @_;

	is($node->safe_psql($database, $questions), $answers, "$database: the answers are the same");
	is( $node->safe_psql(
			$database, q{DELETE FROM "My Data".t WHERE k = 0; SELECT edb_estimate(refresh_summary('s'))}),
		1600,
		"$database: a refresh works");
	return;
}

sql($node, q{CREATE DATABASE plain; CREATE DATABASE custom;
	CREATE DATABASE latin TEMPLATE template0 ENCODING 'LATIN1' LOCALE 'C'});

$node->command_ok([ 'pg_dump', '-f', "$folder/plain.sql", 'postgres' ], 'a plain dump');
for my $database (qw(plain latin))
{
	$node->command_ok([ 'psql', '-Xq', '-v', 'ON_ERROR_STOP=1', '-f', "$folder/plain.sql", $database ],
		"$database: restored");
	check_restored($database);
}

$node->command_ok([ 'pg_dump', '-Fc', '-f', "$folder/custom", 'postgres' ], 'a custom dump');
$node->command_ok([ 'pg_restore', '--exit-on-error', '-j', '2', '-d', 'custom', "$folder/custom" ],
	'custom: restored in parallel');
check_restored('custom');

$node->command_ok([ 'pg_restore', '--exit-on-error', '--clean', '-d', 'custom', "$folder/custom" ],
	'custom: restored over itself');
check_restored('custom');

# A temporary table is not dumped, and its summary must not spoil the dump.
my $session = $node->background_psql('postgres');
$session->query_safe('SET client_min_messages = warning');
$session->query_safe(q{CREATE TEMPORARY TABLE fleeting AS SELECT 1 AS k; SELECT create_summary('f', 'fleeting')});
$node->command_ok([ 'pg_dump', '-f', "$folder/temporary.sql", 'postgres' ], 'a dump beside a temporary summary');
$session->quit;
sql($node, 'CREATE DATABASE later');
$node->command_ok([ 'psql', '-Xq', '-v', 'ON_ERROR_STOP=1', '-f', "$folder/temporary.sql", 'later' ],
	'later: restored');
is($node->safe_psql('later', 'SELECT count(*) FROM edb_summaries'), 2, 'later: with the other summaries');

done_testing();
