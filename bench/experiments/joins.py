"""Joins: dashboards on a summary and small tables, and estimates from several summaries."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from statistics import median

from bench.benchmark import Benchmark, Dataset, Query
from bench.data import joins
from bench.data.joins import Join, Table
from bench.database import Database
from bench.experiments.dashboards import print_panels
from bench.methods.summary import SUMMARY
from bench.metrics import grouped_error, percentile, q_error
from bench.report import Target, all_of, at_least, duration, print_table
from bench.scan import compare
from bench.tables import settle

MAX_ERROR = 0.05
MIN_SPEEDUP = {"flights": 50}
SKEWED_BUDGET = "256kB"
PERCENTS = (50, 95, 100)

Line = tuple[str, ...]


def summary_of(table: Table) -> str:
    return f"{SUMMARY}_{table.name}"


@contextmanager
def summarized(
    database: Database,
    table: Table,
    budget: str,
    more_columns: Sequence[str] = (),
    align: Mapping[str, str] | None = None,
) -> Iterator[None]:
    database.run(
        database.bind(
            "SELECT create_summary(%s, %s, %s, %s, options => %s)",
            summary_of(table),
            table.name,
            list(dict.fromkeys((*more_columns, *table.keys, *table.attributes))),
            budget,
            json.dumps({"align": align}) if align else None,
        )
    )
    yield
    database.run(database.bind("SELECT drop_summary(%s)", summary_of(table)))


def check_panels(database: Database, benchmark: Benchmark) -> list[Target]:
    table = benchmark.table
    print(
        f"\n{table}: joins to small tables with entropydb.approximate off and on,"
        f" budget {benchmark.budget}\n"
        "The error is the sum over groups of |estimate - truth|, over the sum of the truths\n"
    )
    panels = [compare(database, sql) for sql in joins.panels(table)]
    errors = [grouped_error(panel.on.rows, panel.off.rows) for panel in panels]
    print_panels(panels, errors)
    answered = [panel.exact_because is None for panel in panels]
    targets = [
        all_of(table, "joins answered from the summary", answered),
        Target(
            table,
            "largest error of a join",
            f"{max(errors):.2%}",
            f"at most {MAX_ERROR:.0%}",
            max(errors) <= MAX_ERROR,
        ),
    ]
    if table in MIN_SPEEDUP:
        least = min(panel.speedup for panel in panels)
        targets.append(at_least(table, "least speedup of a join", least, MIN_SPEEDUP[table], ".0f"))
    return targets


def score(
    join: Join, method: str, queries: list[Query], answers: list[tuple[float, float]]
) -> Line:
    """An answer is an estimate and its seconds."""
    errors = [q_error(count, query.true_count) for query, (count, _) in zip(queries, answers)]
    return (
        join.label,
        method,
        *(f"{percentile(errors, percent):,.2f}" for percent in PERCENTS),
        duration(median(seconds for _, seconds in answers)),
    )


def score_summaries(database: Database, join: Join, queries: list[Query], method: str) -> Line:
    names = [f"{summary_of(table)} AS {alias}" for alias, table in join.tables.items()]
    answers = []
    for query in queries:
        predicate = f"{join.condition} AND {query.predicate}"
        rows, seconds = database.timed(
            database.bind("SELECT edb_estimate_join(%s, %s)", names, predicate)
        )
        answers.append((rows[0][0], seconds))
    return score(join, method, queries, answers)


def score_planner(database: Database, join: Join, queries: list[Query]) -> Line:
    answers = []
    # A parallel plan rounds its estimate for each worker.
    with database.setting("max_parallel_workers_per_gather", "0"):
        for query in queries:
            rows, seconds = database.timed(
                f"EXPLAIN (FORMAT json) SELECT {join.from_where()} AND {query.predicate}"
            )
            answers.append((rows[0][0][0]["Plan"]["Plan Rows"], seconds))
    return score(join, "planner", queries, answers)


def print_scores(title: str, lines: list[Line]) -> None:
    print(f"\n{title}: q-errors of {joins.QUERIES_PER_JOIN} random counts on each join\n")
    print_table(("join", "method", "median", "95th", "max", "time"), lines, "<<>>>>")


def measure_star(database: Database, benchmark: Benchmark) -> list[Target]:
    star = joins.JOINS[benchmark.table]
    centre, *small = dict.fromkeys(table for join in star for table in join.tables.values())
    settle(database, [table.name for table in small])
    lines = []
    with ExitStack() as summaries:
        summaries.enter_context(summarized(database, centre, benchmark.budget, benchmark.columns))
        targets = check_panels(database, benchmark)
        for table in small:
            summaries.enter_context(summarized(database, table, benchmark.budget))
        for join in star:
            queries = joins.draw_queries(database, join)
            lines.append(score_summaries(database, join, queries, "entropydb"))
            lines.append(score_planner(database, join, queries))
    print_scores(f"{benchmark.table}, with every table summarized", lines)
    return targets


def measure_alignment(database: Database) -> None:
    join = joins.SKEWED_JOIN
    alignments = {"entropydb": None, "aligned": {"item": f"{summary_of(joins.VISITS)}.item"}}
    lines = []
    with joins.skewed_tables(database), summarized(database, joins.VISITS, SKEWED_BUDGET):
        settle(database, [table.name for table in join.tables.values()])
        queries = joins.draw_queries(database, join)
        for method, align in alignments.items():
            with summarized(database, joins.SALES, SKEWED_BUDGET, align=align):
                lines.append(score_summaries(database, join, queries, method))
        lines.append(score_planner(database, join, queries))
    print_scores(f"Generated keys in ranges, budget {SKEWED_BUDGET}", lines)


def measure_joins(
    database: Database, dataset: Dataset, benchmarks: list[Benchmark]
) -> list[Target]:
    database.run("LOAD 'entropydb'")
    targets = []
    for benchmark in benchmarks:
        if benchmark.table in joins.JOINS:
            targets += measure_star(database, benchmark)
    measure_alignment(database)
    return targets
