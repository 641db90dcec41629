"""Calibrating a problem's curve rotors, each kind once, with the results kept in a cache."""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from hashlib import sha256
from pathlib import Path

import numpy as np
from platformdirs import user_cache_path

from stratawake.case.build.domain import grid_plan
from stratawake.case.build.problem import build_problem, memory_bytes
from stratawake.case.build.site import Site
from stratawake.case.schema.settings import Settings
from stratawake.disk.turbine import Calibration, CurveDisk, Turbine
from stratawake.errors import InputError
from stratawake.flow.calibration import MOMENTUM_THEORY, calibrate
from stratawake.flow.problem import Problem
from stratawake.flow.team import Team
from stratawake.grid.automatic import Margins, automatic_grid
from stratawake.grid.axes import widened
from stratawake.grid.layout import X, Y, Z
from stratawake.runner.loop import Task, Turn, run_tasks
from stratawake.runner.session import Session
from stratawake.runner.store import FLOW_CODE, Key, Store

Calibrations = dict[str, Calibration | None]  # By the name of the lone problem.

# Diameters to the boundaries, which then block a few thousandths of the flow. A strip needs more.
_OPEN_WATER = {"3d": 10.0, "planar": 150.0}
_GROWTH = 1.3
_FAILED = (
    "Not converged: a lone turbine does not converge in this inflow, so its curve cannot be "
    "calibrated. Momentum theory stands in, and the powers are not to be trusted. Check "
    "inflow.obukhov_length, and any constants under [turbulence]."
)


def calibrate_all(runs: Iterable[tuple[Settings, Site]], session: Session) -> Calibrations:
    """Find or make each calibration that these runs need, in the user's cache."""
    lone = {
        name: problem
        for settings, site in runs
        if any(turbine.curve for turbine in site.turbines)
        for name, problem in filter(None, _lone_problems(build_problem(settings, site), settings))
    }
    if not lone:
        return {}
    cache = Path(os.environ.get("STRATAWAKE_CACHE") or user_cache_path("stratawake"))
    store = Store(cache / "calibrations")
    chains = [[_task(key, problem, store)] for key, problem in lone.items()]
    return run_tasks("calibrations", chains, session)


def _task(name: str, lone: Problem, store: Store) -> Task[Calibration | None]:
    key = Key(name, FLOW_CODE)

    def recall() -> Calibration | None:
        with suppress(ValueError, KeyError, TypeError):  # A damaged entry is made anew.
            if record := store.find(name, key):
                return Calibration(**{k: np.array(v, float) for k, v in dict(record.run).items()})
        return None

    def solve(turn: Turn) -> Calibration | None:
        turn.report("solving a lone turbine (a first run also compiles the solver)")
        with Team(turn.threads) as team:
            calibration = calibrate(lone, team, partial(turn.report, "solving a lone turbine"))
        if calibration:
            with suppress(InputError):  # With nowhere to keep it, the next call calibrates again.
                store.keep(name, key, vars(calibration))
        return calibration

    return Task(name, solve, recall, memory=memory_bytes(lone))


def calibrated(
    problem: Problem, settings: Settings, calibrations: Calibrations
) -> tuple[Problem, list[str]]:
    """With a warning if a calibration failed. Its run must then count as unconverged."""
    alone = _lone_problems(problem, settings)
    found = {name: calibrations[name] for name, _ in filter(None, alone)}
    turbines = tuple(
        replace(
            turbine, rotor=replace(turbine.rotor, calibration=found[lone[0]] or MOMENTUM_THEORY)
        )
        if lone and isinstance(turbine.rotor, CurveDisk)
        else turbine
        for turbine, lone in zip(problem.turbines, alone, strict=True)
    )
    return replace(problem, turbines=turbines), [] if all(found.values()) else [_FAILED]


