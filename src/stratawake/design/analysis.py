"""A flow case solved by BEM alone: each turbine by itself, in the undisturbed wind at its hub."""

import time
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from stratawake.arrays import Floats
from stratawake.case.checks import check_settings, check_site
from stratawake.case.loader import Case, Run
from stratawake.case.schema.base import required
from stratawake.case.schema.flow import Inflow
from stratawake.case.schema.rotors import FixedRotor
from stratawake.case.site import Site, Turbine, load_site
from stratawake.design.plots import RADIUS, WIND_SPEED, Panel, save_panels
from stratawake.errors import InputError
from stratawake.formats.summary import write_summary
from stratawake.formats.table import write_csv
from stratawake.formats.turbine_data import write_turbine_table
from stratawake.rotor.bem import Performance, solve

Columns = dict[str, Any]

CURVE_SPEEDS = np.arange(4, 26) / 10  # Over the case's own speed, where that is not swept.
_TOTALS = ("power", "electrical_power", "thrust", "torque", "thrust_on_air", "torque_on_air")


class Point(NamedTuple):
    """One turbine of one run."""

    run: Run
    turbine: Turbine
    wind_speed: float
    totals: Columns
    state: Performance | None  # Only blades have one.


def analyse_case(case: Case, folder: Path) -> list[dict[str, Any]]:
    """Return the runs of the summary, and write it with tables and pictures."""
    runs, points = [], list[Point]()
    sites: dict[str, Site] = {}
    for run in case.runs:
        start = time.perf_counter()
        with case.named_in_errors(run):
            site = _site(run, sites)
            inflow, speeds = _undisturbed(run, site)
        loaded = time.perf_counter()
        solved = [_point(run, *pair) for pair in zip(site.turbines, speeds, strict=True)]
        seconds = {"solve": time.perf_counter() - loaded, "total": time.perf_counter() - start}
        runs.append(_summary(run, solved, inflow, seconds))
        points += {point.turbine.rotor_name: point for point in reversed(solved)}.values()
    write_turbine_table(folder / "turbines.csv", runs)
    _write_curves(folder, case.title, points)
    _write_loads(folder, case.title, points)
    write_summary(folder / "summary.json", {"title": case.title, "runs": runs})
    return runs


def _site(run: Run, known: dict[str, Site]) -> Site:
    """Load a run's turbines, unless an earlier run had the same."""
    check_settings(run.settings)
    key = run.settings.model_dump_json(include={"domain", "rotors", "turbines", "layout"})
    if key not in known:
        known[key] = load_site(run.settings)
        check_site(run.settings, known[key])
        if not known[key].turbines:
            raise InputError("turbines: there are none to analyse. Add [[turbines]].")
    return known[key]


def _undisturbed(run, site):
    return {}, [run.settings.inflow.speed] * len(site.turbines)


def _point(run: Run, turbine: Turbine, wind_speed: float) -> Point:
    inflow = required(run.settings.inflow, "inflow")
    totals, state = _totals(turbine, np.array(wind_speed), inflow)
    return Point(run, turbine, wind_speed, {k: float(v) for k, v in totals.items()}, state)


def _totals(turbine: Turbine, wind: Floats, inflow: Inflow) -> tuple[Columns, Performance | None]:
    """Return the figures of a summary. Only the wind along the rotor's axis counts."""
    axial = wind * np.cos(np.radians(turbine.yaw)) * np.cos(np.radians(turbine.settings.tilt))
    if turbine.stopped:
        return dict.fromkeys(_TOTALS, 0 * wind) | {"disk_speed": axial}, None
    if turbine.bladed is None:
        return _disk_totals(turbine, axial, inflow.density), None
    state = solve(turbine.bladed, axial, density=inflow.density, viscosity=inflow.viscosity)
    electrical = turbine.bladed.generator_efficiency * state.power
    values = (state.power, electrical, state.thrust, state.torque, state.thrust, state.torque)
    return dict(zip(_TOTALS, values, strict=True)) | {"disk_speed": state.disk_speed}, state


def _disk_totals(turbine: Turbine, speed: Floats, density: float) -> Columns:
    """Apply momentum theory to a rotor with no blades. It has no torque."""
    if isinstance(turbine.settings, FixedRotor):
        coefficient = np.full_like(speed, turbine.settings.thrust_coefficient)
    else:
        coefficient = required(turbine.curve, "curve").thrust_coefficient_at(speed)
    thrust = 0.5 * density * np.pi * turbine.diameter**2 / 4 * speed**2 * coefficient
    disk_speed = speed * (1 + np.sqrt(np.maximum(1 - coefficient, 0))) / 2
    power = thrust * disk_speed if turbine.curve is None else turbine.curve.power_at(speed)
    values = (power, power, thrust, 0 * speed, thrust, 0 * speed)
    return dict(zip(_TOTALS, values, strict=True)) | {"disk_speed": disk_speed}


