"""DuckDB's exact counts of the same conjunctions, beside the estimates."""

import tempfile
from pathlib import Path
from statistics import median

from bench import duckdb_client
from bench.benchmark import Benchmark, Dataset
from bench.database import Database, identifier, identifiers
from bench.measurement import choose_timed, measure
from bench.methods.exact import Exact
from bench.methods.summary import Summary
from bench.report import Target, all_of, duration, print_table


def copy_table(database: Database, benchmark: Benchmark, file: Path) -> None:
    """The benchmark's columns, into a DuckDB file, where they are compressed."""
    table, csv = identifier(benchmark.table), file.with_suffix(".csv")
    with csv.open("wb") as rows:
        database.export_csv(f"SELECT {identifiers(benchmark.columns)} FROM {table}", rows)
    types = benchmark.column_types(database)
    columns = ", ".join(f"{identifier(name)} {kind}" for name, kind in types.items())
    source = database.bind("%s (AUTO_DETECT false, ALLOW_QUOTED_NULLS false)", str(csv))
    duckdb_client.run(
        file, [f"CREATE TABLE {table} ({columns})", f"COPY {table} FROM {source}", "CHECKPOINT"]
    )


def compare_with_duckdb(database: Database, dataset: Dataset, benchmark: Benchmark) -> list[Target]:
    duckdb_client.require()
    timed = choose_timed(dataset.range_queries(database, benchmark))
    counts = [Exact(database, benchmark).count_sql(query.predicate) for query in timed]
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "bench.duckdb"
        copy_table(database, benchmark, file)
        size = file.stat().st_size
        # The second round finds the table in memory. DuckDB keeps no results.
        about, *results = duckdb_client.run(
            file, ["SELECT version(), current_setting('threads')", *counts, *counts]
        )
    [[version, threads]], results = about[0], results[len(counts):]
    summary = measure(Summary(database, benchmark), timed, build_repeats=1)

    ours, theirs = summary.median_seconds(timed), median(seconds for _, seconds in results)
    print(
        f"\n{benchmark.table}: exact counts by DuckDB {version}, on {threads} threads in the"
        f" client's process; median time of {len(timed):,}\n"
    )
    print_table(
        ("method", "bytes", "query", "/ entropydb"),
        [
            (summary.method, f"{summary.build.size_bytes:,}", duration(ours), ""),
            ("DuckDB", f"{size:,}", duration(theirs), f"{theirs / ours:,.1f}"),
        ],
        "<>>>",
    )
    right = [int(rows[0][0]) == query.true_count for (rows, _), query in zip(results, timed)]
    return [all_of(benchmark.table, "DuckDB's counts that equal the truth", right)]
