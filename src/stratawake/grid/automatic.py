"""Grids built around the rotors and probes of a case."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from stratawake.arrays import Floats
from stratawake.atmosphere.inflow import Cap
from stratawake.grid.axes import stretched_axis, wall_axis
from stratawake.grid.grid import UNIT_WIDTH, Grid, Kind
from stratawake.grid.layered import under_cap, wave_top

DEFAULT_CELLS_PER_DIAMETER = {"3d": 8.0, "axisymmetric": 24.0, "planar": 16.0}
# Under an inversion a farm is felt far off: this many of its spans, or of its rotors' joint width.
_SPANS, _WIDTHS = 3, 25
_FOR_WAVES = 1.3  # the fastest growth of the cells through which gravity waves leave


@dataclass(frozen=True, kw_only=True)
class Margins:
    """Diameters from the outermost hubs to the boundaries; `top` is from the ground."""

    upstream: float | None = None
    downstream: float | None = None
    side: float | None = None
    top: float | None = None


@dataclass(frozen=True, kw_only=True)
class GridPlan:
    """What a case asks of its grid. Positions are in the grid's frame."""

    kind: Kind
    hubs: Floats  # (rotors, 3)
    diameters: Floats
    spacing: float
    aspect: float = 1.0  # the length of a cell along the wind, in spacings
    first_cell: float | None = None  # its height over rough ground [m]
    margins: Margins = field(default_factory=Margins)
    probes: Floats = field(default_factory=lambda: np.empty((0, 3)))
    wall_law_height: float | None = None  # None: the ground is a slip wall
    banks: tuple[float, float] | None = None  # y of a channel's walls
    depth: float | None = None
    cap: Cap | None = None

    @property
    def growth(self) -> float:
        """1.2 at D/8, and its root at D/16, so that every part of the grid refines alike."""
        growth = float(1.2 ** min(8 * self.spacing / self.diameters.min(), 3))
        return _FOR_WAVES if self.cap else growth

    @property
    def wave_room(self) -> float:
        """The least margin on every side, in diameters."""
        if not self.cap:
            return 0.0
        span = np.hypot(*np.ptp(self.hubs[:, :2], axis=0)) / self.diameters.max()
        return float(max(_SPANS * span, _WIDTHS * _farm_size(self)))


class Stretches(NamedTuple):
    """An axis's ends, the spans that need even cells, where a face must lie, and their size."""

    ends: tuple[float, float]
    fine: list[tuple[float, float]]
    anchor: float
    spacing: float

    def faces(self, plan: GridPlan) -> Floats:
        return stretched_axis(self.ends, self.fine, self.spacing, plan.growth, self.anchor)


def first_cell(wanted: float, wall_law_height: float) -> float:
    return max(wanted, 2 * wall_law_height)


def automatic_grid(plan: GridPlan) -> Grid:
    y_faces = across_wind(plan).faces(plan) if plan.kind == "3d" else UNIT_WIDTH
    levels = _radial_faces(plan) if plan.kind == "axisymmetric" else z_faces(plan)
    return Grid(plan.kind, along_wind(plan).faces(plan), y_faces, levels)


def even_grid(plan: GridPlan, places: Floats) -> Grid:
    """A 3D grid that would suit the rotors at any of these `places` (x, y), and between them."""
    (x, y), (hub_x, hub_y) = places.T, plan.hubs[:, :2].T

    def widened(own: Stretches, at: Floats, hubs: Floats, is_walled: bool) -> Floats:
        more = np.array([min(at.min() - hubs.min(), 0), max(at.max() - hubs.max(), 0)])
        low, high = np.array([np.min(own.fine), np.max(own.fine)]) + more
        first, last = own.ends if is_walled else own.ends + more
        return own._replace(ends=(first, last), fine=[(low, high)]).faces(plan)

    along = widened(along_wind(plan), x, hub_x, False)
    return Grid("3d", along, widened(across_wind(plan), y, hub_y, bool(plan.banks)), z_faces(plan))


def column_grid(probes: Floats, levels: Floats) -> Grid:
    """A few cells around the probes, for a wind that is the same everywhere."""
    reach = np.abs(probes[:, :2]).max(initial=0.0) + levels[-1]
    return Grid("3d", np.linspace(-reach, reach, 7), np.linspace(-reach, reach, 3), levels)


