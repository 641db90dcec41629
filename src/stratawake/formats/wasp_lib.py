"""WAsP's generalised wind climate (.lib): Weibull sectors over level ground, at a few heights."""

from pathlib import Path

import numpy as np

from stratawake.arrays import Floats
from stratawake.errors import InputError
from stratawake.formats.source import Source
from stratawake.formats.tables.numbers import leading_numbers
from stratawake.formats.tables.sheets import is_blank
from stratawake.formats.text import read_text
from stratawake.remarks import remark
from stratawake.resource.climate import FASTEST, WeibullSectors, Wind

WATER = 2e-4  # [m] The roughness length that WAsP writes as 0.
_MOST = (20, 50, 360)  # Roughness classes, heights and sectors.
_MOST_BYTES = 8 * 2**20


def is_lib(path: Source) -> bool:
    return isinstance(path, Path) and path.suffix.lower() in (".lib", ".gwc")


def read_lib(path: Path, height: float | None, roughness: float | None) -> Wind:
    """Frequency, A and k are linear in the logarithms of the height and the roughness length."""
    roughnesses, heights, frequency, scale, shape = _tables(path)
    if height is None or roughness is None:
        raise InputError(
            f"{path}: a generalised climate holds many heights and roughness lengths. Choose "
            "with the keys height and roughness_length."
        )
    roughnesses = np.where(roughnesses > 0, roughnesses, WATER)
    ground = _weights(roughnesses, max(roughness, min(WATER, roughnesses[0])))
    if not roughnesses[0] <= roughness <= roughnesses[-1] and roughness > 0:
        remark(
            f"{path}: a roughness length of {roughness:.3g} m is outside its classes, "
            f"{roughnesses[0]:g} to {roughnesses[-1]:g} m. The nearest one is used."
        )
    level = _weights(heights, height)
    a, k = np.tensordot(ground, scale, 1), level @ np.tensordot(ground, shape, 1)
    own = level @ a
    if not heights[0] <= height <= heights[-1]:
        ends = [0, 1] if height < heights[0] else [-1, -2]
        if len(heights) > 1:
            slope = np.diff(a[ends], axis=0)[0] / np.diff(np.log(heights[ends]))
            own = own + slope * np.log(height / heights[ends[0]])
        if len(heights) == 1 or own.min() <= 0:
            raise InputError(
                f"{path}: has no wind at {height:g} m, for its heights are {heights[0]:g} to "
                f"{heights[-1]:g} m. Give the key height within them."
            )
        remark(
            f"{path}: {height:g} m is outside its heights, {heights[0]:g} to {heights[-1]:g} m. "
            "A is extrapolated by the logarithm of the height, and k is that of the nearest one."
        )
    direction = np.linspace(0, 360, len(own), endpoint=False)
    return Wind(WeibullSectors(direction, ground @ frequency, own, k), height)


def _weights(nodes: Floats, value: float) -> Floats:
    return np.array([np.interp(np.log(value), np.log(nodes), one) for one in np.eye(len(nodes))])


def _tables(path: Path) -> tuple[Floats, ...]:
    """Roughnesses, heights, frequency by (roughness, sector), and A and k by (.., height, ..)."""
    text = read_text(path, _MOST_BYTES).replace(";", " ")
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if not is_blank(line)]
    rows = [(n, leading_numbers(line)) for n, line in lines]
    heads = [index for index, (_, values) in enumerate(rows[:20]) if _are_counts(values)]
    if not heads:
        raise InputError(
            f"{path}: is no generalised climate of WAsP in text. Below its title, that has the "
            "numbers of roughness classes, heights and sectors, as in 5 5 12. Export it as .lib."
        )
    # A title may open with a date, so the counts are those that the rest of the file bears out.
    totals = np.cumsum([len(values) for _, values in rows[::-1]])[::-1]
    head = min(heads, key=lambda n: abs(totals[n] - 3 - _length(rows[n][1])))
    (line, counts), body = rows[head], rows[head + 1 :]
    values = np.array([value for _, row in body for value in row])
    places = np.array([n for n, row in body for _ in row])
    classes, levels, sectors = map(int, counts)
    if len(values) != _length(counts):
        raise InputError(
            f"{path}, line {line}: {classes} roughness classes, {levels} heights and {sectors} "
            f"sectors need {_length(counts):,} numbers below, and there are {len(values):,}. "
            "Export the file again."
        )

    def parts(flat: np.ndarray) -> tuple[np.ndarray, ...]:
        blocks = flat[classes + levels :].reshape(classes, 1 + 2 * levels, sectors)
        axes = flat[:classes], flat[classes : classes + levels]
        return *axes, blocks[:, 0], blocks[:, 1::2], blocks[:, 2::2]

    roughness, heights, percent, scale, shape = parts(values)
    total = percent.sum(axis=1, keepdims=True)
    demands = {
        "roughness lengths must rise from 0 or more": np.diff(roughness, prepend=-1e-9) > 0,
        "heights must rise from above 0": np.diff(heights, prepend=0) > 0,
        "frequencies must sum to 100 %": (percent >= 0) & (np.abs(total - 100) < 2),
        "values of A must be speeds above 0": (scale > 0) & (scale < FASTEST),
        "values of k must lie between 0.1 and 100": (shape > 0.1) & (shape < 100),
    }
    for (demand, met), at in zip(demands.items(), parts(places), strict=True):
        if not met.all():
            raise InputError(f"{path}, line {at[~met][0]}: the {demand}. Correct them.")
    return roughness, heights, percent / total, scale, shape


def _are_counts(values: list[float]) -> bool:
    pairs = zip(values, _MOST, strict=False)
    return len(values) == 3 and all(1 <= n <= most and n % 1 == 0 for n, most in pairs)


def _length(counts: list[float]) -> int:
    classes, levels, sectors = counts
    return int(classes + levels + classes * (1 + 2 * levels) * sectors)
