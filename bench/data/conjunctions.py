"""Random conjunctions with their true counts.

They are drawn as in Wang et al., "Are We Ready For Learned Cardinality Estimation?"
(VLDB 2021): any number of columns, equality on text, and ranges on numbers and times.
"""

import random
from dataclasses import dataclass
from typing import Any

from bench.benchmark import SEED, Benchmark, Query
from bench.database import Database, Row, identifier
from bench.sampling import sample_sql

OUT_OF_DISTRIBUTION_SHARE = 0.1
EXPONENTIAL_WIDTH_SHARE = 0.5
EXPONENTIAL_WIDTH_RATE = 10
COUNTS_PER_SCAN = 100

# With the seed of the sample that is measured, every centre would be one of its rows.
CENTRE_SEED = SEED + 1


@dataclass(frozen=True)
class Column:
    name: str
    values: list[Any]  # distinct, ascending, without NULL


def read_column(database: Database, table: str, name: str) -> Column:
    # A parallel hash aggregate that outgrows work_mem can take minutes.
    with database.setting("work_mem", "256MB"):
        rows = database.run(f"SELECT DISTINCT {identifier(name)} FROM {identifier(table)}")
    return Column(name, sorted(value for (value,) in rows if value is not None))


def draw_half_width(generator: random.Random, column: Column) -> Any:
    if generator.random() < EXPONENTIAL_WIDTH_SHARE:
        share = generator.expovariate(EXPONENTIAL_WIDTH_RATE)
    else:
        share = generator.random()
    span = column.values[-1] - column.values[0]
    half_width = span * share / 2
    return round(half_width) if isinstance(span, int) else half_width


def draw_condition(
    database: Database, generator: random.Random, column: Column, centre: Any
) -> str:
    name = identifier(column.name)
    if centre is None:
        return f"{name} IS NULL"
    if isinstance(centre, str):
        return name + database.bind(" = %s", centre)
    half_width = draw_half_width(generator, column)
    low, high = centre - half_width, centre + half_width
    if low < column.values[0]:
        return name + database.bind(" <= %s", high)
    if high > column.values[-1]:
        return name + database.bind(" >= %s", low)
    return name + database.bind(" BETWEEN %s AND %s", low, high)


def draw_predicate(
    database: Database, generator: random.Random, columns: list[Column], centre: Row, most: int
) -> str:
    if generator.random() < OUT_OF_DISTRIBUTION_SHARE:
        centre = tuple(generator.choice(column.values) for column in columns)
    chosen = generator.sample(range(len(columns)), generator.randint(1, most))
    return " AND ".join(
        draw_condition(database, generator, columns[index], centre[index]) for index in chosen
    )


def true_counts(database: Database, table: str, predicates: list[str]) -> list[int]:
    counts: list[int] = []
    # Compiling this many expressions takes longer than interpreting them.
    with database.setting("jit", "off"):
        for start in range(0, len(predicates), COUNTS_PER_SCAN):
            aggregates = ", ".join(
                f"count(*) FILTER (WHERE {predicate})"
                for predicate in predicates[start:start + COUNTS_PER_SCAN]
            )
            counts += database.run(f"SELECT {aggregates} FROM {identifier(table)}")[0]
    return counts


def draw_queries(
    database: Database, benchmark: Benchmark, count: int, max_conditions: int | None = None
) -> list[Query]:
    generator = random.Random(SEED)
    columns = [read_column(database, benchmark.table, name) for name in benchmark.columns]
    predicates = [
        draw_predicate(database, generator, columns, centre, max_conditions or len(columns))
        for centre in database.run(sample_sql(benchmark, count, CENTRE_SEED))
    ]
    counts = true_counts(database, benchmark.table, predicates)
    return [Query(*pair) for pair in zip(predicates, counts)]
