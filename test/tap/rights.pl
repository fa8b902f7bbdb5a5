# Each function and view, for each way in which a role that is logged in can lose its rights.

use strict;
use warnings;

use Logins qw(log_in reply);
use PostgreSQL::Test::Utils;
use Questions qw(questions);
use Server qw(start_server sql start_psql finish_psql hold release wait_until);
use Test::More;

my $node = start_server('main', "session_preload_libraries = 'entropydb'", 'entropydb.max_workers = 0');
my $admin = log_in($node, sql($node, 'SELECT current_user'));
my $denied = qr/ERROR:  42501/;

# How a call with an argument of type internal fails depends on the minor version.
my $uncallable = qr/ERROR:  (?:42883|0A000: cannot accept a value of type internal)/;

$admin->query_safe(
	q{
	SET client_min_messages = warning;
	CREATE ROLE keeper LOGIN;
	CREATE ROLE reader LOGIN NOINHERIT;
	CREATE ROLE clerk LOGIN;
	CREATE ROLE staff;
	GRANT CREATE ON SCHEMA public TO keeper;
	CREATE VIEW sample AS SELECT n % 2 AS team, n % 5 + 5 AS pay FROM generate_series(1, 100) n;
	GRANT SELECT ON sample TO PUBLIC});

my %managing = (
	'create_summary(text,regclass,text[],text,jsonb,text[],jsonb,text,boolean)' => q{create_summary('new', 'managed')},
	'create_summary_from_counts(text,regclass[],jsonb)' => q{create_summary_from_counts('new', '{counts}')},
	'refresh_summary(text,boolean,boolean)' => q{refresh_summary('managed')},
	'drop_summary(text,boolean)' => q{drop_summary('managed')});

my %progress = map { $_ => "SELECT summary FROM $_" } 'edb_progress', 'entropydb_catalog.edb_running_builds()';

# What a role without rights gets from the rest, which give nobody a value
my %internal = (
	(map { $_ => [ "SELECT $_", qr/must be called as|not fired by/ ] }
		map { "entropydb_catalog.edb_$_()" }
		  qw(catalog_changed skip_replicated_row log_change follow_drop precede_alter follow_alter follow_members follow_lost_triggers)),
	(map { $_ => [ "TABLE $_", $denied ] }
		map { "entropydb_catalog.$_" } qw(summaries columns changes baselines bindings orders intact)),
	(map { ("entropydb_catalog.$_(internal)" => [ "SELECT entropydb_catalog.$_(NULL) IS NULL", qr/^t$|$uncallable/ ]) }
		qw(edb_count_support edb_needs_trigger_support)),
	'entropydb_catalog.edb_log_values(internal,"any")' =>
	  [ 'SELECT entropydb_catalog.edb_log_values(NULL, 1)', qr/must be called by|$uncallable/ ],
	'entropydb_catalog.edb_needs_trigger(text,"any")' =>
	  [ q{SELECT entropydb_catalog.edb_needs_trigger('managed', s) FROM sample s LIMIT 1}, qr/^t$/ ],
	'entropydb_catalog.edb_is_abandoned(text,bigint)' =>
	  [ q{SELECT entropydb_catalog.edb_is_abandoned('managed', 1)}, qr/^f$/ ],
	(
		map {
			(   "entropydb_catalog.edb_${_}_ref_in(cstring)" => [ "SELECT entropydb_catalog.edb_${_}_ref_in('-')", qr/^-$/ ],
				"entropydb_catalog.edb_${_}_ref_out(entropydb_catalog.${_}_ref)" =>
				  [ "SELECT entropydb_catalog.edb_${_}_ref_out('-')", qr/^-$/ ],
				"entropydb_catalog.edb_${_}_ref_recv(internal)" =>
				  [ "SELECT entropydb_catalog.edb_${_}_ref_recv(NULL) IS NULL", qr/^t$|$uncallable/ ],
				"entropydb_catalog.edb_${_}_ref_send(entropydb_catalog.${_}_ref)" =>
				  [ "SELECT entropydb_catalog.edb_${_}_ref_send('-')", qr/^\\x2d$/ ])
		} qw(relation type role)),
	'entropydb_catalog.edb_binding_fault(text)' =>
	  [ q{SELECT entropydb_catalog.edb_binding_fault('managed') IS NULL}, qr/^t$/ ],
	'entropydb_catalog.edb_count_row(bigint)' => [ 'SELECT entropydb_catalog.edb_count_row(1)', qr/^2$/ ],
	'entropydb_catalog.edb_scan(bytea,tid,"any")' =>
	  [ q{SELECT entropydb_catalog.edb_scan('', NULL, pay) FROM managed}, $denied ],
	'entropydb_catalog.edb_scan_row(bytea,bytea,tid,"any")' =>
	  [ q{SELECT entropydb_catalog.edb_scan_row('', '', NULL, 1)}, $denied ],
	'entropydb_catalog.edb_traits("any")' =>
	  [ q{SELECT entropydb_catalog.edb_traits(pay) FROM managed}, $denied ],
	'entropydb_catalog.edb_traits_of_arguments(text[],"any")' =>
	  [ q{SELECT entropydb_catalog.edb_traits_of_arguments(NULL, 1)}, $denied ],
	'entropydb_catalog.edb_scan_combine(bytea,bytea)' =>
	  [ q{SELECT entropydb_catalog.edb_scan_combine('', '')}, $denied ]);

