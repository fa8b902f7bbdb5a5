"""Workloads of whole SQL statements: one a line, among blank lines and -- comments."""

import re
from pathlib import Path


def read_statements(path: Path, table: str) -> list[str]:
    """Those that name the table. A file that does not exist has none."""
    if not path.exists():
        return []
    lines = (line.strip() for line in path.read_text(encoding="utf-8").splitlines())
    name = re.compile(rf"\b{re.escape(table)}\b", re.IGNORECASE)
    return [line.rstrip(";") for line in lines if not line.startswith("--") and name.search(line)]
