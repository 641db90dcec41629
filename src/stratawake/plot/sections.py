"""Cuts through a stored flow, and where they are worth making. Nothing is drawn here."""

from typing import NamedTuple

import numpy as np

from stratawake.arrays import Floats
from stratawake.errors import InputError
from stratawake.formats.results.hdf5 import StoredFields
from stratawake.grid.grid import centres
from stratawake.plot.arguments import Which, choice, place
from stratawake.plot.style import titled
from stratawake.results.derived import cell_before, field_values

X, Y, Z = range(3)
BEFORE, BEHIND, BESIDE = 2, 12, 2  # [D] What is shown around a rotor.
ABOVE = 1.5  # [D] Of a profile. The wind aloft, out of view, must not set the scale.
_DERIVED = {
    "relative_speed": "speed / undisturbed speed",
    "deficit": "speed deficit",
    "normalised_speed": "speed / reference speed",
    "speed": "speed (m/s)",
    "turbulence_intensity": "turbulence intensity",
    "speedup": "speed-up",
}
_FINE = 2.5  # Cells up to so many times the finest make up the area of interest.


class Hub(NamedTuple):
    """A rotor's place on the grid, whose x axis follows the wind."""

    name: str
    x: float
    y: float
    z: float
    diameter: float


def hubs(stored: StoredFields) -> list[Hub]:
    places = ((d, *stored.frame.to_grid(d.x, d.y)) for d in stored.disks)
    return [Hub(d.name, float(x), float(y), d.z, d.diameter) for d, x, y in places]


def chosen_hub(stored: StoredFields, turbine: Which) -> Hub | None:
    """Return that turbine's hub or, by default, the one farthest upwind if there is any."""
    found = hubs(stored)
    if turbine is None:
        return min(found, key=lambda hub: round(hub.x, 6), default=None)
    return found[place("turbine", turbine, [hub.name for hub in found])]


def probe_points(stored: StoredFields) -> Floats:
    """The probes' points (n, 3) on the grid."""
    east, north, z = stored.probe_points.T
    return np.column_stack([*stored.frame.to_grid(east, north), z])


def area_of_interest(stored: StoredFields, axis: int) -> Floats:
    """The ends along x or y of the finest cells and the probes, which leave out the far field."""
    faces = stored.grid.faces[axis]
    widths = np.diff(faces)
    first, last = np.flatnonzero(widths <= _FINE * widths.min())[[0, -1]]
    places = np.append(faces[[first, last + 1]], probe_points(stored)[:, axis])
    return np.clip([places.min(), places.max()], faces[0], faces[-1])


def depth_of_interest(stored: StoredFields) -> float:
    """How far above the ground a flow with no rotors is worth showing."""
    top = float(stored.grid.z_faces[-1])
    if not stored.ground:
        return top
    x, y = (np.linspace(*area_of_interest(stored, axis).tolist()) for axis in (X, Y))
    relief = np.ptp(stored.elevation_at(x[:, None], y))
    trees = np.max(stored.maps.get("canopy_height", 0))
    # The last leaves room for the internal boundary layer behind a change of roughness.
    return min(max(1.5 * relief, 4 * trees, 1.5 * max(stored.heights), np.ptp(x) / 50), top)


class Origin(NamedTuple):
    """What cuts pass through and are measured from. With no name, it is the grid's own origin."""

    name: str
    x: float
    y: float


def origin(stored: StoredFields, hub: Hub | None) -> Origin:
    """In 3D the hub or, with no rotor, the summit."""
    if stored.grid.kind != "3d":
        return Origin("", 0.0, 0.0)
    return Origin(hub.name, hub.x, hub.y) if hub else summit(stored)


def summit(stored: StoredFields) -> Origin:
    """The highest ground in the area of interest."""
    x, y = np.meshgrid(centres(stored.grid.x_faces), centres(stored.grid.y_faces))
    along, across = area_of_interest(stored, X), area_of_interest(stored, Y)
    inside = (x == np.clip(x, *along)) & (y == np.clip(y, *across))
    x, y = x[inside], y[inside]
    elevation = stored.elevation_at(x, y).round(2)
    # Of a ridge or a plain, its middle.
    best = np.lexsort([np.hypot(x - along.mean(), y - across.mean()), -elevation])[0]
    return Origin("the summit" if np.ptp(elevation) else "the middle", x[best], y[best])


