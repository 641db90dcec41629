"""The report of a case: its inflow and power, comparisons, the sweep, and each run's plots."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from importlib.metadata import version
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from stratawake import plot
from stratawake.case.load.loader import Case
from stratawake.plot import style
from stratawake.plot.flow_maps import has_inversion_map, sweep_figure, wake_figure
from stratawake.plot.flow_profiles import line_names
from stratawake.plot.opening import opening
from stratawake.plot.page import element, figures, folded, number, page, table
from stratawake.plot.sections import field_names, has_heights, is_lone_column
from stratawake.plot.sweep_picture import shown_runs
from stratawake.plot.sweeps import is_rose, numeric_keys
from stratawake.results.comparisons import Score
from stratawake.results.digest import digest, notes
from stratawake.results.display import run_label, site_table
from stratawake.results.farm_power import DIRECTION, averaged_rows, efficiencies
from stratawake.results.overview import overview, remarks
from stratawake.results.result import Result, RunResult, averaging_warnings
from stratawake.results.sweeps import Solved, setting, solved_runs
from stratawake.results.units import labelled, unit_of

MOST_RUNS = 8  # Shown in detail; each takes about half a megabyte.
_MOST_PROBE_ROWS = 200
_LOADS = ("normal_force", "tangential_force", "alpha", "normal_speed")
_HISTORIES = ("power", "thrust", "torque", "disk_speed")
_TURBINE_COLUMNS = (
    ("x", "x (m)", 1),
    ("y", "y (m)", 1),
    ("power", "Power (kW)", 1e3),
    ("thrust", "Thrust (kN)", 1e3),
    ("torque", "Torque (kN m)", 1e3),
    ("disk_speed", "Disk speed (m/s)", 1),
)


def report_page(
    case: Case, result: Result, scores: Sequence[Score], pictures: Mapping[str, bytes]
) -> str:
    """Return the report as one page of HTML. `pictures` are the comparisons' PNGs, by name."""
    runs = solved_runs(case, result)
    parts = [
        element("p", _description(runs), "quiet"),
        *_failures(runs),
        *opening(case, runs),
        *_warnings(runs),
        *(element("p", warning, "warning") for warning in averaging_warnings(result)),
        *_comparisons(scores, pictures),
        *_sweep(case, runs),
        *_details(runs),
    ]
    return page(case.title, parts)


def _description(runs: list[Solved]) -> str:
    good = sum(solved.converged for solved in runs)
    state = f"{good} of {len(runs)} runs converged" if len(runs) > 1 else "1 run"
    keys = ("domain.kind", "turbulence.model", "turbulence.wake_correction")
    kind, model, correction = (
        " or ".join(dict.fromkeys(setting(solved.run, key) for solved in runs)) for key in keys
    )
    closure = model if model == "laminar" else f"{model} model, wake correction {correction}"
    return f"stratawake {version('stratawake')} · {kind} · {closure} · {state}"


def _failures(runs: list[Solved]) -> Iterator[str]:
    if failed := [solved.run.name for solved in runs if not solved.converged]:
        yield element("p", f"NOT CONVERGED, and so no answer: {', '.join(failed)}", "warning fail")


def _warnings(runs: list[Solved]) -> Iterator[str]:
    summaries = [solved.summary for solved in runs]
    lines = [element("p", line, "warning") for line in digest(summaries, most_names=MOST_RUNS)]
    yield from lines if len(lines) < 4 else [folded(f"{len(lines)} warnings", lines, is_open=False)]
    yield from (element("p", line) for line in notes(summaries))


def _comparisons(scores: Sequence[Score], pictures: Mapping[str, bytes]) -> Iterator[str]:
    if not scores:
        return
    yield element("h2", "Comparisons")
    yield table(*overview(scores))
    yield from (element("p", remark, "warning") for remark in remarks(scores))
    yield figures(
        (f"{s.comparison.kind.capitalize()}. {s.comparison.source}", pictures[s.name])
        for s in scores
        if s.name in pictures
    )


def _sweep(case: Case, runs: list[Solved]) -> Iterator[str]:
    if plots := list(_sweep_plots(case, runs)):
        yield element("h2", "Sweep")
        yield figures(plots)


def _sweep_plots(case: Case, runs: list[Solved]) -> Iterator[tuple[str, Figure]]:
    results = [solved.result for solved in runs]
    if shown := shown_runs(results):
        what = "Wakes" if shown[0].summary["turbines"] else "Speed-ups"
        yield f"{what} on one colour scale", sweep_figure(shown, len(runs))
    has_power = all(s.summary["turbines"] for s in runs) and any(s.converged for s in runs)
    if has_power and (keys := numeric_keys(results)):
        figure, ax = style.panel(is_rose=is_rose(results, keys[0]))
        if keys[0] == DIRECTION and efficiencies(runs) is not None:
            plot.sweep(results, "efficiency", case=case, ax=ax)
            yield "Farm efficiency, before any averaging", figure
        else:
            plot.sweep(results, ax=ax)
            yield "Total power", figure
    if len(runs) > 1 and (rows := averaged_rows(runs)):
        figure, ax = style.panel()
        lines = {name: (np.arange(1, len(row) + 1), row) for name, row in rows.items()}
        style.draw_lines(ax, lines, marker="o")
        style.label(ax, "position in the row", "P / P₁")
        ax.locator_params(axis="x", integer=True)
        yield "Power along the rows, averaged over direction", figure


