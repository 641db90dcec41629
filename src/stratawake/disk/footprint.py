"""The overlaps between a body's elements and the control volumes of one field."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from stratawake.arrays import Floats, Integers
from stratawake.disk.turbine import Turbine
from stratawake.disk.weights import Matrix, Weights, linear, overlaps
from stratawake.grid.grid import Grid
from stratawake.grid.layout import Layout, X, Y, Z

_ON_FACE = 2e-3  # diameters; coordinates are seldom given more exactly


def is_smoothed(turbine: Turbine, grid: Grid) -> bool:
    """Whether a rotor is blurred over a cell, so that its place within the cell does not matter.

    One that stands on cell faces is more accurate without, unless it allows for the blur.
    """
    return turbine.infers_free_stream or any(
        np.abs(grid.faces[axis] - turbine.hub[axis]).min() > _ON_FACE * turbine.diameter
        for axis in ((X, Y) if grid.kind == "3d" else (X,))
    )


class Footprint:
    """Weights that sample a field in the box of nodes around a body, and that spread its forces.

    Each is a product of three, one along each axis. `position` and `size` are (3, elements), and
    `measure` is their area or volume. With `blur`, the cell's (x, y) size, the weights hardly
    depend on where in a cell the body stands.
    """

    def __init__(
        self,
        layout: Layout,
        stagger: int | None,
        position: Floats,
        size: Floats,
        measure: Floats,
        blur: tuple[float, float] = (0.0, 0.0),
    ) -> None:
        self._layout, self._stagger = layout, stagger
        self._elements, self._size, self._measure = position, size, measure
        (i, x), (j, y), (k, z) = (
            linear(layout.x, stagger == X, position[X], blur[X]),
            overlaps(layout.y, stagger == Y, position[Y], np.hypot(size[Y], blur[Y])),
            overlaps(layout.z, stagger == Z, position[Z], size[Z]),
        )
        self._box, self._weights = (i, j, k), (x, y, z)
        length, across, height = layout.volumes(stagger)
        volume = length[i, None, None] * across[j, None] * height[k]
        self._shape, self.volume = volume.shape, volume.ravel()

        planes, rows, levels = (np.arange(nodes.start, nodes.stop) for nodes in self._box)
        columns = planes[:, None] * layout.shape[Y] + (rows - layout.held.start)
        points = (columns[:, :, None] * layout.shape[Z] + levels).ravel()
        self._held = self._owned = self._in_rows(layout.held)
        self.points = self._own_points = points[self._held]
        if j.start < layout.owned.start or j.stop > layout.owned.stop:
            self._owned = self._in_rows(layout.owned)
            self._own_points = points[self._owned]

    def _in_rows(self, rows: slice) -> Integers | slice:
        """Which of the box's nodes lie in these rows of the grid."""
        box = self._box[Y]
        if rows.start <= box.start and box.stop <= rows.stop:
            return slice(None)
        row = np.indices(self._shape)[Y] + box.start
        return np.flatnonzero((row >= rows.start) & (row < rows.stop))

    @cached_property
    def _matrix(self) -> Matrix:
        return Matrix.product(*self._weights, self._shape)

    @cached_property
    def position(self) -> Floats:
        """Of the nodes, as (3, nodes)."""
        position = np.empty((3, *self._shape))
        (x, y, z), (i, j, k) = self._layout.nodes(self._stagger), self._box
        position[X], position[Y], position[Z] = x[i, None, None], y[j, None], z[k]
        return position.reshape(3, -1)

    @cached_property
    def share(self) -> Floats:
        """Each node's part of the body's area or volume."""
        return self.spread(self._measure / self._measure.sum())

    @cached_property
    def _offset(self) -> Floats:
        """From where the weights put each element to where it is: part of a cell."""
        if self._layout.grid.kind == "axisymmetric" and self._stagger != Y:
            return np.zeros_like(self._elements)  # Around a ring, only swirl has a moment.
        return self._elements - [self.sample(along) for along in self.position]

    @cached_property
    def _couples(self) -> Floats:
        """Linear loads (node, 3) with no sum, and each with a unit moment about one axis."""
        share = self.share
        arm = self.position - (self.position @ share)[:, None]
        width, directions = np.linalg.eigh((share * arm) @ arm.T)
        wide = width > 1e-13 * max(width[-1], self._size.max() ** 2)  # A flat body lacks one.
        return (share * arm).T @ (directions[:, wide] / width[wide] @ directions[:, wide].T)

    def gather(self, field: Floats) -> Floats:
        """The field at the nodes that this process owns, and zero at the others."""
        values = np.zeros(len(self.volume))
        values[self._owned] = field[self._own_points]
        return values

    def sample(self, gathered: Floats) -> Floats:
        return self._matrix.sample(gathered)

    def spread(self, amounts: Floats) -> Floats:
        """Each node's part of amounts given by element."""
        return self._matrix.spread(amounts)

    def spread_force(self, forces: Floats) -> Floats:
        """As `spread`, and with the moments about every axis kept too."""
        return self.spread(forces) + self._couples @ (self._offset @ forces)

    def add_density(self, field: np.ndarray, amounts: Floats) -> None:
        """Add amounts given by node to a field, per unit volume."""
        field[self.points] += (amounts / self.volume)[self._held]


def column_smoothing(
    layout: Layout, position: Floats, size: Floats, frontal_area: Floats, cell: Floats
) -> Callable[[Floats], Floats]:
    """What spreading over the columns of cells along x, and sampling again, do to a load."""
    position, size = position.reshape(3, -1), size.reshape(3, -1)
    j, y = overlaps(layout.y, False, position[Y], np.hypot(size[Y], cell[Y]))
    k, z = overlaps(layout.z, False, position[Z], size[Z])
    x = Weights(np.zeros_like(y.first), np.ones((len(y.first), 1)))
    _, across, height = layout.volumes(X)
    section = across[j, None] * height[k]
    matrix = Matrix.product(x, y, z, (1, *section.shape))

    def smoothed(load: Floats) -> Floats:
        in_columns = matrix.spread((load * frontal_area).ravel()) / section.ravel()
        return matrix.sample(in_columns).reshape(load.shape)

    return smoothed
