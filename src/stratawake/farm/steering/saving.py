"""What `farm steer` gives: a summary, the controller's table, maps, and the dataset."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from stratawake.farm.saving import write_table
from stratawake.farm.steering.confirming import Steered
from stratawake.farm.steering.schedule import Entry
from stratawake.formats.atomic import require_closed
from stratawake.formats.results.summary import write_summary
from stratawake.formats.results.turbine_data import cell
from stratawake.plot.files import is_ours, save
from stratawake.remarks import remarks_made
from stratawake.results import datasets
from stratawake.results.datasets import Sweep, described
from stratawake.results.digest import digest
from stratawake.results.folder import SUMMARY, plain_twin
from stratawake.results.result import RunResult

Summary = dict[str, Any]
TABLE, MAPS = "yaw_table.csv", "steering.png"
_BY_FLOW_CASE = "expected_power", "expected_baseline_power", "gain", "gain_uncertainty"


def figures_of(one: Steered) -> Summary:
    """Powers are in the very direction, and expected ones are averaged about it, as the gain is."""
    situation, count = one.situation, len(one.yaw)
    before, after = (
        (t.readings[0].power for t in one.pair) if one.pair else np.full((2, count), np.nan)
    )
    rows = zip(situation.site.turbines, one.yaw, after, before, strict=True)
    return {
        "name": situation.name,
        "parameters": situation.parameters,
        "direction": situation.direction,
        "speed": situation.speed,
        "yaw": one.yaw,
        "power": after.sum(),
        "baseline_power": before.sum(),
        "expected_power": one.pair and one.pair[1].power,
        "expected_baseline_power": one.pair and one.pair[0].power,
        **(one.gain.figures() if one.gain else {"gain": None, "gain_uncertainty": None}),
        "steps": 0 if one.searched.is_borrowed else len(one.searched.trials[1:]),
        "confirmed": one.is_confirmed,
        "converged": not (one.unconverged or one.searched.failure),
        "turbines": [
            {"name": turbine.name, "yaw": yaw, "power": power, "baseline_power": baseline}
            for turbine, yaw, power, baseline in rows
        ],
    }


def publish(
    folder: Path, summary: Summary, table: Sequence[Entry], maps: Sequence[RunResult]
) -> None:
    files = [folder / name for name in (SUMMARY, TABLE, MAPS)]
    require_closed([*files, plain_twin(folder / TABLE)], "run again with --restart")
    write_summary(folder / SUMMARY, summary)
    keys = [key for key in table[0].parameters if key not in ("inflow.direction", "inflow.speed")]
    columns = {key: [cell(entry.parameters[key]) for entry in table] for key in keys}
    for key in ("direction", "speed", "source"):
        columns[key] = [getattr(entry, key) for entry in table]
    names = max((case["turbines"] for case in summary["flow_cases"]), key=len)
    for n, turbine in enumerate(names):  # A sweep over layouts may leave some out.
        own = (float(entry.yaw[n]) if n < len(entry.yaw) else None for entry in table)
        columns[f"yaw_{turbine['name']}"] = list(own)
    write_table(folder / TABLE, columns)
    if maps:
        from stratawake.plot.flow_maps import sweep_figure

        save(folder / MAPS, sweep_figure(maps, len(maps)))
    elif is_ours(folder / MAPS):
        (folder / MAPS).unlink()


def as_dataset(summary: Summary, table: Sequence[Entry] | None) -> xr.Dataset:
    """A resource has a `table`. Otherwise the flow cases lie along the sweep's dimensions."""
    cases = [case | {"converged": True} for case in summary["flow_cases"]]  # Or yaw would be NaN.
    if table is None:
        sweep = Sweep.of(cases)
    else:
        labels = {key: [case[key] for case in cases] for key in ("direction", "speed")}
        labels |= {key: [one["parameters"][key] for one in cases] for key in cases[0]["parameters"]}
        coords = {key: described(key, ["flow_case"], values) for key, values in labels.items()}
        sweep = Sweep(cases, {"flow_case": len(cases)}, coords)

    def by_case(key: str, kind: type) -> xr.Variable:
        values: np.ndarray = np.array([case[key] for case in summary["flow_cases"]], kind)
        return described(key, list(sweep.sizes), values.reshape(tuple(sweep.sizes.values())))

    data = datasets.turbines(sweep).assign({key: by_case(key, float) for key in _BY_FLOW_CASE})
    data = data.assign_coords(converged=by_case("converged", bool))
    if "turbine_yaw" in data:  # A swept yaw gives up its short name.
        data = data.rename(yaw="given_yaw", turbine_yaw="yaw")
    if table is not None:
        data["yaw_table"] = _gridded(table)
    totals = {
        key: int(value) if isinstance(value, bool) else value  # netCDF has no booleans.
        for key, value in summary.items()
        if isinstance(value, int | float | str)
    }
    unsaid = [line for line in summary["warnings"] if line not in remarks_made()]
    return datasets.with_summary(data.assign_attrs(totals), summary, digest([{"warnings": unsaid}]))


def _gridded(table: Sequence[Entry]) -> xr.DataArray:
    """A direction takes its nearest own speed's offsets, and has none beyond its own speeds."""
    rows: dict[tuple[str, float], list[Entry]] = {}
    for entry in table:
        rows.setdefault((entry.parameters.get("stability", ""), entry.direction), []).append(entry)
    classes = list(dict.fromkeys(name for name, _ in rows))
    directions, speeds = np.unique([[d for _, d in rows]]), np.unique([one.speed for one in table])
    yaw = np.zeros((len(classes), len(directions), len(speeds), len(table[0].yaw)))
    for (name, direction), entries in rows.items():
        own = np.array([entry.speed for entry in entries])
        nearest = np.array([entry.yaw for entry in entries])[abs(speeds[:, None] - own).argmin(1)]
        within = (speeds >= own.min()) & (speeds <= own.max())
        yaw[classes.index(name), directions.searchsorted(direction), within] = nearest[within]
    dims = ["table_stability", "table_direction", "table_speed", "turbine"]
    coords = {
        "table_stability": classes,
        "table_direction": described("direction", ["table_direction"], directions),
        "table_speed": described("speed", ["table_speed"], speeds),
    }
    whole = xr.DataArray(described("yaw", dims, yaw), coords)
    return whole if len(classes) > 1 else whole.squeeze("table_stability", drop=True)
