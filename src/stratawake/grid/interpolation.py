"""Linear interpolation along one axis."""

import numpy as np

from stratawake.arrays import Floats, Integers


def bracket(nodes: Floats, positions: Floats) -> tuple[Integers, Floats]:
    """For each position, the node below it and the share that goes to the node above.

    Positions beyond the ends take the end node's value.
    """
    if len(nodes) == 1:
        return np.zeros(np.shape(positions), np.intp), np.zeros(np.shape(positions))
    below = np.clip(np.searchsorted(nodes, positions) - 1, 0, len(nodes) - 2)
    share = (positions - nodes[below]) / (nodes[below + 1] - nodes[below])
    return below, np.clip(share, 0.0, 1.0)


def interpolation_matrix(nodes: Floats, positions: Floats) -> Floats:
    """The matrix that takes values at `nodes` to values at `positions`."""
    below, share = bracket(nodes, positions)
    matrix = np.zeros((len(positions), len(nodes) + 1))
    rows = np.arange(len(positions))
    matrix[rows, below] = 1 - share
    matrix[rows, below + 1] = share
    return matrix[:, :-1]
