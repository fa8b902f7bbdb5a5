"""A table's last month arrives a day at a time, with a refresh after each."""

import dataclasses
from dataclasses import dataclass
from statistics import median

from bench.benchmark import Benchmark, Dataset
from bench.database import Database, identifier
from bench.errors import MissingData
from bench.measurement import Measurement, measure, measure_built
from bench.methods.summary import Summary
from bench.report import Target, at_most, duration, print_table
from bench.tables import scratch_table

BUILD_REPEATS = 3

MAX_Q_ERROR_RATIO = 1.2
MAX_REFRESH_IN_BUILDS = 0.1

TIME_TYPES = ("date", "timestamp without time zone", "timestamp with time zone")


@dataclass(frozen=True)
class Refresh:
    rows: int
    seconds: float
    was_rebuild: bool


def time_column(database: Database, benchmark: Benchmark) -> str:
    for name, kind in benchmark.column_types(database).items():
        if kind in TIME_TYPES:
            return identifier(name)
    raise MissingData("it has no date or timestamp")


def last_month(database: Database, table: str, column: str) -> list[str]:
    """Its days. A few more that spill into the next month count as part of it."""
    rows = database.run(
        f"SELECT DISTINCT {column}::date::text FROM {table} WHERE {column} >="
        f" (SELECT date_trunc('month', max({column}) - interval '1 week') FROM {table}) ORDER BY 1"
    )
    return [day for (day,) in rows]


def add_day(summary: Summary, table: str, column: str, day: str) -> Refresh:
    database = summary.database
    rows = database.value(
        f"WITH added AS (INSERT INTO {identifier(summary.benchmark.table)} SELECT * FROM {table}"
        f" WHERE {column}::date = '{day}' RETURNING 1) SELECT count(*) FROM added"
    )
    seconds = database.timed(summary.refresh_sql())[1]
    return Refresh(rows, seconds, summary.message() is not None)


def cells(name: str, measurement: Measurement, size_bytes: int) -> list[str]:
    errors = (f"{measurement.q_error(percent):.3f}" for percent in (50, 95, 99, 100))
    return [name, f"{size_bytes:,}", *errors]


def add_last_month(database: Database, dataset: Dataset, benchmark: Benchmark) -> list[Target]:
    table = identifier(benchmark.table)
    column = time_column(database, benchmark)
    days = last_month(database, table, column)
    queries = dataset.range_queries(database, benchmark)
    growing = dataclasses.replace(benchmark, table="bench_growing")
    earlier = f"SELECT * FROM {table} WHERE ({column} >= '{days[0]}') IS NOT TRUE"
    with scratch_table(database, growing.table, earlier):
        summary = Summary(database, growing, maintain="incremental")
        with summary.built(repeats=1) as first_build:
            refreshes = [add_day(summary, table, column, day) for day in days]
            refreshed = measure_built(summary, first_build, queries)
            refreshed_bytes = summary.fit().bytes
        fresh = measure(Summary(database, growing), queries, BUILD_REPEATS)

    assert fresh.build.seconds is not None
    seconds = median(each.seconds for each in refreshes)
    print(
        f"\n{benchmark.table}, summarized up to {days[0]} in {first_build.size_bytes:,} bytes;"
        f" then {len(days)} days of about {median(each.rows for each in refreshes):,.0f} rows\n"
    )
    print_table(
        ("summary", "bytes", "median", "95th", "99th", "max"),
        [
            cells("refreshed each day", refreshed, refreshed_bytes),
            cells("built at the end", fresh, fresh.build.size_bytes),
        ],
        "<>>>>>",
    )
    print(
        f"\n  The median refresh took {duration(seconds)}, the longest"
        f" {duration(max(each.seconds for each in refreshes))}, and a build"
        f" {duration(fresh.build.seconds)}."
        f" {sum(each.was_rebuild for each in refreshes)} refreshes were rebuilds."
    )
    return [
        at_most(benchmark.table, name, ratio, limit, ".3f")
        for name, ratio, limit in (
            (
                "95th-percentile q-error, refreshed / fresh",
                refreshed.q_error(95) / fresh.q_error(95),
                MAX_Q_ERROR_RATIO,
            ),
            ("median refresh / build", seconds / fresh.build.seconds, MAX_REFRESH_IN_BUILDS),
        )
    ]
