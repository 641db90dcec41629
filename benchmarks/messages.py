"""Count what rank 0 sends in one iteration of the reference wake.

mpirun -n 2 python -m benchmarks.messages
"""

from collections import Counter
from typing import Any

from benchmarks.speed import reference_problem
from stratawake.flow.iteration import Flow
from stratawake.flow.pace import Pace
from stratawake.flow.team import Team
from stratawake.parallel.world import world


class Counting:
    """An mpi4py communicator that notes what it sends."""

    def __init__(self, communicator: Any) -> None:
        self.communicator, self.calls, self.bytes = communicator, Counter(), Counter()

    def __getattr__(self, name: str) -> Any:
        if not callable(found := getattr(self.communicator, name)):
            return found

        def call(sent: Any, *rest: Any) -> None:
            self.calls[name] += 1
            self.bytes[name] += (sent[0] if isinstance(sent, tuple) else sent).nbytes
            found(sent, *rest)

        return call


def main() -> None:
    problem, _ = reference_problem("domain.cells_per_diameter=8")
    partition = world().partition(problem.grid)
    flow = Flow(problem, partition, Team())
    flow.iterate(Pace())  # The first also sets up PETSc's scatter.
    partition.communicator = counting = Counting(partition.communicator)

    from petsc4py import PETSc  # `world` has started it

    PETSc.Log.begin()
    with (event := PETSc.Log.Event("iteration")):
        flow.iterate(Pace())
    if world().rank == 0:
        halos, (nx, _, nz) = event.getPerfInfo(), flow.layout.shape
        # PETSc counts what is sent and what is received.
        per_point = halos["messageLength"] / 2 / (nx * nz)
        print(
            f"Halos: {halos['numMessages'] / 2:g} messages, {per_point:g} bytes a point of the cut"
        )
        for what, call in (("Pressure's halo", "Sendrecv"), ("Pressure's seams", "Alltoallv")):
            per_point = counting.bytes[call] / (nx * nz)
            print(f"{what}: {counting.calls[call]} exchanges, {per_point:.0f} bytes a point")
        print(f"Reductions: {counting.calls['Allreduce']}, {counting.bytes['Allreduce']} bytes")


if __name__ == "__main__":
    main()
