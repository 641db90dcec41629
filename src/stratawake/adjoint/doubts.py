"""What to know of a turbine's gradient."""

import numpy as np

from stratawake.disk.actuator import Actuator
from stratawake.disk.controller import MAX_SWITCHES
from stratawake.flow.iteration import Flow
from stratawake.grid.layout import Z

_SWITCHING = 0.2  # m/s; about what half a cell of a wake's edge changes the wind near cut-in
_CROWDED = 1.8  # diameters between hubs, within which one's flow cannot slide without the other's


def doubts(flow: Flow) -> list[list[str]]:
    """The warnings of each turbine."""
    places = flow.problem.hubs[:, :Z]
    diameters = np.array([turbine.diameter for turbine in flow.problem.turbines])
    gaps = np.linalg.norm(places[:, None] - places, axis=2) / np.maximum.outer(diameters, diameters)
    np.fill_diagonal(gaps, np.inf)
    return [
        _switching(actuator) + _crowded(gap)
        for actuator, gap in zip(flow.actuators, gaps.min(axis=1), strict=True)
    ]


def _switching(actuator: Actuator) -> list[str]:
    """A turbine that starts or stops makes a jump in the farm's power, which has no slope."""
    controller = actuator.controller
    if not controller or controller.stopped:
        return []
    speed, curve = controller.free_speed(actuator.disk_speed), controller.curve
    verb, held = ("stop", "running") if controller.running else ("start", "idle")
    end = min(curve.cut_in, curve.cut_out, key=lambda end: abs(speed - end))
    if abs(speed - end) > _SWITCHING and controller.switches < MAX_SWITCHES:
        return []
    return [
        f"Its wind of {speed:.2f} m/s is so near its curve's end at {end:g} m/s that a small move "
        f"or yaw may {verb} it. The gradient holds it {held}, and leaves out that jump."
    ]


def _crowded(gap: float) -> list[str]:
    if gap >= _CROWDED:
        return []
    return [
        f"It stands {gap:.2f} D from another turbine. Within {_CROWDED:g} D the gradient along the "
        "wind can be far off, though those across it and by yaw hold."
    ]
