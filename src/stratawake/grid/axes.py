"""Face positions along one axis: even where it matters, and growing smoothly elsewhere."""

from collections.abc import Iterable

import numpy as np

from stratawake.arrays import Floats
from stratawake.errors import InputError

MAX_AXIS_CELLS = 200_000
_WIDEST_IN_GAP = 4  # spacings; wakes cross the gaps between fine stretches


def graded(spacing: float, length: float, growth: float, widest: float = np.inf) -> Floats:
    """Widths that fill `length`, growing away from a cell of size `spacing`."""
    if length <= 1e-9 * spacing:
        return np.empty(0)
    count = np.log1p(length * (growth - 1) / (spacing * growth)) / np.log(growth)
    ramp = np.minimum(spacing * growth ** np.arange(1, np.ceil(count) + 1), widest)
    flat = max(np.ceil((length - ramp.sum()) / widest), 0)
    widths = np.append(ramp, np.full(_checked(flat), widest))
    return widths * length / widths.sum()


def stretched_axis(
    ends: tuple[float, float],
    fine: Iterable[tuple[float, float]],
    spacing: float,
    growth: float,
    anchor: float,
    widest: float | None = None,
) -> Floats:
    """Faces between `ends`, `spacing` apart over each `fine` stretch and in step with `anchor`."""
    outer, in_gap = widest or np.inf, min(widest or np.inf, _WIDEST_IN_GAP * spacing)
    lowest = _whole_cells((anchor - ends[0]) / spacing)
    highest = _whole_cells((ends[1] - anchor) / spacing)
    stretches: list[list[int]] = []
    for low, high in sorted(fine):
        first = max(int(np.floor((low - anchor) / spacing + 1e-6)), -lowest)
        last = min(int(np.ceil((high - anchor) / spacing - 1e-6)), highest)
        if stretches and first <= stretches[-1][1] + 2 * _WIDEST_IN_GAP:
            stretches[-1][1] = max(last, stretches[-1][1])
        else:
            stretches.append([first, last])
    _checked(sum(last - first for first, last in stretches))

    even = [anchor + spacing * np.arange(first, last + 1) for first, last in stretches]
    before = graded(spacing, even[0][0] - ends[0], growth, outer)
    pieces = [even[0][0] - np.cumsum(before)[::-1], even[0]]
    for following in even[1:]:
        edge = pieces[-1][-1]
        half = graded(spacing, (following[0] - edge) / 2, growth, in_gap)
        pieces += [edge + np.cumsum(np.append(half, half[::-1]))[:-1], following]
    pieces.append(even[-1][-1] + np.cumsum(graded(spacing, ends[1] - even[-1][-1], growth, outer)))
    faces = np.concatenate(pieces)
    faces[[0, -1]] = ends
    return faces


def wall_axis(
    first_cell: float, fine_top: float, top: float, spacing: float, growth: float
) -> Floats:
    """Faces from the ground: `first_cell` growing to `spacing`, which holds up to `fine_top`."""
    count = np.ceil(abs(np.log(spacing / first_cell)) / np.log(growth) - 1e-9)
    ramp = first_cell * growth ** (np.sign(spacing - first_cell) * np.arange(max(count, 1)))
    faces = np.append(0.0, np.cumsum(ramp))
    faces = faces[faces < top - spacing / 2]
    edge = faces[-1]
    above = stretched_axis((edge, top), [(edge, max(fine_top, edge))], spacing, growth, edge)
    return np.append(faces[:-1], above)


def sized_axis(
    start: float, stop: float, fine: Iterable[tuple[float, float, float]], growth: float
) -> Floats:
    """Faces whose cells have the size of each `fine` (low, high, size), and grow away from them."""
    low, high, size = np.array(list(fine)).T
    faces = [start]
    while faces[-1] < stop:
        # From above, a cell starts where the size is known; from below, it ends there.
        rising = size + (growth - 1) * np.maximum(faces[-1] + size - high, 0)
        falling = (size + (growth - 1) * (low - faces[-1])) / growth
        faces.append(faces[-1] + np.maximum(rising, falling).min())
        _checked(len(faces))
    if len(faces) > 2 and stop - faces[-2] < faces[-1] - stop:
        faces.pop()
    return np.append(faces[:-1], stop)


def widened(faces: Floats, below: float, above: float, growth: float) -> Floats:
    """The same faces, and growing cells over the lengths `below` and `above` them."""
    first, last = np.diff(faces)[[0, -1]]
    lower = faces[0] - np.cumsum(graded(first, below, growth))[::-1]
    return np.concatenate([lower, faces, faces[-1] + np.cumsum(graded(last, above, growth))])


def _whole_cells(length: float) -> int:
    """The even cells that fit in `length` spacings without leaving a sliver."""
    return round(length) if abs(length - round(length)) < 1e-9 else max(int(length - 0.5), 0)


def _checked(count: float) -> int:
    if count > MAX_AXIS_CELLS:
        raise InputError(
            f"the grid would have {count:,.0f} cells along one axis, and the limit is "
            f"{MAX_AXIS_CELLS:,}; use larger cells, or check that positions are in metres"
        )
    return int(count)
