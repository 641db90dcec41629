"""The farms on which AEP by RANS is checked. All have the wind of Horns Rev, turned or not."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial.distance import pdist

from benchmarks.commands import ROOT

CASES = ROOT / "cases"
SEEDS = range(1, 11)
Farm = dict[str, Any]

_V80 = {"diameter": 80.0, "hub_height": 70.0, "curve": str(CASES / "horns-rev/turbine.csv")}
_SWT = {"diameter": 92.6, "hub_height": 65.0, "curve": str(CASES / "lillgrund/turbine.csv")}


def _farm(rotor: Farm, places: Any, turn: float = 0.0, **air: float) -> Farm:
    wind = pd.read_csv(CASES / "horns-rev/weibull.csv", comment="#")
    wind["direction"] = (wind["direction"] + turn) % 360
    x, y = np.transpose(places).astype(float).tolist()
    return {
        "inflow": {"speed": 8.0, "height": rotor["hub_height"], **air},
        "rotors": {"rotor": {"kind": "curve", **rotor}},
        "layout": {"x": x, "y": y},
        "farm": {"resource": {"weibull": wind.to_dict("list")}},
    }


def _layout(case: str) -> np.ndarray:
    return pd.read_csv(CASES / case / "layout.csv", comment="#")[["x", "y"]].to_numpy()


def seeded(seed: int) -> Farm:
    """Three to five turbines in a square of 9 D, at least 3 D apart, at a TI of 5 to 12 %."""
    random = np.random.default_rng(seed)
    rotor, count = (_V80, _SWT)[seed % 2], random.integers(3, 6)
    while pdist(places := random.uniform(0, 9, (count, 2))).min() < 3:
        pass
    turn, intensity = 30.0 * random.integers(12), round(random.uniform(0.05, 0.12), 3)
    return _farm(rotor, (rotor["diameter"] * places).round(), turn, turbulence_intensity=intensity)


def farms() -> dict[str, Farm]:
    corner = _layout("horns-rev").reshape(10, 8, 2)[:4, :3].reshape(-1, 2)
    on_hill = [(-380, 150), (-60, -30), (40, 330), (290, 90), (230, -290), (-270, -260)]
    hill = {"terrain": {"elevation": str(CASES / "hill-farm/hill.asc")}}
    return {
        "horns-rev-corner": _farm(_V80, corner, turbulence_intensity=0.07),
        "lillgrund": _farm(_SWT, _layout("lillgrund"), turbulence_intensity=0.06),
        "hill": _farm(_V80, on_hill, roughness_length=0.05) | hill,
    } | {f"seed-{seed}": seeded(seed) for seed in SEEDS}