def field_names(stored: StoredFields) -> list[str]:
    absent = [] if stored.ground else ["speedup"]
    if stored.ground and not stored.disks:
        absent += ["relative_speed", "deficit"]
    if stored.case["turbulence"]["model"] == "laminar":
        absent += ["turbulence_intensity", "tke", "dissipation"]
    return [name for name in (*_DERIVED, *stored.names) if name not in absent]


def chosen_field(stored: StoredFields, field: str | None) -> str:
    unwaked = "speedup" if stored.ground else "normalised_speed"
    default = "relative_speed" if stored.disks else unwaked
    return choice("field", default if field is None else field, field_names(stored))


def field_label(field: str) -> str:
    return _DERIVED.get(field) or titled(field)[0]


def has_heights(stored: StoredFields) -> bool:
    """Whether all layers were kept. Of a 3D flow, "planes" keeps only those that matter most."""
    return stored.grid.kind != "3d" or stored.case["output"]["fields"] == "full"


def is_layered(stored: StoredFields) -> bool:
    """Whether the inflow is a whole boundary layer or a table, and so has a shape worth showing."""
    return stored.case["inflow"].get("kind") in ("boundary-layer", "profile")


def is_lone_column(stored: StoredFields) -> bool:
    return is_layered(stored) and stored.grid.kind == "3d" and not (stored.disks or stored.ground)


def require_heights(stored: StoredFields) -> None:
    if not has_heights(stored):
        kept = "hub height" if stored.disks else "z = {:.3g} to {:.3g} m"
        kept = kept.format(*stored.grid.z_faces[[0, -1]])
        raise InputError(f'Run {stored.run["name"]} kept only {kept}. Set output.fields = "full".')


def require_inside(
    argument: str, stored: StoredFields, axis: int, position: float, hub: Hub | None = None
) -> None:
    """Refuse a cut outside the grid. Its reach is told in diameters behind `hub`, or in metres."""
    ends = stored.grid.faces[axis][[0, -1]]
    if ends[0] <= position <= ends[1]:
        return
    if axis == Z:
        require_heights(stored)
    start = hub.x if hub else origin(stored, None).x if axis == X else 0.0
    low, high, asked = (np.append(ends, position) - start) / (hub.diameter if hub else 1)
    unit = "D" if hub else "m"
    raise InputError(
        f"{argument}: {asked:g} {unit} is outside the flow, which reaches from {low:.4g} to "
        f"{high:.4g} {unit}."
    )


def section(stored: StoredFields, field: str, axis: int, position: float) -> Floats:
    """Return a field where one coordinate is constant, ordered as (z, y, x) less that axis.

    Only the two layers beside the cut are read. What is not finite, as in a diverged run, is NaN.
    """
    index = _index(stored, axis, position)
    where = [slice(None)] * 3
    where[2 - axis] = slice(int(index), int(index) + 2)
    with np.errstate(all="ignore"):
        values = _between(field_values(stored, field, tuple(where)), 2 - axis, index % 1)
    return np.where(np.isfinite(values), values, np.nan)


def ground_section(stored: StoredFields, axis: int, position: float) -> dict[str, Floats]:
    """Return the ground's maps along the line where x or y is constant."""
    index = _index(stored, axis, position)
    pair = slice(int(index), int(index) + 2)
    return {
        name: _between((values.T if axis == X else values)[pair], 0, index % 1)
        for name, values in stored.maps.items()
    }


def cut(stored: StoredFields, field: str, along: int, point: tuple[float, float, float]) -> Floats:
    """Return a field at the cell centres of the line through `point` along one axis."""
    first, second = (axis for axis in (X, Y, Z) if axis != along)
    plane, index = (
        section(stored, field, first, point[first]),
        _index(stored, second, point[second]),
    )
    across = 0 if second > along else 1
    return _between(np.moveaxis(plane, across, 0)[int(index) : int(index) + 2], 0, index % 1)


def _index(stored: StoredFields, axis: int, position: float) -> float:
    below, share = cell_before(stored, axis, position)
    return float(below + share)


def _between(pair: Floats, axis: int, share: float) -> Floats:
    lower, upper = (np.take(pair, end, axis) for end in (0, -1))
    return lower + share * (upper - lower)
