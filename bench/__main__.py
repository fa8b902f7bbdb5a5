"""Measures entropydb in the database that the PG* environment variables name.

Without --quick, the database must be empty: `make bench` supplies a throwaway one.
"""

import argparse
import dataclasses
import lzma
import sys
from pathlib import Path

import psycopg2

from bench import machine
from bench.benchmark import Benchmark, Dataset
from bench.data.folder import FolderDataset
from bench.data.synthetic import SyntheticDataset
from bench.database import Database, identifier
from bench.errors import BenchError
from bench.experiments import ranges
from bench.report import print_targets

EXPERIMENTS = (ranges.compare_methods,)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python3 -m bench", description=__doc__)
    parser.add_argument("--data", type=Path, metavar="FOLDER", help="default: synthetic data")
    parser.add_argument("--tables", metavar="A,B", help="default: every benchmark")
    parser.add_argument("--budget", help="replaces each benchmark's own budget")
    parser.add_argument(
        "--quick",
        action="store_true",
        help="measure only entropydb, on tables that are already loaded",
    )
    parser.add_argument(
        "--worst", type=int, default=0, metavar="N", help="with --quick: list the N worst queries"
    )
    arguments = parser.parse_args()
    if arguments.worst and not arguments.quick:
        parser.error("--worst needs --quick")
    return arguments


def open_dataset(folder: Path | None) -> Dataset:
    if folder is None:
        return SyntheticDataset()
    return FolderDataset(folder)


def choose_benchmarks(dataset: Dataset, tables: str | None, budget: str | None) -> list[Benchmark]:
    by_table = {benchmark.table: benchmark for benchmark in dataset.benchmarks}
    names = dict.fromkeys((tables or "").replace(",", " ").split() or by_table)
    for name in names:
        if name not in by_table:
            raise BenchError(f'no benchmark "{name}": choose from {", ".join(by_table)}')
    chosen = [by_table[name] for name in names]
    return [dataclasses.replace(each, budget=budget or each.budget) for each in chosen]


def load_tables(database: Database, dataset: Dataset, benchmarks: list[Benchmark]) -> None:
    print(f"\nLoading {', '.join(benchmark.table for benchmark in benchmarks)}")
    dataset.load(database, benchmarks)
    # Otherwise the timed scans would set hint bits and compete with the checkpointer.
    for benchmark in benchmarks:
        database.run(f"VACUUM (FREEZE, ANALYZE) {identifier(benchmark.table)}")
    database.run("CHECKPOINT")


def run(arguments: argparse.Namespace) -> None:
    dataset = open_dataset(arguments.data)
    benchmarks = choose_benchmarks(dataset, arguments.tables, arguments.budget)
    database = Database()
    database.run("CREATE EXTENSION IF NOT EXISTS entropydb")
    print(f"Data:     {dataset.description}")
    print(f"Machine:  {machine.describe_machine()}")
    print(f"Server:   {machine.describe_server(database)}")
    print(f"Settings: {machine.describe_settings(database)}")

    if arguments.quick:
        for benchmark in benchmarks:
            ranges.check_summary(database, dataset, benchmark, arguments.worst)
        return
    load_tables(database, dataset, benchmarks)
    targets = []
    for experiment in EXPERIMENTS:
        for benchmark in benchmarks:
            targets += experiment(database, dataset, benchmark)
    print_targets(targets)


def main() -> None:
    try:
        run(parse_arguments())
    except (BenchError, OSError, lzma.LZMAError, psycopg2.Error) as error:
        sys.exit(f"bench: {str(error).strip()}")
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
