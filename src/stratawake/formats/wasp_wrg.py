"""The wind resource grid (.wrg) of WAsP and its kin: a line of fixed widths for each node."""

from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

import numpy as np

from stratawake.arrays import Floats
from stratawake.errors import InputError
from stratawake.formats.atomic import write_text
from stratawake.formats.source import Source
from stratawake.formats.tables.numbers import leading_numbers, to_number
from stratawake.formats.tables.sheets import is_blank
from stratawake.formats.text import read_text
from stratawake.remarks import remark
from stratawake.resource.climate import FASTEST, WeibullSectors, Wind
from stratawake.resource.grid import ResourceGrid, moment, weibull_of

MOST_NODES = 1_000_000
_MOST_BYTES = 256 * 2**20
_HEAD = (10, 10, 10, 8, 5, 5, 6, 15, 3)  # Name, x, y, ground, height, A, k, W/m², sectors.
_SECTOR = (4, 4, 5)  # Per mille, 10 A and 100 k.
_UNITS = np.array([1000, 10, 100])
_CUTS = list(pairwise(accumulate(_HEAD)))
_PER_MILLE_SLACK = 30


def is_wrg(path: Source) -> bool:
    return isinstance(path, Path) and path.suffix.lower() == ".wrg"


def read_wrg(path: Path) -> Wind:
    """The climate is the mean over the nodes. Those that are absent or have no wind are NaN."""
    text = read_text(path, _MOST_BYTES)
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if not is_blank(line)]
    heads = (leading_numbers(line.replace(";", " ")) for _, line in lines[:20])
    first, head = next(((n, v) for n, v in enumerate(heads) if len(v) == 5), (0, [0.0] * 5))
    nx, ny, west, south, spacing = head
    if nx % 1 or ny % 1 or min(nx, ny, spacing) <= 0 or len(lines) < first + 2:
        raise InputError(
            f"{path}: is no whole resource grid. That begins with nx, ny, the least x and y and "
            "the cell size, and has a line for each node. Export it again."
        )
    if nx * ny > MOST_NODES:
        raise InputError(
            f"{path}: has {nx * ny:,.0f} nodes, and the limit is {MOST_NODES:,}. Export a part."
        )
    numbers, rows = np.array([n for n, _ in lines[first + 1 :]]), _rows(path, lines[first + 1 :])

    def require(met: np.ndarray, demand: str) -> None:
        if not met.all():
            raise InputError(f"{path}, line {numbers[~met][0]}: {demand}. Export the grid again.")

    cell = (rows[:, :2] - [west, south]) / spacing
    node = cell.round().astype(int)
    is_node = (np.abs(cell - node) < 0.1) & (node >= 0) & (node < [nx, ny])
    require(is_node.all(axis=1), "this place is no node of the grid that the first line describes")
    require((rows[:, 3] == rows[0, 3]) & (rows[:, 3] > 0), "all nodes must have one height above 0")
    sectors = rows[:, 8:].reshape(len(rows), -1, 3) / _UNITS
    frequency, scale, shape = np.moveaxis(sectors, 2, 0)
    blows, total = (frequency > 0) & (scale > 0), frequency.sum(axis=1)
    known = blows.any(axis=1)
    is_real = ~blows | ((scale < FASTEST) & (shape > 0.1) & (shape < 100))
    require(is_real.all(axis=1), "a sector's 10 A or 100 k is out of range")
    is_whole = (np.abs(total - 1) <= _PER_MILLE_SLACK / 1000) & (frequency >= 0).all(axis=1)
    require(is_whole | ~known, "the sectors' frequencies must sum to 1000 per mille")
    require(known | known.any(), "no node has any wind")
    # A sector with no wind is a calm, and lends its neighbours no A or k.
    frequency = frequency * blows / np.where(known, total, np.nan)[:, None]
    scale, shape = (np.where(blows, each, np.nan) for each in (scale, shape))

    def gridded(values: Floats) -> Floats:
        whole = np.full((int(nx), int(ny), *values.shape[1:]), np.nan)
        whole[tuple(node.T)] = values
        return whole

    if lacking := int(nx * ny) - len(np.unique(node[known], axis=0)):
        remark(f"{path}: {lacking:,} of its {nx * ny:,.0f} nodes have no data.")
    x, y = west + spacing * np.arange(nx), south + spacing * np.arange(ny)
    tables = map(gridded, (rows[:, 2], frequency, scale, shape))
    grid = ResourceGrid(x, y, spacing, float(rows[0, 3]), *tables)
    mean = WeibullSectors.mean_of(grid.direction, frequency[known], scale[known], shape[known])
    return Wind(mean, grid.height, grid=grid)


