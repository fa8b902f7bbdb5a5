"""The experiments by name, in the order that they run."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

from bench.benchmark import Benchmark, Dataset
from bench.database import Database
from bench.experiments import choices, paper, ranges, solver
from bench.layout import LAYOUTS
from bench.report import Target


@dataclass(frozen=True)
class Experiment:
    name: str
    run: Callable[[Database, Dataset, Benchmark], list[Target]]
    tables: Collection[str] | None = None  # None: any

    def suits(self, benchmark: Benchmark) -> bool:
        return self.tables is None or benchmark.table in self.tables


EXPERIMENTS = (
    Experiment("ranges", ranges.compare_methods),
    Experiment("solver", solver.time_solver, solver.TABLES),
    Experiment("paper", paper.compare_with_samples, LAYOUTS),
    Experiment("choices", choices.compare_choices, LAYOUTS),
)
