"""A second throwaway cluster, whose backends can count their instructions under callgrind."""

import os
import re
import shutil
import signal
import subprocess
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from bench.database import Database
from bench.errors import BenchError

# Only client backends enter PostgresMain, so nothing is inherited from the postmaster's count.
CALLGRIND = (
    "valgrind",
    "--quiet",
    "--tool=callgrind",
    "--vgdb=no",
    "--toggle-collect=PostgresMain",
    "--callgrind-out-file=callgrind.%p",
)

SETTINGS = (
    "listen_addresses=",
    "autovacuum=off",
    "fsync=off",
    # The log tells which process served which client.
    "log_disconnections=on",
    "log_line_prefix=backend %p of %a: ",
)


class Cluster:
    def __init__(self, bindir: Path, folder: Path) -> None:
        self._bindir = bindir
        self._folder = folder
        self._log = folder / "server.log"
        self._environment = {
            "PATH": os.environ["PATH"],
            "LC_ALL": "C.UTF-8",
            "PGDATA": str(folder / "data"),
            "PGHOST": str(folder),
            "PGUSER": "postgres",
            "PGDATABASE": "postgres",
        }
        self._as_owner = ["setpriv"]
        if os.geteuid() == 0:
            owner = folder.stat()
            self._as_owner += [
                f"--reuid={owner.st_uid}",
                f"--regid={owner.st_gid}",
                "--clear-groups",
            ]

    @property
    def folder(self) -> Path:
        """Holds its socket, and is where its programs run."""
        return self._folder

    def run(self, program: str, *arguments: str, **environment: str) -> str:
        """Runs one of PostgreSQL's programs, and returns what it prints."""
        result = subprocess.run(
            [*self._as_owner, str(self._bindir / program), *arguments],
            cwd=self._folder,
            env=self._environment | environment,
            capture_output=True,
            text=True,
        )
        if result.returncode != 0:
            raise BenchError(f"{program} failed: {result.stderr}")
        return result.stdout.strip()

    def _is_ready(self) -> bool:
        probe = subprocess.run([self._bindir / "pg_isready", "--quiet"], env=self._environment)
        return probe.returncode == 0

    @contextmanager
    def serving(self, *, counted: bool) -> Iterator[None]:
        if counted and not shutil.which(CALLGRIND[0]):
            raise BenchError("counting instructions needs valgrind")
        # pdeathsig stops the server even if this process is killed outright.
        command = [*self._as_owner, "--pdeathsig=QUIT", *(CALLGRIND if counted else ())]
        command += [str(self._bindir / "postgres"), "-k", f'"{self._folder}"']
        command += [f"--{setting}" for setting in SETTINGS]
        with self._log.open("w") as log:
            server = subprocess.Popen(
                command,
                cwd=self._folder,
                env=self._environment,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        try:
            while not self._is_ready():
                if server.poll() is not None:
                    raise BenchError(f"the second server did not start:\n{self._log.read_text()}")
                time.sleep(0.1)
            yield
        finally:
            server.send_signal(signal.SIGINT)
            server.wait()

    def instructions(self) -> Counter[str]:
        """By application_name, once a counted server has stopped."""
        counts: Counter[str] = Counter()
        clients = re.findall(r"backend (\d+) of (.*): LOG: +disconnection", self._log.read_text())
        for pid, application in clients:
            profile = (self._folder / f"callgrind.{pid}").read_text()
            total = re.search(r"^totals: ([1-9]\d*)", profile, re.MULTILINE)
            if not total:
                raise BenchError(f"callgrind counted nothing in the backend of {application}")
            counts[application] += int(total[1])
        return counts


@contextmanager
def cluster_beside(database: Database) -> Iterator[Cluster]:
    """With the programs and the owner of the database's cluster, in the folder that holds it."""
    bindir = Path(database.value("SELECT setting FROM pg_config WHERE name = 'BINDIR'"))
    data = Path(database.value("SHOW data_directory"))
    with tempfile.TemporaryDirectory(dir=data.parent) as folder:
        os.chown(folder, data.stat().st_uid, data.stat().st_gid)
        cluster = Cluster(bindir, Path(folder))
        cluster.run("initdb", "--username=postgres", "--auth=trust", "--no-sync")
        yield cluster