def _rows(path: Path, lines: list[tuple[int, str]]) -> Floats:
    rows: list[list[float]] = []
    for number, line in lines:
        row = _by_width(line) or _by_blanks(line)
        if not row or (rows and len(row) != len(rows[0])):
            raise InputError(
                f"{path}, line {number}: is no node of this grid. It needs a name, x, y, the "
                "ground, the height, A, k, a power density and the number of sectors, and three "
                "numbers for each of them. Export the grid again."
            )
        rows.append(row)
    return np.array(rows)


def _by_width(line: str) -> list[float] | None:
    """Full columns touch each other, as a northing does its easting."""
    try:
        row = [float(line[low:high].replace(",", ".")) for low, high in _CUTS]
        start, width = _CUTS[-1][1], sum(_SECTOR)
        if len(line.rstrip()) != start + width * row[-1] or row[-1] < 1:
            return None
        for at in range(start, len(line.rstrip()), width):
            row += float(line[at : at + 4]), float(line[at + 4 : at + 8]), float(line[at + 8 :][:5])
    except ValueError:
        return None
    return row if np.isfinite(sum(row)) else None


def _by_blanks(line: str) -> list[float] | None:
    """For files that an editor has reflowed. The name may be absent, a number or several words."""
    words = line.replace(";", " ").replace('"', " ").split()
    words = words if len(words) > 8 else line.rstrip(", \r").split(",")
    values = [to_number(word.replace(",", ".").strip()) for word in words]
    for start in range(min(5, len(values) - 8)):
        row = [value for value in values[start:] if value is not None]
        if len(row) == len(values) - start and len(row) == 8 + 3 * row[7]:
            return row
    return None


def write_wrg(path: Path, grid: ResourceGrid, density: float) -> None:
    """x runs fastest. The power density [W/m²] is that of air of this `density`."""
    mean, cube = ((grid.frequency * moment(grid.scale, grid.shape, n)).sum(axis=2) for n in (1, 3))
    scale, shape = weibull_of(mean, cube)
    # Rounded as a running sum, the frequencies still make 1000.
    per_mille = np.diff((1000 * grid.frequency.cumsum(axis=2)).round(), prepend=0)
    sectors = np.stack([per_mille, 10 * grid.scale, 100 * grid.shape], -1).round().astype(int)
    count = len(grid.direction)
    lines = [f"{len(grid.x)} {len(grid.y)} {grid.x[0]:.1f} {grid.y[0]:.1f} {grid.spacing:.1f}"]
    for j, i in np.ndindex(len(grid.y), len(grid.x)):
        figures: tuple[tuple[Any, int], ...] = (
            *((grid.x[i], 1), (grid.y[j], 1), (grid.elevation[i, j], 1), (grid.height, 1)),
            *((scale[i, j], 2), (shape[i, j], 3), (0.5 * density * cube[i, j], 3), (count, 0)),
        )
        cells = (_fitted(*figure, width) for figure, width in zip(figures, _HEAD[1:], strict=True))
        tail = ("%4d%4d%5d" * count) % tuple(sectors[i, j].ravel())
        lines.append(f"{'GridPoint':10}{''.join(cells)}{tail}")
    write_text(path, "\n".join(lines) + "\n")


def _fitted(value: float, decimals: int, width: int) -> str:
    """Decimals give way to a blank before the number, for readers that split a line at blanks."""
    while decimals and len(f"{value:.{decimals}f}") >= width:
        decimals -= 1
    return f"{value:{width}.{decimals}f}"
