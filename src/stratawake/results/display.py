"""Runs as tables for people to read, on a terminal or in a notebook."""

import math
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from stratawake.printable import printable

Runs = Sequence[Mapping[str, Any]]
_MOST_ROWS, _MOST_SHOWN, _MOST_WARNINGS = 120, 24, 6
_SITE_COLUMNS = {
    "elevation": "Ground (m)",
    "ambient_speed": "Ambient (m/s)",
    "ambient_direction": "From (°)",
    "ambient_turbulence_intensity": "TI",
    "shear_exponent": "Shear",
    "inflow_angle": "Inflow (°)",
}
_FORMS = {
    **dict.fromkeys(("elevation", "direction", "ambient_direction"), "z.1f"),
    **dict.fromkeys(("inclination", "inflow_angle"), "+z.1f"),
    **dict.fromkeys(("speed", "ambient_speed", "deficit", "shear_exponent"), ".3f"),
    **dict.fromkeys(("turbulence_intensity", "ambient_turbulence_intensity"), ".3f"),
    "speedup": "+z.3f",
}


def as_text(heading: str, runs: Runs, warnings: Sequence[str]) -> str:
    lines = [f"Warning: {line}" for line in warnings]
    return printable("\n".join([f"<{heading}: {_state(runs)}>", *lines]))


def as_html(heading: str, runs: Runs, warnings: Sequence[str]) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    columns = turbine_table(runs) | site_table(runs) | gradient_table(runs)
    rows = [row("td", cells) for cells in zip(*columns.values(), strict=True)]
    lines = conditions(runs) + [f"Warning: {line}" for line in warnings]
    if len(rows) > _MOST_SHOWN:
        lines.insert(0, f"{len(rows) - _MOST_SHOWN} more rows are in .turbines.")
    return (
        f"<div><p><b>{escape(heading)}</b>: {_state(runs)}</p>"
        f"<table>{row('th', list(columns))}{''.join(rows[:_MOST_SHOWN])}</table>"
        f"{''.join(f'<p>{escape(line)}</p>' for line in lines)}</div>"
    )


def _state(runs: Runs) -> str:
    if len(runs) == 1:
        return "converged" if runs[0]["converged"] else "NOT CONVERGED"
    return f"{sum(run['converged'] for run in runs)} of {len(runs)} runs converged"


def shared_wind(inflows: Sequence[Mapping[str, Any]]) -> str:
    """As in "8 m/s at 70 m from 270°", less what a sweep varies: the runs' names have that."""
    forms = {"speed": "{:.4g} m/s", "height": "at {:g} m", "direction": "from {:g}°"}
    if any("direction_at_height" in inflow for inflow in inflows):
        forms["direction_at_height"] = forms.pop("direction").replace(":g", ":.1f")
    found = {key: {inflow.get(key) for inflow in inflows} for key in forms}
    shared = {key: values.pop() for key, values in found.items() if len(values) == 1}
    return " ".join(forms[key].format(value) for key, value in shared.items() if value is not None)


def conditions(runs: Runs) -> list[str]:
    """The lines that say what wind and what ground the runs are for."""
    wind = shared_wind([run.get("inflow", {}) for run in runs])
    return ([f"Wind: {wind}"] if wind else []) + terrain_lines(runs)


def terrain_lines(runs: Runs) -> list[str]:
    """How steep the ground is and how its edges were faded, with ranges where runs differ."""
    from stratawake.results.digest import digest

    def line(terrain: Mapping[str, Any]) -> str:
        slope = terrain["steepest_slope"]
        return f"Terrain: {f'Slopes reach {slope:.2f}. ' if slope else ''}{terrain['rule']}"

    said = [[line(run["terrain"])] if "terrain" in run else [] for run in runs]
    return digest([{"name": r["name"], "warnings": s} for r, s in zip(runs, said, strict=True)])


def turbine_table(runs: Runs) -> dict[str, list[str]]:
    """The columns for each turbine of each run or, where that is too many, each run's totals."""
    turbines, columns = _turbine_rows(runs)
    if not turbines:
        return {}
    for key, label, unit in (
        ("power", "Power", "W"),
        ("thrust", "Thrust", "N"),
        ("torque", "Torque", "N m"),
        ("disk_speed", "Disk speed", "m/s"),
    ):
        values = [as_number(turbine.get(key)) for turbine in turbines]
        if key == "power" or any(abs(value) > 0 for value in values):
            columns.update([_column(label, unit, values)])
    return columns


