"""The rotors' part of the Lagrangian: their power, plus lambda times their force on the air.

A curve rotor knows the flow only by its disk speed, so one difference in that linearises it.
"""

from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stratawake.arrays import Floats, Integers
from stratawake.disk.actuator import Actuator
from stratawake.flow.iteration import Flow
from stratawake.flow.state import STAGGER
from stratawake.grid.layout import Y

SPEED_STEP = 0.05  # m/s
YAW_STEP = 2.0  # degrees


class Nodes(NamedTuple):
    """Those that a rotor touches, in u, v and w laid end to end."""

    points: Integers
    shares: Floats  # d(disk speed)/d(velocity)

    def speed(self, velocity: Floats, shift: int = 0) -> float:
        return float(self.shares @ velocity.take(self.points + shift))


class LinearRotor:
    """Forces are by node and over density [m^4/s^2], and power is in watts."""

    def __init__(self, flow: Flow, actuator: Actuator) -> None:
        self.flow, self.actuator, self.nodes = flow, actuator, _nodes(actuator)
        self.speed = self.nodes.speed(flow.state.values)
        (more_power, more), (less_power, less) = (
            self._answer(actuator, change) for change in (SPEED_STEP, -SPEED_STEP)
        )
        self.force = (more + less) / 2
        self._power_rate = (more_power - less_power) / (2 * SPEED_STEP)
        self._force_rate = (more - less) / (2 * SPEED_STEP)

    def worth(self, adjoint: Floats, seed: float) -> float:
        """d/d(disk speed) of `seed` times the power, plus lambda times the force."""
        return float(seed * self._power_rate + adjoint.take(self.nodes.points) @ self._force_rate)

    def across_and_yaw(self, adjoint: Floats, seed: float, by_zone: Floats | None) -> list[float]:
        """The Lagrangian's derivatives by y and by yaw, with the flow held.

        The steps span a cell, which leaves out the ripple of the rotor's place within one.
        `by_zone` is its derivative by El Kasmi and Masson's zone, where there is one.
        """
        turbine, worth = self.actuator.turbine, self.worth(adjoint, seed)
        half_cell = self.flow.layout.grid.widths_at(np.array(turbine.hub))[Y] / 2

        def lagrangian(dy: float, turn: float) -> float:
            x, y, z = turbine.hub
            there = replace(turbine, hub=(x, y + dy, z), yaw=turbine.yaw + turn)
            old = self.actuator
            moved = Actuator(there, old.layout, old.wind, old.around)
            moved.controller = old.controller
            nodes = _nodes(moved)
            gain = nodes.speed(self.flow.state.values) - self.speed
            power, force = self._answer(moved, -gain)
            value = seed * power + adjoint.take(nodes.points) @ force + worth * gain
            return float(value + (0.0 if by_zone is None else _in_zone(moved, by_zone)))

        return [
            (lagrangian(half_cell, 0) - lagrangian(-half_cell, 0)) / (2 * half_cell),
            (lagrangian(0, YAW_STEP) - lagrangian(0, -YAW_STEP)) / (2 * YAW_STEP),
        ]

    def _answer(self, actuator: Actuator, change: float) -> tuple[float, Floats]:
        """The power and the force, if the air went through the disk faster by `change`."""
        flow, actuator = self.flow, copy(actuator)  # The flow's own keeps its figures.
        gathered = actuator.gather([flow.state[name] for name in STAGGER], flow.d.eddy_viscosity)
        counts = [len(footprint.volume) for footprint in actuator.footprints]
        gathered[:-1] += change * np.repeat(actuator.turbine.axes[0], counts)
        actuator.respond(gathered)
        assert actuator.controller
        power = actuator.controller.power(actuator.controller.free_speed(actuator.disk_speed))
        parts = zip(actuator.footprints, actuator.force, strict=True)
        return power, np.concatenate([footprint.spread_force(force) for footprint, force in parts])


def _nodes(actuator: Actuator) -> Nodes:
    size, shaft = actuator.layout.size, actuator.turbine.axes[0]
    return Nodes(
        np.concatenate([axis * size + f.points for axis, f in enumerate(actuator.footprints)]),
        np.concatenate([shaft[axis] * f.share for axis, f in enumerate(actuator.footprints)]),
    )


def _in_zone(actuator: Actuator, field: Floats) -> float:
    zone = np.zeros_like(field)
    actuator.mark_surroundings(zone)
    return float(zone @ field)
