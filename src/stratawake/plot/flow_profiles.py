"""Profiles of wakes."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from stratawake.arrays import Floats
from stratawake.formats.results.hdf5 import StoredFields
from stratawake.grid.grid import centres
from stratawake.plot import arguments, sections, style
from stratawake.plot.arguments import Runs, Which, choice, line_name
from stratawake.plot.sections import ABOVE, BEFORE, BEHIND, BESIDE, Hub, X, Y, Z

_DISTANCES = (2.5, 5.0, 7.5)  # [D]
_LINES = {"lateral": Y, "vertical": Z, "axial": X}

Curve = tuple[Floats, Floats]


def profiles(
    runs: Runs,
    field: str | None = None,
    *,
    line: str | None = None,
    distances: Sequence[float] | float | None = None,
    turbine: Which = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw wake profiles along lines through a hub's axis, for one run or several.

    `line` is "lateral" (the default in 3D) or "vertical", each at `distances` diameters behind
    `turbine`, or "axial", which shows the wake's recovery. The distances are by default those of
    2.5, 5 and 7.5 that lie in the flow, or only 5 for several runs. With no rotors they are values
    of x [m], by default the inlet, the middle and the outlet; over terrain in 3D they are metres
    behind the summit. `field` and `turbine` are as for `flow`. Lines follow the ground.
    """
    runs, lines = arguments.all_runs(runs), {}
    for name, run in zip(arguments.run_labels(runs), runs, strict=True):
        stored = run.stored
        field, hub = sections.chosen_field(stored, field), sections.chosen_hub(stored, turbine)
        choices = line_names(stored)
        line = choice("line", choices[0] if line is None else line, choices)
        if line == "axial":
            arguments.unused("an axial line", distances=distances)
            lines[name] = _profile(stored, field, X, hub, 0.0)
            continue
        if line == "vertical":
            sections.require_heights(stored)
        stations = _stations(stored, hub, distances, len(runs) > 1)
        if len(runs) == 1 and len(stations) > 1:
            name = arguments.state(run)
        for station, x in stations.items():
            lines[line_name(name, station)] = _profile(stored, field, _LINES[line], hub, x)
    ax = style.given_or_new(ax)
    style.draw_lines(ax, lines)
    quantity = sections.field_label(str(field))
    if line == "vertical":
        up = "radius" if stored.grid.kind == "axisymmetric" else "z"
        style.label(ax, quantity, f"{'height above the ground' if stored.ground else up} (m)")
        ax.set_ylim(bottom=0)
    else:
        style.label(ax, "x / D" if line == "axial" else "y / D, left of the hub", quantity)
    return ax


def line_names(stored: StoredFields) -> list[str]:
    """The lines that a flow has, the default first."""
    if not stored.disks:
        return ["vertical"]
    return list(_LINES) if stored.grid.kind == "3d" else ["vertical", "axial"]


def _stations(
    stored: StoredFields, hub: Hub | None, distances: Sequence[float] | float | None, only_one: bool
) -> dict[str, float]:
    """Return the x of each profile, by its name."""
    first, last = stored.grid.x_faces[[0, -1]]
    start = sections.origin(stored, hub)
    if distances is None and hub is None and stored.ground:
        top, end = sections.summit(stored), sections.area_of_interest(stored, X)[1]
        cuts = {"inlet": first, top.name: top.x}
        return {top.name: top.x} if only_one else cuts | {f"{end - top.x:.0f} m behind it": end}
    if distances is None and hub is None:
        cuts = {"inlet": first, "middle": (first + last) / 2, "outlet": last}
        return {"outlet": last} if only_one else cuts
    if distances is None and hub:
        room = (last - hub.x) / hub.diameter
        usual = [distance for distance in _DISTANCES if distance <= room] or [round(room / 2, 1)]
        distances = usual[:2][-1:] if only_one else usual
    stations = {}
    for distance in arguments.numbers("distances", distances):
        x = hub.x + distance * hub.diameter if hub else start.x + distance
        sections.require_inside("distances", stored, X, x, hub)
        stations[f"{distance:g} {'D' if hub else 'm'}"] = x
    return stations


def _profile(stored: StoredFields, field: str, along: int, hub: Hub | None, x: float) -> Curve:
    """Return the abscissae and ordinates of the part of a line that is near the rotors."""
    at = centres(stored.grid.faces[along])
    if hub is None:
        near = slice(np.searchsorted(at, sections.depth_of_interest(stored)) + 1)
        values = sections.cut(stored, field, along, (x, sections.origin(stored, None).y, 0))
        return values[near], at[near]
    values = sections.cut(stored, field, along, (x, hub.y, hub.z))
    offset = (at - (hub.x, hub.y, hub.z)[along]) / hub.diameter
    last = max(other.x - hub.x for other in sections.hubs(stored)) / hub.diameter
    reach = {X: (-BEFORE, last + BEHIND), Y: (-BESIDE, BESIDE), Z: (-np.inf, ABOVE)}[along]
    low, high = np.searchsorted(offset, reach)
    near = slice(max(low - 1, 0), high + 1)
    return (values[near], at[near]) if along == Z else (offset[near], values[near])
