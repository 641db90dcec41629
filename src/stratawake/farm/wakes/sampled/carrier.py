"""A cheap wake model with free constants, which carries the fine structure between RANS cases.

It is fitted anew to each farm's own flow cases, and is never an answer by itself. Lengths are in
diameters of the rotor that makes the wake: x along the wind, and y and z across it.
"""

import math
from typing import NamedTuple

import numpy as np

from stratawake.arrays import Floats, Integers
from stratawake.jit import routine

_REACH = 12.0  # Of the profile's exponent t, beyond which a wake is nothing.
_DEEPEST = 0.9


class Constants(NamedTuple):
    """Where a fit starts. Behind a rotor that meets the share u = 1 - d of its free speed,

        deficit = strength CT (1 + loading CT) u^inherited (1 + x)^fading exp(-t - (edge t)²) / 16σ²
        t = (y² + z²) / 2σ²
        σ = width (1 + swelling CT) + growth (1 + stirring d) x^spreading

    Each rotor is also a point source of CT u² A / 2, with its image in the ground.
    """

    strength: float = 1.7
    loading: float = 0.1
    inherited: float = 2.0
    fading: float = -0.15
    edge: float = 0.2
    width: float = 0.35
    swelling: float = 0.0
    stirring: float = 2.0
    spreading: float = 0.85
    squared: float = 0.0  # The weight of the root-sum-square of wakes, against their sum.
    ahead: float = 1.0  # Factors on a source's slowing ahead of it,
    behind: float = 1.5  # on its speed-up behind,
    aside: float = 1.0  # and on how far it pushes other wakes aside.


class Rotors(NamedTuple):
    """By turbine, but for `thrust`, which is CT by kind at speeds `step` apart from 0."""

    kinds: Integers
    diameter: Floats
    hub_height: Floats
    thrust: Floats
    step: float


@routine
def _thrust(rotors: Rotors, turbine: int, speed: float) -> float:
    kind, place = rotors.kinds[turbine], min(speed / rotors.step, rotors.thrust.shape[1] - 1.001)
    low, high = rotors.thrust[kind, int(place)], rotors.thrust[kind, int(place) + 1]
    return low + (place - int(place)) * (high - low)


@routine
def _pushed(rotors: Rotors, along: Floats, across: Floats) -> Floats:
    """[m] How far sources of CT = 1 have moved the streamline through each hub to the left."""
    pushed = np.zeros(len(along))
    for j, i in np.ndindex(len(along), len(along)):
        x, y, area = along[j] - along[i], across[j] - across[i], rotors.diameter[i] ** 2
        pushed[j] += area / 16 * y / (y**2 + area) * (1 + x / math.sqrt(x**2 + y**2 + area))
    return pushed


@routine
def wakes(
    c: Constants, rotors: Rotors, along: Floats, across: Floats, free: Floats, growth: Floats
) -> tuple[Floats, Floats]:
    """Return each turbine's deficit and its load CT u², by row, column and turbine as `free` is.

    `along` and `across` are by row and turbine, and `growth` by row and column.
    """
    rows, columns, count = free.shape
    wake, load, widest = np.empty(free.shape), np.empty(free.shape), np.empty((count, 2))
    depth, start, rate, push = np.empty((4, count, columns))
    summed, squares = np.empty((2, columns))
    for row in range(rows):
        order, pushed = np.argsort(along[row]), c.aside * _pushed(rotors, along[row], across[row])
        for rank, j in enumerate(order):
            summed[:], squares[:] = 0.0, 0.0
            for i in order[:rank]:
                size = rotors.diameter[i]
                x = (along[row, j] - along[row, i]) / size
                y, moved = (across[row, j] - across[row, i]) / size, (pushed[j] - pushed[i]) / size
                z, least = (rotors.hub_height[j] - rotors.hub_height[i]) / size, abs(y) - abs(moved)
                if x <= 0 or least > 3 + x:
                    continue
                length = x**c.spreading
                if least > math.sqrt(2 * _REACH) * (widest[i, 0] + widest[i, 1] * length):
                    continue
                fade = (1 + x) ** c.fading * min(x, 1.0)
                for k in range(columns):
                    inverse = 1 / (start[i, k] + rate[i, k] * length) ** 2
                    t = ((y - push[i, k] * moved) ** 2 + z**2) * inverse / 2
                    if t < _REACH:
                        deficit = depth[i, k] * fade * inverse * math.exp(-t - (c.edge * t) ** 2)
                        summed[k] += deficit
                        squares[k] += deficit**2
            for k in range(columns):
                d = (1 - c.squared) * summed[k] + c.squared * math.sqrt(squares[k])
                d = min(max(d, 0.0), _DEEPEST)
                ct = _thrust(rotors, j, free[row, k, j] * (1 - d))
                depth[j, k] = c.strength * ct * (1 + c.loading * ct) * (1 - d) ** c.inherited / 16
                start[j, k] = c.width * (1 + c.swelling * ct)
                rate[j, k] = growth[row, k] * (1 + c.stirring * d)
                wake[row, k, j], load[row, k, j], push[j, k] = d, ct * (1 - d) ** 2, min(ct, 1.0)
            widest[j, 0], widest[j, 1] = start[j].max(), rate[j].max()
    return wake, load


def induction(c: Constants, rotors: Rotors, along: Floats, across: Floats, load: Floats) -> Floats:
    """The deficit that the sources of each `load` cause at the other hubs."""
    found, area = np.empty(load.shape), rotors.diameter[:, None] ** 2
    for row, (x, y) in enumerate(zip(along, across, strict=True)):
        lead = x[:, None] - x  # Of each hub over each source.
        squared = lead**2 + (y[:, None] - y) ** 2 + area
        slowing = np.where(lead > 0, c.ahead, c.behind) * lead / (squared * np.sqrt(squared))
        found[row] = load[row] @ (area / 16 * slowing)
    return found
