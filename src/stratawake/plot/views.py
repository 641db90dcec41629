"""The three planes in which a flow is seen, each as the arrays that a map is drawn from."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from stratawake.arrays import Floats
from stratawake.errors import InputError
from stratawake.formats.results.hdf5 import StoredFields
from stratawake.grid.frame import Frame
from stratawake.grid.grid import centres
from stratawake.plot import sections
from stratawake.plot.arguments import Which, choice, number, unused
from stratawake.plot.sections import BEFORE, BEHIND, BESIDE, X, Y, Z
from stratawake.results.derived import cell_before
from stratawake.results.inversion import DISPLACEMENT, displacement, inversion_middle

_UNTURNED = Frame()
_CROSS_DISTANCE = 5.0  # [D]
_SMOOTH_POINTS = 160  # Along a view. A coarser grid is interpolated up to about so many.
_SURROUNDINGS = 3  # [D] More is shown of terrain, which shapes the wind that reaches the rotors.
_SOIL = 0.06  # The share of a section's height that lies below its lowest ground.
_FLATTEST, _STRETCHES = 0.14, (1, 2, 3, 5, 10, 20)  # A flatter section of terrain is stretched.
_AROUND_FARM, _AROUND_LAYER = 0.6, 5.0  # An inversion is shown this many of their sizes further.
_OVER_INVERSION, _HIGHEST_SHOWN = 1.4, 5.0  # A section grows to show an inversion, up to fivefold.


@dataclass(frozen=True, kw_only=True)
class View:
    """A field on cells whose faces are `across` and `up`, which `frame` turns onto the page."""

    # The ground's maps: like `values` from above, or along `across` if the view `is_upright`.
    ground: Mapping[str, Floats] = field(default_factory=dict)
    probes: Floats | None = None  # Their places on the page.
    is_upright: bool = False  # Whether `up` starts from the ground's elevation.
    field: str
    values: Floats  # (up, across)
    across: Floats
    up: Floats
    frame: Frame = _UNTURNED
    box: Floats  # What is worth showing: [[left, right], [bottom, top]].
    rotors: list[Floats]  # Each a line of points.
    labels: tuple[str, str]
    caption: str
    is_mirrored: bool = False  # Whether the abscissa grows leftwards.
    inversion: Floats | None = None  # The height of its middle, at each cell along `across`.

    @property
    def stretch(self) -> int:
        """How many times longer a metre is up the page than across it."""
        true_shape = np.ptp(self.box[1]) / np.ptp(self.box[0])
        enough = (n for n in _STRETCHES if n * true_shape >= _FLATTEST)
        is_stretched = self.is_upright or self.inversion is not None
        return next(enough, _STRETCHES[-1]) if is_stretched else 1

    @property
    def shape(self) -> float:
        """Height over width."""
        return float(self.stretch * np.ptp(self.box[1]) / np.ptp(self.box[0]))

    def nodes(self, values: Floats | None = None) -> tuple[Floats, Floats, Floats]:
        """Return x, y and the field, or other `values` on its cells, at the points in view."""
        sides, heights = self.frame.to_grid(*np.meshgrid(*self.box))
        floor = self.outline("elevation")[1] if self.is_upright else np.zeros(1)
        x, values = _smooth(self.across, (self.values if values is None else values).T, sides)
        y, values = _smooth(self.up, values.T, heights[..., None] - _ends(floor))
        return *self.frame.to_site(*np.broadcast_arrays(x, y[:, None] + floor)), values

    def outline(self, name: str) -> tuple[Floats, Floats]:
        """Return x and one of the ground's maps, under the nodes of an upright view."""
        x, values = _smooth(self.across, self.ground[name][:, None], self.box[0])
        return x, values[:, 0]


def _smooth(faces: Floats, values: Floats, reach: Floats) -> tuple[Floats, Floats]:
    """Return points over `reach`, close enough for smooth contours, and the rows there."""
    # The outermost cells' values hold as far as the grid's edge.
    points = np.concatenate([faces[:1], centres(faces), faces[-1:]])
    values = np.pad(values, ((1, 1), (0, 0)), mode="edge")
    first, last = np.searchsorted(points, _ends(reach))
    kept = slice(max(first - 2, 0), last + 2)
    return _refined(points[kept], values[kept])


