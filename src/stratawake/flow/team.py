"""Threads, and the pieces of work that they share.

The pieces depend on the grid alone and no piece reads what another writes, so results are the
same to the last bit for any number of threads.
"""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from itertools import pairwise
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np

from stratawake.blas import serial_blas, thread_pool
from stratawake.flow.transport import LINE, REDUCTIONS, Block
from stratawake.grid.layout import Layout, X, Y, Z
from stratawake.jit import Index

Item = TypeVar("Item")
Result = TypeVar("Result")

# Rows that a march covers beyond those it keeps. A cut through a wake then costs no iterations.
OVERLAP = 4
_TILE_POINTS = 40_000
_BLOCK_ROWS = 32  # at least
_BLOCK_POINTS = 2000  # in a plane. Wider blocks overlap less, but busy fewer threads.


class Tile(NamedTuple):
    """A run of whole planes."""

    start: Index
    stop: Index


def even_cuts(start: int, stop: int, pieces: int) -> list[tuple[int, int]]:
    return list(pairwise(start + (stop - start) * n // pieces for n in range(pieces + 1)))


def tiles(layout: Layout) -> list[Tile]:
    planes = layout.x.inside
    count = min(max(2 * round(layout.size / (2 * _TILE_POINTS)), 1), planes.stop - planes.start)
    return [Tile(*map(np.uintp, cut)) for cut in even_cuts(planes.start, planes.stop, count)]


def blocks(layout: Layout, reach: int = 1) -> list[Block]:
    """Strips along the wind that cover the owned rows, and one more row of a neighbour's.

    Where diffusion has several times its usual `reach`, they are fewer, and overlap more.
    """
    inside, owned, row = layout.local(layout.y.inside), layout.own[Y], layout.shape[Z]
    rows = owned.stop - owned.start
    pairs = min(rows // (2 * _BLOCK_ROWS), -(-rows * row // (2 * _BLOCK_POINTS)))
    count = max(2 * -(-pairs // reach), 1)
    margin = -(-max(int(layout.strides.y), 1) * 2**REDUCTIONS // LINE) * LINE
    found = []
    for first, last in even_cuts(owned.start, owned.stop, count):
        start = max(first - reach * OVERLAP, owned.start - OVERLAP, inside.start)
        stop = min(last + reach * OVERLAP, owned.stop + OVERLAP, inside.stop)
        keep = max(first - 1, inside.start) if first == owned.start else first
        points = [row * j for j in (start, stop, keep, last)]
        found.append(Block._make(map(np.uintp, [*points, margin, layout.grid.shape[X]])))
    return found


class Team:
    """The calling thread and its helpers. Kernels release the interpreter's lock."""

    def __init__(self, threads: int = 1) -> None:
        self._helpers = threads - 1
        self._pool = thread_pool(max(self._helpers, 1))
        self._held = ExitStack()

    def __enter__(self) -> Self:
        self._held.enter_context(serial_blas())
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown()
        self._held.close()

    def map(self, work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        results: list[Any] = [None] * len(items)
        waiting = enumerate(items)

        def drain() -> None:
            for n, item in waiting:
                results[n] = work(item)

        helpers = [self._pool.submit(drain) for _ in range(min(self._helpers, len(items) - 1))]
        drain()
        for helper in helpers:
            helper.result()
        return results
