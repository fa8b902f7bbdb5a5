"""An entropydb summary with the benchmark's columns and budget, and defaults otherwise."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import psycopg2

from bench.database import identifier
from bench.methods.method import Build, Method

# The database may be in use, with summaries of its own.
SUMMARY = f"bench_{os.getpid()}"


class Summary(Method):
    name = "entropydb"

    @contextmanager
    def built(self, repeats: int) -> Iterator[Build]:
        create = self.database.bind(
            "SELECT create_summary(%s, %s, columns => %s, budget => %s)",
            SUMMARY,
            identifier(self.benchmark.table),
            list(self.benchmark.columns),
            self.benchmark.budget,
        )
        drop = f"SELECT drop_summary('{SUMMARY}', if_exists => true)"
        try:
            yield self._describe(self.database.median_seconds(create, repeats, undo=drop))
        finally:
            # After a lost connection, this must not hide the error that lost it.
            with suppress(psycopg2.InterfaceError):
                self.database.run(drop)

    def _describe(self, seconds: float) -> Build:
        [(size, statistics, scan_ms, solve_ms)] = self.database.run(
            "SELECT bytes, statistics, scan_ms, solve_ms"
            f" FROM edb_summaries WHERE name = '{SUMMARY}'"
        )
        note = (
            f"{statistics:,} statistics; the last build scanned for {scan_ms:,.0f} ms"
            f" and solved for {solve_ms:,.0f} ms"
        )
        return Build(size, seconds, note)

    def count_sql(self, predicate: str) -> str:
        return self.database.bind("SELECT edb_estimate(%s, %s)", SUMMARY, predicate)
