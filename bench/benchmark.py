"""What a benchmark consists of, wherever its data comes from."""

from dataclasses import dataclass
from typing import Protocol

from bench.database import Database, identifier

SEED = 1


@dataclass(frozen=True)
class Benchmark:
    table: str
    budget: str
    columns: tuple[str, ...]

    def budget_bytes(self, database: Database) -> int:
        return int(database.value(database.bind("SELECT pg_size_bytes(%s)", self.budget)))

    def row_count(self, database: Database) -> int:
        return int(database.value(f"SELECT count(*) FROM {identifier(self.table)}"))

    def column_types(self, database: Database) -> dict[str, str]:
        rows = database.run(
            database.bind(
                "SELECT attname, format_type(atttypid, atttypmod) FROM pg_attribute"
                " WHERE attrelid = %s::regclass",
                identifier(self.table),
            )
        )
        types = {name: type_name for name, type_name in rows}
        return {column: types[column] for column in self.columns}


@dataclass(frozen=True)
class Query:
    predicate: str
    true_count: int


@dataclass(frozen=True)
class Template:
    """Queries that each ask for one combination of values of the same columns."""

    columns: tuple[str, ...]
    heavy: list[Query]  # the most common combinations
    light: list[Query]  # the rarest that occur
    absent: list[Query]

    @property
    def queries(self) -> list[Query]:
        return self.heavy + self.light + self.absent


class Dataset(Protocol):
    description: str
    benchmarks: list[Benchmark]

    def load(self, database: Database, benchmarks: list[Benchmark]) -> None:
        """Creates and fills the tables that these benchmarks need."""

    def range_queries(self, database: Database, benchmark: Benchmark) -> list[Query]:
        """Conjunctions over the benchmark's columns, with their true counts."""

    def point_queries(self, database: Database, benchmark: Benchmark) -> list[Template]:
        """Raises MissingData if the benchmark has none."""

    def statements(self, workload: str, benchmark: Benchmark) -> list[str]:
        """Those of "dashboards" or "must_be_exact" that read the benchmark's table, if any."""
