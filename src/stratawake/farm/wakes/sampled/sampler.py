"""Which flow cases to solve, what each stands for, and how far their answer may be off.

Nothing here is random, or depends on how many cases are solved at once.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stratawake.arrays import Floats
from stratawake.farm.wakes.sampled.surrogate import Surrogate
from stratawake.farm.wakes.sampled.winds import Cell, Winds

COVERAGE = 2.0  # Standard errors in an uncertainty, which then holds in about 19 cases of 20.
FEW = 24  # A resource of so many flow cases is solved whole.
_FIRST, _MULTIPLE = 16, 4  # Batches are multiples of that, to keep a few cores busy to the end.
# Multiples of these fill the unit square evenly, however many are taken.
_ALONG_ROWS, _ALONG_COLUMNS = (np.sqrt(5) - 1) / 2, np.sqrt(2) - 1
_UNLIKELY = 1e-3  # Of an even chance. A case may name flow cases that would never be drawn.
CALM = 0.01  # [m/s]


@dataclass(frozen=True, eq=False)
class Sample:
    """Solved flow cases, and what follows from them. Errors are parts of the gross energy."""

    cells: list[Cell]
    found: Floats  # Shares by flow case and turbine. NaN where it failed.
    weights: Floats  # The frequency that each stands for, in a sum of what wakes cost.
    surrogate: Surrogate
    error: float  # From sampling.
    unsolved: float  # The loss that the failed ones stand for.

    @property
    def is_solved(self) -> np.ndarray:
        return _is_solved(self.found)

    @property
    def is_trusted(self) -> bool:
        """Whether most of the cases converged. If not, more would only fail too."""
        return bool(2 * self.is_solved.sum() > len(self.cells))

    def shares(self) -> Floats:
        """In every flow case: as solved, or else the surrogate's."""
        shares, (rows, columns) = (
            self.surrogate.shares(),
            np.array(self.cells, int).reshape(-1, 2).T,
        )
        shares[rows[self.is_solved], columns[self.is_solved]] = self.found[self.is_solved]
        return shares


@dataclass(frozen=True, eq=False)
class Sampler:
    winds: Winds

    @cached_property
    def start(self) -> Surrogate:
        return Surrogate.unfitted(self.winds)

    @cached_property
    def expected_loss(self) -> Floats:
        """[W] By row and column, before anything is solved."""
        return np.abs(self.winds.lost(self.start.shares()))

    @cached_property
    def density(self) -> Floats:
        """Each flow case's chance of being drawn. It follows the surrogate's likely error."""
        winds, lost = self.winds, self.expected_loss
        sensitive = np.abs(winds.lost(0.9))
        error = np.sqrt((lost + 0.05 * sensitive) * (lost + sensitive))
        # The small term decides where the rose lies wholly above rated speed.
        density = winds.frequency * (error + 1e-6 * winds.gross) * (winds.speed > CALM)
        return density / (density.sum() or 1.0)

    def first(self) -> list[Cell]:
        """All the flow cases if they are few. Otherwise some, and one or more of each regime."""
        if np.count_nonzero(self.density) <= FEW:
            return [Cell(*place) for place in np.argwhere(self.density).tolist()]
        regime = self.winds.regime
        cells = self.more([], max(_FIRST, _MULTIPLE * (regime.max() + 1)))
        for missed in np.setdiff1d(regime, regime[[cell.row for cell in cells]]):
            own = self.density * (regime == missed)[:, None]
            cells += [Cell(*divmod(int(own.argmax()), own.shape[1]))] if own.any() else []
        return cells

    def more(self, taken: list[Cell], count: int) -> list[Cell]:
        """Up to `count` flow cases that go on from those taken, and repeat none."""
        density, cells = self.density.copy(), list[Cell]()
        for cell in taken:
            density[cell] = 0
        for n in range(len(taken), len(taken) + min(count, int(np.count_nonzero(density)))):
            row = _at_share(density.sum(axis=1), (0.5 + n * _ALONG_ROWS) % 1)
            cells.append(Cell(row, _at_share(density[row], (0.5 + n * _ALONG_COLUMNS) % 1)))
            density[cells[-1]] = 0
        return cells

    def weights(self, cells: list[Cell]) -> Floats:
        """Each case stands for itself, and for an equal part of the chance that is left."""
        own, frequency = self._at(cells)
        return frequency * (1 + max(1 - own.sum(), 0) / max(len(cells), 1) / own)

    def judged(self, cells: list[Cell], found: Floats, last: Sample | None = None) -> Sample:
        """Fit the surrogate, and find its error from each case as the others predict it."""
        winds, weights, is_solved = self.winds, self.weights(cells), _is_solved(found)
        solved = [cell for cell, good in zip(cells, is_solved, strict=True) if good]
        surrogate, error = last.surrogate if last else self.start, 0.0
        if solved:
            surrogate, unseen = surrogate.fitted(solved, found[is_solved], weights[is_solved])
            (own, frequency), few = self._at(solved), winds.at(solved)
            miss = (few.lost(unseen[:, None]) - few.lost(found[is_solved, None]))[:, 0]
            variance = np.mean((miss * frequency / own) ** 2) * max(1 - own.sum(), 0) / len(solved)
            error = COVERAGE * winds.as_loss(np.sqrt(variance))
        unsolved = 0.0
        if len(solved) < len(cells):
            lost = np.abs((tried := winds.at(cells)).lost(surrogate.shares(tried)))[:, 0]
            unsolved = winds.as_loss(float(lost[~is_solved] @ weights[~is_solved]))
        return Sample(cells, found, weights, surrogate, error, unsolved)

    def _at(self, cells: list[Cell]) -> tuple[Floats, Floats]:
        """The chance and the frequency of each."""
        where = tuple(np.array(cells, int).reshape(-1, 2).T)
        least = _UNLIKELY / self.density.size
        return np.maximum(self.density[where], least), self.winds.frequency[where]


def needed(sample: Sample, tolerance: float) -> int:
    """How many more flow cases should meet the tolerance. The error falls as their root."""
    more = len(sample.cells) * ((sample.error / tolerance) ** 2 - 1)
    return _MULTIPLE * int(np.ceil(max(more, 0) / _MULTIPLE))


def _is_solved(found: Floats) -> np.ndarray:
    return np.asarray(np.isfinite(found).all(axis=1))


def _at_share(weights: Floats, share: float) -> int:
    """The index at which so much of the weight lies before. It has some weight itself."""
    summed = np.cumsum(weights)
    return int(np.searchsorted(summed, share * summed[-1], side="right"))
