# shellcheck shell=bash
# For suites whose tests start their own servers through PostgreSQL::Test::Cluster.
# shellcheck disable=SC2154  # Variables are shared with common.sh and sandbox.sh.

# A test that is killed leaves its servers running.
remove_servers_and_sandbox() {
    local pid_file

    if [[ ${scratch:-} ]]; then
        for pid_file in "$scratch"/tmp_check/*/pgdata/postmaster.pid; do
            env -C "$scratch" "${unprivileged[@]}" "$("$pg_config" --bindir)/pg_ctl" \
                stop --silent --mode=immediate -D "${pid_file%/*}" || true
        done
    fi
    remove_sandbox
}

# Usage: prove_in_sandbox SUITE FILE...
# Runs files of test/SUITE as the unprivileged user, and leaves their logs in build/SUITE.
prove_in_sandbox() {
    local suite=$1 file tests=() pgxs_tests status=0

    # The unprivileged user may not be able to read the checkout.
    mkdir -p "$sandbox/test" "$build"
    cp -R "$root/test/$suite" "$sandbox/test"
    chmod -R a+rX "$sandbox/test"
    for file in "${@:2}"; do
        tests+=("test/$suite/${file##*/}")
    done

    rm -rf "${build:?}/$suite"
    pgxs_tests=$staged$(dirname "$("$pg_config" --pgxs)")/../test
    run_child env -C "$sandbox" HOME="$scratch" TMPDIR="$scratch" TESTDIR="$scratch" \
        TESTDATADIR="$scratch/tmp_check" TESTLOGDIR="$scratch/tmp_check/log" \
        PG_TEST_PORT_DIR="$scratch/ports" \
        LC_ALL=C.UTF-8 PG_REGRESS="$pgxs_tests/regress/pg_regress" "${unprivileged[@]}" \
        prove --norc --failures -I "$pgxs_tests/perl" -I "test/$suite" "${tests[@]}" || status=$?

    if [[ -d $scratch/tmp_check/log ]]; then
        cp -R "$scratch/tmp_check/log" "$build/$suite"
        ((status == 0)) || say "The logs are in build/$suite."
    fi
    return "$status"
}
