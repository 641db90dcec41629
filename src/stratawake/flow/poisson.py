"""A direct solver for lap phi = b: eigenvectors in y and z, and tridiagonal systems in x.

The gradient of phi is zero at every boundary, except that its mean is zero just past the outlet.
Single precision will do, since the next iteration removes whatever divergence this one leaves.
"""

import numpy as np

from stratawake.arrays import Floats, Singles
from stratawake.flow.partition import Partition
from stratawake.flow.team import Team, Tile, even_cuts
from stratawake.grid.layout import Axis, X, Y, Z
from stratawake.jit import Index, kernel

_MODES_IN_TASK = 2048


def eigenvectors(axis: Axis, volume: Floats, area: Floats) -> tuple[Floats, Singles, Singles]:
    """Eigenvalues of -lap along one axis, and the matrices to the modes and back from them."""
    inside = axis.inside
    conductance = (area / axis.spacing)[inside][:-1]
    difference = np.diff(np.eye(inside.stop - inside.start), axis=0)
    root = np.sqrt(volume[inside])
    values, vectors = np.linalg.eigh(
        (difference.T * conductance) @ difference / np.outer(root, root)
    )
    values[0] = 0.0  # the constant, but for round-off
    forward = np.zeros((len(values), len(volume)), np.float32)
    backward = np.zeros_like(forward.T, order="C")
    forward[:, inside], backward[inside] = vectors.T * root, vectors / root[:, None]
    return values, forward, backward


class Poisson:
    def __init__(self, partition: Partition, tiles: list[Tile]) -> None:
        self.partition, self.tiles = partition, tiles
        layout = partition.layout
        x, y, z = layout.axes
        _, across, height = layout.volumes(None)
        y_values, self._to_y, self._from_y = eigenvectors(y, across, np.ones_like(across))
        z_values, to_z, from_z = eigenvectors(z, height, layout.girth(z.face))
        self._to_z, self._from_z = to_z.T.copy(), from_z.T.copy()
        values = y_values[:, None] + z_values[partition.modes]

        self._upper = 1 / (x.spacing * x.width)
        self._lower = 1 / (np.roll(x.spacing, 1) * x.width)
        self._lower[x.inside.start] = 0.0
        self._pivots = np.zeros((layout.shape[X], values.size), np.float32)
        _factorise(self._pivots, np.zeros(values.size), values.ravel(), self._lower, self._upper)
        self._by_rows = np.zeros((*layout.shape[:Z], len(z_values)), np.float32)
        self._modes = np.zeros((layout.shape[X], *values.shape), np.float32)
        self._cuts = even_cuts(0, values.size, -(-values.size // _MODES_IN_TASK))

    def solve(self, phi: Singles, b: Singles, team: Team) -> None:
        """Fill `phi` inside and at the inlet, from the owned rows of `b`."""
        shape, modes = self.partition.layout.shape, self._modes
        b, phi = b.reshape(shape), phi.reshape(shape)
        planes = [slice(*tile) for tile in self.tiles]

        def along_z(out: Singles, values: Singles, matrix: Singles) -> None:
            def multiply(t: slice) -> None:
                np.matmul(
                    values[t].reshape(-1, len(matrix)), matrix, out[t].reshape(-1, out.shape[Z])
                )

            team.map(multiply, planes)

        def along_y(out: Singles, values: Singles, matrix: Singles) -> None:
            if shape[Y] == 1:
                out[:] = values
            else:
                team.map(lambda t: np.matmul(matrix, values[t], out[t]), planes)

        def along_x(cut: tuple[int, int]) -> None:
            lines = modes.reshape(shape[X], -1)
            _substitute(lines, self._pivots, self._lower, self._upper, *map(np.uintp, cut))

        along_z(self._by_rows, b, self._to_z)
        all_rows = self.partition.gather_rows(self._by_rows)
        along_y(modes, all_rows, self._to_y)
        team.map(along_x, self._cuts)
        along_y(all_rows, modes, self._from_y)
        along_z(phi, self.partition.scatter_rows(all_rows), self._from_z)
        phi[1] = phi[2]


@kernel
def _factorise(pivots: Singles, last: Floats, values: Floats, lower: Floats, upper: Floats) -> None:
    """Inverse pivots of each mode's system. The recurrence needs double precision; they do not."""
    for i in range(2, len(pivots) - 2):
        for m in range(len(values)):
            # Only the constant mode, whose eigenvalue is 0, has a gradient at the outlet.
            downwind = upper[i] if i < len(pivots) - 3 or values[m] == 0 else 0.0
            last[m] = 1 / (lower[i] + downwind + values[m] - lower[i] * upper[i - 1] * last[m])
            pivots[i, m] = last[m]


@kernel
def _substitute(
    lines: Singles, pivots: Singles, lower: Floats, upper: Floats, start: Index, stop: Index
) -> None:
    for i in range(2, len(lines) - 2):
        here, before, pivot, link = lines[i], lines[i - 1], pivots[i], np.float32(lower[i])
        for m in range(start, stop):
            here[m] = (link * before[m] - here[m]) * pivot[m]
    for i in range(len(lines) - 3, 1, -1):
        here, after, pivot, link = lines[i], lines[i + 1], pivots[i], np.float32(upper[i])
        for m in range(start, stop):
            here[m] += link * pivot[m] * after[m]
