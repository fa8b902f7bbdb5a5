"""The paper's flights relation, and the columns that play its parts in each table."""

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass

from bench.benchmark import Benchmark
from bench.errors import MissingData
from bench.methods.summary import Model

DISTANCE_BUCKETS = 81
TIME_BUCKETS = 62


@dataclass(frozen=True)
class Layout:
    date: str
    origin: str
    destination: str
    time: str
    distance: str

    @property
    def pairs(self) -> dict[int, tuple[str, str]]:
        """By the paper's numbers."""
        return {
            1: (self.origin, self.distance),
            2: (self.destination, self.distance),
            3: (self.time, self.distance),
            4: (self.origin, self.destination),
        }

    @property
    def buckets(self) -> dict[str, int]:
        return {self.distance: DISTANCE_BUCKETS, self.time: TIME_BUCKETS}

    def narrow(self, benchmark: Benchmark, also: Iterable[str] = ()) -> Benchmark:
        """The benchmark with only the paper's columns and those in `also`."""
        wanted = {*dataclasses.astuple(self), *also}
        if missing := wanted.difference(benchmark.columns):
            raise MissingData(f"its benchmark lacks the columns {', '.join(sorted(missing))}")
        columns = tuple(column for column in benchmark.columns if column in wanted)
        return dataclasses.replace(benchmark, columns=columns)

    def model(
        self, name: str, pairs: tuple[int, ...], *, by_value: bool, **options: int | str
    ) -> Model:
        """With the paper's buckets, or with a bucket for each distance and each time."""
        buckets: dict[str, int | str] = {self.date: "1 day"}
        for column, count in self.buckets.items():
            buckets[column] = "1" if by_value else count
        return Model(name, buckets, tuple(self.pairs[number] for number in pairs), options)


LAYOUTS = {
    "flights": Layout("departed", "origin", "destination", "delay", "distance"),
    "nyc": Layout("flight_date", "origin", "dest", "air_time", "distance"),
    "synthetic_orders": Layout("ordered_on", "country", "category", "delivery_days", "price"),
}
