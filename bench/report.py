"""Plain-text output."""

import textwrap
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Target:
    table: str
    measure: str
    measured: str
    goal: str
    met: bool


def at_most(table: str, measure: str, value: float, limit: float, style: str = ".2f") -> Target:
    return Target(table, measure, f"{value:{style}}", f"at most {limit:,}", value <= limit)


def at_least(table: str, measure: str, value: float, limit: float, style: str = ".2f") -> Target:
    return Target(table, measure, f"{value:{style}}", f"at least {limit:,}", value >= limit)


def all_of(table: str, measure: str, passed: list[bool]) -> Target:
    return Target(table, measure, f"{sum(passed)} of {len(passed)}", "all", all(passed))


def duration(seconds: float | None) -> str:
    if seconds is None:
        return "-"
    if seconds >= 1:
        return f"{seconds:.2f} s"
    return f"{seconds * 1000:.{3 if seconds < 0.001 else 1}f} ms"


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]], alignment: str) -> None:
    """`alignment` has a < or a > for each column."""
    widths = [max(len(cell) for cell in column) for column in zip(header, *rows)]
    for row in (header, *rows):
        cells = (f"{cell:{side}{width}}" for cell, side, width in zip(row, alignment, widths))
        print("  " + "  ".join(cells).rstrip())


def print_warnings(warnings: list[str]) -> None:
    for warning, times in Counter(warnings).items():
        print()
        print(textwrap.indent(warning if times == 1 else f"({times} times) {warning}", "  "))


def print_targets(targets: list[Target]) -> None:
    if not targets:
        return
    print("\nTargets\n")
    print_table(
        ("table", "measure", "measured", "target", ""),
        [
            (each.table, each.measure, each.measured, each.goal, "met" if each.met else "MISSED")
            for each in targets
        ],
        "<<><<",
    )
    met = sum(target.met for target in targets)
    print(f"\n{met} met, {len(targets) - met} missed")
