"""Tables and workloads read from a folder.

    schema.sql                    creates the tables
    TABLE.csv.xz                  their rows, with a header; lookup tables are always loaded
    benchmarks.csv                table, budget, columns (separated by spaces)
    workloads/TABLE.ranges.csv    true_count, predicate
    workloads/TABLE.points.csv    template (columns, separated by spaces), kind (heavy, light
                                  or absent), true_count, predicate; optional
    workloads/dashboards.sql      one query a line, whose last column is its measure; optional
    workloads/must_be_exact.sql   one query a line; optional
"""

import csv
import lzma
from pathlib import Path

from bench.benchmark import Benchmark, Query, Template
from bench.data.statements import read_statements
from bench.database import Database
from bench.errors import BenchError, MissingData

KINDS = ("heavy", "light", "absent")


def read_csv(path: Path, *fields: str) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        records = list(csv.DictReader(file))
    if not records or not all(record.get(field) for record in records for field in fields):
        raise BenchError(f"{path} must have rows, each with the fields {', '.join(fields)}")
    return records


def read_query(path: Path, record: dict[str, str]) -> Query:
    try:
        return Query(record["predicate"], int(record["true_count"]))
    except ValueError as error:
        raise BenchError(f"{path} has a bad true_count: {error}") from error


def read_templates(path: Path) -> list[Template]:
    templates: dict[str, dict[str, list[Query]]] = {}
    for record in read_csv(path, "template", "kind", "true_count", "predicate"):
        kinds = templates.setdefault(record["template"], {})
        kinds.setdefault(record["kind"], []).append(read_query(path, record))
    for name, kinds in templates.items():
        if kinds.keys() != set(KINDS):
            raise BenchError(
                f'template "{name}" of {path} has the kinds {", ".join(kinds)},'
                f" not {', '.join(KINDS)}"
            )
    return [Template(tuple(name.split()), **kinds) for name, kinds in templates.items()]


class FolderDataset:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.description = f"the tables and workloads in {folder}"
        self.benchmarks = [
            Benchmark(record["table"], record["budget"], tuple(record["columns"].split()))
            for record in read_csv(folder / "benchmarks.csv", "table", "budget", "columns")
        ]

    def load(self, database: Database, benchmarks: list[Benchmark]) -> None:
        database.run((self._folder / "schema.sql").read_text(encoding="utf-8"))
        for table in [benchmark.table for benchmark in benchmarks] + self._lookup_tables():
            with lzma.open(self._folder / f"{table}.csv.xz") as rows:
                database.copy_csv(table, rows)

    def _lookup_tables(self) -> list[str]:
        """Those that are no benchmark's own are there to be joined."""
        tables = {path.name.removesuffix(".csv.xz") for path in self._folder.glob("*.csv.xz")}
        return sorted(tables - {benchmark.table for benchmark in self.benchmarks})

    def range_queries(self, database: Database, benchmark: Benchmark) -> list[Query]:
        path = self._folder / "workloads" / f"{benchmark.table}.ranges.csv"
        return [read_query(path, each) for each in read_csv(path, "true_count", "predicate")]

    def point_queries(self, database: Database, benchmark: Benchmark) -> list[Template]:
        path = self._folder / "workloads" / f"{benchmark.table}.points.csv"
        if not path.exists():
            raise MissingData(f"there is no {path}")
        return read_templates(path)

    def statements(self, workload: str, benchmark: Benchmark) -> list[str]:
        return read_statements(self._folder / "workloads" / f"{workload}.sql", benchmark.table)
