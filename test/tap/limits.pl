# Large questions are answered, and excessive ones refused quickly, under a memory cap.

use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Server qw(start_server sql);
use Test::More;

# Of processor time, which other work on the machine hardly changes
my $max_seconds = 2;

my $node = start_server('main', "session_preload_libraries = 'entropydb'", 'log_statement = none');
my ($postmaster) = split /\n/, slurp_file($node->data_dir . '/postmaster.pid');
system_or_bail('prlimit', "--pid=$postmaster", '--as=' . 768 * 1024 * 1024);

# a, b and c are kept by value, and x, y and z in ranges of ten.  Each three are counted together.
sql(
	$node, q{
	CREATE TABLE t AS
	SELECT n % 300 AS a, n * 7 % 311 AS b, n * 11 % 293 AS c,
	       n AS x, n * 7 % 3000 AS y, n * 11 % 3000 AS z, md5(n::text) AS w
	FROM generate_series(0, 2999) n;
	SELECT create_summary('s', 't', ARRAY['a', 'b', 'c', 'x', 'y', 'z'],
	                      buckets => '{"x": "10", "y": "10", "z": "10"}',
	                      statistics => ARRAY['a, b, c', 'x, y, z']);
	SELECT create_summary('common', 't', ARRAY['w'], budget => '8kB');
	CREATE VIEW wide AS SELECT x * 1000 AS n FROM t;
	SELECT create_summary('wide', 'wide', buckets => '{"n": 100}');

	CREATE FUNCTION series(part text, separator text, count integer) RETURNS text
	RETURN (SELECT string_agg(format(part, n, n * 37 % 1009, n * 101 % 997), separator)
	        FROM generate_series(1, count) n);
	CREATE FUNCTION some_rows(part text) RETURNS text
	RETURN (SELECT string_agg(format(part, a, b, c, x / 10 * 10, y / 10 * 10, z / 10 * 10), ' OR ')
	        FROM t WHERE x % 15 = 0);
	CREATE FUNCTION nest(before text, core text, after text, depth integer) RETURNS text
	RETURN repeat(before, depth) || core || repeat(after, depth);

	CREATE FUNCTION count_where(mode text, predicate text, OUT rows bigint) LANGUAGE plpgsql AS $$
	BEGIN
		PERFORM set_config('entropydb.approximate', mode, true);
		EXECUTE 'SELECT count(*) FROM t WHERE ' || predicate INTO rows;
	END
	$$;

	CREATE FUNCTION processor_seconds() RETURNS numeric
	RETURN (SELECT (fields[12]::numeric + fields[13]::numeric) / 100
	        FROM string_to_array(split_part(pg_read_file('/proc/self/stat'), ') ', -1), ' ') fields);
	CREATE FUNCTION attempt(call text, OUT state text, OUT hint text, OUT seconds numeric)
	LANGUAGE plpgsql AS $$
	BEGIN
		seconds := processor_seconds();
		EXECUTE 'SELECT ' || call;
	EXCEPTION WHEN OTHERS THEN
		GET STACKED DIAGNOSTICS state = RETURNED_SQLSTATE, hint = PG_EXCEPTION_HINT;
		seconds := round(processor_seconds() - seconds, 2);
	END
	$$});

sub in_bucket
{
	my ($column, $argument) = @_;

	return "$column BETWEEN %$argument\$s AND %$argument\$s + 9";
}

my $range_pair = in_bucket('x', 4) . ' AND ' . in_bucket('y', 5);
my $range_triple = "$range_pair AND " . in_bucket('z', 6);
my %large = (
	'IN of 10,000 on values' => q{'a IN (' || series('%s * 2', ',', 10000) || ')'},
	'IN of 10,000 on ranges' => q{'x IN (' || series('%s + 999', ',', 10000) || ')'},
	'IN of 100,000' => q{'x IN (' || series('%s + 999', ',', 50000) || ',' || series('-%s', ',', 50000) || ')'},
	'OR of 10,000 on one column' => q{series('x = %s + 999', ' OR ', 10000)},
	'AND of 10,000 on one column' => q{series('a <> %s * 2', ' AND ', 10000)},
	'a long OR with a NULL' => q{series('a = %s', ' OR ', 150) || ' OR a = NULL::integer'},
	'long chains side by side' =>
	  q{concat_ws(' OR ', series('a = %s', ' OR ', 120), series('b = %s', ' OR ', 120), 'b > 300', 'c = 1')},
	'OR of 200 pairs of values' => q{some_rows('(a = %s AND b = %s)')},
	'OR of 200 triples of values' => q{some_rows('(a = %s AND b = %s AND c = %s)')},
	'OR of 200 pairs of ranges' => "some_rows('($range_pair)')",
	'OR of 200 triples of ranges' => "some_rows('($range_triple)')",
	'1,000 levels of AND and OR' => q{nest('(a = 1 OR (b < 99 AND ', 'c > 5', '))', 500)},
	'an expression of 90 levels' => q{nest('', 'x', ' + 1', 90) || ' >= 590'},
	'a CASE of 1,000 branches' => q{'CASE a ' || series('WHEN %s THEN %s', ' ', 1000) || ' END > 500'});

for my $name (sort keys %large)
{
	for my $sign (q{}, 'NOT ')
	{
		my ($truth, @answers) = split /[|]/, sql(
			$node, qq{
			SELECT count_where('off', p), round(edb_estimate('s', p)), count_where('require', p)
			FROM concat('$sign(', $large{$name}, ')') p});

		is_deeply(\@answers, [ $truth, $truth ], "$sign$name: the function and the scan count $truth");
	}
}

