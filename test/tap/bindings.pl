# DDL on what expressions use: against other sessions, and after a restore.

use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Server qw(start_server sql start_psql finish_psql wait_until hold release);
use Test::More;

my $node = start_server('main', 'client_min_messages = warning');
my $directory = PostgreSQL::Test::Utils::tempdir();
my $summarize = q{SELECT FROM create_summary('s', 't', '{x.f(a),x.g(b)}')};
my $status = q{SELECT concat_ws(': ', state, message) FROM edb_summaries WHERE name = 's'};
my $another_f = 'CREATE FUNCTION x.f(integer) RETURNS integer IMMUTABLE RETURN 0';
my $unrelated = q{
	SET lock_timeout = '5s';
	CREATE SCHEMA q;
	CREATE FUNCTION q.f() RETURNS integer RETURN 1;
	ALTER FUNCTION q.f RENAME TO g;
	DROP SCHEMA q CASCADE;};

sub start_over
{
	my ($statements) = @_;

	return sql(
		$node, q{
		DROP TABLE IF EXISTS t;
		DROP SCHEMA IF EXISTS x CASCADE;
		CREATE SCHEMA x;
		CREATE FUNCTION x.f(n integer) RETURNS integer IMMUTABLE RETURN n % 2;
		CREATE FUNCTION x.g(n integer) RETURNS integer IMMUTABLE RETURN n % 3;
		CREATE TABLE t AS SELECT i % 10 AS a, i % 7 AS b FROM generate_series(1, 700) i;} . $statements);
}

sub estimate
{
	my ($predicate) = @_;

	return "SELECT round(edb_estimate('s', \$\$$predicate\$\$))";
}

# Runs the second while the first is uncommitted, which it must wait for.  Returns its messages.
sub overlap
{
	my ($holding, $waiting) = @_;
	my $holder = hold($node, $holding);
	my $waiter = start_psql($node, 'waiter', $waiting);

	wait_until($node,
		q{EXISTS (SELECT FROM pg_stat_activity WHERE application_name = 'waiter' AND wait_event_type = 'Lock')});
	release($holder);
	return (finish_psql($waiter))[1];
}

sub restore
{
	my ($database, @options) = @_;

	sql($node, "CREATE DATABASE $database");
	$node->command_ok([ 'pg_dump', '-f', "$directory/dump", @options, 'postgres' ], "$database: dumped");
	$node->command_ok([ 'psql', '-Xq', '-v', 'ON_ERROR_STOP=1', '-f', "$directory/dump", $database ],
		"$database: restored");
	return sub { return $node->safe_psql($database, shift) };
}

start_over($summarize);
overlap('LOCK t', "ALTER FUNCTION x.f RENAME TO h; $another_f");
is(sql($node, estimate('x.h(a) = 1')), 350, 'a rename while the source is locked');
overlap('LOCK t', 'DROP FUNCTION x.h');
is(sql($node, $status), 'invalid: function x.h(integer) was dropped', 'and a drop');

start_over('');
overlap($summarize, 'ALTER FUNCTION x.f RENAME TO h');
is(sql($node, estimate('x.h(a) = 1')), 350, 'a rename during a first build');
start_over('');
overlap($summarize, 'ALTER SCHEMA x RENAME TO y');
is(sql($node, estimate('y.f(a) = 1') . '; ALTER SCHEMA y RENAME TO x'), 350, 'of a schema too');
start_over('');
overlap($summarize, 'DROP FUNCTION x.f');
like(sql($node, $status), qr/^invalid/, 'a drop during a first build');
start_over('');
like(overlap('ALTER FUNCTION x.f RENAME TO h', $summarize), qr/x\.f\(integer\) does not exist/,
	'a first build during a rename');

start_over($summarize);
overlap('ALTER FUNCTION x.f RENAME TO h', 'ALTER FUNCTION x.g RENAME TO k');
is(sql($node, 'SELECT columns FROM edb_summaries'), '{x.h(a),x.k(b)}', 'two renames at once');

my $other = $node->background_psql('postgres');
$other->query_safe(
	q{
	CREATE TEMP TABLE passing AS TABLE t;
	CREATE FUNCTION pg_temp.f(n integer) RETURNS integer IMMUTABLE RETURN n % 2;
	SELECT create_summary('passing', 'passing', '{pg_temp.f(a)}')});
sql($node, $unrelated);
is($other->query_safe(q{SELECT round(edb_estimate('passing', 'pg_temp.f(a) = 1'))}),
	350, q{another session's temporary function is left alone});
$other->query_safe('DROP TABLE passing');
$other->quit;

start_over($summarize);
my $ask = restore('without_schema', '-N', 'x');
is($ask->($status), 'invalid: schema "x" does not exist', 'a function that a dump left out');
is($ask->("$unrelated $status; SELECT count(*) FROM edb_statistics"),
	qq{invalid: schema "x" does not exist\n0}, 'also once that is stored');
$ask = restore('whole');
is($ask->("DROP FUNCTION x.f; $another_f; $status"), 'invalid: function x.f(integer) was dropped',
	'a drop after a restore');

my $check = 'CREATE OR REPLACE FUNCTION x.check(text) RETURNS boolean IMMUTABLE LANGUAGE plpgsql AS';
my $harmless = "$check 'BEGIN RETURN true; END';";
my $hostile = "$check 'BEGIN RAISE query_canceled; END';";
my $listed = q{a::text = ANY ('{1,it''s}'::x.d[])};
start_over(
	qq{
	$harmless
	CREATE DOMAIN x.d AS text CHECK (x.check(VALUE));
	SELECT create_summary('s', 't', ARRAY[\$\$$listed\$\$, 'x.f(b)']);
	$hostile});
for my $database (qw(postgres hostile))
{
	$ask = $database eq 'postgres' ? sub { return sql($node, shift) } : restore($database);
	my $locker = hold($node, 'LOCK t', $database);
	is($ask->("$unrelated SELECT 'done'"), 'done', "$database: unrelated DDL runs no check, and waits for no source");
	release($locker);
	is($ask->($status), 'ready', "$database: nor does edb_summaries run one");
	is($ask->("ALTER DOMAIN x.d RENAME TO e; ALTER TABLE t RENAME a TO c; $harmless" . estimate($listed =~ s/x\.d/x.e/r =~ s/^a/c/r)),
		70, "$database: nor a rename that is followed");
	$ask->("ALTER DOMAIN x.e RENAME TO d; ALTER TABLE t RENAME c TO a; $hostile");
}

# What pg_upgrade leaves
start_over($summarize);
sql($node, q{UPDATE entropydb_catalog.bindings SET system_identifier = 1, trees = 'unreadable', objects = '{}'});
is(sql($node, 'ALTER FUNCTION x.f RENAME TO h;' . estimate('x.h(a) = 1')), 350, q{another cluster's binding is ignored});

sql($node, 'CREATE DATABASE copied');
$node->safe_psql('postgres', "\\copy (SELECT source, owner, type FROM entropydb_catalog.summaries, entropydb_catalog.columns) TO '$directory/copy' (FORMAT binary)");
is( $node->safe_psql(
		'copied', qq{
		CREATE EXTENSION entropydb;
		CREATE TABLE t ();
		CREATE TABLE refs (r entropydb_catalog.relation_ref, o entropydb_catalog.role_ref, t entropydb_catalog.type_ref);
		\\copy refs FROM '$directory/copy' (FORMAT binary)
		SELECT DISTINCT r::oid = 't'::regclass, o::text, t::text FROM refs}),
	't|-|integer',
	'references go by name in binary too');

done_testing();
