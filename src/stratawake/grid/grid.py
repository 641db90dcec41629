"""A tensor-product grid whose x axis follows the wind."""

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from stratawake.arrays import Floats

Kind = Literal["3d", "axisymmetric", "planar"]

# The y faces of planar and axisymmetric grids, which have one cell in that direction.
UNIT_WIDTH = np.array([-0.5, 0.5])


@dataclass(frozen=True, eq=False)
class Grid:
    """Face positions [m]. On an axisymmetric grid z is the radius and y the azimuth."""

    kind: Kind
    x_faces: Floats
    y_faces: Floats
    z_faces: Floats

    @property
    def faces(self) -> tuple[Floats, Floats, Floats]:
        return self.x_faces, self.y_faces, self.z_faces

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.x_faces) - 1, len(self.y_faces) - 1, len(self.z_faces) - 1

    @property
    def cells(self) -> int:
        nx, ny, nz = self.shape
        return nx * ny * nz

    def matches(self, other: Self) -> bool:
        return self.kind == other.kind and all(map(np.array_equal, self.faces, other.faces))

    def widths_at(self, point: Floats) -> Floats:
        """The size, along each axis, of the cell that holds `point`."""
        widths = []
        for faces, position in zip(self.faces, point, strict=True):
            upper = min(max(faces.searchsorted(position, side="right"), 1), len(faces) - 1)
            widths.append(faces[upper] - faces[upper - 1])
        return np.array(widths)

    def coarsened(self) -> Self:
        """Merge cells in pairs. An odd last cell stays as it is."""
        x, y, z = (np.append(faces[:-1:2], faces[-1]) for faces in self.faces)
        return replace(self, x_faces=x, y_faces=y, z_faces=z)


def centres(faces: Floats) -> Floats:
    return (faces[1:] + faces[:-1]) / 2
