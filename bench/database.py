"""A connection that times statements as a client sees them."""

import statistics
import time
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from typing import IO, Any

import psycopg2

Row = tuple[Any, ...]


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def identifiers(names: Iterable[str]) -> str:
    return ", ".join(identifier(name) for name in names)


def connect() -> Any:
    connection: Any = psycopg2.connect("")
    connection.autocommit = True
    return connection


def seconds_as_first_statement(sql: str) -> float:
    """In a new connection that has run nothing else. Connecting is not included."""
    with closing(connect()) as connection:
        cursor = connection.cursor()
        start = time.perf_counter()
        cursor.execute(sql)
        cursor.fetchall()
        return time.perf_counter() - start


class Database:
    """The database that the PG* environment variables name, in autocommit mode."""

    def __init__(self) -> None:
        connection = connect()
        self._cursor = connection.cursor()
        # psycopg2 trims a list to its last 50 messages, but not a deque.
        self._warnings: deque[str] = deque()
        connection.notices = self._warnings
        self.run("SET client_min_messages = warning")

    def close(self) -> None:
        self._cursor.connection.close()

    def bind(self, sql: str, *parameters: object) -> str:
        """Replaces each %s with a parameter, written as a SQL literal."""
        return str(self._cursor.mogrify(sql, parameters).decode())

    def run(self, sql: str) -> list[Row]:
        self._cursor.execute(sql)
        return list(self._cursor.fetchall()) if self._cursor.description else []

    def value(self, sql: str) -> Any:
        return self.run(sql)[0][0]

    def timed(self, sql: str) -> tuple[list[Row], float]:
        """The rows, and the seconds from sending the statement to holding them."""
        start = time.perf_counter()
        rows = self.run(sql)
        return rows, time.perf_counter() - start

    def seconds_to_receive(self, sql: str) -> float:
        """Until libpq holds every row. None is turned into Python's values."""
        start = time.perf_counter()
        self._cursor.execute(sql)
        return time.perf_counter() - start

    def median_seconds(self, sql: str, repeats: int, undo: str | None = None) -> float:
        """Times a statement. `undo` runs between repeats, so the last one's effect stays."""
        seconds = []
        for repeat in range(repeats):
            if undo and repeat > 0:
                self.run(undo)
            seconds.append(self.timed(sql)[1])
        return statistics.median(seconds)

    def copy_csv(self, table: str, source: IO[bytes]) -> None:
        self._cursor.copy_expert(
            f"COPY {identifier(table)} FROM STDIN (FORMAT csv, HEADER)", source
        )

    def export_csv(self, query: str, destination: IO[bytes]) -> None:
        self._cursor.copy_expert(f"COPY ({query}) TO STDOUT (FORMAT csv)", destination)

    def take_warnings(self) -> list[str]:
        """What the server has warned of since the last call."""
        warnings = [warning.strip() for warning in self._warnings]
        self._warnings.clear()
        return warnings

    @contextmanager
    def labelling_warnings(self, label: str) -> Iterator[None]:
        earlier = self.take_warnings()
        try:
            yield
        finally:
            labelled = [f"{label}: {warning}" for warning in self.take_warnings()]
            self._warnings.extend(earlier + labelled)

    @contextmanager
    def setting(self, name: str, value: str) -> Iterator[None]:
        self.run(self.bind(f"SET {name} = %s", value))
        yield
        self.run(f"RESET {name}")
