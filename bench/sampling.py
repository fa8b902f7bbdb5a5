"""Seeded uniform samples of a table."""

from bench.benchmark import Benchmark
from bench.database import identifier, identifiers


def sample_sql(benchmark: Benchmark, rows: int, seed: int) -> str:
    # Unlike random(), a hash of the row's position does not depend on the order of the scan.
    return (
        f"SELECT {identifiers(benchmark.columns)} FROM {identifier(benchmark.table)}"
        f" ORDER BY hashtidextended(ctid, {seed}), ctid LIMIT {rows}"
    )
