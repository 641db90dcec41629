"""Speed-ups over a whole site, for a search that moves turbines about on it."""

from dataclasses import dataclass

import numpy as np

from stratawake.arrays import Floats


@dataclass(frozen=True)
class SpeedupMap:
    """On even nodes, at least two along each axis, for each direction of a rose."""

    corner: Floats  # East and north of the first node [m].
    spacing: float
    values: Floats  # By x, y and direction.

    def at(self, places: Floats) -> tuple[Floats, Floats]:
        """The speed-ups by direction and place, and their slopes [1/m] by axis too. Bilinear."""
        cell = (places - self.corner) / self.spacing
        low = np.clip(cell.astype(int), 0, np.array(self.values.shape[:2]) - 2)
        (i, j), (east, north) = low.T, (cell - low).T
        (sw, nw), (se, ne) = ([self.values[i + a, j + b].T for b in (0, 1)] for a in (0, 1))
        by_x = (1 - north) * (se - sw) + north * (ne - nw)
        by_y = (1 - east) * (nw - sw) + east * (ne - se)
        return sw + north * (nw - sw) + east * by_x, np.stack([by_x, by_y], -1) / self.spacing
