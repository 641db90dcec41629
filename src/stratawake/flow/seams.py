"""The Poisson equation on the single rows that part a wide grid into bands along the wind.

With the bands eliminated, each mode in x and z leaves one tridiagonal system across the seams.
That is all that MPI ranks exchange, and each solves its share of the modes.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stratawake.arrays import Floats, Singles
from stratawake.flow.modes import conductances, modes_of
from stratawake.flow.partition import Partition
from stratawake.grid.layout import X
from stratawake.jit import kernel


class Band(NamedTuple):
    """Some rows, and the seam that follows them."""

    values: Floats  # of the rows' modes in y
    edges: Floats  # (seam before | seam after, mode): what each mode sends into a seam
    conductance: Floats  # to those two seams
    seam_width: float


class Seams:
    """Arrays by seam begin with the one before this process's first band: another's, or a wall."""

    def __init__(self, bands: Sequence[Band], z_values: Floats, partition: Partition) -> None:
        self._partition, x = partition, partition.layout.axes[X]
        along = modes_of(conductances(x), x.width[x.inside])
        self._to_x, self._from_x = (np.ascontiguousarray(m, np.float32) for m in along[1:])
        values = (along.values[:, None] + z_values).ravel()
        diagonal, link = np.zeros((2, len(bands) + 1, len(values)))
        for n, band in enumerate(bands):
            diagonal[n : n + 2] += band.conductance[:, None]
            diagonal[n + 1] += band.seam_width * values
            _eliminate(diagonal[n], diagonal[n + 1], link[n + 1], band.values, band.edges, values)
        diagonal, link = partition.gather_seams(diagonal), partition.gather_seams(link)
        self._pivots, self._links = np.zeros(diagonal.shape, np.float32), link.astype(np.float32)
        last = np.zeros(diagonal.shape[1])
        for n in range(1, len(diagonal)):
            left = diagonal[n] - link[n] ** 2 * last
            if n == len(diagonal) - 1 and partition.layout.rows.start == 0:
                left[0] = np.inf  # The constant mode is free, so its last seam is held at zero.
            self._pivots[n] = last = 1 / left

    def solve(self, sources: Singles) -> Singles:
        """The potential on the seams, from what flows into them. Both are (seam, x, z mode)."""
        lines = self._partition.gather_seams((self._to_x @ sources).reshape(len(sources), -1))
        _substitute(lines, self._pivots, self._links)
        return self._from_x @ self._partition.scatter_seams(lines).reshape(sources.shape)


@kernel
def _eliminate(
    before: Floats, after: Floats, link: Floats, y_values: Floats, edges: Floats, values: Floats
) -> None:
    """Take a band's Schur complement from its two seams' diagonals, and link them through it."""
    for j in range(len(y_values)):
        for m in range(len(values)):
            response = 1 / (y_values[j] + values[m])
            before[m] -= edges[0, j] ** 2 * response
            after[m] -= edges[1, j] ** 2 * response
            link[m] += edges[0, j] * edges[1, j] * response


@kernel
def _substitute(lines: Singles, pivots: Singles, links: Singles) -> None:
    lines[0] = 0
    for n in range(1, len(lines)):
        here, before = lines[n], lines[n - 1]
        for m in range(len(here)):
            here[m] = (here[m] + links[n, m] * before[m]) * pivots[n, m]
    for n in range(len(lines) - 2, 0, -1):
        here, after = lines[n], lines[n + 1]
        for m in range(len(here)):
            here[m] += links[n + 1, m] * pivots[n, m] * after[m]
