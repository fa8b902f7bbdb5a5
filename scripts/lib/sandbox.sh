# shellcheck shell=bash
# A temporary directory with a private copy of PostgreSQL that has the extension installed.
# shellcheck disable=SC2034,SC2154  # Variables are shared with common.sh and the caller.

sandbox=

# The prefix of a command that PostgreSQL would refuse to run as root.
unprivileged=(setpriv)
if ((EUID == 0)); then
    unprivileged+=(--reuid=nobody --regid="$(id -g nobody)" --clear-groups)
fi

# No variable of the user's may lead a client to another server, or change a test's output.
forget_postgres_environment() {
    local name

    for name in "${!PG@}"; do
        [[ $name == PG_CONFIG || $name == PG_TEST_TIMEOUT_DEFAULT ]] || unset "$name"
    done
    export PSQLRC=/dev/null
}

# PostgreSQL finds its libraries and shared files relative to its executable, so a copy that
# keeps the layout uses its own extension directory.
copy_installation() {
    local option directory

    for option in --bindir --pkglibdir --sharedir; do
        directory=$("$pg_config" "$option")
        mkdir -p "$1$directory"
        cp -R "$directory/." "$1$directory"
    done
    # Files of an installed version would otherwise stand in for ones missing from this build.
    find "$1" -name 'entropydb*' -prune -exec rm -r {} +
}

# Sets $sandbox; $scratch, which belongs to the unprivileged user; and $staged, the prefix
# of the copy. Puts the copy's programs first on the PATH. The copy lacks the extension.
# With EDB_TEST_IN_PLACE there is no copy, which is for an installation that is thrown away.
create_bare_sandbox() {
    local user_umask bindir

    [[ -z ${EDB_TEST_IN_PLACE:-} || -n ${PG_CONFIG:-} ]] ||
        die "EDB_TEST_IN_PLACE changes the installation, so name one in PG_CONFIG"
    forget_postgres_environment
    # A bare name must not come to mean the copy's program, which names other directories.
    pg_config=$(command -v "$pg_config") || die "no pg_config: run scripts/install-packages server"
    sandbox=$(mktemp -d --tmpdir entropydb.XXXXXX)
    sandbox=$(realpath "$sandbox")
    staged=$sandbox/install
    [[ -z ${EDB_TEST_IN_PLACE:-} ]] || staged=
    scratch=$sandbox/run
    bindir=$staged$("$pg_config" --bindir)

    user_umask=$(umask)
    umask 022
    [[ -z $staged ]] || copy_installation "$staged"
    umask "$user_umask"

    mkdir -m 700 "$scratch"
    if ((EUID == 0)); then
        chmod 755 "$sandbox"
        chown nobody: "$scratch"
    fi
    "${unprivileged[@]}" test -x "$bindir/postgres" ||
        die "the server's user cannot run programs in ${sandbox%/*}: set TMPDIR to another place"
    PATH=$bindir:$PATH
}

# The same, with the checkout's code installed in the copy.
create_sandbox() {
    local user_path=$PATH

    forget_postgres_environment
    "$root/scripts/build-extension"
    create_bare_sandbox
    # The copy's pg_config would name directories that have the prefix already.
    (umask 022 && PATH=$user_path "$root/scripts/build-extension" install DESTDIR="$staged")
}

remove_sandbox() {
    [[ -z $sandbox ]] || rm -rf "$sandbox"
}
