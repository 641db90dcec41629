"""What a user should know of a run's answer, although it converged."""

from collections.abc import Sequence

import numpy as np

from stratawake.arrays import Floats
from stratawake.atmosphere.inflow import turbulence_intensity
from stratawake.case.build.fitness import fitness_warnings
from stratawake.case.build.fitness_aloft import damped_probes
from stratawake.disk.actuator import Actuator
from stratawake.disk.blades import ConsistentBlades
from stratawake.disk.footprint import is_smoothed
from stratawake.disk.turbine import FixedDisk, Turbine
from stratawake.flow.problem import Problem
from stratawake.flow.siting import MOST_TURN
from stratawake.grid.layout import X, Z

_BETZ = 16 / 27
_HEAVY_LOAD = 0.96  # the thrust coefficient at which momentum theory's wake stops
_CHECKED_THRUST, _CHECKED_INTENSITY = 0.9, 0.15  # Blades keep within 4 % of BEM up to these.
# At Horns Rev, stable air with no top overtakes neutral air at the fifth turbine, 28 diameters in.
_DEEP_TURBINES, _DEEP_DIAMETERS = 5, 25


def run_warnings(problem: Problem, probes: dict[str, Floats]) -> list[str]:
    of_answer = _probe_warnings(problem, probes) + damped_probes(problem, probes)
    of_answer += _blur_warnings(problem)
    return fitness_warnings(problem) + of_answer + _depth_warnings(problem)


def load_warnings(problem: Problem, actuator: Actuator) -> list[str]:
    """Where one rotor's power is less certain than usual."""
    area = np.pi * actuator.turbine.diameter**2 / 4
    load = 2 * actuator.rotor_forces.thrust / area  # CT U²
    found = _laminar_warnings(problem, load / actuator.wind**2)
    ambient = actuator.turbine.ambient
    if ambient and abs(ambient.heading) > MOST_TURN:
        found.append(
            f"The site's wind at its hub is turned by {abs(ambient.heading):.0f}°, as in a hill's "
            f"wake. The rotor follows it by {MOST_TURN:.0f}° only, and its figures mean little."
        )
    if not isinstance(blades := actuator.blades, ConsistentBlades):
        return found
    if blades.free_speed > 0 and (own := load / blades.free_speed**2) > _CHECKED_THRUST:
        found.append(
            f"Its CT is {own:.2f} in its own free stream. Above {_CHECKED_THRUST} momentum theory "
            "fails, and the power may lie 7 % above BEM's, or more past 1.1."
        )
    tke = ambient.tke if ambient else problem.inflow.tke(actuator.turbine.hub[Z])
    intensity = turbulence_intensity(tke, actuator.wind)
    if problem.closure.turbulent and round(float(intensity), 3) > _CHECKED_INTENSITY:
        found.append(
            f"The undisturbed TI at its hub is {100 * intensity:.1f} %. Above "
            f"{100 * _CHECKED_INTENSITY:.0f} % the power may be 5 % off BEM's, or more past 25 %."
        )
    return found


def _laminar_warnings(problem: Problem, thrust_coefficient: float) -> list[str]:
    if problem.closure.turbulent or thrust_coefficient < _HEAVY_LOAD:
        return []
    return [
        f"At a thrust coefficient of {thrust_coefficient:.2f} a laminar wake nearly stops, and "
        "the power may depend on the viscosity by 20 % or more."
    ]


def betz_notes(turbines: Sequence[Turbine], power_coefficients: Sequence[float]) -> list[str]:
    """Explain a fixed disk's power where it is more than a turbine could give."""
    pairs = zip(turbines, power_coefficients, strict=True)
    if not any(isinstance(turbine.rotor, FixedDisk) and c > _BETZ for turbine, c in pairs):
        return []
    return [
        "A fixed disk's power is thrust times disk speed, and here it passes Betz's limit, a CP of "
        "0.593: eddy viscosity, the grid and any blockage keep the disk speed "
        "above momentum theory's. Use it for ratios, and a curve or blades for a turbine's power."
    ]


def _probe_warnings(problem: Problem, points: dict[str, Floats]) -> list[str]:
    if not (surface := problem.inflow.surface):
        return []
    lowest = surface.wall_law_height
    return [
        f"Probe {name} has points among the roughness. They are read at {lowest:.3g} m."
        for name, at in points.items()
        if (at[:, 2] < lowest).any()
    ]


def _blur_warnings(problem: Problem) -> list[str]:
    exposed = [t for t in problem.turbines if not (t.infers_free_stream or t.stopped)]
    if not (count := sum(is_smoothed(turbine, problem.grid) for turbine in exposed)):
        return []
    return [
        f"Rotors that stand off the cell faces are smoothed over a cell: here {count} of "
        f"{len(exposed)}. That raises the power of a fixed disk, or of blades with coupling = "
        '"alinot", by 2 to 4 % at 8 cells a diameter. A curve rotor and the default coupling allow '
        "for it."
    ]


def _depth_warnings(problem: Problem) -> list[str]:
    x = [turbine.hub[X] for turbine in problem.turbines if not turbine.stopped]
    deep = len(x) >= _DEEP_TURBINES and np.ptp(x) > _DEEP_DIAMETERS * problem.length_scale
    if not (deep and problem.heated and problem.inflow.stratification.stable):
        return []
    warning = (
        f"Deep in a farm, {problem.closure.model} mixes the stable profile's fast wind down, and "
        "the last turbines may give more power than in neutral air."
    )
    if np.isinf(problem.inflow.stratification.top):
        warning += " Give inflow.stable_layer_depth, commonly a few hundred metres."
    return [warning]