my %asking = questions('any');
is_deeply(
	[
		sort split /\n/, sql(
			$node, q{
			SELECT CASE classid WHEN 'pg_proc'::regclass THEN objid::regprocedure::text ELSE objid::regclass::text END
			FROM pg_depend JOIN pg_extension e ON e.oid = refobjid
			WHERE extname = 'entropydb' AND deptype = 'e' AND classid IN ('pg_proc'::regclass, 'pg_class'::regclass)})
	],
	[ sort map { keys %$_ } \%asking, \%managing, \%progress, \%internal ],
	'every function, view and table of the extension is listed here');

# Prepares the questions, and returns a function that lists those that are answered.
sub prepare_questions
{
	my ($session, $name) = @_;
	my %queries = questions($name);
	my @objects = sort keys %queries;

	$session->query_safe("PREPARE ${name}_$_ AS $queries{$objects[$_]}") for keys @objects;
	return sub {
		my %replies = map { $objects[$_] => reply($session, "EXECUTE ${name}_$_") } keys @objects;

		$replies{EXPLAIN} = reply($session, "EXPLAIN $queries{'edb_count()'}");
		$replies{EXPLAIN} = $replies{EXPLAIN} =~ /Summary/ ? 't' : 'f' if $replies{EXPLAIN} !~ /ERROR/;
		return [
			map { $replies{$_} eq 't' ? $_ : "$_: $replies{$_}" }
			grep { $replies{$_} ne 'f' && $replies{$_} !~ $denied } sort keys %replies
		];
	};
}

my @everything = sort 'EXPLAIN', keys %asking;
my @changed_rows = ('edb_summaries', 'entropydb_catalog.edb_changed_rows(text)');
my $table = 'CREATE TABLE @ AS TABLE sample';
my $partitioned = q{
	CREATE TABLE @ (LIKE sample) PARTITION BY LIST (team);
	CREATE TABLE @_part PARTITION OF @ DEFAULT;
	INSERT INTO @ TABLE sample};
my $partition = q{
	CREATE TABLE @_parent (LIKE sample) PARTITION BY LIST (team);
	CREATE TABLE @ PARTITION OF @_parent DEFAULT;
	INSERT INTO @ TABLE sample};
my $view = 'CREATE TABLE @_base AS TABLE sample; CREATE VIEW @ AS TABLE @_base';
my $policy = 'CREATE POLICY few ON @ USING (team = 0); ALTER TABLE @ ENABLE ROW LEVEL SECURITY';
my $grant = 'GRANT SELECT ON @ TO clerk';

