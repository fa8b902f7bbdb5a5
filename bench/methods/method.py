"""What the benchmark needs from a way of answering counts."""

from abc import ABC, abstractmethod
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

from bench.benchmark import Benchmark
from bench.database import Database


@dataclass(frozen=True)
class Build:
    size_bytes: int
    seconds: float | None
    note: str


class Method(ABC):
    name: str

    def __init__(self, database: Database, benchmark: Benchmark) -> None:
        self.database = database
        self.benchmark = benchmark

    @abstractmethod
    def built(self, repeats: int) -> AbstractContextManager[Build]:
        """Builds what the method answers from, and removes it afterwards."""

    @abstractmethod
    def count_sql(self, predicate: str) -> str:
        """The statement that a client would send."""

    def read_count(self, value: Any) -> float:
        """The count, from the one value that the statement returns."""
        return float(value)
