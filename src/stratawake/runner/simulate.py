"""Solve one run of a case, and gather what it has to show."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from stratawake.adjoint.gradient import Watch
from stratawake.adjoint.warm_up import warm_up_adjoint
from stratawake.arrays import Floats
from stratawake.atmosphere.inflow import Inflow
from stratawake.case.build.atmosphere import describe_inflow, stated_wind, wind_direction
from stratawake.case.build.domain import build_frame, probe_points
from stratawake.case.build.ground import describe_terrain, ground_warnings
from stratawake.case.build.problem import build_problem
from stratawake.case.build.site import Site
from stratawake.case.schema.settings import Settings
from stratawake.disk.actuator import Actuator
from stratawake.disk.turbine import Ambient, Turbine, shear_exponent
from stratawake.flow.iteration import Flow
from stratawake.flow.problem import Problem
from stratawake.flow.sampling import Slabs, centred_fields, departures, probe
from stratawake.flow.siting import solve_site
from stratawake.flow.start import Neighbour
from stratawake.flow.steady import Solution
from stratawake.flow.team import Team
from stratawake.flow.warm_up import warm_up
from stratawake.grid.frame import Frame
from stratawake.parallel.world import world
from stratawake.results.losses import efficiencies
from stratawake.rotor import bem
from stratawake.rotor.bladed import BladedRotor
from stratawake.runner.calibration import Calibrations, calibrate_all, calibrated
from stratawake.runner.gradients import UNCONVERGED, Gradient, site_gradient
from stratawake.runner.session import Session
from stratawake.runner.unsteady import History, problem_in_time
from stratawake.runner.warnings import betz_notes, load_warnings, run_warnings


@dataclass(frozen=True)
class Iteration:
    number: int
    error: float
    share: float  # of the run that is done
    state: Callable[[], Mapping[str, Any]]  # what a checkpoint must hold


@dataclass(frozen=True, eq=False, kw_only=True)
class Outcome:
    converged: bool
    iterations: int
    cells: int
    solve_seconds: float
    warnings: list[str]
    notes: list[str]  # on how to read the figures; nothing is amiss
    inflow: dict[str, Any]
    undisturbed: Inflow
    terrain: dict[str, Any]  # the summary's entry of that name, or nothing
    turbines: list[dict[str, Any]]
    farm: dict[str, float]
    yaws: list[float]  # from the grid's x axis; over terrain a rotor turns into the local wind
    probes: dict[str, dict[str, list[float]]]
    history: dict[str, Floats]
    loads: dict[int, dict[str, Floats]]
    series: dict[str, Floats] | None
    frame: Frame
    fields: dict[str, Slabs]
    state: dict[str, Slabs]


def simulate(
    settings: Settings,
    site: Site,
    *,
    threads: int = 1,
    start: Neighbour | None = None,
    on_iteration: Callable[[Iteration], None] | None = None,
    calibrations: Calibrations | None = None,
    on_adjoint: Watch | None = None,
) -> Outcome:
    """`start` is a like run's flow, or this run's own as it was stored.

    With `on_adjoint`, which is told of its iterations, the adjoint gives each turbine a gradient.
    """
    _compile(site, adjoint=on_adjoint is not None)
    if calibrations is None:
        calibrations = calibrate_all([(settings, site)], Session(threads=threads))
    began = time.perf_counter()
    problem, failures = calibrated(build_problem(settings, site), settings, calibrations)
    frame, gradient = build_frame(settings, site), Gradient([], [UNCONVERGED] if on_adjoint else [])
    with Team(threads) as team:
        solution, series = _solve(problem, settings, team, start, on_iteration)
        flow, converged = solution.flow, solution.converged and not failures
        if on_adjoint and converged:
            gradient = site_gradient(flow, site, frame, settings.solver.max_iterations, on_adjoint)
            converged = bool(gradient.by_turbine)
    direction = wind_direction(settings)
    with np.errstate(all="ignore"):  # A diverged run has said so already.
        performances = [actuator.performance(problem.density) for actuator in flow.actuators]
        points = probe_points(settings, frame)
        probes = {
            name: {key: values.tolist() for key, values in probe(flow, at, direction).items()}
            for name, at in points.items()
        }
    warnings = failures + solution.warnings + gradient.warnings + run_warnings(problem, points)
    warnings += ground_warnings(problem, frame)
    turbines, power_coefficients = [], []
    for given, performance, actuator in zip(
        site.turbines, performances, flow.actuators, strict=True
    ):
        turbines.append({"name": given.name, "x": given.x, "y": given.y} | performance.figures)
        if problem.ground:
            turbines[-1] |= site_figures(problem, actuator.turbine, direction)
        free_thrust = np.pi / 8 * problem.density * (given.diameter * actuator.wind) ** 2
        power_coefficients.append(performance.figures["power"] / (free_thrust * actuator.wind))
        found = performance.warnings + load_warnings(flow.problem, actuator)
        warnings += [f"{given.name}: {warning}" for warning in found]
    for turbine, derivatives in zip(turbines, gradient.by_turbine, strict=False):
        turbine["gradient"] = derivatives
    return Outcome(
        converged=converged,
        iterations=solution.iterations,
        cells=problem.grid.cells,
        warnings=warnings,
        notes=betz_notes(problem.turbines, power_coefficients),
        inflow=_inflow(flow) | stated_wind(settings),
        undisturbed=problem.inflow,
        terrain=describe_terrain(problem, site),
        turbines=turbines,
        farm=_farm_figures(site, flow.actuators, turbines),
        yaws=[actuator.turbine.yaw for actuator in flow.actuators],
        probes=probes,
        history={
            "iteration": np.arange(1.0, solution.iterations + 1),
            "change": np.array(solution.changes),
            "error": np.array(solution.errors),
        },
        loads={n: performance.along_span for n, performance in enumerate(performances)},
        series=series,
        frame=frame,
        fields=centred_fields(flow),
        state=departures(flow),
        solve_seconds=time.perf_counter() - began,
    )


def site_figures(problem: Problem, turbine: Turbine, direction: float) -> dict[str, float]:
    """The wind that a turbine would meet if it and all others were gone."""
    assert problem.ground
    (x, y, z), inflow = turbine.hub, problem.inflow
    wind = turbine.ambient or Ambient(
        (float(inflow.speed(z)), 0.0, 0.0),
        float(inflow.tke(z)),
        shear_exponent(heights := turbine.heights, inflow.speed(heights)),
    )
    return {
        "elevation": float(problem.ground.elevation_at(x, y)),
        "ambient_speed": wind.speed,
        "ambient_direction": (direction - wind.heading) % 360,
        "ambient_turbulence_intensity": wind.turbulence_intensity,
        "shear_exponent": wind.shear_exponent,
        "inflow_angle": wind.inclination,
    }


def _farm_figures(
    site: Site, actuators: list[Actuator], figures: list[dict[str, Any]]
) -> dict[str, float]:
    """Only a curve says what a turbine would make alone, and only if it faces the wind."""
    rows = [
        (*placed.turbine.hub[:2], found["power"], float(given.curve.power_at(placed.wind)))
        for given, placed, found in zip(site.turbines, actuators, figures, strict=True)
        if given.curve and not (given.stopped or given.yaw)
    ]
    is_whole = len(rows) == sum(not given.stopped for given in site.turbines)
    return efficiencies(*np.transpose(rows)) if is_whole and len(rows) > 1 else {}


def _compile(site: Site, *, adjoint: bool) -> None:
    warm_up(over_terrain=site.landscape is not None)
    if adjoint:
        warm_up_adjoint()
    for rotor in site.rotors.values():
        if isinstance(rotor.bladed, BladedRotor):
            bem.solve(rotor.bladed, 1.0, annuli=bem.Annuli.of(rotor.bladed, 1))


def _solve(
    problem: Problem,
    settings: Settings,
    team: Team,
    start: Neighbour | None,
    on_iteration: Callable[[Iteration], None] | None,
) -> tuple[Solution, dict[str, Floats] | None]:
    def report(solution: Solution, share: float, state: Callable[[], Mapping[str, Any]]) -> None:
        if on_iteration:
            on_iteration(Iteration(solution.iterations, solution.errors[-1], share, state))

    def settling(solution: Solution) -> None:
        # The error falls by about the same factor in each iteration.
        error = np.clip(np.nan_to_num(solution.errors[-1], nan=1), solution.tolerance, 1)
        share = 0.0 if settings.time else float(np.log(error) / np.log(solution.tolerance))
        report(solution, share, partial(departures, solution.flow))

    problem_at = problem_in_time(problem, settings.time) if settings.time else lambda _: problem
    solution = solve_site(
        problem_at(0.0),
        world().partition(problem.grid),
        team,
        tolerance=settings.solver.tolerance,
        max_iterations=settings.solver.max_iterations,
        start=None if settings.time else start,
        on_iteration=settling,
    )
    if not settings.time or not solution.converged:
        return solution, None
    history = History(solution, problem_at, settings.time)
    if start is not None and "loads" in start.departures:
        history.resume(start.departures)
    history.run(
        settings.solver.max_iterations, lambda: report(solution, history.share, history.checkpoint)
    )
    return solution, history.series()


def _inflow(flow: Flow) -> dict[str, Any]:
    problem = flow.problem
    figures: dict[str, Any] = describe_inflow(problem.inflow, problem.density)
    figures["added_viscosity"] = problem.added_viscosity
    # The largest source that holds each field to the inflow, in its own units per second.
    figures["balance"] = {
        name: float(np.abs(equation.held).max())
        for name, equation in flow.equations.transports.items()
    }
    return figures