def _details(runs: list[Solved]) -> Iterator[str]:
    yield element("h2", "Runs" if len(runs) > 1 else "Results")
    if len(runs) == 1:
        yield from _run(runs[0], runs)
        return
    if len(runs) > MOST_RUNS:
        yield element("p", f"{MOST_RUNS} of the {len(runs)} runs, evenly spaced.", "quiet")
    for solved in style.evenly(runs, MOST_RUNS):
        yield folded(run_label(solved.summary), _run(solved, runs), is_open=solved is runs[0])


def _run(solved: Solved, among: list[Solved]) -> Iterator[str]:
    summary = solved.summary
    inflow = ", ".join(
        f"{key.replace('_', ' ')} {number(value)} {unit_of(key)}".strip()
        for key, value in summary["inflow"].items()
        if isinstance(value, int | float) and value
    )
    work = f"{summary['iterations']} iterations on {summary['cells']:,} cells"
    yield element("p", f"{work}, in {summary['seconds']['solve']:.1f} s.")
    if inflow:
        yield element("p", f"Inflow: {inflow}.", "quiet")
    if summary["turbines"]:
        yield _turbines(summary["turbines"])
    if site := site_table([summary]):
        yield element("p", "Without the turbines, at their hubs:")
        yield table(list(site), zip(*site.values(), strict=True))
    plots = []
    if len(summary["turbines"]) > 2 and solved.converged:
        figure, (ax,) = style.panels(width=9, height=4.5)
        powers = [t["power"] for run in among if run.converged for t in run.summary["turbines"]]
        limits = (min(powers), max(powers)) if np.ptp(powers) else None
        plot.farm(solved.result, limits=limits, ax=ax)
        direction = setting(solved.run, DIRECTION)
        plots.append((f"Farm map, with the flow from {direction:g}°", figure))
    if solved.result.has_fields:
        yield figures([*_field_plots(solved.result, plots)])
    else:
        yield figures(plots)
        yield element("p", 'For maps and loads, set output.fields = "planes" or "full".', "quiet")
    yield from _probes(solved)


def _field_plots(run: RunResult, farm: list[tuple[str, Figure]]) -> Iterator[tuple[str, Figure]]:
    stored = run.stored
    if is_lone_column(stored):  # The opening has its profiles.
        return
    unwaked = "Speed-up" if stored.ground else "Speed"
    yield "Wake map" if stored.disks else unwaked, wake_figure(stored)
    if stored.ground:
        others = {"speedup": "Speed-up, with the wakes"} if stored.disks else {}
        others["turbulence_intensity"] = "Turbulence intensity"
        names = field_names(stored)
        yield from ((text, wake_figure(stored, f)) for f, text in others.items() if f in names)
    if has_inversion_map(stored):
        figure, (ax,) = style.panels(width=9, height=5.5)
        plot.inversion(run, ax=ax)
        yield "Displacement of the inversion", figure
    yield from farm
    lines = [line for line in line_names(stored) if has_heights(stored) or line != "vertical"]
    drawn = [partial(plot.profiles, run, line=line) for line in lines]
    if "vertical" in lines and "tke" in field_names(stored):
        drawn.insert(
            lines.index("vertical") + 1, partial(plot.profiles, run, "tke", line="vertical")
        )
    yield "Profiles behind the first turbine" if stored.disks else "Profiles", _row(drawn)
    spans = [stored.table(f"loads/{index}") for index in range(len(stored.disks))]
    if loads := [key for key in _LOADS if any(np.any(span.get(key, 0)) for span in spans)][:3]:
        yield "Loads along the span", _row([partial(plot.blade_loads, run, key) for key in loads])
    series = stored.table("series")
    if keys := [key for key in _HISTORIES if np.any(series.get(key, 0))][:3]:
        yield "Load histories", _row([partial(plot.time_series, run, key) for key in keys])
    if run.summary["iterations"] > 1:
        yield "Convergence", _row([partial(plot.convergence, run)])


def _row(plots: Sequence[Callable[..., object]]) -> Figure:
    figure, axes = style.panels(len(plots), width=max(3.0 * len(plots), 6), height=3.3)
    for draw, ax in zip(plots, axes, strict=True):
        draw(ax=ax)
    style.name_once(axes)
    return figure


def _turbines(turbines: Sequence[Mapping[str, Any]]) -> str:
    columns = [
        c for c in _TURBINE_COLUMNS if c[0] != "torque" or any(t["torque"] for t in turbines)
    ]
    return table(
        ["Turbine", *(heading for _, heading, _ in columns)],
        ([t["name"], *(number(t[key], unit) for key, _, unit in columns)] for t in turbines),
    )


def _probes(solved: Solved) -> Iterator[str]:
    keys = ["speed", "deficit", "tke"]
    if "terrain" in solved.summary:
        keys = ["elevation", "speed", "speedup", "direction", "inclination", "turbulence_intensity"]
        keys += ["deficit"] if solved.summary["turbines"] else []
    elif not solved.summary["turbines"] and solved.run.settings.domain.kind == "3d":
        keys = ["speed", "direction", "turbulence_intensity"]
    rows = [
        [name, *map(number, point), *(number(solved.summary["probes"][name][k][n]) for k in keys)]
        for name, points in solved.run.settings.probes.items()
        if name not in solved.run.samples
        for n, point in enumerate(points[:_MOST_PROBE_ROWS])
    ]
    if rows:
        yield table(["Probe", *map(labelled, ("x", "y", "z", *keys))], rows)
