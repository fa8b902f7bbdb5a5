"""Where the benchmark keeps what it installs and what it draws."""

from pathlib import Path

BUILD = Path(__file__).resolve().parent.parent / "build"
