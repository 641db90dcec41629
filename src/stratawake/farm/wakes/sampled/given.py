"""A case that names its flow cases: every direction is solved, at a few speeds."""

from dataclasses import replace

import numpy as np

from stratawake.arrays import Floats
from stratawake.farm.wakes.energy import even_shares
from stratawake.farm.wakes.sampled.estimate import Estimate, Survey
from stratawake.farm.wakes.sampled.surrogate import Surrogate
from stratawake.farm.wakes.sampled.winds import Cell


def in_each_direction(survey: Survey, weights: Floats, speeds: int, step: float) -> Estimate:
    """Solve at `speeds` speeds that carry equal `weights`. Shares are linear between them.

    Each direction stands for a sector of `step` degrees. The surrogate only tells the error.
    """
    winds = survey.winds
    chosen = {
        row: _columns(winds.speed[row], weights[row], speeds)
        for row in np.flatnonzero(weights.any(axis=1)).tolist()
    }
    sample = survey.begin([Cell(row, column) for row in chosen for column in chosen[row]])
    fitted, shares = sample.shares(), np.ones(winds.free.shape)
    for row, columns in chosen.items():
        for turbine, solved in enumerate(fitted[row, columns].T):
            shares[row, :, turbine] = np.interp(winds.speed[row], winds.speed[row, columns], solved)
    in_speed = winds.wake_loss(shares) - winds.wake_loss(fitted)
    error = abs(in_speed + _in_direction(sample.surrogate, step)) + sample.error
    return survey.finish(sample, shares, error)


def _columns(speeds: Floats, weights: Floats, count: int) -> list[int]:
    """Up to `count` of them by rising speed, spread evenly over their weight."""
    order = np.argsort(speeds)
    if np.count_nonzero(weights) <= count:
        return order[weights[order] > 0].tolist()
    return order[np.unique(even_shares(weights[order], count))].tolist()


def _in_direction(surrogate: Surrogate, step: float) -> float:
    """The wake loss at the sectors' middles, less that over their widths."""
    count, winds = min(int(np.ceil(step)), 90), surrogate.winds
    if count < 2:
        return 0.0
    turns = [0.0, *(step * ((np.arange(count) + 0.5) / count - 0.5))]
    turned = (replace(winds, direction=winds.direction + turn) for turn in turns)
    at_middles, *across = (winds.wake_loss(surrogate.shares(one)) for one in turned)
    return at_middles - float(np.mean(across))
