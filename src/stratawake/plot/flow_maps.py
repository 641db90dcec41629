"""Flow maps: filled contours of one run, or of a sweep's runs on one colour scale."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from stratawake.arrays import Floats
from stratawake.errors import InputError
from stratawake.formats.results.hdf5 import StoredFields
from stratawake.grid.grid import centres
from stratawake.plot import arguments, style
from stratawake.plot.arguments import Limits, Runs, Which
from stratawake.plot.inflows import draw_inlet
from stratawake.plot.relief import draw_relief
from stratawake.plot.sections import field_label, has_heights, is_layered, is_lone_column
from stratawake.plot.views import View, inversion_view, view_of
from stratawake.results.display import shared_wind
from stratawake.results.inversion import DISPLACEMENT, inversion_middle
from stratawake.results.result import Result, RunResult

_WIDTH, _LEFT, _RIGHT, _GAP, _LINE, _TALLEST = 9.0, 1.0, 1.15, 0.85, 0.2, 6.0  # inches
_PROFILES = 2.4  # inches
_BANDS, _MOST_PANELS = 40, 36
# Ratios have fixed scales, so that any two maps compare, whenever and wherever they were drawn.
# At Betz's optimum a wake keeps a third of the speed. Undisturbed flow lies amid a band.
_SCALES = {
    "relative_speed": (0.29, 1.09),
    "deficit": (-0.09, 0.71),
    "normalised_speed": (0.025, 2.025),
}
_SIGNED = ("v", "w", "pressure", "speedup", DISPLACEMENT)
# Where air is nearly still, as behind a hill, these ratios have no bound worth a colour.
_CEILINGS = {"turbulence_intensity": 0.5, "speedup": 1.0}
_COLOURS = {
    **dict.fromkeys(
        ("relative_speed", "normalised_speed", "speed", "ambient_speed", "u"), "YlGnBu_r"
    ),
    **dict.fromkeys(_SIGNED, "RdBu_r"),
    "deficit": "YlGnBu",
}
_OUTLINES = {"relative_speed": (0.7, 0.8, 0.9), "deficit": (0.1, 0.2, 0.3)}

Nodes = tuple[Floats, Floats, Floats]


def flow(
    run: RunResult | Result,
    field: str | None = None,
    *,
    plane: str | None = None,
    height: float | None = None,
    distance: float | None = None,
    turbine: Which = None,
    limits: Limits | None = None,
    colorbar: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw a flow map: smooth contours of one field in one plane, with the rotors in red.

    `field` is one of `run.flow`, such as "u" (along the wind) or "tke", or else "speed",
    "relative_speed" (the default), "deficit" or "turbulence_intensity". The last three are against
    the inlet's speed at the same height. With no rotors the default is "normalised_speed", which
    is against `inflow.speed`.

    `plane` is "horizontal", in site coordinates at `height` [m] or at the median hub height;
    "vertical", along the wind through `turbine`; or "cross", `distance` diameters behind `turbine`
    (5 by default). `turbine` is a name or an index, and by default the one farthest upwind.
    Axisymmetric and planar flows have only the vertical plane.

    Over terrain, `height` is above the ground, whose contours, forest and probes are drawn.
    Sections follow the ground. The relative speed, the deficit and the intensity are against the
    same site without turbines, and "speedup" is against the inflow at the same height. With no
    rotors that is the default field, the default height is the probes' median, and sections pass
    through the summit, or `distance` metres behind it.

    The deficit and the speed ratios have fixed colour scales, so all their maps compare. Other
    fields span the values in view. `limits` gives the scale's lowest and highest value instead.
    A pointed end of the colour bar stands for all values beyond it.
    """
    run = arguments.one_run(run)
    view = view_of(run.stored, field, plane, height, distance, turbine)
    return _map(run, view, limits, colorbar, ax)


