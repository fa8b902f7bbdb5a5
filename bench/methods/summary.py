"""An entropydb summary of the benchmark's columns: the default within its budget, or a model."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import psycopg2

from bench.benchmark import Benchmark
from bench.database import Database, identifier, identifiers
from bench.methods.method import Build, Method

# The database may be in use, with summaries of its own.
SUMMARY = f"bench_{os.getpid()}"


@dataclass(frozen=True)
class Model:
    """The arguments of create_summary that name the statistics. It has no budget."""

    name: str
    buckets: Mapping[str, int | str]
    statistics: tuple[tuple[str, ...], ...]
    options: Mapping[str, int | str]


@dataclass(frozen=True)
class Fit:
    """Columns of edb_summaries."""

    bytes: int
    statistics: int
    scan_ms: float
    solve_ms: float
    sweeps: int
    max_error: float


class Summary(Method):
    def __init__(
        self,
        database: Database,
        benchmark: Benchmark,
        model: Model | None = None,
        suffix: str = "",
        maintain: str = "manual",
    ) -> None:
        """Summaries that are built at the same time need different suffixes."""
        super().__init__(database, benchmark)
        self.name = model.name if model else "entropydb"
        self._model = model
        self._summary = SUMMARY + suffix
        self._maintain = maintain

    def _arguments_sql(self) -> str:
        if self._model is None:
            return self.database.bind("budget => %s", self.benchmark.budget)
        return self.database.bind(
            "buckets => %s, statistics => %s, options => %s",
            json.dumps(self._model.buckets),
            [identifiers(columns) for columns in self._model.statistics],
            json.dumps(self._model.options),
        )

    @contextmanager
    def built(self, repeats: int) -> Iterator[Build]:
        subject = self.database.bind(
            "%s, %s, columns => %s, maintain => %s",
            self._summary,
            identifier(self.benchmark.table),
            list(self.benchmark.columns),
            self._maintain,
        )
        create = f"SELECT create_summary({subject}, {self._arguments_sql()})"
        drop = f"SELECT drop_summary('{self._summary}', if_exists => true)"
        try:
            with self.database.labelling_warnings(self.name):
                seconds = self.database.median_seconds(create, repeats, undo=drop)
            yield self._describe(seconds)
        finally:
            # After a lost connection, this must not hide the error that lost it.
            with suppress(psycopg2.InterfaceError):
                self.database.run(drop)

    def fit(self) -> Fit:
        """Of the summary that is built at the moment."""
        [row] = self.database.run(
            "SELECT bytes, statistics, scan_ms, solve_ms, sweeps, max_error"
            f" FROM edb_summaries WHERE name = '{self._summary}'"
        )
        return Fit(*row)

    def message(self) -> str | None:
        """After a refresh: why it was a rebuild, if it was."""
        sql = f"SELECT message FROM edb_summaries WHERE name = '{self._summary}'"
        message: str | None = self.database.value(sql)
        return message

    def refresh_sql(self) -> str:
        return self.database.bind("SELECT refresh_summary(%s)", self._summary)

    def digest(self) -> str:
        """Of the summary that is built at the moment."""
        sql = "SELECT md5(image) FROM entropydb_catalog.summaries WHERE name = %s"
        return str(self.database.value(self.database.bind(sql, self._summary)))

    def _describe(self, seconds: float) -> Build:
        fit = self.fit()
        note = (
            f"{fit.statistics:,} statistics; the last build scanned for {fit.scan_ms:,.0f} ms"
            f" and solved for {fit.solve_ms:,.0f} ms"
        )
        if self._model:
            note += f", in {fit.sweeps:,} sweeps, to within {fit.max_error:.3g} rows"
        return Build(fit.bytes, seconds, note)

    def count_sql(self, predicate: str) -> str:
        return self.database.bind("SELECT edb_estimate(%s, %s)", self._summary, predicate)

    def interval_sql(self, predicate: str, confidence: float) -> str:
        return self.database.bind(
            "SELECT low, high, at_least, at_most, exact FROM edb_interval(%s, %s, %s)",
            self._summary,
            predicate,
            confidence,
        )
