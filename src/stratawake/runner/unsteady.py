"""A time-accurate run: its schedules, its load histories, and going on from a checkpoint."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from stratawake.arrays import Floats
from stratawake.case.schema.flow import Time
from stratawake.disk.turbine import Turbine
from stratawake.flow.iteration import Flow
from stratawake.flow.problem import Problem
from stratawake.flow.sampling import Slabs, departures
from stratawake.flow.start import padded_rows, start_from_departures
from stratawake.flow.steady import Solution
from stratawake.flow.unsteady import TimeDerivative, advance_in_time
from stratawake.rotor.bladed import BladedRotor

_RECORDED = ("power", "thrust", "torque", "disk_speed")


def scheduled(points: list[list[float]] | None, time: float) -> float | None:
    """Linear between points, and level beyond them. At a jump's own time the old value holds."""
    if points is None:
        return None
    times, values = np.transpose(points)
    after = int(np.searchsorted(times, time - 1e-9 * abs(time)))
    pair = slice(max(after - 1, 0), after + 1)
    return float(np.interp(time, times[pair], values[pair]))


def problem_in_time(problem: Problem, time: Time) -> Callable[[float], Problem]:
    """The problem at each time. It is the same object while no schedule moves."""

    @lru_cache(maxsize=1)
    def under(pitch: float | None, rpm: float | None, speed: float | None) -> Problem:
        turbines = tuple(_set(turbine, pitch=pitch, rpm=rpm) for turbine in problem.turbines)
        inflow = problem.inflow if speed is None else problem.inflow.at_speed(speed)
        return replace(problem, turbines=turbines, inflow=inflow)

    return lambda t: under(*(scheduled(points, t) for points in (time.pitch, time.rpm, time.speed)))


def _set(turbine: Turbine, **values: float | None) -> Turbine:
    if not isinstance(turbine.rotor, BladedRotor):
        return turbine
    changes: dict[str, Any] = {name: value for name, value in values.items() if value is not None}
    return replace(turbine, rotor=replace(turbine.rotor, **changes)) if changes else turbine


@dataclass(frozen=True)
class _Whole:
    """A small array that every process has, stored as one piece."""

    values: Floats

    @property
    def shape(self) -> tuple[int, ...]:
        return self.values.shape

    def __iter__(self) -> Iterator[tuple[tuple[slice, ...], Floats]]:
        yield (slice(None),) * self.values.ndim, self.values


class History:
    """Takes a steady solution at t = 0 through time, noting the loads after each step."""

    def __init__(
        self, solution: Solution, problem_at: Callable[[float], Problem], time: Time
    ) -> None:
        self.solution, self.problem_at, self.time = solution, problem_at, time
        self.derivative = TimeDerivative(solution.flow, time.step)
        self.rows = [_loads(solution.flow)]

    @property
    def share(self) -> float:
        """Of the duration that has passed."""
        return min((len(self.rows) - 1) * self.time.step / self.time.duration, 1.0)

    def resume(self, stored: Mapping[str, Any]) -> None:
        """Go on from a `checkpoint`."""
        flow = self.solution.flow
        self.rows = list(stored["loads"][:])
        problem = self.problem_at((len(self.rows) - 1) * self.time.step)
        flow.load(replace(problem, added_viscosity=flow.problem.added_viscosity))
        start_from_departures(flow, stored)
        flow.respond()
        self.derivative = TimeDerivative(flow, self.time.step)
        if "floored_steps" in stored:
            self.derivative.floored_steps = int(stored["floored_steps"][0])
        for name in self.derivative.before:
            self.derivative.before[name] = padded_rows(flow, stored[f"earlier_{name}"]).ravel()
        flow.partition.exchange(list(self.derivative.before.values()))

    def run(self, max_iterations: int, after_step: Callable[[], None]) -> None:
        def note() -> None:
            self.rows.append(_loads(self.solution.flow))
            after_step()

        steps = range(len(self.rows), round(self.time.duration / self.time.step) + 1)
        advance_in_time(
            self.solution, self.derivative, self.problem_at, steps, max_iterations, note
        )

    def checkpoint(self) -> dict[str, Any]:
        flow = self.solution.flow
        earlier = {
            f"earlier_{name}": Slabs(flow.partition, partial(values.reshape, flow.layout.shape))
            for name, values in self.derivative.before.items()
        }
        return (
            departures(flow)
            | earlier
            | {
                "loads": _Whole(np.array(self.rows)),
                "floored_steps": _Whole(np.array([self.derivative.floored_steps], float)),
            }
        )

    def series(self) -> dict[str, Floats]:
        """Times and schedules by step, and loads by (step, turbine)."""
        times = np.arange(len(self.rows), dtype=np.float64) * self.time.step
        series: dict[str, Floats] = {"time": times}
        for name in ("pitch", "rpm", "speed"):
            if points := getattr(self.time, name):
                series[name] = np.array([scheduled(points, t) for t in times])
        return series | dict(zip(_RECORDED, np.moveaxis(np.array(self.rows), 1, 0), strict=True))


def _loads(flow: Flow) -> Floats:
    figures = [actuator.performance(flow.problem.density).figures for actuator in flow.actuators]
    return np.array([[turbine[name] for turbine in figures] for name in _RECORDED])
