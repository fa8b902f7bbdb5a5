# Stored expressions run as the source's owner, restricted, and with a safe search_path, whoever causes it.

use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Server qw(start_server sql wait_until);
use Test::More;

my $node = start_server(
	'main',
	"shared_preload_libraries = 'entropydb'",
	'entropydb.refresh_interval = 0',
	'log_statement = none',
	"log_line_prefix = '%b '");

# The witness writes to the server's log, which every kind of process can.  It is called for
# each row by witness(k), when the expression is simplified by witness(0), when it is parsed by
# the array of a domain, and when a stored value is read by the column of that domain.
sql(
	$node, q{
	CREATE ROLE keeper;
	CREATE ROLE reader LOGIN;
	GRANT CREATE ON SCHEMA public TO keeper, reader;
	SET ROLE keeper;
	CREATE FUNCTION is_restricted() RETURNS boolean LANGUAGE plpgsql AS $$
	BEGIN
		CREATE TEMP TABLE unrestricted ();
		DROP TABLE unrestricted;
		RETURN false;
	EXCEPTION WHEN insufficient_privilege THEN
		RETURN SQLERRM ~ 'security-restricted';
	END
	$$;
	CREATE FUNCTION witness(value integer) RETURNS integer LANGUAGE plpgsql IMMUTABLE AS $$
	BEGIN
		RAISE LOG 'witness: %; %; %', current_user, current_setting('search_path'), public.is_restricted();
		RETURN value;
	END
	$$;
	CREATE FUNCTION parallel_witness(value integer) RETURNS integer LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
	BEGIN
		RAISE LOG 'parallel: %; %', current_user, current_setting('search_path');
		RETURN value;
	END
	$$;
	CREATE DOMAIN watched AS integer CHECK (witness(VALUE) >= 0);
	CREATE TABLE t AS SELECT n % 3 AS k, (n % 2)::watched AS w FROM generate_series(1, 30) n;
	CREATE TABLE plain AS SELECT k FROM t;
	GRANT SELECT ON t TO reader});

my $safe = 'keeper; pg_catalog, pg_temp';

# Returns the distinct things that a witness said meanwhile.
sub testimony
{
	my ($action, $pattern) = @_;
	my $offset = -s $node->logfile;

	$action->();
	my %said = map { $_ => 1 } slurp_file($node->logfile, $offset) =~ /$pattern/g;
	return [ sort keys %said ];
}

sub runs_safely
{
	my ($description, $statements, $role, $until) = @_;
	my $action = sub {
		$node->safe_psql('postgres', $statements, extra_params => [ $role ? ('-U', $role) : () ]);
		wait_until($node, $until) if $until;
	};

	return is_deeply(testimony($action, qr/LOG:  witness: (.*; [tf])/), ["$safe; t"], $description);
}

my $settled = q{(SELECT bool_and(state = 'ready' AND changed_rows = 0) FROM edb_summaries)};
my $write = 'INSERT INTO t SELECT * FROM t LIMIT 2';

runs_safely('a build', q{SELECT create_summary('t', 't', '{witness(k),w}', maintain => 'incremental')});
runs_safely('a background build', q{SELECT create_summary('later', 't', '{witness(k)}', wait => false)}, undef, $settled);
runs_safely('a background refresh', q{SELECT refresh_summary('later', wait => false)}, undef, $settled);
sql($node, qq{SELECT drop_summary('later'); $write});
runs_safely('a fold', q{SELECT refresh_summary('t')});
is(sql($node, q{SELECT folded_rows FROM entropydb_catalog.summaries}), 2, 'which was no rebuild');
runs_safely('a rebuild', q{SELECT refresh_summary('t', rebuild => true)});
runs_safely('an automatic refresh', qq{$write; ALTER SYSTEM SET entropydb.refresh_interval = 1; SELECT pg_reload_conf()},
	undef, $settled);

sql($node, q{SET ROLE keeper; SELECT create_summary('e', 't', ARRAY['k + witness(0)', $$k = ANY ('{1}'::watched[])$$, 'w'])});
for my $role (undef, 'reader')
{
	my $who = $role // 'a superuser';

	runs_safely("loading for $who", q{SELECT edb_estimate('e')}, $role);
	runs_safely("planning for $who", q{SELECT edb_count(*) FROM t}, $role);
	runs_safely("edb_statistics for $who", q{SELECT count(*) FROM edb_statistics}, $role);
	runs_safely("edb_validate for $who", q{SELECT edb_validate('t', 5), edb_validate('e', 5)}, $role);
}

my $parallel_build = q{
	SET parallel_setup_cost = 0;
	SET parallel_tuple_cost = 0;
	SET min_parallel_table_scan_size = 0;
	SET parallel_leader_participation = off;
	SELECT create_summary('plain', 'plain', '{parallel_witness(k)}')};
is_deeply(testimony(sub { sql($node, $parallel_build) }, qr/parallel worker LOG:  parallel: (.*)/),
	[$safe], 'parallel workers');

done_testing();
