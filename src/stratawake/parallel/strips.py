"""A grid cut into strips along the wind, one for each rank, so that every rank can march."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, Self

import numpy as np
from mpi4py import MPI
from petsc4py import PETSc

from stratawake.arrays import Floats, Singles
from stratawake.errors import InputError
from stratawake.flow.partition import Partition
from stratawake.flow.team import OVERLAP, even_cuts
from stratawake.grid.grid import Grid
from stratawake.grid.layout import Layout, Y, Z

# The march overlaps its neighbours, and the limiter reaches two rows further.
HALO = OVERLAP + 2


def most_ranks(grid: Grid) -> int:
    return max(grid.shape[Y] // HALO, 1)


def check_ranks(grid: Grid, ranks: int) -> None:
    if ranks > (most := most_ranks(grid)):
        raise InputError(
            f"{ranks} MPI ranks are too many for this {grid.kind} grid. Each needs {HALO} of its "
            f"{grid.shape[Y]} rows of cells across the wind, so use at most {most}."
        )


class Strips(Partition):
    """`cuts` are the faces, along y, between the ranks' rows."""

    def __init__(self, grid: Grid, communicator: Any, cuts: list[int]) -> None:
        self.communicator, self._cuts = communicator, cuts
        nx, ny, nz = Layout(grid).shape
        # To PETSc the ghosts at the domain's sides are rows like any other.
        self._edges = [0, *(cut + 1 for cut in cuts[1:-1]), ny]
        self._dmda = PETSc.DMDA().create(
            dof=nz,  # A whole column is one point, which keeps PETSc's index arrays small.
            sizes=(ny, nx),
            proc_sizes=(communicator.size, 1),
            ownership_ranges=(np.diff(self._edges).tolist(), [nx]),
            stencil_type="star",
            stencil_width=HALO,
            comm=communicator,
        )
        self._held = [slice(max(a - HALO, 0), min(b + HALO, ny)) for a, b in pairwise(self._edges)]
        self._modes = [slice(*cut) for cut in even_cuts(0, grid.shape[Z], communicator.size)]
        rank = communicator.rank
        self.layout = Layout(grid, self._held[rank], slice(cuts[rank] + 1, cuts[rank + 1] + 1))
        self.modes = self._modes[rank]
        self._all_rows = np.zeros((nx, ny, self.modes.stop - self.modes.start), np.float32)
        self._by_rows = np.zeros((*self.layout.shape[:Z], grid.shape[Z]), np.float32)

    @classmethod
    def even(cls, grid: Grid, communicator: Any) -> Self:
        check_ranks(grid, communicator.size)
        cuts = even_cuts(0, grid.shape[Y], communicator.size)
        return cls(grid, communicator, [0, *(stop for _, stop in cuts)])

    def coarsened(self) -> "Strips | None":
        cuts = [(cut + 1) // 2 for cut in self._cuts]
        if np.diff(cuts).min() < HALO:
            return None
        return Strips(self.layout.grid.coarsened(), self.communicator, cuts)

    def exchange(self, fields: Sequence[Floats]) -> None:
        for field in fields:
            local = PETSc.Vec().createWithArray(field, comm=PETSc.COMM_SELF)
            self._dmda.localToLocal(local, local)
            local.destroy()

    def sum(self, values: Floats) -> Floats:
        return self._reduce(values, MPI.SUM)

    def max(self, values: Floats) -> Floats:
        return self._reduce(values, MPI.MAX)

    def gather_rows(self, by_rows: Singles) -> Singles:
        owned = [slice(a + 1, b + 1) for a, b in pairwise(self._cuts)]
        sent = [by_rows[:, self.layout.own[Y], modes] for modes in self._modes]
        self._all_to_all(sent, [self._all_rows[:, rows] for rows in owned])
        return self._all_rows

    def scatter_rows(self, by_modes: Singles) -> Singles:
        sent = [by_modes[:, rows] for rows in self._held]
        self._all_to_all(sent, [self._by_rows[:, :, modes] for modes in self._modes])
        return self._by_rows

    def fetch_rows(self, own: Floats, wanted: slice) -> Floats:
        first = self.layout.rows.start
        sent = [
            own[:, max(rows.start - first, 0) : max(rows.stop - first, 0)]
            for rows in self.communicator.allgather(wanted)
        ]
        return np.concatenate(self.communicator.alltoall(sent), axis=Y)

    def to_first(self, piece: Any) -> Iterator[Any]:
        if self.communicator.rank:
            self.communicator.ssend(piece, dest=0)
            return
        yield piece
        for rank in range(1, self.communicator.size):
            yield self.communicator.recv(source=rank)

    def _reduce(self, values: Floats, operation: Any) -> Floats:
        total = np.empty(values.shape)
        self.communicator.Allreduce(np.ascontiguousarray(values, float), total, operation)
        return total

    def _all_to_all(self, sent: list[Singles], received: list[Singles]) -> None:
        """In single precision, which PETSc's scatters do not carry."""
        sizes = [part.size for part in received]
        buffer = np.empty(sum(sizes), np.float32)
        outgoing = np.concatenate(sent, axis=None), [part.size for part in sent]
        self.communicator.Alltoallv(outgoing, (buffer, sizes))
        for part, values in zip(received, np.split(buffer, np.cumsum(sizes)[:-1]), strict=True):
            part[:] = values.reshape(part.shape)
