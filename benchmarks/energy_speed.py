"""The rows of docs/performance.md on AEP by RANS: python -m benchmarks.speed aep"""

from collections.abc import Iterator
from importlib.util import find_spec

import numpy as np

from benchmarks.commands import Finished, finished, measure
from benchmarks.terrain import Row
from stratawake.farm.wakes.sampled.estimate import coarse_keys

CASE = "horns-rev/aep.toml"


def horns_rev(*options: object, ranks: int = 1) -> Finished:
    return finished("farm", "energy", f"cases/{CASE}", *options, ranks=ranks)


def energy_rows(openfoam_seconds: float) -> Iterator[Row]:
    """A small farm compiles the solver. The first whole one may have to calibrate its rotors."""
    horns_rev("--set", "layout={x=[0, 560], y=[0, 0]}", "--set", "domain.cells_per_diameter=2")
    first, two = (horns_rev("--threads", 2) for _ in range(2))
    found = two.summary
    yield (
        "Horns Rev's AEP by RANS on two threads, over OpenFOAM's wake",
        f"{two.wall_seconds / openfoam_seconds:.1f}",
        f"{two.wall_seconds:.1f} s with start-up ({first.wall_seconds:.1f} s the first time), in "
        f"{two.peak_bytes / 2**30:.1f} GiB; {found['flow_cases']} flow cases give a wake loss of "
        f"{100 * found['wake_loss']:.2f} ± {100 * found['wake_loss_uncertainty']:.2f} %",
    )
    if not find_spec("petsc4py"):
        yield "That AEP on MPI ranks", "skipped", "the mpi extra is not installed"
        return
    one, ranks = (horns_rev("--threads", 1, ranks=count) for count in (1, 2))
    fixed = horns_rev("--threads", 1, "--set", "farm.wake.model=gaussian").wall_seconds
    apart = abs(ranks.summary["annual_energy_mwh"] / one.summary["annual_energy_mwh"] - 1)
    solving = (one.wall_seconds - fixed) / (ranks.wall_seconds - fixed)
    yield (
        "That AEP on two ranks against one",
        f"{one.wall_seconds / ranks.wall_seconds:.2f}",
        f"{one.wall_seconds:.1f} s on one; {solving:.2f} without the {fixed:.1f} s that start-up "
        f"and the report take with any wake model; the AEPs differ by {apart:.0e}",
    )


def with_more_turbines() -> Row:
    """Square farms 7 D apart, in an oblique wind, on the cells that an AEP takes."""
    cells = [f"domain.{key}={value}" for key, value in coarse_keys(80, is_rough=True).items()]
    runs = []
    for side in (5, 16):
        x, y = (560 * np.argwhere(np.ones((side, side)))).T.tolist()
        farm = f"layout={{x={x}, y={y}}}", "inflow.direction=250", "output.fields=none"
        runs.append(measure(CASE, *cells, *farm).run)
    small, large = (run["seconds"]["solve"] for run in runs)
    return (
        "A flow case of an AEP with 256 turbines, over one with 25",
        f"{large / small:.1f}",
        f"{large:.1f} s and {runs[1]['iterations']} iterations against {small:.2f} s and "
        f"{runs[0]['iterations']}, on {runs[1]['cells'] / runs[0]['cells']:.1f} times the cells",
    )
