"""What the solver needs from the processes that share a grid, as one process alone provides it."""

from collections.abc import Iterator, Sequence
from typing import Any

from numpy.typing import NDArray

from stratawake.arrays import Floats, Singles
from stratawake.grid.grid import Grid
from stratawake.grid.layout import Layout


class Partition:
    """The whole grid in one process. `parallel` cuts it across the wind among several."""

    def __init__(self, grid: Grid) -> None:
        self.layout = Layout(grid)

    def coarsened(self) -> "Partition | None":
        """The same cuts on the coarsened grid, if that can bear them."""
        return Partition(self.layout.grid.coarsened())

    def exchange(self, fields: Sequence[Floats | Singles]) -> None:
        """Fill the rows that are held but not owned."""

    def sum(self, values: Floats) -> Floats:
        return values

    def max(self, values: Floats) -> Floats:
        return values

    def gather_seams(self, own: NDArray[Any]) -> NDArray[Any]:
        """Turn (own seams, all modes) into (all seams, own modes).

        A process's first seam is the last of the one before, and their values are added.
        """
        return own

    def scatter_seams(self, by_modes: Singles) -> Singles:
        """The reverse of `gather_seams`, giving a shared seam to both."""
        return by_modes

    def fetch_rows(self, own: Floats, wanted: slice) -> Floats:
        """The `wanted` rows of a field (z, y, x) without ghosts, from those who own them."""
        return own[:, wanted]

    def to_first(self, piece: Any) -> Iterator[Any]:
        """Yield each process's piece in turn on the first process, and nothing on the others."""
        yield piece
