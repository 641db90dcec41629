"""Print every figure of docs/performance.md, as ratios measured in this one run.

    python -m benchmarks.speed [--quick] [GROUP ...]

`--help` names the groups. `--quick` leaves out OpenFOAM at D/16, which takes most of the time.
Linux only.
"""

import argparse
import json
import tempfile
import timeit
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from benchmarks import energy_speed, gradient, release, rotor, terrain
from benchmarks.commands import ROOT, Measured, measure, python
from benchmarks.openfoam import Timing, time_openfoam
from benchmarks.terrain import Row
from stratawake.case.build.problem import build_problem
from stratawake.case.build.site import load_site
from stratawake.case.load.loader import load_case
from stratawake.flow.pace import Pace
from stratawake.flow.problem import Problem
from stratawake.flow.steady import solve_steady
from stratawake.flow.team import Team

REFERENCE = "reference-wake"
LARGE = "domain.cells_per_diameter=28"


def reference_problem(*overrides: str) -> tuple[Problem, np.ndarray]:
    settings = load_case(ROOT / "cases" / REFERENCE, list(overrides)).settings
    return build_problem(settings, load_site(settings)), np.array(settings.probes["centreline"])


@cache
def our_wake(cells: int, cores: int) -> Measured:
    return measure(REFERENCE, f"domain.cells_per_diameter={cells}", threads=cores, repeats=5)


@cache
def their_wake(cells: int, cores: int) -> Timing:
    problem, points = reference_problem(f"domain.cells_per_diameter={cells}")
    return time_openfoam(problem, points, cores, iterations=11 * cells)


def against_openfoam(cells: int, cores: int) -> Row:
    resolution = f"domain.cells_per_diameter={cells}"
    theirs, ours = their_wake(cells, cores), our_wake(cells, cores)
    exact = measure(REFERENCE, resolution, "solver.tolerance=1e-6", repeats=1)
    speeds, settled = (np.divide(m.run["probes"]["centreline"]["speed"], 8) for m in (ours, exact))
    detail = (
        f"{ours.seconds:.3f} s and {ours.run['iterations']} iterations against "
        f"{theirs.seconds:.1f} s and {theirs.iterations}; speeds within "
        f"{np.abs(speeds - theirs.speeds).max():.4f} U of OpenFOAM's and "
        f"{np.abs(speeds - settled).max():.4f} U of our converged ones"
    )
    name = f"OpenFOAM's time over ours, at D/{cells} on {('one core', 'two cores')[cores - 1]} each"
    return name, f"{theirs.seconds / ours.seconds:.0f}", detail