# Inside a bucket there is no true answer to compare with.
for my $case (
	[ 's', q{series('(x = %s AND y = %s AND z = %s)', ' OR ', 200)}, 'points inside ranges' ],
	[ 's', q{series('x = %s * 2', ' OR ', 10000)}, 'values inside ranges' ],
	[ 'common', q{'w IN (' || series('md5(''%s'')', ',', 10000) || ')'}, 'values that are not kept' ])
{
	my ($summary, $predicate, $name) = @$case;

	is( sql(
			$node, qq{
			SELECT round(edb_estimate('$summary', p) + edb_estimate('$summary', 'NOT (' || p || ')'))
			FROM concat($predicate) p}),
		3000,
		"many $name and their complement make up the table");
}

sub is_refused
{
	my ($call, $expected) = @_;
	my ($state, $hint, $seconds) = split /[|]/, sql($node, "SELECT * FROM attempt(\$call\$$call\$call\$)");

	note "$seconds s: $call";
	return ok($state eq $expected && $hint ne q{} && $seconds <= $max_seconds, "$expected: $call")
	  || diag "SQLSTATE $state after $seconds s, with the hint \"$hint\"";
}

my $deep = q{nest('abs(', 'x', ')', 2000)};
my $doubling = q{nest('CASE ', 'x', ' WHEN 1 THEN 2 WHEN 2 THEN 1 END', 30)};
my @exploding = (
	q{series('(a = %s AND b = %1$s) OR (c = %1$s AND x / 10 = %1$s)', ' OR ', 280)},
	q{series('(a <> %s OR b <> %1$s) AND (c <> %1$s OR x / 10 <> %1$s) AND (y / 10 <> %1$s OR z / 10 <> %1$s)',
	         ' AND ', 100)},
	q{'NOT (' || series('(x = %s AND y = %s)', ' OR ', 3000) || ')'},
	q{nest('(a = 1 OR ', 'b = 1', ') IS UNKNOWN', 40)},
	"$deep || ' > 5'");

for my $predicate (@exploding)
{
	is_refused("edb_estimate('s', $predicate)", '54001');
	is_refused("count_where('require', $predicate)", '54001');
	is(sql($node, "SELECT count_where('on', p) - count_where('off', p) FROM concat($predicate) p"),
		0, 'without "require", the query runs exactly');
}

is_refused($_, '54001')
  for (
	q{edb_estimate('s', repeat('a = 1 OR b = 1 OR ', 50000) || 'false')},
	q{edb_estimate('common', series('%s::text <> w', ' AND ', 40000))},
	q{edb_estimate('wide', series('%s * 2 <> n', ' AND ', 40000))},
	q{edb_estimate('wide', series('%s * 2 = n', ' OR ', 40000))},
	q{edb_estimate('s', 'a IN (' || repeat('1,', 500000) || '1)')},
	q{edb_estimate('s', 'a = ANY ($1)', array_fill(1, ARRAY[5000000]))},
	q{edb_estimate('s', repeat('a = ANY ($1) OR ', 1000) || 'false', array_fill(1, ARRAY[100000]))},
	q{edb_estimate('s', nest('', 'x', ' + 1', 200000) || ' > 5')},
	"edb_estimate('s', $doubling || ' > 5')",
	q{edb_estimate('s', nest('(', 'a = 1', ') BETWEEN false AND true', 20))},
	q{edb_estimate('s', nest('(', 'a = 1', ') IN (b = 1, c = 1)', 30))},
	"edb_sum('s', $deep)",
	"edb_avg('s', $doubling)",
	q{edb_sum('s', 'greatest(' || repeat('x,', 100000) || 'x)')},
	"edb_group_by('s', ARRAY[$deep])",
	"edb_group_by('s', ARRAY[$doubling])");

my $long = q{'a IN (' || repeat('1,', 5000000) || '1)'};
my $many = q{array_fill('a'::text, ARRAY[10000000])};

is_refused($_, '54000')
  for (
	(map { "edb_$_('s', $long)" } qw(estimate probability interval sum avg)),
	"edb_sum('s', 'a', $long)",
	"edb_group_by('s', '{a}', $long)",
	"edb_group_by('s', ARRAY[$long])",
	"edb_group_by('s', $many)",
	"create_summary('n', 't', ARRAY[$long])",
	"create_summary('n', 't', $many)",
	"create_summary('n', 't', statistics => $many)",
	"create_summary('n', 't', buckets => jsonb_build_object($long, 1))",
	q{create_summary('n', 't', statistics => ARRAY[repeat('a,', 400000) || 'b'])},
	q{create_summary('n', 't', statistics => array_fill('a, b'::text, ARRAY[257]))});

my $nested = q{nest('[', '1', ']', 5000)::jsonb};

is_refused($_, '22023')
  for (
	q{edb_group_by('s', array_fill('a'::text, ARRAY[129]))},
	q{create_summary('n', 't', budget => '65MB')},
	q{create_summary('n', 't', buckets => '{"x": 65531}')},
	q{create_summary('n', 't', buckets => jsonb_build_object('x', array_fill(1, ARRAY[500000])))},
	"create_summary('n', 't', buckets => jsonb_build_object('x', $nested))",
	"create_summary('n', 't', options => jsonb_build_object('method', $nested))",
	"create_summary_from_counts('n', '{t}', jsonb_build_object('tolerance', $nested))",
	q{create_summary_from_counts('n', array_fill('t'::regclass, ARRAY[1000000]))});

is_refused(q{create_summary('n', 't', array_fill('a'::text, ARRAY[65]))}, '54011');
is_refused(q{create_summary(repeat('n', 10000000), 't')}, '42622');
is_refused("$_(repeat('n', 10000000))", '42704') for qw(edb_estimate edb_validate refresh_summary drop_summary);

done_testing();
