# A backend's memory does not grow with the questions that it answers, or the summaries that it opens.

use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Server qw(start_server sql);
use Test::More;

# A leak of the smallest allocation in each of a million calls is 16 MB.
my $max_growth_kb = 512;

my $node = start_server('main', "session_preload_libraries = 'entropydb'",
	'log_statement = none', 'synchronous_commit = off', 'jit = off');

# The process's own count includes what no memory context knows of.
sql(
	$node, q{
	CREATE TABLE t AS
	SELECT n % 10 AS a, n % 7 AS b, n * 1000 AS x FROM generate_series(1, 1000) n;
	SELECT create_summary('s', 't', buckets => '{"x": 10}');
	CREATE FUNCTION used_kb() RETURNS integer
	RETURN substring(pg_read_file('/proc/self/status') FROM 'RssAnon:\s*(\d+)')::integer;

	CREATE PROCEDURE repeat_query(query text, count integer, commits boolean, INOUT growth integer)
	LANGUAGE plpgsql AS $$
	BEGIN
		FOR n IN 1 .. count LOOP
			BEGIN
				EXECUTE format(query, n);
			EXCEPTION WHEN feature_not_supported THEN
				ASSERT query LIKE '%refused%', SQLERRM;
			END;
			IF commits THEN COMMIT; END IF;
			IF n = count / 10 THEN growth := used_kb(); END IF;
		END LOOP;
		growth := used_kb() - growth;
	END
	$$});

sub stays_flat
{
	my ($statements, $name) = @_;
	my $growth = sql($node, $statements);

	note "$name: $growth kB";
	return ok($growth =~ /^-?\d+$/ && $growth <= $max_growth_kb, $name) || diag "It grew by $growth kB.";
}

# The rows come from a select list, which unlike a function scan stores none of them.
sub in_one_statement
{
	my ($expression, $count) = @_;

	return qq{
		SELECT max(used) FILTER (WHERE n = $count) - max(used) FILTER (WHERE n < $count)
		FROM (SELECT n, CASE WHEN ($expression) IS NOT NULL AND n IN ($count / 10, $count) THEN used_kb() END AS used
		      FROM (SELECT generate_series(1, $count) AS n) numbers OFFSET 0) calls};
}

stays_flat(in_one_statement(q{edb_estimate('s', 'a = 1 AND x < ' || n)}, 1_000_000),
	'a million different estimates in one statement');

for my $expression (
	q{edb_estimate('s', 'a = $1 OR x > $2', n % 10, n)},
	q{edb_probability('s', format('(a + %s) %% 3 = 0', n))},
	q{(edb_interval('s', 'b = 1 AND x < ' || n)).high},
	q{edb_sum('s', 'a + ' || n, 'b > 1') + edb_avg('s', 'x + ' || n)},
	q{(SELECT sum(estimate) FROM edb_group_by('s', ARRAY['a + ' || n, 'b']))},
	q{(SELECT count(g) FROM (SELECT edb_group_by('s', '{a}', 'x < ' || n) AS g) listed)},
	q{(SELECT count(*) FROM t WHERE a = n % 10 AND b < n)})
{
	stays_flat('SET entropydb.approximate = require;' . in_one_statement($expression, 30_000),
		"in one statement: $expression");
}

for my $query (
	q{SELECT edb_estimate('s', '(a + %s) %% 3 = 0 AND b = 1')},
	q{SELECT edb_estimate('s', 'a + b = %s') AS refused},
	q{SELECT b, count(*), sum(a) FROM t WHERE (a + %s) %% 3 = 0 GROUP BY b},
	q{SELECT count(*) AS refused FROM t WHERE a + b = %s})
{
	stays_flat("SET entropydb.approximate = require; CALL repeat_query(\$\$$query\$\$, 15000, $_, NULL)",
		($_ eq 'true' ? 'across transactions' : 'in one transaction') . ": $query")
	  for qw(false true);
}

sql(
	$node, q{
	CREATE TABLE small AS SELECT n % 10 AS a FROM generate_series(1, 100) n;
	SET entropydb.max_workers = 0;
	SELECT count(create_summary('s' || n, 'small')) FROM generate_series(1, 1000) n});

my $entries = q{SELECT count(*) FROM pg_backend_memory_contexts WHERE name = 'entropydb summary'};

is(sql($node, "SELECT sum(edb_estimate('s' || n, 'a = 1')) FROM generate_series(1, 1000) n; $entries"),
	"10000\n64", 'of 1,000 summaries that were asked, 64 stay');
is(sql($node, "SET entropydb.approximate = require; SELECT count(*) FROM small WHERE a = 1; $entries"),
	"10\n64", 'as when the planner has compared them all');
stays_flat(in_one_statement(q{edb_estimate('s' || n % 1000 + 1, 'a = 1')}, 20_000),
	'asking 1,000 summaries in turn');

done_testing();
