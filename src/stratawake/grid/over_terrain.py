"""Grids for a site: fine over its turbines and probes, and wide enough for its hills."""

from dataclasses import dataclass, replace

import numpy as np

from stratawake.arrays import Floats
from stratawake.atmosphere.inflow import Cap
from stratawake.grid.automatic import GridPlan, Stretches, across_wind, along_wind, z_faces
from stratawake.grid.axes import stretched_axis, wall_axis, widened
from stratawake.grid.grid import UNIT_WIDTH, Grid, Kind
from stratawake.grid.layered import under_cap, wave_top
from stratawake.grid.layout import X, Y, Z

_AROUND_POINTS = 8  # even cells either side of a probe
_OVER_MAP, _BEYOND, _UPWARD = 1.1, 1.25, 1.2  # growth from one cell to the next
_ROOM = ((10, 20), (10, 10))  # level ground before and after the hills along x and y, in reliefs
_TOP = {"3d": 15, "planar": 50}  # reliefs; a ridge blocks a planar domain from side to side
_TOP_IN_TREES = 40
_WAVE_ROOM = 3  # wavelengths under an inversion, or the map's span if that is more
_FIRST_CELL, _CANOPY_FIRST_CELL = 1 / 20, 1 / 10  # of the spacing, and of the trees' height


@dataclass(frozen=True, kw_only=True)
class SitePlan:
    """What a site asks of its grid. Spans are (low, high) along x and along y, in its frame."""

    kind: Kind
    spacing: float  # over the area of interest [m]
    points: Floats  # (n, 3): hubs and probes
    mapped: Floats  # the span of the ground that is the map's own
    fade: float  # beyond that [m]
    relief: float  # from the lowest ground to the highest [m]
    canopy_height: float
    wall_law_height: float | None  # over the roughest ground
    rotors: GridPlan | None
    top: float | None = None  # m
    cap: Cap | None = None


def site_grid(plan: SitePlan) -> Grid:
    y_faces = _level_faces(plan, Y) if plan.kind == "3d" else UNIT_WIDTH
    return Grid(plan.kind, _level_faces(plan, X), y_faces, upright_faces(plan))


def _level_faces(plan: SitePlan, axis: int) -> Floats:
    pad, at = _AROUND_POINTS * plan.spacing, plan.points[:, axis]
    mapped = plan.mapped[axis]
    spans = [(one - pad, one + pad) for one in np.unique(at)] or [(mapped[0], mapped[1])]
    interest = spans[0][0], spans[-1][1]
    own = Stretches(interest, spans, interest[0], plan.spacing)
    margins: tuple[float | None, float | None] = None, None
    growth = _OVER_MAP
    if rotors := plan.rotors:
        own, growth = (along_wind, across_wind)[axis](rotors), rotors.growth
        given = rotors.margins
        margins = (given.upstream, given.downstream) if axis == X else (given.side, given.side)
    room = plan.fade + plan.relief * np.array(_ROOM[axis])
    if plan.cap:
        room = np.maximum(room, plan.fade + max(np.ptp(mapped), _WAVE_ROOM * plan.cap.wavelength))
    # A margin that the case gives holds, even if it cuts the terrain.
    low = min(mapped[0] - room[0], own.ends[0]) if margins[0] is None else own.ends[0]
    high = max(mapped[1] + room[1], own.ends[1]) if margins[1] is None else own.ends[1]
    inner = np.clip([min(*interest, np.min(own.fine)), max(*interest, np.max(own.fine))], low, high)
    widest = max(plan.spacing, own.spacing) if rotors else None
    faces = stretched_axis((inner[0], inner[1]), own.fine, own.spacing, growth, own.anchor, widest)
    return _reaching(_reaching(faces, np.clip(mapped, low, high), _OVER_MAP), [low, high], _BEYOND)


def _reaching(faces: Floats, ends: Floats | list[float], growth: float) -> Floats:
    """Growing cells out to `ends`, unless they lie so near that a sliver would be left."""
    lengths = np.array([faces[0] - ends[0], ends[1] - faces[-1]])
    below, above = np.where(lengths > np.diff(faces)[[0, -1]], lengths, 0.0)
    return widened(faces, below, above, growth)


def upright_faces(plan: SitePlan) -> Floats:
    top = max(_TOP[plan.kind] * plan.relief, _TOP_IN_TREES * plan.canopy_height)
    if rotors := plan.rotors:
        rotors = replace(rotors, wall_law_height=plan.wall_law_height, depth=plan.top)
        faces = z_faces(rotors, _first_cell(plan))
        if rotors.margins.top is not None or plan.top:
            return faces
        return _reaching(faces, [0.0, top], _UPWARD)
    top = max(top, 4 * plan.points[:, Z].max(initial=0.0), 30 * plan.spacing)
    first = min(_FIRST_CELL * plan.spacing, _first_cell(plan))
    first = max(first, 2 * plan.wall_law_height) if plan.wall_law_height else plan.spacing / 2
    faces = wall_axis(first, 0.0, plan.top or top, max(plan.spacing, first), _UPWARD)
    if not (cap := plan.cap):
        return faces
    top = plan.top or max(wave_top(cap, plan.relief), 1.5 * plan.points[:, Z].max(initial=0.0))
    return under_cap(faces, min(plan.spacing, cap.base / 2), cap, top)


def _first_cell(plan: SitePlan) -> float:
    """The tallest that leaves several cells within a forest."""
    return _CANOPY_FIRST_CELL * plan.canopy_height or np.inf


def thinned(faces: Floats, low: float, high: float, growth: float) -> Floats:
    """All the faces from `low` to `high`, and ever fewer of the others."""
    first, last = np.clip(np.searchsorted(faces, [low, high]), 1, len(faces) - 2)

    def outward(rest: Floats) -> list[float]:
        kept, width = [rest[0]], abs(rest[1] - rest[0])
        for face in rest[1:-1]:
            if min(abs(face - kept[-1]), abs(rest[-1] - face)) >= width * (1 - 1e-9):
                kept.append(face)
                width = abs(rest[1] - rest[0]) + (growth - 1) * abs(face - rest[0])
        return [*kept[1:], rest[-1]]

    before, after = outward(faces[first::-1]), outward(faces[last:])
    return np.concatenate([before[::-1], faces[first : last + 1], after])
