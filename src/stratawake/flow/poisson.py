"""A direct solver for lap phi = b: eigenvectors in y and z, and tridiagonal systems in x.

The transform in y is dense, so a wide or shared grid is parted into narrow bands. Each is solved
with zero on the `Seams` between them, which tells the seams' own values, and then with those.

The gradient of phi is zero at every boundary, except that its mean is zero just past the outlet.
Single precision will do, since the next iteration removes whatever divergence this one leaves.
"""

from functools import partial

import numpy as np

from stratawake.arrays import Floats, Singles
from stratawake.flow.modes import conductances, modes_of
from stratawake.flow.partition import Partition
from stratawake.flow.seams import Band, Seams
from stratawake.flow.team import Team, Tile
from stratawake.grid.layout import Layout, X, Y, Z
from stratawake.jit import kernel

_BAND_ROWS = 24
WIDEST_WHOLE = 96  # rows; up to here one transform costs less than solving the bands twice


def _band_rows(rows: int) -> int:
    """With its seam. Only the last band may have fewer, but at least two."""
    width = -(-rows // -(-rows // _BAND_ROWS))
    while rows % width == 1:
        width += 1
    return width


class _AcrossWind:
    """The transforms in y of a process's own rows, as (band, mode, row) and (band, row, mode).

    A seam passes through them as its band's last mode.
    """

    def __init__(self, layout: Layout) -> None:
        y, own = layout.y, layout.rows
        conductance, width = conductances(y), y.width[y.inside]
        rows = own.stop - own.start
        is_parted = rows > WIDEST_WHOLE or rows < len(width)
        size = _band_rows(rows) if is_parted else rows
        starts = range(own.start, own.stop, size)
        self.values, self.bands = np.ones((len(starts), size)), list[Band]()
        self.forward, self.backward = np.zeros((2, len(starts), size, size), np.float32)
        self.edges = np.zeros((len(starts), 2, size), np.float32)
        self.widths = np.zeros(len(starts) * size)
        self.widths[:rows] = width[own]
        for n, start in enumerate(starts):
            stop = min(start + size, own.stop) - is_parted
            modes, inner = modes_of(conductance[start : stop + 1], width[start:stop]), stop - start
            self.values[n, :inner] = modes.values
            self.forward[n, :inner, :inner], self.backward[n, :inner, :inner] = modes[1:]
            if is_parted:
                self.forward[n, -1, inner] = self.backward[n, inner, -1] = 1.0
                ends = conductance[[start, stop]]
                self.edges[n, :, :inner] = edges = ends[:, None] * modes.backward[[0, -1]]
                self.bands.append(Band(modes.values, edges, ends, width[stop]))


class Poisson:
    def __init__(self, partition: Partition, tiles: list[Tile]) -> None:
        self.partition, self.tiles = partition, tiles
        layout = partition.layout
        x, _, z = layout.axes
        self._y = y = _AcrossWind(layout)
        upward = modes_of(conductances(z, layout.girth(z.face)), layout.volumes(None)[Z][z.inside])
        self._to_z = np.zeros((layout.shape[Z], len(upward.values)), np.float32)
        self._from_z = np.zeros_like(self._to_z.T, order="C")
        self._to_z[z.inside], self._from_z[:, z.inside] = upward.forward.T, upward.backward.T
        self._seams = Seams(y.bands, upward.values, partition) if y.bands else None

        self._upper = 1 / (x.spacing * x.width)
        self._lower = 1 / (np.roll(x.spacing, 1) * x.width)
        self._lower[x.inside.start] = 0.0
        values = y.values[:, :, None] + upward.values
        shape = len(values), layout.shape[X], *values.shape[1:]  # (band, x, y mode, z mode)
        self._modes, self._pivots = np.zeros((2, *shape), np.float32)
        for pivots, band in zip(self._pivots, values, strict=True):
            lines = pivots.reshape(len(pivots), -1)
            _factorise(lines, np.zeros(band.size), band.ravel(), self._lower, self._upper)

    def solve(self, phi: Singles, b: Singles, team: Team) -> None:
        """Fill `phi` inside and at the inlet, from the owned rows of `b`."""
        shape, modes = self.partition.layout.shape, self._modes
        if shape[Y] == 1:
            np.matmul(b.reshape(-1, shape[Z]), self._to_z, modes[0, :, 0])
            self._along_x(modes[0], 0)
            np.matmul(modes[0, 2:-2, 0], self._from_z, phi.reshape(-1, shape[Z])[2:-2])
        else:
            total, level = sum(team.map(partial(self._to_modes, b.reshape(shape)), self.tiles)), 0.0
            if self._seams:
                level = self._solve_parted(self._seams, total, team)
            else:
                self._along_x(modes[0], 0)
            team.map(partial(self._from_modes, phi.reshape(shape), level), self.tiles)
        phi.reshape(shape)[1] = phi.reshape(shape)[2]
        self.partition.exchange([phi])

    def _room(self, tile: Tile) -> tuple[Singles, Singles]:
        """For a tile as (x, row, z mode), and the same as (band, x, row, z mode)."""
        bands, _, rows, levels = self._modes.shape
        room = np.zeros((tile.stop - tile.start, bands, rows, levels), np.float32)
        return room.reshape(len(room), -1, levels), room.swapaxes(0, 1)

    def _to_modes(self, b: Singles, tile: Tile) -> float:
        """Returns the integral over the tile of b's lowest z mode, if the seams need it."""
        layout, (flat, banded), t = self.partition.layout, self._room(tile), slice(*tile)
        own = b[t, layout.own[Y]]
        np.matmul(own, self._to_z, flat[:, : own.shape[Y]])
        np.matmul(self._y.forward[:, None], banded, self._modes[:, t])
        return float(layout.x.width[t] @ flat[:, :, 0] @ self._y.widths) if self._seams else 0.0

    def _from_modes(self, phi: Singles, level: float, tile: Tile) -> None:
        own, (flat, banded), t = self.partition.layout.own[Y], self._room(tile), slice(*tile)
        np.matmul(self._y.backward[:, None], self._modes[:, t], banded)
        if level:
            flat[:, :, 0] += level
        np.matmul(flat[:, : own.stop - own.start], self._from_z, phi[t, own])
        phi[t, : own.start] = phi[t, own.stop :] = 0

    def _along_x(self, modes: Singles, band: int) -> None:
        lines, pivots = (a.reshape(len(a), -1) for a in (modes, self._pivots[band]))
        _substitute(lines, pivots, self._lower, self._upper)

    def _solve_parted(self, seams: Seams, total: float, team: Team) -> float:
        """Bands and seams know only closed ends, so the `total` of b leaves by the last plane.

        Returns the level to add to the lowest z mode, at which that much would leave the outlet.
        """
        layout, y, modes = self.partition.layout, self._y, self._modes
        x, numbers, widths = layout.x, range(len(modes)), y.widths.reshape(len(modes), 1, -1)
        breadth = float(np.ptp(layout.grid.y_faces))
        gradient = self.partition.sum(np.array([total]))[0] / breadth
        modes[:, -3, :, 0] -= gradient / x.width[-3] * y.forward.sum(axis=2)

        def into_seams(n: int) -> Singles:
            alone = modes[n].copy()
            self._along_x(alone, n)
            sent = (y.edges[n] @ alone[x.inside]).swapaxes(0, 1)
            sent[1] -= np.float32(y.bands[n].seam_width) * modes[n, x.inside, -1]
            return sent

        def between_seams(n: int) -> None:
            modes[n, x.inside] -= y.edges[n].T @ found[n : n + 2].swapaxes(0, 1)
            self._along_x(modes[n], n)
            modes[n, x.inside, -1] = found[n + 1]

        sources = np.zeros((len(modes) + 1, layout.grid.shape[X], modes.shape[-1]), np.float32)
        for n, sent in enumerate(team.map(into_seams, numbers)):
            sources[n : n + 2] += sent
        found = seams.solve(sources)
        team.map(between_seams, numbers)
        last = (widths @ y.backward @ modes[:, -3, :, :1]).sum()
        return float(-gradient * x.spacing[-3] - self.partition.sum(np.array([last]))[0] / breadth)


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
def _substitute(lines: Singles, pivots: Singles, lower: Floats, upper: Floats) -> None:
    for i in range(2, len(lines) - 2):
        here, before, pivot, link = lines[i], lines[i - 1], pivots[i], np.float32(lower[i])
        for m in range(len(here)):
            here[m] = (link * before[m] - here[m]) * pivot[m]
    for i in range(len(lines) - 3, 1, -1):
        here, after, pivot, link = lines[i], lines[i + 1], pivots[i], np.float32(upper[i])
        for m in range(len(here)):
            here[m] += link * pivot[m] * after[m]
