"""Seeded uniform and stratified samples of a table."""

from collections.abc import Sequence

from bench.benchmark import Benchmark
from bench.database import identifier, identifiers


def sample_sql(benchmark: Benchmark, rows: int, seed: int) -> str:
    # Unlike random(), a hash of the row's position does not depend on the order of the scan.
    return (
        f"SELECT {identifiers(benchmark.columns)} FROM {identifier(benchmark.table)}"
        f" ORDER BY hashtidextended(ctid, {seed}), ctid LIMIT {rows}"
    )


def stratified_sample_sql(benchmark: Benchmark, keys: Sequence[str], rows: int, seed: int) -> str:
    """Takes a row from each stratum in turn. `bench_weight` is how many rows each stands for."""
    columns, stratum = identifiers(benchmark.columns), ", ".join(keys)
    return f"""
        SELECT {columns},
               bench_size::float8 / count(*) OVER (PARTITION BY {stratum}) AS bench_weight
        FROM (SELECT {columns}, count(*) OVER stratum AS bench_size
              FROM {identifier(benchmark.table)}
              WINDOW stratum AS (PARTITION BY {stratum} ORDER BY hashtidextended(ctid, {seed})
                                 ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING)
              ORDER BY row_number() OVER stratum, hashtidextended(ctid, {seed})
              LIMIT {rows}) AS taken
    """
