"""How a body's elements are shared among the nodes along one axis, and the products of three."""

import math
from typing import NamedTuple, Self

import numpy as np

from stratawake.arrays import Floats, Integers
from stratawake.grid.layout import Axis
from stratawake.jit import pointwise, routine

# Linear weights are averaged over these shifts, in cells. Over one cell they would make a quadratic
# B-spline; over 1.25, a disk's power depends least on its place.
_SHIFTS = 1.25 * np.array([-3, -1, 1, 3]) / 8


class Weights(NamedTuple):
    """Element e gives `parts[e, n]`, which sum to 1, to node `first[e] + n` of a run of nodes."""

    first: Integers
    parts: Floats


class Matrix(NamedTuple):
    """Compressed rows, one for each element. scipy's take longer to make than a solve uses them."""

    starts: Integers
    nodes: Integers
    weights: Floats
    columns: int

    @classmethod
    def product(cls, x: Weights, y: Weights, z: Weights, shape: tuple[int, ...]) -> Self:
        """Over a box of nodes of this shape."""
        return cls._make([*_products(*x, *y, *z, shape[1], shape[2]), math.prod(shape)])

    def sample(self, at_nodes: Floats) -> Floats:
        return _sample(self.starts, self.nodes, self.weights, at_nodes)

    def spread(self, by_element: Floats) -> Floats:
        return _spread(self.starts, self.nodes, self.weights, by_element, self.columns)


def linear(axis: Axis, staggered: bool, position: Floats, blur: float) -> tuple[slice, Weights]:
    """The nodes, and weights whose centroid is each position that lies between those inside."""
    shifts = blur * _SHIFTS if blur else np.zeros(1)
    inside = np.arange(axis.inside.start, axis.inside.stop)
    index = np.interp(shifts[:, None] + position, axis.nodes(staggered)[axis.inside], inside)
    start, stop, first, parts = _hats(index)
    return slice(start, stop), Weights(first, parts)


def overlaps(axis: Axis, staggered: bool, centre: Floats, width: Floats) -> tuple[slice, Weights]:
    """The nodes, and the part of each interval that lies in their control volumes.

    What lies beyond the outermost unknowns goes to them, so that no force is lost.
    """
    low, high = axis.inside.start, max(axis.inside.stop - 1 - staggered, 0)
    between = (axis.centre + axis.spacing if staggered else axis.face)[low:high]
    width = np.maximum(width, 1e-9 * axis.width[low])
    start, stop, first, parts = _overlaps(between, centre - width / 2, width)
    return slice(low + start, low + stop), Weights(first, parts)


@routine
def _hats(index: Floats) -> tuple[int, int, Integers, Floats]:
    """The mean of linear weights at fractional indices (shift, element), which rise with shift."""
    shifts, elements = index.shape
    first, stop, count = np.empty(elements, np.intp), 0, 0
    for e in range(elements):
        first[e], end = int(index[0, e]), int(np.ceil(index[-1, e])) + 1
        stop, count = max(stop, end), max(count, end - first[e])
    start, parts = first.min(), np.zeros((elements, count))
    for e in range(elements):
        node = min(first[e], stop - count)
        first[e] = node - start
        for n in range(count):
            for s in range(shifts):
                parts[e, n] += max(1 - abs(node + n - index[s, e]), 0.0) / shifts
    return start, stop, first, parts


@pointwise
def _count_up_to(edges: Floats, position: float, guess: int) -> int:
    while guess > 0 and edges[guess - 1] > position:
        guess -= 1
    while guess < len(edges) and edges[guess] <= position:
        guess += 1
    return guess


@routine
def _overlaps(between: Floats, low: Floats, width: Floats) -> tuple[int, int, Integers, Floats]:
    first, last, stop, count = np.empty(len(low), np.intp), len(between) // 2, 0, 0
    for e in range(len(low)):
        first[e] = _count_up_to(between, low[e], last)
        last = _count_up_to(between, low[e] + width[e], last)
        stop, count = max(stop, last + 1), max(count, last + 1 - first[e])
    start, parts = first.min(), np.zeros((len(low), count))
    for e in range(len(low)):
        node, covered = min(first[e], stop - count), 0.0
        first[e] = node - start
        for n in range(count - 1):
            below = min(max((between[node + n] - low[e]) / width[e], 0.0), 1.0)
            parts[e, n], covered = below - covered, below
        parts[e, -1] = 1 - covered
    return start, stop, first, parts


@routine
def _products(
    i: Integers, x: Floats, j: Integers, y: Floats, k: Integers, z: Floats, rows: int, levels: int
) -> tuple[Integers, Integers, Floats]:
    most, count = x.size * y.shape[1] * z.shape[1], 0
    starts, nodes, weights = (
        np.zeros(len(x) + 1, np.intp),
        np.empty(most, np.uint32),
        np.empty(most),
    )
    for e in range(len(x)):
        for a in range(x.shape[1]):
            for b in range(y.shape[1]):
                for c in range(z.shape[1]):
                    nodes[count] = ((i[e] + a) * rows + j[e] + b) * levels + k[e] + c
                    weights[count] = x[e, a] * y[e, b] * z[e, c]
                    count += weights[count] != 0
        starts[e + 1] = count
    return starts, nodes[:count].copy(), weights[:count].copy()


@routine
def _sample(starts: Integers, nodes: Integers, weights: Floats, at_nodes: Floats) -> Floats:
    by_element = np.empty(len(starts) - 1)
    for e in range(len(by_element)):
        total = 0.0
        for n in range(np.uintp(starts[e]), np.uintp(starts[e + 1])):
            total += weights[n] * at_nodes[nodes[n]]
        by_element[e] = total
    return by_element


@routine
def _spread(
    starts: Integers, nodes: Integers, weights: Floats, by_element: Floats, columns: int
) -> Floats:
    at_nodes = np.zeros(columns)
    for e in range(len(by_element)):
        amount = by_element[e]
        for n in range(np.uintp(starts[e]), np.uintp(starts[e + 1])):
            at_nodes[nodes[n]] += weights[n] * amount
    return at_nodes
