"""The farm map with its cables, and the wind rose."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from stratawake.errors import InputError
from stratawake.plot import arguments, style
from stratawake.plot.arguments import Limits, attached
from stratawake.plot.histories import convergence
from stratawake.results.result import Result, RunResult

if TYPE_CHECKING:
    import xarray as xr

_MOST_NAMED = 100
_SIZE = (8.0, 5.5)  # inches


def farm(
    data: RunResult | Result | xr.Dataset,
    colour: str | None = None,
    *,
    limits: Limits | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a farm's layout, with each turbine coloured by one of its figures.

    `data` is a run, one flow case of `result.turbines`, or what `aep`, `optimise_layout` or
    `route_cables` returns. The last three also show the site's boundary and exclusions, and the
    layout that a search began with. `colour` is a variable by `turbine`, such as "wake_loss" or
    "thrust", and by default "aep" or "power". `limits` gives the lowest and highest value of the
    colour scale, in the variable's own unit.
    """
    data = _by_turbine(data)
    figures = [str(n) for n, v in data.data_vars.items() if v.dims == ("turbine",)]
    if colour is None:
        colour = next((name for name in ("aep", "power") if name in figures), None)
    else:
        arguments.choice("colour", colour, figures)
    if colour is None:
        arguments.unused("a farm with no figures to colour", limits=limits)
    ends = None if limits is None else np.array(arguments.colour_limits(limits))
    ax, site = style.given_or_new(ax, _SIZE), attached(data, "site")
    x, y = data.x.to_numpy(), data.y.to_numpy()
    _draw_site(ax, site)
    style.as_map(ax)
    ax.set_adjustable("box" if ax.get_shared_x_axes().get_siblings(ax)[1:] else "datalim")
    ax.margins(0.08)
    dots = ax.scatter(x, y, np.clip(4000 / len(x), 10, 120), "w", edgecolors="0.15", zorder=3)
    dots.set_linewidth(0.6)
    if colour is not None and np.isfinite(data[colour]).any():
        text, unit = ("wake loss (%)", 0.01) if colour == "wake_loss" else style.titled(colour)
        dots.set(array=data[colour].to_numpy() / unit, facecolor=None)
        dots.set_cmap("YlOrRd" if colour == "wake_loss" else "YlGnBu_r")
        dots.set_clim(*((None, None) if ends is None else ends / unit))
        style.colour_bar(ax, dots, text, extend="neither" if ends is None else "both", aspect=30)
    if len(x) <= _MOST_NAMED:
        look: dict[str, Any] = {"textcoords": "offset points", "size": 7, "color": "0.35"}
        for name, east, north in zip(data.turbine.values, x, y, strict=True):
            ax.annotate(style.literal(str(name), 12), (east, north), (5, 4), **look)
    style.caption(ax, _totals(data))
    style.legend(ax, is_map=True)
    return ax


def _by_turbine(data: Any) -> xr.Dataset:
    if isinstance(data, Result | RunResult):
        run = arguments.one_run(data)
        data = run.turbines
    if not {"x", "y", "turbine"} <= set(getattr(data, "variables", ())):
        raise InputError(
            f"data: this {type(data).__name__} has no turbines with x and y. Give a run of a "
            "farm, or what aep, optimise_layout or route_cables returns."
        )
    if swept := [str(name) for name in data.x.dims if name != "turbine"]:
        raise InputError(f"data: it holds many flow cases. Pick one, as .isel({swept[0]}=0).")
    return data if data.x.dims else data.expand_dims("turbine")


def _totals(data: xr.Dataset) -> str:
    count = data.sizes["turbine"]
    text = f"{count} turbines" if count > 1 else "1 turbine"
    if not data.attrs.get("converged", data.coords.get("converged", True)):
        return f"NOT CONVERGED: {text}"
    if "aep" in data:
        return f"{text}, AEP {float(data.aep.sum()):,.0f} MWh"
    return f"{text}, {float(data.power.sum()) / 1e3:,.0f} kW" if "power" in data else text


def _draw_site(ax: Axes, site: dict[str, Any]) -> None:
    for area in site.get("areas", ()):
        ax.fill(*np.transpose(area), facecolor="#eef4fa", edgecolor="0.4", zorder=0)
    for n, zone in enumerate(site.get("exclusions", ())):
        name = None if n else "exclusion"
        ax.fill(*np.transpose(zone), facecolor="w", edgecolor="0.6", hatch="//", label=name)
    if site.get("given_layout"):
        ax.plot(*np.transpose(site["given_layout"]), "+", color="0.6", label="given layout")


