"""The largest table at ten times its rows: build time, peak memory and query time."""

import dataclasses
from contextlib import ExitStack, closing
from dataclasses import dataclass
from statistics import median

from bench.benchmark import Benchmark, Dataset, Query
from bench.database import Database, identifier
from bench.measurement import ask
from bench.memory import peak_bytes
from bench.methods.summary import Summary
from bench.report import Target, at_most, duration, print_table
from bench.tables import scratch_table

COPIES = 10
BUILD_REPEATS = 3

MAX_BUILD_RATIO = 10
MAX_MEMORY_RATIO = 1.5
MAX_QUERY_RATIO = 1.5

# How far each copy moves a column of these types from the copy before.
STEPS = {
    "integer": "1",
    "bigint": "1",
    "double precision": "1",
    "numeric": "1",
    "date": "1",
    "timestamp without time zone": "interval '1 day'",
    "timestamp with time zone": "interval '1 day'",
}


@dataclass(frozen=True)
class Cost:
    rows: int
    summary_bytes: int
    build_seconds: float
    memory_bytes: int
    query_seconds: float

    def cells(self) -> list[str]:
        return [
            f"{self.rows:,}",
            f"{self.summary_bytes:,}",
            duration(self.build_seconds),
            f"{self.memory_bytes / 2**20:.1f} MB",
            duration(self.query_seconds),
        ]


def column_to_move(database: Database, benchmark: Benchmark) -> str | None:
    """Only the number or time with the most values, so that the others keep their relations."""

    def distinct(column: str) -> int:
        sql = f"SELECT count(DISTINCT {identifier(column)}) FROM {identifier(benchmark.table)}"
        return int(database.value(sql))

    movable = [name for name, kind in benchmark.column_types(database).items() if kind in STEPS]
    return max(movable, key=distinct) if movable else None


def copies_sql(database: Database, benchmark: Benchmark, moved: str | None) -> str:
    outputs = {column: identifier(column) for column in benchmark.columns}
    if moved:
        step = STEPS[benchmark.column_types(database)[moved]]
        outputs[moved] += f" + bench_copy * {step} AS {identifier(moved)}"
    return (
        f"SELECT {', '.join(outputs.values())}"
        f" FROM generate_series(0, {COPIES - 1}) AS bench_copy, {identifier(benchmark.table)}"
    )


def build_memory(benchmark: Benchmark) -> int:
    """In a new backend, which holds nothing of earlier work. Polling would slow a timed build."""
    with closing(Database()) as database:

        def build() -> None:
            with Summary(database, benchmark).built(repeats=1):
                pass

        return peak_bytes(database, build)


def measure_costs(database: Database, sizes: list[Benchmark], queries: list[Query]) -> list[Cost]:
    summaries = [Summary(database, each, suffix=f"_{number}") for number, each in enumerate(sizes)]
    memories = [build_memory(benchmark) for benchmark in sizes]
    with ExitStack() as stack:
        builds = [stack.enter_context(summary.built(BUILD_REPEATS)) for summary in summaries]
        # The summaries take turns, so that a drift in the machine's speed touches all alike.
        turns = [[ask(summary, query).seconds for summary in summaries] for query in queries]
    costs = []
    for benchmark, build, memory, seconds in zip(sizes, builds, memories, zip(*turns)):
        assert build.seconds is not None
        rows = benchmark.row_count(database)
        costs.append(Cost(rows, build.size_bytes, build.seconds, memory, median(seconds)))
    return costs


def compare_sizes(
    database: Database, dataset: Dataset, benchmarks: list[Benchmark]
) -> list[Target]:
    benchmark = max(benchmarks, key=lambda each: each.row_count(database))
    table = benchmark.table
    queries = dataset.range_queries(database, benchmark)
    moved = column_to_move(database, benchmark)
    print(
        f"\n{table}, and {COPIES} copies of it"
        + (f" with {moved} moved a step further in each" if moved else "")
        + f"; budget {benchmark.budget}\n"
        f"Median of {BUILD_REPEATS} builds and of {len(queries):,} estimates;"
        " the private memory of the backend and its workers\n"
    )
    enlarged = dataclasses.replace(benchmark, table="bench_enlarged")
    with scratch_table(database, enlarged.table, copies_sql(database, benchmark, moved)):
        small, large = measure_costs(database, [benchmark, enlarged], queries)
    header = ("rows", "bytes", "build", "peak memory", "query")
    print_table(header, [small.cells(), large.cells()], ">>>>>")
    return [
        at_most(table, f"{name} at {COPIES} times the rows / before", ratio, limit)
        for name, ratio, limit in (
            ("build time", large.build_seconds / small.build_seconds, MAX_BUILD_RATIO),
            ("peak memory", large.memory_bytes / small.memory_bytes, MAX_MEMORY_RATIO),
            ("query time", large.query_seconds / small.query_seconds, MAX_QUERY_RATIO),
        )
    ]
