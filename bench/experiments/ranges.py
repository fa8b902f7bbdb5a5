"""Counts of random conjunctions: size, error, build time and query time of each method."""

from collections.abc import Iterator
from statistics import median

from bench.benchmark import Benchmark, Dataset, Query
from bench.database import Database, seconds_as_first_statement
from bench.errors import BenchError, MissingData
from bench.intervals import Intervals, ask_intervals, bounds_target, print_intervals
from bench.measurement import Measurement, choose_timed, measure, measure_built
from bench.methods.exact import Exact
from bench.methods.planner import Planner
from bench.methods.sample import Sample
from bench.methods.summary import Summary
from bench.report import Target, at_least, at_most, duration, print_table

BUILD_REPEATS = 3
GROUP_BY_REPEATS = 7
NEW_CONNECTIONS = 15

PERCENTILES = {"median": 50, "95th-percentile": 95, "99th-percentile": 99}
MAX_Q_ERRORS = {"flights": (1.01, 1.15, 1.7)}
MAX_Q_ERRORS_ELSEWHERE = (1.03, 2.0, 4.0)
MIN_COVERAGE = 0.93
MAX_HIGH_OVER_LOW = 1.5
MIN_SPEEDUP = 1000
MIN_FIRST_SPEEDUP = 20
MAX_BUILD_IN_GROUP_BYS = 6

# The tables that have speed targets, each with the GROUP BY that its build is held against.
REFERENCE_GROUP_BY = {
    "flights": ("origin", "destination"),
    "synthetic_orders": ("country", "category"),
}


def print_measurements(
    benchmark: Benchmark, measurements: list[Measurement], timed: list[Query]
) -> None:
    print(
        f"\n{benchmark.table}: {len(benchmark.columns)} columns, budget {benchmark.budget};"
        f" q-errors of {len(measurements[0].answers):,} queries,"
        f" median time of {len(timed):,}\n"
    )
    rows = [
        (
            each.method,
            f"{each.build.size_bytes:,}",
            *(f"{each.q_error(percent):.2f}" for percent in (50, 95, 99, 100)),
            duration(each.build.seconds),
            duration(each.median_seconds(timed)),
        )
        for each in measurements
    ]
    header = ("method", "bytes", "median", "95th", "99th", "max", "build", "query")
    print_table(header, rows, "<>>>>>>>")
    print()
    for each in measurements:
        print(f"  {each.method}: {each.build.note}")


def print_worst(measurement: Measurement, count: int) -> None:
    worst = sorted(measurement.answers, key=lambda answer: -answer.q_error)[:count]
    rows = [
        (f"{it.q_error:.2f}", f"{it.count:,.1f}", f"{it.query.true_count:,}", it.query.predicate)
        for it in worst
    ]
    print()
    print_table(("q-error", "estimate", "truth", "predicate"), rows, ">>><")


def check_true_counts(exact: Measurement) -> None:
    for answer in exact.answers:
        if answer.count != answer.query.true_count:
            raise BenchError(
                f"the workload does not match its table: {answer.count:.0f} rows, not"
                f" {answer.query.true_count}, have {answer.query.predicate}"
            )


def point_queries(database: Database, dataset: Dataset, benchmark: Benchmark) -> list[Query]:
    try:
        templates = dataset.point_queries(database, benchmark)
    except MissingData:
        return []
    return [query for template in templates for query in template.queries]


def time_first_estimates(summary: Summary, timed: list[Query]) -> list[float]:
    return [
        seconds_as_first_statement(summary.count_sql(query.predicate))
        for query in timed[:NEW_CONNECTIONS]
    ]


def accuracy_targets(table: str, summary: Measurement, sample: Measurement) -> Iterator[Target]:
    limits = MAX_Q_ERRORS.get(table, MAX_Q_ERRORS_ELSEWHERE)
    for (name, percent), limit in zip(PERCENTILES.items(), limits):
        yield at_most(table, f"{name} q-error", summary.q_error(percent), limit, ".3f")
    ratio = summary.q_error(95) / sample.q_error(95)
    yield Target(
        table, "95th-percentile q-error / the sample's", f"{ratio:.2f}", "below 1", ratio < 1
    )


def interval_targets(table: str, ranges: Intervals) -> Iterator[Target]:
    yield Target(
        table,
        "intervals that hold the truth",
        f"{ranges.coverage:.1%}",
        f"at least {MIN_COVERAGE:.0%}",
        ranges.coverage >= MIN_COVERAGE,
    )
    if (width := ranges.high_over_low) is not None:
        yield at_most(table, "median high / low of large counts", width, MAX_HIGH_OVER_LOW, ".3f")


def speed_targets(
    table: str, exact: float, estimate: float, first_estimate: float
) -> Iterator[Target]:
    yield at_least(table, "exact count time / estimate time", exact / estimate, MIN_SPEEDUP, ",.1f")
    yield at_least(
        table,
        "the same, for a connection's first estimate",
        exact / first_estimate,
        MIN_FIRST_SPEEDUP,
        ",.1f",
    )


def build_target(table: str, summary: Measurement, group_by_seconds: float) -> Target:
    assert summary.build.seconds is not None
    ratio = summary.build.seconds / group_by_seconds
    return at_most(table, "build time / exact GROUP BY time", ratio, MAX_BUILD_IN_GROUP_BYS)


def compare_methods(database: Database, dataset: Dataset, benchmark: Benchmark) -> list[Target]:
    table = benchmark.table
    queries = dataset.range_queries(database, benchmark)
    timed = choose_timed(queries)
    points = point_queries(database, dataset, benchmark)

    # Figures that are divided by each other are measured back to back, so that the
    # machine's speed has little time to drift.
    scan = Exact(database, benchmark)
    exact = measure(scan, timed, BUILD_REPEATS)
    check_true_counts(exact)
    keys = REFERENCE_GROUP_BY.get(table)
    group_by_seconds = scan.group_by_seconds(keys, GROUP_BY_REPEATS) if keys else 0
    ours = Summary(database, benchmark)
    with ours.built(BUILD_REPEATS) as build:
        firsts = time_first_estimates(ours, timed)
        summary = measure_built(ours, build, queries)
        intervals = {"ranges": ask_intervals(ours, queries)}
        if points:
            intervals["points"] = ask_intervals(ours, points)
    sample = measure(Sample(database, benchmark), queries, BUILD_REPEATS)
    planner = measure(Planner(database, benchmark), queries, BUILD_REPEATS)

    print_measurements(benchmark, [summary, sample, planner, exact], timed)
    print(
        f"  a connection's first estimate: {duration(median(firsts))}, the median of"
        f" {len(firsts)}; {duration(firsts[0])} in the first connection after the build"
    )
    if keys:
        print(f"  exact GROUP BY {', '.join(keys)}: {duration(group_by_seconds)}")
    print_intervals(table, intervals)

    targets = [
        *accuracy_targets(table, summary, sample),
        *interval_targets(table, intervals["ranges"]),
        bounds_target(table, intervals.values()),
    ]
    if keys:
        targets += speed_targets(
            table, exact.median_seconds(timed), summary.median_seconds(timed), median(firsts)
        )
        targets.append(build_target(table, summary, group_by_seconds))
    return targets


def check_summary(database: Database, dataset: Dataset, benchmark: Benchmark, worst: int) -> None:
    """The quick form, for tuning: one build, no other method, no targets."""
    queries = dataset.range_queries(database, benchmark)
    summary = measure(Summary(database, benchmark), queries, build_repeats=1)
    print_measurements(benchmark, [summary], queries)
    if worst > 0:
        print_worst(summary, worst)
