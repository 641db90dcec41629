"""Tables of runs and their turbines."""

import textwrap
from typing import TYPE_CHECKING

from stratawake.cli.printing import print_table, say
from stratawake.results.display import (
    Runs,
    as_number,
    conditions,
    farm_table,
    formatted,
    gradient_table,
    run_label,
    site_table,
    turbine_table,
)

if TYPE_CHECKING:
    from stratawake.case.load.loader import Case

Table = tuple[list[str], list[list[str]], int]  # Header, rows, and the columns set flush left.

_MOST_PROBE_ROWS = 12
_MOST_DEFICIT_ROWS, _MOST_DEFICIT_COLUMNS = 24, 12
_MOST_SPEEDUP_ROWS = _MOST_FARM_ROWS = 24
_PROBE_COLUMNS = {
    "speed": "Speed (m/s)",
    "speedup": "Speed-up",
    "direction": "From (°)",
    "inclination": "Inclination (°)",
    "turbulence_intensity": "TI",
    "deficit": "Deficit",
}


def print_turbines(runs: Runs) -> None:
    from stratawake.results.digest import notes  # Its numpy would slow the command's start.

    for line in conditions(runs):
        say(textwrap.fill(line, 100))
    for n, columns in enumerate(filter(None, (turbine_table(runs), site_table(runs)))):
        if n:
            say("\nWithout the turbines, at their hubs:")
        print_table(list(columns), zip(*columns.values(), strict=True), 1 + (len(runs) > 1))
    if len(runs) <= _MOST_FARM_ROWS and (columns := farm_table(runs)):
        say()
        print_table(list(columns), zip(*columns.values(), strict=True), int("Run" in columns))
    if columns := gradient_table(runs):
        say("\nGradient of the farm's power, with x east and y north:")
        print_table(list(columns), zip(*columns.values(), strict=True), 1 + (len(runs) > 1))
    elif any("gradient" in turbine for run in runs for turbine in run["turbines"]):
        say("\nThe gradients are too many to show, and are in turbines.csv.")
    for note in notes(runs):
        say(f"Note: {note}")


def probe_table(case: "Case", runs: Runs) -> Table | None:
    """Return the case's own probes for `print_table`, if they are few enough to read."""
    probes = [
        {name: probe for name, probe in run["probes"].items() if name in given.settings.probes}
        for given, run in zip(case.runs, runs, strict=True)
    ]
    is_terrain, keys = all("terrain" in run for run in runs), ["speed", "deficit"]
    if is_terrain:
        has_wakes = any(run["turbines"] for run in runs)
        keys = [key for key in _PROBE_COLUMNS if has_wakes or key != "deficit"]
    elif case.settings.domain.kind == "3d" and not any(run["turbines"] for run in runs):
        keys = ["speed", "direction", "turbulence_intensity"]  # of a lone column
    rows = [
        [run_label(run), f"{name} {n + 1}", *(formatted(key, probe[key][n]) for key in keys)]
        for run, own in zip(runs, probes, strict=True)
        for name, probe in own.items()
        for n in range(len(probe["speed"]))
    ]
    if len(rows) > _MOST_PROBE_ROWS:
        return _speedup_table(runs, probes) if is_terrain else _deficit_table(case, runs, probes)
    return _by_run_and_probe(runs, [_PROBE_COLUMNS[key] for key in keys], rows) if rows else None


def _by_run_and_probe(runs: Runs, labels: list[str], rows: list[list[str]]) -> Table:
    """A lone run needs no column for its name."""
    first = int(len(runs) == 1)
    return ["Run", "Probe", *labels][first:], [row[first:] for row in rows], 2 - first


def _speedup_table(runs: Runs, probes: Runs) -> Table | None:
    """The range of speed-ups along each probe or, if that is too long, over all of a run's."""
    is_merged = sum(map(len, probes)) > _MOST_SPEEDUP_ROWS
    rows = []
    for run, own in zip(runs, probes, strict=True):
        groups = {name: probe["speedup"] for name, probe in own.items()}
        if is_merged and len(own) > 1:
            groups = {f"all {len(own)}": [value for group in groups.values() for value in group]}
        for name, values in groups.items():
            ends = (formatted("speedup", end(map(as_number, values))) for end in (min, max))
            rows.append([run_label(run), name, str(len(values)), *ends])
    labels = ["Points", "Least speed-up", "Greatest"]
    return _by_run_and_probe(runs, labels, rows) if len(rows) <= _MOST_SPEEDUP_ROWS else None


def _deficit_table(case: "Case", runs: Runs, probes: Runs) -> Table | None:
    """One row for each run of a sweep, and one column for each point."""
    from stratawake.case.build.probes import point_names

    if not (len(runs) <= _MOST_DEFICIT_ROWS and runs[0]["turbines"] and all(probes)):
        return None
    deficits = []
    for given, own in zip(case.runs, probes, strict=True):
        values = [value for probe in own.values() for value in probe["deficit"]]
        deficits.append(dict(zip(point_names(given.settings, list(own)), values, strict=True)))
    points = list(dict.fromkeys(point for row in deficits for point in row))
    if len(points) > _MOST_DEFICIT_COLUMNS:
        return None
    if all(point.endswith(" D") for point in points):
        points.sort(key=lambda point: float(point.removesuffix(" D")))
    rows = [
        [run_label(run), *(f"{as_number(row[p]):.3f}" if p in row else "-" for p in points)]
        for run, row in zip(runs, deficits, strict=True)
    ]
    return ["Wake deficit, 1 - U/U₀", *points], rows, 1
