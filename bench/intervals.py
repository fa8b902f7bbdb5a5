"""Holds edb_interval against the true counts of a workload."""

import math
from collections.abc import Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass
from statistics import fmean, median

from bench.benchmark import Query
from bench.database import Database
from bench.methods.summary import Summary
from bench.report import Target, duration, print_table

CONFIDENCE = 0.95
LARGE_COUNT = 100


@dataclass(frozen=True)
class Interval:
    truth: int
    seconds: float
    low: float
    high: float
    at_least: int
    at_most: int
    exact: bool


@dataclass(frozen=True)
class Intervals:
    answers: list[Interval]

    @property
    def coverage(self) -> float:
        return fmean(each.low <= each.truth <= each.high for each in self.answers)

    @property
    def high_over_low(self) -> float | None:
        """The median where the truth is large, if it is anywhere."""
        large = [each for each in self.answers if each.truth >= LARGE_COUNT]
        ratios = [each.high / each.low if each.low > 0 else math.inf for each in large]
        return median(ratios) if ratios else None

    @property
    def out_of_bounds(self) -> int:
        return sum(not each.at_least <= each.truth <= each.at_most for each in self.answers)

    def cells(self) -> list[str]:
        return [
            f"{len(self.answers):,}",
            f"{self.coverage:.1%}",
            "-" if self.high_over_low is None else f"{self.high_over_low:.3f}",
            f"{fmean(each.exact for each in self.answers):.1%}",
            f"{self.out_of_bounds:,}",
            duration(median(each.seconds for each in self.answers)),
        ]


def ask_intervals(summary: Summary, queries: list[Query]) -> Intervals:
    """Of a summary that is built. A new connection has cached nothing of these predicates."""
    answers = []
    with closing(Database()) as database:
        for query in queries:
            [row], seconds = database.timed(summary.interval_sql(query.predicate, CONFIDENCE))
            answers.append(Interval(query.true_count, seconds, *row))
    return Intervals(answers)


def print_intervals(table: str, workloads: Mapping[str, Intervals]) -> None:
    print(
        f"\n{table}: edb_interval at {CONFIDENCE:.0%}; high / low is the median where the truth"
        f" is {LARGE_COUNT} or more\n"
    )
    header = ("workload", "queries", "coverage", "high / low", "exact", "out of bounds", "query")
    print_table(header, [(name, *each.cells()) for name, each in workloads.items()], "<>>>>>>")


def bounds_target(table: str, workloads: Iterable[Intervals]) -> Target:
    outside = sum(each.out_of_bounds for each in workloads)
    return Target(table, "truths outside at_least..at_most", f"{outside:,}", "none", outside == 0)
