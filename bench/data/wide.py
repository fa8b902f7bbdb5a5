"""A generated table of 40 columns, in eight groups of five.

Each group's columns are noisy functions of a hidden factor. Each factor follows the one before,
and a group's score also follows a distant factor, so that the dependencies have cycles.
"""

from bench.benchmark import Benchmark

ROWS = 200_000
GROUPS = 8
DISTANT = 3

NOISE = "(random() - random())"


def group_columns(group: int) -> dict[str, str]:
    factor, distant = f"factor{group}", f"factor{(group + DISTANT) % GROUPS}"
    kind = f"chr(109 + round(4 * {factor})::integer)"
    return {
        f"kind{group}": kind,
        f"subkind{group}": f"{kind} || floor(6 * random() ^ 2)",
        f"amount{group}": f"ceil(40 * exp(1.5 * {factor} + 0.6 * {NOISE}))::integer",
        f"score{group}": f"round(50 + 15 * ({factor} - {distant}) + 6 * {NOISE})::integer",
        f"day{group}": f"date '2024-07-01' + round(60 * {factor} + 45 * {NOISE})::integer",
    }


COLUMNS = {name: sql for group in range(GROUPS) for name, sql in group_columns(group).items()}

BENCHMARK = Benchmark("synthetic_wide", "256kB", tuple(COLUMNS))


def rows_sql() -> str:
    """Gives the same rows after the same setseed."""
    factors = f"SELECT {NOISE} AS factor0 FROM generate_series(1, {ROWS})"
    for group in range(1, GROUPS):
        factor = f"0.6 * factor{group - 1} + {NOISE} AS factor{group}"
        factors = f"SELECT *, {factor} FROM ({factors}) AS earlier"
    outputs = ", ".join(f"{sql} AS {name}" for name, sql in COLUMNS.items())
    return f"SELECT {outputs} FROM ({factors}) AS factors"
