"""The processes that share a run. MPI is imported only if a launcher started several."""

import os
import platform
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

from stratawake.errors import InputError

if TYPE_CHECKING:
    from stratawake.flow.partition import Partition
    from stratawake.grid.grid import Grid

Value = TypeVar("Value")

SECONDS_FOR_RANK_0 = 5  # It usually meets the same fault, reports it and ends the others.

# How Open MPI, MPICH and Intel MPI, MVAPICH and Slurm's srun tell the size and the rank.
_LAUNCHERS = (
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
    ("MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK"),
    ("SLURM_STEP_NUM_TASKS", "PMIX_RANK"),
)

_LETTER = 1  # The tag of `post`.
_IS_ALONE = ContextVar("is_alone", default=False)


def launched() -> tuple[int, int]:
    """This process's rank, and the number of ranks, as the launcher's environment tells them."""
    for size, rank in _LAUNCHERS:
        if size in os.environ and rank in os.environ:
            return int(os.environ[rank]), int(os.environ[size])
    return 0, 1


class World:
    """`communicator` is mpi4py's, or None for a process on its own."""

    def __init__(self, communicator: Any = None) -> None:
        self._communicator = communicator
        self.rank = communicator.rank if communicator else 0
        self.size = communicator.size if communicator else 1

    def broadcast(self, value: Value) -> Value:
        """Rank 0's value, on every rank."""
        return self._communicator.bcast(value) if self._communicator else value

    def from_each(self, value: Value) -> Iterator[Value]:
        """Every other rank's value in turn, of any size. All ranks must go through them."""
        from mpi4py.util import pkl5

        for rank in range(self.size):
            found = pkl5.Intracomm(self._communicator).bcast(value, rank)
            if rank != self.rank:
                yield found

    def least(self, value: float) -> float:
        return min(self._communicator.allgather(value)) if self._communicator else value

    @cached_property
    def on_machine(self) -> int:
        """How many ranks share this one's memory. All ranks must ask together."""
        if not self._communicator:
            return 1
        names = self._communicator.allgather(platform.node())
        return int(names.count(names[self.rank]))

    def post(self, rank: int, message: Any) -> None:
        """Send a short message, which the other rank will `collect`."""
        self._communicator.send((self.rank, message), rank, _LETTER)

    def collect(self) -> tuple[int, Any] | None:
        """The sender and the message, if one is waiting."""
        # A first look may only set the transport going.
        waiting = self._communicator.improbe(tag=_LETTER) or self._communicator.improbe(tag=_LETTER)
        return waiting.recv() if waiting else None

    def abort(self, status: int) -> NoReturn:
        """End every rank, whatever the others are waiting for."""
        if self._communicator:
            self._communicator.Abort(status)
        raise SystemExit(status)

    def check(self, grid: "Grid") -> None:
        """Refuse a grid that cannot be cut into a part for each rank."""
        if self.size > 1:
            from stratawake.parallel.strips import check_ranks

            check_ranks(grid, self.size)

    def most_for(self, grid: "Grid") -> int:
        """How many of these ranks can share a grid."""
        if self.size == 1:
            return 1
        from stratawake.parallel.strips import most_ranks

        return min(self.size, most_ranks(grid))

    def partition(self, grid: "Grid") -> "Partition":
        if self.size > 1:
            from stratawake.parallel.strips import Strips

            return Strips.even(grid, self._communicator)
        from stratawake.flow.partition import Partition

        return Partition(grid)


def world() -> World:
    return World() if _IS_ALONE.get() else _launched_world()


@contextmanager
def alone() -> Iterator[None]:
    """Within this, a rank acts as the only process: it holds whole grids, and writes files."""
    token = _IS_ALONE.set(True)
    try:
        yield
    finally:
        _IS_ALONE.reset(token)


@cache
def _launched_world() -> World:
    if launched()[1] == 1:
        return World()
    try:
        import petsc4py
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise InputError(
            "running on several MPI ranks needs PETSc. Install the project's environment.yml or "
            "build the extra '.[mpi]' (see docs/parallel.md), or leave out mpirun to use threads."
        ) from error
    petsc4py.init([], comm=MPI.COMM_WORLD)
    return World(MPI.COMM_WORLD)
