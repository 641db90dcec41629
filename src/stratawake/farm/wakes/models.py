"""The wake models, as constants for the compiled kernels."""

from typing import TypeVar

import numpy as np

from stratawake.arrays import Floats
from stratawake.farm.wakes.kernels import GAUSSIAN, JENSEN, TABLE, TIDAL, Wake

Values = TypeVar("Values", float, Floats)

_NO_TABLE = (np.zeros(0), np.zeros(0), np.zeros(0), np.zeros((0, 0, 0)))
_SIGMAS = 6.5  # This far out a Gaussian has fallen to 7e-10 of its peak.
_WIDEST_START = 0.29  # The largest value of 0.2 sqrt(β).


def jensen(expansion: float) -> Wake:
    """Jensen's top hat, whose radius grows by `expansion` metres a metre."""
    return Wake(JENSEN, float(expansion), 0.0, 0.5, float(expansion), *_NO_TABLE)


def gaussian(expansion: float, initial_width: float | None = None) -> Wake:
    """A Gaussian of width σ/D = initial_width + expansion x/D. By default the start follows CT."""
    reach = _SIGMAS * (initial_width or _WIDEST_START)
    start = float(initial_width or 0)
    return Wake(GAUSSIAN, float(expansion), start, reach, _SIGMAS * expansion, *_NO_TABLE)


def gaussian_expansion(intensity: Values) -> Values:
    """The growth of a Gaussian wake with turbulence intensity (Niayifar and Porté-Agel 2016)."""
    return 0.3837 * intensity + 0.003678


def tidal_coefficient(intensity: Values) -> Values:
    """The factor c(I) of the tidal wake's radius (Lo Brutto et al. 2016, after Fakhri 2020)."""
    return -15.542 * intensity**2 + 21.361 * intensity + 0.2184


def tidal_growth(intensity: Values) -> Values:
    return tidal_coefficient(intensity) / 2.59


def tidal(intensity: float) -> Wake:
    """A top hat of radius r/r0 = (c/2.59) (5.58 (1 - exp(-0.051 x/D)) + 1.2), and at least r0."""
    growth = tidal_growth(intensity)
    return Wake(TIDAL, growth, 0.0, 0.5 * max(1.0, growth * (5.58 + 1.2)), 0.0, *_NO_TABLE)


def tabulated(ct: Floats, x: Floats, r: Floats, deficit: Floats) -> Wake:
    """A wake given as `deficit[ct, x, r]`, with x and r in diameters. It ends at the last r."""
    table = np.array(deficit, dtype=float, order="C")
    table[:, :, -1] = 0
    ct, x, r = (np.array(nodes, dtype=float) for nodes in (ct, x, r))
    return Wake(TABLE, 0.0, 0.0, r[-1], 0.5 * r[-1] / x[-1], ct, x, r, table)
