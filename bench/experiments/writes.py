"""What logging the changes for an incremental summary costs a table's writers."""

import dataclasses
import re
import subprocess
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median

from bench.benchmark import Benchmark, Dataset
from bench.database import Database, identifier
from bench.errors import BenchError
from bench.methods.summary import Summary
from bench.report import Target, duration, print_table

ROUNDS = 7
PARTITIONS = 4
CLIENTS = 8
INSERT_SECONDS = 2
DIFFERENT_ROWS = 100

MAX_COPY_SLOWDOWN = 0.5
MAX_INSERT_SLOWDOWN = 0.25

TARGET = "bench_written"

Workload = Callable[[], float]  # writes to TARGET, and returns the seconds that it took


@contextmanager
def empty_copy(database: Database, benchmark: Benchmark, partitioned: bool) -> Iterator[None]:
    """With no index or constraint, so that the write itself is as cheap as it gets."""
    create = f"CREATE TABLE {TARGET} (LIKE {identifier(benchmark.table)})"
    if partitioned:
        create += f" PARTITION BY HASH ({identifier(benchmark.columns[0])})" + "".join(
            f"; CREATE TABLE {TARGET}_{number} PARTITION OF {TARGET}"
            f" FOR VALUES WITH (MODULUS {PARTITIONS}, REMAINDER {number})"
            for number in range(PARTITIONS)
        )
    database.run(create)
    yield
    database.run(f"DROP TABLE {TARGET}")
    database.run("VACUUM FULL entropydb_catalog.changes")


def time_rounds(
    database: Database, benchmark: Benchmark, partitioned: bool, workload: Workload
) -> list[tuple[float, float]]:
    """Without a summary and with one, in turns, so that a drift in speed touches both alike."""
    target = dataclasses.replace(benchmark, table=TARGET)

    def run() -> float:
        database.run("CHECKPOINT")
        return workload()

    rounds = []
    for _ in range(ROUNDS):
        with empty_copy(database, benchmark, partitioned):
            plain = run()
        with empty_copy(database, benchmark, partitioned):
            with Summary(database, target, maintain="incremental").built(repeats=1):
                rounds.append((plain, run()))
    return rounds


def bulk_copy(database: Database, benchmark: Benchmark) -> Workload:
    """From a file of the server's, which goes with the cluster."""
    path = Path(database.value("SHOW data_directory")) / "bench_rows.csv"
    file = database.bind("%s (FORMAT csv)", str(path))
    database.run(f"COPY {identifier(benchmark.table)} TO {file}")
    return lambda: database.timed(f"COPY {TARGET} FROM {file}")[1]


def single_inserts(database: Database, benchmark: Benchmark, synchronous: str) -> Workload:
    bindir = Path(database.value("SELECT setting FROM pg_config WHERE name = 'BINDIR'"))
    rows = database.run(
        f"SELECT (SELECT string_agg(quote_nullable(value), ', ') FROM json_each_text(to_json(t)))"
        f" FROM {identifier(benchmark.table)} t LIMIT {DIFFERENT_ROWS}"
    )
    script = f"SET synchronous_commit = {synchronous};\n" + "".join(
        f"INSERT INTO {TARGET} VALUES ({values});\n" for (values,) in rows
    )
    command = [str(bindir / "pgbench"), "--no-vacuum", "--file=-", f"--time={INSERT_SECONDS}"]
    command += [f"--client={CLIENTS}", "--jobs=2"]

    def run() -> float:
        result = subprocess.run(command, input=script, capture_output=True, text=True)
        rate = re.search(r"^tps = ([\d.]+)", result.stdout, re.MULTILINE)
        if result.returncode != 0 or not rate:
            raise BenchError(f"pgbench failed: {result.stderr}")
        return 1 / (float(rate[1]) * len(rows))

    return run


def compare_writers(
    database: Database, dataset: Dataset, benchmarks: list[Benchmark]
) -> list[Target]:
    benchmark = max(benchmarks, key=lambda each: each.row_count(database))
    print(
        f"\nWriting {benchmark.table} to an empty table, without and with an incremental summary;"
        f" medians of {ROUNDS} rounds\n"
    )
    copy = bulk_copy(database, benchmark)
    inserts = f"a row from {CLIENTS} clients"
    cases = (
        ("COPY", False, copy, MAX_COPY_SLOWDOWN),
        (f"COPY into {PARTITIONS} partitions", True, copy, MAX_COPY_SLOWDOWN),
        (inserts, False, single_inserts(database, benchmark, "on"), MAX_INSERT_SLOWDOWN),
        (
            f"{inserts}, synchronous_commit off",
            False,
            single_inserts(database, benchmark, "off"),
            MAX_INSERT_SLOWDOWN,
        ),
    )
    rows, targets = [], []
    for name, partitioned, workload, limit in cases:
        rounds = time_rounds(database, benchmark, partitioned, workload)
        slowdown = median(logged / plain for plain, logged in rounds) - 1
        rows.append([name, *(duration(median(seconds)) for seconds in zip(*rounds))])
        targets.append(
            Target(
                benchmark.table,
                f"time that logging adds to {name}",
                f"{slowdown:.0%}",
                f"at most {limit:.0%}",
                slowdown <= limit,
            )
        )
    print_table(("write", "without", "with"), rows, "<>>")
    return targets