def _lone_problems(problem: Problem, settings: Settings) -> list[tuple[str, Problem] | None]:
    """Name and pose what calibrates each turbine that has a curve. Those of one kind share it."""
    kinds: dict[tuple[object, ...], tuple[str, Problem]] = {}

    def alone(turbine: Turbine) -> tuple[str, Problem] | None:
        if not isinstance(turbine.rotor, CurveDisk):
            return None
        cell = problem.grid.widths_at(np.array(turbine.hub))
        spacings = tuple(float(f"{width:.6g}") for width in cell[:Z])
        body = turbine.diameter, turbine.hub[Z], turbine.rotor.tilt, turbine.nacelle
        kind = (*body, turbine.rotor.loading, spacings)
        if kind not in kinds:
            lone = _lone(problem, settings, turbine, spacings)
            kinds[kind] = _key(lone), lone
        return kinds[kind]

    return [alone(turbine) for turbine in problem.turbines]


def _lone(
    problem: Problem, settings: Settings, turbine: Turbine, spacings: tuple[float, ...]
) -> Problem:
    """The turbine as its curve was measured, among cells like those around it in the problem.

    It stands alone in open flow, faces the wind, and has the curve's tilt.
    """
    assert isinstance(turbine.rotor, CurveDisk)
    turbine = replace(turbine, yaw=0.0, tilt=turbine.rotor.tilt, stopped=False)
    grid, domain = problem.grid, settings.domain
    is_own = (domain.mesh or domain.size) and len(problem.turbines) == 1 and not problem.terrain
    if domain.channel or not is_own:
        turbine = replace(turbine, hub=(0.0, 0.0, turbine.hub[Z]))
        # As many copies in one place get the farm's margins, and so no blockage of their own.
        copies = (turbine,) * (1 if domain.channel or problem.inflow.cap else len(problem.turbines))
        plan = grid_plan(settings, copies, problem.inflow, np.empty((0, 3)))
        if domain.channel:
            plan = replace(plan, banks=None, margins=Margins(side=_OPEN_WATER["3d"]))
        widths = spacings[X] / plan.aspect, spacings[Y]
        along, across = (automatic_grid(replace(plan, spacing=width)) for width in widths)
        levels = along.z_faces if problem.terrain else grid.z_faces
        grid = replace(grid, x_faces=along.x_faces, y_faces=across.y_faces, z_faces=levels)
    lone = replace(problem, grid=grid, turbines=(turbine,), ground=None)
    return _without_lid(lone) if domain.channel else lone


def _without_lid(lone: Problem) -> Problem:
    """Deep water over the same cells. A smooth bed is only another wall, and goes too."""
    (turbine,) = lone.turbines
    room = _OPEN_WATER[lone.grid.kind] * turbine.diameter
    below = 0.0 if lone.rough else room
    faces = widened(lone.grid.z_faces, below, room, _GROWTH)
    hub = turbine.hub[X], turbine.hub[Y], turbine.hub[Z] + below - lone.grid.z_faces[0]
    grid = replace(lone.grid, z_faces=faces - faces[0])
    return replace(lone, grid=grid, turbines=(replace(turbine, hub=hub),), lid=False)


def _key(lone: Problem) -> str:
    """Everything that the ratios depend on. The speed is in it only through f and N."""
    (turbine,), inflow = lone.turbines, lone.inflow
    assert isinstance(turbine.rotor, CurveDisk)
    speed, shape = inflow.reference_speed, inflow.likeness()
    # Viscosity tells only in laminar flow, or where a case has raised it far above a fluid's.
    viscosity = lone.viscosity / (speed * turbine.diameter)
    shape.append(viscosity if viscosity > 1e-5 or not lone.closure.turbulent else 0.0)
    numbers = " ".join(f"{value:.7g}" for value in np.concatenate([shape, *lone.grid.faces]))
    body = replace(turbine, rotor=turbine.rotor.loading)  # type: ignore[arg-type]
    parts = (
        numbers,
        lone.grid.kind,
        lone.closure,
        lone.balance,
        lone.lid,
        body,
    )
    return f"{turbine.diameter:g}m-{sha256(repr(parts).encode()).hexdigest()[:24]}"
