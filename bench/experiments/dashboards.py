"""Unchanged SQL through the custom scan: what it answers, how well, and how fast."""

import textwrap
from collections import Counter

from bench.benchmark import Benchmark, Dataset
from bench.database import Database
from bench.errors import MissingData
from bench.experiments.scan_speed import THREE_KEYS, time_scan
from bench.methods.summary import Summary
from bench.metrics import grouped_error
from bench.report import Target, all_of, duration, print_table
from bench.scan import Comparison, approximate, compare, exact_because

MAX_ERROR = 0.1
QUERY_WIDTH = 70


def abridged(sql: str) -> str:
    return textwrap.shorten(sql.removeprefix("SELECT "), QUERY_WIDTH, placeholder=" ...")


def answered_by(reason: str | None) -> str:
    return "summary" if reason is None else "table"


def print_panels(panels: list[Comparison], errors: list[float]) -> None:
    rows = [
        (
            str(number),
            answered_by(panel.exact_because),
            f"{len(panel.off.rows):,}",
            f"{error:.2%}",
            duration(panel.off.seconds),
            duration(panel.on.seconds),
            abridged(panel.sql),
        )
        for number, (panel, error) in enumerate(zip(panels, errors), 1)
    ]
    print_table(("", "from", "groups", "error", "off", "on", "query"), rows, "><>>>><")
    for number, panel in enumerate(panels, 1):
        if panel.exact_because:
            print(f"  {number} ran exactly: {panel.exact_because}")


def check_panels(database: Database, benchmark: Benchmark, statements: list[str]) -> list[Target]:
    table = benchmark.table
    print(
        f"\n{table}: dashboard queries with entropydb.approximate off and on,"
        f" budget {benchmark.budget}\n"
        "The error is the sum over groups of |estimate - truth|, over the sum of the truths\n"
    )
    panels = [compare(database, sql) for sql in statements]
    errors = [grouped_error(panel.on.rows, panel.off.rows) for panel in panels]
    print_panels(panels, errors)
    return [
        all_of(
            table,
            "dashboard queries answered from the summary",
            [panel.exact_because is None for panel in panels],
        ),
        Target(
            table,
            "largest error of a dashboard query",
            f"{max(errors):.2%}",
            f"at most {MAX_ERROR:.0%}",
            max(errors) <= MAX_ERROR,
        ),
    ]


def check_exact(database: Database, table: str, statements: list[str]) -> Target:
    print(f"\n{table}: queries that must return the same rows with the setting on\n")
    rows, passed = [], []
    for sql in statements:
        with approximate(database, "off"):
            truth = database.run(sql)
        with approximate(database, "on"):
            # By repr, since a row may hold a list, which has no hash.
            same = Counter(map(repr, database.run(sql))) == Counter(map(repr, truth))
            source = answered_by(exact_because(database, sql))
        rows.append((source, "same" if same else "DIFFERENT", abridged(sql)))
        passed.append(same)
    print_table(("from", "rows", "query"), rows, "<<<")
    return all_of(table, "queries that must be exact, and are", passed)


def compare_settings(database: Database, dataset: Dataset, benchmark: Benchmark) -> list[Target]:
    panels = dataset.statements("dashboards", benchmark)
    must_be_exact = dataset.statements("must_be_exact", benchmark)
    has_speed_targets = benchmark.table in THREE_KEYS
    if not (panels or must_be_exact or has_speed_targets):
        raise MissingData("no query of dashboards.sql or must_be_exact.sql names it")

    database.run("LOAD 'entropydb'")
    targets = []
    with Summary(database, benchmark).built(repeats=1):
        if panels:
            targets += check_panels(database, benchmark, panels)
        if must_be_exact:
            targets.append(check_exact(database, benchmark.table, must_be_exact))
        if has_speed_targets:
            targets += time_scan(database, dataset, benchmark)
    return targets
