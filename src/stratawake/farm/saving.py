"""What a farm command leaves in its folder: a summary, tables and pictures."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from stratawake.farm.assessment import Plan, warnings_of
from stratawake.farm.breakdown import NOT_IN_UNCERTAINTY, variables_of, with_breakdown
from stratawake.farm.electrical.network import Network
from stratawake.farm.inputs import FarmInputs, FarmLayout
from stratawake.farm.resource.air import figures_of
from stratawake.farm.wakes.energy import Production
from stratawake.formats.atomic import require_closed, write_text
from stratawake.formats.results.summary import FORMAT, one_line, write_summary
from stratawake.formats.source import Columns
from stratawake.plot.files import save
from stratawake.remarks import remarks_made
from stratawake.resource.rose import coarsened
from stratawake.results.datasets import described, with_summary
from stratawake.results.digest import digest
from stratawake.results.folder import (
    REPORT,
    discard_report,
    is_our_report,
    plain_twin,
    refuse_to_replace,
    remove_stale,
    write_with_twin,
)

Summary = dict[str, Any]

_REPORT_TABLES = ("by_sector.csv", "by_stability.csv", "by_model.csv", "breakdown.csv")


def _mark(path: Path) -> str:
    return f"stratawake {path.stem}"


def reserve(folder: Path | None, *tables: str) -> None:
    """Refuse, before any work, a folder where a user's own file has the name of one of ours."""
    for path in (folder / name for name in tables if folder):
        refuse_to_replace(path, _mark(path))
        if not path.exists():
            refuse_to_replace(plain_twin(path))


def reserve_report(folder: Path | None) -> None:
    reserve(folder, *_REPORT_TABLES)
    if folder and not is_our_report(folder / REPORT):
        refuse_to_replace(folder / REPORT)


def write_table(path: Path, columns: dict[str, Any]) -> None:
    write_with_twin(path, columns, [f"{_mark(path)}, format {FORMAT}"])


def write_layout(folder: Path | None, inputs: FarmInputs, layout: FarmLayout) -> None:
    """Write a file that `[layout]` can name."""
    if folder is None:
        return
    types = [inputs.types[kind] for kind in layout.kinds]
    columns = {
        "name": inputs.names(layout),
        "x": layout.positions[:, 0].tolist(),
        "y": layout.positions[:, 1].tolist(),
        "rotor": [one.rotor_name for one in types],
        "hub_height": [one.hub_height for one in types],
    }
    write_table(folder / "layout.csv", columns)


def publish(
    plan: Plan,
    folder: Path | None,
    extras: Summary | None = None,
    histories: dict[str, list[float]] | None = None,
    *,
    is_reported: bool = False,
) -> Summary:
    """Write a plan, with the `extras` and `histories` of a search, and return its summary.

    That also has the key `site`, which is for plots and is not stored.
    """
    summary = _summary(plan) | (extras or {})
    stalled = [f"RANS did not converge: {label}" for label in plan.inputs.unconverged]
    summary["converged"] = not stalled
    own = plan.inputs.warnings + warnings_of(plan) + stalled
    summary["warnings"] = list(dict.fromkeys(remarks_made() + own))
    whole = summary | {"site": _site(plan, histories or {})}
    if folder is None:
        return whole
    from stratawake.plot.farms import layout_figure, search_figure

    tables = [folder / name for name in ("turbines.csv", "cables.csv")]
    tables += [folder / "layout.csv"] if histories else []
    tables += [folder / name for name in _REPORT_TABLES if is_reported]
    others = [folder / name for name in ("summary.json", "layout.png", "convergence.png", REPORT)]
    require_closed([*tables, *map(plain_twin, tables), *others], "run again with --restart")
    write_summary(folder / "summary.json", summary)
    _write_rows(folder / "turbines.csv", summary["turbines"])
    cables = folder / "cables.csv"
    if plan.network:
        _write_rows(cables, summary["network"]["cables"])
    else:
        remove_stale(cables, _mark(cables), plain_twin(cables))
    data, title = _dataset(whole), plan.inputs.settings.title
    picture = save(folder / "layout.png", layout_figure(data, title))
    if is_reported:
        _write_report(folder, plan, summary, data, picture)
    else:
        _remove_report(folder)
    if histories:
        write_layout(folder, plan.inputs, plan.layout)
        save(folder / "convergence.png", search_figure(data, title))
    return whole


