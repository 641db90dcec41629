"""Whether an inversion and its damping layers leave room for a good answer."""

import numpy as np

from stratawake.arrays import Floats
from stratawake.flow.damping import free_space, has_layers
from stratawake.flow.problem import Problem
from stratawake.grid.layout import X, Y, Z

_THINNEST = 0.7  # wavelengths; a thinner damping layer reflects the waves
_NEAREST = 1.0  # farm sizes, from the outermost rotors to the layers along the sides


def inversion_warnings(problem: Problem) -> list[str]:
    if not (cap := problem.inflow.cap):
        return []
    found = []
    tips = np.array([turbine.heights[[0, -1]] for turbine in problem.turbines]).reshape(-1, 2)
    if cap.base and (count := int(np.sum(tips[:, 1] > cap.base))):
        found.append(
            f"The inversion begins at {cap.base:.0f} m, and {count} of {len(tips)} rotors reach "
            "into it or above it. A real inversion would be stirred and lifted there, and k-ε "
            "mixes poorly in such stable air, so their power and wakes are less certain."
        )
    if has_layers(problem):
        found += _top(problem, cap.top, cap.wavelength) + _sides(problem)
    return found


def _top(problem: Problem, inversion: float, wavelength: float) -> list[str]:
    top = problem.grid.z_faces[-1]
    if top - free_space(problem)[Z, 1] >= _THINNEST * wavelength:
        return []
    return [
        f"The domain's top at {top:.0f} m leaves too little room to damp gravity waves, so it "
        "reflects them and the blockage is off. Leave the top to be chosen, or put it above "
        f"{inversion + 2 * wavelength:.0f} m."
    ]


def _sides(problem: Problem) -> list[str]:
    if not problem.turbines:
        return []
    axes = [X, Y] if problem.grid.kind == "3d" else [X]
    hubs, free = problem.hubs[:, axes], free_space(problem)[axes]
    room = min((hubs.min(axis=0) - free[:, 0]).min(), (free[:, 1] - hubs.max(axis=0)).min())
    size = np.ptp(hubs, axis=0).max() + problem.length_scale
    if room >= _NEAREST * size:
        return []
    return [
        f"The damping layers begin {room:.0f} m from a farm {size:.0f} m across. Under an "
        "inversion it is felt much farther off, so the blockage is off. Leave domain.margins to "
        "be chosen, or widen the mesh."
    ]


def damped_probes(problem: Problem, points: dict[str, Floats]) -> list[str]:
    if not has_layers(problem):
        return []
    axes = [X, Y, Z] if problem.grid.kind == "3d" else [X, Z]
    low, high = free_space(problem)[axes].T
    return [
        f"Probe {name} has points in a damping layer, where the wind is drawn back to the "
        "inflow's. Move them, or enlarge the domain."
        for name, at in points.items()
        if ((at[:, axes] < low) | (at[:, axes] > high)).any()
    ]
