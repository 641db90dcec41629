"""Everything that decides a flow."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from stratawake.arrays import Floats
from stratawake.atmosphere.inflow import Inflow
from stratawake.disk.turbine import Turbine
from stratawake.grid.grid import Grid
from stratawake.terrain.ground import Ground
from stratawake.turbulence.closure import Closure


@dataclass(frozen=True, kw_only=True)
class Problem:
    grid: Grid
    inflow: Inflow
    closure: Closure
    turbines: tuple[Turbine, ...] = ()
    ground: Ground | None = None  # None: level, at an elevation of 0
    viscosity: float = 1.5e-5  # m^2/s
    density: float = 1.225  # kg/m^3; it scales forces and pressure, but not the flow
    added_viscosity: float = 0.0  # to give nearly inviscid flow a steady state; blades ignore it
    balance: bool = True  # subtract the inflow's own residual, so that it holds exactly
    lid: bool = False  # a slip wall on top, in place of the inflow's profiles
    # Further sources per unit volume, by field, as functions of x, y and z.
    forcing: Mapping[str, Callable[[Floats, Floats, Floats], Floats]] = field(default_factory=dict)

    def on(self, grid: Grid) -> Self:
        """The same problem on a coarser grid."""
        return replace(self, grid=grid, ground=self.ground and self.ground.under(grid))

    @property
    def rough(self) -> bool:
        return self.inflow.surface is not None

    @cached_property
    def terrain(self) -> Ground | None:
        """The ground, if it has any effect on the flow."""
        return None if self.ground is None or self.ground.is_plain else self.ground

    @property
    def open_top(self) -> bool:
        return self.rough and not self.lid

    @property
    def stable(self) -> bool:
        return self.inflow.stratification.stable or self.inflow.cap is not None

    @property
    def stratified(self) -> bool:
        return not self.inflow.stratification.neutral or self.inflow.cap is not None

    @property
    def heated(self) -> bool:
        """Whether the potential temperature is solved for."""
        is_layered = self.closure.transports_heat and not self.inflow.stratification.neutral
        return is_layered or self.inflow.cap is not None

    @property
    def velocities(self) -> tuple[str, ...]:
        is_plane = self.grid.kind == "planar" and not self.inflow.veers
        return ("u", "w") if is_plane else ("u", "v", "w")

    @property
    def scalars(self) -> tuple[str, ...]:
        return ("k", "epsilon") * self.closure.turbulent + ("theta",) * self.heated

    @property
    def hubs(self) -> Floats:
        return np.reshape([turbine.hub for turbine in self.turbines], (-1, 3))

    @property
    def length_scale(self) -> float:
        """The largest rotor's diameter, or with none a sixth of the domain's height."""
        return max((t.diameter for t in self.turbines), default=np.ptp(self.grid.z_faces) / 6)
