"""A uniform sample: a share of the rows, or as many as would fit the budget bit-packed."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from bench.benchmark import SEED, Benchmark
from bench.database import Database, identifier
from bench.errors import BenchError
from bench.methods.method import Build, Method
from bench.sampling import sample_sql


@cache
def packed_row_bits(database: Database, benchmark: Benchmark) -> int:
    """The sum over the columns of ceil(log2(distinct values)), where NULL is a value."""
    bits = 0
    for column in benchmark.columns:
        distinct: int = database.value(
            f"SELECT count(*) FROM (SELECT DISTINCT {identifier(column)}"
            f" FROM {identifier(benchmark.table)}) AS distinct_values"
        )
        bits += (distinct - 1).bit_length()
    return max(bits, 1)


class Sample(Method):
    name = "sample"

    def __init__(
        self, database: Database, benchmark: Benchmark, share: float | None = None
    ) -> None:
        super().__init__(database, benchmark)
        self._table_rows = benchmark.row_count(database)
        self._row_bits = packed_row_bits(database, benchmark)
        if share is None:
            rows_in_budget = benchmark.budget_bytes(database) * 8 // self._row_bits
            self._rows = min(rows_in_budget, self._table_rows)
        else:
            self.name = "uniform"
            self._rows = math.ceil(share * self._table_rows)
        if self._rows == 0:
            raise BenchError(f"the sample of {benchmark.table} would have no rows")

    @contextmanager
    def built(self, repeats: int) -> Iterator[Build]:
        create = f"CREATE TABLE bench_sample AS {sample_sql(self.benchmark, self._rows, SEED)}"
        drop = "DROP TABLE bench_sample"
        seconds = self.database.median_seconds(create, repeats, undo=drop)
        self.database.run("VACUUM ANALYZE bench_sample")
        note = (
            f"{self._rows:,} uniform rows at {self._row_bits} bits, dictionaries not counted;"
            " timed as an ordinary table"
        )
        yield Build(math.ceil(self._rows * self._row_bits / 8), seconds, note)
        self.database.run(drop)

    def count_sql(self, predicate: str) -> str:
        return f"SELECT count(*) FROM bench_sample WHERE {predicate}"

    def read_count(self, value: Any) -> float:
        return float(value) * self._table_rows / self._rows
