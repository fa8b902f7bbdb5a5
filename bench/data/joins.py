"""The tables that are joined, and random conditions on their joins with the true counts."""

import random
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from bench.benchmark import SEED, Query
from bench.data.conjunctions import draw_condition, read_column
from bench.data.statements import read_statements
from bench.database import Database, Row

QUERIES_PER_JOIN = 100
MAX_CONDITIONS_PER_TABLE = 2
CENTRE_ROWS = 3000  # of a join's first table


@dataclass(frozen=True)
class Table:
    name: str
    keys: tuple[str, ...]
    attributes: tuple[str, ...]  # what conditions are drawn on


@dataclass(frozen=True)
class Join:
    tables: dict[str, Table]  # by alias, the largest first
    condition: str

    @property
    def label(self) -> str:
        return ", ".join(table.name for table in self.tables.values())

    def from_where(self, sample: str = "") -> str:
        """`sample` is a TABLESAMPLE clause for the first table."""
        first, *others = (f"{table.name} {alias}" for alias, table in self.tables.items())
        return f"FROM {', '.join([f'{first} {sample}', *others])} WHERE {self.condition}"


FLIGHTS = Table("flights", ("origin", "destination"), ("departed", "delay", "distance"))
AIRPORTS = Table("airports", ("iata",), ("state", "latitude", "longitude"))
NYC = Table(
    "nyc", ("carrier", "tailnum"), ("flight_date", "hour", "origin", "distance", "dep_delay")
)
PLANES = Table("planes", ("tailnum",), ("year", "manufacturer", "engines", "seats"))
AIRLINES = Table("airlines", ("carrier",), ("name",))
ORDERS = Table("synthetic_orders", ("country", "category"), ("ordered_on", "shipping", "price"))
COUNTRIES = Table("synthetic_countries", ("country",), ("continent", "duty"))
CATEGORIES = Table("synthetic_categories", ("category",), ("department", "warranty_months"))
VISITS = Table("skewed_visits", ("item",), ("item", "seconds", "device"))
SALES = Table("skewed_sales", ("item",), ("price", "shop"))

JOINS = {
    FLIGHTS.name: (
        Join({"f": FLIGHTS, "o": AIRPORTS}, "f.origin = o.iata"),
        Join(
            {"f": FLIGHTS, "o": AIRPORTS, "d": AIRPORTS},
            "f.origin = o.iata AND f.destination = d.iata",
        ),
    ),
    NYC.name: (
        Join({"n": NYC, "p": PLANES}, "n.tailnum = p.tailnum"),
        Join(
            {"n": NYC, "p": PLANES, "a": AIRLINES},
            "n.tailnum = p.tailnum AND n.carrier = a.carrier",
        ),
    ),
    ORDERS.name: (
        Join({"o": ORDERS, "c": COUNTRIES}, "o.country = c.country"),
        Join(
            {"o": ORDERS, "c": COUNTRIES, "d": CATEGORIES},
            "o.country = c.country AND o.category = d.category",
        ),
    ),
}
SKEWED_JOIN = Join({"v": VISITS, "s": SALES}, "v.item = s.item")


def panels(table: str) -> list[str]:
    return read_statements(Path(__file__).with_name("workloads") / "joins.sql", table)


@contextmanager
def skewed_tables(database: Database) -> Iterator[None]:
    database.run(Path(__file__).with_name("skewed_keys.sql").read_text(encoding="utf-8"))
    yield
    database.run(f"DROP TABLE {SKEWED_JOIN.label}")


def draw_centres(database: Database, generator: random.Random, join: Join) -> list[Row]:
    """Rows of the join, so that each query has at least one."""
    rows = database.value(f"SELECT count(*) FROM {next(iter(join.tables.values())).name}")
    percent = min(100 * CENTRE_ROWS / max(rows, 1), 100)
    sample = f"TABLESAMPLE BERNOULLI ({percent}) REPEATABLE ({SEED})"
    columns = ", ".join(
        f"{alias}.{name}" for alias, table in join.tables.items() for name in table.attributes
    )
    joined = database.run(f"SELECT {columns} {join.from_where(sample)} ORDER BY {columns}")
    return generator.sample(joined, min(QUERIES_PER_JOIN, len(joined)))


def draw_queries(database: Database, join: Join) -> list[Query]:
    """Each has conditions on every table. The predicates leave out the join's own."""
    generator = random.Random(SEED)
    columns = {
        alias: [read_column(database, table.name, name) for name in table.attributes]
        for alias, table in join.tables.items()
    }
    predicates = []
    for centre in draw_centres(database, generator, join):
        values = iter(centre)
        conditions = []
        for alias, own in columns.items():
            choices = [(column, next(values)) for column in own]
            count = generator.randint(1, min(MAX_CONDITIONS_PER_TABLE, len(own)))
            conditions += [
                f"{alias}.{draw_condition(database, generator, column, value)}"
                for column, value in generator.sample(choices, count)
            ]
        predicates.append(" AND ".join(conditions))
    aggregates = ", ".join(f"count(*) FILTER (WHERE {predicate})" for predicate in predicates)
    # Compiling this many expressions takes longer than interpreting them.
    with database.setting("jit", "off"):
        [counts] = database.run(f"SELECT {aggregates} {join.from_where()}")
    return [Query(*pair) for pair in zip(predicates, counts)]
