# make dist, and installing from its tarball with the default flags.
use strict;
use warnings;

use File::Compare qw(compare);
use Install qw(output_of clone_sources version_of copy_postgres);
use PostgreSQL::Test::Utils;
use Readme qw(install_as_readme_says check_readme_example);
use Test::More;

my $clone = clone_sources();
my $version = version_of($clone);
my $tarball = "build/entropydb-$version.tar.gz";
my $parent = PostgreSQL::Test::Utils::tempdir() . '/my downloads';
my $sources = "$parent/entropydb-$version";

append_to_file("$clone/private notes", 'not for release');
is(output_of($clone, qw(make dist)), $tarball, 'make dist names the tarball');
mkdir $parent or BAIL_OUT("mkdir $parent: $!");
output_of($parent, 'tar', '-xf', "$clone/$tarball");
is_deeply(
	[ sort split /\n/, output_of($sources, qw(find . ! -type d -printf %P\n)) ],
	[ sort 'MANIFEST', split /\n/, output_of($clone, qw(git -c core.quotePath=false ls-files)) ],
	'it has the tracked files, their list, and nothing else');

my (undef, $path) = copy_postgres();
local $ENV{PATH} = $path;
install_as_readme_says($sources);
check_readme_example("$sources/README.md", $version);

output_of($sources, qw(make dist));
is(compare("$sources/$tarball", "$clone/$tarball"),
	0, 'packed again, without git and after a build, it has the same bytes');

unlink "$sources/MANIFEST";
command_fails_like(
	[ 'make', '-C', $sources, 'dist' ],
	qr/neither \.git nor a tarball's MANIFEST/,
	'with no list of files, make dist says so');

done_testing();
