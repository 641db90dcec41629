"""Plots of flows, farms, rotors and comparisons.

    result = sw.run(case)
    sw.plot.flow(result.runs[0], "deficit", plane="vertical").figure.savefig("wake.png")

Each function draws on the matplotlib axes `ax` and returns them. Given none, it makes a pyplot
figure, which shows in a notebook. An argument that cannot be used raises `InputError`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from stratawake.plot.comparisons import comparison
    from stratawake.plot.farms import cables, farm, wind_rose
    from stratawake.plot.flow_maps import flow, flows, inversion
    from stratawake.plot.flow_profiles import profiles
    from stratawake.plot.histories import convergence, time_series
    from stratawake.plot.inflows import inflow
    from stratawake.plot.rotors import blade, blade_loads, power_curve
    from stratawake.plot.sweeps import sweep

__all__ = [
    "blade",
    "blade_loads",
    "cables",
    "comparison",
    "convergence",
    "farm",
    "flow",
    "flows",
    "inflow",
    "inversion",
    "power_curve",
    "profiles",
    "sweep",
    "time_series",
    "wind_rose",
]

# Each is imported on first use, so that a run that draws nothing does not wait for matplotlib.
_HOMES = {
    "comparisons": "comparison",
    "farms": "cables farm wind_rose",
    "flow_maps": "flow flows inversion",
    "flow_profiles": "profiles",
    "histories": "convergence time_series",
    "inflows": "inflow",
    "rotors": "blade blade_loads power_curve",
    "sweeps": "sweep",
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
