"""The derivative of a farm's power by each turbine's x, y and yaw."""

from collections.abc import Callable

import numpy as np

from stratawake.adjoint.equations import Adjoint
from stratawake.adjoint.limits import check_differentiable
from stratawake.adjoint.rotors import SEED, through_blockage
from stratawake.adjoint.sliding import along_wind
from stratawake.arrays import Floats
from stratawake.flow.convergence import estimated_error
from stratawake.flow.iteration import Flow
from stratawake.flow.pace import paces

TOLERANCE = 0.05  # on the error of lambda in any velocity, over its largest value
_SETTLING = 4  # iterations after which the change must fall, or a more careful pace takes over
# A slower adjoint there holds long waves, which spoil the gradient even once its change is small.
_MOST_UNDER_INVERSION = 25

Watch = Callable[[int, float], None]  # is told each iteration's number and error


class AdjointNotConverged(ArithmeticError):
    """There is then no gradient."""


def power_gradient(flow: Flow, max_iterations: int = 500, watch: Watch | None = None) -> Floats:
    """Return (turbines, 3) in the grid's frame: W/m along x and y, and W/degree of yaw.

    The flow must be converged and whole in this process, and is the same on return. The grid,
    the rotors' calibrations, and which of them run, are held.
    """
    check_differentiable(flow.problem)
    renewed = flow.d.eddy_viscosity, flow.state.block("p")[-2]  # by each pass over the sources
    kept = [values.copy() for values in renewed]
    try:
        with np.errstate(all="ignore"):
            adjoint = Adjoint(flow)
            _converge(adjoint, max_iterations, watch)
        by_zone = adjoint.by_zone()
        sideways = [rotor.across_and_yaw(by_zone) for rotor in adjoint.rotors]
        found = np.column_stack([along_wind(adjoint), sideways])
        if flow.problem.lid:
            found += through_blockage(flow.problem, adjoint.rotors)
        return found / SEED
    finally:
        for values, earlier in zip(renewed, kept, strict=True):
            values[:] = earlier


def _converge(adjoint: Adjoint, budget: int, watch: Watch | None) -> None:
    pace, *careful = paces(adjoint.flow.problem)
    if has_waves := adjoint.flow.problem.inflow.cap is not None:
        careful, budget = [], min(budget, _MOST_UNDER_INVERSION)
    changes, count, error = list[float](), 0, np.inf
    while count < budget and not np.isnan(error):
        count += 1
        changes.append(adjoint.iterate(pace))
        error = estimated_error(changes) / pace.relaxation if np.isfinite(changes[-1]) else np.nan
        if watch:
            watch(count, error)
        if error < TOLERANCE:
            return
        if careful and len(changes) > _SETTLING and changes[-1] > changes[-3]:
            pace, changes = careful.pop(0), []
    mend = "Raise solver.max_iterations. If the error stays, the flow is near to being unsteady."
    if has_waves and count == _MOST_UNDER_INVERSION:
        mend = (
            "This farm raises long gravity waves on the inversion, which the adjoint cannot "
            "follow. Take the gradient with no inversion, or compare plain runs."
        )
    raise AdjointNotConverged(
        f"Not converged: after {count} iterations the adjoint's error is about {error:.1e}, and "
        f"its tolerance is {TOLERANCE:g}, so there is no gradient. {mend}"
    )