def flows(
    runs: Runs,
    field: str | None = None,
    *,
    plane: str | None = None,
    height: float | None = None,
    distance: float | None = None,
    turbine: Which = None,
    limits: Limits | None = None,
    ax: Sequence[Axes] | None = None,
) -> np.ndarray:
    """Draw a flow map of each run of a sweep, all of the same ground and on one colour scale.

    `runs` is a result, or a list of runs. `ax` holds one axes for each run, as `plt.subplots`
    gives them, and they are returned as a flat array. The other arguments are those of `flow`.
    """
    runs = arguments.all_runs(runs)
    if ax is None and len(runs) > _MOST_PANELS:
        raise InputError(f"runs: {len(runs)} maps do not fit a page. Give some, as runs[::10].")
    if ax is not None and len(given := np.ravel(np.array(ax, object))) != len(runs):
        raise InputError(f"ax: give one axes for each of the {len(runs)} runs, not {len(given)}.")
    views = _aligned([view_of(r.stored, field, plane, height, distance, turbine) for r in runs])
    if limits is not None:  # Refused before there is a figure to leave empty.
        arguments.colour_limits(limits)
    axes = _grid(views, style.new_figure) if ax is None else list(map(style.given_or_new, given))
    shared = _draw_all(axes, runs, views, limits, is_captioned=ax is not None)
    if ax is None:
        axes[0].figure.suptitle(style.literal(shared), fontsize=11)
    return np.array(axes, object)


