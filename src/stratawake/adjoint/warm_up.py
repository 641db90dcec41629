"""Compiling the adjoint's kernels, or loading them from numba's cache, apart from any solve."""

from dataclasses import replace
from functools import cache

import numpy as np

from stratawake.adjoint.equations import Adjoint
from stratawake.flow.pace import Pace
from stratawake.flow.steady import solve_steady
from stratawake.flow.warm_up import tiny_problem


@cache
def warm_up_adjoint() -> None:
    flow = solve_steady(replace(tiny_problem(), turbines=()), max_iterations=1).flow
    with np.errstate(all="ignore"):
        adjoint = Adjoint(flow)
        for _ in range(2):
            adjoint.iterate(Pace())
