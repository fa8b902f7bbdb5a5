"""Runs a workload of counts through one method."""

import math
import random
import statistics
from collections.abc import Iterable
from dataclasses import dataclass

from bench.benchmark import SEED, Query
from bench.errors import BenchError
from bench.methods.method import Build, Method
from bench.metrics import percentile, q_error

TIMED_QUERIES = 200  # exact counts are too slow to run the whole workload


@dataclass(frozen=True)
class Answer:
    query: Query
    count: float
    seconds: float

    @property
    def q_error(self) -> float:
        return q_error(self.count, self.query.true_count)


@dataclass(frozen=True)
class Measurement:
    method: str
    build: Build
    answers: list[Answer]

    def q_error(self, percent: float) -> float:
        return percentile((answer.q_error for answer in self.answers), percent)

    def mean_log_q_error(self) -> float:
        return statistics.fmean(math.log(answer.q_error) for answer in self.answers)

    def median_seconds(self, queries: Iterable[Query]) -> float:
        wanted = set(queries)
        return statistics.median(each.seconds for each in self.answers if each.query in wanted)


def choose_timed(queries: list[Query]) -> list[Query]:
    return random.Random(SEED).sample(queries, min(TIMED_QUERIES, len(queries)))


def ask(method: Method, query: Query) -> Answer:
    rows, seconds = method.database.timed(method.count_sql(query.predicate))
    count = method.read_count(rows[0][0])
    if not math.isfinite(count) or count < 0:
        raise BenchError(f"{method.name} counts {count} rows where {query.predicate}")
    return Answer(query, count, seconds)


def measure_built(method: Method, build: Build, queries: list[Query]) -> Measurement:
    """Asks each query once, so that no answer can come from a cache of earlier ones."""
    return Measurement(method.name, build, [ask(method, query) for query in queries])


def measure(method: Method, queries: list[Query], build_repeats: int) -> Measurement:
    with method.built(build_repeats) as build:
        return measure_built(method, build, queries)
