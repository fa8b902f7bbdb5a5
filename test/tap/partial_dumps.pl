# Dumps that leave something out, or are restored in steps; and who may make one.

use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Server qw(start_server sql load_recount);
use Test::More;

my $node = start_server('main', 'entropydb.rebuild_threshold = 1000');
my $dump = PostgreSQL::Test::Utils::tempdir() . '/dump';

load_recount($node);
sql(
	$node, q{
	CALL make_table('t');
	CALL make_table('other');
	CREATE TABLE p (gone integer, LIKE t) PARTITION BY HASH (id);
	ALTER TABLE p DROP gone;
	CREATE TABLE p0 PARTITION OF p FOR VALUES WITH (MODULUS 2, REMAINDER 0);
	CREATE TABLE p1 PARTITION OF p FOR VALUES WITH (MODULUS 2, REMAINDER 1);
	INSERT INTO p TABLE t;
	SELECT summarize(name, name::regclass) FROM unnest('{t,other,p}'::text[]) name;
	UPDATE t SET a = 9 WHERE id < 4;
	UPDATE p SET a = 9 WHERE id < 4;

	ALTER TABLE t ADD PRIMARY KEY (id);
	CREATE VIEW keyed AS SELECT a, count(*) FROM t GROUP BY id;
	SELECT create_summary('keyed', 'keyed');

	CREATE SCHEMA aside;
	CREATE TYPE aside.mood AS ENUM ('sad');
	CREATE TABLE aside.histogram AS SELECT 'sad'::aside.mood AS mood, 3 AS count;
	SELECT create_summary_from_counts('counts', '{aside.histogram}')});

my $listing = q{SELECT string_agg(name || ' ' || state, ', ' ORDER BY name) FROM edb_summaries};
my $all = 'counts ready, keyed ready, other ready, p ready, t ready';

# Each element of the steps is the options of one pg_restore.
sub restore
{
	my ($database, $options, @steps) = @_;

	sql($node, "CREATE DATABASE $database");
	$node->command_ok([ 'pg_dump', '-Fc', '-f', $dump, @$options, 'postgres' ], "$database: dumped");
	$node->command_ok([ 'pg_restore', '--exit-on-error', '-d', $database, @$_, $dump ], "$database: restored")
	  for @steps;
	return sub { return $node->safe_psql($database, shift) };
}

sub check_incremental
{
	my ($ask, $description) = @_;

	for my $table (qw(t p))
	{
		is($ask->("SELECT changed_rows FROM edb_summaries WHERE name = '$table'"), 3, "$description: $table has its log");
		is( $ask->("INSERT INTO $table VALUES (201, 1, 1); SELECT recount(refresh_summary('$table'))"),
			'folded; 201 rows; 0 in the log; exact',
			"$description: $table goes on");
	}
	return;
}

for my $step ([ 'serial', '--single-transaction' ], [ 'parallel', '--jobs=3' ])
{
	my ($database, $option) = @$step;
	my $ask = restore($database, [], [$option]);

	is($ask->($listing), $all, "$database: all are ready");
	check_incremental($ask, $database);
}

my $ask = restore('without_table', [ '-T', 'other' ], []);
is($ask->($listing), 'counts ready, keyed ready, p ready, t ready', 'a table that is left out takes only its own summary');
check_incremental($ask, 'without a table');
is($ask->(q{CALL make_table('other'); SELECT count(*) FROM edb_summaries}), 4, 'a new table does not inherit it');
is($ask->(q{SELECT recount(summarize('other', 'other'))}), 'built; 200 rows; 0 in the log; exact', 'and its name is free');

$ask = restore('without_schema', [ '-N', 'aside' ], []);
is($ask->($listing), $all =~ s/ready/invalid/r, 'a type that is left out spoils only its own summary');

$ask = restore('without_rows', ['--exclude-table-data=p1'], []);
is($ask->('SELECT edb_count(*) FROM p'), $ask->('SELECT count(*) FROM p'), 'rows that are left out make a summary stale');
like($ask->(q{SELECT recount(refresh_summary('p'))}), qr/^rebuilt because .* restore; .* exact$/, 'until it is rebuilt');

$ask = restore('in_steps', [], ['--schema-only'], ['--data-only']);
is($ask->('SELECT edb_count(*) FROM p'), 200, 'rows that are loaded under the triggers are not counted twice');
like($ask->(q{SELECT recount(refresh_summary('p'))}), qr/ 200 rows; 0 in the log; exact$/, 'nor by a refresh');

sql(
	$node, q{
	CREATE ROLE dumper LOGIN;
	GRANT USAGE ON SCHEMA aside TO dumper;
	GRANT SELECT ON ALL TABLES IN SCHEMA public, aside TO dumper;
	CREATE ROLE reads_all LOGIN IN ROLE pg_read_all_data});
$node->command_fails_like([ 'pg_dump', '-U', 'dumper', '-f', $dump, 'postgres' ],
	qr/permission denied/, 'a role that cannot read the catalog cannot dump');
$node->command_ok([ 'pg_dump', '-U', 'dumper', '-f', $dump, '-N', 'entropydb_catalog', 'postgres' ],
	'but for the rest of the database');
$ask = restore('by_reader', [ '-U', 'reads_all' ], []);
is($ask->($listing), $all, 'pg_read_all_data is enough');
sql($node, 'GRANT SELECT ON ALL TABLES IN SCHEMA entropydb_catalog TO dumper');
$ask = restore('by_grant', [ '-U', 'dumper' ], []);
is($ask->($listing), $all, 'and so is a grant');

done_testing();