def _refined(points: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Add rows by monotone cubics (Fritsch and Butland), which invent no peak and no trough.

    SciPy has them, but a run would wait longer for its import than for the whole picture.
    """
    parts = min(_SMOOTH_POINTS // len(points), 6)
    if parts < 2:
        return points, values
    width = np.diff(points)[:, None]
    with np.errstate(all="ignore"):
        secant = np.diff(values, axis=0) / width
        before, after = secant[:-1], secant[1:]
        inner = np.where(before * after > 0, 2 * before * after / (before + after), 0)
        slope = np.concatenate([secant[:1], inner, secant[-1:]])
        cell, part = np.divmod(np.arange(parts * len(width) + 1), parts)
        cell[-1], part[-1] = len(width) - 1, parts
        t, mean = (part / parts)[:, None], secant[cell]
        bend = (1 - t) * ((1 - t) * (slope[cell] - mean) - t * (slope[cell + 1] - mean))
        return points[cell] + (t * width[cell])[:, 0], values[cell] + t * width[cell] * (
            mean + bend
        )


def view_of(
    stored: StoredFields,
    field: str | None = None,
    plane: str | None = None,
    height: float | None = None,
    distance: float | None = None,
    turbine: Which = None,
) -> View:
    """Return the view that the arguments of `flow` ask for."""
    field, is_3d = sections.chosen_field(stored, field), stored.grid.kind == "3d"
    if plane is None:
        plane = "vertical" if not is_3d else "horizontal" if distance is None else "cross"
    choice("plane", plane, ["horizontal", "vertical", "cross"] if is_3d else ["vertical"])
    if plane == "horizontal":
        unused("a horizontal plane", distance=distance, turbine=turbine)
        return _horizontal(stored, field, height)
    sections.require_heights(stored)
    if plane == "vertical":
        unused("a vertical plane", height=height, distance=distance)
        return _vertical(stored, field, turbine)
    unused("a cross section", height=height)
    return _cross(stored, field, distance, turbine)


def _around(stored: StoredFields, axis: int, before: float, after: float) -> Floats:
    """Each rotor's coordinate less and plus so many diameters, as far as the grid reaches."""
    position, diameter = np.array(
        [(hub[1 + axis], hub.diameter) for hub in sections.hubs(stored)]
    ).T
    reach = position + np.outer([-before, after], diameter)
    return np.clip(reach, *stored.grid.faces[axis][[0, -1]])


def _in_view(stored: StoredFields, axis: int) -> Floats:
    """The ends along x or y of what is worth showing."""
    if not stored.disks:
        faces = stored.grid.faces[axis]
        return sections.area_of_interest(stored, axis) if stored.ground else faces[[0, -1]]
    before, after = (BEFORE, BEHIND) if axis == X else (BESIDE, BESIDE)
    more = _SURROUNDINGS if stored.ground else 0
    return _ends(_around(stored, axis, before + more, max(after, before + more)))


def _ends(values: Floats) -> Floats:
    return np.array([values.min(), values.max()])


def _rims(
    stored: StoredFields, count: int, is_shown: Callable[[sections.Hub], bool]
) -> list[Floats]:
    """Points (x, y, altitude) of the grid round each rotor that is shown."""
    pairs = zip(stored.disks, sections.hubs(stored), strict=True)
    rims = [stored.rim(disk, count) for disk, hub in pairs if is_shown(hub)]
    return [np.column_stack([*stored.frame.to_grid(*rim.T[:2]), rim[:, 2]]) for rim in rims]


def _map_box(stored: StoredFields) -> Floats:
    along, across = _in_view(stored, X), _in_view(stored, Y)
    box = np.array([*map(_ends, stored.frame.to_site(along[:, None], across[None, :]))])
    if stored.disks:
        return box
    # A box round a turned rectangle is up to twice as large, so it is cut back to what was asked.
    asked = np.array(stored.run["terrain"]["kept"], float).reshape(2, 2)  # NaN where unbounded
    if len(points := stored.probe_points):
        spans = np.ptp([along, across], axis=1) - np.ptp(sections.probe_points(stored), axis=0)[:Z]
        margin = max(spans.max() / 2, np.diff(stored.grid.x_faces).min())
        asked = np.array([_ends(points[:, X]), _ends(points[:, Y])]) + np.array([-margin, margin])
    low, high = np.fmax(box[:, 0], asked[:, 0]), np.fmin(box[:, 1], asked[:, 1])
    return np.column_stack([low, high]) if all(low < high) else box  # Terrain need have no map.


def _horizontal(stored: StoredFields, field: str, height: float | None) -> View:
    if height is None:
        height = float(np.median(stored.heights))
    sections.require_inside("height", stored, Z, number("height", height))
    level = f"{height:g} m above the ground" if stored.ground else f"z = {height:g} m"
    return View(
        field=field,
        values=sections.section(stored, field, Z, height),
        across=stored.grid.x_faces,
        up=stored.grid.y_faces,
        frame=stored.frame,
        box=_map_box(stored),
        rotors=[stored.rim(disk, 4)[::2, :2] for disk in stored.disks],
        labels=("x, east (m)", "y, north (m)"),
        caption=f"At {level}, with the flow from {stored.wind['wind_direction']:g}°",
        ground=stored.maps,
        probes=stored.probe_points[:, :2] if stored.ground else None,
    )


def inversion_view(stored: StoredFields) -> View:
    """From above, with room for the bulge upwind and for the waves beside and behind."""
    if not (middle := inversion_middle(stored)) or stored.grid.kind != "3d":
        sections.require_heights(stored)
        raise InputError(
            f"Run {stored.run['name']} has no capping inversion within a 3D domain. Give "
            "inflow.inversion a height, or a profile whose potential temperature has a step."
        )
    spans = np.array([_in_view(stored, X), _in_view(stored, Y)])
    room = max(_AROUND_FARM * np.ptp(spans, axis=1).max(), _AROUND_LAYER * middle)
    along, across = (
        np.clip(spans[axis] + [-room, room], *stored.grid.faces[axis][[0, -1]]) for axis in (X, Y)
    )
    return View(
        field=DISPLACEMENT,
        values=displacement(stored),
        across=stored.grid.x_faces,
        up=stored.grid.y_faces,
        frame=stored.frame,
        box=np.array([*map(_ends, stored.frame.to_site(along[:, None], across[None, :]))]),
        rotors=[stored.rim(disk, 4)[::2, :2] for disk in stored.disks],
        labels=("x, east (m)", "y, north (m)"),
        caption=f"The inversion, whose middle is at {middle:.0f} m far upwind",
        ground=stored.maps,
    )


def _vertical(stored: StoredFields, field: str, turbine: Which) -> View:
    grid, hub = stored.grid, sections.chosen_hub(stored, turbine)
    is_3d, z = grid.kind == "3d", grid.z_faces
    name, x, y = sections.origin(stored, hub)
    top = _around(stored, Z, 0, BESIDE).max() if hub else sections.depth_of_interest(stored)
    values, bottom = sections.section(stored, field, Y, y), z[0]
    if grid.kind == "axisymmetric":
        sign = -1 if field in ("v", "w") else 1  # Swirl and outflow point the other way below.
        z, values = np.append(-z[:0:-1], z), np.concatenate([sign * values[::-1], values])
        bottom = -top
    inversion = None
    if (middle := inversion_middle(stored)) and middle < _HIGHEST_SHOWN * top:
        row, share = cell_before(stored, Y, y)
        rows = displacement(stored)[int(row) : int(row) + 2]
        level = stored.ground.level if stored.ground else 0.0
        inversion = level + middle + rows[0] + share * (rows[-1] - rows[0])
        top = max(top, min(_OVER_INVERSION * middle, z[-1]))
    rims = _rims(stored, 4, lambda other: not is_3d or abs(other.y - y) < other.diameter / 2)
    view = View(
        field=field,
        values=values,
        across=grid.x_faces - x,
        up=z,
        box=np.array([_in_view(stored, X) - x, [bottom, top]]),
        rotors=[rim[1::2, ::2] - [x, 0] for rim in rims],
        labels=(f"downwind of {name} (m)" if name else "x (m)", "z (m)"),
        caption=f"Through {name}" if name else f"{grid.kind.capitalize()} flow",
        inversion=inversion,
    )
    if inversion is not None:
        view = replace(view, caption=f"{view.caption}. The dashes are the inversion's middle")
    return _on_the_ground(view, sections.ground_section(stored, Y, y))


def _cross(stored: StoredFields, field: str, distance: float | None, turbine: Which) -> View:
    grid, hub = stored.grid, sections.chosen_hub(stored, turbine)
    name, x, y = sections.origin(stored, hub)
    distance = (_CROSS_DISTANCE if hub else 0) if distance is None else number("distance", distance)
    x += distance * (hub.diameter if hub else 1)
    sections.require_inside("distance", stored, X, x, hub)
    across = grid.y_faces - y
    if hub:
        reach = BESIDE * hub.diameter
        sides, top = np.clip([-reach, reach], *across[[0, -1]]), hub.z + 0.75 * reach
    else:
        sides, top = _in_view(stored, Y) - y, sections.depth_of_interest(stored)
    rims = _rims(stored, 72, lambda other: other == hub)
    side = "behind" if distance >= 0 else "ahead of"
    view = View(
        field=field,
        values=sections.section(stored, field, X, x),
        across=across,
        up=grid.z_faces,
        box=np.array([sides, [grid.z_faces[0], min(top, grid.z_faces[-1])]]),
        rotors=[np.concatenate([rim, rim[:1]])[:, 1:] - [y, 0] for rim in rims],
        labels=(f"left of {'the hub' if hub else name} (m)", "z (m)"),
        caption=f"{abs(distance):g} {'D' if hub else 'm'} {side} {name}, looking downwind",
        is_mirrored=True,
    )
    return _on_the_ground(view, sections.ground_section(stored, X, x))


def _on_the_ground(view: View, ground: dict[str, Floats]) -> View:
    """Raise a section onto its ground, if it has one, and keep all its rotors in view."""
    if not ground:
        return view
    view = replace(view, ground=ground, is_upright=True, labels=(view.labels[0], "altitude (m)"))
    x, floor = view.outline("elevation")
    seen = np.interp(np.clip(x, *view.box[0]), x, floor)
    tips = np.concatenate([seen, *(rotor[:, 1] for rotor in view.rotors)])
    low, high = min(seen.min(), tips.min()), max(seen.max() + view.box[1, 1], tips.max())
    return replace(view, box=np.array([view.box[0], [low - _SOIL * (high - low), high]]))
