# The custom scan across transactions and connections.

use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Server qw(start_server sql start_psql finish_psql);
use Test::More;

my $node = start_server('main', "session_preload_libraries = 'entropydb'", 'entropydb.approximate = on',
	'client_min_messages = warning');

sql(
	$node, q{
	CREATE TABLE t AS SELECT n % 5 AS k FROM generate_series(1, 100) n;
	CREATE TABLE log (n bigint);
	CREATE FUNCTION total() RETURNS bigint LANGUAGE plpgsql AS 'BEGIN RETURN (SELECT count(*) FROM t); END'});

my $reader = $node->background_psql('postgres');
$reader->query_safe('PREPARE total AS SELECT count(*) FROM t');

# A row is added after each change, so that the table and the summary always differ.
sub after_change
{
	my ($change) = @_;

	sql($node, "$change; INSERT INTO t VALUES (0)");
	return $reader->query_safe('EXECUTE total');
}

is($reader->query_safe('EXECUTE total'), 100, 'a plan made before there is a summary');
is(after_change(q{SELECT create_summary('s', 't')}), 100, 'follows its creation by another connection');
is(after_change(q{SELECT refresh_summary('s')}), 101, 'its refresh');
is(after_change(q{BEGIN; SELECT drop_summary('s'); ROLLBACK}), 101, 'a drop that is rolled back');
is(after_change(q{SELECT drop_summary('s')}), 104, 'and one that is not');
is(after_change(q{SELECT create_summary('s', 't')}), 104, 'and a new summary of the same name');

$reader->query_safe('INSERT INTO log VALUES (total())');
is($reader->query_safe('TABLE log'), 105, 'a function is exact for a write');
is($reader->query_safe('SELECT total()'), 104, 'and then estimated for a read');

$reader->query_safe('DECLARE held SCROLL CURSOR WITH HOLD FOR SELECT count(*) FROM t GROUP BY k ORDER BY k');
$reader->query_safe(
	'BEGIN; DECLARE begun SCROLL CURSOR WITH HOLD FOR SELECT count(*) FROM t; MOVE 1 begun; COMMIT');
is(after_change(q{SELECT drop_summary('s')}), 106, 'held cursors do not keep a summary from being dropped');
is($reader->query_safe('FETCH ALL held'), "24\n20\n20\n20\n20", 'and keep their estimates');
is($reader->query_safe('FETCH FIRST begun'), 104, 'also one that was begun before its commit');
$reader->quit;

# An error in an expression makes the query exact, but a timeout must end it.  Only the summary
# has the value that takes long, so an exact run would succeed.
sql(
	$node, q{
	SELECT create_summary('s', 't');
	DELETE FROM t WHERE k = 4;
	CREATE FUNCTION slow(k integer) RETURNS boolean LANGUAGE plpgsql STABLE
		AS 'BEGIN PERFORM pg_sleep(3600) WHERE k = 4; RETURN true; END'});
for my $clause ('WHERE slow(k)', 'GROUP BY slow(k)', 'HAVING sum(slow(k)::integer) > 0')
{
	my ($out, $err) = finish_psql(
		start_psql(
			$node, 'slow',
			"SET entropydb.max_staleness = 1",
			"SET statement_timeout = '200ms'; SELECT count(*) FROM t $clause",
			'SELECT count(*) FROM t'));

	like($err, qr/^ERROR: +canceling statement due to statement timeout/, "a timeout in $clause");
	is($out, 106, 'leaves the connection able to estimate');
}

done_testing();
