# Installing from a clone by URL.
use strict;
use warnings;

use Install qw(output_of clone_sources version_of copy_postgres);
use Readme qw(install_as_readme_says check_readme_example);
use Test::More;

my $clone = clone_sources();
my (undef, $path) = copy_postgres();
local $ENV{PATH} = $path;

# The tarball's test builds the same sources with the defaults, which takes far longer.
install_as_readme_says($clone, 'COPT=-O0', 'with_llvm=no');
is(output_of($clone, qw(git status --porcelain)), '', 'git ignores what the build leaves');
check_readme_example("$clone/README.md", version_of($clone));

done_testing();