def cables(
    data: xr.Dataset,
    colour: str | None = None,
    *,
    limits: Limits | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the farm map with its array cables by cross-section, and its export cables.

    `data` is what `route_cables` returns, or `optimise_layout` for a case with `[farm.cables]`.
    The other arguments are those of `farm`.
    """
    summary = attached(data, "summary")
    if "network" not in summary:
        raise InputError("data: it holds no cables. Give what route_cables returns.")
    ax, network = farm(data, colour, limits=limits, ax=ax), summary["network"]
    points = np.array([(point["x"], point["y"]) for point in network["points"]])
    site = attached(data, "site")
    spans = np.array(site["cables"])
    sections = np.array([cable["section_mm2"] for cable in network["cables"][: len(spans)]])
    used = np.unique(sections)
    for share, section in zip(np.linspace(0, 1, len(used)), used, strict=True):
        tint, name = colormaps["viridis"](0.8 * (1 - share)), f"{section:g} mm²"
        lines = list(spans[sections == section])
        ax.add_collection(LineCollection(lines, color=tint, lw=1.2 + 2 * share, label=name))
    ax.plot(*points.T, "ks", markersize=9, zorder=4, label="collection point")
    for n, point in enumerate(points):  # A bare artist does not widen the view to the shore.
        x, y = np.column_stack([point, site["shore"]])
        ax.add_artist(Line2D(x, y, color="black", ls="--", lw=1, label=None if n else "export"))
    style.legend(ax, is_map=True)
    return ax


def wind_rose(data: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """Draw how often the flow comes from each direction, and at which speeds.

    `data` is what `aep`, `optimise_layout` or `route_cables` returns. The rose is that of the flow
    cases behind its AEP, which may leave out the speeds at which no turbine runs. The axes that
    are returned are polar: if `ax` is not, they take its place.
    """
    if not (rose := attached(data, "site").get("rose")):
        raise InputError("data: it holds no wind resource. Give what aep returns.")
    ax, shares, edges = style.compass(ax), np.array(rose["frequency"]), rose["speeds"]
    angle, inner = np.arange(len(shares)) * 2 * np.pi / len(shares), shares.cumsum(axis=1) - shares
    used = np.flatnonzero(shares.any(axis=0))
    for n, shade in zip(used[::-1], np.linspace(0.9, 0.2, len(used)), strict=True):
        name = f"{edges[n]:g} to {edges[n + 1]:g} m/s"
        tint = colormaps["YlGnBu"](shade)
        ax.bar(angle, shares[:, n], 0.9 * angle[1], inner[:, n], color=tint, label=name)
    ax.yaxis.set(
        major_locator=MaxNLocator(3), major_formatter=lambda share, _: f"{100 * share:.3g} %"
    )
    ax.set(rlabel_position=np.degrees(angle[shares.sum(axis=1).argmin()]))
    ax.tick_params(axis="y", labelsize=8, labelcolor="0.3")
    style.legend(ax)
    return ax


def layout_figure(data: xr.Dataset, title: str) -> Figure:
    """Return a farm's `layout.png`: its map, with the rose and the map's legend beside it."""
    figure = Figure(figsize=(10.5, 6.5), layout="constrained")
    cells, site = figure.add_gridspec(2, 2, width_ratios=(3.4, 1)), attached(data, "site")
    ax, side = figure.add_subplot(cells[:, 0]), figure.add_subplot(cells[1, 1])
    (cables if "cables" in site else farm)(data, "wake_loss" if "aep" in data else None, ax=ax)
    if "rose" in site:
        wind_rose(data, ax=figure.add_subplot(cells[0, 1], projection="polar"))
    side.set_axis_off()
    if legend := ax.get_legend():
        legend.remove()
        side.legend(*ax.get_legend_handles_labels(), loc="center", frameon=False, fontsize=9)
    figure.suptitle(style.literal(title, 90))
    return figure


def search_figure(data: xr.Dataset, title: str) -> Figure:
    """Return a layout search's `convergence.png`."""
    figure, ax = style.panel()
    style.caption(convergence(data, ax=ax), title, width=60)
    return figure


def resource_figure(data: xr.Dataset, turbines: np.ndarray, title: str) -> Figure:
    """Return a resource grid's map of the mean speed, over the contours of the ground."""
    figure, (ax,) = style.panels(width=_SIZE[0], height=_SIZE[1])
    speeds = ax.pcolormesh(data.x, data.y, data.speed.T, cmap="YlGnBu_r")
    if min(data.elevation.shape) > 1 and np.ptp(data.elevation.values):
        ax.contour(data.x, data.y, data.elevation.T, 10, colors="0.2", linewidths=0.4)
    ax.scatter(turbines[:, 0], turbines[:, 1], 30, "w", edgecolors="0.15")
    style.as_map(ax)
    style.colour_bar(ax, speeds, f"mean speed at {data.attrs['height']:g} m (m/s)", aspect=30)
    style.caption(ax, title)
    return figure
