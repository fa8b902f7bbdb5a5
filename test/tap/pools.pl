# The custom scan under pgbench, directly and through pgbouncer in transaction mode.

use strict;
use warnings;

use IPC::Run;
use List::Util qw(first);
use PostgreSQL::Test::Utils;
use Server qw(start_server sql);
use Test::More;
use Time::HiRes qw(usleep);

my $node = start_server('main', "session_preload_libraries = 'entropydb'");
my $folder = PostgreSQL::Test::Utils::tempdir_short();

# The summary has 20 rows for each k, and the table 21.
sql(
	$node, q{
	CREATE TABLE t AS SELECT n % 20 AS k FROM generate_series(1, 400) n;
	SELECT create_summary('s', 't');
	INSERT INTO t SELECT generate_series(0, 19);
	CREATE ROLE dashboards LOGIN;
	CREATE ROLE clerk LOGIN;
	GRANT SELECT ON t TO PUBLIC;
	ALTER ROLE dashboards SET entropydb.approximate = on});

# A statement that divides by zero unless it counts so many rows for each k
sub expecting
{
	my ($rows, $aggregate) = @_;

	return "SELECT 1 / ($aggregate = $rows * :n)::int FROM t WHERE k < :n;\n";
}

my %scripts = (
	dashboards => expecting(20, 'count(*)'),
	clerk => join(
		q{},
		expecting(21, 'count(*)'),
		expecting(20, 'edb_count(*)'),
		"BEGIN;\nSET LOCAL entropydb.approximate = require;\n",
		expecting(20, 'count(*)'), "COMMIT;\n"));

sub run_clients
{
	my ($host, $protocol, $description) = @_;

	for my $role (sort keys %scripts)
	{
		my $script = "$folder/$role.sql";

		append_to_file($script, "\\set n random(0, 20)\n$scripts{$role}") if !-e $script;
		$node->command_checks_all(
			[
				qw(pgbench -n -c 4 -t 25 --random-seed=1 -M), $protocol, '-f', $script,
				'-h', $host, '-p', $node->port, '-U', $role, 'postgres'
			],
			0, [qr{processed: 100/100}], [],
			"$role $description");
	}
	return;
}

run_clients($node->host, 'prepared', 'with prepared statements');
sql($node, 'ALTER DATABASE postgres SET plan_cache_mode = force_generic_plan');
run_clients($node->host, 'prepared', 'with generic plans');

# Debian keeps it off an ordinary user's PATH.
my $program = first { -x } map { "$_/pgbouncer" } split(/:/, $ENV{PATH}), '/usr/sbin';
defined $program or BAIL_OUT('pgbouncer is not installed');

my ($host, $port) = ($node->host, $node->port);
append_to_file("$folder/users", qq{"dashboards" ""\n"clerk" ""\n});
append_to_file(
	"$folder/pgbouncer.ini", <<"END");
[databases]
postgres = host=$host port=$port
[pgbouncer]
listen_addr =
listen_port = $port
unix_socket_dir = $folder
auth_type = trust
auth_file = $folder/users
pool_mode = transaction
default_pool_size = 2
END

my $pool = IPC::Run::start([ $program, "$folder/pgbouncer.ini" ], '<', \undef);

END
{
	local $? = $?;
	$pool->kill_kill if $pool;
}

for (1 .. 100 * $PostgreSQL::Test::Utils::timeout_default)
{
	last if -S "$folder/.s.PGSQL.$port";
	usleep(10_000);
}

# Named prepared statements need a newer pgbouncer than Debian 12 has.
run_clients($folder, $_, "through pgbouncer, in the $_ protocol") for qw(simple extended);

done_testing();
