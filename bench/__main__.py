"""Measures entropydb in the database that the PG* environment variables name.

Without --quick, the database must be empty: `make bench` supplies a throwaway one.
"""

import argparse
import dataclasses
import lzma
import sys
from pathlib import Path
from typing import TypeVar

import psycopg2

from bench import machine
from bench.benchmark import Benchmark, Dataset
from bench.data.folder import FolderDataset
from bench.data.synthetic import SyntheticDataset
from bench.database import Database
from bench.errors import BenchError, MissingData
from bench.experiments import ranges
from bench.experiments.catalog import EXPERIMENTS, Experiment, Joint, Standalone
from bench.report import Target, print_targets, print_warnings
from bench.tables import settle

T = TypeVar("T")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python3 -m bench", description=__doc__)
    parser.add_argument("--data", type=Path, metavar="FOLDER", help="default: synthetic data")
    parser.add_argument("--tables", metavar="A,B", help="default: every benchmark")
    parser.add_argument(
        "--experiments",
        metavar="A,B",
        help=f"default: {','.join(experiment.name for experiment in EXPERIMENTS)}",
    )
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
    if arguments.experiments and arguments.quick:
        parser.error("--experiments cannot be used with --quick")
    return arguments


def open_dataset(folder: Path | None) -> Dataset:
    if folder is None:
        return SyntheticDataset()
    return FolderDataset(folder)


def choose(kind: str, by_name: dict[str, T], listed: str | None) -> list[T]:
    names = dict.fromkeys((listed or "").replace(",", " ").split() or by_name)
    for name in names:
        if name not in by_name:
            raise BenchError(f'no {kind} "{name}": choose from {", ".join(by_name)}')
    return [by_name[name] for name in names]


def choose_benchmarks(dataset: Dataset, tables: str | None, budget: str | None) -> list[Benchmark]:
    chosen = choose("benchmark", {each.table: each for each in dataset.benchmarks}, tables)
    return [dataclasses.replace(each, budget=budget or each.budget) for each in chosen]


def load_tables(database: Database, dataset: Dataset, benchmarks: list[Benchmark]) -> None:
    print(f"\nLoading {', '.join(benchmark.table for benchmark in benchmarks)}")
    dataset.load(database, benchmarks)
    settle(database, [benchmark.table for benchmark in benchmarks])


def run_experiment(
    experiment: Experiment, database: Database, dataset: Dataset, benchmarks: list[Benchmark]
) -> list[Target]:
    suitable = [benchmark for benchmark in benchmarks if experiment.suits(benchmark)]
    if not suitable:
        tables = ", ".join(experiment.tables or ())
        print(f'\nSkipping "{experiment.name}": it needs one of the tables {tables}')
    targets = []
    for benchmark in suitable:
        try:
            targets += experiment.run(database, dataset, benchmark)
        except MissingData as reason:
            print(f'\nSkipping "{experiment.name}" on {benchmark.table}: {reason}')
        finally:
            print_warnings(database.take_warnings())
    return targets


def run(arguments: argparse.Namespace) -> None:
    dataset = open_dataset(arguments.data)
    benchmarks = choose_benchmarks(dataset, arguments.tables, arguments.budget)
    experiments = choose(
        "experiment", {each.name: each for each in EXPERIMENTS}, arguments.experiments
    )
    database = Database()
    database.run("CREATE EXTENSION IF NOT EXISTS entropydb")
    print(f"Data:     {dataset.description}")
    print(f"Machine:  {machine.describe_machine()}")
    print(f"Server:   {machine.describe_server(database)}")
    print(f"Settings: {machine.describe_settings(database)}")

    if arguments.quick:
        for benchmark in benchmarks:
            ranges.check_summary(database, dataset, benchmark, arguments.worst)
            print_warnings(database.take_warnings())
        return
    needed = [each for each in benchmarks if any(it.suits(each) for it in experiments)]
    if needed:
        load_tables(database, dataset, needed)
    targets = []
    for experiment in experiments:
        if isinstance(experiment, Standalone):
            targets += experiment.run(database)
        elif isinstance(experiment, Joint):
            targets += experiment.run(database, dataset, needed)
        else:
            targets += run_experiment(experiment, database, dataset, needed)
        print_warnings(database.take_warnings())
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
