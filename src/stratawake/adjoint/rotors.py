"""The rotors' part of the Lagrangian: their power, plus lambda times their force on the air.

A curve rotor knows the flow only by its disk speed, so one difference in that linearises it.
"""

from copy import copy
from dataclasses import replace

import numpy as np

from stratawake.arrays import Floats, Singles
from stratawake.disk.actuator import Actuator
from stratawake.flow.iteration import Flow
from stratawake.flow.state import STAGGER, State
from stratawake.grid.layout import X, Y

# The power's weight in L. The projection convects the pressure by the field that it is given, and
# so small a lambda adds nothing there.
SEED = 1e-9
SPEED_STEP = 0.05  # m/s
YAW_STEP = 2.0  # degrees


class _Imprint:
    """A rotor on the nodes that it touches, with u, v and w laid end to end."""

    def __init__(self, flow: Flow, actuator: Actuator) -> None:
        self.actuator, shaft, size = actuator, actuator.turbine.axes[0], flow.layout.size
        prints = list(enumerate(actuator.footprints))
        self.points = np.concatenate([axis * size + f.points for axis, f in prints])
        # d(disk speed)/d(velocity)
        self.shares = np.concatenate([shaft[axis] * f.share for axis, f in prints])
        self._gathered = actuator.gather([flow.state[n] for n in STAGGER], flow.d.eddy_viscosity)
        self._along_shaft = np.repeat([*shaft, 0], [*(len(f.points) for _, f in prints), 1])
        self.speed = float(self.shares @ flow.state.values.take(self.points))

    def at(self, speed: float) -> tuple[float, Floats]:
        """The power [W] and the force over density [m^4/s^2] that this disk speed would give."""
        actuator, controller = self.actuator, self.actuator.controller
        assert controller
        actuator.respond(self._gathered + (speed - self.speed) * self._along_shaft)
        forces = [
            footprint.spread_force(force) if force.any() else 0 * footprint.volume
            for footprint, force in zip(actuator.footprints, actuator.force, strict=True)
        ]
        return controller.power(controller.free_speed(speed)), np.concatenate(forces)


class LinearRotor:
    """One of the flow's rotors. `adjoint` holds lambda."""

    def __init__(self, flow: Flow, actuator: Actuator, adjoint: State) -> None:
        self._flow, self._lambda = flow, adjoint.values
        self._imprint = imprint = _Imprint(flow, copy(actuator))  # The flow's keeps its figures.
        faster, slower = (imprint.at(imprint.speed + step) for step in (SPEED_STEP, -SPEED_STEP))
        self._force = (faster[1] + slower[1]) / 2
        self._power_rate = (faster[0] - slower[0]) / (2 * SPEED_STEP)
        self._force_rate = (faster[1] - slower[1]) / (2 * SPEED_STEP)

    @property
    def worth(self) -> float:
        """The derivative of its part of L by its disk speed."""
        forces = self._lambda.take(self._imprint.points) @ self._force_rate
        return float(SEED * self._power_rate + forces)

    def add_derivatives(self, out: Singles) -> None:
        """Add those by u, v and w to the rows of `out`."""
        out.ravel()[self._imprint.points] += self.worth * self._imprint.shares

    def shifted(self, cells: int) -> float:
        """Its part of L, but for a constant, whole cells downwind in the flow as it now is."""
        points = self._imprint.points + cells * int(self._flow.layout.strides.x)
        speed = self._imprint.shares @ self._flow.state.values.take(points)
        return float(self._lambda.take(points) @ self._force + self.worth * speed)

    def across_and_yaw(self, by_zone: Floats | None) -> list[float]:
        """The derivatives of L by its y and by its yaw, with the flow held.

        The two steps in y span a cell, which leaves out the ripple of its place within one.
        `by_zone` is the derivative of L by El Kasmi and Masson's zone, where there is one.
        """
        here, speed, worth = self._imprint.actuator, self._imprint.speed, self.worth
        (x, y, z), yaw = here.turbine.hub, here.turbine.yaw
        half_cell = here.layout.grid.widths_at(np.array([x, y, z]))[Y] / 2

        def moved(aside: float, turn: float) -> float:
            turbine = replace(here.turbine, hub=(x, y + aside, z), yaw=yaw + turn)
            there = Actuator(turbine, here.layout, here.wind, here.around)
            there.controller = here.controller
            imprint = _Imprint(self._flow, there)
            power, force = imprint.at(speed)
            part = SEED * power + self._lambda.take(imprint.points) @ force
            part += worth * (imprint.speed - speed)
            return float(part if by_zone is None else part + _in_zone(there, by_zone))

        return [
            (moved(half_cell, 0) - moved(-half_cell, 0)) / (2 * half_cell),
            (moved(0, YAW_STEP) - moved(0, -YAW_STEP)) / (2 * YAW_STEP),
        ]


def _in_zone(actuator: Actuator, field: Floats) -> float:
    """The sum of a field over the rotor's zone, which lies within a diameter of its hub."""
    zone, layout, turbine = np.zeros(len(field)), actuator.layout, actuator.turbine
    actuator.mark_surroundings(zone)
    planes = np.searchsorted(layout.x.centre, turbine.hub[X] + turbine.diameter * np.array([-1, 1]))
    near = slice(*(planes + [-2, 2]) * int(layout.strides.x))
    return float(zone[near] @ field[near])
