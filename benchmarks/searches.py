"""What the searches by RANS gain, on cells of D/2 by D/4.

    python -m benchmarks.searches row | lillgrund | iea37

Work is kept in results/searches, so a second call goes on from the first. The exit status is 1 if
a search does worse than its rival.
"""

import json
import sys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

import stratawake as sw
from benchmarks.commands import ROOT
from stratawake.case.build.site import load_site

OUT = ROOT / "results" / "searches"
MAX_YAW = 25.0


def cells(diameter: float) -> dict[str, float]:
    return {"cells_per_diameter": 4, "cell_aspect": 2, "first_cell": diameter / 10}


def summary_of(search: Any, name: str, case: sw.Case) -> dict[str, Any]:
    return json.loads(search(case, out=OUT / name, restart=True, progress=True).attrs["summary"])


def percent(figures: Mapping[str, Any]) -> str:
    return f"{100 * figures['gain']:+.2f} ± {100 * figures['gain_uncertainty']:.2f} %"


def farm_powers(case: Mapping[str, Any], yaws: Sequence[Sequence[float]]) -> np.ndarray:
    """[W] By plain runs, none of which starts from another."""
    runs = (sw.run(sw.load_case(case, {"layout.yaw": list(yaw)})) for yaw in yaws)
    return np.array([float(run.turbines.power.sum()) for run in runs])


def row() -> bool:
    """Five V80s 5 D apart. The rival yaws all but the last alike, in steps of 2.5°."""
    rotor = {"kind": "curve", "diameter": 80, "hub_height": 70}
    is_ahead = True
    for direction in (270, 268, 265):
        case = {
            "inflow": {"speed": 8, "direction": direction, "turbulence_intensity": 0.06},
            "domain": cells(80),
            "rotors": {"v80": rotor | {"curve": str(ROOT / "cases/horns-rev/turbine.csv")}},
            "layout": {"x": [0, 400, 800, 1200, 1600], "y": [0] * 5},
        }
        (found,) = summary_of(sw.optimise_yaw, f"row-{direction}", sw.load_case(case))["flow_cases"]
        angles = np.arange(-30, 30.1, 2.5)
        common = farm_powers(case, [[angle] * 4 + [0] for angle in angles.tolist()])
        fine = farm_powers(case | {"domain": {}}, [[0] * 5, found["yaw"]])
        print(
            f"{direction}°: {percent(found)} at {found['yaw']} in {found['steps']} steps; "
            f"{common.max() / found['baseline_power'] - 1:+.2%} at a common "
            f"{angles[common.argmax()]:g}°; ours on cells of D/8 {fine[1] / fine[0] - 1:+.2%}"
        )
        is_ahead &= found["power"] >= common.max()
    return is_ahead


def pywake_steering(x: np.ndarray, y: np.ndarray) -> tuple[float, np.ndarray, float]:
    """Lillgrund's worst direction, its offsets and their gain, all by a Gaussian model of PyWake.

    The search is FLORIS's serial refinement: each turbine in turn from upwind, on ever finer steps.
    """
    from py_wake.deflection_models import JimenezWakeDeflection
    from py_wake.examples.data.lillgrund import LillgrundSWT23
    from py_wake.literature.gaussian_models import Niayifar_PorteAgel_2016
    from py_wake.site import UniformSite

    site, deflection = UniformSite(ti=0.048), JimenezWakeDeflection()
    model = Niayifar_PorteAgel_2016(site, LillgrundSWT23(), deflectionModel=deflection)

    def powers(directions: np.ndarray, yaws: np.ndarray) -> np.ndarray:
        wind = {"wd": directions, "ws": np.full(len(directions), 9.0), "time": True}
        return model(x, y, yaw=yaws, tilt=0, **wind).Power.sum("wt").values

    unsteered = powers(np.arange(360.0), np.zeros((len(x), 360)))
    worst, yaw = float(unsteered.argmin()), np.zeros(len(x))
    downwind = -x * np.sin(np.radians(worst)) - y * np.cos(np.radians(worst))
    for steps in (np.linspace(-MAX_YAW, MAX_YAW, 11), np.linspace(-4, 4, 9)):
        for turbine in np.argsort(downwind):
            trials = np.tile(yaw[:, None], len(steps))
            trials[turbine] = np.clip(yaw[turbine] + steps, -MAX_YAW, MAX_YAW)
            found = powers(np.full(len(steps), worst), trials)
            yaw = trials[:, found.argmax()]
    return worst, yaw, found.max() / unsteered.min() - 1


