"""Gets tables ready to be timed."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from bench.database import Database, identifier


def settle(database: Database, tables: Iterable[str]) -> None:
    """Otherwise the timed scans would set hint bits and compete with the checkpointer."""
    for table in tables:
        database.run(f"VACUUM (FREEZE, ANALYZE) {identifier(table)}")
    database.run("CHECKPOINT")


@contextmanager
def scratch_table(database: Database, table: str, query: str) -> Iterator[None]:
    """Not a temporary table, which no worker could scan."""
    database.run(f"CREATE UNLOGGED TABLE {identifier(table)} AS {query}")
    settle(database, [table])
    yield
    database.run(f"DROP TABLE {identifier(table)}")
