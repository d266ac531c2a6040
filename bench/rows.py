"""Shared by the benchmarks: printing a result row, and measuring peak memory."""

import os
import subprocess
import tempfile
from pathlib import Path


def row(name: str, value: float, unit: str) -> None:
    """Prints four digits, or all the whole ones if there are more."""
    print(f"{name}\t{value:{'.4g' if abs(value) < 1e4 else '.0f'}}\t{unit}", flush=True)


def peak_memory_mb(command: list[str | Path], variables: dict[str, str] | None = None) -> float:
    """Measures with GNU time, since a child of Python starts out with Python's own peak."""
    with tempfile.NamedTemporaryFile("r") as report:
        subprocess.run(["time", "-f", "%M", "-o", report.name, *command], check=True,
                       env=os.environ | (variables or {}), stdin=subprocess.DEVNULL,
                       stdout=subprocess.DEVNULL)
        return int(report.read()) / 1024
