"""The wind or current of a site, as flow cases with their frequencies."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stratawake.arrays import Floats
from stratawake.resource.sectors import shares
from stratawake.resource.weibull import Weibull


@dataclass(frozen=True)
class Rose:
    """Speeds [m/s] and frequencies by (direction, bin). Directions are where the flow comes from.

    The frequencies may sum to less than 1: time in which no turbine runs needs no flow case.
    """

    direction: Floats
    speed: Floats
    frequency: Floats

    @cached_property
    def heading(self) -> Floats:
        """Unit vectors (east, north) along the flow."""
        angle = np.radians(self.direction)
        return np.column_stack([-np.sin(angle), -np.cos(angle)])


def _rose(direction: Floats, speed: Floats, frequency: Floats) -> Rose:
    """Build a rose without the directions that never occur."""
    used = frequency.sum(axis=1) > 0
    speed = np.broadcast_to(speed, frequency.shape)
    return Rose(*(np.array(a[used], dtype=float, order="C") for a in (direction, speed, frequency)))


def from_cases(
    direction: Floats,
    speed: Floats,
    frequency: Floats,
    count: int | None,
    width: float | None = None,
) -> Rose:
    """Gather rows of flow cases. With a `count`, spread their sectors over that many directions."""
    sectors, row = np.unique(direction % 360, return_inverse=True)
    speeds, column = np.unique(speed, return_inverse=True)
    table = np.zeros((len(sectors), len(speeds)))
    np.add.at(table, (row, column), frequency)
    if count is not None:
        sectors, spread = shares(sectors, count, width)
        table = spread @ table
    # Each direction keeps only its own speeds, so that one mean speed a sector stays one case.
    used = np.argsort(table == 0, axis=1, kind="stable")[
        :, : (table > 0).sum(axis=1).max(initial=1)
    ]
    return _rose(sectors, speeds[used], np.take_along_axis(table, used, axis=1))


def from_weibull(
    direction: Floats,
    frequency: Floats,
    scale: Floats,
    shape: Floats,
    count: int | None,
    edges: Floats,
    width: float | None = None,
) -> Rose:
    """Spread Weibull sectors over `count` directions, and the speed bins between `edges`."""
    order = np.argsort(direction % 360)
    below = [Weibull(shape=k, scale=a).cdf(edges) for k, a in zip(shape, scale, strict=True)]
    table = frequency[:, None] * np.diff(below, axis=1)
    directions, spread = shares(direction[order] % 360, count, width)
    return _rose(directions, (edges[:-1] + edges[1:]) / 2, spread @ table[order])


def from_series(
    direction: Floats,
    speed: Floats,
    count: int,
    edges: Floats,
    duration: Floats | None = None,
    width: float | None = None,
    whole: float | None = None,
) -> Rose:
    """Bin samples that each last for a `duration`, or else equally long.

    A bin's speed is the cube root of its mean cube, which keeps its energy flux. With a `width`,
    each direction names a sector, over which its samples are spread. Frequencies are shares of the
    `whole` time, which is the samples' own unless given.
    """
    weights = np.ones(len(speed)) if duration is None else duration
    if width:
        sectors, sector = np.unique(direction.round(2) % 360, return_inverse=True)
    else:
        sectors = np.arange(count, dtype=float)
        sector = np.floor(direction % 360 * count / 360 + 0.5).astype(int) % count
    bins, whole = [np.arange(len(sectors) + 1), edges], whole or float(weights.sum())
    frequency = np.histogram2d(sector, speed, bins, weights=weights)[0] / whole
    cubes = np.histogram2d(sector, speed, bins, weights=weights * speed**3)[0] / whole
    if width:
        spread = shares(sectors, count, width)[1]
        frequency, cubes = spread @ frequency, spread @ cubes
    mean = np.cbrt(cubes / np.where(frequency > 0, frequency, 1))
    speeds = np.where(frequency > 0, mean, (edges[:-1] + edges[1:]) / 2)
    return _rose(np.arange(count) * 360 / count, np.clip(speeds, edges[0], edges[-1]), frequency)


def coarsened(rose: Rose) -> tuple[Floats, Floats]:
    """Return the edges of a few bins of speed, and frequencies by (even sector from north, bin)."""
    count = len(rose.direction)
    steps = rose.direction * count / 360
    # Sectors that held unequal numbers of directions would show spokes that are not there.
    fitting = [n for n in range(8, 37) if count % n == 0]
    sectors = fitting[-1] if fitting and np.allclose(steps, steps.round()) else 36
    sector = np.floor(rose.direction * sectors / 360 + 0.5) % sectors
    fastest = rose.speed[rose.frequency > 0].max(initial=0)
    width = next((width for width in (0.5, 1, 2) if 6 * width > fastest), 5)
    edges = width * np.arange(fastest // width + 2)
    where = np.repeat(sector, rose.speed.shape[1]), rose.speed.ravel()
    bins = [np.arange(sectors + 1), edges]
    return edges, np.histogram2d(*where, bins, weights=rose.frequency.ravel())[0]
