"""Check the adjoint gradient against central differences. `benchmarks.speed gradient` times it.

    python -m benchmarks.gradient farms [--smooth] [NUMBER ...] | horns-rev

The differences move one turbine at a time on the run's own grid, with the calibration held: by a
cell along the wind, half a cell across it, and 2° of yaw, each way. `--smooth` puts a spline
through the power curve, whose corners the differences otherwise step over.
"""

import sys
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

import stratawake as sw
from benchmarks.commands import ROOT, measure
from benchmarks.terrain import Row
from stratawake.case.build.domain import build_frame
from stratawake.case.build.problem import build_problem
from stratawake.case.build.site import load_site
from stratawake.flow.problem import Problem
from stratawake.flow.sampling import departures
from stratawake.flow.start import Neighbour
from stratawake.flow.steady import solve_steady
from stratawake.grid.frame import Frame
from stratawake.runner.calibration import calibrate_all, calibrated
from stratawake.runner.session import Session

SEED, FARMS = 2015, 24
LEAST_COSINE, MOST_LENGTH = 0.97, 0.15
CANCELLING = 5e-4  # of a turbine's power a degree: an error in yaw below this is enough
DIAMETER = 80.0
CLOSURES = (
    {},
    {"wake_correction": "fp"},
    {"model": "van-der-laan"},
    {"wake_correction": "el-kasmi"},
    {},
    {"model": "crespo"},
    {"model": "standard", "wake_correction": "none"},
)
LENGTHS = (np.inf, 100.0, -100.0, 300.0, -400.0)
CELLS = {"D/4": {}, "D/2 by D/4": {"cell_aspect": 2, "first_cell": 8.0}}
_CAP = {"strength": 5, "lapse_rate": 0.004}
VEERING = {
    "Ekman layer": {"latitude": 55.0, "max_length_scale": 40.0, "turbulence_intensity": 0.06},
    "Shallow Ekman layer": {
        "latitude": -40.0,
        "max_length_scale": 8.0,
        "turbulence_intensity": 0.045,
    },
    "Inversion at 500 m": {
        "latitude": 55.0,
        "inversion": _CAP | {"height": 500},
        "turbulence_intensity": 0.05,
    },
    "Inversion at 250 m": {
        "latitude": 55.0,
        "inversion": _CAP | {"height": 250},
        "turbulence_intensity": 0.045,
    },
}
_SURFACE_FARMS = 16  # The others stand in a veering wind.
_COMPARED = "x", "y", "Along the wind", "Yaw", "Yaw's largest error"
_TOLERANCE = 5e-5


class Agreement(NamedTuple):
    cosine: float
    length: float  # ours over the differences'
    error: float  # the largest

    @classmethod
    def of(cls, ours: np.ndarray, true: np.ndarray) -> "Agreement":
        sizes = np.linalg.norm([ours, true], axis=1)
        return cls(ours @ true / sizes.prod(), sizes[0] / sizes[1], np.abs(ours - true).max())

    @property
    def is_close(self) -> bool:
        return self.cosine >= LEAST_COSINE and abs(self.length - 1) <= MOST_LENGTH


