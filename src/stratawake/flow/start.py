"""First guesses: a coarser grid's answer, or a stored one."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from stratawake.arrays import Floats
from stratawake.flow.convergence import Ending, converge
from stratawake.flow.iteration import Flow, Pace
from stratawake.flow.state import STAGGER, State
from stratawake.grid.interpolation import bracket, interpolation_matrix
from stratawake.grid.layout import X, Y, Z

_COARSE_TOLERANCE = 2e-2  # about the coarser grid's own error
_COARSE_BUDGET = 60
_FEWEST_CELLS = 40_000  # below this an iteration costs less than setting up another grid


def start_from_coarser(flow: Flow, pace: Pace) -> None:
    """Solve roughly on a grid of half the resolution, and so on down, and interpolate."""
    grid, turbines = flow.problem.grid, flow.problem.turbines
    if grid.cells < _FEWEST_CELLS or not turbines or min(grid.shape[X], grid.shape[Z]) < 12:
        return
    resolved = all(grid.widths_at(np.array(t.hub))[Z] < t.diameter / 3.5 for t in turbines)
    if not resolved or (partition := flow.partition.coarsened()) is None:
        return
    coarse = Flow(replace(flow.problem, grid=partition.layout.grid), partition, flow.team)
    start_from_coarser(coarse, pace)
    if converge(coarse, pace, _COARSE_TOLERANCE, _COARSE_BUDGET) is Ending.CONVERGED:
        flow.team.map(partial(_interpolate, coarse.state, flow.state), flow.state.names)
        _settle_ghosts(flow)


def start_from_departures(flow: Flow, departures: Mapping[str, Any]) -> None:
    """Take up fields on the same grid, each sliceable as (z, y, x). Missing ones are left alone."""
    for name in flow.state.names:
        if name in departures:
            flow.state.set_departure(
                name, padded_rows(flow, departures[name])[flow.layout.x.inside]
            )
    _settle_ghosts(flow)


def padded_rows(flow: Flow, stored: Any) -> Floats:
    """This process's own rows of a field stored as (z, y, x), among ghosts and halos of zero."""
    padded = np.zeros(flow.layout.shape)
    padded[flow.layout.own] = np.transpose(stored[:, flow.layout.rows, :])
    return padded


def _interpolate(coarse: State, fine: State, name: str) -> None:
    old, new = (
        [axis.nodes(STAGGER.get(name) == d) for d, axis in enumerate(state.layout.axes)]
        for state in (coarse, fine)
    )
    values = coarse.departure(name)
    if name == "p":  # It has no ghosts, so the inner values reach to the boundaries.
        inside = coarse.layout.x.inside, coarse.layout.y.inside, coarse.layout.z.inside
        new = [np.clip(n, *o[cells][[0, -1]]) for n, o, cells in zip(new, old, inside, strict=True)]
    across = interpolation_matrix(old[Y][coarse.layout.held], new[Y][fine.layout.held])
    values = across @ values @ interpolation_matrix(old[Z], new[Z]).T
    below, share = bracket(old[X], new[X][fine.layout.x.inside])
    planes = np.diff(values, axis=0)[below]
    planes *= share[:, None, None]
    planes += values[below]
    fine.set_departure(name, planes)


def _settle_ghosts(flow: Flow) -> None:
    flow.state.reflect_all()
    flow.partition.exchange(list(flow.state.values))