def inversion(
    run: RunResult | Result,
    *,
    limits: Limits | None = None,
    colorbar: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw how far the flow lifts its capping inversion [m], over the farm and around it.

    That is the altitude of the potential temperature at the middle of the inversion's step, less
    its altitude in the inflow. `run.flow.inversion_displacement` has the values.
    `limits` gives the colour scale's lowest and highest value.
    """
    run = arguments.one_run(run)
    return _map(run, inversion_view(run.stored), limits, colorbar, ax)


def _map(
    run: RunResult, view: View, limits: Limits | None, colorbar: bool, ax: Axes | None
) -> Axes:
    nodes = view.nodes()
    levels = _levels([view], [nodes], limits)
    ax = style.given_or_new(ax, (_WIDTH, _map_height(view.shape) + 1))
    filled = _draw(ax, view, nodes, levels)
    style.caption(ax, arguments.run_label(run), view.caption)
    if colorbar:
        style.colour_bar(ax, filled, field_label(view.field), ticks=_ticks(levels))
    return ax


def run_figure(stored: StoredFields) -> Figure:
    """Return a run's `wake.png`: its maps, and any inversion and inflow of its own shape."""
    if is_lone_column(stored):
        return _stacked(stored, [], with_inflow=True)
    groups = [_wake_views(stored, None)]
    if has_inversion_map(stored):
        groups.append([inversion_view(stored)])
    return _stacked(stored, groups, with_inflow=is_layered(stored) and has_heights(stored))


def wake_figure(stored: StoredFields, field: str | None = None) -> Figure:
    """Return the maps of one field."""
    return _stacked(stored, [_wake_views(stored, field)], with_inflow=False)


def has_inversion_map(stored: StoredFields) -> bool:
    return stored.grid.kind == "3d" and bool(inversion_middle(stored))


def _wake_views(stored: StoredFields, field: str | None) -> list[View]:
    views = [view_of(stored, field)]
    is_telling = len(stored.disks) < 10 or has_inversion_map(stored)
    if stored.grid.kind == "3d" and is_telling and has_heights(stored):
        views.append(view_of(stored, field, plane="vertical"))
    return views


def _stacked(stored: StoredFields, groups: list[list[View]], *, with_inflow: bool) -> Figure:
    """Each group shares a colour bar. Fixed places save the pass that an automatic layout takes."""
    heading = stored.title if stored.run["converged"] else f"NOT CONVERGED: {stored.title}"
    name = f"{stored.run['name']}: " if stored.run["parameters"] else ""
    parts = [heading, name + shared_wind([stored.run["inflow"]])]
    title = "\n".join(style.literal(part, 72, 3) for part in parts if part)
    heights = [_map_height(view.shape) for views in groups for view in views]
    heights += [_PROFILES if groups else 1.5 * _PROFILES] * with_inflow
    head = 0.1 + _LINE * (title.count("\n") + 1)
    total, width = sum(heights) + _GAP * len(heights) + head + 0.1, _WIDTH - _LEFT - _RIGHT
    figure = Figure(figsize=(_WIDTH, total))

    def box(
        left: float, bottom: float, across: float, up: float
    ) -> tuple[float, float, float, float]:
        return left / _WIDTH, bottom / total, across / _WIDTH, up / total

    rows = zip(total - head + 0.45 - np.cumsum(np.add(heights, _GAP)), heights, strict=True)
    for views in groups:
        maps, places = [view.nodes() for view in views], [next(rows) for _ in views]
        levels = _levels(views, maps[:1], None)
        for view, nodes, (bottom, height) in zip(views, maps, places, strict=True):
            ax = figure.add_axes(box(_LEFT, bottom, width, height))
            filled = _draw(ax, view, nodes, levels)
            style.caption(ax, view.caption)
        bar = figure.add_axes(box(_LEFT + width + 0.15, bottom, 0.15, sum(places[0]) - bottom))
        figure.colorbar(filled, cax=bar, label=field_label(views[0].field), ticks=_ticks(levels))
    for bottom, height in rows:
        draw_inlet(figure, stored, box(_LEFT, bottom, width + 0.7, height))
    figure.suptitle(title, x=_LEFT / _WIDTH, y=1 - 0.1 / total, ha="left", weight="bold")
    return figure


def sweep_figure(runs: Sequence[RunResult], total: int) -> Figure:
    """Return the `wakes.png` of these runs, out of a sweep's `total`."""
    views = _aligned([view_of(run.stored) for run in runs])
    axes = _grid(views, lambda size, layout: Figure(figsize=size, layout=layout))
    remarks = [_draw_all(axes, runs, views, None, is_captioned=False)]
    remarks.append(shared_wind([{"speed": run.summary["inflow"].get("speed")} for run in runs]))
    if len(runs) < total:
        remarks.append(f"{len(runs)} of {total} runs")
    parts = runs[0].stored.title, ". ".join(filter(None, remarks))
    figure = axes[0].figure
    assert isinstance(figure, Figure)
    figure.suptitle("\n".join(style.literal(part, 72, 3) for part in parts if part), fontsize=11)
    return figure


def _map_height(shape: float, columns: int = 1) -> float:
    return float(np.clip(shape * (_WIDTH - _LEFT - _RIGHT) / columns, 1.2, _TALLEST))


def _aligned(views: list[View]) -> list[View]:
    """Let views of the same plane show the same ground."""
    if len({view.field for view in views}) > 1:
        raise InputError("field: only some of the runs have rotors, so name the field to show.")
    if len({view.labels for view in views}) > 1:
        return views
    boxes = np.array([view.box for view in views])
    box = np.column_stack([boxes[..., 0].min(axis=0), boxes[..., 1].max(axis=0)])
    return [replace(view, box=box) for view in views]


def _grid(views: list[View], make: Callable[..., Figure]) -> list[Axes]:
    count, shape = len(views), max(view.shape for view in views)
    columns = 1 if shape * count < 1.5 else 2 if shape < 0.8 or count in (2, 4) else 3
    columns = min(columns, count)
    rows = -(-count // columns)
    figure = make((_WIDTH, rows * (0.92 * _map_height(shape, columns) + 0.55) + 0.7), "compressed")
    return [figure.add_subplot(rows, columns, n + 1) for n in range(count)]


def _draw_all(
    axes: list[Axes],
    runs: Sequence[RunResult],
    views: list[View],
    limits: Limits | None,
    *,
    is_captioned: bool,
) -> str:
    """Draw the maps and their one colour bar, and return the caption if they all share it."""
    nodes, field = [view.nodes() for view in views], views[0].field
    levels = _levels(views, nodes, limits)
    spec = axes[0].get_subplotspec()
    columns = spec.get_gridspec().ncols if spec else 1
    is_alike = len({view.labels for view in views}) == 1
    names = arguments.run_labels(runs)
    for n, (ax, run, view) in enumerate(zip(axes, runs, views, strict=True)):
        filled = _draw(ax, view, nodes[n], levels)
        style.caption(ax, names[n] or (view.caption if is_captioned else ""), width=90 // columns)
        # Lines would hide smaller wakes, or pass for the ground's contours.
        if columns == 1 and len(run.summary["turbines"]) < 3 and not view.ground:
            _outline(ax, nodes[n], _OUTLINES.get(field, ()))
        if is_alike and n + columns < len(runs):
            ax.set_xlabel("")
            ax.tick_params(labelbottom=False)
        if is_alike and n % columns:
            ax.set_ylabel("")
            ax.tick_params(labelleft=False)
        if columns > 1:
            ax.locator_params(axis="x", nbins=4)
    options: dict[str, Any] = {"aspect": 35, "pad": 0.02, "ticks": _ticks(levels)}
    axes[0].figure.colorbar(filled, ax=axes, label=field_label(field), **options)
    captions = {view.caption for view in views}
    if len(captions) > 1 and views[0].ground:  # With no rotor, nothing else tells the height.
        captions = {caption.partition(", with")[0] for caption in captions}
    return captions.pop() if len(captions) == 1 else ""


def _levels(views: Sequence[View], maps: Sequence[Nodes], limits: Limits | None) -> Floats:
    field = views[0].field
    if limits is not None:
        return np.linspace(*arguments.colour_limits(limits), _BANDS + 1)
    if field in _SCALES:
        return np.linspace(*_SCALES[field], _BANDS + 1)
    values = np.concatenate([values[np.isfinite(values)] for *_, values in maps])
    if views[0].ground:
        values = np.minimum(values, _CEILINGS.get(field, np.inf))
    low, high = (values.min(), values.max()) if values.size else (0.0, 1.0)
    if field in _SIGNED:  # An odd count of bands puts zero amid the white one.
        reach = max(-low, high, 1e-12)
        return np.linspace(-reach, reach, _BANDS + 2)
    return np.asarray(MaxNLocator(_BANDS).tick_values(low, high))


def _ticks(levels: Floats) -> Floats:
    ticks = np.asarray(MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(levels[0], levels[-1]))
    return ticks[(ticks >= levels[0]) & (ticks <= levels[-1])]


def _draw(ax: Axes, view: View, nodes: Nodes, levels: Floats) -> ContourSet:
    x, y, values = nodes
    colours = _COLOURS.get(view.field, "YlOrRd")
    shown = np.ma.masked_invalid(values)
    filled = ax.contourf(x, y, shown, levels, cmap=colours, extend="both", algorithm="serial")
    ink = "0.1" if view.field == DISPLACEMENT else "crimson"  # The lifted inversion is red itself.
    rotors = LineCollection(view.rotors, colors=ink, linewidths=1.6, zorder=2.4)
    ax.add_collection(rotors, autolim=False)
    if view.inversion is not None:
        ax.plot(centres(view.across), view.inversion, "--", color="0.1", linewidth=0.9)
    ax.set(xlim=view.box[0, ::-1] if view.is_mirrored else view.box[0], ylim=view.box[1])
    style.as_map(ax, *map(style.literal, view.labels))
    if view.stretch > 1:
        ax.set(aspect=view.stretch, ylabel=f"{ax.get_ylabel()}\nstretched × {view.stretch}")
    draw_relief(ax, view)
    return filled


def _outline(ax: Axes, nodes: Nodes, levels: Sequence[float]) -> None:
    """Draw lines of equal speed, by which the eye can compare the lengths of wakes."""
    if levels and np.isfinite(nodes[2]).any():
        lines = ax.contour(*nodes, levels, colors="0.1", linewidths=0.6)
        ax.clabel(lines, fontsize=8, fmt="%.1f")