def farm_table(runs: Runs) -> dict[str, list[str]]:
    """The columns of each run's efficiency, with blockage and wakes apart."""
    if not (runs := [run for run in runs if "farm" in run]):
        return {}
    labels = {
        "efficiency": "Farm efficiency",
        "front_row_efficiency": "Blockage (front row / lone)",
        "wake_efficiency": "Wakes (farm / front row)",
    }
    return ({"Run": list(map(run_label, runs))} if len(runs) > 1 else {}) | {
        label: [f"{as_number(run['farm'][key]):.3f}" for run in runs]
        for key, label in labels.items()
    }


def site_table(runs: Runs) -> dict[str, list[str]]:
    """The columns of the wind that each turbine's place has without turbines, over terrain."""
    turbines, columns = _turbine_rows(runs)
    if not any("ambient_speed" in turbine for turbine in turbines):
        return {}
    return columns | {
        label: [formatted(key, turbine.get(key)) for turbine in turbines]
        for key, label in _SITE_COLUMNS.items()
    }


def gradient_table(runs: Runs) -> dict[str, list[str]]:
    """The columns of the farm's power's derivatives, where the turbines have them."""
    turbines, columns = _turbine_rows(runs)
    if not any("gradient" in turbine for turbine in turbines):
        return {}
    for key, unit in ("x", "W/m"), ("y", "W/m"), ("yaw", "W/°"):
        values = [as_number(turbine.get("gradient", {}).get(key)) for turbine in turbines]
        columns.update([_column(f"By {key}", unit, values)])
    return columns


def formatted(key: str, value: Any) -> str:
    """A figure of the wind at a turbine or a probe, to the precision that is worth reading."""
    number = as_number(value)
    return format(number, _FORMS[key]) if math.isfinite(number) else "-"


def _turbine_rows(runs: Runs) -> tuple[list[Mapping[str, Any]], dict[str, list[str]]]:
    """Each row's figures, and the columns that name the rows."""
    totals = len(runs) > 1 and sum(len(run["turbines"]) for run in runs) > _MOST_ROWS
    rows = [(run, one) for run in runs for one in ([_total(run)] if totals else run["turbines"])]
    names = {"Run": [run_label(run) for run, _ in rows]} if len(runs) > 1 else {}
    return [one for _, one in rows], names | {"Turbine": [one["name"] for _, one in rows]}


def warning_lines(runs: Runs) -> list[str]:
    """The first few kinds of warning once each, starting with those of unconverged runs."""
    from stratawake.results.digest import digest  # Its numpy would slow the command's start.

    lines = digest(runs)
    more = len(lines) - _MOST_WARNINGS
    return lines[:_MOST_WARNINGS] + ([f"{more} more are in summary.json."] if more > 0 else [])


def run_label(run: Mapping[str, Any]) -> str:
    return run["name"] if run["converged"] else f"{run['name']} (NOT CONVERGED)"


def _total(run: Mapping[str, Any]) -> dict[str, Any]:
    sums = {key: sum(as_number(t[key]) for t in run["turbines"]) for key in ("power", "thrust")}
    return {"name": f"all {len(run['turbines'])}", **sums}


def as_number(value: Any) -> float:
    """A summary has null for what is not a number, and text for what is infinite."""
    return math.nan if value is None else float(value)


def _column(label: str, unit: str, values: list[float]) -> tuple[str, list[str]]:
    """Give the largest value four figures, and the others the same unit and decimals."""
    largest = max((abs(value) for value in values if math.isfinite(value)), default=0) or 1.0
    prefix, scale = ("M", 1e6) if largest >= 1e7 else ("k", 1e3) if largest >= 1e3 else ("", 1.0)
    decimals = min(max(3 - math.floor(math.log10(largest / scale)), 0), 6)
    cells = [f"{value / scale:.{decimals}f}" if math.isfinite(value) else "-" for value in values]
    return f"{label} ({prefix}{unit})", cells
