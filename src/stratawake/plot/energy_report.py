"""The energy report: gross and net AEP and the losses between them, as one page of HTML."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stratawake.plot import style
from stratawake.plot.arguments import attached
from stratawake.plot.page import element, figures, folded, headline, number, page, table

if TYPE_CHECKING:
    import xarray as xr

Row = Mapping[str, Any]

_WAKES, _BLOCKAGE = "#e08a2e", "#8c2d04"
_AIR = {
    "obukhov_length": "L (m)",
    "inversion_height": "Inversion (m)",
    "max_length_scale": "Largest eddies (m)",
    "turbulence_intensity": "TI",
    "roughness_length": "z0 (m)",
}


def energy_page(data: xr.Dataset, title: str, layout: bytes) -> str:
    """`data` is what `aep` returns, and `layout` its map as a PNG."""
    summary = attached(data, "summary")
    has_blockage = summary["wake_model"] == "rans"
    parts = [
        element("p", _description(summary), "quiet"),
        *_opening(summary, has_blockage),
        figures([("Each turbine's wake loss, and the wind rose", layout)]),
        *_models(summary),
        element("h2", "By sector"),
        figures([("By the direction of the wind far upwind", _sector_figure(data))]),
        _table("Sector (°)", "direction", summary["sectors"], has_blockage),
        *_classes(summary["stability"], has_blockage),
        element("h2", "By turbine"),
        _table("Turbine", "name", summary["turbines"], has_blockage, {"speedup": "Speed-up"}),
    ]
    return page(title, parts)


def _description(summary: Row) -> str:
    resource = summary["resource"]
    source = next(resource[key] for key in ("rose", "weibull", "series") if key in resource)
    parts = [f"stratawake {version('stratawake')}", f"wake model {summary['wake_model']}"]
    parts += [f"resource {source}", f"{summary['flow_cases']:,} flow cases"]
    if summary["site_flows"]:
        parts.append(f"{summary['site_flows']} flows over the terrain without turbines")
    return " · ".join(parts)


def _opening(summary: Row, has_blockage: bool) -> Iterator[str]:
    if not summary["converged"]:
        yield element("p", "NOT CONVERGED in some flow cases. See the warnings.", "warning fail")
    error = summary["wake_loss_uncertainty"]
    margin = "" if error is None else f" ± {100 * error:.2f}"
    values = {
        "Gross AEP": f"{summary['unwaked_energy_mwh']:,.0f} MWh",
        "Net AEP": f"{summary['annual_energy_mwh']:,.0f} MWh",
        "Wake loss": f"{100 * summary['wake_loss']:z.2f}{margin} %",
        **({"Of which blockage": _percent(summary["blockage_loss"])} if has_blockage else {}),
        "Capacity factor": f"{100 * summary['capacity_factor']:.1f} %",
    }
    yield headline(values)
    yield element(
        "p",
        "Gross AEP is that of each turbine alone on the site. The wake loss is all that the "
        "turbines cost each other, 1 − net/gross. Both AEPs include an availability of "
        f"{100 * summary['availability']:g} %, and no other loss. "
        + (summary.get("uncertainty_note") or "This wake model has no blockage."),
    )
    lines = [element("p", line, "warning") for line in summary["warnings"]]
    yield from lines if len(lines) < 4 else [folded(f"{len(lines)} warnings", lines, is_open=False)]


def _models(summary: Row) -> Iterator[str]:
    if rows := summary.get("models"):
        yield element("h2", "Beside the engineering models")
        yield element("p", "They have the same resource and speed-ups, and no blockage.", "quiet")
        yield _table("Wake model", "model", rows, has_blockage=False)


def _classes(rows: Sequence[Row], has_blockage: bool) -> Iterator[str]:
    if len(rows) > 1:
        yield element("h2", "By stability")
        yield _table("Class", "name", rows, has_blockage, {"share": "Share"} | _AIR)


def _table(
    heading: str,
    label: str,
    rows: Sequence[Row],
    has_blockage: bool,
    more: Mapping[str, str] | None = None,
) -> str:
    columns = {key: text for key, text in (more or {}).items() if any(r.get(key) for r in rows)}
    columns |= {"unwaked_energy_mwh": "Gross AEP (MWh)", "annual_energy_mwh": "Net AEP (MWh)"}
    columns |= {"wake_loss": "Wake loss"}
    columns |= {"blockage_loss": "Of which blockage"} if has_blockage else {}
    cells = ([_cell(key, row.get(key)) for key in (label, *columns)] for row in rows)
    return table([heading, *columns.values()], cells)


def _cell(key: str, value: Any) -> str:
    if isinstance(value, str):
        return value
    if key.endswith("_mwh"):
        return f"{value:,.1f}"
    is_share = key.endswith("_loss") or key in ("share", "speedup", "turbulence_intensity")
    return _percent(value) if is_share and value is not None else number(value)


def _percent(value: float) -> str:
    return f"{100 * value:z.2f} %"


def _sector_figure(data: xr.Dataset) -> Figure:
    figure, (energy, loss) = style.panels(2, width=10.5, height=3.4)
    direction, gross = data.sector.to_numpy(), data.sector_gross_aep.to_numpy()
    energy.bar(direction, gross, 25, color=_WAKES, label="lost")
    energy.bar(direction, data.sector_aep, 25, color=style.BLUE, label="net")
    _finish(energy, "AEP (MWh)")
    sums = data[["binned_aep", "binned_gross_aep"]].sum("turbine")
    losses = 100 * (1 - sums.binned_aep / sums.binned_gross_aep.where(sums.binned_gross_aep > 0))
    loss.bar(direction, 100 * data.sector_wake_loss, 25, color=_WAKES, label="whole loss")
    if data.sector_blockage_loss.any():
        loss.bar(direction, 100 * data.sector_blockage_loss, 15, color=_BLOCKAGE, label="blockage")
    if data.sizes["stability"] > 1:
        for name, marker in zip(data.stability.values, "os^vDPX*<>", strict=False):
            look: dict[str, Any] = {"marker": marker, "color": "0.2", "mfc": "w", "ms": 5, "ls": ""}
            loss.plot(direction, losses.sel(stability=name), label=style.literal(name, 24), **look)
    _finish(loss, "wake loss (%)")
    return figure


def _finish(ax: Axes, quantity: str) -> None:
    style.label(ax, "direction (°)", quantity)
    ax.set_xticks(np.arange(0, 360, 30))
    ax.grid(visible=False, axis="x")
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, fontsize=8, frameon=False)
