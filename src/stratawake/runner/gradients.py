"""The gradient of a solved run's power, as its summary gives it."""

from typing import NamedTuple

from stratawake.adjoint.doubts import doubts
from stratawake.adjoint.gradient import AdjointNotConverged, Watch, power_gradient
from stratawake.case.build.site import Site
from stratawake.flow.iteration import Flow
from stratawake.grid.frame import Frame

UNCONVERGED = "The flow did not converge, so there is no gradient."


class Gradient(NamedTuple):
    by_turbine: list[dict[str, float]]  # empty if it is refused
    warnings: list[str]


def site_gradient(
    flow: Flow, site: Site, frame: Frame, max_iterations: int, watch: Watch
) -> Gradient:
    """In W/m to the east and north, and W/degree of yaw."""
    try:
        along, across, yaw = power_gradient(flow, max_iterations, watch).T
    except AdjointNotConverged as error:
        return Gradient([], [str(error)])
    rows = zip(*frame.to_east_north(along, across), yaw, strict=True)
    return Gradient(
        [dict(zip(("x", "y", "yaw"), map(float, row), strict=True)) for row in rows],
        [
            f"{turbine.name}: {warning}"
            for turbine, warnings in zip(site.turbines, doubts(flow), strict=True)
            for warning in warnings
        ],
    )
