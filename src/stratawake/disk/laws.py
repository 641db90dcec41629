"""The forces of a rotor on the air, and those of a disk that has only a thrust coefficient.

Everything is per unit density: forces in m^4/s^2, torques in m^5/s^2 and powers in m^5/s^3.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from stratawake.arrays import Floats
from stratawake.disk.polar_grid import PolarGrid
from stratawake.disk.turbine import Loading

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


class DiskLoad(NamedTuple):
    """How hard a disk works."""

    strengths: Floats  # of its law's shapes
    rate: float  # its stiffness over its normal force [s/m]
    thrust: float
    power: float


class DiskLaw:
    """A thrust of CT U^2 A / 2, spread uniformly or as by blades of constant circulation.

    Its forces are sums of a few fixed shapes (shape, ring), so each is put on a grid only once.
    """

    def __init__(self, grid: PolarGrid, diameter: float, loading: Loading) -> None:
        self._grid, self._loading, self._area = grid, loading, np.pi * diameter**2 / 4
        share = grid.area / grid.total(grid.area)
        self.normal, self.tangential = share[None], 0 * share[None]
        if (ratio := loading.tip_speed_ratio) is None:
            return
        x = 2 * grid.radius / diameter
        circulation = 1 - np.exp(-2.335 * (x / _ROOT_CORE) ** 4)
        if loading.joukowsky:
            circulation *= (
                2 / np.pi * np.arccos(np.exp(-_BLADES / 2 * np.hypot(1, ratio) * (1 - x)))
            )
        # At a strength q, the blades' load is q g (ratio + q g / 2x^2) U^2.
        linear, square = ratio * circulation * share, (circulation / x) ** 2 * share
        self._sums = grid.total(linear), grid.total(square) * loading.joukowsky
        self.normal = np.array([share, linear, square / 2, 0 * share])
        self.tangential = np.array([0 * share] * 3 + [circulation / x * share])

    def load(
        self,
        thrust_coefficient: float,
        free_speed: float,
        disk_speed: float,
        *,
        turning: bool,
        follows_disk_speed: bool,
    ) -> DiskLoad:
        """A disk that is not `turning` has a uniform drag, and no swirl."""
        thrust = 0.5 * thrust_coefficient * self._area * free_speed**2
        strengths = np.zeros(len(self.normal))
        strengths[0] = thrust
        if turning and self._loading.tip_speed_ratio is not None:
            linear, square = self._sums
            q = thrust_coefficient / (linear + np.sqrt(linear**2 + square * thrust_coefficient))
            unit = q * free_speed * self._area
            strengths[3] = unit * disk_speed
            if self._loading.joukowsky:
                strengths[:3] = 0.0, unit * free_speed, unit * free_speed * q
        rate = 2 / max(disk_speed, 0.1 * free_speed, 1e-9) * follows_disk_speed
        return DiskLoad(strengths, rate, thrust, thrust * disk_speed)

    def forces(self, load: DiskLoad) -> RotorForces:
        normal, tangential = load.strengths @ self.normal, load.strengths @ self.tangential
        return RotorForces(
            normal=normal,
            tangential=tangential,
            stiffness=load.rate * normal,
            thrust=load.thrust,
            torque=self._grid.total(tangential * self._grid.radius),
            power=load.power,
        )
