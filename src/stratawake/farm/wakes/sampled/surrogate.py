"""The carrier fitted to solved flow cases, with a smooth correction for what it still misses."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from stratawake.arrays import Floats
from stratawake.farm.wakes.kernels import read_curves
from stratawake.farm.wakes.sampled.carrier import Constants, Rotors, induction, wakes
from stratawake.farm.wakes.sampled.winds import Cell, Winds

# How far each unknown may be expected to stray from its start.
_CONSTANTS = Constants(0.4, 0.3, 0.7, 0.15, 0.08, 0.06, 0.2, 1.2, 0.15, 0.3, 0.4, 0.5, 0.5)
_GROWTH, _GROWTH_BY_REGIME = (0.4, 0.3, 0.1), 0.4  # Of ln(growth), and its powers of TI and speed.
_DEPTH, _FAR_FIELD, _FAR_FIELD_CONFINED = 0.03, 0.001, 0.02

_USUAL_GROWTH, _USUAL_INTENSITY, _BY_INTENSITY = 0.035, 0.07, 0.8
_LEAST_INTENSITY = 0.01  # Below, a wake is mixed by its own turbulence.
_MEAN, _BY_REGIME = 10.0, 3.0  # A smooth part's mean is nearly free, so that the sum has no bias.
_HARMONICS = 3  # Of the direction.
_STEPS, _SETTLED = 12, 1e-3  # Of Gauss and Newton's method, and the least gain that goes on.
_LEAST_SCATTER = 1e-3  # Of a share: a rotor's place within its cell moves it this much.
_TABLE_ROWS = 1000


class Carried(NamedTuple):
    """The carrier's deficits and loads, by row, column and turbine."""

    wake: Floats
    induction: Floats
    load: Floats


