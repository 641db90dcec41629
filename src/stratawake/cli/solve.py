"""The commands `run` and `check`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import stratawake
from stratawake.cli.options import (
    NOT_CONVERGED,
    CasePath,
    Json,
    Out,
    Restart,
    Set,
    Threads,
)
from stratawake.cli.printing import print_json, print_table, say, warn
from stratawake.cli.runs import print_turbines, probe_table
from stratawake.parallel.world import world

if TYPE_CHECKING:
    from stratawake.case.load.loader import Case
    from stratawake.results.result import Result

_MOST_COLUMNS = 4
_WIND_LABELS = {
    "speed": "Wind speed (m/s)",
    "height": "  at height (m)",
    "direction": "Wind direction (°)",
    "direction_at_height": "  at that height (°)",
}
_INFLOW_LABELS = {
    "friction_velocity": "Friction velocity (m/s)",
    "roughness_length": "Roughness length (m)",
    "obukhov_length": "Obukhov length (m)",
    "stable_layer_depth": "Stable layer's depth (m)",
    "geostrophic_speed": "Geostrophic speed (m/s)",
    "cross_isobar_angle": "Cross-isobar angle (°)",
    "max_length_scale": "Largest length scale (m)",
    "inversion_height": "Inversion's base (m)",
    "jet_height": "Jet's height (m)",
    "heat_flux": "Heat flux (W/m²)",
    "tke": "k (m²/s²)",
    "turbulence_intensity": "Turbulence intensity",
}


def run(
    case: CasePath,
    out: Out = None,
    overrides: Set = None,
    threads: Threads = None,
    restart: Restart = False,
    gradient: Annotated[
        bool,
        typer.Option("--gradient", help="Add the derivatives of the farm's power by x, y and yaw."),
    ] = False,
    as_json: Json = False,
) -> None:
    """Solve a case, or every run of its sweep."""
    loaded = stratawake.load_case(case, overrides)  # A typing error is refused before slow imports.
    result = stratawake.run(
        loaded, out=out, threads=threads, restart=restart, progress=True, gradient=gradient
    )
    if world().rank > 0:
        return
    if as_json:
        print_json(result.summary)
    else:
        _print_result(loaded, result)
    for line in result.warnings:
        warn(line)
    if not result.converged:
        raise typer.Exit(NOT_CONVERGED)


def _print_result(case: "Case", result: "Result") -> None:
    runs = result.summary["runs"]
    say(result.summary["title"] + "\n")
    print_turbines(runs)
    if probes := probe_table(case, runs):
        if any(run["turbines"] or "terrain" in run for run in runs):
            say()
        print_table(*probes)
    solving = f"{sum(run['seconds']['solve'] for run in runs):.1f} s of solving"
    if len(runs) == 1:
        state = "Converged" if result.converged else "NOT CONVERGED"
        work = f"{runs[0]['iterations']} iterations on {runs[0]['cells']:,} cells"
        say(f"\n{state} after {work} ({solving}).")
    else:
        say(f"\n{sum(run['converged'] for run in runs)} of {len(runs)} runs converged ({solving}).")
    say(f"Results: {result.folder}")
    print_picture(result)


def print_picture(result: "Result") -> None:
    """Name the picture of a lone run, or the one that shows a sweep's wakes together."""
    from stratawake.plot.files import is_ours
    from stratawake.plot.sweep_picture import SWEEP_PICTURE
    from stratawake.results.folder import PICTURE

    first, *others = result.runs
    picture = Path(result.folder or "", SWEEP_PICTURE if others else f"{first.name}/{PICTURE}")
    if is_ours(picture) if others else picture.exists():
        say(f"Picture: {picture}")


def check(case: CasePath, overrides: Set = None, as_json: Json = False) -> None:
    """Validate a case, and print its inflow, grid and memory."""
    found = stratawake.check(stratawake.load_case(case, overrides))
    if world().rank > 0:
        return
    if as_json:
        print_json(found)
        return
    shown = runs = found["runs"]
    if len(runs) > _MOST_COLUMNS:
        shown = [runs[0], max(runs[1:], key=lambda run: run["grid"]["cells"])]
    columns = [_described(run) for run in shown]
    labels = dict.fromkeys(label for column in columns for label in column)
    print_table(
        [found["title"], *(run["name"] if len(runs) > 1 else "" for run in shown)],
        [[label, *(column.get(label, "-") for column in columns)] for label in labels],
    )
    extra = " The first, and the largest of the others, are shown." if shown is not runs else ""
    if any(run["inflow"]["direction"] % 360 != 270 for run in shown):
        say("\nThe grid turns with the wind: its x is downwind, and its y to the left.")
    say(f"\nAll {len(runs)} runs are valid.{extra}" if len(runs) > 1 else "\nThe case is valid.")


def _described(run: dict[str, Any]) -> dict[str, str]:
    inflow, grid = run["inflow"], run["grid"]
    axes = (0, 1, 2) if grid["kind"] == "3d" else (0, 2)
    mebibytes = run["memory_bytes"] / 2**20
    return {
        **{label: f"{inflow[key]:g}" for key, label in _WIND_LABELS.items() if key in inflow},
        **{label: f"{inflow[key]:.4g}" for key, label in _INFLOW_LABELS.items() if key in inflow},
        "Turbines": str(run["turbine_count"]),
        "Grid": " × ".join(str(grid["shape"][axis]) for axis in axes),
        "Cells": f"{grid['cells']:,}",
        "Finest cells (m)": " × ".join(f"{grid['finest'][axis]:.3g}" for axis in axes),
        **{f"Grid {'xyz'[a]} (m)": "{:.7g} to {:.7g}".format(*grid["extent"][a]) for a in axes},
        "Memory": f"{mebibytes / 1024:.1f} GiB" if mebibytes > 1024 else f"{mebibytes:.3g} MiB",
    }
