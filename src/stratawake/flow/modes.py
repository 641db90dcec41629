"""Eigenvectors of -lap along one axis."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh_tridiagonal

from stratawake.arrays import Floats
from stratawake.grid.layout import Axis


class Modes(NamedTuple):
    values: Floats
    forward: Floats  # (mode, cell): from values at cells to the modes
    backward: Floats  # (cell, mode)


def conductances(axis: Axis, area: Floats | float = 1.0) -> Floats:
    """Through the faces of the cells inside. Nothing crosses the first and the last."""
    return np.concatenate([[0.0], (area / axis.spacing)[axis.inside][:-1], [0.0]])


def modes_of(conductance: Floats, volume: Floats) -> Modes:
    """Of a line of cells, with a value of zero beyond its ends."""
    root = np.sqrt(volume)
    diagonal = (conductance[:-1] + conductance[1:]) / volume
    values, vectors = diagonal, np.ones((1, 1))
    if len(volume) > 1:
        values, vectors = eigh_tridiagonal(diagonal, -conductance[1:-1] / (root[:-1] * root[1:]))
    if not (conductance[0] or conductance[-1]):
        values[0] = 0.0  # the constant, but for round-off
    return Modes(values, vectors.T * root, vectors / root[:, None])
