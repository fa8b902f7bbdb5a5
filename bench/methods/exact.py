"""PostgreSQL's own count(*), with its default parallel settings and no index."""

from collections.abc import Iterator
from contextlib import contextmanager

from bench.database import identifier, identifiers
from bench.methods.method import Build, Method


class Exact(Method):
    name = "exact"

    @contextmanager
    def built(self, repeats: int) -> Iterator[Build]:
        # Counting the rows also brings the table into the cache.
        rows = self.benchmark.row_count(self.database)
        size = self.database.value(
            self.database.bind("SELECT pg_table_size(%s)", identifier(self.benchmark.table))
        )
        yield Build(size, None, f"{rows:,} rows, in cache, no index")

    def count_sql(self, predicate: str) -> str:
        return f"SELECT count(*) FROM {identifier(self.benchmark.table)} WHERE {predicate}"

    def group_by_sql(self, keys: str) -> str:
        return f"SELECT {keys}, count(*) FROM {identifier(self.benchmark.table)} GROUP BY {keys}"

    def group_by_seconds(self, columns: tuple[str, ...], repeats: int) -> float:
        return self.database.median_seconds(self.group_by_sql(identifiers(columns)), repeats)
