"""The direct pressure solver, against the differences that it inverts."""

import re
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from benchmarks.mpirun import launcher
from stratawake.flow.partition import Partition
from stratawake.flow.poisson import Poisson
from stratawake.flow.team import Team, tiles
from stratawake.grid.grid import UNIT_WIDTH, Grid
from stratawake.parallel.world import world


def stretched(cells, length):
    return length * np.sinh(np.linspace(-1, 3, cells + 1)) / 11


def worst_error(partition, team):
    """Of a rough potential, found from its Laplacian, in the rows that this process holds."""
    layout, grid = partition.layout, partition.layout.grid
    exact = np.random.default_rng(0).normal(size=grid.shape) + np.cos(grid.x_faces[1:, None, None])
    b = np.zeros(grid.shape)
    for axis, faces in enumerate(grid.faces):
        width, lines = np.diff(faces), np.moveaxis(exact, axis, -1)
        flux = np.zeros((*lines.shape[:2], len(faces)))
        flux[..., 1:-1] = np.diff(lines) / ((width[1:] + width[:-1]) / 2)
        if axis == 0:
            area = np.outer(np.diff(grid.y_faces), np.diff(grid.z_faces))
            flux[..., -1] = -np.average(exact[-1], weights=area) / width[-1]
        b += np.moveaxis(np.diff(flux) / width, -1, axis)
    ghosts = [(2, 2), (layout.y.inside.start,) * 2, (1, 1)]
    exact, b = (np.pad(a, ghosts)[:, layout.held].astype(np.float32, order="C") for a in (exact, b))
    phi = np.ones_like(b)
    Poisson(partition, tiles(layout)).solve(phi.ravel(), b.ravel(), team)
    return np.abs(phi - exact)[layout.x.inside].max()


@pytest.mark.parametrize("rows", [1, 2, 40, 97, 120, 553])
def test_whole_and_banded_grids_give_back_the_potential(rows):
    across = stretched(rows, rows / 4) if rows > 1 else UNIT_WIDTH
    grid = Grid("3d" if rows > 1 else "planar", stretched(30, 20), across, stretched(7, 3))
    with Team(2) as team:
        assert worst_error(Partition(grid), team) < 1e-3  # Single precision leaves up to a third.


@pytest.mark.skipif(
    not (shutil.which("mpirun") and find_spec("petsc4py") and find_spec("mpi4py")),
    reason="MPI ranks need mpirun and the mpi extra",
)
def test_more_ranks_than_levels_share_it():
    root = Path(__file__).parents[2]
    command = [*launcher(3), sys.executable, "-m", "tests.flow.test_poisson"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=400, cwd=root)
    errors = [float(word) for word in re.findall(r"error (\S+)", done.stdout)]
    assert len(errors) == 2 and max(errors) < 1e-3, done.stderr


if __name__ == "__main__":
    for rows in (19, 73):  # One band on each rank, and then unequal numbers of them.
        grid = Grid("3d", stretched(10, 20), stretched(rows, rows / 4), stretched(2, 3))
        partition = world().partition(grid)
        (error,) = partition.max(np.array([worst_error(partition, Team())]))
        if world().rank == 0:
            print("error", error, flush=True)
