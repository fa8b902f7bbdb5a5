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

# Since 16, pg_regress speaks TAP.
tally_pg_regress() {
    awk '
        /^test .* \.\.\. ok / || /^ok [0-9]/ { passed++ }
        /^test .* \.\.\. FAILED / || /^not ok [0-9]/ { failed++ }
        END { print passed + 0, failed + 0 }
    ' "$1"
}
