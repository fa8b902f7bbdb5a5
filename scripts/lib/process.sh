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
# If a signal came, $interrupted and the status say which.
run_child() {
    local child status=0

    interrupted=
    env --default-signal=INT,QUIT -- "$@" <&0 &
    child=$!
    trap 'interrupted=130' INT
    trap 'interrupted=143; kill -TERM "$child" 2>/dev/null || true' HUP TERM
    wait "$child" || status=$?
    # A second `wait` can hang: bash may lose track of a child that ends as a signal arrives.
    while [[ $interrupted ]] && kill -0 "$child" 2>/dev/null; do
        sleep 0.1 || true
    done
    exit_on_signals
    return "${interrupted:-$status}"
}
