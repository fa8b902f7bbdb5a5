"""Tables and workloads read from a folder.

    schema.sql                    creates the tables
    TABLE.csv.xz                  their rows, with a header
    benchmarks.csv                table, budget, columns (separated by spaces)
    workloads/TABLE.ranges.csv    true_count, predicate
"""

import csv
import lzma
from pathlib import Path

from bench.benchmark import Benchmark, Query
from bench.database import Database
from bench.errors import BenchError


def read_csv(path: Path, *fields: str) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        records = list(csv.DictReader(file))
    if not records or not all(record.get(field) for record in records for field in fields):
        raise BenchError(f"{path} must have rows, each with the fields {', '.join(fields)}")
    return records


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
        for benchmark in benchmarks:
            with lzma.open(self._folder / f"{benchmark.table}.csv.xz") as rows:
                database.copy_csv(benchmark.table, rows)

    def range_queries(self, database: Database, benchmark: Benchmark) -> list[Query]:
        path = self._folder / "workloads" / f"{benchmark.table}.ranges.csv"
        records = read_csv(path, "true_count", "predicate")
        try:
            return [Query(each["predicate"], int(each["true_count"])) for each in records]
        except ValueError as error:
            raise BenchError(f"{path} has a bad true_count: {error}") from error
