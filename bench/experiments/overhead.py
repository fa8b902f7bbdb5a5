"""What the loaded library costs other queries while entropydb.approximate is off."""

from itertools import product

from bench.benchmark import SEED
from bench.callgrind import Cluster, cluster_beside
from bench.database import Database
from bench.errors import BenchError
from bench.report import Target, print_table

PROTOCOLS = ("simple", "prepared")

# The difference of two runs leaves out connecting, loading the library and filling caches.
SHORT_RUN = 200
LONG_RUN = 1200

MAX_OVERHEAD = 0.01


def options(loaded: bool) -> str:
    return "-c session_preload_libraries=entropydb" if loaded else ""


def run_name(protocol: str, loaded: bool, statements: int) -> str:
    return f"{protocol} {loaded} {statements}"


def psql(cluster: Cluster, sql: str, loaded: bool = False) -> str:
    return cluster.run("psql", "-XAt", "--command", sql, PGOPTIONS=options(loaded))


def prepare(cluster: Cluster) -> None:
    cluster.run("pgbench", "--initialize", "--quiet")
    psql(cluster, "CREATE EXTENSION entropydb")
    psql(cluster, "SELECT create_summary('accounts', 'pgbench_accounts', '{bid, abalance}')")
    show = "SELECT setting FROM pg_settings WHERE name = 'entropydb.approximate'"
    if psql(cluster, show, loaded=False) != "" or psql(cluster, show, loaded=True) != "off":
        raise BenchError("the library is not loaded in just the connections that ask for it")


def select_only(cluster: Cluster, protocol: str, loaded: bool, statements: int, name: str) -> None:
    cluster.run(
        "pgbench",
        "--select-only",
        "--no-vacuum",
        f"--protocol={protocol}",
        f"--transactions={statements}",
        f"--random-seed={SEED}",
        PGOPTIONS=options(loaded),
        PGAPPNAME=name,
    )


def instructions_per_statement(database: Database) -> dict[tuple[str, bool], float]:
    """By protocol, and by whether the library is loaded."""
    cases = list(product(PROTOCOLS, (False, True)))
    with cluster_beside(database) as cluster:
        with cluster.serving(counted=False):
            prepare(cluster)
        with cluster.serving(counted=True):
            # With one seed, this reads every page that the other runs will.
            select_only(cluster, "prepared", False, LONG_RUN, "warm-up")
            for case, statements in product(cases, (SHORT_RUN, LONG_RUN)):
                select_only(cluster, *case, statements, run_name(*case, statements))
        counts = cluster.instructions()
    return {
        case: (counts[run_name(*case, LONG_RUN)] - counts[run_name(*case, SHORT_RUN)])
        / (LONG_RUN - SHORT_RUN)
        for case in cases
    }


def count_overhead(database: Database) -> list[Target]:
    print(
        "\npgbench -S, on a table that has a summary, with entropydb.approximate off:\n"
        f"the backend's instructions for a statement, over {LONG_RUN - SHORT_RUN:,} statements\n"
    )
    counts = instructions_per_statement(database)
    rows, targets = [], []
    for protocol in PROTOCOLS:
        without, loaded = counts[protocol, False], counts[protocol, True]
        overhead = loaded / without - 1
        rows.append((protocol, f"{without:,.0f}", f"{loaded:,.0f}", f"{loaded - without:+,.0f}"))
        targets.append(
            Target(
                "pgbench",
                f"instructions that the library adds, {protocol}",
                f"{overhead:.2%}",
                f"below {MAX_OVERHEAD:.0%}",
                overhead < MAX_OVERHEAD,
            )
        )
    print_table(("protocol", "not loaded", "loaded", "difference"), rows, "<>>>")
    return targets
