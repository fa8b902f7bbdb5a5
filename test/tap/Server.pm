# What the tests with real servers share.
package Server;

use strict;
use warnings;

use Exporter qw(import);
use IPC::Run;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;

our @EXPORT_OK = qw(start_server start_old_server sql start_psql finish_psql wait_until
  load_recount hold release wait_at_gate);

# Starts a server whose database "postgres" has the extension, and nothing preloaded.
sub start_server
{
	my ($name, @settings) = @_;

	return start_node(PostgreSQL::Test::Cluster->new($name), @settings);
}

# The same, but of an earlier major version if EDB_TEST_OLD_SERVER names its installation.
sub start_old_server
{
	my ($name, @settings) = @_;

	return start_node(PostgreSQL::Test::Cluster->new($name, install_path => $ENV{EDB_TEST_OLD_SERVER}), @settings);
}

sub start_node
{
	my ($node, @settings) = @_;

	# The default for checksums depends on the version, and pg_upgrade wants them alike.
	$node->init(extra => [ '--encoding=UTF8', '--data-checksums' ]);
	$node->append_conf('postgresql.conf', join "\n", 'autovacuum = off', @settings);
	$node->start;
	sql($node, 'CREATE EXTENSION entropydb');
	return $node;
}

sub sql
{
	my ($node, $statements) = @_;

	return $node->safe_psql('postgres', $statements);
}

# Runs each statement in turn, past any error, while the caller goes on.
sub start_psql
{
	my ($node, $application, @statements) = @_;
	my $psql = { out => '', err => '' };
	my $target = $node->connstr('postgres') . " application_name=$application";

	$psql->{harness} = IPC::Run::start(
		[ 'psql', '-XAtq', '-d', $target, map { ('-c', $_) } @statements ],
		'<', \undef, '>', \$psql->{out}, '2>', \$psql->{err},
		IPC::Run::timeout($PostgreSQL::Test::Utils::timeout_default));
	return $psql;
}

# Returns its output and its messages.
sub finish_psql
{
	my ($psql) = @_;

	$psql->{harness}->finish;
	chomp $psql->{out};
	return ($psql->{out}, $psql->{err});
}

# Polls inside the server, which misses less than a new connection for each look.
sub wait_until
{
	my ($node, $condition) = @_;

	return sql(
		$node, qq{
		SET statement_timeout = '${PostgreSQL::Test::Utils::timeout_default}s';
		DO \$\$
		BEGIN
			WHILE ($condition) IS NOT TRUE LOOP
				PERFORM pg_sleep(0.005), pg_stat_clear_snapshot();
			END LOOP;
		END
		\$\$});
}

sub load_recount
{
	my ($node, $database) = @_;

	return $node->safe_psql($database // 'postgres', slurp_file('test/tap/recount.sql'));
}

# Runs the statements in a transaction, which stays open until it is released.
sub hold
{
	my ($node, $statements, $database) = @_;
	my $session = $node->background_psql($database // 'postgres');

	$session->query_safe("SET client_min_messages = warning; BEGIN; $statements");
	return $session;
}

sub release
{
	my ($session, $ending) = @_;

	$session->query_safe($ending // 'COMMIT');
	return $session->quit;
}

# Returns the process that waits in gate(), once one does.
sub wait_at_gate
{
	my ($node) = @_;
	my $waiting = q{pg_locks WHERE locktype = 'advisory' AND objid = 1 AND objsubid = 1 AND NOT granted};

	wait_until($node, "EXISTS (SELECT FROM $waiting)");
	return sql($node, "SELECT pid FROM $waiting");
}

1;
