"""Anderson mixing: the combination of recent iterates whose change is least."""

import numpy as np

from stratawake.arrays import Floats, Singles
from stratawake.flow.partition import Partition
from stratawake.flow.state import POSITIVE, State
from stratawake.flow.team import Team, Tile
from stratawake.grid.layout import Z
from stratawake.jit import Index, kernel

_SAMPLED_FROM = 20_000  # cells; beyond, every other point along each axis decides the weights
_CHUNK = 1024  # points that stay in the fastest cache


class Anderson:
    def __init__(self, state: State, partition: Partition, depth: int, speed: float) -> None:
        self.state, self.partition, self.depth, self.speed = state, partition, depth, speed
        step = 2 if state.layout.grid.cells > _SAMPLED_FROM else 1
        self._points = tuple(slice(own.start, own.stop, step) for own in state.layout.own)
        self._last = np.empty_like(state.values)
        self._steps = np.empty((len(state.names), depth, state.layout.size), np.float32)
        self._input = self._sample()
        self._changes = np.zeros((depth, self._input.size), np.float32)
        self._change = np.zeros_like(self._changes[0])
        self._count = 0

    def mix(self, team: Team, tiles: list[Tile]) -> None:
        """Replace the state, which one iteration has made from the last mix, with a new mix."""
        change = (self._sample() - self._input).astype(np.float32)
        used, slot = min(self._count, self.depth), (self._count - 1) % self.depth
        weights = np.empty(0)
        if used:
            self._changes[slot] = change - self._change
            changes = self._changes[:used]
            products = np.column_stack([changes @ changes.T, changes @ change]).astype(float)
            products = self.partition.sum(products)
            scale = np.sqrt(np.diag(products)) + 1e-30
            gram = products[:, :-1] / np.outer(scale, scale) + 1e-5 * np.eye(used)
            weights = np.linalg.solve(gram, products[:, -1] / scale) / scale
        self._change = change
        self._count += 1

        state, plane = self.state, self.state.layout.strides.x
        outlet = np.uintp(state.layout.shape[0])

        def combine(tile: Tile) -> None:
            stop = outlet if tile is tiles[-1] else tile.stop
            for name, last, steps in zip(state.names, self._last, self._steps, strict=True):
                span = tile.start * plane, stop * plane
                _combine(state[name], last, steps, slot, weights, name in POSITIVE, *span)

        team.map(combine, tiles)
        self._input = self._sample()

    def _sample(self) -> Floats:
        """The fields that decide the weights, in units that make their changes comparable."""
        state = self.state
        parts = [state.block(name)[self._points] / self.speed for name in ("u", "v", "w")]
        if "k" in state.names:
            # The faint turbulence above a boundary layer counts for nothing.
            k = state.profiles["k"][self._points[Z]]
            weight = 0.1 * np.minimum(2 * k / k[0], 1)
            parts += [weight * np.log(state.block(name)[self._points]) for name in POSITIVE]
        return np.concatenate(parts, axis=None)


@kernel
def _combine(
    field: Floats,
    last: Floats,
    steps: Singles,
    slot: int,
    weights: Floats,
    positive: bool,
    start: Index,
    stop: Index,
) -> None:
    """Record the step from the last iterate to this one, then subtract the weighted steps."""
    for first in range(start, stop, np.uintp(_CHUNK)):
        chunk = range(first, min(first + np.uintp(_CHUNK), stop))
        for n in chunk:
            steps[slot, n] = field[n] - last[n]
            last[n] = field[n]
        for age in range(len(weights)):
            for n in chunk:
                field[n] -= weights[age] * steps[age, n]
        if positive:
            for n in chunk:
                field[n] = min(max(field[n], 0.5 * last[n]), 2 * last[n])
