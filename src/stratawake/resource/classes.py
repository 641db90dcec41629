"""Sorting the rows of a resource into a few kinds of air, for each of which a flow is solved."""

from collections.abc import Sequence

import numpy as np

from stratawake.arrays import Floats, Integers

INVERSION = ("inversion_height", "inversion_strength", "lapse_rate")
STABILITIES = ("very unstable", "unstable", "neutral", "stable", "very stable")
_INVERSE_LENGTHS = 1 / np.array([-100, -500, 500, 100])  # [1/m] Between those.
INVERSIONS = ("low inversion", "middle inversion", "high inversion")
_HEIGHTS = np.array([400, 800])  # [m]
RAREST = 0.02  # A class with less of the time is not worth its flows.


def by_stability(length: Floats, weights: Floats) -> Integers:
    """Each row's index in `STABILITIES`."""
    return _merged(np.digitize(1 / length, _INVERSE_LENGTHS), weights, STABILITIES)


def by_inversion(height: Floats, weights: Floats) -> Integers:
    """Each row's index in `INVERSIONS`."""
    return _merged(np.digitize(height, _HEIGHTS), weights, INVERSIONS)


def _merged(index: Integers, weights: Floats, names: Sequence[str]) -> Integers:
    """A rare class joins the nearest common one, and of two that nearer the middle."""
    shares = np.bincount(index, weights, len(names)) / weights.sum()
    common = np.flatnonzero(shares >= RAREST)
    distance = np.abs(np.arange(len(names))[:, None] - common)
    return common[np.argmin(distance + np.abs(common - len(names) // 2) / 10, axis=1)][index]


def median(values: Floats, weights: Floats) -> float:
    """Unlike a mean of 1/L, it is not ruled by a few calm nights."""
    order = np.argsort(values)
    summed = np.cumsum(weights[order])
    return float(values[order][np.searchsorted(summed, summed[-1] / 2)])