def lillgrund() -> bool:
    folder = ROOT / "cases/lillgrund"
    places = load_site(sw.load_case(folder).settings).turbines
    x, y = np.transpose([(one.x, one.y) for one in places])
    direction, theirs, promised = pywake_steering(x, y)
    rotor = {"kind": "curve", "diameter": 92.6, "hub_height": 65, "loading": "uniform"}
    case = {
        "inflow": {"speed": 9, "direction": direction, "turbulence_intensity": 0.048},
        "domain": cells(92.6),
        "rotors": {"swt": rotor | {"curve": str(folder / "turbine.csv")}},
        "layout": {"x": x, "y": y},
        "farm": {"steering": {"max_yaw": MAX_YAW}},
    }
    (rival,) = farm_powers(case, [theirs.tolist()])
    (found,) = summary_of(sw.optimise_yaw, "lillgrund", sw.load_case(case))["flow_cases"]
    print(f"From {direction:g}°, with no yaw: {found['baseline_power'] / 1e6:.2f} MW by RANS")
    print(f"Ours: {percent(found)} in {found['steps']} steps, at {found['yaw']}")
    print(f"PyWake's: {rival / found['baseline_power'] - 1:+.2%}, at {theirs.tolist()}")
    print(f"PyWake's own model gives its offsets {promised:+.2%}")
    return bool(found["power"] >= rival)


def placed(layout: Sequence[Sequence[float]]) -> dict[str, Any]:
    return {"layout.file": dict(zip("xy", np.transpose(layout), strict=True))}


def iea37() -> bool:
    """The study's 16 turbines, from its starting layout."""
    changes = {"farm.wake.model": "rans", "farm.search.starts": 4, "domain": cells(130)}
    folder = ROOT / "cases/iea37"
    found = summary_of(sw.optimise_layout, "iea37", sw.load_case(folder, changes))
    polish = found["polish"]
    moves = np.hypot(*np.subtract(found["layout"], polish["engineering_layout"]).T)
    print(f"Starting layout      {found['initial_annual_energy_mwh']:,.0f} MWh")
    print(f"Engineering optimum  {polish['engineering_annual_energy_mwh']:,.0f} MWh")
    print(f"Polished             {polish['annual_energy_mwh']:,.0f} MWh")
    print(f"By the polish {percent(polish)}, and over the starting layout {percent(found)}")
    print(f"Turbines moved {moves.mean():.0f} m on average, and at most {moves.max():.0f} m")
    print("On the search's own grids:", *(f"{one:,.0f}" for one in polish["history_mwh"]))
    finer = changes | {"domain.cells_per_diameter": 6}
    before, after = (
        summary_of(sw.aep, f"iea37-finer-{n}", sw.load_case(folder, finer | placed(layout)))
        for n, layout in enumerate([polish["engineering_layout"], found["layout"]])
    )
    gain = after["annual_energy_mwh"] / before["annual_energy_mwh"] - 1
    print(f"On cells of D/3 by D/6, the polish gains {gain:+.2%}")
    return bool(polish["gain"] >= 0)


if __name__ == "__main__":
    shows = {"row": row, "lillgrund": lillgrund, "iea37": iea37}
    if len(sys.argv) != 2 or sys.argv[1] not in shows:
        sys.exit(__doc__)
    sys.exit(int(not shows[sys.argv[1]]()))
