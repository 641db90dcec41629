"""The derivative of a farm's power by each turbine's x, y and yaw."""

from collections.abc import Callable

import numpy as np

from stratawake.adjoint.equations import SEED, Adjoint
from stratawake.adjoint.sliding import along_wind
from stratawake.arrays import Floats
from stratawake.flow.convergence import estimated_error
from stratawake.flow.iteration import Flow
from stratawake.flow.pace import paces

TOLERANCE = 0.02  # on the error of lambda in any velocity, over its largest value
MOST_ITERATIONS = 100
_DIVERGED = 1e6  # lambda over the seed [kg/m^2 s]; it is about the density times the wind speed


class NoGradient(ArithmeticError):
    """The adjoint did not converge."""


def power_gradient(flow: Flow, watch: Callable[[int, float], None] | None = None) -> Floats:
    """Return (turbines, 3) in the grid's frame: W/m along x and y, and W/degree of yaw.

    The flow must be converged, and is the same on return. `watch` is told each iteration's number
    and error.
    """
    viscosity = flow.d.eddy_viscosity.copy()
    try:
        with np.errstate(all="ignore"):
            adjoint = Adjoint(flow)
            _converge(adjoint, watch)
        by_zone = adjoint.by_zone()
        sideways = [r.across_and_yaw(adjoint.state.values, SEED, by_zone) for r in adjoint.rotors]
        return np.column_stack([along_wind(adjoint), sideways]) / SEED
    finally:
        flow.d.eddy_viscosity[:] = viscosity


def _converge(adjoint: Adjoint, watch: Callable[[int, float], None] | None) -> None:
    for pace in paces(adjoint.flow.problem):
        adjoint.restart(pace)
        changes: list[float] = []
        for count in range(1, MOST_ITERATIONS + 1):
            changes.append(adjoint.iterate())
            if not np.isfinite(changes[-1]):
                break
            error = estimated_error(changes)
            if watch:
                watch(count, error)
            if error < TOLERANCE:
                return
    raise NoGradient("The adjoint did not converge.")
