# make deb, and running what its package holds.
use strict;
use warnings;

use Install qw(output_of clone_sources version_of copy_postgres);
use Readme qw(check_readme_example);
use Test::More;

plan skip_all => "the package is for Debian's own PostgreSQL"
  if $ENV{PG_CONFIG} || $ENV{EDB_BINDIR} !~ m{^/usr/lib/postgresql/} || !-e '/etc/debian_version';

my $clone = clone_sources();
my $version = version_of($clone);
my $name = 'postgresql-15-entropydb';
my $architecture = output_of($clone, qw(dpkg --print-architecture));
my $package = "$clone/build/${name}_$version-1_$architecture.deb";

sub field
{
	my ($field) = @_;

	return output_of($clone, 'dpkg-deb', '--field', $package, $field);
}

delete local @ENV{qw(DEBFULLNAME DEBEMAIL)};
output_of($clone, qw(git config user.name), 'R&D / Packaging');
output_of($clone, qw(git config user.email packaging@example.org));
output_of($clone, qw(env DEB_BUILD_OPTIONS=noopt make deb));

is(output_of($clone, qw(git status --porcelain --ignored)),
	'!! build/', 'make deb leaves the sources alone');
is(field('Version'), "$version-1", "the package has the extension's version");
is(field('Maintainer'), 'R&D / Packaging <packaging@example.org>', "its maintainer is git's user");
like(field('Depends'), qr/\bpostgresql-15(?:,|$)/, 'it depends on the server');

my ($prefix, $path) = copy_postgres();
local $ENV{PATH} = $path;
output_of($prefix, 'dpkg-deb', '--extract', $package, '.');
check_readme_example("$prefix/usr/share/doc/$name/README.md", $version);

done_testing();
