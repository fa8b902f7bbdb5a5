"""Runs the same SQL with entropydb.approximate off and on."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from statistics import median
from typing import Any

from bench.database import Database, Row

# A statement is repeated, within these limits, until it has taken a second.
MIN_REPEATS = 3
MAX_REPEATS = 51


@dataclass(frozen=True)
class Outcome:
    rows: list[Row]
    seconds: float


@dataclass(frozen=True)
class Comparison:
    sql: str
    off: Outcome
    on: Outcome
    exact_because: str | None  # None: a summary answered

    @property
    def speedup(self) -> float:
        return self.off.seconds / self.on.seconds


def approximate(database: Database, value: str) -> AbstractContextManager[None]:
    return database.setting("entropydb.approximate", value)


def custom_scans(plan: dict[str, Any]) -> Iterator[dict[str, Any]]:
    if plan.get("Custom Plan Provider") == "EntropyDB":
        yield plan
    for child in plan.get("Plans", ()):
        yield from custom_scans(child)


def exact_because(database: Database, sql: str) -> str | None:
    """Runs the statement, since the scan may still turn to the table once it has started."""
    [explained] = database.value(f"EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) {sql}")
    scans = list(custom_scans(explained["Plan"]))
    for scan in scans:
        if "Exact Because" in scan or "Summary" not in scan:
            return str(scan.get("Exact Because", "the custom scan names no summary"))
    return None if scans else "the plan has no custom scan"


def run_warm(database: Database, sql: str) -> Outcome:
    """The rows of a first run, and the median time of those that follow."""
    rows = database.run(sql)
    seconds = [database.seconds_to_receive(sql) for _ in range(MIN_REPEATS)]
    while len(seconds) < MAX_REPEATS and sum(seconds) < 1:
        seconds.append(database.seconds_to_receive(sql))
    return Outcome(rows, median(seconds))


def compare(database: Database, sql: str) -> Comparison:
    with approximate(database, "off"):
        off = run_warm(database, sql)
    with approximate(database, "on"):
        on = run_warm(database, sql)
        return Comparison(sql, off, on, exact_because(database, sql))


def median_of_first_runs(database: Database, statements: Sequence[str]) -> float:
    """Times each statement once, so that no answer can come from a cache of earlier ones."""
    return median(database.seconds_to_receive(sql) for sql in statements)
