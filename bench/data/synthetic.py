"""Generated tables and workloads, the same in every run."""

from pathlib import Path

from bench.benchmark import Benchmark, Query, Template
from bench.data.conjunctions import draw_queries
from bench.data.points import draw_template
from bench.data.statements import read_statements
from bench.database import Database
from bench.errors import MissingData

QUERIES_PER_TABLE = 500

TEMPLATES = {
    "synthetic_orders": (
        ("country", "price"),
        ("delivery_days", "price"),
        ("country", "category", "delivery_days"),
    ),
}


class SyntheticDataset:
    """Each table is made by the SQL file of its name in this folder."""

    def __init__(self) -> None:
        self.description = "synthetic tables and workloads (DATA=folder measures real ones)"
        self.benchmarks = [
            Benchmark(
                "synthetic_orders",
                "256kB",
                ("ordered_on", "country", "category", "shipping", "price", "delivery_days"),
            ),
            Benchmark(
                "synthetic_weather",
                "100kB",
                ("month", "hour", "altitude", "temperature", "humidity", "pressure", "wind"),
            ),
        ]

    def load(self, database: Database, benchmarks: list[Benchmark]) -> None:
        for name in [benchmark.table for benchmark in benchmarks] + ["synthetic_lookups"]:
            script = Path(__file__).with_name(f"{name}.sql")
            database.run(script.read_text(encoding="utf-8"))

    def range_queries(self, database: Database, benchmark: Benchmark) -> list[Query]:
        return draw_queries(database, benchmark, QUERIES_PER_TABLE)

    def point_queries(self, database: Database, benchmark: Benchmark) -> list[Template]:
        table = benchmark.table
        if table not in TEMPLATES:
            raise MissingData("it has no point queries")
        return [draw_template(database, table, columns) for columns in TEMPLATES[table]]

    def statements(self, workload: str, benchmark: Benchmark) -> list[str]:
        path = Path(__file__).with_name("workloads") / f"{workload}.sql"
        return read_statements(path, benchmark.table)
