"""The turn between site coordinates and the wind-aligned grid."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stratawake.arrays import Floats


@dataclass(frozen=True)
class Frame:
    """The site, turned about `origin` until the wind blows along +x. At 270° nothing moves."""

    direction: float = 270.0  # degrees, where the wind comes from
    origin: tuple[float, float] = (0.0, 0.0)

    def to_grid(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        return self._turn(x, y, self.direction - 270)

    def to_site(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        return self._turn(x, y, 270 - self.direction)

    def _turn(self, x: ArrayLike, y: ArrayLike, degrees: float) -> tuple[Floats, Floats]:
        # Rounding makes quarter turns exact.
        cos, sin = np.round([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))], 15)
        east, north = np.subtract(x, self.origin[0]), np.subtract(y, self.origin[1])
        return self.origin[0] + cos * east - sin * north, self.origin[1] + sin * east + cos * north
