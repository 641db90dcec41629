"""Tables of runs and their turbines."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from stratawake.cli.printing import print_table, say, warn

Runs = Sequence[Mapping[str, Any]]

_MOST_ROWS = 120
_MOST_PROBE_ROWS = 12
_MOST_WARNINGS = 6


def print_turbines(runs: Runs) -> None:
    """Print each turbine of each run or, where that is too many, each run's totals."""
    totals = len(runs) > 1 and sum(len(run["turbines"]) for run in runs) > _MOST_ROWS
    rows = [(run, one) for run in runs for one in ([_total(run)] if totals else run["turbines"])]
    if not rows:
        return
    columns = {"Run": [_label(run) for run, _ in rows]} if len(runs) > 1 else {}
    columns["Turbine"] = [turbine["name"] for _, turbine in rows]
    left = len(columns)
    for key, label, unit in (
        ("power", "Power", "W"),
        ("thrust", "Thrust", "N"),
        ("torque", "Torque", "N m"),
        ("disk_speed", "Disk speed", "m/s"),
    ):
        values = [_number(turbine.get(key)) for _, turbine in rows]
        if key == "power" or any(abs(value) > 0 for value in values):
            columns.update([_column(label, unit, values)])
    print_table(list(columns), zip(*columns.values(), strict=True), left)


def print_probes(runs: Runs) -> None:
    """Print the probes, if they are few enough to read."""
    rows = [
        [*([_label(run)] if len(runs) > 1 else []), f"{name} {index + 1}", *_probe_cells(*pair)]
        for run in runs
        for name, probe in run["probes"].items()
        for index, pair in enumerate(zip(probe["speed"], probe["deficit"], strict=True))
    ]
    if 0 < len(rows) <= _MOST_PROBE_ROWS:
        if any(run["turbines"] for run in runs):
            say()
        header = ["Run"] * (len(runs) > 1) + ["Probe", "Speed (m/s)", "Deficit"]
        print_table(header, rows, left=len(header) - 2)


def print_warnings(runs: Runs) -> None:
    """Print the first few warnings once each, starting with those of unconverged runs."""
    names = defaultdict(list)
    for run in sorted(runs, key=lambda run: run["converged"]):
        for warning in run["warnings"]:
            names[warning].append(run["name"])
    for warning, which in list(names.items())[:_MOST_WARNINGS]:
        more = f" and {len(which) - 1} more" * (len(which) > 1)
        warn(warning if len(runs) == 1 else f"{which[0]}{more}: {warning}")
    if len(names) > _MOST_WARNINGS:
        warn(f"{len(names) - _MOST_WARNINGS} more are in summary.json.")


def _label(run: Mapping[str, Any]) -> str:
    return run["name"] + " (NOT CONVERGED)" * (not run["converged"])


def _total(run: Mapping[str, Any]) -> dict[str, Any]:
    sums = {key: sum(_number(t[key]) for t in run["turbines"]) for key in ("power", "thrust")}
    return {"name": f"all {len(run['turbines'])}", **sums}


def _number(value: Any) -> float:
    """A summary has null for what is not a number, and text for what is infinite."""
    return math.nan if value is None else float(value)


def _probe_cells(speed: Any, deficit: Any) -> list[str]:
    return [f"{_number(speed):.3f}", f"{_number(deficit):.3f}"]


def _column(label: str, unit: str, values: list[float]) -> tuple[str, list[str]]:
    """Give the largest value four figures, and the others the same unit and decimals."""
    largest = max((abs(value) for value in values if math.isfinite(value)), default=0) or 1.0
    prefix, scale = ("M", 1e6) if largest >= 1e7 else ("k", 1e3) if largest >= 1e3 else ("", 1.0)
    decimals = min(max(3 - math.floor(math.log10(largest / scale)), 0), 6)
    cells = [f"{value / scale:.{decimals}f}" if math.isfinite(value) else "-" for value in values]
    return f"{label} ({prefix}{unit})", cells
