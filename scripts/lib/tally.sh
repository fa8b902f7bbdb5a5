# shellcheck shell=bash
# Counts the tests in a suite's output. Each function prints "PASSED FAILED".

# A program that crashes or breaks its plan is one failure, even if none of its checks failed.
tally_prove() {
    awk '
        /^Files=[0-9]+, Tests=/ { split($2, field, /[=,]/); total = field[2] }
        /\(Wstat: .* Failed: [0-9]+\)$/ { checks = $NF + 0; failed += checks; broken += !checks }
        /^Result: PASS/ { broken = 0 }
        END { print (total > failed ? total - failed : 0), failed + broken }
    ' "$1"
}

tally_pg_regress() {
    awk '
        /^test .* \.\.\. ok / { passed++ }
        /^test .* \.\.\. FAILED / { failed++ }
        END { print passed + 0, failed + 0 }
    ' "$1"
}