def _write_report(
    folder: Path, plan: Plan, summary: Summary, data: xr.Dataset, picture: bytes
) -> None:
    from stratawake.plot.energy_report import energy_page

    _remove_report(folder)
    every = plan.breakdown.rows(plan.inputs.names(plan.layout))
    tables = summary["sectors"], summary["stability"], summary.get("models"), every
    for name, rows in zip(_REPORT_TABLES, tables, strict=True):
        if rows:
            _write_rows(folder / name, rows)
    whole, title = with_breakdown(data, summary, plan.breakdown), plan.inputs.settings.title
    write_text(folder / REPORT, energy_page(whole, title or "Annual energy", picture))


def _remove_report(folder: Path) -> None:
    """An earlier one would pass for part of this result."""
    discard_report(folder)
    for path in (folder / name for name in _REPORT_TABLES):
        remove_stale(path, _mark(path), plain_twin(path))


def _site(plan: Plan, histories: dict[str, list[float]]) -> Summary:
    """What the plots show beyond the summary."""
    inputs, network = plan.inputs, plan.network
    areas, exclusions = ([shape.outline(np.inf) for shape in each] for each in inputs.outlines)
    site: Summary = {"areas": areas, "exclusions": exclusions}
    if not np.array_equal(plan.layout.positions, inputs.layout.positions):
        site["given_layout"] = inputs.layout.positions
    if plan.production:
        site["rose"] = dict(zip(("speeds", "frequency"), coarsened(inputs.rose), strict=True))
    if network:
        site["cables"] = np.stack([network.turbines, network.nodes[network.parent]], axis=1)
        site["shore"] = network.shore
    search = inputs.farm.search
    steps = {"search": "start", "joint": "round"} if search.method == "gradient" else {}
    site["searches"] = [
        {
            "name": "with the network" if stage == "joint" else "without the network",
            "step": steps.get(stage, "generation"),
            "quantity": "AEP (MWh)" if search.objective == "energy" else "LCOE (€/MWh)",
            "is_maximised": search.objective == "energy",
            "values": history,
        }
        for stage, history in histories.items()
    ]
    return site


def _write_rows(path: Path, rows: list[Summary]) -> None:
    keys = max(rows, key=len)
    write_table(path, {key: [row.get(key) for row in rows] for key in keys})


def _summary(plan: Plan) -> Summary:
    inputs, names = plan.inputs, plan.inputs.names(plan.layout)
    places = plan.layout.positions.tolist()
    turbines = [{"name": n, "x": x, "y": y} for n, (x, y) in zip(names, places, strict=True)]
    summary: Summary = {"layout": places, "turbines": turbines}
    if plan.production:
        for turbine, figures in zip(turbines, plan.breakdown.by_turbine(), strict=True):
            turbine |= figures
        for turbine, speedup in zip(turbines, _speedups(plan.production), strict=False):
            turbine["speedup"] = speedup
        summary |= _energy(plan, plan.production)
    if plan.network:
        summary["network"] = _network(plan.network, names)
    if plan.network and plan.production:
        summary["electrical_loss_mwh"] = plan.electrical_loss
        summary["delivered_energy_mwh"] = plan.energy - plan.electrical_loss
    if inputs.farm.costs and plan.production:
        kinds = plan.layout.kinds.tolist()
        summary["capital"] = inputs.economy.capital(kinds, plan.network_price)
        summary["yearly_operation"] = inputs.economy.upkeep(kinds)
        summary["cost_per_mwh"] = plan.cost_of_energy
    return summary


def _energy(plan: Plan, made: Production) -> Summary:
    inputs, site, parts = plan.inputs, plan.inputs.site_resource, plan.breakdown
    computed = sum(int(np.count_nonzero(one.regime.rose.frequency)) for one in made.outputs)
    figures = {
        "wake_model": inputs.farm.wake.model,
        "resource": _resource(inputs),
        "directions": len(inputs.rose.direction),
        **parts.total(),
        "annual_energy_mwh": plan.energy,
        "capacity_factor": inputs.farm.availability * made.mean_power.sum() / _rating(plan),
        "availability": inputs.farm.availability,
        "flow_cases": computed if made.flow_cases is None else made.flow_cases,
        "site_flows": site.flow_count,
        "wake_loss_uncertainty": made.uncertainty,
        **({} if made.uncertainty is None else {"uncertainty_note": NOT_IN_UNCERTAINTY}),
        "sectors": parts.by_sector(),
        "stability": [
            {"name": air.name, "share": air.share} | figures_of(site.settings, air) | own
            for air, own in zip(site.airs, parts.by_class(), strict=True)
        ],
    }
    if plan.rivals:
        others = {
            name: replace(plan, production=one).breakdown for name, one in plan.rivals.items()
        }
        models = {inputs.farm.wake.model: parts} | others
        figures["models"] = [{"model": name} | one.total() for name, one in models.items()]
    return figures


