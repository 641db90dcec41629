"""Solve seeded wakes, farms, sites and boundary layers untuned, and count those that converge.

python -m benchmarks.robustness [WAKES [FARMS [SITES [STEEP_SITES [LAYERS]]]]]
"""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from stratawake.case.build.problem import build_problem
from stratawake.case.build.site import load_site
from stratawake.case.schema.settings import Settings
from stratawake.errors import InputError
from stratawake.runner.simulate import simulate

SEED = 2003
CASES = Path(__file__).parents[1] / "cases"
TYPES = {"horns-rev": (80.0, 70.0), "lillgrund": (92.6, 65.0)}  # diameter and hub height

Draw = Callable[[np.random.Generator], dict[str, Any]]


def _between(random: np.random.Generator, low: float, high: float) -> float:
    """A fifth of the values lie at an end of their range, where failure is likeliest."""
    return float(low + (high - low) * np.clip(random.uniform(-0.125, 1.125), 0, 1))


def _depth(random: np.random.Generator, height: float) -> float:
    """Of a stable layer. Half of them have no top."""
    return height * 10 ** _between(random, 0.02, 1) if random.random() < 0.5 else np.inf


def draw_wake(random: np.random.Generator) -> dict[str, Any]:
    between = partial(_between, random)
    diameter = 250 ** between(0, 1)
    hub_height = diameter * between(0.6, 1.6)
    inverse_length = between(-1 / 30, 1 / 50) if random.random() < 0.85 else 0.0
    rotor = {"kind": "fixed", "diameter": diameter, "hub_height": hub_height}
    rotor["thrust_coefficient"] = between(0.1, 0.95)
    if random.random() < 0.3:
        rotor["tip_speed_ratio"] = between(4, 10)
    return {
        "inflow": {
            "speed": between(4, 20),
            "height": hub_height,
            "turbulence_intensity": between(0.03, 0.25),
            "obukhov_length": 1 / inverse_length if inverse_length else np.inf,
            "stable_layer_depth": _depth(random, hub_height),
        },
        "rotors": {"disk": rotor},
        "turbines": [{"rotor": "disk", "yaw": between(-30, 30) * (random.random() < 0.6)}],
    }


def draw_farm(random: np.random.Generator) -> dict[str, Any]:
    """Rows of two types. Half of the winds lie where turbines start or stop."""
    between = partial(_between, random)
    rotors = {
        name: {"kind": "curve", "diameter": diameter, "hub_height": height}
        | {"curve": str(CASES / name / "turbine.csv")}
        | ({"tip_speed_ratio": between(5, 9)} if random.random() < 0.3 else {})
        for name, (diameter, height) in TYPES.items()
    }
    along, across, steering = between(250, 800), between(200, 600), random.random() < 0.3
    turbines = [
        {
            "rotor": str(random.choice(list(TYPES))),
            "x": along * i,
            "y": across * j,
            "yaw": between(-25, 25) * steering,
            "stopped": bool(random.random() < 0.05),
        }
        for i, j in np.ndindex(random.integers(3, 11), random.integers(1, 4))
    ]
    speeds = between(3, 5.5), between(24.5, 26), between(5.5, 14), between(5.5, 25)
    inverse_length = between(-1 / 50, 1 / 80) if random.random() < 0.7 else 0.0
    return {
        "domain": {"cells_per_diameter": 4},
        "inflow": {
            "speed": float(random.choice(speeds, p=[0.35, 0.15, 0.3, 0.2])),
            "height": 70.0,
            "direction": 270 + between(-45, 45) * random.random() ** 2,
            "roughness_length": 10 ** between(-4, -0.5),
            "obukhov_length": 1 / inverse_length if inverse_length else np.inf,
            "stable_layer_depth": _depth(random, 70.0),
        },
        "turbulence": {"model": str(random.choice(["van-der-laan", "alinot-masson"]))},
        "rotors": rotors,
        "turbines": turbines,
    }


