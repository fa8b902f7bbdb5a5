# How the custom scan comes to be loaded, and what it does in connections that differ.

use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Server qw(start_server sql start_psql finish_psql);
use Test::More;

my $node = start_server('main');

# Each call is a new connection.
sub messages
{
	my (@statements) = @_;

	return (finish_psql(start_psql($node, 'test', @statements)))[1];
}

sub hints
{
	my ($name) = @_;
	my @hints = messages(map { "SELECT drop_summary(create_summary('$name$_', 't'))" } 1, 2) =~
	  /HINT: .*session_preload_libraries/g;

	return scalar @hints;
}

# The summary has 100 rows and the table 101, so a count tells which one answered.
sql(
	$node, q{
	CREATE TABLE t AS SELECT n % 5 AS k FROM generate_series(1, 100) n;
	SELECT create_summary('s', 't');
	INSERT INTO t VALUES (0);
	CREATE TABLE log (n bigint);
	CREATE VIEW opted AS SELECT edb_count(*) FROM t;
	CREATE FUNCTION opted() RETURNS bigint LANGUAGE plpgsql AS 'BEGIN RETURN (SELECT edb_count(*) FROM t); END';
	CREATE ROLE dashboards;
	GRANT SELECT ON t TO dashboards});

is(sql($node, 'SELECT edb_count(*) FROM t'), 100, 'edb_count as the first statement');
is(sql($node, 'SELECT edb_count(*) FROM t WHERE k = 0 GROUP BY k'), 20, 'with a key');
is(sql($node, 'PREPARE p (int) AS SELECT edb_count(*) FROM t WHERE k = $1; EXECUTE p(0)'), 20, 'prepared');
is(sql($node, 'TABLE opted'), 100, 'in a view');
is(sql($node, 'SELECT opted()'), 100, 'in a function');
is(sql($node, 'SET ROLE dashboards; SELECT edb_count(*) FROM t'), 100, 'for a role that may not LOAD');
is(sql($node, 'SELECT edb_count(*) FROM log'), 0, 'on a table with no summary');
for my $protocol (qw(extended prepared))
{
	$node->pgbench("-n -t 1 -M $protocol", 0, [qr{processed: 1/1}], [qr/^$/], "in the $protocol protocol",
		{ "first_$protocol" => "\\set k 0\nSELECT 1 / (edb_count(*) = 20)::int FROM t WHERE k = :k;\n" });
}

# These have begun before the library is there to see them begin.
for my $write (
	'INSERT INTO log SELECT edb_count(*) FROM t',
	'INSERT INTO log VALUES (opted())',
	'DROP TABLE log; CREATE TABLE log AS SELECT edb_count(*) FROM t',
	'DROP TABLE log; CREATE TABLE log AS SELECT opted()')
{
	sql($node, $_) for 'TRUNCATE log', split /; /, $write;
	is(sql($node, 'TABLE log'), 101, "exact as the first statement: $write");
}

is(sql($node, 'SET entropydb.approximate = on; SELECT count(*) FROM t'), 101, 'the setting alone loads nothing');
is(sql($node, q{SET entropydb.approximate = on; LOAD 'entropydb'; SELECT count(*) FROM t}),
	100, 'but holds once the library is loaded');
is(hints('a'), 1, 'create_summary hints at preloading once in a connection');

sql(
	$node, q{
	ALTER DATABASE postgres SET session_preload_libraries = 'entropydb';
	CREATE ROLE panels LOGIN IN ROLE dashboards;
	ALTER ROLE panels SET entropydb.approximate = on});
is($node->safe_psql('postgres', 'SELECT count(*) FROM t', extra_params => [ '-U', 'panels' ]),
	100, 'a role with the setting gets estimates');
is(sql($node, 'SELECT count(*) FROM t'), 101, 'and others do not');
is(hints('b'), 0, 'no hint with session_preload_libraries');

sql($node, 'ALTER DATABASE postgres RESET ALL; CREATE DATABASE bare');
$node->append_conf('postgresql.conf', "shared_preload_libraries = 'entropydb'\nentropydb.approximate = require");
$node->restart;
is(sql($node, 'SELECT count(*) FROM t'), 100, 'shared_preload_libraries works too');
is(hints('c'), 0, 'and needs no hint');
is( $node->safe_psql(
		'bare', q{
		CREATE TABLE t AS SELECT generate_series(1, 30) AS k;
		PREPARE p AS SELECT count(*) FROM t;
		EXECUTE p;
		CREATE EXTENSION entropydb;
		SELECT create_summary('s', 't');
		INSERT INTO t VALUES (4);
		EXECUTE p;
		DROP EXTENSION entropydb;
		EXECUTE p}),
	"30\ns\n30\n31",
	'a database before, with and after the extension');

done_testing();
