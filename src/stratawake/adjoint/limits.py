"""Where the gradient does not hold, and its memory. Nothing here imports the kernels."""

from stratawake.disk.turbine import CurveDisk
from stratawake.errors import InputError
from stratawake.flow.problem import Problem
from stratawake.grid.grid import Grid
from stratawake.grid.layout import Layout

_BYTES = 780  # at each point, ghosts included, of the flow and its adjoint together
OVER_TERRAIN = (
    "terrain: there is no gradient over hills, changing roughness or forest. A rotor's "
    "heading and calibration there come from solves at its own place, which the adjoint "
    "does not see. Compare plain runs instead, or remove [terrain]."
)


def memory_bytes(grid: Grid) -> int:
    return _BYTES * Layout(grid).size


def check_differentiable(problem: Problem) -> None:
    """Raise `InputError`, with the reason, unless the adjoint gives this problem's gradient."""
    if not problem.turbines:
        raise InputError("turbines: a gradient is that of their power, and the case has none.")
    if problem.grid.kind != "3d":
        raise InputError(
            "domain.kind: a gradient needs turbines that can move sideways and yaw, which those "
            f"of {'a planar' if problem.grid.kind == 'planar' else 'an axisymmetric'} case cannot. "
            'Set it to "3d".'
        )
    if not all(isinstance(turbine.rotor, CurveDisk) for turbine in problem.turbines):
        raise InputError(
            'rotors: a gradient needs every rotor to be of kind = "curve". A fixed disk\'s thrust '
            "ignores the wakes, and the adjoint lacks the answer of blades to their local wind."
        )
    if not problem.closure.turbulent:
        raise InputError(
            "turbulence.model: there is no gradient of laminar wakes. They are steady only by an "
            "added viscosity, which changes from one layout to the next. Choose a k-ε model."
        )
    if problem.terrain:
        raise InputError(OVER_TERRAIN)
