"""Counts of random conjunctions: size, error, build time and query time of each method."""

import random
from collections.abc import Iterator

from bench.benchmark import SEED, Benchmark, Dataset, Query
from bench.database import Database
from bench.errors import BenchError
from bench.measurement import Measurement, measure
from bench.methods.exact import Exact
from bench.methods.planner import Planner
from bench.methods.sample import Sample
from bench.methods.summary import Summary
from bench.report import Target, duration, print_table

BUILD_REPEATS = 3
GROUP_BY_REPEATS = 7
TIMED_QUERIES = 200  # exact counts are too slow to run the whole workload

MAX_Q_ERROR_95TH = 3
MIN_SPEEDUP = 500
MAX_BUILD_IN_GROUP_BYS = 10

# The tables that have speed targets, each with the GROUP BY that its build is held against.
REFERENCE_GROUP_BY = {
    "flights": ("origin", "destination"),
    "synthetic_orders": ("country", "category"),
}


def choose_timed(queries: list[Query]) -> list[Query]:
    return random.Random(SEED).sample(queries, min(TIMED_QUERIES, len(queries)))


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


def accuracy_targets(table: str, summary: Measurement, sample: Measurement) -> Iterator[Target]:
    ours, theirs = summary.q_error(95), sample.q_error(95)
    yield Target(
        table,
        "95th-percentile q-error",
        f"{ours:.2f}",
        f"at most {MAX_Q_ERROR_95TH}",
        ours <= MAX_Q_ERROR_95TH,
    )
    yield Target(table, "the same / the sample's", f"{ours / theirs:.2f}", "below 1", ours < theirs)


def speedup_target(
    table: str, summary: Measurement, exact: Measurement, timed: list[Query]
) -> Target:
    speedup = exact.median_seconds(timed) / summary.median_seconds(timed)
    return Target(
        table,
        "exact count time / estimate time",
        f"{speedup:,.1f}",
        f"at least {MIN_SPEEDUP}",
        speedup >= MIN_SPEEDUP,
    )


def build_target(table: str, summary: Measurement, group_by_seconds: float) -> Target:
    assert summary.build.seconds is not None
    ratio = summary.build.seconds / group_by_seconds
    return Target(
        table,
        "build time / exact GROUP BY time",
        f"{ratio:.2f}",
        f"at most {MAX_BUILD_IN_GROUP_BYS}",
        ratio <= MAX_BUILD_IN_GROUP_BYS,
    )


def compare_methods(database: Database, dataset: Dataset, benchmark: Benchmark) -> list[Target]:
    table = benchmark.table
    queries = dataset.range_queries(database, benchmark)
    timed = choose_timed(queries)

    # Figures that are divided by each other are measured back to back, so that the
    # machine's speed has little time to drift.
    scan = Exact(database, benchmark)
    exact = measure(scan, timed, BUILD_REPEATS)
    check_true_counts(exact)
    keys = REFERENCE_GROUP_BY.get(table)
    group_by_seconds = scan.group_by_seconds(keys, GROUP_BY_REPEATS) if keys else 0
    summary = measure(Summary(database, benchmark), queries, BUILD_REPEATS)
    sample = measure(Sample(database, benchmark), queries, BUILD_REPEATS)
    planner = measure(Planner(database, benchmark), queries, BUILD_REPEATS)

    print_measurements(benchmark, [summary, sample, planner, exact], timed)
    targets = list(accuracy_targets(table, summary, sample))
    if keys:
        print(f"  exact GROUP BY {', '.join(keys)}: {duration(group_by_seconds)}")
        targets.append(speedup_target(table, summary, exact, timed))
        targets.append(build_target(table, summary, group_by_seconds))
    return targets


def check_summary(database: Database, dataset: Dataset, benchmark: Benchmark, worst: int) -> None:
    """The quick form, for tuning: one build, no other method, no targets."""
    queries = dataset.range_queries(database, benchmark)
    summary = measure(Summary(database, benchmark), queries, build_repeats=1)
    print_measurements(benchmark, [summary], queries)
    if worst > 0:
        print_worst(summary, worst)