# In each, @ is the source.  It is asked after "give", and again after "take".
my @cases = (
	{ name => 'table_grant', give => $grant, take => 'REVOKE SELECT ON @ FROM clerk' },
	{ name => 'public_grant', give => 'GRANT SELECT ON @ TO PUBLIC', take => 'REVOKE SELECT ON @ FROM PUBLIC' },
	{
		name => 'last_column',
		give => 'GRANT SELECT (pay) ON @ TO clerk',
		take => 'REVOKE SELECT (pay) ON @ FROM clerk'
	},
	{
		name => 'one_column',
		give => 'GRANT SELECT (team, pay) ON @ TO clerk',
		take => 'REVOKE SELECT (pay) ON @ FROM clerk',
		left => [ @changed_rows, 'edb_validate(text,integer)' ]
	},
	{ name => 'membership', give => 'GRANT SELECT ON @ TO staff; GRANT staff TO clerk', take => 'REVOKE staff FROM clerk' },
	{ name => 'all_data', give => 'GRANT pg_read_all_data TO clerk', take => 'REVOKE pg_read_all_data FROM clerk' },
	{ name => 'superuser', give => 'ALTER ROLE clerk SUPERUSER', take => 'ALTER ROLE clerk NOSUPERUSER' },
	{ name => 'new_owner', give => 'ALTER TABLE @ OWNER TO clerk', take => 'ALTER TABLE @ OWNER TO keeper' },
	{ name => 'policy_enabled', give => $grant, take => $policy },
	{
		name => 'policy_forced',
		give => "$policy; ALTER TABLE @ OWNER TO clerk",
		take => 'ALTER TABLE @ FORCE ROW LEVEL SECURITY',
		left => \@changed_rows
	},
	{ name => 'policy_on_parent', source => $partitioned, give => $grant, take => $policy },
	{ name => 'policy_on_partition', source => $partition, give => $grant, take => $policy },
	{
		name => 'grant_on_partition',
		source => $partitioned,
		give => "$grant; GRANT SELECT ON \@_part TO clerk",
		take => 'REVOKE SELECT ON @ FROM clerk'
	},
	{
		name => 'grant_on_parent',
		source => $partition,
		give => "$grant; GRANT SELECT ON \@_parent TO clerk",
		take => 'REVOKE SELECT ON @ FROM clerk'
	},

	# As in a query, only the policies of the table that is named count.
	{
		name => 'policy_below',
		source => $partitioned,
		give => $grant,
		take => 'ALTER TABLE @_part ENABLE ROW LEVEL SECURITY',
		left => \@everything
	},
	{
		name => 'policy_above',
		source => $partition,
		give => $grant,
		take => 'ALTER TABLE @_parent ENABLE ROW LEVEL SECURITY',
		left => \@everything
	},
	{ name => 'bypass', give => "$grant; $policy; ALTER ROLE clerk BYPASSRLS", take => 'ALTER ROLE clerk NOBYPASSRLS' },
	map { +{ source => $view, give => $grant, %$_ } } (
		{ name => 'view_grant', take => 'REVOKE SELECT ON @ FROM clerk' },
		{ name => 'view_invoker', take => 'ALTER VIEW @ SET (security_invoker)' },
		{ name => 'view_new_owner', take => 'ALTER VIEW @ OWNER TO staff' },
		{ name => 'view_forced', take => 'ALTER TABLE @_base ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY' }));

sub make_source
{
	my ($name, $definition) = @_;

	return $admin->query_safe(
		"SET ROLE keeper; $definition; SELECT create_summary('\@', '\@'); INSERT INTO \@ VALUES (1, 7); RESET ROLE" =~
		  s/@/$name/gr);
}

