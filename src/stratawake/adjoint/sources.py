"""The derivatives of the sources and of nu_t, by differences of the solver's own routines.

No source reads two points of one colour, so all of a colour are nudged at once. Whatever the
closure and `Flow.terms` compute is thus differentiated, and none of it is repeated here.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stratawake.arrays import Floats, Integers, Singles
from stratawake.flow.equations import ROW
from stratawake.flow.iteration import Flow
from stratawake.flow.state import POSITIVE, STAGGER
from stratawake.flow.team import Tile
from stratawake.grid.layout import X, Y, Z
from stratawake.jit import kernel, pointwise

# The upper half of a single. Its 0.4 % will do, and these are most of the adjoint's memory.
Halves = NDArray[np.uint16]

NEAR_ROTOR = "near_rotor"  # El Kasmi and Masson's zone, which moves with the rotors
_NUDGE = 1e-6  # in m/s or K, or as a part of the inflow's k or epsilon


class Derivatives(NamedTuple):
    """By one field. Each row is that of one source, by the field at one offset from it."""

    rates: Halves  # times the source's volume and the field's unit
    source: Integers  # the row of its multiplier
    offset: Integers
    per_unit: Singles  # by m


def outputs(flow: Flow) -> tuple[str, ...]:
    """What is differentiated, in the order of the multipliers."""
    return (*flow.problem.velocities, *flow.problem.scalars, "eddy_viscosity")


def differentiate(flow: Flow, names: tuple[str, ...]) -> dict[str, Derivatives]:
    """The flow's state is the same on return."""
    base = {name: values.copy() for name, values in _evaluated(flow)}
    return {name: _by_field(flow, name, base) for name in names}


def add_transposed(out: Singles, by: Derivatives, multipliers: Singles, tile: Tile) -> None:
    """Add, over a tile, the derivative of the sum of multiplier times source times volume."""
    _add_transposed(out, np.empty(len(by.per_unit), np.float32), by, multipliers, tile)


def _evaluated(flow: Flow) -> Iterator[tuple[str, Floats]]:
    """Yield each output while it stands in the solver's work arrays."""
    for names in flow.sources():
        yield from ((name, flow.d.source[ROW[name]]) for name in names)
    yield "eddy_viscosity", flow.d.eddy_viscosity


def _reach(name: str) -> tuple[Integers, Integers]:
    """The offsets at which sources read a field, and the colours that a step along each axis adds.

    A source that reads further has that part of its derivative put on one of these offsets.
    """
    unit = np.eye(3, dtype=int)
    if name not in STAGGER:
        return np.outer([0, 1, -1] if name == "theta" else [0], unit[Z]), unit[Z]
    axis = STAGGER[name]
    beside = np.delete(unit, axis, 0)
    on_a_face = np.vstack([0 * unit[axis], beside, -beside])
    return np.vstack([on_a_face, on_a_face - unit[axis]]), np.insert([2, 4], axis, 5)


def _by_field(flow: Flow, name: str, base: dict[str, Floats]) -> Derivatives:
    state, layout, tiles, order = flow.state, flow.layout, flow.d.tiles, outputs(flow)
    field = flow.equations.near_rotor if name == NEAR_ROTOR else state[name]
    offsets, code = _reach(name)
    colours, kept = len(offsets), field.copy()
    j, k = np.indices(layout.shape[Y:]).reshape(2, -1)
    first = (code[Y] * j + code[Z] * k) % colours
    colour = ((first + code[X] * np.arange(colours)[:, None]) % colours).astype(np.uint8)
    unit = layout.plane(1, state.profiles[name] if name in POSITIVE else 1.0)
    step = _NUDGE * unit * layout.plane(*layout.unknowns(STAGGER.get(name)))

    def nudge(which: int, tile: Tile) -> None:
        _nudge(field, kept, step, colour, which, tile)
        state.reflect(field, tile, STAGGER.get(name))

    # Pages that stay zero are never written, and so take no memory.
    rates = np.zeros((len(order), colours, layout.size), np.uint16)
    felt = np.zeros(len(order), bool)
    for which in range(colours):
        flow.team.map(partial(nudge, which), tiles)
        for output, values in _evaluated(flow):
            row = order.index(output)
            change = rates[row, which], values, base[output], *_volumes(flow, output)
            felt[row] |= any(flow.team.map(partial(_record, *change), tiles))
    field[:] = kept

    def by_offset(row: int, tile: Tile) -> NDArray[np.bool_]:
        work, used = np.empty(colour.shape, np.uint16), np.zeros(colours, bool)
        _sort_by_offset(rates[row], work, used, colour, tile)
        return used

    used = np.zeros((len(order), colours), bool)
    for row in np.flatnonzero(felt).tolist():
        used[row] = np.any(flow.team.map(partial(by_offset, row), tiles), axis=0)
    source, offset = np.nonzero(used)
    strides = offsets[np.argsort(offsets @ code % colours)] @ np.array(layout.strides, int)
    return Derivatives(rates[used], source.copy(), strides[offset], (1 / unit).astype(np.float32))


