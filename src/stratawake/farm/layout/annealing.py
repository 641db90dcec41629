"""Compiled search for layouts, on wakes tabulated once at a typical thrust.

With thrust held, a wake no longer depends on speed or on the turbines upstream. Moving one turbine
then costs N table look-ups a direction rather than N² wake evaluations a flow case.
"""

import math
from typing import NamedTuple

import numpy as np

from stratawake.arrays import Floats, Integers
from stratawake.jit import pointwise, routine

TRIALS = 8  # Places tried each time a turbine is lifted.
JUMP_SHARE = 0.25  # The share of them drawn from the whole site.


class PairModel(NamedTuple):
    """A farm's mean power from pairs of turbines. Tables are evenly spaced from 0 to 1."""

    heading: Floats
    nearest: float  # [m] The least distance in the table.
    squares: Floats  # By upstream type, downstream type, sqrt(nearest/distance), sine off the axis.
    reach: Floats  # The sine beyond which both ends of an interval of distance are negligible.
    power: Floats  # One turbine's share of the mean power [W], by type, direction and deficit.
    nodes: tuple[float, float, float]  # [m] East and north of the first, and their spacing.
    shortfall: Floats  # Of the speed at a node from that at the best, by x, y and direction.


@pointwise
def _node(model: PairModel, layout: Floats, i: int) -> tuple[int, int]:
    """The nearest to turbine i."""
    (west, south, spacing), (nx, ny, _) = model.nodes, model.shortfall.shape
    east, north = (layout[i, 0] - west) / spacing + 0.5, (layout[i, 1] - south) / spacing + 0.5
    return min(max(int(east), 0), nx - 1), min(max(int(north), 0), ny - 1)


@pointwise
def _power(model: PairModel, kind: int, d: int, node: tuple[int, int], squares: float) -> float:
    short = model.shortfall[node[0], node[1], d]
    deficit = math.sqrt(min(max(squares, 0.0), 0.999999))
    place = (short + (1 - short) * deficit) * (model.power.shape[2] - 1)
    low = int(place)
    return model.power[kind, d, low] * (low + 1 - place) + model.power[kind, d, low + 1] * (
        place - low
    )


@pointwise
def _meet(
    model: PairModel,
    kinds: Integers,
    layout: Floats,
    squares: Floats,
    i: int,
    others: int,
    commit: float,
) -> float:
    """Return the power that turbine i adds to the first `others` turbines, its own included.

    `squares[turbine, direction]` holds summed squared deficits without i, whose own row is filled
    here. The other rows gain `commit` times its wake: 1 puts it down, and -1 lifts it.
    """
    table, gain = model.squares, 0.0
    for d in range(len(model.heading)):
        squares[i, d] = 0.0
    for j in range(others):
        if j == i:
            continue
        east, north = layout[j, 0] - layout[i, 0], layout[j, 1] - layout[i, 1]
        inverse = 1 / math.sqrt(east**2 + north**2)
        place = math.sqrt(min(model.nearest * inverse, 0.999999)) * (table.shape[2] - 1)
        row = int(place)
        far, reach, node = row + 1 - place, model.reach[row], _node(model, layout, j)
        for d in range(len(model.heading)):
            sine = abs(north * model.heading[d, 0] - east * model.heading[d, 1]) * inverse
            if sine >= reach:
                continue
            behind = east * model.heading[d, 0] + north * model.heading[d, 1] > 0
            a, b = (kinds[i], kinds[j]) if behind else (kinds[j], kinds[i])
            column = int(sine * (table.shape[3] - 1))
            inner = table[a, b, row, column] * far + table[a, b, row + 1, column] * (1 - far)
            outer = table[a, b, row, column + 1] * far + table[a, b, row + 1, column + 1] * (
                1 - far
            )
            wake = inner + (outer - inner) * (sine * (table.shape[3] - 1) - column)
            if not behind:
                squares[i, d] += wake
            elif commit:
                squares[j, d] += commit * wake
            else:
                before = _power(model, b, d, node, squares[j, d])
                gain += _power(model, b, d, node, squares[j, d] + wake) - before
    node = _node(model, layout, i)
    for d in range(len(model.heading)):
        gain += _power(model, kinds[i], d, node, squares[i, d])
    return gain


@routine
def _summed_squares(model: PairModel, kinds: Integers, layout: Floats) -> Floats:
    squares = np.zeros((len(layout), len(model.heading)))
    for i in range(len(layout)):
        _meet(model, kinds, layout, squares, i, i, 1.0)
    return squares


@routine
def mean_power(model: PairModel, kinds: Integers, layout: Floats) -> float:
    """Return the farm's mean power [W]."""
    squares, total = _summed_squares(model, kinds, layout), 0.0
    for j in range(len(layout)):
        node = _node(model, layout, j)
        for d in range(len(model.heading)):
            total += _power(model, kinds[j], d, node, squares[j, d])
    return total


@pointwise
def _has_room(layout: Floats, i: int, spacing: float) -> bool:
    for j in range(len(layout)):
        gap = (layout[j, 0] - layout[i, 0]) ** 2 + (layout[j, 1] - layout[i, 1]) ** 2
        if gap < spacing**2 and j != i:
            return False
    return True


@routine
def anneal(
    model: PairModel,
    kinds: Integers,
    spots: Floats,
    neighbours: Integers,
    spacing: float,
    layout: Floats,
    taken: Integers,
    temperatures: Floats,
    seed: int,
) -> None:
    """Move turbines among `spots` by Metropolis's rule, one turbine for each temperature [W].

    It updates `layout` and `taken`, each turbine's nearest spot. The spacing is always kept.
    """
    np.random.seed(seed)  # noqa: NPY002  (numba's own generator, one a thread)
    random = np.random.random
    squares = _summed_squares(model, kinds, layout)
    count = len(taken)
    for temperature in temperatures:
        i = int(random() * count)
        _meet(model, kinds, layout, squares, i, count, -1.0)
        gain = _meet(model, kinds, layout, squares, i, count, 0.0)
        east, north = layout[i, 0], layout[i, 1]
        for _ in range(TRIALS):
            if random() < JUMP_SHARE:
                spot = int(random() * len(spots))
            else:
                spot = neighbours[taken[i], int(random() * neighbours.shape[1])]
            layout[i, 0], layout[i, 1] = spots[spot, 0], spots[spot, 1]
            if _has_room(layout, i, spacing):
                trial = _meet(model, kinds, layout, squares, i, count, 0.0)
                if trial - gain > temperature * math.log(1 - random()):
                    gain, taken[i], east, north = trial, spot, layout[i, 0], layout[i, 1]
        layout[i, 0], layout[i, 1] = east, north
        _meet(model, kinds, layout, squares, i, count, 1.0)
