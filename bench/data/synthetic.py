"""Generated tables and workloads, the same in every run."""

from pathlib import Path

from bench.benchmark import Benchmark, Query
from bench.data.conjunctions import draw_queries
from bench.database import Database

QUERIES_PER_TABLE = 500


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
        for benchmark in benchmarks:
            script = Path(__file__).with_name(f"{benchmark.table}.sql")
            database.run(script.read_text(encoding="utf-8"))

    def range_queries(self, database: Database, benchmark: Benchmark) -> list[Query]:
        return draw_queries(database, benchmark, QUERIES_PER_TABLE)
