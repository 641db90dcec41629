"""Iterating until the error is small, and noticing when it will not become so."""

from collections.abc import Callable
from enum import Enum, auto

import numpy as np

from stratawake.flow.anderson import Anderson
from stratawake.flow.iteration import Flow
from stratawake.flow.pace import Pace

_DEPTH, _DEPTH_OVER_TERRAIN = 5, 4  # Terrain needs the memory for its own terms.
_DEPTH_FOR_WAVES = 9  # They slosh to and fro for long, and fewer fields are mixed.
_SLOW = 0.7  # Mixing begins once an iteration leaves more than this part of the change.
_DIVERGED = 20.0  # a change of this many inflow speeds
_PATIENCE = 30  # iterations in which the change must halve; gravity waves get four times as many

Watch = Callable[[float, float], None]  # is told each iteration's change and error


class Ending(Enum):
    CONVERGED = auto()
    DIVERGED = auto()
    STALLED = auto()
    SPENT = auto()  # out of iterations


def estimated_error(changes: list[float]) -> float:
    """The sum of the changes still to come, if they go on falling as the last few did."""
    if changes[-1] < 1e-12:
        return changes[-1]
    if len(changes) < 3:
        return max(*changes, 1.0)
    span = min(len(changes) - 1, 4)
    rate = np.clip((changes[-1] / max(changes[-1 - span], 1e-300)) ** (1 / span), 0.45, 0.9)
    # One lucky iteration must not end the run.
    return float(max(changes[-1], rate * changes[-2]) * rate / (1 - rate))


def converge(
    flow: Flow,
    pace: Pace,
    tolerance: float,
    budget: int,
    *,
    watch: Watch | None = None,
    patient: bool = False,
) -> Ending:
    """A `patient` run never gives up early."""
    speed = flow.problem.inflow.reference_speed
    anderson, wait = None, _PATIENCE * (4 if flow.waves else 1)
    changes: list[float] = []
    for count in range(1, budget + 1):
        now = pace.at(count)
        changes.append(flow.iterate(now))
        diverged = not changes[-1] < _DIVERGED
        error = np.inf if diverged else estimated_error(changes)
        if watch:
            watch(changes[-1], error)
        if diverged:
            return Ending.DIVERGED
        if now.pseudo_time < pace.pseudo_time:
            continue  # Short steps make small changes, and none like those to come.
        if error < tolerance:
            return Ending.CONVERGED
        if count > wait and not patient and min(changes[-wait:]) > min(changes[:-wait]) / 2:
            return Ending.STALLED
        if anderson and count < budget:
            anderson.mix(flow.team, flow.d.tiles)
        elif count >= pace.unmixed and changes[-1] > _SLOW**2 * changes[-3]:
            depth = _DEPTH_OVER_TERRAIN if flow.problem.terrain else _DEPTH
            depth = _DEPTH_FOR_WAVES if flow.waves else depth
            anderson = Anderson(flow.state, flow.partition, depth, speed, tolerance)
    return Ending.SPENT
