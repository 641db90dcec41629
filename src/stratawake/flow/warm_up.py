"""Compiling the kernels, or loading them from numba's cache, apart from any solve."""

from dataclasses import replace
from functools import cache

import numpy as np

from stratawake.atmosphere.inflow import SurfaceLayer, UniformFlow
from stratawake.disk.turbine import FixedDisk, Turbine
from stratawake.flow.anderson import Anderson
from stratawake.flow.iteration import Flow
from stratawake.flow.pace import Pace
from stratawake.flow.partition import Partition
from stratawake.flow.poisson import WIDEST_WHOLE
from stratawake.flow.problem import Problem
from stratawake.flow.start import refine
from stratawake.flow.steady import solve_steady
from stratawake.flow.team import Team
from stratawake.grid.grid import UNIT_WIDTH, Grid
from stratawake.terrain.ground import Ground
from stratawake.turbulence.closure import closure


def tiny_problem() -> Problem:
    faces = np.linspace(0.0, 4.0, 5)
    return Problem(
        grid=Grid("3d", faces, faces, faces),
        inflow=SurfaceLayer(reference_speed=1, height=2, roughness_length=0.01, obukhov_length=50),
        closure=closure("alinot-masson"),
        turbines=(Turbine(rotor=FixedDisk(0.2), diameter=2.0, hub=(2.0, 2.0, 2.0)),),
    )


@cache
def warm_up(*, over_terrain: bool = False) -> None:
    """Iterate on tiny problems that between them call every kernel."""
    stratified = tiny_problem()
    faces = stratified.grid.x_faces
    axisymmetric = Problem(
        grid=Grid("axisymmetric", faces, UNIT_WIDTH, faces),
        inflow=UniformFlow(reference_speed=1),
        closure=closure("laminar"),
    )
    for problem in stratified, axisymmetric:
        solve_steady(problem, max_iterations=3)
    _for_large_grids(stratified)
    if over_terrain:
        ground = Ground(x_faces=faces, y_faces=faces, elevation=np.eye(4) / 10)
        solve_steady(replace(stratified, ground=ground), max_iterations=3)


def _for_large_grids(problem: Problem) -> None:
    """They add bands to the pressure, a coarser start and mixing."""
    grid = replace(problem.grid, y_faces=np.linspace(0.0, 4.0, WIDEST_WHOLE + 2))
    flow = Flow(replace(problem, grid=grid, turbines=()), Partition(grid), Team())
    refine(flow.state, flow.state, "u")
    flow.iterate(Pace())
    Anderson(flow.state, flow.partition, 2, 1.0).mix(flow.team, flow.d.tiles)
