# DDL in connections that have not loaded the library, seen by one that has the summary open.

use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Server qw(start_server sql start_psql finish_psql wait_until hold release);
use Test::More;

my $node = start_server('main', 'client_min_messages = warning');
my $asker = $node->background_psql('postgres');

sql(
	$node, q{
	CREATE ROLE heir;
	CREATE FUNCTION outcome(predicate text) RETURNS text LANGUAGE plpgsql AS $$
	BEGIN
		RETURN round(edb_estimate('s', predicate));
	EXCEPTION WHEN OTHERS THEN
		RETURN concat_ws(' ', SQLSTATE, (SELECT state || ': ' || message FROM edb_summaries));
	END
	$$});

sub start_over
{
	sql(
		$node, q{
		DROP SCHEMA IF EXISTS a, b CASCADE;
		CREATE SCHEMA a;
		GRANT USAGE ON SCHEMA a TO heir;
		CREATE TYPE a.mood AS ENUM ('sad', 'glad');
		CREATE COLLATION a.english FROM "en-x-icu";
		CREATE FUNCTION a.twice(n integer) RETURNS integer IMMUTABLE RETURN 2 * n;
		CREATE TABLE a.t AS
		SELECT n % 4 AS k, n % 3 AS j, (enum_range(NULL::a.mood))[1 + (n % 5 = 0)::integer] AS m, chr(65 + n % 2) AS w
		FROM generate_series(1, 120) n;
		SELECT create_summary('s', 'a.t', ARRAY['k', 'a.twice(j)', 'm', $$m = 'sad'$$, $$w < 'b' COLLATE a.english$$],
							  maintain => 'incremental')});
	return $asker->query_safe(q{SELECT outcome('k = 1')});
}

for my $case (
	[ 'ALTER TABLE a.t RENAME TO u', 'u.k = 1', 30 ],
	[ 'ALTER TABLE a.t RENAME j TO i', 'a.twice(i) = 2', 40 ],
	[ 'ALTER SCHEMA a RENAME TO b', q{b.twice(j) = 2 AND (w < 'b' COLLATE b.english)}, 20 ],
	[ 'CREATE SCHEMA b; ALTER FUNCTION a.twice SET SCHEMA b', 'b.twice(j) = 2', 40 ],
	[ 'ALTER FUNCTION a.twice RENAME TO double', 'a.double(j) = 2', 40 ],
	[ 'ALTER TYPE a.mood RENAME TO temper', q{m = 'glad'}, 24 ],
	[ 'ALTER COLLATION a.english RENAME TO usual', q{w < 'b' COLLATE a.usual}, 60 ],
	[ 'ALTER TABLE a.t OWNER TO heir', 'k = 1', 30 ])
{
	my ($command, $predicate, $rows) = @$case;

	start_over();
	sql($node, $command);
	is($asker->query_safe("SELECT outcome(\$\$$predicate\$\$)"), $rows, "carried over: $command");
	is( sql(
			$node, q{
			SELECT format('DELETE FROM %s WHERE k = 3', source) FROM edb_summaries \gexec
			SELECT edb_estimate(refresh_summary('s'));
			SELECT message IS NULL FROM edb_summaries}),
		"90\nt",
		'and its log is folded');
}
is(sql($node, q{SET ROLE heir; SELECT owner FROM edb_summaries; SELECT FROM drop_summary('s')}),
	'heir', 'the new owner has the summary');

for my $case (
	[ 'ALTER TABLE a.t DROP j', 'column "j" was dropped' ],
	[ 'ALTER TABLE a.t ALTER k TYPE integer USING k + 1', 'the type of column "k" was altered' ],
	[ q{ALTER TYPE a.mood RENAME VALUE 'sad' TO 'blue'}, 'there was a change to a label of type a.mood' ],
	[ 'DROP TYPE a.mood CASCADE', 'column "m" was dropped' ],
	[ 'DROP COLLATION a.english', 'collation a.english was dropped' ],
	[
		'DROP FUNCTION a.twice; CREATE FUNCTION a.twice(integer) RETURNS integer IMMUTABLE RETURN 0',
		'function a.twice(integer) was dropped'
	])
{
	my ($command, $reason) = @$case;

	start_over();
	sql($node, $command);
	is($asker->query_safe(q{SELECT outcome('k = 1')}), "55000 invalid: $reason", "invalid: $command");
	is($asker->query_safe('INSERT INTO a.t (k) VALUES (1); SELECT edb_count(*) FROM a.t'),
		121, 'writes go on, and queries are exact');
}

my $leftovers = join ' + ', map { "(SELECT count(*) FROM entropydb_catalog.$_)" } qw(summaries columns baselines bindings changes);
start_over();
sql($node, 'DELETE FROM a.t WHERE k = 0; DROP TABLE a.t');
is($asker->query_safe("SELECT outcome('true'), $leftovers"), '42704|0', 'a table takes its summaries with it');

my $summarize = q{SELECT FROM create_summary('s', 'passing')};
my $make = "CREATE TEMP TABLE passing AS SELECT 1 AS k; $summarize";
is(sql($node, "$make; DISCARD $_; SELECT $leftovers"), 0, "so does DISCARD $_") for qw(TEMP ALL);
is(sql($node, "BEGIN; CREATE TEMP TABLE passing (k integer) ON COMMIT DROP; $summarize; COMMIT; SELECT $leftovers"),
	0, 'and ON COMMIT DROP');
is(sql($node, "$make; BEGIN; DISCARD TEMP; ROLLBACK; SELECT edb_estimate('s')"), 1, 'but not a drop that is rolled back');
wait_until($node, q{NOT EXISTS (SELECT FROM pg_class WHERE relname = 'passing')});
is(sql($node, "SELECT $leftovers"), 0, 'and so does the end of a connection');

sql($node, q{CREATE TABLE a.u AS SELECT 'sad'::a.mood AS m});
my $maker = hold($node, q{SELECT create_summary('s', 'a.u')});
my $swap = start_psql($node, 'swap',
	q{ALTER TYPE a.mood RENAME VALUE 'sad' TO 'blue'; ALTER TYPE a.mood RENAME VALUE 'glad' TO 'sad'});
wait_until($node, q{EXISTS (SELECT FROM pg_stat_activity WHERE application_name = 'swap' AND wait_event_type = 'Lock')});
release($maker);
finish_psql($swap);
like($asker->query_safe(q{SELECT outcome('true')}), qr/^55000 invalid/, 'a label that is renamed during a first build');
$asker->quit;

done_testing();
