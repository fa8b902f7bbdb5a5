# Doing what a README says, word for word.
package Readme;

use strict;
use warnings;

use Carp qw(croak);
use Exporter qw(import);
use Install qw(output_of);
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

our @EXPORT_OK = qw(install_as_readme_says check_readme_example);

my $TOLERANCE = 0.03;

sub first_block
{
	my ($readme, $language) = @_;
	my ($block) = slurp_file($readme) =~ /^```$language\n(.*?)^```$/ms;

	return $block // croak "$readme has no $language block";
}

# The PostgreSQL on the PATH is the test's own, so sudo is left out.
sub install_as_readme_says
{
	my ($sources, @make_variables) = @_;
	my $commands = first_block("$sources/README.md", 'sh') =~ s/\bsudo //gr;

	delete local $ENV{PG_CONFIG};
	local $ENV{MAKEFLAGS} = join ' ', '-j' . output_of('.', 'nproc'), @make_variables;
	return output_of($sources, 'sh', '-ec', $commands);
}

sub is_near
{
	my ($estimate, $truth, $name) = @_;

	return cmp_ok(abs($estimate - $truth), '<=', $TOLERANCE * $truth, $name);
}

# Runs the statements in one session. Returns a list of rows, by column name, for each.
sub run_statements
{
	my ($node, @statements) = @_;
	my $output = output_of('.', 'psql', '-XAq', '-v', 'ON_ERROR_STOP=1', '-P', 'footer=off',
		'-d', $node->connstr('postgres'), map { ('-c', $_, '-c', '\echo ==') } @statements);

	return map { parse_rows($_) } split /^==\n?/m, $output;
}

sub parse_rows
{
	my ($table) = @_;
	my ($names, @lines) = map { [ split /[|]/ ] } split /\n/, $table;
	my @rows;

	for my $line (@lines)
	{
		push @rows, { map { $names->[$_] => $line->[$_] } keys @$names };
	}
	return \@rows;
}

# Starts a server of the PostgreSQL on the PATH, and holds the answers against exact ones.
sub check_readme_example
{
	my ($readme, $version) = @_;
	my @statements = grep { /\S/ } split /;(?: *--.*)?$/m, first_block($readme, 'sql');
	my $node = PostgreSQL::Test::Cluster->new('readme');

	$node->init;
	$node->start;
	my ($estimate, $interval, $groups) =
	  (run_statements($node, 'SELECT setseed(0)', @statements))[ -3 .. -1 ];
	my ($installed, $plan, $exact_groups) = run_statements(
		$node,
		q{SELECT extversion FROM pg_extension WHERE extname = 'entropydb'},
		"EXPLAIN $statements[-1]",
		$statements[-1] =~ s/edb_count/count/r);
	$node->stop;

	my %estimated = map { $_->{region} => $_ } @$groups;
	my %exact = map { $_->{region} => $_ } @$exact_groups;
	my $truth = $exact{south}{count};

	is($installed->[0]{extversion}, $version, 'the version is that of the sources');
	is_near($estimate->[0]{edb_estimate}, $truth, 'the estimate is near the count');
	cmp_ok($interval->[0]{low}, '<=', $truth, 'the interval starts below the count');
	cmp_ok($interval->[0]{high}, '>=', $truth, 'and ends above it');
	like(join("\n", map { values %$_ } @$plan), qr/Summary: o$/m, 'the summary answers the query');
	is_deeply([ sort keys %estimated ], [qw(south west)], 'with the groups that have rows');
	for my $region (sort keys %exact)
	{
		is_near($estimated{$region}{edb_count}, $exact{$region}{count}, "the count of $region");
		is_near($estimated{$region}{avg}, $exact{$region}{avg}, "the average of $region");
	}
	return;
}

1;
