"""The private memory of a backend and the workers that it starts, from Linux's /proc."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from bench.database import Database
from bench.errors import BenchError

POLL_SECONDS = 0.005


def processes() -> set[int]:
    return {int(name) for name in os.listdir("/proc") if name.isdigit()}


def status(pid: int, field: str) -> int:
    """0 for a process that has ended."""
    try:
        lines = Path(f"/proc/{pid}/status").read_bytes().splitlines()
    except OSError:
        return 0
    return next((int(line.split()[1]) for line in lines if line.startswith(field.encode())), 0)


def peak_bytes(database: Database, work: Callable[[], None]) -> int:
    """The largest sum of RssAnon, which leaves out shared memory, seen while `work` runs.

    Every process that the server starts meanwhile is taken for a worker.
    """
    backend = int(database.value("SELECT pg_backend_pid()"))
    server = status(backend, "PPid:")
    if server == 0:
        raise BenchError("measuring memory needs the server's processes in /proc")
    others = processes() - {backend}
    finished = threading.Event()

    def poll() -> int:
        peak = 0
        while True:
            ours = [pid for pid in processes() - others if status(pid, "PPid:") == server]
            peak = max(peak, 1024 * sum(status(pid, "RssAnon:") for pid in ours))
            if finished.wait(POLL_SECONDS):
                return peak

    with ThreadPoolExecutor(max_workers=1) as executor:
        polling = executor.submit(poll)
        try:
            work()
        finally:
            finished.set()
        return polling.result()