def against_memory() -> Row:
    """The yardstick reads and writes, once, as many bytes as the iteration's arrays hold."""
    with Team() as team:
        flow = solve_steady(reference_problem("domain.cells_per_diameter=16")[0], team=team).flow
        iteration = min(timeit.repeat(lambda: flow.iterate(Pace()), number=1, repeat=5))
    size = flow.state.values.nbytes + flow.d.source.base.nbytes + flow.d.sink.base.nbytes
    array = np.ones(size // 8)
    stream = min(timeit.repeat(lambda: np.negative(array, out=array), number=1, repeat=5))
    detail = f"{1e9 * iteration / flow.problem.grid.cells:.0f} ns a cell, at D/16"
    return "An iteration over one pass through its arrays", f"{iteration / stream:.1f}", detail


def scaling() -> Iterator[Row]:
    small = our_wake(8, 1)
    tenfold = measure(REFERENCE, "domain.cells_per_diameter=17.5")
    cells = tenfold.run["cells"] / small.run["cells"]
    in_all = tenfold.peak_bytes / tenfold.run["cells"]
    added = (tenfold.peak_bytes - small.peak_bytes) / (tenfold.run["cells"] - small.run["cells"])
    detail = f"{in_all:.0f} bytes a cell in all, {added:.0f} for each one added"
    yield (
        f"Time a cell, with {cells:.1f} times the cells",
        f"{tenfold.seconds / small.seconds / cells:.2f}",
        detail,
    )

    serial, threads = measure(REFERENCE, LARGE), measure(REFERENCE, LARGE, threads=2)
    detail = f"{serial.run['cells'] / 1e6:.1f} million cells, {serial.seconds:.1f} s on one"
    yield "Speed-up on two threads", f"{serial.seconds / threads.seconds:.2f}", detail
    if not find_spec("petsc4py"):
        yield "MPI ranks", "skipped", "the mpi extra is not installed"
        return
    ranks = measure(REFERENCE, LARGE, ranks=2)
    detail = f"the larger rank has {ranks.peak_bytes / serial.peak_bytes:.0%} of the serial memory"
    yield "Speed-up on two ranks", f"{serial.seconds / ranks.seconds:.2f}", detail
    yield ranks_agree()


def ranks_agree() -> Row:
    wake = [[x, y, 35] for x in (12, 46, 138) for y in (-10, 0, 10)]
    stable = "sweep={}", "inflow.obukhov_length=300", f"probes.wake={wake}"
    speeds, forces = [], []
    for ranks in (1, 2, 3):
        speeds.append(
            measure("alsvik", *stable, ranks=ranks, repeats=1).run["probes"]["wake"]["speed"]
        )
        with tempfile.TemporaryDirectory() as scratch:
            python("tests/parallel/summed_force.py", Path(scratch, "force"), ranks=ranks)
            forces.append(json.loads(Path(scratch, "force").read_text())[0])
    return (
        "Speeds on one, two and three ranks: largest difference over U",
        f"{np.ptp(speeds, axis=0).max() / 10:.0e}",
        f"Alsvik in stable air; summed forces differ by {np.ptp(forces) / abs(forces[0]):.0e}",
    )


def start_up() -> Iterator[Row]:
    reference = our_wake(8, 1)
    bare, helped = (
        np.median([python(*arguments) for _ in range(7)])
        for arguments in (("-c", "import numpy"), ("-m", "stratawake", "--help"))
    )
    outside = reference.wall_seconds - reference.seconds
    yield "`stratawake --help` over `import numpy`", f"{helped / bare:.1f}", f"{helped:.2f} s"
    yield (
        "A warm run outside its solve, over that import",
        f"{outside / bare:.0f}",
        f"{outside:.1f} s",
    )


def other_tasks() -> Iterator[Row]:
    ours, theirs = our_wake(8, 1), their_wake(8, 1)
    seconds = rotor.power_curve_seconds()
    yield (
        "A 20-point BEM power curve over our reference wake",
        f"{seconds / ours.seconds:.3f}",
        f"{1e3 * seconds:.1f} ms",
    )
    point = measure("tjaereborg", "inflow.speed=12")
    yield (
        "An attached axisymmetric point over our reference wake",
        f"{point.seconds / ours.seconds:.2f}",
        "Tjæreborg at 12 m/s",
    )
    as_disk = "rotors.danwin={kind='fixed', diameter=23, hub_height=35, thrust_coefficient=0.8}"
    blades, disk = (measure("alsvik", "sweep={}", *more, repeats=7) for more in ((), (as_disk,)))
    yield (
        "A bladed wake over a disk's, on the same grid",
        f"{blades.seconds / disk.seconds:.2f}",
        f"Alsvik: {blades.seconds:.2f} s and {blades.run['iterations']} iterations against "
        f"{disk.seconds:.2f} s and {disk.run['iterations']}",
    )
    seconds = rotor.search_seconds()
    yield (
        "A search of 60 blades over 60 generations, over OpenFOAM's wake",
        f"{seconds / theirs.seconds:.2f}",
        f"{seconds:.1f} s",
    )
    farm = measure("horns-rev", "inflow.direction=270", threads=2)
    yield (
        "Horns Rev's 80 turbines at D/8 on two threads, over OpenFOAM's wake",
        f"{farm.seconds / theirs.seconds:.2f}",
        f"{farm.seconds:.1f} s and {farm.run['iterations']} iterations on "
        f"{farm.run['cells'] / 1e6:.1f} million cells, in {farm.peak_bytes / 2**30:.1f} GiB",
    )


def under_inversion() -> Row:
    farm = measure("lanzilao", "sweep={}", threads=2, repeats=1)
    return (
        "160 turbines under an inversion at D/3 on two threads, over OpenFOAM's wake",
        f"{farm.seconds / their_wake(8, 1).seconds:.1f}",
        f"{farm.seconds:.0f} s and {farm.run['iterations']} iterations on "
        f"{farm.run['cells'] / 1e6:.1f} million cells, in {farm.peak_bytes / 2**30:.1f} GiB; "
        f"{farm.wall_seconds:.0f} s with start-up and calibration",
    )


def from_neighbours() -> Row:
    """Lillgrund at D/8, across its rows at 222°."""
    directions = np.arange(213, 235, 3).tolist()
    case = "lillgrund", "output.fields=none"
    measure(*case, "inflow.direction=222", repeats=1)  # Neither side is to pay for the calibration.
    alone = [measure(*case, f"inflow.direction={d}", repeats=1) for d in directions]
    swept = measure(*case, f'sweep={{"inflow.direction"={directions}}}', repeats=1)
    runs = [one.run for one in alone], swept.runs
    iterations = [sum(run["iterations"] for run in each) for each in runs]
    powers = [[[turbine["power"] for turbine in run["turbines"]] for run in each] for each in runs]
    return (
        "Eight directions of Lillgrund, 3° apart: each alone over one sweep",
        f"{sum(one.seconds for one in alone) / swept.seconds:.2f}",
        f"{iterations[0]} iterations against {iterations[1]}; every turbine's power within "
        f"{100 * np.abs(np.divide(*powers) - 1).max():.1f} %",
    )


GROUPS: dict[str, Callable[[], Iterable[Row]]] = {
    "openfoam": lambda: (against_openfoam(8, cores) for cores in (1, 2)),
    "openfoam-fine": lambda: [against_openfoam(16, 1)],
    "release-wake": release.wake_rows,
    "release-farm": release.farm_rows,
    "terrain": terrain.rows,
    "memory": lambda: [against_memory()],
    "scaling": scaling,
    "start-up": start_up,
    "tasks": other_tasks,
    "aep": lambda: energy_speed.energy_rows(their_wake(8, 1).seconds),
    "aep-turbines": lambda: [energy_speed.with_more_turbines()],
    "inversion": lambda: [under_inversion()],
    "neighbours": lambda: [from_neighbours()],
    "gradient": gradient.rows,
}


def main() -> None:
    parser = argparse.ArgumentParser(description="Print rows of docs/performance.md.")
    parser.add_argument("groups", nargs="*", help=f"of {', '.join(GROUPS)}; all if none is named")
    parser.add_argument("--quick", action="store_true", help="leave out openfoam-fine")
    given = parser.parse_args()
    if unknown := [name for name in given.groups if name not in GROUPS]:
        parser.error(f"no group is named {unknown[0]}. Choose from {', '.join(GROUPS)}.")
    print("| Measure | Ratio | Behind it |\n| --- | --- | --- |")
    for name in given.groups or GROUPS:
        for found in () if given.quick and name == "openfoam-fine" else GROUPS[name]():
            print(f"| {' | '.join(found)} |", flush=True)


if __name__ == "__main__":
    main()