def _summary(run: Run, points: list[Point], inflow: Columns, seconds: Columns) -> dict[str, Any]:
    turbines = [point.turbine for point in points]
    left_out = {
        "wakes": len(turbines) > 1,
        "the wind across a yawed or tilted rotor": any(t.yaw or t.settings.tilt for t in turbines),
        "nacelles": any(turbine.settings.nacelle for turbine in turbines),
        "the drag of stopped turbines": any(turbine.stopped for turbine in turbines),
        "the channel's blockage": run.settings.domain.channel,
        "[time]": run.settings.time,
    }
    omitted = ", ".join(name for name, present in left_out.items() if present)
    warnings = [f"BEM leaves out {omitted}. Use `stratawake run` for that."] if omitted else []
    for point in points:
        if point.state is not None:
            warnings += point.state.warnings()
        elif (
            _coefficients(point.turbine, point.totals, point.wind_speed, run)["thrust_coefficient"]
            > 1
        ):
            warnings.append("Momentum theory ends at CT = 1. The disk speed is that of CT = 1.")
    return {
        "name": run.name,
        "parameters": run.parameters,
        "converged": all(point.state is None or point.state.solved.all() for point in points),
        "iterations": 0,
        "cells": 0,
        "seconds": seconds,
        "warnings": list(dict.fromkeys(warnings)),
        "inflow": inflow,
        "turbines": [
            {"name": p.turbine.name, "x": p.turbine.x, "y": p.turbine.y, **p.totals}
            | {"free_speed": p.wind_speed}
            for p in points
        ],
        "probes": {},
        "fields": None,
    }


def _coefficients(turbine: Turbine, totals: Columns, speed: Any, run: Run) -> Columns:
    area = turbine.bladed.swept_area if turbine.bladed else np.pi * turbine.diameter**2 / 4
    force = 0.5 * required(run.settings.inflow, "inflow").density * area * speed**2
    return {
        "power_coefficient": totals["power"] / (force * speed),
        "thrust_coefficient": totals["thrust"] / force,
    }


def _write_curves(folder: Path, title: str, points: list[Point]) -> None:
    """Write a curve for each rotor and setting: through the swept speeds, or else around the one."""
    families = defaultdict(list)
    several = len({point.turbine.rotor_name for point in points}) > 1
    for point in points:
        swept = point.run.parameters
        along = ("inflow.speed", "inflow.density") if "inflow.speed" in swept else ()
        words = [f"{k.split('.')[-1]} = {v}" for k, v in swept.items() if k not in along]
        named = [point.turbine.rotor_name] if several or not words else []
        families[", ".join(named + words)].append(point)
    curves = {name: _curve(family) for name, family in families.items()}
    _write_stacked(folder / "power_curve.csv", "curve", curves)
    labels = {
        "power": ("Power (kW)", 1e3),
        "thrust": ("Thrust (kN)", 1e3),
        "power_coefficient": ("Power coefficient", 1.0),
        "thrust_coefficient": ("Thrust coefficient", 1.0),
    }
    save_panels(
        folder / "power_curve.png", title, _panels(curves, "wind_speed", WIND_SPEED, labels)
    )


def _curve(family: list[Point]) -> Columns:
    if len(family) > 1:
        rows = [
            {"wind_speed": p.wind_speed, **p.totals}
            | _coefficients(p.turbine, p.totals, p.wind_speed, p.run)
            for p in sorted(family, key=lambda point: point.wind_speed)
        ]
        return {key: np.array([row[key] for row in rows]) for key in rows[0]}
    run, turbine, speeds = (
        family[0].run,
        family[0].turbine,
        (family[0].wind_speed * CURVE_SPEEDS).round(9),
    )
    totals, _ = _totals(turbine, speeds, required(run.settings.inflow, "inflow"))
    return {"wind_speed": speeds, **totals, **_coefficients(turbine, totals, speeds, run)}


def _write_loads(folder: Path, title: str, points: list[Point]) -> None:
    several = len({point.turbine.rotor_name for point in points}) > 1
    spans = {
        f"{point.run.name}, {point.turbine.name}" if several else point.run.name: _span(point.state)
        for point in points
        if point.state is not None
    }
    if not spans:
        return
    _write_stacked(folder / "loads.csv", "run", spans)
    labels = {
        "normal_force": ("Normal force (N/m)", 1.0),
        "tangential_force": ("Tangential force (N/m)", 1.0),
        "alpha": ("Angle of attack (°)", 1.0),
        "axial_induction": ("Axial induction", 1.0),
    }
    save_panels(folder / "loads.png", title, _panels(spans, "radius", RADIUS, labels))


def _span(state: Performance) -> Columns:
    sections = state.sections
    return {
        "radius": sections.span,
        "chord": sections.chord,
        "twist": sections.twist,
        **{
            k: getattr(state.loads, k)
            for k in ("inflow_angle", "alpha", "reynolds", "cl", "cd", "loss")
        },
        "axial_induction": state.axial_induction,
        "tangential_induction": state.tangential_induction,
        "normal_force": state.normal_force,
        "tangential_force": state.tangential_force,
        "solved": state.solved,
    }


def _panels(
    tables: dict[str, Columns], x: str, x_label: str, labels: dict[str, tuple[str, float]]
) -> list[Panel]:
    return [
        Panel(x_label, label, {name: (t[x], t[key] / unit) for name, t in tables.items()})
        for key, (label, unit) in labels.items()
    ]


def _write_stacked(path: Path, heading: str, tables: dict[str, Columns]) -> None:
    """Write tables of the same columns below one another, each row under its table's name."""
    keys = list(next(iter(tables.values())))
    names = [name for name, table in tables.items() for _ in table[keys[0]]]
    stacked = {key: np.concatenate([table[key] for table in tables.values()]) for key in keys}
    write_csv(path, {heading: names, **stacked})
