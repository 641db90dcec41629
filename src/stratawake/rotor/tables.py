"""Polars on one grid of angles and Reynolds numbers, so that one look-up serves a whole blade."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stratawake.arrays import Floats
from stratawake.errors import InputError
from stratawake.rotor.polar import Polar
from stratawake.rotor.stall import stall_terms

MAX_GRID_POINTS = 200_000  # About 10 MB for each section.


class AirfoilTables(NamedTuple):
    """`values` is (airfoil, Reynolds number, angle, column): cl, cd, then the stall terms."""

    alpha: Floats
    log_reynolds: Floats
    values: Floats

    def blended(self, shares: Floats) -> "AirfoilTables":
        """Return the tables of sections that mix the airfoils as (section, airfoil) `shares`."""
        return self._replace(values=np.tensordot(shares, self.values, 1))


def tabulate(polars: Sequence[Polar], aspect_ratio: float) -> AirfoilTables:
    """Extend the polars and merge their grids. The grid holds every row, so nothing is smoothed."""
    extended = [[curve.extended(aspect_ratio) for curve in polar.curves] for polar in polars]
    alpha = np.unique(np.concatenate([curve.alpha for curves in extended for curve in curves]))
    numbers = [polar.reynolds_numbers for polar in polars if len(polar.curves) > 1]
    reynolds = np.unique(np.concatenate(numbers or [np.ones(1)]))
    if alpha.size * reynolds.size > MAX_GRID_POINTS:
        raise InputError(
            f"the blade's polars hold {alpha.size} angles and {reynolds.size} Reynolds numbers, "
            f"over the limit of {MAX_GRID_POINTS} pairs: tabulate them at the same, fewer values"
        )
    values = []
    for polar, curves in zip(polars, extended, strict=True):
        merged = [curve.at(alpha) for curve in curves]
        columns = [np.column_stack([curve.cl, curve.cd, stall_terms(curve)]) for curve in merged]
        values.append(np.tensordot(polar.weights(reynolds), columns, 1))
    return AirfoilTables(alpha, np.log(reynolds), np.array(values))
