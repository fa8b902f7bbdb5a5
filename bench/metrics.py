"""Measures of error."""

import math
from collections.abc import Iterable


def q_error(estimate: float, truth: int) -> float:
    """The factor between the rounded estimate and the truth, both raised to at least 1."""
    smaller, larger = sorted((max(round(estimate), 1), max(truth, 1)))
    return larger / smaller


def percentile(values: Iterable[float], percent: float) -> float:
    """Interpolates between the two nearest ranks, as percentile_cont does."""
    ordered = sorted(values)
    rank = (len(ordered) - 1) * percent / 100
    below, above = ordered[math.floor(rank)], ordered[math.ceil(rank)]
    return below + (above - below) * (rank - math.floor(rank))
