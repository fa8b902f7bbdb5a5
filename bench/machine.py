"""The hardware and the server that the figures were measured on."""

import os
import platform
from pathlib import Path

from bench.database import Database

SETTINGS = ("shared_buffers", "work_mem", "max_parallel_workers_per_gather", "jit")


def processor_name() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    for line in cpuinfo.read_text().splitlines() if cpuinfo.exists() else []:
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.machine()


def describe_machine() -> str:
    gibibytes = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return (
        f"{processor_name()}, {os.cpu_count()} cores, {gibibytes:.0f} GiB,"
        f" {platform.system()} {platform.machine()}"
    )


def describe_server(database: Database) -> str:
    return f"PostgreSQL {database.value('SHOW server_version')}"


def describe_settings(database: Database) -> str:
    return ", ".join(f"{name} = {database.value(f'SHOW {name}')}" for name in SETTINGS)
