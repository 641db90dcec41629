"""Run stratawake as a user does, each time in a new process, and measure it."""

import json
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.mpirun import launcher

ROOT = Path(__file__).parents[1]
# The command itself, after which each process leaves its peak memory [KiB] in a folder.
_MEASURED = """
import atexit, os, pathlib, re, sys
note = pathlib.Path(sys.argv.pop(1), f"{os.getpid()}.peak")
status = pathlib.Path("/proc/self/status")
atexit.register(lambda: note.write_text(re.search(r"VmHWM:\\s*(\\d+)", status.read_text())[1]))
import stratawake.__main__
"""


@dataclass(frozen=True)
class Measured:
    runs: list[dict[str, Any]]  # from the summary
    wall_seconds: float
    peak_bytes: int  # of the largest process

    @property
    def run(self) -> dict[str, Any]:
        (only,) = self.runs
        return only

    @property
    def seconds(self) -> float:
        return sum(run["seconds"]["solve"] for run in self.runs)


def python(*arguments: object, ranks: int = 1) -> float:
    """Wall-clock seconds of one process, or of one launch of several."""
    command = [*launcher(ranks) * (ranks > 1), sys.executable, *map(str, arguments)]
    began = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, cwd=ROOT)
    return time.perf_counter() - began


class Finished(NamedTuple):
    summary: dict[str, Any]
    wall_seconds: float
    peak_bytes: int  # of the largest process


def finished(*command: object, ranks: int = 1) -> Finished:
    """Run a command of stratawake into a new folder."""
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "out")
        seconds = python("-c", _MEASURED, scratch, *command, "--out", out, ranks=ranks)
        peak = max(int(note.read_text()) for note in Path(scratch).glob("*.peak"))
        return Finished(json.loads((out / "summary.json").read_text()), seconds, 1024 * peak)


def measure(
    case: str,
    *overrides: str,
    threads: int = 1,
    ranks: int = 1,
    repeats: int = 3,
    gradient: bool = False,
) -> Measured:
    """Of `repeats` runs, the one with the median solve time."""
    sets = [word for override in overrides for word in ("--set", override)]
    sets += ["--gradient"] * gradient
    found = []
    for _ in range(repeats):
        summary, *cost = finished("run", f"cases/{case}", "--threads", threads, *sets, ranks=ranks)
        found.append(Measured(summary["runs"], *cost))
    return sorted(found, key=lambda measured: measured.seconds)[repeats // 2]
