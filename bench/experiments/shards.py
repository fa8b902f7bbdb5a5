"""What two shards send during a build, at one and at ten times the rows."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from bench.benchmark import Benchmark, Dataset
from bench.callgrind import Cluster, cluster_beside
from bench.database import Database, identifier, identifiers
from bench.errors import BenchError
from bench.experiments.scale import COPIES, column_to_move, copies_sql
from bench.relay import Traffic, relaying
from bench.report import Target, at_most, print_table

SHARDS = 2

# Enough for each shard to fill its sample, and few enough to load ten times over
MAX_ROWS = 500_000

MAX_BYTES_RATIO = 1.5

SERVER_PORT = 5432
RELAY_PORT = 5433


@dataclass(frozen=True)
class Transfer:
    rows: int
    counts_bytes: int
    request_bytes: int
    rows_bytes: int

    def cells(self) -> list[str]:
        sizes = (self.counts_bytes, self.request_bytes, self.rows_bytes)
        return [f"{self.rows:,}", *(f"{size / 2**20:,.1f} MB" for size in sizes)]


def psql(cluster: Cluster, *commands: str) -> str:
    arguments = [f"--command={command}" for command in commands]
    return cluster.run("psql", "-XAtq", "--set=ON_ERROR_STOP=1", *arguments)


@contextmanager
def server_beside(database: Database) -> Iterator[Cluster]:
    with cluster_beside(database) as cluster, cluster.serving(counted=False):
        psql(cluster, "CREATE EXTENSION entropydb")
        yield cluster


def definition_sql(database: Database, benchmark: Benchmark) -> str:
    types = benchmark.column_types(database)
    return ", ".join(f"{identifier(column)} {kind}" for column, kind in types.items())


def load_shard(database: Database, benchmark: Benchmark, shard: Cluster, number: int) -> None:
    """Deals the rows out in turn, and passes over some in a table that is too large."""
    table = identifier(benchmark.table)
    columns = identifiers(benchmark.columns)
    step = SHARDS * max(1, -(-benchmark.row_count(database) // MAX_ROWS))
    numbered = f"SELECT {columns}, row_number() OVER (ORDER BY ctid) AS bench_row FROM {table}"
    with (shard.folder / "rows.csv").open("wb") as file:
        database.export_csv(
            f"SELECT {columns} FROM ({numbered}) AS numbered WHERE bench_row % {step} = {number}",
            file,
        )
    (shard.folder / "rows.csv").chmod(0o644)
    copies = copies_sql(database, benchmark, column_to_move(database, benchmark))
    psql(
        shard,
        f"CREATE UNLOGGED TABLE {table} ({definition_sql(database, benchmark)})",
        rf"\copy {table} FROM 'rows.csv' (FORMAT csv)",
        f"CREATE VIEW bench_small AS TABLE {table}",
        f"CREATE UNLOGGED TABLE bench_large (LIKE {table})",
        f"INSERT INTO bench_large {copies}",
    )


def attach_shard(database: Database, coordinator: Cluster, shard: Cluster, number: int) -> None:
    server = f"shard{number}"
    psql(
        coordinator,
        database.bind(
            f"CREATE SERVER {server} FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host %s, port %s,"
            " extensions 'entropydb', async_capable 'true', fetch_size '10000')",
            str(shard.folder),
            str(RELAY_PORT),
        ),
        f"CREATE USER MAPPING FOR CURRENT_USER SERVER {server}",
        *(
            f"CREATE FOREIGN TABLE {table}_{number} () INHERITS ({table})"
            f" SERVER {server} OPTIONS (table_name '{table}')"
            for table in ("bench_small", "bench_large")
        ),
    )


def measure_transfer(
    database: Database, benchmark: Benchmark, coordinator: Cluster, table: str, traffic: Traffic
) -> Transfer:
    create = "SELECT create_summary(%s, %s, %s, budget => %s)"
    traffic.take()
    psql(
        coordinator,
        database.bind(create, table, table, list(benchmark.columns), benchmark.budget),
    )
    counts_bytes, request_bytes = traffic.take()
    summarized = psql(coordinator, f"SELECT rows FROM edb_summaries WHERE name = '{table}'")
    fetched = psql(coordinator, f"SELECT count(whole.*) FROM {table} AS whole")
    if summarized != fetched:
        raise BenchError(f"the summary has {summarized} rows, and the shards have {fetched}")
    return Transfer(int(fetched), counts_bytes, request_bytes, traffic.take()[0])


def count_bytes(database: Database, dataset: Dataset, benchmark: Benchmark) -> list[Target]:
    print(
        f"\n{benchmark.table} on {SHARDS} shards, and {COPIES} copies of it with a column moved"
        f" a step further in each; budget {benchmark.budget}\n"
        "Bytes on the shards' sockets during a build, and while fetching every row once\n"
    )
    traffic = Traffic()
    with ExitStack() as stack:
        coordinator = stack.enter_context(server_beside(database))
        psql(
            coordinator,
            "CREATE EXTENSION postgres_fdw",
            f"CREATE TABLE bench_small ({definition_sql(database, benchmark)})",
            "CREATE TABLE bench_large (LIKE bench_small)",
        )
        for number in range(SHARDS):
            shard = stack.enter_context(server_beside(database))
            entrance, target = (
                shard.folder / f".s.PGSQL.{port}" for port in (RELAY_PORT, SERVER_PORT)
            )
            stack.enter_context(relaying(entrance, target, traffic))
            load_shard(database, benchmark, shard, number)
            attach_shard(database, coordinator, shard, number)
        small, large = (
            measure_transfer(database, benchmark, coordinator, table, traffic)
            for table in ("bench_small", "bench_large")
        )
    header = ("rows", "from the shards", "to the shards", "fetching the rows")
    print_table(header, [small.cells(), large.cells()], ">>>>")
    return [
        at_most(
            benchmark.table,
            f"bytes from the shards at {COPIES} times the rows / before",
            large.counts_bytes / small.counts_bytes,
            MAX_BYTES_RATIO,
        )
    ]
