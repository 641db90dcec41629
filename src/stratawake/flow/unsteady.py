"""Time-accurate runs, by the second-order backward difference."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from stratawake.arrays import Floats, Singles
from stratawake.flow.convergence import Ending, converge
from stratawake.flow.iteration import Flow, Pace
from stratawake.flow.problem import Problem
from stratawake.flow.state import POSITIVE
from stratawake.flow.steady import Solution, ending_warnings


class TimeDerivative:
    """(3 q - 4 q_now + q_before)/(2 dt) of each field's excess q over the inflow.

    Taking the excess lets a scheduled wind change everywhere at once, as it must when the flow
    is incompressible.
    """

    def __init__(self, flow: Flow, step: float) -> None:
        self.state, self.step = flow.state, step
        names = flow.problem.velocities + flow.problem.scalars
        self.now = {name: self._excess(name) for name in names}
        self.before = dict(self.now)  # The flow was steady until t = 0.

    def __call__(self, name: str, source: Floats, sink: Singles) -> None:
        past = (4 * self.now[name] - self.before[name]) / 3
        if name in POSITIVE:  # A shortfall must not outlast the turbulence of a falling wind.
            levels = past.reshape(-1, len(profile := self.state.profiles[name]))
            np.maximum(levels, -0.99 * profile, out=levels)
        source -= 1.5 * (self._excess(name) - past) / self.step
        sink += 1.5 / self.step

    def advance(self) -> None:
        self.before, self.now = self.now, {name: self._excess(name) for name in self.now}

    def _excess(self, name: str) -> Floats:
        return (self.state.block(name) - self.state.profiles[name]).ravel()


def advance_in_time(
    solution: Solution,
    derivative: TimeDerivative,
    problem_at: Callable[[float], Problem],
    steps: range,
    max_iterations: int,
    after_step: Callable[[int], None],
) -> None:
    """Take `steps`, of which step n ends at n dt. The first that does not converge ends the run."""
    flow, given = solution.flow, None
    flow.terms["time"], flow.time_rate = derivative, 1.5 / derivative.step

    def watch(change: float, error: float) -> None:
        solution.changes.append(change)
        solution.errors.append(error)

    for n in steps:
        problem = problem_at(n * derivative.step)
        if problem is not given:
            given = problem
            flow.load(replace(problem, added_viscosity=flow.problem.added_viscosity))
        with np.errstate(all="ignore"):
            ending = converge(
                flow, Pace(), solution.tolerance, max_iterations, watch=watch, patient=True
            )
        if ending is not Ending.CONVERGED:
            solution.converged = False
            solution.warnings += [f"The run stopped at t = {n * derivative.step:g} s."]
            solution.warnings += ending_warnings(ending, solution)
            return
        flow.respond()
        derivative.advance()
        after_step(n)
        for actuator in flow.actuators:
            actuator.review()
