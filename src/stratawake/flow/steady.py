"""The steady solution, with the remedies for an iteration that fails."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from stratawake.flow.convergence import Ending, Watch, converge
from stratawake.flow.equations import least_turbulence
from stratawake.flow.iteration import Flow
from stratawake.flow.pace import Pace, paces
from stratawake.flow.partition import Partition
from stratawake.flow.problem import Problem
from stratawake.flow.start import Neighbour, start_from_coarser, start_from_neighbour
from stratawake.flow.state import POSITIVE
from stratawake.flow.team import Team
from stratawake.grid.layout import X, Y, Z
from stratawake.rotor.bladed import BladedRotor

# In U D. Heavily loaded rotors have no steady laminar wake, and blades shed too sharp a vortex.
_ADDED_VISCOSITIES = (0.0, 3e-4, 1e-3, 3e-3, 1e-2)
# A site's wind is held while its wakes are solved, so its error cancels in their deficits.
_OF_SITE = 5e-3
_OF_WAVES = 1e-3  # A low hill's gravity waves are hardly larger than that.
_SEPARATING = 0.3  # Behind steeper slopes the flow commonly leaves the ground.


@dataclass
class Solution:
    """A flow, and how it was reached. Only the iterations on its own grid are counted."""

    flow: Flow
    tolerance: float
    converged: bool = False
    changes: list[float] = field(default_factory=list)
    errors: list[float] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def iterations(self) -> int:
        return len(self.changes)

    def record(self, change: float, error: float) -> None:
        self.changes.append(change)
        self.errors.append(error)


def default_tolerance(problem: Problem) -> float:
    """On the error of any velocity, over the inflow's speed. Cheap grids get a tighter one."""
    if not problem.turbines:
        if not problem.terrain:
            return 1e-6
        return _OF_WAVES if problem.inflow.cap else _OF_SITE
    if problem.grid.kind != "3d":
        return 2e-4
    # Short waves on an inversion take long to cross a large farm, and hardly touch its power.
    wider = np.clip(np.sqrt(len(problem.turbines)) / 3, 1, 4) if problem.inflow.cap else 1
    return float(1e-3 * wider)


def solve_steady(
    problem: Problem,
    partition: Partition | None = None,
    team: Team | None = None,
    *,
    tolerance: float | None = None,
    max_iterations: int = 500,
    start: Neighbour | None = None,
    on_iteration: Callable[[Solution], None] | None = None,
    site: Solution | None = None,
) -> Solution:
    """`site` is the same problem solved with no turbines. Its flow is taken over, and held."""
    remedies = _remedies(problem)
    tolerance = tolerance or default_tolerance(problem)
    if site:
        solution, flow = replace(site, tolerance=tolerance), site.flow
        flow.load(replace(remedies[0][0], turbines=()))
        flow.hold()
    else:
        flow = Flow(remedies[0][0], partition or Partition(problem.grid), team or Team())
        solution = Solution(flow, tolerance)

    def watch(change: float, error: float) -> None:
        solution.record(change, error)
        if on_iteration and np.isfinite(error):
            on_iteration(solution)

    if start is not None:
        start_from_neighbour(flow, start)
        remedies.insert(0, remedies[0])  # A start that leads nowhere is dropped before any remedy.
    elif not site:
        start_from_coarser(flow, remedies[0][1])

    with np.errstate(all="ignore"):  # A diverging run is reported below, not by each operation.
        for count, (remedied, pace) in enumerate(remedies, 1):
            if remedied is not flow.problem:
                flow.load(remedied)
            ending = _settle(solution, pace, max_iterations, watch, patient=count == len(remedies))
            if ending in (Ending.CONVERGED, Ending.SPENT) or count == len(remedies):
                break
            if ending is Ending.DIVERGED or (count == 1 and start is not None):
                flow.restart()
    solution.converged = ending is Ending.CONVERGED
    solution.warnings += ending_warnings(ending, solution) + _viscosity_warnings(flow.problem)
    if solution.converged:
        solution.warnings += [w for w in collapse_warnings(flow) if w not in solution.warnings]
    return solution


def _settle(
    solution: Solution, pace: Pace, max_iterations: int, watch: Watch, *, patient: bool
) -> Ending:
    """Converge, and again whenever turbines start or stop in the converged flow."""
    flow = solution.flow
    while True:
        budget = max_iterations - solution.iterations
        ending = converge(flow, pace, solution.tolerance, budget, watch=watch, patient=patient)
        if ending is Ending.DIVERGED:
            return ending
        flow.respond()
        if ending is not Ending.CONVERGED or not sum(a.review() for a in flow.actuators):
            return ending


def _remedies(problem: Problem) -> list[tuple[Problem, Pace]]:
    """What to try, in order. Only added viscosity changes the answer."""
    boldest, *others = paces(problem)
    if problem.closure.turbulent or not problem.turbines:
        return [(problem, pace) for pace in (boldest, *others)]
    bladed = any(isinstance(turbine.rotor, BladedRotor) for turbine in problem.turbines)
    unit = problem.inflow.reference_speed * problem.length_scale
    viscous = [replace(problem, added_viscosity=a * unit) for a in _ADDED_VISCOSITIES[bladed:]]
    return [(p, boldest) for p in viscous] + [(viscous[-1], pace) for pace in others]


def ending_warnings(ending: Ending, solution: Solution) -> list[str]:
    if ending is Ending.CONVERGED:
        return []
    if ending is Ending.DIVERGED:
        return [
            f"The run diverged at iteration {solution.iterations}, and its figures mean nothing. "
            "Check the thrust coefficient, the stability, and any overridden constants."
        ]
    mend = "Raise solver.max_iterations and use --restart."
    if (ground := solution.flow.problem.terrain) and ground.steepest > _SEPARATING:
        mend += " If the error stays, the flow behind the steep slopes may have no steady state."
    return [
        f"Not converged: after {solution.iterations} iterations the error is about "
        f"{solution.errors[-1]:.1e} of the inflow speed, and the tolerance is "
        f"{solution.tolerance:.1e}. {mend}"
    ]


def collapse_warnings(flow: Flow) -> list[str]:
    problem, floor = flow.problem, least_turbulence(flow.problem)
    if not (problem.closure.turbulent and floor):
        return []
    state, own = flow.state, flow.layout.own
    least = min(
        (state.block(name)[own].min(axis=(X, Y)) / state.profiles[name][own[Z]]).min()
        for name in POSITIVE
    )
    if not flow.partition.max(np.array([floor - least]))[0] > 0:
        return []
    cause = "The stable air" if problem.stable else "The forest"
    place, air = ("site", "real air") if problem.terrain else ("wake", "a real wake")
    return [
        f"{cause} kills the turbulence in part of the {place}. There k and epsilon are held "
        f"near {floor:.0%} of the inflow's, and {air} would mix in bursts that this model lacks."
    ]


def _viscosity_warnings(problem: Problem) -> list[str]:
    if not problem.added_viscosity:
        return []
    relative = problem.added_viscosity / (problem.inflow.reference_speed * problem.length_scale)
    return [
        f"A viscosity of {relative:.1g} U D ({problem.added_viscosity:.3g} m²/s) was added to "
        "give the laminar wake a steady state."
    ]
