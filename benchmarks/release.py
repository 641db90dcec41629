"""Processor time against release 0.2.0, which is taken from git into `build/`.

    python -m benchmarks.speed release-wake release-farm

Both solve that release's own cases on one thread, each time in a new process, and take turns.
"""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.commands import ROOT
from benchmarks.terrain import Row

COMMIT = "4c1f4a3"
RELEASE = ROOT / "build" / "release-0.2.0"
# The command, with the summary's seconds read from the processor's clock.
_TIMED = "import time; time.perf_counter = time.process_time; import stratawake.__main__"

Run = dict[str, Any]  # from the summary


def _unpack() -> None:
    if not RELEASE.exists():
        command = "git", "archive", COMMIT, "src", "cases"
        archive = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(RELEASE, filter="data")


def _solve(version: Path, case: str, overrides: Sequence[str]) -> Run:
    own = {"PYTHONPATH": version / "src", "STRATAWAKE_CACHE": RELEASE / "cache" / version.name}
    environment = os.environ | {name: str(path) for name, path in own.items()}
    sets = [word for override in (*overrides, "output.fields=none") for word in ("--set", override)]
    with tempfile.TemporaryDirectory() as out:
        words = "run", RELEASE / "cases" / case, "--out", out, "--threads", "1", "--json", *sets
        done = subprocess.run(
            [sys.executable, "-c", _TIMED, *words], env=environment, capture_output=True, text=True
        )
    if done.returncode not in (0, 3):
        raise RuntimeError(done.stderr)
    (run,) = json.loads(done.stdout)["runs"]
    return run


def _cost(run: Run) -> float:
    """[ns a cell]"""
    return 1e9 * run["seconds"]["solve"] / run["cells"]


def _rows(name: str, case: str, given: list[str], closure: str, repeats: int) -> Iterator[Row]:
    """`closure` is the wake correction that both versions use."""
    _unpack()
    same, default = (
        [*given, f"turbulence.wake_correction={c}"] for c in (closure, "fp-anisotropic")
    )
    ways = (RELEASE, same), (ROOT, same), (ROOT, default)
    for version, overrides in ways:  # to compile, and to calibrate
        _solve(version, case, [*overrides, "solver.max_iterations=1"])
    found: list[list[Run]] = [[] for _ in ways]
    for turn, place in np.ndindex(repeats, len(ways)):
        # Each leads in turn, since memory that the one before has freed is quicker to touch.
        way = (turn + place) % len(ways)
        found[way].append(_solve(ways[way][0], case, ways[way][1]))
    assert all(run["converged"] for runs in found for run in runs)
    old, new, usual = (sorted(runs, key=_cost)[repeats // 2] for runs in found)
    speeds = [[turbine["disk_speed"] for turbine in run["turbines"]] for run in (old, new)]
    for before, now in zip(old["probes"].values(), new["probes"].values(), strict=True):
        speeds = [speeds[0] + before["speed"], speeds[1] + now["speed"]]
    yield (
        f"{name}: release 0.2.0's processor time over ours, a cell",
        f"{_cost(old) / _cost(new):.2f}",
        f"{_cost(new):.0f} ns and {new['iterations']} iterations against {_cost(old):.0f} ns and "
        f"{old['iterations']}; speeds within {np.ptp(speeds, axis=0).max() / 8:.0e} U",
    )
    yield (
        f'{name}: the default closure\'s time over that with `"{closure}"`',
        f"{_cost(usual) / _cost(new):.2f}",
        f"{_cost(usual):.0f} ns and {usual['iterations']} iterations",
    )


def wake_rows(repeats: int = 9) -> Iterator[Row]:
    return _rows("The reference wake", "reference-wake", [], "none", repeats)


def farm_rows(cells: int = 8, repeats: int = 3) -> Iterator[Row]:
    given = ["inflow.direction=270", f"domain.cells_per_diameter={cells}"]
    return _rows(f"Horns Rev at 270° and D/{cells}", "horns-rev", given, "fp", repeats)
