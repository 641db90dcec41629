"""How boldly to iterate. The converged flow does not depend on it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from stratawake.flow.problem import Problem

_QUICKENING = 1.5  # from one pseudo time step to the next, while a start is eased
_WAVELENGTHS = 0.5  # Under an inversion, the wind travels this far in a step.
_ABRUPT = 0.55  # On steeper slopes a first guess is far from the answer.


@dataclass(frozen=True)
class Pace:
    pseudo_time: float = 20.0  # the momentum equations' pseudo time step, in D/U
    relaxation: float = 1.0  # of k and epsilon
    first: float = np.inf  # the first pseudo time step, where it is shorter
    turbulence_time: float = np.inf  # the pseudo time step of k and epsilon
    unmixed: int = 3  # the iterations before Anderson mixing may begin

    def at(self, iteration: int) -> Self:
        """The pace of one iteration, counted from 1."""
        eased = self.first * _QUICKENING ** min(iteration - 1, 100)
        steps = min(eased, self.pseudo_time), min(eased, self.turbulence_time)
        return replace(self, pseudo_time=steps[0], turbulence_time=steps[1])


def paces(problem: Problem) -> list[Pace]:
    """The one to try first, and ever more careful ones."""
    found = _for_ground(problem)
    if not (cap := problem.inflow.cap):
        return found
    # In D/U. Gravity waves take some iterations to spread, and mixing only hinders that.
    longest = _WAVELENGTHS * cap.wavelength / problem.length_scale
    if not problem.terrain:  # Much shorter steps would not carry the waves out of the domain.
        found = [
            replace(pace, pseudo_time=Pace().pseudo_time / 2**n) for n, pace in enumerate(found)
        ]
    return [
        replace(pace, pseudo_time=min(pace.pseudo_time, longest / 2**n), unmixed=unmixed)
        for n, (pace, unmixed) in enumerate(zip(found, (15, 30, 60), strict=True))
    ]


def _for_ground(problem: Problem) -> list[Pace]:
    """Over terrain the wind may travel 0.45/slope^2 half-widths of a hill in a step.

    That is about the most that converges behind ridges of slope 0.3 to 1.
    """
    if not (ground := problem.terrain):
        return [Pace(), Pace(3.0, 0.6), Pace(0.5, 0.3)]
    slope, unit = max(ground.steepest, 1e-3), problem.length_scale
    relief, inflow = ground.relief, problem.inflow
    if inflow.stratification.stable:  # Its wind may be several times as fast at the summits.
        unit *= max(float(inflow.speed(relief + 1)) / inflow.reference_speed, 1)
    cell = float(np.diff(problem.grid.x_faces).min()) / unit
    half_width = np.pi / 2 * relief / slope / unit
    step = max(0.45 * half_width / slope**2, 8 * cell) if half_width else np.inf
    step, first = min(step, Pace().pseudo_time), 1.5 * cell
    is_abrupt = slope > _ABRUPT or ground.canopy_height is not None
    # While a hill's wake is still forming, mixing costs a fifth of each iteration and saves none.
    boldest = Pace(step, 0.7, first) if is_abrupt else Pace(step, 0.85, unmixed=10)
    return [boldest, Pace(step / 3, 0.6, first, step), Pace(step / 9, 0.5, first / 3, step / 9)]
