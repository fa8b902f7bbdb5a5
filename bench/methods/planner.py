"""The planner's row estimate, with extended statistics on the benchmark's columns."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from bench.database import identifier, identifiers
from bench.methods.method import Build, Method

MAX_COLUMNS_PER_OBJECT = 8  # PostgreSQL's limit

STATISTICS_BYTES_SQL = """
    SELECT (SELECT sum(pg_column_size(s.*))
            FROM pg_statistic s
            JOIN pg_attribute ON (attrelid, attnum) = (starelid, staattnum)
            WHERE starelid = %s::regclass AND attname = ANY (%s))
         + (SELECT coalesce(sum(pg_column_size(d.*)), 0)
            FROM pg_statistic_ext_data d
            JOIN pg_statistic_ext e ON e.oid = d.stxoid
            WHERE stxrelid = %s::regclass)
"""


def column_groups(columns: tuple[str, ...]) -> list[tuple[str, ...]]:
    """The fewest groups of the greatest width that cover the columns."""
    if len(columns) < 2:
        return []
    width = min(len(columns), MAX_COLUMNS_PER_OBJECT)
    last_start = len(columns) - width
    starts = [*range(0, last_start, width), last_start]
    return [columns[start:start + width] for start in starts]


class Planner(Method):
    name = "planner"

    @contextmanager
    def built(self, repeats: int) -> Iterator[Build]:
        database, table = self.database, identifier(self.benchmark.table)
        groups = column_groups(self.benchmark.columns)
        for number, group in enumerate(groups):
            # ndistinct has no part in estimating a WHERE clause, and dependencies make
            # ANALYZE far slower without lowering the error on these workloads.
            database.run(
                f"CREATE STATISTICS bench_statistics_{number} (mcv)"
                f" ON {identifiers(group)} FROM {table}"
            )
        seconds = database.median_seconds(f"ANALYZE {table}", repeats)
        size = database.value(
            database.bind(STATISTICS_BYTES_SQL, table, list(self.benchmark.columns), table)
        )
        target = database.value("SHOW default_statistics_target")
        note = f"extended statistics (mcv) at target {target}; ANALYZE has no seed, so runs differ"
        # A parallel plan rounds its estimate for each worker.
        with database.setting("max_parallel_workers_per_gather", "0"):
            yield Build(size, seconds, note)
        for number in range(len(groups)):
            database.run(f"DROP STATISTICS bench_statistics_{number}")

    def count_sql(self, predicate: str) -> str:
        table = identifier(self.benchmark.table)
        return f"EXPLAIN (FORMAT json) SELECT FROM {table} WHERE {predicate}"

    def read_count(self, value: Any) -> float:
        return float(value[0]["Plan"]["Plan Rows"])
