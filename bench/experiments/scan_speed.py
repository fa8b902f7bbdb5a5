"""The part of "dashboards" that times counts and GROUP BYs through the custom scan."""

from collections import Counter

from bench.benchmark import Benchmark, Dataset
from bench.database import Database
from bench.experiments.ranges import REFERENCE_GROUP_BY
from bench.measurement import choose_timed
from bench.methods.exact import Exact
from bench.report import Target, duration, print_table
from bench.scan import Comparison, approximate, compare, exact_because, median_of_first_runs

MIN_COUNT_SPEEDUP = 600
MIN_GROUP_BY_SPEEDUP = 200

# The tables that have speed targets, each with keys that make from few groups to very many.
THREE_KEYS = {
    "flights": (
        "date_trunc('month', departed), delay > 15, distance / 500",
        "origin, destination, distance",
        "origin, destination, date_trunc('month', departed)",
        "origin, destination, departed::date",
    ),
    "synthetic_orders": (
        "country, category, shipping",
        "country, category, delivery_days",
        "country, category, ordered_on",
        "category, price, delivery_days",
    ),
}


def speedup_target(table: str, what: str, speedup: float, least: int) -> Target:
    return Target(
        table, f"{what}: time off / on", f"{speedup:,.1f}", f"at least {least}", speedup >= least
    )


def time_counts(database: Database, dataset: Dataset, benchmark: Benchmark) -> Target:
    exact = Exact(database, benchmark)
    queries = choose_timed(dataset.range_queries(database, benchmark))
    statements = [exact.count_sql(query.predicate) for query in queries]
    seconds = {}
    for value in ("off", "on"):
        with approximate(database, value):
            database.run(exact.count_sql("true"))  # reads the table, or the summary, into memory
            seconds[value] = median_of_first_runs(database, statements)
    with approximate(database, "on"):
        reasons = Counter(exact_because(database, sql) for sql in statements)
    answered = reasons.pop(None, 0)
    print(
        f"  count(*) of {len(statements):,} conjunctions, {answered:,} of them from the summary:"
        f" {duration(seconds['off'])} off, {duration(seconds['on'])} on"
    )
    for reason, count in reasons.items():
        print(f"  {count:,} ran exactly: {reason}")
    print()
    speedup = seconds["off"] / seconds["on"]
    return speedup_target(benchmark.table, "count(*)", speedup, MIN_COUNT_SPEEDUP)


def print_group_bys(by_keys: dict[str, Comparison]) -> None:
    rows = [
        (
            keys,
            f"{len(each.off.rows):,}",
            duration(each.off.seconds),
            f"{len(each.on.rows):,}",
            duration(each.on.seconds),
            f"{each.speedup:,.1f}",
            f"{1e6 * each.on.seconds / max(len(each.on.rows), 1):,.2f} us",
        )
        for keys, each in by_keys.items()
    ]
    header = ("GROUP BY", "groups off", "time off", "groups on", "time on", "off / on", "a group")
    print_table(header, rows, "<>>>>>>")
    for keys, each in by_keys.items():
        if each.exact_because:
            print(f"  {keys} ran exactly: {each.exact_because}")


def time_scan(database: Database, dataset: Dataset, benchmark: Benchmark) -> list[Target]:
    """The benchmark's summary must be built."""
    table, exact = benchmark.table, Exact(database, benchmark)
    print(f"\n{table}: median times as a client sees them, planning and every row included\n")
    counts = time_counts(database, dataset, benchmark)
    pair = ", ".join(REFERENCE_GROUP_BY[table])
    by_keys = {
        keys: compare(database, exact.group_by_sql(keys)) for keys in (pair, *THREE_KEYS[table])
    }
    print_group_bys(by_keys)
    return [
        counts,
        speedup_target(table, f"GROUP BY {pair}", by_keys[pair].speedup, MIN_GROUP_BY_SPEEDUP),
    ]