def _speedups(made: Production) -> list[float]:
    """Each hub's mean speed over that on level ground, less 1. A level site has none."""
    regimes = [one.regime for one in made.outputs]
    gains = [one.speedup for one in regimes if one.speedup is not None]
    if not gains or regimes[0].own_frequency is not None:
        return []
    weights = np.concatenate([(one.rose.frequency * one.rose.speed).sum(axis=1) for one in regimes])
    return list(np.average(np.concatenate(gains), 0, weights) - 1)


def _resource(inputs: FarmInputs) -> Summary:
    """The wind that the energy is for: where it was read, and at what height."""
    given = ((key, value) for key, value in inputs.resource if value is not None)
    inflow = inputs.settings.inflow
    stated = {
        key: v.name if isinstance(v, Path) else str(v) if isinstance(v, Columns) else v
        for key, v in given
    }
    stated |= inputs.resource.model_dump(include={"stability", "mast"}, exclude_none=True)
    return stated | {"height": inputs.wind.height or (inflow and inflow.height)}


def _rating(plan: Plan) -> float:
    return sum(plan.inputs.ratings[kind] for kind in plan.layout.kinds)


def _network(network: Network, turbines: list[str]) -> Summary:
    count, kind = len(turbines), "substation" if network.equipment.transformers else "hub"
    names = [*turbines, *(f"{kind} {n + 1}" for n in range(len(network.points)))]
    ends = [names[n] for n in network.parent] + ["shore"] * len(network.points)
    lengths = np.concatenate([network.lengths, network.export_lengths])
    loading, voltage = network.at_full_power()
    cables = [
        {
            "from": names[n],
            "to": ends[n],
            "turbines": int(network.load[n]),
            "length": float(lengths[n]),
            "voltage": cable.voltage,
            "section_mm2": cable.section,
            "price": float(cable.price * lengths[n]),
            "loading": float(loading[n]),
        }
        for n, cable in enumerate(network.cables + [s.export for s in network.stations])
    ]
    points = [
        {
            "name": names[count + n],
            "x": float(network.points[n, 0]),
            "y": float(network.points[n, 1]),
            "turbines": int(network.load[count + n]),
            "feeders": int((network.parent == count + n).sum()),
            "transformer_rating": station.transformer and station.transformer.rating,
        }
        for n, station in enumerate(network.stations)
    ]
    return {
        "price": network.price,
        "prices": network.prices,
        "gap": network.gap,
        "collection_length": network.lengths.sum(),
        "export_length": network.export_lengths.sum(),
        "voltage_range": [voltage.min(), voltage.max()],
        "points": points,
        "cables": cables,
    }


def as_dataset(summary: Summary) -> xr.Dataset:
    """The turbines' figures as variables, and the farm's as attributes."""
    unsaid = [line for line in summary["warnings"] if line not in remarks_made()]
    return _dataset(summary, digest([{"warnings": unsaid}]))


def _dataset(whole: Summary, warnings: Sequence[str] = ()) -> xr.Dataset:
    summary = {key: value for key, value in whole.items() if key != "site"}
    turbines = summary["turbines"]
    variables = {
        key: described(key, ["turbine"], [one[key] for one in turbines])
        for key in ("x", "y", "speedup")
        if key in turbines[0]
    } | variables_of(turbines, "turbine")
    cables = summary.get("network", {}).get("cables", [])
    for key in cables[0] if cables else ():
        variables[f"cable_{key}"] = described(key, ["cable"], [cable[key] for cable in cables])
    totals = {
        key: int(value) if isinstance(value, bool) else value  # netCDF has no booleans.
        for key, value in summary.items()
        if isinstance(value, int | float | str)
    }
    data = xr.Dataset(variables, {"turbine": [one["name"] for one in turbines]}, totals)
    return with_summary(data, summary, warnings).assign_attrs(site=one_line(whole["site"]))
