"""A table of 40 columns: build time, error beside a sample's, intervals and query time."""

from bench.data.conjunctions import draw_queries
from bench.data.wide import BENCHMARK, ROWS, rows_sql
from bench.database import Database
from bench.experiments.ranges import print_measurements
from bench.intervals import ask_intervals, bounds_target, print_intervals
from bench.measurement import measure, measure_built
from bench.methods.sample import Sample
from bench.methods.summary import Summary
from bench.report import Target
from bench.tables import scratch_table

QUERIES = 1000

# With conditions on most of the columns, nearly every count would be 0 or 1.
MAX_CONDITIONS = 8


def measure_wide_table(database: Database) -> list[Target]:
    table = BENCHMARK.table
    print(f"\nGenerating {table}: {ROWS:,} rows, and queries on 1 to {MAX_CONDITIONS} columns")
    database.run("SELECT setseed(0.75)")
    with scratch_table(database, table, rows_sql()):
        queries = draw_queries(database, BENCHMARK, QUERIES, MAX_CONDITIONS)
        ours = Summary(database, BENCHMARK)
        with ours.built(repeats=1) as build:
            summary = measure_built(ours, build, queries)
            intervals = ask_intervals(ours, queries)
        sample = measure(Sample(database, BENCHMARK), queries, build_repeats=1)
    print_measurements(BENCHMARK, [summary, sample], queries)
    print_intervals(table, {"ranges": intervals})
    return [bounds_target(table, [intervals])]