def air(number: int) -> tuple[str, dict[str, Any]]:
    """A farm's atmosphere in words, and as keys of the inflow."""
    if number < _SURFACE_FARMS:
        length = LENGTHS[number % len(LENGTHS)]
        return f"L = {length:g} m" if np.isfinite(length) else "Neutral", {"obukhov_length": length}
    name = list(VEERING)[(number - _SURFACE_FARMS) // 2 % len(VEERING)]
    return name, {"kind": "boundary-layer"} | VEERING[name]


def smooth_curve() -> dict[str, np.ndarray]:
    curve = load_site(sw.load_case(seeded_farm(0)).settings).turbines[0].curve
    speeds = np.arange(curve.cut_in, curve.cut_out, 0.05)
    return {"wind_speed": speeds} | {
        name: PchipInterpolator(curve.wind_speed, getattr(curve, name))(speeds)
        for name in ("power", "thrust_coefficient")
    }


def seeded_farm(number: int) -> dict[str, Any]:
    """3 to 10 turbines at least 3 D apart, in a strip along the wind so that their wakes meet."""
    random = np.random.default_rng([SEED, number])
    count, direction = 3 + 3 * number % 8, round(random.uniform(0, 360))
    places = np.zeros((1, 2))
    while len(places) < count:
        place = random.uniform([0, -0.3 * count], [10 + count, 0.3 * count])
        if np.linalg.norm(places - place, axis=1).min() >= 3:
            places = np.vstack([places, place])
    x, y = Frame(direction).to_site(*(DIAMETER * places.T))
    rotor = {"kind": "curve", "diameter": DIAMETER, "hub_height": 70.0}
    rotor |= {"curve": str(ROOT / "cases/horns-rev/turbine.csv")}
    return {
        "domain": {"cells_per_diameter": 4} | list(CELLS.values())[number % 2],
        "inflow": {
            "speed": random.uniform(6, 12),
            "height": 70.0,
            "direction": direction,
            "turbulence_intensity": random.uniform(0.05, 0.1),
        }
        | air(number)[1],
        "turbulence": CLOSURES[number % len(CLOSURES)] if number < _SURFACE_FARMS else {},
        "rotors": {"v80": rotor | ({"tip_speed_ratio": 7.0} if number % 3 == 2 else {})},
        "layout": {"x": x, "y": y, "yaw": random.uniform(-20, 20, count)},
        "output": {"fields": "none"},
    }


def posed(case: sw.Case) -> tuple[Problem, Frame]:
    settings = case.settings
    site = load_site(settings)
    calibrations = calibrate_all([(settings, site)], Session())
    problem, _ = calibrated(build_problem(settings, site), settings, calibrations)
    return problem, build_frame(settings, site)


def differences(case: sw.Case, turbines: Iterable[int] | None = None) -> np.ndarray:
    """(turbines, 3) in the site's frame, as `sw.gradient` has them."""
    problem, frame = posed(case)
    settled = solve_steady(problem, tolerance=_TOLERANCE / 5).flow
    state = {name: slabs[:, settled.layout.rows, :] for name, slabs in departures(settled).items()}

    def power(n: int, move: np.ndarray) -> float:
        moved = list(problem.turbines)
        hub = tuple(np.add(moved[n].hub, [*move[:2], 0]))
        moved[n] = replace(moved[n], hub=hub, yaw=moved[n].yaw + move[2])
        there = replace(problem, turbines=tuple(moved))
        start = Neighbour(state, problem.grid, there.hubs)
        solution = solve_steady(there, tolerance=_TOLERANCE, start=start)
        assert solution.converged
        return sum(a.performance(problem.density).figures["power"] for a in solution.flow.actuators)

    found = []
    for n in range(len(problem.turbines)) if turbines is None else turbines:
        length, width, _ = problem.grid.widths_at(problem.hubs[n])
        moves = np.diag([length, width / 2, 2.0])
        found.append([(power(n, move) - power(n, -move)) / (2 * move.sum()) for move in moves])
    along, across, yaw = np.transpose(found)
    return np.column_stack([*frame.to_east_north(along, across), yaw])


def adjoint(case: sw.Case, out: str | None = None) -> tuple[np.ndarray, float]:
    """(turbines, 3), and a turbine's mean power."""
    turbines = sw.run(case, out=out, gradient=True, threads=1).turbines
    parts = turbines.gradient_x, turbines.gradient_y, turbines.gradient_yaw
    return np.column_stack(parts), float(turbines.power.mean())


def compared(
    case: sw.Case, ours: np.ndarray, true: np.ndarray, power: float
) -> tuple[list[str], bool]:
    """The last columns of a row, and whether it passes.

    The derivative across the wind is far the larger, and would hide the other in both x and y.
    """
    downwind = np.array(Frame(case.settings.inflow.direction).to_east_north(1, 0))
    x, y, yaw = map(Agreement.of, ours.T, true.T)
    along = Agreement.of(ours[:, :2] @ downwind, true[:, :2] @ downwind)
    passes = all(one.is_close for one in (x, y, along))
    passes &= yaw.is_close or yaw.error < CANCELLING * power
    cells = [f"{one.cosine:.3f}, {one.length:.2f}" for one in (x, y, along, yaw)]
    return [*cells, f"{100 * yaw.error / power:.3f} %" + " **missed**" * (not passes)], passes


def farms(numbers: Iterable[int], *, is_smooth: bool) -> bool:
    _print("Turbines", "From", "Air", "Closure", "Cells", *_COMPARED, is_heading=True)
    passed = True
    for number in numbers:
        given = seeded_farm(number)
        given["rotors"]["v80"] |= {"curve": smooth_curve()} if is_smooth else {}
        case, inflow = sw.load_case(given), given["inflow"]
        ours, power = adjoint(case)
        cells, passes = compared(case, ours, differences(case), power)
        closure = ", ".join(given["turbulence"].values()) or "default"
        described = len(ours), f"{inflow['direction']}°", air(number)[0], closure
        _print(*described, list(CELLS)[number % 2], *cells)
        passed &= passes
    return passed


def horns_rev() -> bool:
    """Five turbines of the 80, from the front to the back, on the cells of AEP."""
    chosen, keys = [3, 20, 34, 53, 76], {f"domain.{k}": v for k, v in CELLS["D/2 by D/4"].items()}
    keys |= {"domain.cells_per_diameter": 4, "inflow.direction": 266, "inflow.speed": 8.4}
    case = sw.load_case(ROOT / "cases/horns-rev", keys | {"sweep": {}, "output.fields": "none"})
    with tempfile.TemporaryDirectory() as out:
        ours, power = adjoint(case, out)
    true = differences(case, chosen)
    _print("Turbine", "x, W/m", "y, W/m", "Yaw, W/°", is_heading=True)
    for n, differenced in zip(chosen, true, strict=True):
        _print(
            n + 1, *(f"{a:z,.0f} ({b:z,.0f})" for a, b in zip(ours[n], differenced, strict=True))
        )
    cells, passes = compared(case, ours[chosen], true, power)
    print(*(f"{name}: {cell}" for name, cell in zip(_COMPARED, cells, strict=True)), sep="; ")
    return passes


def rows() -> Iterator[Row]:
    """Of `benchmarks.speed`. Horns Rev's first five turbines of a row, and all of them."""
    five = "layout={x=[0, 560, 1120, 1680, 2240], y=[0, 0, 0, 0, 0]}", "comparisons=[]"
    for name, keys in ("5 turbines at D/8", five), ("80 at D/4", ["domain.cells_per_diameter=4"]):
        case = "horns-rev", "inflow.direction=263", "output.fields=none", *keys
        plain, both = (measure(*case, gradient=wanted) for wanted in (False, True))
        cells = both.run["cells"]
        yield (
            f"A gradient's time beyond the solve, over the solve, for {name}",
            f"{both.seconds / plain.seconds - 1:.1f}",
            f"{both.seconds:.1f} s with it and {plain.seconds:.1f} s without, on {cells / 1e6:.1f} "
            f"million cells; {both.peak_bytes / cells:.0f} bytes a cell in all, and "
            f"{plain.peak_bytes / cells:.0f} without",
        )


def _print(*cells: object, is_heading: bool = False) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
    if is_heading:
        _print(*["---"] * len(cells))


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["horns-rev"]:
            sys.exit(not horns_rev())
        case ["farms", *words]:
            numbers = [int(word) for word in words if word != "--smooth"] or range(FARMS)
            sys.exit(not farms(numbers, is_smooth="--smooth" in words))
        case _:
            sys.exit(__doc__)
