"""A resource grid: Weibull sectors at each node of a map, all at one height above the ground."""

from dataclasses import dataclass

import numpy as np

from stratawake.arrays import Floats


@dataclass(frozen=True)
class ResourceGrid:
    """Arrays are by x, y and sector, of which the first is centred on north. NaN is no data."""

    x: Floats
    y: Floats
    spacing: float
    height: float
    elevation: Floats  # By x and y.
    frequency: Floats
    scale: Floats
    shape: Floats

    @property
    def direction(self) -> Floats:
        return np.linspace(0, 360, self.frequency.shape[-1], endpoint=False)

    def at(self, places: Floats) -> Floats:
        """Frequency, A and k by place and sector: bilinear between the nodes that have data.

        A node reaches half a cell beyond the grid's edge. Where no node reaches, they are NaN.
        """
        counts = np.array([len(self.x), len(self.y)])
        cell = (places - [self.x[0], self.y[0]]) / self.spacing
        inside = (np.abs(cell - (counts - 1) / 2) <= counts / 2).all(axis=1)
        cell = np.clip(cell, 0, counts - 1)
        low, table = cell.astype(int), np.array([self.frequency, self.scale, self.shape])
        sums, weights = np.zeros((2, 3, len(places), len(self.direction)))
        for corner in np.ndindex(2, 2):
            i, j = np.minimum(low + corner, counts - 1).T
            share = np.where(corner, cell - low, 1 - cell + low).prod(axis=1) * inside
            sums += share[:, None] * np.nan_to_num(table[:, i, j])
            weights += share[:, None] * np.isfinite(table[:, i, j])
        return sums / np.where(weights > 0, weights, np.nan)


def moment(scale: Floats, shape: Floats, order: int) -> Floats:
    """The mean of a power of the speed, under Weibull's A and k."""
    from scipy.special import gamma

    return scale**order * gamma(1 + order / shape)


def weibull_of(mean: Floats, cube: Floats) -> tuple[Floats, Floats]:
    """Return the A and k that have this mean speed and mean cube. k is held to 0.5 to 50."""
    shapes, one = np.geomspace(50, 0.5, 2000), np.ones(1)
    patterns = moment(one, shapes, 3) / moment(one, shapes, 1) ** 3
    shape = np.interp(cube / mean**3, patterns, shapes)
    return mean / moment(one, shape, 1), shape
