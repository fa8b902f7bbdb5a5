"""The solver on the paper's largest model: how close it gets, and how long it takes."""

from statistics import median

from bench.benchmark import Benchmark, Dataset
from bench.database import Database
from bench.layout import LAYOUTS
from bench.methods.exact import Exact
from bench.methods.summary import Fit, Summary
from bench.report import Target, duration, print_table

TABLES = ("flights", "synthetic_orders")

PER_SET = 1000
BUILD_REPEATS = 3
GROUP_BY_REPEATS = 7

MAX_ERROR_ROWS = 0.5
MAX_SOLVE_IN_GROUP_BYS = 2


def solve(summary: Summary, repeats: int) -> Fit:
    """The median times of several builds, and the worst of their other figures."""
    fits = []
    for _ in range(repeats):
        with summary.built(repeats=1):
            fits.append(summary.fit())
    return Fit(
        bytes=max(fit.bytes for fit in fits),
        statistics=max(fit.statistics for fit in fits),
        scan_ms=median(fit.scan_ms for fit in fits),
        solve_ms=median(fit.solve_ms for fit in fits),
        sweeps=max(fit.sweeps for fit in fits),
        max_error=max(fit.max_error for fit in fits),
    )


def print_fits(fits: dict[str, Fit], group_by_ms: float) -> None:
    rows = [
        (
            name,
            f"{fit.statistics:,}",
            f"{fit.bytes:,}",
            f"{fit.sweeps:,}",
            f"{fit.max_error:.3g}",
            duration(fit.scan_ms / 1000),
            duration(fit.solve_ms / 1000),
            f"{fit.solve_ms / group_by_ms:.2f}",
        )
        for name, fit in fits.items()
    ]
    header = ("model", "statistics", "bytes", "sweeps", "max_error", "scan", "solve", "/ GROUP BY")
    print_table(header, rows, "<>>>>>>>")


def time_solver(database: Database, dataset: Dataset, benchmark: Benchmark) -> list[Target]:
    table, layout = benchmark.table, LAYOUTS[benchmark.table]
    benchmark = layout.narrow(benchmark)

    def summary(name: str, *pairs: int) -> Summary:
        model = layout.model(name, pairs, by_value=False, method="composite", per_set=PER_SET)
        return Summary(database, benchmark, model)

    three_pairs, with_cycle = summary("three pairs", 1, 2, 3), summary("with a cycle", 1, 2, 3, 4)
    names = {number: f"({', '.join(pair)})" for number, pair in layout.pairs.items()}
    print(
        f"\n{table}: the solver, with {PER_SET:,} composite statistics on each of\n"
        f"{names[1]}, {names[2]} and {names[3]}: median of {BUILD_REPEATS} builds;\n"
        f"then one build with {names[4]} too, which makes a cycle\n"
    )
    keys = (layout.origin, layout.destination)
    group_by_ms = 1000 * Exact(database, benchmark).group_by_seconds(keys, GROUP_BY_REPEATS)
    fit = solve(three_pairs, BUILD_REPEATS)
    print_fits({three_pairs.name: fit, with_cycle.name: solve(with_cycle, 1)}, group_by_ms)
    print(f"\n  exact GROUP BY {', '.join(keys)}: {duration(group_by_ms / 1000)}")

    ratio = fit.solve_ms / group_by_ms
    return [
        Target(
            table,
            "largest error of a statistic, in rows",
            f"{fit.max_error:.3g}",
            f"at most {MAX_ERROR_ROWS}",
            fit.max_error <= MAX_ERROR_ROWS,
        ),
        Target(
            table,
            "solve time / exact GROUP BY time",
            f"{ratio:.2f}",
            f"at most {MAX_SOLVE_IN_GROUP_BYS}",
            ratio <= MAX_SOLVE_IN_GROUP_BYS,
        ),
    ]
