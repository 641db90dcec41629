"""First guesses: a coarser grid's answer, a neighbouring run's, or a stored one."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from stratawake.arrays import Floats, Integers
from stratawake.flow.convergence import Ending, converge
from stratawake.flow.iteration import Flow
from stratawake.flow.pace import Pace
from stratawake.flow.state import STAGGER, State
from stratawake.grid.grid import Grid
from stratawake.grid.interpolation import Plan, bilinear_matrix, bracket, interpolation_matrix
from stratawake.grid.layout import Layout, X, Y, Z
from stratawake.grid.warp import former_places
from stratawake.jit import kernel

_COARSE_TOLERANCE = 2e-2  # about the coarser grid's own error
_OVER_TERRAIN = 0.1  # The same, where coarser cells also smooth the ground.
_COARSE_BUDGET = 60
_FEWEST_CELLS = 40_000  # below this an iteration costs less than setting up another grid


@dataclass(frozen=True, eq=False)
class Neighbour:
    """A flow past the same turbines, which may have stood elsewhere on another grid."""

    departures: Mapping[str, Any]  # each sliceable as (z, y, x); missing fields are left alone
    grid: Grid
    hubs: Floats


def start_from_coarser(flow: Flow, pace: Pace) -> None:
    """Solve roughly on a grid of half the resolution, and so on down, and interpolate."""
    grid, turbines = flow.problem.grid, flow.problem.turbines
    if flow.problem.inflow.cap:  # Half the levels would carry other gravity waves.
        return
    undisturbed = not (turbines or flow.problem.terrain)
    if grid.cells < _FEWEST_CELLS or undisturbed or min(grid.shape[X], grid.shape[Z]) < 12:
        return
    resolved = all(grid.widths_at(np.array(t.hub))[Z] < t.diameter / 3.5 for t in turbines)
    if not resolved or (partition := flow.partition.coarsened()) is None:
        return
    coarse = Flow(flow.problem.on(partition.layout.grid), partition, flow.team)
    start_from_coarser(coarse, pace)
    tolerance = _OVER_TERRAIN if flow.problem.terrain else _COARSE_TOLERANCE
    if converge(coarse, pace, tolerance, _COARSE_BUDGET) is Ending.CONVERGED:
        flow.team.map(partial(refine, coarse.state, flow.state), flow.state.names)
        _settle_ghosts(flow)
        if flow.problem.terrain:
            flow.remove_divergence()


def start_from_neighbour(flow: Flow, neighbour: Neighbour) -> None:
    problem = flow.problem
    if neighbour.grid.matches(problem.grid) and np.array_equal(neighbour.hubs, problem.hubs):
        start_from_departures(flow, neighbour.departures)
        return
    names = [name for name in flow.state.names if name in neighbour.departures]
    # Ranks must fetch in step, so only the interpolation is left to the threads.
    fetched = [(name, *_fetch(flow, neighbour, name)) for name in names]
    flow.team.map(lambda field: _interpolate(flow.state, *field), fetched)
    _settle_ghosts(flow)


def start_from_departures(flow: Flow, departures: Mapping[str, Any]) -> None:
    """Take up a flow on the same grid, unchanged."""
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


def refine(coarse: State, fine: State, name: str) -> None:
    layout, values = coarse.layout, coarse.departure(name)
    x, y, z = layout.nodes(STAGGER.get(name))
    y = y[layout.held]
    if name == "p":  # It has no ghosts, so the inner values reach to the boundaries.
        rows = slice(max(layout.y.inside.start, layout.held.start), layout.y.inside.stop)
        inside = layout.x.inside, layout.local(rows), layout.z.inside
        x, y, z, values = x[inside[X]], y[inside[Y]], z[inside[Z]], values[inside]
    new_x, new_y = _plan(fine.layout, name)
    _interpolate(fine, name, values, [x, y, z], (new_x[:, None], new_y))


def _fetch(flow: Flow, neighbour: Neighbour, name: str) -> tuple[Floats, list[Floats], Plan]:
    """The rows of a neighbour's field that this process needs, their nodes, and where to read."""
    problem, layout = flow.problem, Layout(neighbour.grid)
    x, y, z = (n[own] for n, own in zip(layout.nodes(STAGGER.get(name)), layout.own, strict=True))
    plan = _plan(flow.layout, name)
    points = former_places(*plan, problem.hubs, neighbour.hubs, problem.length_scale)
    (low, high), _ = bracket(y, np.array([points[Y].min(), points[Y].max()]))
    rows = slice(int(low), int(high) + 2)
    return np.transpose(neighbour.departures[name][:, rows, :]), [x, y[rows], z], points


def _plan(layout: Layout, name: str) -> Plan:
    """The x and y of the nodes in the inner planes and the held rows."""
    x, y, _ = layout.nodes(STAGGER.get(name))
    return x[layout.x.inside], y[layout.held]


def _interpolate(
    state: State, name: str, values: Floats, nodes: list[Floats], points: Plan
) -> None:
    """Give each column of the state the departures that `values` (x, y, z) has at its point."""
    layout, stagger = state.layout, STAGGER.get(name)
    levels = interpolation_matrix(nodes[Z], layout.nodes(stagger)[Z]) * state.scale(name)[:, None]
    columns = values.reshape(-1, values.shape[Z]) @ levels.T
    matrix = bilinear_matrix((nodes[X], nodes[Y]), points)
    corners, weights = matrix.indices.astype(np.intp).reshape(-1, 4), matrix.data.reshape(-1, 4)
    field = state.block(name)[layout.x.inside].reshape(-1, len(levels))
    unknown = layout.plane(*layout.unknowns(stagger)).reshape(-1, len(levels))
    _blend(field, state.profiles[name], unknown, columns, corners, weights)


@kernel
def _blend(
    field: Floats,
    profile: Floats,
    unknown: Floats,
    columns: Floats,
    corners: Integers,
    weights: Floats,
) -> None:
    """Make each column the profile, and at its unknowns add the weighted mean of four others."""
    for n in range(len(field)):
        w, here, mask = weights[n], field[n], unknown[n % len(unknown)]
        a, b = columns[corners[n, 0]], columns[corners[n, 1]]
        c, d = columns[corners[n, 2]], columns[corners[n, 3]]
        for k in range(len(profile)):
            here[k] = profile[k] + mask[k] * (w[0] * a[k] + w[1] * b[k] + w[2] * c[k] + w[3] * d[k])


def _settle_ghosts(flow: Flow) -> None:
    flow.state.reflect_all()
    flow.partition.exchange(list(flow.state.values))
    flow.state.follow_ground()
