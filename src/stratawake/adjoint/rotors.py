"""The rotors' part of the Lagrangian: their power, plus lambda times their force on the air.

A curve rotor knows the flow only by its disk speed, so one difference in that linearises it.
"""

from copy import copy
from dataclasses import replace

import numpy as np

from stratawake.arrays import Floats, Singles
from stratawake.disk.actuator import Actuator
from stratawake.disk.blockage import blockages
from stratawake.disk.turbine import Turbine
from stratawake.flow.iteration import Flow
from stratawake.flow.problem import Problem
from stratawake.flow.state import STAGGER, State
from stratawake.grid.layout import X, Y

# The power's weight in L. The projection convects the pressure by the field that it is given, and
# so small a lambda adds nothing there.
SEED = 1e-6
SPEED_STEP = 0.05  # m/s
YAW_STEP = 2.0  # degrees
_BLOCKAGE_STEP = 0.05  # of the blockage, or of a diameter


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

        The two steps in y span a cell, so that the rotor lies alike on the grid after both.
        `by_zone` is the derivative of L by El Kasmi and Masson's zone, where there is one.
        """
        here = self._imprint.actuator
        half_cell = here.layout.grid.widths_at(np.array(here.turbine.hub))[Y] / 2

        def moved(aside: float, turn: float) -> float:
            turbine = _moved(here.turbine, 0.0, aside, turn)
            there = Actuator(turbine, here.layout, here.wind, here.around)
            there.controller = here.controller
            return self._part(there) + (0.0 if by_zone is None else _in_zone(there, by_zone))

        return [
            (moved(half_cell, 0) - moved(-half_cell, 0)) / (2 * half_cell),
            (moved(0, YAW_STEP) - moved(0, -YAW_STEP)) / (2 * YAW_STEP),
        ]

    def by_blockage(self) -> float:
        """The derivative of L by the part of a channel that it and those abreast of it fill."""
        here = self._imprint.actuator
        step = _BLOCKAGE_STEP * here.around.blockage

        def blocked(more: float) -> float:
            around = here.around._replace(blockage=here.around.blockage + more)
            there = Actuator(here.turbine, here.layout, here.wind, around)
            assert there.controller and here.controller
            there.controller.running = here.controller.running
            return self._part(there)

        return (blocked(step) - blocked(-step)) / (2 * step) if step else 0.0

    def _part(self, actuator: Actuator) -> float:
        """Its part of L if it were this actuator, and linear in the disk speed as lambda's is."""
        imprint, speed = _Imprint(self._flow, actuator), self._imprint.speed
        power, force = imprint.at(speed)
        held = SEED * power + self._lambda.take(imprint.points) @ force
        return float(held + self.worth * (imprint.speed - speed))


def through_blockage(problem: Problem, rotors: list[LinearRotor]) -> Floats:
    """What a channel's correction of each calibration adds to the gradient of L (turbines, 3)."""
    by_blockage = np.array([rotor.by_blockage() for rotor in rotors])

    def moved(n: int, move: Floats) -> float:
        turbines = list(problem.turbines)
        turbines[n] = _moved(turbines[n], *move)
        return float(by_blockage @ blockages(turbines, problem.grid))

    moves = np.diag([_BLOCKAGE_STEP * problem.length_scale] * 2 + [YAW_STEP])
    changes = [[moved(n, move) - moved(n, -move) for move in moves] for n in range(len(rotors))]
    return changes / (2 * moves.diagonal())


def _moved(turbine: Turbine, along: float, aside: float, turn: float) -> Turbine:
    x, y, z = turbine.hub
    return replace(turbine, hub=(x + along, y + aside, z), yaw=turbine.yaw + turn)


def _in_zone(actuator: Actuator, field: Floats) -> float:
    """The sum of a field over the rotor's zone, which lies within a diameter of its hub."""
    zone, layout, turbine = np.zeros(len(field)), actuator.layout, actuator.turbine
    actuator.mark_surroundings(zone)
    ends = turbine.hub[X] + turbine.diameter * np.array([-1, 1])
    first, last = np.searchsorted(layout.x.centre, ends)
    near = slice(max(first - 2, 0) * int(layout.strides.x), (last + 2) * int(layout.strides.x))
    return float(zone[near] @ field[near])
