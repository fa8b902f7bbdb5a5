# Asking where nothing can be written: in read-only transactions, and on a standby up to its promotion.

use strict;
use warnings;

use Logins qw(log_in reply);
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Questions qw(questions);
use Server qw(sql wait_until);
use Test::More;

my $primary = PostgreSQL::Test::Cluster->new('primary');
$primary->init(allows_streaming => 1);
$primary->append_conf(
	'postgresql.conf', q{
	autovacuum = off
	shared_preload_libraries = 'entropydb'
	entropydb.refresh_interval = 0});
$primary->start;
sql(
	$primary, q{
	CREATE EXTENSION entropydb;
	CREATE ROLE keeper LOGIN;
	CREATE ROLE reader LOGIN;
	GRANT CREATE ON SCHEMA public TO keeper;
	SET ROLE keeper;
	CREATE TABLE t AS SELECT n % 2 AS team, n % 5 + 5 AS pay FROM generate_series(1, 100) n;
	CREATE TABLE logged AS TABLE t;
	CREATE UNLOGGED TABLE unlogged AS TABLE t;
	CREATE TABLE counts AS SELECT pay, count(*) FROM t GROUP BY pay;
	SELECT create_summary('t', 't'), create_summary('unlogged', 'unlogged'),
		   create_summary('logged', 'logged', maintain => 'incremental'),
		   create_summary_from_counts('counts', '{counts}');
	INSERT INTO t VALUES (1, 7);
	GRANT SELECT ON t TO reader});

$primary->backup('backup');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($primary, 'backup', has_streaming => 1);
$standby->append_conf('postgresql.conf', 'entropydb.refresh_interval = 1');
$standby->start;

my %questions = (
	questions('t'),
	edb_progress => 'SELECT count(*) = 0 FROM edb_progress',
	histograms => q{SELECT round(edb_estimate('counts', 'pay = 7')) = 20},
	setting => 'SET entropydb.approximate = require; SELECT count(*) = 100 FROM t; RESET entropydb.approximate');
my @managing = (
	q{create_summary('new', 't')},
	q{create_summary('later', 't', wait => false)},
	q{create_summary_from_counts('counted', '{counts}')},
	q{refresh_summary('logged')},
	q{refresh_summary('t', wait => false)},
	q{drop_summary('counts')},
	q{drop_summary('missing', true)});

sub answers_all
{
	my ($session, $description) = @_;

	return is_deeply(
		{ map { $_ => reply($session, $questions{$_}) } keys %questions },
		{ map { $_ => 't' } keys %questions }, $description);
}

sub replicate
{
	my ($statements) = @_;

	sql($primary, $statements);
	return $primary->wait_for_catchup($standby);
}

for my $mode ('READ ONLY', 'ISOLATION LEVEL SERIALIZABLE READ ONLY DEFERRABLE')
{
	my $session = log_in($primary, 'keeper');

	$session->query_safe("BEGIN $mode");
	answers_all($session, "$mode: every question is answered");
	is(reply($session, 'SELECT pg_current_xact_id_if_assigned() IS NULL'), 't', "$mode: with no transaction ID");
	$session->quit;
}

my $keeper = log_in($standby, 'keeper');
answers_all($keeper, 'a standby answers every question');
$keeper->query_safe('BEGIN ISOLATION LEVEL REPEATABLE READ');
answers_all($keeper, 'also under one snapshot');
$keeper->query_safe('COMMIT');
for my $call (@managing)
{
	my ($function) = $call =~ /^(\w+)/;

	like(reply($keeper, "SELECT $call"), qr/25006: cannot execute $function\(\) in a read-only/, "it refuses $call");
}
is(reply($keeper, q{SELECT edb_estimate('unlogged')}), 100, 'it has the summary of an unlogged table');
like(
	reply($keeper, q{SELECT edb_validate('unlogged')}),
	qr/0A000: cannot access temporary or unlogged relations during recovery/,
	'but not the rows to validate it with');

my $reader = log_in($standby, 'reader');
$reader->query_safe(
	q{
	PREPARE scan AS SELECT edb_count(*) FROM t;
	PREPARE call AS SELECT edb_estimate('t')});
my $both = 'EXECUTE scan; EXECUTE call';
is(reply($reader, $both), "100\n100", 'prepared statements on the standby');
replicate(q{SELECT refresh_summary('t'); INSERT INTO t VALUES (1, 5)});
is(reply($reader, $both), "101\n101", 'see a refresh');
replicate(q{BEGIN; SELECT refresh_summary('t'); ROLLBACK});
is(reply($reader, $both), "101\n101", 'but not one that was rolled back');
replicate(q{SELECT drop_summary('t')});
like(reply($reader, $both), qr/^102\D.*42704/, 'a drop');
replicate(q{SELECT create_summary('t', 't'); INSERT INTO t VALUES (1, 5)});
is(reply($reader, $both), "102\n102", 'a new summary of that name');
replicate('REVOKE SELECT ON t FROM reader');
like(reply($reader, $both), qr/42501: permission denied for table.*42501: permission denied for summary/s, 'and a REVOKE');

is(reply($keeper, q{SELECT edb_estimate('logged')}), 100, 'an incremental summary');
replicate(q{INSERT INTO logged VALUES (1, 7); SELECT refresh_summary('logged'); INSERT INTO logged VALUES (1, 7)});
is(reply($keeper, q{SELECT edb_estimate(name), changed_rows FROM edb_summaries WHERE name = 'logged'}),
	'101|1', 'follows a fold, and knows what is left in the log');

replicate(
	q{
	DELETE FROM t WHERE ctid > '(0,100)';
	SELECT refresh_summary('t');
	INSERT INTO t VALUES (1, 7)});
$standby->promote;
answers_all($keeper, 'after promotion, the same connection gets every answer');
wait_until($standby, q{(SELECT changed_rows = 0 FROM edb_summaries WHERE name = 'logged')});
is(reply($keeper, q{SELECT edb_estimate('logged')}), 102, 'the launcher folds in what the old primary logged');
$keeper->query_safe('INSERT INTO logged VALUES (1, 7)');
is(reply($keeper, q{SELECT edb_estimate(refresh_summary('logged'))}), 103, 'changes are logged');
unlike(reply($keeper, "SELECT $_"), qr/ERROR/, "it takes $_") for @managing;
wait_until($standby, q{NOT EXISTS (SELECT FROM edb_summaries WHERE state = 'building')});
is(reply($keeper, q{SELECT edb_estimate('later'), edb_estimate('t')}), '101|101', 'and builds in the background');

$_->quit for $keeper, $reader;
done_testing();
