"""The force that each kind of rotor puts on the air, given the air's velocity at its elements.

Everything is per unit density: forces in m^4/s^2, torques in m^5/s^2 and powers in m^5/s^3.
"""

from dataclasses import dataclass, field

import numpy as np

from stratawake.arrays import Floats
from stratawake.disk.polar_grid import PolarGrid
from stratawake.disk.turbine import Loading, Turbine
from stratawake.rotor.bladed import BladedRotor
from stratawake.rotor.element import Sections

# Sørensen et al. (2020): a three-bladed rotor whose root vortex has a core of a quarter radius.
_BLADES, _ROOT_CORE = 3, 0.25


@dataclass(frozen=True, kw_only=True)
class RotorForces:
    """Forces by element, against the normal and against the tangent, and the rotor's totals."""

    normal: Floats
    tangential: Floats
    stiffness: Floats  # d normal / d U_n, never negative
    thrust: float
    torque: float
    power: float
    along_span: dict[str, Floats] = field(default_factory=dict)


def disk_forces(
    grid: PolarGrid,
    diameter: float,
    loading: Loading,
    thrust_coefficient: float,
    free_speed: float,
    disk_speed: float,
    *,
    follows_disk_speed: bool,
) -> RotorForces:
    """A thrust of CT U^2 A / 2, spread uniformly or as by blades of constant circulation."""
    area = np.pi * diameter**2 / 4
    thrust = 0.5 * thrust_coefficient * area * free_speed**2
    share = grid.area / grid.total(grid.area)
    normal, tangential = thrust * share, 0 * share
    if (ratio := loading.tip_speed_ratio) is not None:
        x = 2 * grid.radius / diameter
        circulation = 1 - np.exp(-2.335 * (x / _ROOT_CORE) ** 4)
        if loading.joukowsky:
            circulation *= (
                2 / np.pi * np.arccos(np.exp(-_BLADES / 2 * np.hypot(1, ratio) * (1 - x)))
            )
        # The strength q at which the load, q g (ratio + q g / 2x^2) U^2, sums to the thrust.
        linear = ratio * grid.total(share * circulation)
        square = grid.total(share * (circulation / x) ** 2) * loading.joukowsky
        strength = thrust_coefficient / (linear + np.sqrt(linear**2 + square * thrust_coefficient))
        swirl = strength * circulation / x
        tangential = free_speed * disk_speed * swirl * area * share
        if loading.joukowsky:
            normal = free_speed**2 * swirl * (ratio * x + swirl / 2) * area * share
    return RotorForces(
        normal=normal,
        tangential=tangential,
        stiffness=2 * normal / max(disk_speed, 0.1 * free_speed, 1e-9) * follows_disk_speed,
        thrust=thrust,
        torque=grid.total(tangential * grid.radius),
        power=thrust * disk_speed,
    )


class BladeLaw:
    """Blade elements at the local velocity."""

    def __init__(
        self, turbine: Turbine, rotor: BladedRotor, grid: PolarGrid, wind: float, viscosity: float
    ) -> None:
        self.rotor, self.grid = rotor, grid
        self.sections = Sections(rotor, grid.span, wind, viscosity)
        self.nudge = np.reshape([0.0, 0.01 * wind], (2, 1, 1))
        # The length of blade that acts on each element, averaged over a turn.
        self.length = rotor.blade_count * grid.area / (2 * np.pi * grid.radius)

    def forces(self, normal_speed: Floats, swirl_speed: Floats) -> RotorForces:
        """F divides the lift on the air only; the rotor's own loads have F = 1."""
        rotor, grid = self.rotor, self.grid
        tangential_speed = rotor.angular_speed * grid.radius - swirl_speed
        loads = self.sections.loads(normal_speed + self.nudge, tangential_speed, rotor.pitch)
        self._speeds = normal_speed, tangential_speed
        normal, nudged = self.length * (loads.lift_normal / loads.loss + loads.drag_normal)
        tangential = self.length * (loads.lift_tangential / loads.loss + loads.drag_tangential)[0]
        on_blade_normal = (loads.lift_normal + loads.drag_normal)[0]
        on_blade_tangential = (loads.lift_tangential + loads.drag_tangential)[0]
        torque = grid.total(self.length * on_blade_tangential * grid.radius)
        return RotorForces(
            normal=normal,
            tangential=tangential,
            stiffness=np.maximum(nudged - normal, 0) / self.nudge[1],
            thrust=grid.total(self.length * on_blade_normal) * np.cos(np.radians(rotor.cone)),
            torque=torque,
            power=torque * rotor.angular_speed,
            along_span={
                "normal_force": on_blade_normal,
                "tangential_force": on_blade_tangential,
                "alpha": loads.alpha[0],
                "cl": loads.cl[0],
                "cd": loads.cd[0],
            },
        )

    def warnings(self) -> list[str]:
        """About the latest forces."""
        return self.sections.warnings(self.sections.loads(*self._speeds, self.rotor.pitch))
