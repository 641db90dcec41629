"""What coarse cells get wrong, from a few flow cases that are solved on fine ones too."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stratawake.arrays import Floats
from stratawake.farm.wakes.energy import even_shares
from stratawake.farm.wakes.sampled.sampler import COVERAGE, Sampler
from stratawake.farm.wakes.sampled.winds import Cell, Winds
from stratawake.grid.automatic import DEFAULT_CELLS_PER_DIAMETER

CHECKS, PART = 4, 10  # Flow cases, and the most turbines in each.
_ELONGATION = 4  # A part is so many times as long along the wind as it is wide.
_SHALLOW = 0.03  # A deficit at the edge of a wake.
_SPREADS = np.array([0.001, 0.004, 0.04])  # Expected of a correction's terms.
_SCATTER, _SCATTER_IN_WAKES = 0.0013, 0.015  # Of one turbine's correction, and by its deficit.
# The error of a wake loss, over that loss, by a cell's width squared and by its length in D.
_BY_WIDTH, _BY_LENGTH = 1.25, 0.11
_LEFT_BY_FINE = _BY_WIDTH / DEFAULT_CELLS_PER_DIAMETER["3d"] ** 2
_LEAST_ERROR = 5e-4


class Check(NamedTuple):
    cell: Cell
    turbines: tuple[int, ...]


class Pair(NamedTuple):
    """Shares by turbine."""

    coarse: Floats
    fine: Floats


def checks_among(sampler: Sampler, cells: list[Cell]) -> list[Check]:
    """Flow cases that carry equal parts of the loss, each with a strip of the farm."""
    cells = sorted(cells)
    carried = sampler.weights(cells) * np.array([sampler.expected_loss[cell] for cell in cells])
    order = [*even_shares(carried, CHECKS).tolist(), *np.argsort(-carried, kind="stable").tolist()]
    chosen = [cells[n] for n in np.resize(list(dict.fromkeys(order)), CHECKS)]
    winds, checks = sampler.winds.at(chosen), []
    deficits = np.abs(1 - sampler.start.shares(winds))[:, 0] + 1e-9
    for n, (cell, along, across) in enumerate(zip(chosen, *winds.frames, strict=True)):
        centre = even_shares(deficits[n], CHECKS)[n]
        distance = np.hypot((along - along[centre]) / _ELONGATION, across - across[centre])
        nearest = np.argsort(distance.round(3), kind="stable")[:PART]
        checks.append(Check(cell, tuple(sorted(nearest.tolist()))))
    return list(dict.fromkeys(checks))


@dataclass(frozen=True)
class Correction:
    """From a share on coarse cells to that on fine ones, as a function of the deficit."""

    factors: Floats

    @classmethod
    def of(cls, pairs: list[Pair]) -> "Correction":
        coarse, fine = (np.concatenate(each) for each in zip(*pairs, strict=True))
        scatter = _SCATTER + _SCATTER_IN_WAKES * np.abs(1 - coarse)
        terms = _SPREADS[:, None] * np.broadcast_arrays(*_terms(coarse)) / scatter
        right = terms @ ((fine - coarse) / scatter)
        return cls(_SPREADS * np.linalg.solve(terms @ terms.T + np.eye(len(terms)), right))

    def applied(self, shares: Floats) -> Floats:
        return shares + sum(f * term for f, term in zip(self.factors, _terms(shares), strict=True))


def _terms(shares: Floats) -> tuple[float, Floats, Floats]:
    deficit = 1 - shares
    return 1.0, deficit / (np.abs(deficit) + _SHALLOW), deficit


def refined(winds: Winds, shares: Floats, pairs: list[Pair]) -> tuple[Floats, float]:
    """Return the corrected shares, and the uncertainty that the grid leaves in their wake loss.

    That has the scatter between the pairs, half the correction, and the fine cells' own error.
    """
    corrected = Correction.of(pairs).applied(shares)
    before, after = winds.wake_loss(shares), winds.wake_loss(corrected)
    others = [Correction.of(pairs[:n] + pairs[n + 1 :]) for n in range(len(pairs))]
    losses = [winds.wake_loss(correction.applied(shares)) for correction in others]
    scatter = COVERAGE * np.sqrt((len(pairs) - 1) * np.var(losses))  # The jackknife.
    parts = scatter, (after - before) / 2, _LEFT_BY_FINE * after, _LEAST_ERROR
    return corrected, float(np.linalg.norm(parts))


def usual_error(wake_loss: float, width: float, length: float) -> float:
    """Of cells that were not checked, whose sizes are in diameters.

    Wide cells raise the loss and long ones lower it, so the larger effect is taken.
    """
    return float(np.hypot(wake_loss * max(_BY_WIDTH * width**2, _BY_LENGTH * length), _LEAST_ERROR))
