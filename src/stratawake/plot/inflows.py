"""The undisturbed inflow against height, of a case or of a stored run."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stratawake.arrays import Floats
from stratawake.atmosphere.inflow import turbulence_intensity
from stratawake.case.build.atmosphere import build_inflow, wind_direction
from stratawake.case.build.site import load_site
from stratawake.case.load.loader import Case, CaseLike, Run, as_case
from stratawake.case.schema.base import required
from stratawake.formats.results.hdf5 import StoredFields
from stratawake.grid.grid import centres
from stratawake.plot import arguments, sections, style
from stratawake.plot.arguments import Runs, choice
from stratawake.plot.sections import ABOVE, Z
from stratawake.remarks import remarking

_FROM_ZERO = ("speed", "turbulence_intensity", "tke")
_FIELDS = (*_FROM_ZERO, "direction", "veer", "potential_temperature")
_LEAST_SPANS = {"direction": 2.0, "veer": 2.0, "potential_temperature": 0.2}  # Less is round-off.
_FREE_AIR, _SETTLED, _HEADROOM = 3000.0, 0.01, 1.4  # m; of the wind there; over the layer's depth


class _Column(NamedTuple):
    """The wind is along the grid's x and y, as u + iv."""

    z: Floats
    wind: np.ndarray
    tke: Floats
    temperature: Floats
    direction: float  # of x
    height: float  # of the reference speed
    tips: list[float]
    top: float  # of what is worth showing

    def curve(self, field: str) -> tuple[Floats, Floats]:
        speed, turn = np.abs(self.wind), -np.angle(self.wind, deg=True)
        values = {
            "speed": speed,
            "tke": self.tke,
            "turbulence_intensity": turbulence_intensity(self.tke, speed),
            "direction": self.direction % 360 + turn,
            "veer": turn - np.interp(self.height, self.z, turn),
            "potential_temperature": self.temperature,
        }
        shown = slice(np.searchsorted(self.z, self.top) + 1)
        return values[field][shown], self.z[shown]


@remarking()
def inflow(runs: Runs | CaseLike, field: str = "speed", *, ax: Axes | None = None) -> Axes:
    """Draw one quantity of the undisturbed wind against height.

    `field` is "speed", "turbulence_intensity", "tke", "direction", "potential_temperature" or
    "veer", which is clockwise from the direction at `inflow.height`.

    `runs` is a result or some of its runs, whose inlets are drawn, or a case, which need not have
    been solved. Each different inflow has a line. The heights that the rotors sweep are shaded.
    A wind that veers or is capped is drawn up to the free atmosphere.
    """
    choice("field", field, _FIELDS)
    if isinstance(runs, Case | Mapping | str | PathLike):
        found = _of_case(as_case(runs).runs, is_turned=field == "direction")
    else:
        solved = arguments.all_runs(runs)
        stored = [run.stored for run in solved]
        for one in stored:
            sections.require_heights(one)
            sections.chosen_field(one, field if field in _FROM_ZERO else "speed")
        found = dict(zip(arguments.run_labels(solved), map(_of_inlet, stored), strict=True))
    return _draw(style.given_or_new(ax), found, field)


def telling_fields(runs: Sequence[Run]) -> list[str]:
    """Those worth a panel, for these runs' inflows."""
    inflows = [build_inflow(run.settings) for run in runs]
    fields = ["speed", "turbulence_intensity"]
    if any(one.veers for one in inflows):
        fields.append("veer")
    return fields + ["potential_temperature"] * any(one.cap for one in inflows)


def draw_inlet(figure: Figure, stored: StoredFields, box: tuple[float, ...]) -> None:
    """Fill a box of the figure (left, bottom, width, height) with a run's inflow, side by side."""
    column, fields = _of_inlet(stored), ["speed", "direction", "turbulence_intensity"]
    fields += ["potential_temperature"] * bool(np.ptp(column.temperature))
    left, bottom, width, height = box
    step = width / (len(fields) - 0.2)
    for n, field in enumerate(fields):
        ax = figure.add_axes((left + n * step, bottom, 0.8 * step, height))
        _draw(ax, {"": column}, field).locator_params(axis="x", nbins=3)
        if n:
            ax.set_ylabel("")
            ax.tick_params(labelleft=False)
        else:
            style.caption(ax, "The undisturbed inflow")