def planar_grid(
    length: float, height: float, spacing: float, wall_law_height: float | None
) -> Grid:
    """Even cells from x = 0, finer near rough ground."""

    def even(extent: float) -> Floats:
        width = extent / max(round(extent / spacing), 2)
        return stretched_axis((0.0, extent), [(0.0, extent)], width, 1.2, 0.0)

    if wall_law_height is None:
        return Grid("planar", even(length), UNIT_WIDTH, even(height))
    levels = wall_axis(first_cell(spacing / 10, wall_law_height), height, height, spacing, 1.2)
    return Grid("planar", even(length), UNIT_WIDTH, levels)


def _reach(plan: GridPlan, margin: float | None, default: float, beyond: Floats) -> float:
    """A margin in metres. An automatic one clears the probes that lie `beyond` metres out."""
    diameter = plan.diameters.max()
    if margin is not None:
        return float(margin * diameter)
    farthest = beyond.max(initial=-np.inf) * (2 if plan.cap else 1)  # The outer half is damped.
    return float(max(max(default, plan.wave_room) * diameter, farthest + 2 * diameter))


def _farm_size(plan: GridPlan) -> float:
    """Diameters across the rotors' frontal area if it were one square: a measure of blockage."""
    return float(np.sqrt(np.sum(plan.diameters**2)) / plan.diameters.max())


def along_wind(plan: GridPlan) -> Stretches:
    x, probes, diameter = plan.hubs[:, 0], plan.probes[:, 0], plan.diameters.max()
    upstream = _reach(plan, plan.margins.upstream, max(8, 3 * _farm_size(plan)), x.min() - probes)
    downstream = _reach(plan, plan.margins.downstream, 18, probes - x.max())
    # Behind a farm only the probes call for a long fine wake.
    wake = 10 if len(x) <= 2 else 4
    end = max(x.max() + wake * diameter, probes.max(initial=-np.inf))
    fine = [(at - d, min(at + 10 * d, end)) for at, d in zip(x, plan.diameters, strict=True)]
    fine.append((x.max(), min(end, x.max() + 30 * diameter)))
    if plan.cap:  # The blockage ahead of a farm and its far wake are measured too.
        fine += [(at - diameter, at + diameter) for at in np.unique(probes.round(-1))]
    ends = (x.min() - upstream, x.max() + downstream)
    return Stretches(ends, fine, x.min(), plan.aspect * plan.spacing)


def across_wind(plan: GridPlan) -> Stretches:
    y, probes = plan.hubs[:, 1], plan.probes[:, 1]
    beyond = np.append(probes - y.max(), y.min() - probes)
    side = _reach(plan, plan.margins.side, 5 * _farm_size(plan), beyond)
    fine = [(at - 1.5 * d, at + 1.5 * d) for at, d in zip(y, plan.diameters, strict=True)]
    ends = plan.banks or (y.min() - side, y.max() + side)
    return Stretches(ends, fine, y[np.argmin(plan.hubs[:, 0])], plan.spacing)


def z_faces(plan: GridPlan, tallest_first_cell: float = np.inf) -> Floats:
    z, diameters = plan.hubs[:, 2], plan.diameters
    # A strip blocks far more of a planar domain than a disk does of a box.
    clearance = 50 if plan.kind == "planar" else min(4 + _farm_size(plan) ** 1.5, 25)
    default = np.ceil(z.max() / diameters.max() + clearance)
    top = plan.depth or _reach(
        replace(plan, cap=None), plan.margins.top, default, plan.probes[:, 2]
    )
    if plan.wall_law_height is None:
        fine = [(at - 1.5 * d, at + 1.5 * d) for at, d in zip(z, diameters, strict=True)]
        return stretched_axis((0.0, top), fine, plan.spacing, plan.growth, z[0])
    tallest = min(plan.first_cell or plan.spacing / 10, tallest_first_cell)
    lowest = first_cell(tallest, plan.wall_law_height)
    faces = wall_axis(lowest, np.max(z + 1.125 * diameters), top, plan.spacing, plan.growth)
    if not plan.cap:
        return faces
    occupied = float(np.max(z + 0.75 * diameters))
    if not (plan.depth or plan.margins.top):
        top = max(wave_top(plan.cap, occupied), 1.5 * plan.probes[:, 2].max(initial=0.0))
    return under_cap(faces, occupied, plan.cap, top)


def _radial_faces(plan: GridPlan) -> Floats:
    # Ten diameters keep blockage at a quarter of a per cent.
    radius = _reach(plan, plan.margins.side, 10, plan.probes[:, 2])
    fine = [(0.0, float(plan.diameters.max()))]
    return stretched_axis((0.0, radius), fine, plan.spacing, plan.growth, 0.0)