def draw_site(random: np.random.Generator, slopes: tuple[float, float]) -> dict[str, Any]:
    """Hills and hollows with smaller bumps on them. A third of the sites are planar."""
    between = partial(_between, random)
    size, is_planar = 1500 * 4 ** between(0, 1), random.random() < 1 / 3
    axis = np.linspace(-size, size, 81)

    def blobs(count: int, radius: float) -> np.ndarray:
        field = np.zeros((len(axis), len(axis)))
        for _ in range(count):
            (x, y), (a, b) = random.uniform(-0.5, 0.5, 2) * size, random.uniform(0.5, 1.5, 2)
            distance = np.hypot((axis[:, None] - x) / a, (axis - y * (not is_planar)) / b) / radius
            field += random.uniform(-0.5, 1) * np.cos(np.pi / 2 * np.minimum(distance, 1)) ** 2
        return field[:, [len(axis) // 2]].repeat(len(axis), 1) if is_planar else field

    def as_map(values: np.ndarray) -> dict[str, Any]:
        return {"x": axis.tolist(), "y": axis.tolist(), "z": values.tolist()}

    hills = blobs(random.integers(1, 6), 0.35 * size) + 0.1 * blobs(20, 0.12 * size)
    hills *= between(*slopes) / np.hypot(*np.gradient(hills, axis, axis)).max()
    roughness = 10 ** between(-3.5, -0.5)
    terrain = {"elevation": as_map(between(0, 1500) + hills), "reach": size}
    if random.random() < 0.4:
        other = 10 ** between(-3.7, -0.3)
        terrain["roughness"] = as_map(np.where(blobs(6, 0.4 * size) > 0.1, other, roughness))
    if random.random() < 0.4:
        trees = between(8, 30) * (blobs(6, 0.5 * size) > 0.1)
        terrain |= {"canopy_height": as_map(trees), "leaf_area_index": between(0.5, 6)}
    inverse_length = between(-1 / 50, 1 / 100) if random.random() < 0.7 else 0.0
    case: dict[str, Any] = {
        "domain": {"kind": "planar", "spacing": size / 80} if is_planar else {"spacing": size / 22},
        "inflow": {
            "speed": between(4, 20),
            "height": 80.0,
            "direction": 270 if is_planar else between(0, 360),
            "roughness_length": roughness,
            "obukhov_length": 1 / inverse_length if inverse_length else np.inf,
            "stable_layer_depth": _depth(random, 80.0),
        },
        "turbulence": {"model": str(random.choice(["van-der-laan", *["alinot-masson"] * 2]))},
        "terrain": terrain,
        "probes": {"masts": [[-0.2 * size, 0, 10], [0.2 * size, 0, 80]]},
    }
    if not is_planar and random.random() < 0.2:
        disk = {"kind": "fixed", "diameter": 120.0, "hub_height": 100.0, "thrust_coefficient": 0.8}
        case |= {"rotors": {"disk": disk}, "turbines": [{}], "probes": {}}
        case["domain"] = {"cells_per_diameter": 3}
    return case


def draw_layer(random: np.random.Generator) -> dict[str, Any]:
    """A few turbines in a whole boundary layer. One in seven has a length scale for its cap."""
    between = partial(_between, random)
    diameter, hub_height = TYPES["horns-rev"]
    size = between(1, 3)
    rotor = {"kind": "curve", "diameter": size * diameter, "hub_height": size**0.7 * hub_height}
    rotor["curve"] = str(CASES / "horns-rev" / "turbine.csv")
    inversion = {
        "height": 200 * 10 ** between(0, 1),
        "strength": between(0.5, 8),
        "lapse_rate": between(0.001, 0.009),
    }
    cap = {"inversion": inversion} if random.random() < 6 / 7 else {}
    along, across = size * diameter * between(4, 9), size * diameter * between(3, 7)
    return {
        "domain": {"cells_per_diameter": 3},
        "inflow": {
            "kind": "boundary-layer",
            "speed": between(4.5, 20),
            "height": rotor["hub_height"],
            "direction": 270 + between(-45, 45) * random.random(),
            "latitude": between(10, 70) * float(random.choice([-1, 1])),
            "roughness_length": 10 ** between(-4.5, -0.5),
        }
        | (cap or {"max_length_scale": 10 ** between(0.7, 2)}),
        "turbulence": {"model": "van-der-laan"},
        "rotors": {"any": rotor},
        "turbines": [
            {"x": along * i, "y": across * j}
            for i, j in np.ndindex(random.integers(2, 5), random.integers(1, 3))
        ],
    }


def valid_cases(draw: Draw) -> Iterator[tuple[dict[str, Any], Settings]]:
    """A draw whose intensity no ground gives at its stability is bad input, and is skipped."""
    random = np.random.default_rng(SEED)
    while True:
        case = draw(random)
        settings = Settings.model_validate(case)
        try:
            build_problem(settings, load_site(settings))
        except InputError:
            if draw is draw_layer:  # Nothing in it is bad input.
                raise
            continue
        yield case, settings


def all_converge(name: str, draw: Draw, count: int) -> bool:
    iterations = []
    for case, settings in islice(valid_cases(draw), count):
        outcome = simulate(settings, load_site(settings))
        if terrain := case.pop("terrain", None):  # Its maps are too long to print.
            case |= {
                "terrain": list(terrain),
                "slope": outcome.terrain["steepest_slope"],
            }
        if outcome.converged:
            iterations.append(outcome.iterations)
        if not outcome.converged or outcome.iterations > (
            150 if terrain or draw is draw_layer else 45
        ):
            state = "slow" if outcome.converged else "FAILED"
            print(f"{state}, {outcome.iterations} iterations: {case}", flush=True)
    if iterations:
        spread = f"median {np.median(iterations):g}, most {max(iterations)}"
        print(f"{len(iterations)} of {count} {name} converged; iterations: {spread}")
    return len(iterations) == count


def main(
    wakes: int = 200, farms: int = 100, sites: int = 200, steep_sites: int = 40, layers: int = 100
) -> int:
    """The steep sites are only reported."""
    passed = (
        all_converge("wakes", draw_wake, wakes),
        all_converge("farms", draw_farm, farms),
        all_converge("sites of slopes to 0.6", partial(draw_site, slopes=(0.05, 0.6)), sites),
        all_converge("boundary layers", draw_layer, layers),
    )
    all_converge("sites of slopes 0.6 to 1", partial(draw_site, slopes=(0.6, 1)), steep_sites)
    return int(not all(passed))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
