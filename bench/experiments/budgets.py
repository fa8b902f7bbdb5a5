"""Error against size, beside a sample's, and whether the same data gives the same summary."""

import dataclasses
from dataclasses import dataclass
from itertools import pairwise

from bench.benchmark import SEED, Benchmark, Dataset
from bench.database import Database
from bench.measurement import Measurement, measure
from bench.methods.sample import Sample
from bench.methods.summary import Summary
from bench.paths import BUILD
from bench.plot import Panel, Point, error_by_bytes
from bench.report import Target, all_of, print_table, print_warnings
from bench.sampling import sample_sql
from bench.tables import scratch_table

FACTORS = (0.25, 0.5, 1, 2, 4)
PLOT = BUILD / "bench" / "error-by-bytes.svg"

# A mean log q-error is worse than the one before if it rises by more than both of these.
RELATIVE_SLACK = 0.05
ABSOLUTE_SLACK = 0.002


@dataclass(frozen=True)
class Step:
    budget: int
    ours: Measurement
    sample: Measurement


def measure_steps(database: Database, dataset: Dataset, benchmark: Benchmark) -> list[Step]:
    queries = dataset.range_queries(database, benchmark)
    steps = []
    for factor in FACTORS:
        budget = round(factor * benchmark.budget_bytes(database))
        resized = dataclasses.replace(benchmark, budget=f"{budget} bytes")
        ours = measure(Summary(database, resized), queries, build_repeats=1)
        sample = measure(Sample(database, resized), queries, build_repeats=1)
        steps.append(Step(budget, ours, sample))
    return steps


def print_steps(steps: list[Step]) -> None:
    rows = [
        (
            f"{step.budget / 1024:g}kB" if each is step.ours else "",
            each.method,
            f"{each.build.size_bytes:,}",
            *(f"{each.q_error(percent):.2f}" for percent in (50, 95, 99, 100)),
            f"{each.mean_log_q_error():.4f}",
        )
        for step in steps
        for each in (step.ours, step.sample)
    ]
    header = ("budget", "method", "bytes", "median", "95th", "99th", "max", "mean log")
    print_table(header, rows, "><>>>>>>")


def growth_target(table: str, steps: list[Step]) -> Target:
    errors = [step.ours.mean_log_q_error() for step in steps]
    passed = [
        after - before <= max(RELATIVE_SLACK * before, ABSOLUTE_SLACK)
        for before, after in pairwise(errors)
    ]
    return all_of(table, "larger budgets that do no worse", passed)


def digest(database: Database, benchmark: Benchmark) -> str:
    summary = Summary(database, benchmark)
    with summary.built(repeats=1):
        return summary.digest()


def sameness_targets(database: Database, benchmark: Benchmark) -> list[Target]:
    usual = digest(database, benchmark)
    with (
        database.setting("entropydb.max_workers", "0"),
        database.setting("max_parallel_workers_per_gather", "0"),
    ):
        alone = digest(database, benchmark)
    copy = dataclasses.replace(benchmark, table="bench_shuffled")
    every_row = sample_sql(benchmark, benchmark.row_count(database), SEED)
    with scratch_table(database, copy.table, every_row):
        shuffled = digest(database, copy)

    others = {"built by one process": alone, "of the rows in random order": shuffled}
    print(f"\n  md5 of the summary at {benchmark.budget}: {usual}")
    for name, other in others.items():
        print(f"  {name}: {other}")
    return [
        Target(
            benchmark.table,
            f"the summary {name}",
            "same" if other == usual else "different",
            "same",
            other == usual,
        )
        for name, other in others.items()
    ]


def point(measurement: Measurement) -> Point:
    return measurement.build.size_bytes, measurement.q_error(95)


def compare_budgets(
    database: Database, dataset: Dataset, benchmarks: list[Benchmark]
) -> list[Target]:
    targets, panels = [], {}
    for benchmark in benchmarks:
        print(
            f"\n{benchmark.table}: q-errors at {FACTORS[0]} to {FACTORS[-1]} times"
            f" the budget of {benchmark.budget}\n"
        )
        steps = measure_steps(database, dataset, benchmark)
        print_steps(steps)
        targets.append(growth_target(benchmark.table, steps))
        targets += sameness_targets(database, benchmark)
        print_warnings(database.take_warnings())
        panels[benchmark.table] = Panel(
            [point(step.ours) for step in steps], [point(step.sample) for step in steps]
        )
    PLOT.parent.mkdir(parents=True, exist_ok=True)
    PLOT.write_text(error_by_bytes(panels), encoding="utf-8")
    print(f"\nThe plot of error against bytes is in {PLOT.relative_to(BUILD.parent)}")
    return targets
