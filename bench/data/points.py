"""Point queries with their true counts: heavy hitters, light hitters and absent combinations."""

import itertools
import random

from bench.benchmark import SEED, Query, Template
from bench.database import Database, Row, identifier, identifiers

HITTERS = 100
ABSENT = 200


def draw_template(database: Database, table: str, columns: tuple[str, ...]) -> Template:
    """Lists every combination of the columns' values, so they must not be too many."""
    keys = identifiers(columns)
    rows = database.run(
        f"SELECT {keys}, count(*) FROM {identifier(table)} WHERE ({keys}) IS NOT NULL"
        f" GROUP BY {keys}"
    )
    counts = {row[:-1]: row[-1] for row in rows}
    generator = random.Random(SEED)

    # Shuffled first, so that ties do not favour small values.
    present = generator.sample(sorted(counts), len(counts))
    present.sort(key=counts.__getitem__)
    domains = [sorted(set(values)) for values in zip(*counts)]
    absent = [point for point in itertools.product(*domains) if point not in counts]

    def query(point: Row) -> Query:
        predicate = " AND ".join(
            identifier(column) + database.bind(" = %s", value)
            for column, value in zip(columns, point)
        )
        return Query(predicate, counts.get(point, 0))

    return Template(
        columns,
        heavy=[query(point) for point in present[-HITTERS:]],
        light=[query(point) for point in present[:HITTERS]],
        absent=[query(point) for point in generator.sample(absent, min(ABSENT, len(absent)))],
    )
