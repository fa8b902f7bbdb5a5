"""A share of the rows, divided as evenly as it can be among the strata of some columns."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from bench.benchmark import SEED, Benchmark
from bench.database import Database, identifier
from bench.methods.method import Build, Method
from bench.methods.sample import packed_row_bits
from bench.sampling import stratified_sample_sql


class Stratified(Method):
    """A stratum is a combination of values, or of `buckets` if those outnumber the sample."""

    def __init__(
        self,
        database: Database,
        benchmark: Benchmark,
        share: float,
        columns: tuple[str, ...],
        buckets: Mapping[str, int],
    ) -> None:
        super().__init__(database, benchmark)
        self.name = f"stratified ({', '.join(columns)})"
        self._table = identifier(benchmark.table)
        self._rows = math.ceil(share * benchmark.row_count(database))
        self._keys = [identifier(column) for column in columns]
        self._strata = self._count_strata()
        self._by_value = self._strata <= self._rows or buckets.keys().isdisjoint(columns)
        if not self._by_value:
            self._keys = [self._bucket_sql(column, buckets.get(column)) for column in columns]
            self._strata = self._count_strata()

    def _count_strata(self) -> int:
        groups = f"SELECT FROM {self._table} GROUP BY {', '.join(self._keys)}"
        return int(self.database.value(f"SELECT count(*) FROM ({groups}) AS strata"))

    def _bucket_sql(self, column: str, buckets: int | None) -> str:
        """The number of an integer column's equi-width bucket."""
        name = identifier(column)
        if buckets is None:
            return name
        [(low, high)] = self.database.run(f"SELECT min({name}), max({name}) FROM {self._table}")
        return f"width_bucket({name}::float8, {low}, {high + 1}, {buckets})"

    @contextmanager
    def built(self, repeats: int) -> Iterator[Build]:
        select = stratified_sample_sql(self.benchmark, self._keys, self._rows, SEED)
        drop = "DROP TABLE bench_stratified"
        with self.database.setting("work_mem", "512MB"):
            seconds = self.database.median_seconds(
                f"CREATE TABLE bench_stratified AS {select}", repeats, undo=drop
            )
        self.database.run("VACUUM ANALYZE bench_stratified")
        bits = packed_row_bits(self.database, self.benchmark)
        note = (
            f"{self._rows:,} rows at {bits} bits from {self._strata:,} strata of"
            f" {'values' if self._by_value else 'buckets'}, dictionaries and weights not counted"
        )
        yield Build(math.ceil(self._rows * bits / 8), seconds, note)
        self.database.run(drop)

    def count_sql(self, predicate: str) -> str:
        return f"SELECT coalesce(sum(bench_weight), 0) FROM bench_stratified WHERE {predicate}"
