"""Anderson mixing: the combination of recent iterates whose change is least."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from stratawake.arrays import Floats, Integers, Singles
from stratawake.flow.partition import Partition
from stratawake.flow.state import POSITIVE, STAGGER, State
from stratawake.flow.team import Team, Tile
from stratawake.grid.layout import Z
from stratawake.jit import Index, kernel, pointwise

_SAMPLED_FROM = 20_000  # cells; beyond, every other point along each axis decides the weights
_SINGLES_SERVE = 2e-5  # the tightest tolerance
_CHUNK = 1024  # points that stay in the fastest cache


class Anderson:
    """Its history would be half of a run's memory, so it is kept short of digits.

    Steps have 16 bits. The last iterate is single, and a `tolerance` near that round-off also keeps
    what it loses. Neither leaves a trace in the converged field.
    """

    def __init__(
        self, state: State, partition: Partition, depth: int, speed: float, tolerance: float = 0.0
    ) -> None:
        self.state, self.partition, self.depth, self.speed = state, partition, depth, speed
        # Mixed, the faint k and epsilon in an inversion drift apart until nu_t explodes.
        self._names = [name for name in state.names if not (state.inflow.cap and name in POSITIVE)]
        layout, fields = state.layout, len(self._names)
        step = 2 if layout.grid.cells > _SAMPLED_FROM else 1
        # The far field's long cells are not alike, and what is not sampled there is amplified.
        steps = 1 if state.inflow.cap else step, step, step
        self._points = tuple(
            slice(s.start, s.stop, n) for s, n in zip(layout.own, steps, strict=True)
        )
        self._steps = np.empty((fields, depth - 1, layout.size), np.uint16)  # before the newest
        self._last = np.empty((fields, layout.size), np.float32)
        self._lost = np.empty((fields, layout.size * (tolerance < _SINGLES_SERVE)), np.float32)
        self._deciding = [name for name in self._names if name in (*STAGGER, *POSITIVE)]
        self._input = np.array([state.block(name)[self._points] for name in self._deciding])
        self._changes = np.zeros((depth + 1, self._input.size), np.float32)  # and the latest
        self._products = np.zeros((depth, depth))
        self._count = 0

    def mix(self, team: Team, tiles: list[Tile]) -> None:
        """Replace the state, which one iteration has made from the last mix, with a new mix."""
        state, used, slot = self.state, min(self._count, self.depth), (self._count - 1) % self.depth
        team.map(partial(self._note_change, slot), range(len(self._deciding)))
        weights = self._weights(used, slot) if used else np.empty(0)
        # From the newest step back, with the row of `_steps` in which each is or will be kept.
        numbers = self._count - 1 - np.arange(used)
        weights, rows = weights[numbers % self.depth], numbers % (self.depth - 1)
        self._count += 1
        plane, outlet = state.layout.strides.x, np.uintp(state.layout.shape[0])

        def combine(tile: Tile) -> None:
            span = tile.start * plane, (outlet if tile is tiles[-1] else tile.stop) * plane
            newest, shift = np.empty((2, _CHUNK), np.float32)
            for n, name in enumerate(self._names):
                history = self._last[n], self._lost[n], self._steps[n], newest, shift
                _combine(state[name], *history, weights, rows, name in POSITIVE, *span)

        team.map(combine, tiles)
        team.map(self._note_input, range(len(self._deciding)))

    def _note_input(self, n: int) -> None:
        self._input[n] = self.state.block(self._deciding[n])[self._points]

    def _note_change(self, slot: int, n: int) -> None:
        """Of a field that decides the weights, in units that make all such changes comparable."""
        name, changes = self._deciding[n], self._changes.reshape(-1, *self._input.shape)[:, n]
        weight = np.full(self._input.shape[-1], 1 / self.speed)
        if name in POSITIVE:  # The faint turbulence above a boundary layer counts for nothing.
            k = self.state.profiles["k"][self._points[Z]]
            weight = 0.1 * np.minimum(2 * k / k[0], 1)
        now = self.state.block(name)[self._points]
        _differences(changes[-1], changes[slot], now, self._input[n], weight, name in POSITIVE)

    def _weights(self, used: int, slot: int) -> Floats:
        """Of the steps, whose changes then cancel the latest as nearly as they can."""
        steps = self._changes[:used]
        found = np.array([steps @ self._changes[slot], steps @ self._changes[-1]], float)
        with_newest, with_latest = self.partition.sum(found)
        self._products[slot, :used] = self._products[:used, slot] = with_newest
        products = self._products[:used, :used]
        scale = np.sqrt(np.diag(products)) + 1e-30
        gram = products / np.outer(scale, scale) + 1e-5 * np.eye(used)
        return np.linalg.solve(gram, with_latest / scale) / scale


@kernel
def _differences(
    change: Singles, step: Singles, now: Floats, before: Floats, weight: Floats, relative: bool
) -> None:
    """Fill `change`, and `step` with how far that is from what it held. `weight` is by level."""
    for i in range(now.shape[0]):
        for j in range(now.shape[1]):
            for k in range(now.shape[2]):
                new, old = now[i, j, k], before[i, j, k]
                found = weight[k] * (new - old) * (2 / (new + old) if relative else 1.0)
                step[i, j, k] = found - change[i, j, k]
                change[i, j, k] = found


@pointwise
def _packed(value: float) -> np.uint16:
    """The upper half of a single, rounded: all its range, and three digits."""
    return np.uint16((np.float32(value).view(np.uint32) + np.uint32(0x8000)) >> np.uint32(16))


@pointwise
def _unpacked(bits: np.uint16) -> np.float32:
    return np.uint32(np.uint32(bits) << np.uint32(16)).view(np.float32)


@kernel
def _combine(
    field: Floats,
    last: Singles,
    lost: Singles,
    steps: NDArray[np.uint16],
    newest: Singles,
    shift: Singles,
    weights: Floats,
    rows: Integers,
    positive: bool,
    start: Index,
    stop: Index,
) -> None:
    """Note the step from the last iterate to this one, then subtract the weighted steps.

    `newest` and `shift` are work space for one chunk.
    """
    for first in range(start, stop, np.uintp(len(shift))):
        chunk = slice(first, min(first + np.uintp(len(shift)), stop))
        values, before, rest = field[chunk], last[chunk], lost[chunk]
        points = range(len(values))
        for n in points:
            newest[n] = values[n] - before[n]
            before[n] = values[n]
        for n in range(len(rest)):
            newest[n] -= rest[n]
            rest[n] = values[n] - before[n]
        if not len(weights):
            continue
        for n in points:
            shift[n] = np.float32(weights[0]) * newest[n]
        for age in range(1, len(weights)):
            step, weight = steps[rows[age]][chunk], np.float32(weights[age])
            for n in points:
                shift[n] += weight * _unpacked(step[n])
        step = steps[rows[0]][chunk]
        for n in points:
            step[n] = _packed(newest[n])
            values[n] -= min(shift[n], 0.5 * values[n]) if positive else shift[n]