def _draw(ax: Axes, columns: Mapping[str, _Column], field: str) -> Axes:
    curves = {name: column.curve(field) for name, column in columns.items()}
    style.draw_lines(ax, curves)
    if tips := [tip for column in columns.values() for tip in column.tips]:
        ax.axhspan(max(min(tips), 0), max(tips), color="0.94", zorder=0)
    lowest = 0.01 if field == "turbulence_intensity" else 0.0  # It has no bound at the ground.
    values = np.concatenate([x[np.isfinite(x) & (z >= lowest * z[-1])] for x, z in curves.values()])
    if field in _FROM_ZERO:
        ax.set_xlim(0, 1.08 * values.max(initial=0) or 1)
    elif values.size and np.ptp(values) < (span := _LEAST_SPANS[field]):
        ax.set_xlim(values.mean() - span, values.mean() + span)
    ax.set_ylim(0, max(z[-1] for _, z in curves.values()))
    style.label(ax, sections.field_label(field), "z (m)")
    return ax


def _of_case(runs: Sequence[Run], *, is_turned: bool) -> dict[str, _Column]:
    """One for each profile, which a change of rotor leaves as it is, and one of direction turns."""
    kept: dict[tuple[float, ...], Run] = {}
    for run in runs:
        wind, turn = build_inflow(run.settings), is_turned and wind_direction(run.settings)
        kept.setdefault((turn, wind.reference_speed, wind.wall_temperature, *wind.likeness()), run)
    found = {}
    for run in kept.values():
        swept = {
            key: value
            for key, value in run.parameters.items()
            if key.startswith(("inflow", "turbulence")) and (is_turned or key != "inflow.direction")
        }
        found[arguments.swept_values(swept)] = _of_settings(run)
    return found


def _of_settings(run: Run) -> _Column:
    wind, turbines = build_inflow(run.settings), load_site(run.settings, maps=False).turbines
    height = required(run.settings.inflow, "inflow").height or 1.0
    top = max((t.hub_height + ABOVE * t.diameter for t in turbines), default=3 * height)
    if wind.veers or wind.cap:
        z = np.geomspace(height, max(_FREE_AIR, 2 * height))
        u, v = wind.velocity(z)
        top = max(top, _depth(z, u + 1j * v, wind.cap.top if wind.cap else 0.0))
    z = top * np.linspace(0.1, 1, 100) ** 2
    u, v = wind.velocity(z)
    return _Column(
        *(z, u + 1j * v, wind.tke(z), wind.wall_temperature + wind.temperature_rise(z)),
        direction=wind_direction(run.settings),
        height=height,
        tips=[t.hub_height + side * t.diameter / 2 for t in turbines for side in (-1, 1)],
        top=top,
    )


def _of_inlet(stored: StoredFields) -> _Column:
    hub, z, figures = (
        sections.chosen_hub(stored, None),
        centres(stored.grid.z_faces),
        stored.run["inflow"],
    )
    place = stored.grid.x_faces[0], hub.y if hub else sections.origin(stored, None).y, 0
    u, v, w, tke, temperature = (
        sections.cut(stored, name, Z, place)
        for name in ("u", "v", "w", "tke", "potential_temperature")
    )
    wind = np.sqrt(u**2 + v**2 + w**2) * np.exp(1j * np.arctan2(v, u))
    top = hub.z + ABOVE * hub.diameter if hub else sections.depth_of_interest(stored)
    if sections.is_layered(stored):
        cap = figures.get("inversion_height", 0.0) + figures.get("inversion_thickness", 0.0)
        low = slice(np.searchsorted(z, _FREE_AIR) + 1)
        least = top if hub or stored.ground else max(3 * figures["height"], *stored.heights)
        top = max(least, _depth(z[low], wind[low], cap))
    return _Column(
        *(z, wind, tke, temperature),
        direction=stored.wind["wind_direction"],
        height=figures.get("height", 1.0),
        tips=[disk.z + side * disk.diameter / 2 for disk in stored.disks for side in (-1, 1)],
        top=top,
    )


def _depth(z: Floats, wind: np.ndarray, inversion_top: float) -> float:
    """Some way above the inversion, and above where the wind becomes that of the last height."""
    is_unsettled = np.abs(wind / wind[-1] - 1) > _SETTLED
    return _HEADROOM * max(z[is_unsettled].max(initial=0.0), inversion_top)
