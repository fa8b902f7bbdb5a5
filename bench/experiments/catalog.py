"""The experiments by name, in the order that they run."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

from bench.benchmark import Benchmark, Dataset
from bench.database import Database
from bench.experiments import (
    budgets,
    choices,
    dashboards,
    duckdb,
    joins,
    overhead,
    paper,
    ranges,
    refreshes,
    scale,
    shards,
    solver,
    wide,
    writes,
)
from bench.layout import LAYOUTS
from bench.report import Target


@dataclass(frozen=True)
class Experiment:
    """Runs on each table that suits it."""

    name: str
    run: Callable[[Database, Dataset, Benchmark], list[Target]]
    tables: Collection[str] | None = None  # None: any

    def suits(self, benchmark: Benchmark) -> bool:
        return self.tables is None or benchmark.table in self.tables


@dataclass(frozen=True)
class Joint:
    """Runs once, on all the tables together."""

    name: str
    run: Callable[[Database, Dataset, list[Benchmark]], list[Target]]

    def suits(self, benchmark: Benchmark) -> bool:
        return True


@dataclass(frozen=True)
class Standalone:
    """Runs once, and needs none of the tables."""

    name: str
    run: Callable[[Database], list[Target]]

    def suits(self, benchmark: Benchmark) -> bool:
        return False


EXPERIMENTS: tuple[Experiment | Joint | Standalone, ...] = (
    Experiment("ranges", ranges.compare_methods),
    Joint("budgets", budgets.compare_budgets),
    Experiment("solver", solver.time_solver, solver.TABLES),
    Experiment("paper", paper.compare_with_samples, LAYOUTS),
    Experiment("choices", choices.compare_choices, LAYOUTS),
    Experiment("dashboards", dashboards.compare_settings),
    Joint("joins", joins.measure_joins),
    Standalone("overhead", overhead.count_overhead),
    Experiment("refreshes", refreshes.add_last_month),
    Joint("writes", writes.compare_writers),
    Experiment("duckdb", duckdb.compare_with_duckdb),
    Experiment("shards", shards.count_bytes),
    Standalone("wide", wide.measure_wide_table),
    Joint("scale", scale.compare_sizes),
)
