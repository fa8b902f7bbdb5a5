# What is known of a table's changes in other connections, on a standby, and after a crash.

use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Server qw(sql wait_until);
use Test::More;

my $primary = PostgreSQL::Test::Cluster->new('primary');
$primary->init(allows_streaming => 1);
$primary->append_conf('postgresql.conf', "autovacuum = off\nsession_preload_libraries = 'entropydb'");
$primary->start;
sql($primary, 'CREATE EXTENSION entropydb');

my @tables = qw(quiet updated grown emptied logged);
sql($primary, "CREATE TABLE $_ AS SELECT n % 10 AS k FROM generate_series(1, 10000) n") for @tables;
sql(
	$primary, q{
	CREATE UNLOGGED TABLE unlogged AS TABLE quiet;
	SELECT create_summary(name, name::regclass) FROM unnest('{quiet,updated,grown,emptied}'::text[]) name;
	SELECT create_summary(name, name::regclass, maintain => 'incremental')
	FROM unnest('{logged,unlogged}'::text[]) name});

$primary->backup('backup');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($primary, 'backup', has_streaming => 1);
$standby->start;

sub changed
{
	my ($node, $name) = @_;

	return sql($node, "SELECT changed_rows FROM edb_summaries WHERE name = '$name'");
}

sub is_estimated
{
	my ($node, $table) = @_;

	return sql($node, "EXPLAIN SELECT edb_count(*) FROM $table") =~ /EntropyDB/;
}

# The writer stays connected, so its counts need not have been reported yet.
my $writer = $primary->background_psql('postgres');
$writer->query_safe('BEGIN; UPDATE logged SET k = 0 WHERE k > 7');
is(changed($primary, 'logged'), 0, 'changes that are not committed do not count');
$writer->query_safe('COMMIT');
is(changed($primary, 'logged'), 2000, 'logged ones count from the commit');
$writer->query_safe('TRUNCATE emptied');
is(changed($primary, 'emptied'), 10000, 'and so does TRUNCATE');
$writer->query_safe('INSERT INTO grown SELECT 1 FROM generate_series(1, 5000)');
ok(!is_estimated($primary, 'grown'), 'and growth');
$writer->query_safe('UPDATE updated SET k = 0 WHERE k > 7');
$writer->quit;
wait_until($primary, q{(SELECT changed_rows = 2000 FROM edb_summaries WHERE name = 'updated')});
is(changed($primary, 'grown'), 5000, 'the counts follow');

sql($primary, 'VACUUM FULL quiet');
is(changed($primary, 'quiet'), 0, 'VACUUM FULL changes no row');
sql($primary, q{SELECT refresh_summary('quiet')});
$primary->restart;
is(changed($primary, 'updated'), 2000, 'the counts outlast a restart');

sub check_without_counts
{
	my ($node, $where) = @_;

	ok(is_estimated($node, 'quiet'), "$where: an unchanged table is estimated");
	is(changed($node, 'logged'), 2000, "$where: the log is exact");
	is(changed($node, 'emptied'), 10000, "$where: TRUNCATE is known");
	cmp_ok(abs(changed($node, 'grown') - 5000), '<', 500, "$where: growth is known to within two pages");
	ok(!is_estimated($node, $_), "$where: $_ is left exact") for qw(logged emptied grown);
	return;
}

$primary->wait_for_catchup($standby);
check_without_counts($standby, 'on a standby');
is(sql($standby, 'SELECT count(*) FROM edb_summaries'), 6, 'on a standby: an unlogged source does not break the view');

$primary->stop('immediate');
$primary->start;
check_without_counts($primary, 'after a crash');
is(changed($primary, 'unlogged'), 10000, 'a crash empties an unlogged table');
is(sql($primary, q{SELECT edb_estimate(refresh_summary('unlogged'))}), 0, 'which a refresh notices');

sql($primary, q{SELECT refresh_summary(name) FROM edb_summaries});
$primary->wait_for_catchup($standby);
ok(is_estimated($standby, $_), "a refresh of $_ reaches the standby") for @tables;

# This needs transactions of its own, since a lock on the source counts as proof.
sql(
	$primary, q{
	CREATE ROLE stranger;
	SET ROLE stranger;
	CREATE TEMP TABLE mine (a integer);
	CREATE TRIGGER entropydb_insert_logged BEFORE UPDATE ON mine FOR EACH ROW
		EXECUTE FUNCTION suppress_redundant_updates_trigger();
	DROP TABLE mine});
is(sql($primary, 'SELECT count(*) FROM entropydb_catalog.changes'), 0, 'a trigger of the same name spoils no summary');

done_testing();