def _volumes(flow: Flow, output: str) -> tuple[Floats, Floats]:
    """Factors by plane and by m on an output's change. That of nu_t has no volume."""
    if stencil := flow.d.stencils.get(output):
        return stencil.length / _NUDGE, stencil.section * stencil.unknown
    return flow.layout.x.mask() / _NUDGE, flow.d.owned.astype(float)


@pointwise
def _halved(value: float) -> np.uint16:
    return np.uint16((np.float32(value).view(np.uint32) + np.uint32(0x8000)) >> np.uint32(16))


@pointwise
def _whole(half: np.uint16) -> np.float32:
    return np.uint32(np.uint32(half) << np.uint32(16)).view(np.float32)


@kernel
def _nudge(
    field: Floats, kept: Floats, step: Floats, colour: NDArray[np.uint8], which: int, tile: Tile
) -> None:
    plane = np.uintp(len(step))
    for i in range(tile.start, tile.stop):
        colours = colour[i % np.uintp(len(colour))]
        for m in range(plane):
            field[i * plane + m] = kept[i * plane + m] + step[m] * (colours[m] == which)


@kernel
def _record(
    rates: Halves, values: Floats, base: Floats, length: Floats, section: Floats, tile: Tile
) -> bool:
    """Store the change of an output, and say if there is any."""
    plane, is_felt = np.uintp(len(section)), False
    for i in range(tile.start, tile.stop):
        changed = 0
        for m in range(plane):
            changed += values[i * plane + m] != base[i * plane + m]
        if changed:
            is_felt = True
            for m in range(plane):
                n = i * plane + m
                rates[n] = _halved((values[n] - base[n]) * length[i] * section[m])
    return is_felt


@kernel
def _sort_by_offset(
    rates: Halves, work: Halves, used: NDArray[np.bool_], colour: NDArray[np.uint8], tile: Tile
) -> None:
    """Turn rows by the nudged colour into rows by that colour less the point's own."""
    count, plane = np.uintp(len(work)), np.uintp(work.shape[1])
    for i in range(tile.start, tile.stop):
        colours = colour[i % count]
        for row in range(count):
            for m in range(plane):
                work[row, m] = rates[row, i * plane + m]
        for row in range(count):
            bits = np.uint16(0)
            for m in range(plane):
                nudged = row + colours[m]
                rate = work[nudged - count if nudged >= count else nudged, m]
                rates[row, i * plane + m] = rate
                bits |= rate
            used[row] |= bits & 0x7FFF != 0


@kernel
def _add_transposed(
    out: Singles, total: Singles, by: Derivatives, multipliers: Singles, tile: Tile
) -> None:
    plane = np.uintp(len(total))
    for i in range(tile.start, tile.stop):
        total[:] = 0
        for row in range(len(by.rates)):
            rates, multiplier = by.rates[row], multipliers[by.source[row]]
            first = np.uintp(np.intp(i * plane) - by.offset[row])
            for m in range(plane):
                total[m] += _whole(rates[first + m]) * multiplier[first + m]
        for m in range(plane):
            out[i * plane + m] += total[m] * by.per_unit[m]
