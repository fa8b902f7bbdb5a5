"""Runs statements in DuckDB, through Node.js and an npm package that is installed on demand."""

import json
import shutil
import subprocess
from functools import cache
from pathlib import Path

from bench.errors import BenchError, MissingData
from bench.paths import BUILD

PACKAGE = "@duckdb/node-api@1.5.6-r.1"
FOLDER = BUILD / "duckdb"
INSTALL_SECONDS = 300

IMPORT = 'import { DuckDBInstance } from "@duckdb/node-api";'

# Reads a JSON list of statements, and writes a line for each with its rows and its seconds.
RUNNER = """
import { readFileSync } from "node:fs";
const connection = await (await DuckDBInstance.create(process.argv[1])).connect();
for (const sql of JSON.parse(readFileSync(0, "utf8"))) {
  const start = performance.now();
  const rows = (await connection.runAndReadAll(sql)).getRowsJson();
  console.log(JSON.stringify([rows, (performance.now() - start) / 1000]));
}
"""

Result = tuple[list[list[str]], float]  # rows and seconds


def node(script: str, *arguments: str, stdin: str = "") -> subprocess.CompletedProcess[str]:
    command = ["node", "--input-type=module", "--eval", IMPORT + script, *arguments]
    return subprocess.run(command, cwd=FOLDER, input=stdin, capture_output=True, text=True)


@cache
def why_unavailable() -> str | None:
    """Tries once to install the package, if it does not load."""
    if not shutil.which("node"):
        return "it needs Node.js, and there is no node on the PATH"
    FOLDER.mkdir(parents=True, exist_ok=True)
    if node("").returncode == 0:
        return None
    if not shutil.which("npm"):
        return f"it needs {PACKAGE}, and there is no npm on the PATH"
    print(f"\nInstalling {PACKAGE} in {FOLDER.relative_to(BUILD.parent)}")
    command = ["npm", "install", f"--prefix={FOLDER}", "--no-save", "--no-package-lock"]
    command += ["--no-audit", "--no-fund", "--ignore-scripts", PACKAGE]
    try:
        npm = subprocess.run(command, capture_output=True, text=True, timeout=INSTALL_SECONDS)
    except subprocess.TimeoutExpired:
        return f"npm did not install {PACKAGE} in {INSTALL_SECONDS} seconds"
    if npm.returncode != 0:
        first_line = npm.stderr.strip().partition("\n")[0]
        return f"npm could not install {PACKAGE}: {first_line}"
    return None if node("").returncode == 0 else f"this Node.js cannot load {PACKAGE}"


def require() -> None:
    if reason := why_unavailable():
        raise MissingData(reason)


def run(file: Path, statements: list[str]) -> list[Result]:
    """In the database of this file. The times are taken inside the process, with no socket."""
    offline = "SET autoinstall_known_extensions = false"
    result = node(RUNNER, str(file), stdin=json.dumps([offline, *statements]))
    if result.returncode != 0:
        raise BenchError(f"DuckDB failed: {result.stderr}")
    return [(rows, seconds) for rows, seconds in map(json.loads, result.stdout.splitlines()[1:])]