@dataclass(frozen=True, eq=False)
class Surrogate:
    """Gives each turbine's share of its free speed in any flow case of a farm.

        deficit = wake (1 + depth + own) + induction + mean load (level + slope place)

    Depth, level and slope are smooth in direction, speed and TI, and differ between regimes.
    The last term is the far field, and `place` runs from -1 to 1 down the farm.
    """

    winds: Winds
    unknowns: Floats  # In units of their expected spread, so that all start at 0.
    own: Floats | float = 0.0  # By turbine.

    @classmethod
    def unfitted(cls, winds: Winds) -> Self:
        return cls(winds, np.zeros(sum(cls(winds, np.empty(0))._sizes)))

    def shares(self, winds: Winds | None = None) -> Floats:
        """In all the flow cases, or in other ones of the same farm."""
        winds = winds or self.winds
        return 1 - self._deficits(winds, self.unknowns, self._carried(winds, self.unknowns))

    def fitted(self, cells: list[Cell], shares: Floats, weights: Floats) -> tuple[Self, Floats]:
        """Fit `shares` by flow case and turbine, where the cases stand for frequencies `weights`.

        Also returns the shares that each case is given by a fit to the others alone.
        """
        winds, found = self.winds.at(cells), 1 - shares[:, None]
        worth = weights[:, None, None] * abs(winds.power(1.02 - found) - winds.power(0.98 - found))
        root = np.sqrt(0.1 + worth / (worth.mean() or 1.0))[:, 0]  # Errors in energy count most.
        plain, unknowns = replace(self, own=0.0), self.unknowns

        def misses(trial: Floats) -> Floats:
            return (
                root * (found - plain._deficits(winds, trial, plain._carried(winds, trial)))[:, 0]
            )

        def cost(trial: Floats) -> float:
            return float(np.sum(misses(trial) ** 2) + penalty * trial @ trial)

        for _ in range(_STEPS):
            miss, slopes = misses(unknowns), root[:, None] * plain._slopes(winds, unknowns)
            # The turbines of one flow case err alike, so each is worth less than a datum.
            penalty = max(np.mean(miss**2), _LEAST_SCATTER**2) * np.sqrt(miss.shape[1])
            normal = slopes @ slopes.transpose(0, 2, 1)
            matrix = normal.sum(axis=0) + penalty * np.eye(len(unknowns))
            step = np.linalg.solve(
                matrix, np.einsum("cut,ct->u", slopes, miss) - penalty * unknowns
            )
            before = cost(unknowns)
            trials = (
                (cost(trial), trial) for trial in unknowns + np.outer(0.5 ** np.arange(6), step)
            )
            after, unknowns = next((one for one in trials if one[0] < before), (before, unknowns))
            if after > (1 - _SETTLED) * before:
                break

        miss = misses(unknowns)
        pulls = np.einsum("cut,ct->cu", slopes, miss)
        of_others = pulls.sum(axis=0) - penalty * unknowns - pulls
        steps = np.linalg.solve(matrix - normal, of_others[..., None])[..., 0]
        unseen = shares + (miss - np.einsum("cut,cu->ct", slopes, steps)) / root
        own = _by_turbine(root * plain._carried(winds, unknowns).wake[:, 0], miss)
        return replace(self, unknowns=unknowns, own=own), unseen

    def _carried(self, winds: Winds, unknowns: Floats) -> Carried:
        constants, by_growth, *_ = self._split(unknowns)
        c = Constants(*np.add(Constants(), constants * _CONSTANTS).tolist())
        growth = _USUAL_GROWTH * np.exp(_BY_INTENSITY * _stirring(winds))
        growth = growth * np.exp(np.tensordot(by_growth, self._bases(winds)[0], 1))
        wake, load = wakes(c, self._rotors, *winds.frames, winds.free, growth)
        return Carried(wake, induction(c, self._rotors, *winds.frames, load), load)

    def _deficits(self, winds: Winds, unknowns: Floats, carried: Carried) -> Floats:
        smooth, deficits = self._bases(winds)[1], carried.induction + (1 + self.own) * carried.wake
        for part, shape in zip(self._split(unknowns)[2:], _shapes(winds, carried), strict=True):
            deficits += np.tensordot(part, smooth, 1)[..., None] * shape
        return deficits

    def _slopes(self, winds: Winds, unknowns: Floats) -> Floats:
        """Of the deficits in rows of one flow case, by row, unknown and turbine."""
        carried, small = self._carried(winds, unknowns), 1e-4
        here = self._deficits(winds, unknowns, carried)
        moved = unknowns + small * np.eye(len(unknowns))[: sum(self._sizes[:2])]
        slopes = [(self._deficits(winds, u, self._carried(winds, u)) - here) / small for u in moved]
        for shape in _shapes(winds, carried):
            slopes.extend(self._bases(winds)[1][..., None] * shape)
        return np.concatenate(slopes, axis=1)

    def _bases(self, winds: Winds) -> tuple[Floats, Floats]:
        """What ln(growth) and the smooth parts are sums of, by term, row and column."""
        angle, ones = np.radians(winds.direction)[:, None], np.ones(winds.speed.shape)
        speed = np.log(np.clip(winds.speed / self._usual_speed, 0.4, 1.6))
        intensity = _stirring(winds)
        count = self.winds.regime.max() + 1
        regimes = [(winds.regime == n)[:, None] for n in range(count if count > 1 else 0)]
        waves = [f(n * angle) / n for n in range(1, _HARMONICS + 1) for f in (np.cos, np.sin)]
        growth = [*np.einsum("t,trc->trc", _GROWTH, [ones, intensity, speed])]
        growth += [_GROWTH_BY_REGIME * term for term in regimes]
        smooth = [_MEAN * ones, 2 * speed, 4 * speed**2, intensity, *waves]
        smooth += [_BY_REGIME * term for term in regimes]
        return np.array(np.broadcast_arrays(*growth)), np.array(np.broadcast_arrays(*smooth))

    @cached_property
    def _sizes(self) -> list[int]:
        growth, smooth = self._bases(self.winds.at([Cell(0, 0)]))
        return [len(_CONSTANTS), len(growth), *3 * [len(smooth)]]

    def _split(self, unknowns: Floats) -> list[Floats]:
        """Into those of the constants, the growth, the depth, the level and the slope."""
        return np.split(unknowns, np.cumsum(self._sizes)[:-1])

    @cached_property
    def _speeds(self) -> Floats:
        return np.linspace(0, 1.01 * self.winds.fleet.speed.max(), _TABLE_ROWS)

    @cached_property
    def _usual_speed(self) -> float:
        """Of the resource, at which the largest turbine makes half its rated power."""
        fleet = self.winds.fleet
        power = read_curves(fleet, int(fleet.power.max(axis=1).argmax()), self._speeds)[0]
        half = self._speeds[max(int(np.argmax(power >= power.max() / 2)), 1)]
        return float(half / self.winds.gain.mean())

    @cached_property
    def _rotors(self) -> Rotors:
        fleet, kinds = self.winds.fleet, self.winds.kinds
        thrust = [read_curves(fleet, kind, self._speeds)[1] for kind in range(len(fleet.diameter))]
        sizes = fleet.diameter[kinds], fleet.hub_height[kinds]
        return Rotors(kinds, *sizes, np.minimum(thrust, 1.1), float(self._speeds[1]))


def _stirring(winds: Winds) -> Floats:
    return np.log(np.maximum(winds.intensity, _LEAST_INTENSITY) / _USUAL_INTENSITY)


def _shapes(winds: Winds, carried: Carried) -> tuple[Floats, Floats, Floats]:
    """What depth, level and slope multiply."""
    along = winds.frames[0][:, None]
    place = along / (np.abs(along).max(axis=-1, keepdims=True) + winds.fleet.diameter.max())
    far = carried.load.mean(axis=-1, keepdims=True) * np.ones(place.shape)
    far *= _FAR_FIELD_CONFINED if winds.is_confined else _FAR_FIELD
    return _DEPTH * carried.wake, far, far * place


def _by_turbine(wake: Floats, miss: Floats) -> Floats:
    """Each turbine's own factor on its wakes, as far as they differ by more than chance would."""
    size = (wake**2).sum(axis=0) + _LEAST_SCATTER**2
    alone = (wake * miss).sum(axis=0) / size
    chance = (wake**2 * miss**2).sum() / size.sum() / size + _LEAST_SCATTER**2
    real = max(np.average(alone**2 - chance, weights=size), 0.0)
    return alone * real / (real + chance)
