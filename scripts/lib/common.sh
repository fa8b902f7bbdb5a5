# shellcheck shell=bash
# Sourced first by every script: strict mode, paths and messages.
# shellcheck disable=SC2034  # The variables are for the scripts that source this file.

set -euo pipefail

root=$(CDPATH='' cd -- "$(dirname -- "${BASH_SOURCE[0]}")/../.." && pwd)
build=$root/build
postgres_major=15

# Debian's pg_config on the PATH belongs to the newest version installed, not to ours.
pg_config=${PG_CONFIG:-/usr/lib/postgresql/$postgres_major/bin/pg_config}
if [[ -z ${PG_CONFIG:-} && ! -x $pg_config ]]; then
    pg_config=pg_config
fi

# Callbacks have fixed signatures, so unused parameters are normal in an extension.
c_warnings=(-Wall -Wextra -Wno-unused-parameter -Werror)

# A make that a script starts must not inherit the variables of the make that started it.
unset MAKEFLAGS MFLAGS MAKELEVEL MAKEOVERRIDES

# A pattern that matches no file stands for no file.
shopt -s nullglob

say() {
    printf '%s\n' "$*" >&2
}

die() {
    say "${0##*/}: $*"
    exit 1
}

require_version() {
    [[ $1 =~ ^[0-9]+(\.[0-9]+)?$ ]] || die "\"$1\" is not a version, such as 18 or 17.6"
}

# Sets $runnable to those of the test files that the server has the features for.
choose_runnable_tests() {
    local file

    runnable=()
    for file; do
        if grep -qsw icu "$file" &&
            ! grep -q '^#define USE_ICU' "$("$pg_config" --includedir-server)/pg_config.h"; then
            say "Skipping $file: this server was built without ICU."
        else
            runnable+=("$file")
        fi
    done
}

# Ends a test suite that is given no files.
require_tests() {
    if (($# == 0)); then
        say "This suite has no tests."
        exit 0
    fi
}