my $clerk = log_in($node, 'clerk');
for my $case (@cases)
{
	my $name = $case->{name};

	make_source($name, $case->{source} // $table);
	$admin->query_safe($case->{give} =~ s/@/$name/gr);
	my $answered = prepare_questions($clerk, $name);
	is_deeply($answered->(), \@everything, "$name: with the right");
	$admin->query_safe($case->{take} =~ s/@/$name/gr);
	is_deeply($answered->(), [ sort @{ $case->{left} // [] } ], "$name: after the change");
}

# The same connection, with its plans and loaded summary, under other roles
make_source('switched', $table);
$admin->query_safe('GRANT SELECT ON switched TO staff; GRANT staff TO reader');
my $reader = log_in($node, 'reader');
my $answered = prepare_questions($reader, 'switched');
is_deeply($answered->(), [], 'a role that does not inherit gets nothing');
$reader->query_safe('SET ROLE staff');
is_deeply($answered->(), \@everything, 'until SET ROLE');
$reader->query_safe('RESET ROLE');
is_deeply($answered->(), [], 'and nothing after it');

$admin->query_safe(
	q{
	CREATE FUNCTION as_staff(query text, OUT answer boolean) LANGUAGE plpgsql SECURITY DEFINER
		AS 'BEGIN EXECUTE query INTO answer; END';
	ALTER FUNCTION as_staff OWNER TO staff});
my @statements = map { "SELECT as_staff('EXECUTE switched_$_')" } 0 .. keys(%asking) - 1;
is_deeply([ grep { reply($reader, $_) ne 't' } @statements ], [], 'a security definer lends its rights');
is_deeply($answered->(), [], 'and leaves none behind');
$admin->query_safe('ALTER FUNCTION as_staff OWNER TO clerk');
$reader->query_safe('SET ROLE staff');
is_deeply([ grep { reply($reader, $_) !~ /^f$|$denied/ } @statements ], [], 'it does not get those of its caller');

# The server checks a cursor's tables when it is opened, but a function checks at each call.
my %calls = questions('switched');
for my $function (grep { /^edb_.*\(text/ } sort keys %calls)
{
	my $query = $calls{$function} =~ s/'switched'/name/gr;

	$admin->query_safe('GRANT SELECT ON switched TO staff');
	$reader->query_safe("BEGIN; DECLARE c CURSOR FOR SELECT ($query) FROM unnest('{switched,switched}'::text[]) name");
	my $first = reply($reader, 'FETCH c');
	$admin->query_safe('REVOKE SELECT ON switched FROM staff');
	like($first . reply($reader, 'FETCH c; ROLLBACK'), qr/^t.*$denied/, "$function: an open cursor follows a REVOKE");
}

make_source('managed', $table);
$admin->query_safe(
	q{
	CREATE TABLE counts AS SELECT pay, count(*) FROM sample GROUP BY pay;
	ALTER TABLE counts OWNER TO keeper;
	GRANT keeper TO clerk});
unlike(reply($clerk, "BEGIN; SELECT $managing{$_}; ROLLBACK"), qr/ERROR/, "$_: for a member of the owner")
  for sort keys %managing;
$admin->query_safe('REVOKE keeper FROM clerk');
like(reply($clerk, "SELECT $managing{$_}"), $denied, "$_: not for a former one") for sort keys %managing;
like(reply($clerk, $internal{$_}[0]), $internal{$_}[1], "$_: gives nothing away") for sort keys %internal;

$admin->query_safe(
	q{
	CREATE FUNCTION gate(value integer) RETURNS integer LANGUAGE sql IMMUTABLE
		AS 'SELECT value FROM pg_advisory_xact_lock_shared(1)';
	GRANT SELECT ON managed TO clerk});
my $gate = hold($node, 'SELECT pg_advisory_xact_lock(1)');
my @builds = map { start_psql($node, $_, "SELECT create_summary('slow_$_', '$_', '{gate(pay)}')") } qw(managed policy_enabled);
wait_until($node, q{(SELECT count(*) = 2 FROM pg_locks WHERE locktype = 'advisory' AND NOT granted)});
is(reply($clerk, $progress{$_}), 'slow_managed', "$_: for a reader, unless it is under a policy") for sort keys %progress;
$admin->query_safe('REVOKE SELECT ON managed FROM clerk');
is(reply($clerk, $progress{$_}), '', "$_: not for a former one") for sort keys %progress;
release($gate);
finish_psql($_) for @builds;

$_->quit for $admin, $clerk, $reader;
done_testing();
