"""A farm, and all the flow cases of its resource in one table."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from stratawake.arrays import Floats, Integers
from stratawake.farm.wakes.energy import powers
from stratawake.farm.wakes.kernels import Fleet


class Cell(NamedTuple):
    """A flow case, by its place in `Winds`."""

    row: int
    column: int


@dataclass(frozen=True, eq=False, kw_only=True)
class Winds:
    """A row is one direction in one regime, and its columns are speeds.

    A `share` is the speed that a turbine meets over its `free` one, by row, column and turbine.
    """

    fleet: Fleet  # Its `speed_ratio` is not read: `gain` holds that.
    kinds: Integers
    positions: Floats
    regime: Integers  # By row, from 0.
    direction: Floats  # Among the hubs, by row.
    gain: Floats  # The undisturbed speed at each hub over `speed`, by row and turbine.
    speed: Floats
    frequency: Floats
    intensity: Floats
    is_confined: bool = False  # By a channel or an inversion, so that the farm acts from afar.

    def at(self, cells: list[Cell]) -> Self:
        """Each of these flow cases as a row of its own."""
        rows, columns = np.array(cells, int).reshape(-1, 2).T
        by_row = {name: getattr(self, name)[rows] for name in ("regime", "direction", "gain")}
        names = "speed", "frequency", "intensity"
        return replace(self, **by_row, **{n: getattr(self, n)[rows, columns, None] for n in names})

    @cached_property
    def free(self) -> Floats:
        return self.speed[..., None] * self.gain[:, None]

    def power(self, share: Floats | float) -> Floats:
        """[W] By row, column and turbine."""
        return powers(self.fleet, self.kinds, self.free * share)

    @cached_property
    def gross(self) -> Floats:
        """[W] Of the whole farm with no wakes, by row and column."""
        return self.power(1.0).sum(axis=-1)

    def lost(self, share: Floats | float) -> Floats:
        """[W] By the whole farm, by row and column."""
        return self.gross - self.power(share).sum(axis=-1)

    def as_loss(self, mean_power: float) -> float:
        """A mean power as a part of the gross one."""
        gross = float(np.vdot(self.frequency, self.gross))
        return mean_power / gross if gross > 0 else 0.0

    def wake_loss(self, share: Floats) -> float:
        return self.as_loss(float(np.vdot(self.frequency, self.lost(share))))

    @cached_property
    def frames(self) -> tuple[Floats, Floats]:
        """Each turbine's place along the wind and across it [m], by row and turbine."""
        angle, (east, north) = np.radians(self.direction)[:, None], self.positions.T
        east, north = east - east.mean(), north - north.mean()
        return (
            -east * np.sin(angle) - north * np.cos(angle),
            east * np.cos(angle) - north * np.sin(angle),
        )
