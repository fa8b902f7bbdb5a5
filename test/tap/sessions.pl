# What one session sees of another's changes to a summary that it has cached.

use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Server qw(start_server sql start_psql finish_psql wait_until);
use Test::More;

my $node = start_server('main');

sql(
	$node, q{
	CREATE TABLE t AS SELECT n % 5 AS k FROM generate_series(1, 100) n;
	CREATE ROLE reader;
	GRANT SELECT ON t TO reader;
	CREATE FUNCTION ask() RETURNS text LANGUAGE plpgsql AS $$
	BEGIN
		RETURN edb_estimate('s');
	EXCEPTION WHEN OTHERS THEN
		RETURN SQLERRM;
	END
	$$});

my $writer = $node->background_psql('postgres');
my $reader = $node->background_psql('postgres');
my $missing = 'summary "s" does not exist';

$writer->query_safe('SET client_min_messages = warning');
$reader->query_safe('SET ROLE reader');

sub check_change
{
	my ($what, $statements, $before, $after) = @_;

	$writer->query_safe("BEGIN; $statements");
	is($reader->query_safe('SELECT ask()'), $before, "$what is not seen before the commit");
	$writer->query_safe('ROLLBACK');
	is($reader->query_safe('SELECT ask()'), $before, "$what is not seen after a rollback");
	$writer->query_safe("BEGIN; $statements; COMMIT");
	is($reader->query_safe('SELECT ask()'), $after, "$what is seen after the commit");
	return;
}

check_change('a new summary', q{SELECT create_summary('s', 't')}, $missing, 100);
check_change('a refresh', q{INSERT INTO t VALUES (1); SELECT refresh_summary('s')}, 100, 101);
check_change('a REVOKE', 'REVOKE SELECT ON t FROM reader', 101, 'permission denied for summary "s"');
$writer->query_safe('GRANT SELECT ON t TO reader');
check_change('a drop', q{SELECT drop_summary('s')}, 101, $missing);

# Runs a statement that has to wait for the writer's open transaction.
sub after_waiting
{
	my ($first, $then) = @_;

	$writer->query_safe("BEGIN; $first");
	my $psql = start_psql($node, 'waiter', $then);
	wait_until($node,
		q{EXISTS (SELECT FROM pg_stat_activity WHERE application_name = 'waiter' AND wait_event_type = 'Lock')});
	$writer->query_safe('COMMIT');
	return join '', finish_psql($psql);
}

my $create = q{SELECT create_summary('s', 't')};
my $refresh = q{SELECT edb_estimate(refresh_summary('s'))};

like(after_waiting($create, $create), qr/summary "s" already exists/, 'of two that create a name, one fails');
is(after_waiting("INSERT INTO t VALUES (2); $refresh", $refresh), 102, 'refreshes take turns');
like(after_waiting(q{SELECT drop_summary('s')}, $refresh), qr/$missing/, 'a refresh that waited for a drop');
$writer->query_safe($create);
like(after_waiting('DROP TABLE t', q{SELECT edb_estimate('s')}), qr/$missing/, 'a question that waited for DROP TABLE');

$writer->query_safe(qq{CREATE TEMPORARY TABLE t AS SELECT 1 AS k; $create});
$writer->quit;
wait_until($node, q{NOT EXISTS (SELECT FROM pg_class WHERE relname = 't')});
is($reader->query_safe('SELECT ask()'), $missing, 'a temporary table takes its summary with it');
is(sql($node, qq{CREATE TABLE t AS SELECT 1 AS k; $create}), 's', 'and frees the name');
$reader->quit;

$node->stop('immediate');
$node->start;
is(sql($node, 'SELECT ask()'), 1, 'a summary survives a crash');

done_testing();
