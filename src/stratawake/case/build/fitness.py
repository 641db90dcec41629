"""Whether a grid and its rotors can give a good answer, judged before solving.

Each limit is about where the error in a fixed disk's power passes 2 %, at CT = 0.8.
"""

import numpy as np

from stratawake.case.build.fitness_aloft import inversion_warnings
from stratawake.disk.turbine import CurveDisk, FixedDisk, Turbine
from stratawake.flow.problem import Problem
from stratawake.grid.grid import Grid
from stratawake.grid.layout import X, Y, Z

_NEAREST_INLET, _NEAREST_OUTLET = 2.5, 1.5  # diameters
_FEWEST_CELLS = 2.9  # to a diameter; an automatic grid of 3 passes
_LONGER_IF_CALIBRATED = 3  # A curve rotor's calibration takes out most of a long cell's error.
_MOST_BLOCKAGE = 0.05
_WAKE_GROWTH, _WAKE_LENGTH = 0.04, 40  # Jensen's offshore slope, and diameters
_SIMILAR = (-5.0, 2.0)  # z/L: about twice the range of the Kansas data, -2 to 1 (recalled).


def fitness_warnings(problem: Problem) -> list[str]:
    """They hold for any grid, automatic or a user's own."""
    running = [turbine for turbine in problem.turbines if not turbine.stopped]
    if not running:
        return inversion_warnings(problem)
    grid = problem.grid
    walls = [] if problem.lid else _blockage(grid, running)  # A channel's blockage is real.
    of_grid = _ends(grid, running) + _cells(grid, running) + walls
    of_air = _stability(problem, running) + inversion_warnings(problem)
    return of_grid + _waked_disks(grid, running) + of_air


def _stability(problem: Problem, turbines: list[Turbine]) -> list[str]:
    zeta = float(problem.inflow.stratification.zeta(max(t.hub[Z] for t in turbines)))
    if _SIMILAR[0] <= zeta <= _SIMILAR[1]:
        return []
    mend = ", or give inflow.stable_layer_depth" if zeta > 0 else ""
    return [
        f"z/L is {zeta:.3g} at the hub, far beyond the data behind the Monin-Obukhov profiles. "
        f"The inflow's shear and turbulence are extrapolated. Check the stability{mend}."
    ]


def _ends(grid: Grid, turbines: list[Turbine]) -> list[str]:
    inlet = min((t.hub[X] - grid.x_faces[0]) / t.diameter for t in turbines)
    outlet = min((grid.x_faces[-1] - t.hub[X]) / t.diameter for t in turbines)
    found = []
    if round(inlet, 6) < _NEAREST_INLET:
        found.append(
            f"The inlet is {inlet:.2g} D ahead of a rotor, and holds the speed fixed inside its "
            "induction zone. That makes the power too high and the wake too weak. Allow 5 D or "
            "more, in domain.margins.upstream or in the mesh."
        )
    if round(outlet, 6) < _NEAREST_OUTLET:
        found.append(
            f"The outlet is {outlet:.2g} D behind a rotor, where its pressure has not recovered. "
            "That makes the power too high. Allow 3 D or more, in domain.margins.downstream or "
            "in the mesh."
        )
    return found


def _cells(grid: Grid, turbines: list[Turbine]) -> list[str]:
    fewest = min(_cells_to_a_diameter(grid, turbine) for turbine in turbines)
    if fewest >= _FEWEST_CELLS:
        return []
    return [
        f"The cells at a rotor are {1 / fewest:.2g} D wide, which is too coarse. That makes "
        "the wake too weak and the power too high. Use 4 cells a diameter for a quick look and 8 "
        "for an answer, in domain.cells_per_diameter or in the mesh."
    ]


def _cells_to_a_diameter(grid: Grid, turbine: Turbine) -> float:
    """The fewest along any axis, counted over a diameter about the hub."""
    counts = []
    for axis in (X, Y, Z) if grid.kind == "3d" else (X, Z):
        faces = grid.faces[axis]
        ends = np.clip(
            turbine.hub[axis] + np.array([-0.5, 0.5]) * turbine.diameter, *faces[[0, -1]]
        )
        spanned = np.ptp(np.interp(ends, faces, np.arange(len(faces))))
        counts.append(spanned * turbine.diameter / np.ptp(ends))
    counts[X] *= _LONGER_IF_CALIBRATED if isinstance(turbine.rotor, CurveDisk) else 1
    return float(min(counts))


def _blockage(grid: Grid, turbines: list[Turbine]) -> list[str]:
    """Rotors in a row count too: each wake takes room that the flow around it must find."""
    diameters, height = np.array([t.diameter for t in turbines]), np.ptp(grid.z_faces)
    if grid.kind == "3d":
        share = np.pi / 4 * np.sum(diameters**2) / (np.ptp(grid.y_faces) * height)
    else:
        share = (
            diameters.sum() / height if grid.kind == "planar" else (diameters[0] / 2 / height) ** 2
        )
    if share <= _MOST_BLOCKAGE:
        return []
    return [
        f"The rotors block {100 * share:.1f} % of the domain's cross-section, so its sides speed "
        "the flow up. That makes the power too high and the wake too weak. Get below 2 %, by "
        "domain.margins.side and top or a larger mesh. For real walls, give domain.channel."
    ]


def _waked_disks(grid: Grid, turbines: list[Turbine]) -> list[str]:
    hubs = np.array([turbine.hub for turbine in turbines])
    hubs[:, Y] *= grid.kind == "3d"
    radii, count = np.array([turbine.diameter / 2 for turbine in turbines]), 0
    for turbine, hub, radius in zip(turbines, hubs, radii, strict=True):
        if isinstance(turbine.rotor, FixedDisk):
            behind, aside = hub[X] - hubs[:, X], np.hypot(*(hub - hubs)[:, Y:].T)
            in_reach = (behind > radii) & (behind < 2 * _WAKE_LENGTH * radii)
            count += bool(np.any(in_reach & (aside < radius + radii + _WAKE_GROWTH * behind)))
    if not count:
        return []
    return [
        f"A fixed rotor keeps the thrust of the undisturbed wind, and here {count} of "
        f"{len(turbines)} stand in a wake. Their thrust, power and wakes are too high. Use "
        'kind = "curve" or "blades", which answer to the wind that reaches them.'
    ]
