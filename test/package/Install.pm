# Getting the sources as a user would, and a private PostgreSQL to install them in.
package Install;

use strict;
use warnings;

use Carp qw(croak);
use Exporter qw(import);
use IPC::Run;
use PostgreSQL::Test::Utils;

our @EXPORT_OK = qw(output_of clone_sources version_of copy_postgres);

# Runs a command in a directory. A failure ends the test, with all that the command said.
sub output_of
{
	my ($directory, @command) = @_;
	my ($out, $err) = ('', '');

	IPC::Run::run([ 'env', '-C', $directory, @command ], '<', \undef, '>', \$out, '2>', \$err)
	  or croak "@command failed:\n$out$err";
	chomp $out;
	return $out;
}

# Returns a new clone, whose path has a space in it.
sub clone_sources
{
	my $parent = PostgreSQL::Test::Utils::tempdir();

	output_of($parent, 'git', 'clone', "file://$ENV{EDB_ORIGIN}", 'my clone');
	return "$parent/my clone";
}

sub version_of
{
	my ($sources) = @_;
	my ($version) = slurp_file("$sources/entropydb.control") =~ /^default_version = '(.+)'$/m;

	return $version;
}

# Returns the prefix of a new copy without the extension, and a PATH that leads to it.
sub copy_postgres
{
	my $prefix = PostgreSQL::Test::Utils::tempdir();
	my $bindir = "$prefix$ENV{EDB_BINDIR}";

	output_of($prefix, 'cp', '-RP', "$ENV{EDB_STAGED}/.", '.');
	for my $option (qw(--pkglibdir --sharedir))
	{
		my $directory = output_of($prefix, "$bindir/pg_config", $option);

		index($directory, "$prefix/") == 0 or croak "make would install into $directory";
	}
	return ($prefix, "$bindir:$ENV{PATH}");
}

1;
