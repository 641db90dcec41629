"""A grid cut into strips along the wind, one for each rank, so that every rank can march."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, Self

import numpy as np
from mpi4py import MPI
from numpy.typing import NDArray
from petsc4py import PETSc

from stratawake.arrays import Floats, Singles
from stratawake.errors import InputError
from stratawake.flow.partition import Partition
from stratawake.flow.team import OVERLAP, even_cuts
from stratawake.grid.grid import Grid
from stratawake.grid.layout import Layout, Y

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
        self.communicator, self._cuts, ranks = communicator, cuts, communicator.size
        nx, ny, nz = Layout(grid).shape
        # To PETSc the ghosts at the domain's sides are rows like any other.
        self._edges = [0, *(cut + 1 for cut in cuts[1:-1]), ny]
        self._dmda = PETSc.DMDA().create(
            dof=nz,  # A whole column is one point, which keeps PETSc's index arrays small.
            sizes=(ny, nx),
            proc_sizes=(ranks, 1),
            ownership_ranges=(np.diff(self._edges).tolist(), [nx]),
            stencil_type="star",
            stencil_width=HALO,
            comm=communicator,
        )
        rank = communicator.rank
        held = slice(max(self._edges[rank] - HALO, 0), min(self._edges[rank + 1] + HALO, ny))
        self.layout = Layout(grid, held, slice(cuts[rank] + 1, cuts[rank + 1] + 1))
        self._modes = [slice(*cut) for cut in even_cuts(0, grid.cells // grid.shape[Y], ranks)]
        self._seams: list[slice] = []  # Each rank's among all, known from the first gathering.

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

    def exchange(self, fields: Sequence[Floats | Singles]) -> None:
        for field in fields:
            if field.dtype == np.float32:
                self._exchange_singles(field.reshape(self.layout.shape))
                continue
            local = PETSc.Vec().createWithArray(field, comm=PETSc.COMM_SELF)
            self._dmda.localToLocal(local, local)
            local.destroy()

    def _exchange_singles(self, field: NDArray[Any]) -> None:
        """PETSc's scatters do not carry them."""
        rank, own = self.communicator.rank, self.layout.own[Y]
        sides = {
            rank - 1: (field[:, own.start : own.start + HALO], field[:, : own.start]),
            rank + 1: (field[:, own.stop - HALO : own.stop], field[:, own.stop :]),
        }
        # Even ranks turn left first and odd ones right, so that all pairs trade at once.
        for other in sorted(sides, reverse=bool(rank % 2)):
            if 0 <= other < self.communicator.size:
                (edge, halo), received = sides[other], np.empty(sides[other][1].shape, np.float32)
                self.communicator.Sendrecv(np.ascontiguousarray(edge), other, 0, received, other, 0)
                halo[:] = received

    def sum(self, values: Floats) -> Floats:
        return self._reduce(values, MPI.SUM)

    def max(self, values: Floats) -> Floats:
        return self._reduce(values, MPI.MAX)

    def gather_seams(self, own: NDArray[Any]) -> NDArray[Any]:
        if not self._seams:
            ends = np.cumsum([0, *self.communicator.allgather(len(own) - 1)]).tolist()
            self._seams = [slice(first, last + 1) for first, last in pairwise(ends)]
        mine = self._modes[self.communicator.rank]
        by_modes = np.zeros((self._seams[-1].stop, mine.stop - mine.start), own.dtype)
        sent = [own[:, modes] for modes in self._modes]
        self._add_from_all(sent, [by_modes[seams] for seams in self._seams])
        return by_modes

    def scatter_seams(self, by_modes: Singles) -> Singles:
        mine = self._seams[self.communicator.rank]
        own = np.zeros((mine.stop - mine.start, self._modes[-1].stop), np.float32)
        sent = [by_modes[seams] for seams in self._seams]
        self._add_from_all(sent, [own[:, modes] for modes in self._modes])
        return own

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

    def _add_from_all(self, sent: list[NDArray[Any]], received: list[NDArray[Any]]) -> None:
        sizes = [part.size for part in received]
        buffer = np.empty(sum(sizes), received[0].dtype)
        outgoing = np.concatenate(sent, axis=None), [part.size for part in sent]
        self.communicator.Alltoallv(outgoing, (buffer, sizes))
        for part, values in zip(received, np.split(buffer, np.cumsum(sizes)[:-1]), strict=True):
            part += values.reshape(part.shape)
