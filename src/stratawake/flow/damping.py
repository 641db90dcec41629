"""Layers under the top and along the other boundaries, in which gravity waves die out."""

from typing import NamedTuple

import numpy as np

from stratawake.arrays import Floats
from stratawake.flow.problem import Problem
from stratawake.grid.layered import damping_base
from stratawake.grid.layout import Layout, X, Y, Z

_OUTER = 0.5  # of each margin
_LONG = 4  # times the finest; no cell between rotors is longer
_SIDEWAYS = 0.03  # in U times a cell's length beyond that
_MOST_SIDEWAYS = 200  # in U dy^2/wavelength; more spreads beyond the overlap of the march's blocks
_CROSSING = 6.0  # the rate at a side, in U over the width of its layer


class Layers(NamedTuple):
    """Rates [1/s] at which the velocity is drawn to the inflow's. The larger one holds."""

    along: Floats  # by i
    across: Floats  # by m


def has_layers(problem: Problem) -> bool:
    return bool(problem.inflow.cap and problem.open_top and (problem.turbines or problem.terrain))


def damping_layers(problem: Problem, layout: Layout) -> Layers | None:
    if not has_layers(problem):
        return None
    sides = _at_ends(problem, layout, Y) if problem.grid.kind == "3d" else 0.0
    across = np.maximum(layout.plane(sides), layout.plane(1, under_top(problem, layout)))
    return Layers(_at_ends(problem, layout, X), across)


def sideways_mixing(problem: Problem, layout: Layout) -> Floats:
    """By i, a diffusivity across the wind [m^2/s] in the far field's long cells.

    The waves on an inversion swing many times in such a cell, which can only hold their mean.
    """
    excess = np.maximum(layout.x.width - _LONG * layout.x.width.min(), 0)
    assert problem.inflow.cap
    most = _MOST_SIDEWAYS * layout.y.width.min() ** 2 / problem.inflow.cap.wavelength
    return problem.inflow.reference_speed * np.minimum(_SIDEWAYS * excess, most)


def free_space(problem: Problem) -> Floats:
    """The spans along x, y and z that no layer reaches into."""
    grid, spans = problem.grid, []
    for axis in X, Y:
        ends, used = grid.faces[axis][[0, -1]], _occupied(problem, axis)
        spans.append(ends + _OUTER * (used - ends))
    assert problem.inflow.cap
    tips = [turbine.hub[Z] + turbine.diameter for turbine in problem.turbines]
    return np.array(
        [*spans, [0, damping_base(problem.inflow.cap, max([0, *tips]), grid.z_faces[-1])]]
    )


def under_top(problem: Problem, layout: Layout) -> Floats:
    """By level. It rises so gently to N that waves of any length meet a rate that suits them."""
    assert problem.inflow.cap
    base, top = free_space(problem)[Z, 1], problem.grid.z_faces[-1]
    frequency = 2 * np.pi * problem.inflow.speed(top) / problem.inflow.cap.wavelength
    return frequency * np.clip((layout.z.centre - base) / max(top - base, 1e-9), 0, 1) ** 3


def _at_ends(problem: Problem, layout: Layout, axis: int) -> Floats:
    at, rate = layout.axes[axis].centre, np.zeros_like(layout.axes[axis].centre)
    for begin, end in zip(
        free_space(problem)[axis], problem.grid.faces[axis][[0, -1]], strict=True
    ):
        if end != begin:
            depth = np.clip((at - begin) / (end - begin), 0, 1)
            rate += _CROSSING * problem.inflow.reference_speed / abs(end - begin) * depth**2
    return rate


def _occupied(problem: Problem, axis: int) -> Floats:
    """The span of the rotors, and of ground whose height changes along the axis."""
    faces, places = problem.grid.faces[axis], list(problem.hubs[:, axis])
    if ground := problem.terrain:
        steps = np.abs(np.diff(ground.elevation, axis=axis)).max(axis=1 - axis)
        places += list(faces[1:-1][steps > 1e-3 * ground.relief])
    return np.array([min(places), max(places)]) if places else faces[[0, -1]]
