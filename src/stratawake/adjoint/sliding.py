"""The derivative by x: a rotor moves a whole cell, and takes the flow around it along.

L is stationary in the flow, so the flow may be changed at will. Moved with the rotor, it leaves no
residual there. The rotor's large effect on itself then cancels exactly, and so does the ripple of
its place in a cell, which is all that a derivative with the flow held would show.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from stratawake.adjoint.equations import Adjoint
from stratawake.arrays import Floats, Integers
from stratawake.disk.turbine import Turbine
from stratawake.flow.problem import Problem
from stratawake.flow.state import STAGGER
from stratawake.flow.transport import residuals
from stratawake.grid.layout import Layout, X, Y, Z


class _Bump(NamedTuple):
    """1 near a hub, and fading to 0. Each pair is along the wind, and across it."""

    diameters: tuple[float, float]  # It is 1 as far as these, and these cells further.
    cells: tuple[float, float]
    fading_diameters: tuple[float, float]  # It fades over the longer of these two.
    fading_cells: tuple[float, float]

    def edge_and_fading(self, diameter: float, cell: Floats) -> tuple[Floats, Floats]:
        fading = np.maximum(np.multiply(self.fading_diameters, diameter), self.fading_cells * cell)
        return np.multiply(self.diameters, diameter) + self.cells * cell + fading, fading

    def at(self, turbine: Turbine, cell: Floats, centres: list[Floats]) -> Floats:
        """Over the columns (x, y) with these centres."""
        edge, fading = self.edge_and_fading(turbine.diameter, cell)
        nearness = ((edge[a] - np.abs(centres[a] - turbine.hub[a])) / fading[a] for a in (X, Y))
        return np.outer(*(np.sin(np.pi / 2 * np.clip(part, 0, 1)) ** 2 for part in nearness))


_MOVING = _Bump((0.75, 0.5), (1, 1), (1, 0.5), (2.5, 2))  # with a rotor: all of its steep flow
_CORE = _Bump((0.25, 0.5), (0.5, 0.5), (0, 0), (1.5, 1))  # A neighbour keeps this much of its own.


class _Window:
    """The columns around a turbine, and the part of a cell by which the flow in each moves."""

    def __init__(self, n: int, problem: Problem, hubs: Floats, layout: Layout) -> None:
        turbine, self.hub = problem.turbines[n], hubs[n, :Z]
        self.cell = cell = layout.grid.widths_at(hubs[n])[:Z]
        edge, _ = _MOVING.edge_and_fading(turbine.diameter, cell)
        self.reach = edge + cell  # of the residuals that change
        self.distances = [np.abs(layout.axes[a].centre - self.hub[a]) for a in (X, Y)]
        self.column = tuple(int(distance.argmin()) for distance in self.distances)
        # The inlet's ghosts stay, and a side's follow their cells.
        x = np.flatnonzero((self.distances[X] < edge[X]) * layout.x.mask())
        y = np.flatnonzero(self.distances[Y] < edge[Y])
        self.box = slice(x[0], x[-1] + 1), slice(y[0], y[-1] + 1)

        centres = [layout.x.centre[x], layout.y.centre[y]]
        weight, own = (bump.at(turbine, cell, centres) for bump in (_MOVING, _CORE))
        for other in np.flatnonzero((np.abs(hubs[:, :Z] - self.hub) < 2 * edge).all(axis=1)):
            if other != n:
                weight *= 1 - _CORE.at(problem.turbines[other], cell, centres) * (1 - own)
        self._weight = weight[:, :, None]

    def slide(self, field: Floats, cells: int) -> None:
        """Move a field (x, y, z) downwind by a cell, or upwind."""
        x, y = self.box
        behind = field[x.start - cells : x.stop - cells, y]
        field[x, y] += self._weight * (behind - field[x, y])


def along_wind(adjoint: Adjoint) -> Floats:
    """dL/dx of each turbine. Those far enough apart move at once. The flow is then as it was."""
    flow, layout = adjoint.flow, adjoint.flow.layout
    hubs = flow.problem.hubs
    windows = [_Window(n, flow.problem, hubs, layout) for n in range(len(hubs))]
    moving = [*flow.state.values, *[flow.equations.near_rotor] * adjoint.has_zone]
    fields = [field.reshape(layout.shape) for field in moving]
    found = np.zeros(len(windows))
    for group in _groups(windows):
        together = [windows[n] for n in group]
        parts = [(window, f, f[window.box].copy()) for window in together for f in fields]
        owners, lengths = _owners(together), [window.cell[X] for window in together]
        for cells in 1, -1:
            for window, field, _ in parts:
                window.slide(field, cells)
            columns = _by_column(adjoint, together)
            for n, (window, rotor) in enumerate(zip(windows, adjoint.rotors, strict=True)):
                columns[window.column] += rotor.shifted(cells * (n in group))
            found[group] += np.bincount(owners, columns.ravel()) / lengths / (2 * cells)
            for window, field, kept in parts:
                field[window.box] = kept
    return found


def _groups(windows: list[_Window]) -> list[Integers]:
    """Sets of turbines of which no two reach each other."""
    hubs, reach = np.array([w.hub for w in windows]), np.array([w.reach for w in windows])
    group = np.zeros(len(windows), int)
    order = np.argsort(hubs[:, X], kind="stable")  # From upwind, which needs the fewest.
    for count, n in enumerate(order):
        earlier = order[:count]
        is_near = (np.abs(hubs[earlier] - hubs[n]) < reach[earlier] + reach[n]).all(axis=1)
        group[n] = min(set(range(count + 1)) - set(group[earlier[is_near]]))
    return [np.flatnonzero(group == number) for number in range(group.max() + 1)]


def _owners(windows: list[_Window]) -> Integers:
    """For each column, the window within whose reach it lies, or most nearly so."""
    least, owners = np.array(np.inf), np.array(0)
    for n, window in enumerate(windows):
        distance = np.maximum.outer(*map(np.divide, window.distances, window.reach))
        least, owners = np.minimum(least, distance), np.where(distance < least, n, owners)
    return owners.ravel()


def _by_column(adjoint: Adjoint, windows: list[_Window]) -> Floats:
    """volume (lambda . R + q div U) without the rotors, summed over height, near the windows."""
    flow, layout, d = adjoint.flow, adjoint.flow.layout, adjoint.flow.d
    x, y = (_felt([window.box[a] for window in windows], layout.axes[a].inside) for a in (X, Y))
    near, residual = (x, y, layout.z.inside), np.zeros(layout.size)
    total = np.zeros(layout.shape[:Z])

    def add(multiplier: np.ndarray, values: np.ndarray, stagger: int | None) -> None:
        length, across, height = layout.volumes(stagger)
        product = multiplier.reshape(layout.shape)[near] * values.reshape(layout.shape)[near]
        total[x, y] += product @ height[layout.z.inside] * np.outer(length[x], across[y])

    def fill(name: str, n: int) -> None:
        block, row, eq = d.blocks[n], layout.shape[Z], flow.equations.transports[name]
        start, stop = max(block.keep_start, y.start * row), min(block.keep_stop, y.stop * row)
        if start < stop:
            start, stop, planes = map(np.uintp, (start, stop, x.stop - layout.x.inside.start))
            block = block._replace(start=start, stop=stop, planes=planes)
            residuals(residual, eq, d.stencils[name], block, d.scratch[n][0])

    d.correction[:] = 0
    flow.team.map(flow.projection.find_imbalance, d.tiles)
    add(adjoint.state["p"], d.imbalance, None)
    for names in flow.sources():
        for name in names:
            flow.team.map(partial(fill, name), range(len(d.blocks)))
            add(adjoint.multipliers[name], residual, STAGGER.get(name))
    return total


def _felt(spans: list[slice], inside: slice) -> slice:
    """The cells whose residuals read any of these. A stencil reaches two cells."""
    start, stop = min(span.start for span in spans), max(span.stop for span in spans)
    return slice(max(start - 2, inside.start), min(stop + 2, inside.stop))
