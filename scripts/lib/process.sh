# shellcheck shell=bash
# For scripts that must clean up however they end.

# Runs the given function when the script exits, even on a signal.
on_exit() {
    # A second Ctrl-C must not cut the cleaning short.
    # shellcheck disable=SC2064  # The function's name is to be expanded now.
    trap "trap '' HUP INT PIPE TERM; $1" EXIT
    exit_on_signals
}

exit_on_signals() {
    trap 'exit 129' HUP
    trap 'exit 130' INT
    trap 'exit 141' PIPE
    trap 'exit 143' TERM
}

# Runs a program and returns its status. Bash holds signals back until a foreground command
# ends, so this one runs in the background and has them passed on. Ctrl-C reaches it from the
# terminal, and it alone decides what that means: psql only cancels its query.
# Afterwards $interrupted holds the exit status for the last signal, if one came.
# shellcheck disable=SC2034
run_child() {
    local child status signalled=yes

    interrupted=
    env --default-signal=INT,QUIT -- "$@" <&0 &
    child=$!
    trap 'signalled=yes interrupted=130' INT
    trap 'signalled=yes interrupted=143; kill -TERM "$child" 2>/dev/null || true' HUP TERM
    while [[ $signalled ]]; do
        signalled=
        status=0
        wait "$child" || status=$?
    done
    exit_on_signals
    return "$status"
}
