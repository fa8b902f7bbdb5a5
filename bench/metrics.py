"""Measures of error."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

from bench.database import Row


def q_error(estimate: float, truth: int) -> float:
    """The factor between the rounded estimate and the truth, both raised to at least 1."""
    smaller, larger = sorted((max(round(estimate), 1), max(truth, 1)))
    return larger / smaller


def relative_difference(estimate: float, truth: int) -> float:
    """|truth - estimate| / (truth + estimate), with the estimate rounded: 0 to 1."""
    rounded = round(estimate)
    return abs(truth - rounded) / max(truth + rounded, 1)


def f_measure(present: Sequence[float], absent: Sequence[float]) -> float:
    """How well rounded estimates tell combinations that occur from those that do not: 0 to 1."""
    found = sum(round(estimate) > 0 for estimate in present)
    invented = sum(round(estimate) > 0 for estimate in absent)
    # The harmonic mean of found / (found + invented) and found / len(present).
    return 2 * found / (found + invented + len(present))


def grouped_error(estimates: Iterable[Row], truths: Sequence[Row]) -> float:
    """The sum over groups of |estimate - truth|, over the sum of |truth|.

    A row's last value is its measure. A group that one side lacks is 0 there, and so is NULL.
    """
    differences: defaultdict[Row, float] = defaultdict(float)
    for sign, rows in ((1, estimates), (-1, truths)):
        for row in rows:
            differences[row[:-1]] += sign * float(row[-1] or 0)
    error = sum(abs(difference) for difference in differences.values())
    total = sum(abs(float(row[-1] or 0)) for row in truths)
    if total == 0:
        return math.inf if error else 0
    return error / total


def percentile(values: Iterable[float], percent: float) -> float:
    """Interpolates between the two nearest ranks, as percentile_cont does."""
    ordered = sorted(values)
    rank = (len(ordered) - 1) * percent / 100
    below, above = ordered[math.floor(rank)], ordered[math.ceil(rank)]
    return below + (above - below) * (rank - math.floor(rank))
