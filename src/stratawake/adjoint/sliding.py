"""The derivative by x: a rotor moves a whole cell, and takes the flow around it along.

L is stationary in the flow, so the flow may be changed at will. Moved with the rotor, it leaves no
residual there. The rotor's large effect on itself then cancels exactly, and so does the ripple of
its place in a cell, which is all that a derivative with the flow held would show.
"""

from functools import partial

import numpy as np

from stratawake.adjoint.equations import SEED, Adjoint
from stratawake.arrays import Floats, Integers
from stratawake.flow.state import STAGGER
from stratawake.flow.transport import residuals
from stratawake.grid.layout import X, Y, Z

# In diameters along and across the wind, the flow moves wholly to the first distance from the hub,
# and not at all beyond the second.
_WHOLLY, _FADED = np.array([0.5, 0.75]), np.array([1.5, 1.25])
_FELT = 1.0  # cells beyond that, in which the residuals change

Box = tuple[slice, slice]


def along_wind(adjoint: Adjoint) -> Floats:
    """dL/dx of each turbine. Those far enough apart move at once. The flow is then as it was."""
    flow = adjoint.flow
    layout, hubs = flow.layout, flow.problem.hubs
    cells = np.array([layout.grid.widths_at(hub) for hub in hubs])[:, :Z]
    diameters = np.array([[turbine.diameter] for turbine in flow.problem.turbines])
    reach = _FADED * diameters + _FELT * cells
    fields = [*flow.state.values, *[flow.equations.near_rotor] * adjoint.has_zone]
    blocks = [field.reshape(layout.shape) for field in fields]
    worths = [rotor.worth(adjoint.state.values, SEED) for rotor in adjoint.rotors]
    found = np.zeros(len(hubs))
    for group in _groups(hubs[:, :Z], reach):
        windows = [_window(adjoint, hubs[n], diameters[n]) for n in group]
        kept = [[block[box].copy() for block in blocks] for box, _ in windows]
        owner = _nearest(adjoint, hubs[group], reach[group])
        for sign in 1, -1:
            for ((x, y), weight), values in zip(windows, kept, strict=True):
                behind = slice(x.start - sign, x.stop - sign)
                for block, old in zip(blocks, values, strict=True):
                    block[x, y] += weight * (block[behind, y] - old)
            columns = _by_column(adjoint)
            for n, (rotor, worth) in enumerate(zip(adjoint.rotors, worths, strict=True)):
                shift = sign * int(layout.strides.x) * (n in group)
                column = tuple(np.searchsorted(layout.axes[a].face, hubs[n, a]) for a in (X, Y))
                columns[column] += worth * rotor.nodes.speed(flow.state.values, shift)
                columns[column] += rotor.force @ adjoint.state.values.take(
                    rotor.nodes.points + shift
                )
            found[group] += np.bincount(owner, columns.ravel()) / (2 * sign * cells[group, X])
            for (box, _), values in zip(windows, kept, strict=True):
                for block, old in zip(blocks, values, strict=True):
                    block[box] = old
    return found


def _groups(places: Floats, reach: Floats) -> list[Integers]:
    """Sets of turbines of which no two reach each other."""
    group = np.zeros(len(places), int)
    for n in range(len(places)):
        is_near = (np.abs(places[:n] - places[n]) < reach[:n] + reach[n]).all(axis=1)
        group[n] = min(set(range(n + 1)) - set(group[:n][is_near]))
    return [np.flatnonzero(group == g) for g in range(group.max() + 1)]


def _window(adjoint: Adjoint, hub: Floats, diameter: Floats) -> tuple[Box, Floats]:
    """The columns around a hub, and how far the flow in each moves with it."""
    spans, weights = [], []
    for a in X, Y:
        axis = adjoint.flow.layout.axes[a]
        nearness = (_FADED[a] - np.abs(axis.centre - hub[a]) / diameter) / (_FADED - _WHOLLY)[a]
        inside = np.flatnonzero((nearness > 0) * axis.mask())
        spans.append(slice(inside[0], inside[-1] + 1))
        weights.append(np.sin(np.pi / 2 * np.minimum(nearness[spans[a]], 1)) ** 2)
    return (spans[X], spans[Y]), np.outer(*weights)[:, :, None]


def _nearest(adjoint: Adjoint, hubs: Floats, reach: Floats) -> Integers:
    """For each column, the turbine within whose reach it lies, or most nearly so."""
    layout = adjoint.flow.layout
    least, owner = np.full(layout.shape[:Z], np.inf), np.zeros(layout.shape[:Z], int)
    for n, (hub, (along, across)) in enumerate(zip(hubs, reach, strict=True)):
        x, y = np.abs(layout.x.centre - hub[X]) / along, np.abs(layout.y.centre - hub[Y]) / across
        distance = np.maximum.outer(x, y)
        owner[distance < least] = n
        np.minimum(least, distance, out=least)
    return owner.ravel()


def _by_column(adjoint: Adjoint) -> Floats:
    """volume (lambda . R + q div U) without the rotors, summed over height."""
    flow, layout, d = adjoint.flow, adjoint.flow.layout, adjoint.flow.d
    residual = np.zeros(layout.size)

    def summed(multiplier: np.ndarray, values: Floats, stagger: int | None) -> Floats:
        length, across, height = layout.volumes(stagger)
        fields = multiplier.reshape(layout.shape), values.reshape(layout.shape)
        return np.einsum("ijk,ijk,k->ij", *fields, height) * np.outer(length, across)

    def fill(name: str, n: int) -> None:
        block = d.blocks[n]._replace(start=d.blocks[n].keep_start, stop=d.blocks[n].keep_stop)
        eq, work = flow.equations.transports[name], d.scratch[n][0]
        residuals(residual, eq, d.stencils[name], block, work)

    d.correction[:] = 0
    flow.team.map(flow.projection._divergence, d.tiles)
    d.imbalance.reshape(layout.shape[X], -1)[:] *= d.owned
    total = summed(adjoint.state["p"], d.imbalance, None)
    for names in flow.sources():
        for name in names:
            flow.team.map(partial(fill, name), range(len(d.blocks)))
            total += summed(adjoint.multipliers[name], residual, STAGGER.get(name))
    return total
