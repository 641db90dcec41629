"""The transport equation of any field, and its correction by marching downwind.

    U . grad phi = div(Gamma grad phi + transposed stress) + source

The residual is second order, in double precision. The correction that answers it is first order
and single precision: it steers the iteration, and leaves no trace in the converged field.
"""

from typing import NamedTuple

import numpy as np

from stratawake.arrays import Floats, Singles
from stratawake.flow.jit import Index, kernel, pointwise
from stratawake.grid.metrics import Faces, Stencil

# Keeps corrections that die away with distance out of the slow subnormal range.
_FLOOR = 1e-25


class Transport(NamedTuple):
    """One field's equation. Sources are per unit volume."""

    phi: Floats
    u: Floats
    v: Floats
    w: Floats
    eddy_viscosity: Floats
    source: Floats
    sink: Singles  # -d source/d phi, and any damping [1/s]
    held: Floats  # by m: the inflow's own residual, to be subtracted
    molecular: float  # Gamma = molecular + eddy_viscosity/sigma
    sigma: float
    smooth_absolute: float  # the limiter lets differences below absolute + relative phi pass
    smooth_relative: float


class Block(NamedTuple):
    """The rows that one march covers, as values of m. It keeps only the inner ones."""

    start: Index
    stop: Index
    keep_start: Index
    keep_stop: Index
    row: Index  # points in a row
    planes: Index


class Scratch(NamedTuple):
    """Work space for one plane of a block."""

    fluxes: Floats  # (face set, leaving the cell below | entering the cell above, point)
    links: Singles  # (face set, to the cell above | to the cell below, point)
    system: Singles  # (right-hand side | diagonal | correction | two for elimination, point)


def scratch_for(block: Block) -> Scratch:
    size = int(block.stop - block.start + 2 * block.row)
    return Scratch(
        np.zeros((4, 2, size)), np.zeros((4, 2, size), np.float32), np.zeros((5, size), np.float32)
    )


@pointwise
def _van_albada(upwind: float, across: float, smooth: float) -> float:
    """A mean of two successive differences that falls smoothly to zero at an extremum."""
    agreement = max(upwind * across, 0.0) + smooth**2
    return (upwind + across) * agreement / (upwind**2 + across**2 + 2 * smooth**2)


@kernel
def _face_fluxes(
    leaving: Floats,
    entering: Floats,
    to_above: Singles,
    to_below: Singles,
    eq: Transport,
    velocity: Floats,
    faces: Faces,
    i: Index,
    plane: Index,
    start: Index,
    stop: Index,
) -> None:
    """Fill the fluxes through the upper faces of points `start` to `stop` of plane `i`.

    Each is taken less the volume flux times the value in the cell it acts on, so that a uniform
    field has no residual even before the velocity is free of divergence.
    """
    phi, nu, step, shift = eq.phi, eq.eddy_viscosity, faces.step, faces.shift
    x0, x1, x2, x3 = (
        faces.along_x[0, i],
        faces.along_x[1, i],
        faces.along_x[2, i],
        faces.along_x[3, i],
    )
    a, b, c, d = faces.corners[0], faces.corners[1], faces.corners[2], faces.corners[3]
    metric, share = faces.over_plane, 0.25 / eq.sigma
    for n in range(stop - start):
        m = start + n
        p = i * plane + m
        flow = velocity[p] * x0 * metric[0, m] + velocity[p + shift] * x1 * metric[1, m]
        gamma = eq.molecular + share * (nu[p + a] + nu[p + b] + nu[p + c] + nu[p + d])
        conductance = gamma * x2 * metric[2, m]
        transposed = gamma * x3 * metric[3, m] * (velocity[p + shift] - velocity[p])

        across = phi[p + step] - phi[p]
        before, after = phi[p] - phi[p - step], phi[p + step + step] - phi[p + step]
        smooth = eq.smooth_absolute + eq.smooth_relative * (phi[p] + phi[p + step])
        slope = _van_albada(before if flow > 0 else after, across, smooth)
        deferred = 0.5 * abs(flow) * slope - transposed

        above, below = conductance + max(-flow, 0.0), conductance + max(flow, 0.0)
        leaving[n] = deferred - above * across
        entering[n] = deferred - below * across
        to_above[n] = above
        to_below[n] = below


@kernel
def _plane_fluxes(eq: Transport, s: Stencil, block: Block, i: Index, work: Scratch) -> None:
    """Fill face sets 2 (y) and 3 (z) from one step before the block, and set i % 2 (x)."""
    f, a, plane = work.fluxes, work.links, s.x.step
    start, stop = block.start, block.stop
    e = i % np.uintp(2)
    _face_fluxes(f[e, 0], f[e, 1], a[e, 0], a[e, 1], eq, eq.u, s.x, i, plane, start, stop)
    if s.y.step:
        south = start - s.y.step
        _face_fluxes(f[2, 0], f[2, 1], a[2, 0], a[2, 1], eq, eq.v, s.y, i, plane, south, stop)
    # Point 0 is a ghost, so the z faces may start there, one place on in their arrays.
    _face_fluxes(
        f[3, 0, 1:], f[3, 1, 1:], a[3, 0, 1:], a[3, 1, 1:], eq, eq.w, s.z, i, plane, start, stop
    )


@pointwise
def _residual(eq: Transport, s: Stencil, f: Floats, i: Index, m: Index, n: Index) -> float:
    east, west = i % np.uintp(2), (i + s.z.step) % np.uintp(2)
    return (
        (f[west, 1, n] - f[east, 0, n])
        + (f[2, 1, n] - f[2, 0, n + s.y.step])
        + (f[3, 1, n] - f[3, 0, n + s.z.step])
        + (eq.source[i * s.x.step + m] - eq.held[m]) * s.length[i] * s.section[m]
    )


@kernel
def _assemble(
    rhs: Singles,
    diagonal: Singles,
    previous: Singles,
    f: Floats,
    a: Singles,
    eq: Transport,
    s: Stencil,
    block: Block,
    i: Index,
) -> None:
    """Form one plane's system. The unknown correction downwind is taken to equal this plane's."""
    east, west = i % np.uintp(2), (i + s.z.step) % np.uintp(2)
    for n in range(block.stop - block.start):
        m = block.start + n
        backflow = max(a[east, 0, n] - a[east, 1, n], np.float32(0))
        neighbours = a[west, 1, n] + backflow + a[2, 1, n] + a[2, 0, n + s.y.step]
        neighbours += a[3, 1, n] + a[3, 0, n + s.z.step]
        volume = np.float32(s.length[i] * s.section[m])
        known = np.float32(1) - s.unknown[m]
        diagonal[n] = neighbours + volume * eq.sink[i * s.x.step + m] + known
        residual = np.float32(_residual(eq, s, f, i, m, n))
        rhs[n] = residual + a[west, 1, n] * previous[n] + np.float32(_FLOOR) * diagonal[n]


@kernel
def _solve_lines(
    delta: Singles,
    factor: Singles,
    reduced: Singles,
    rhs: Singles,
    diagonal: Singles,
    unknown: Singles,
    along: Singles,
    across: Singles,
    row: Index,
    step: Index,
    other: Index,
    count: Index,
) -> None:
    """Solve every line of a plane in the direction of `step`, by the Thomas algorithm.

    Neighbours in the `other` direction keep their values. `delta`, `factor` and `reduced` are
    padded with one `row` either side.
    """
    one = np.uintp(1)
    for n in range(count):
        d = n + row
        reduced[d] = (
            rhs[n] + across[1, n] * delta[d - other] + across[0, n + other] * delta[d + other]
        )
    if step == one:
        for k in range(row):
            for n in range(k, count, row):
                _eliminate(factor, reduced, diagonal, unknown, along, n, n + row, one)
        for k in range(one, row):
            for d in range(row + row - one - k, count + row, row):
                delta[d] = reduced[d] + factor[d] * delta[d + one]
    else:
        for n in range(count):
            _eliminate(factor, reduced, diagonal, unknown, along, n, n + row, row)
        for n in range(count):
            d = count + row - one - n
            delta[d] = reduced[d] + factor[d] * delta[d + row]


@pointwise
def _eliminate(
    factor: Singles,
    reduced: Singles,
    diagonal: Singles,
    unknown: Singles,
    links: Singles,
    n: Index,
    d: Index,
    step: Index,
) -> None:
    pivot = unknown[n] / (diagonal[n] - links[1, n] * factor[d - step])
    factor[d] = links[0, n + step] * pivot
    reduced[d] = (reduced[d] + links[1, n] * reduced[d - step]) * pivot


@kernel
def march(correction: Singles, eq: Transport, s: Stencil, block: Block, work: Scratch) -> None:
    """Fill the block's kept rows of `correction`, plane by plane downwind. Nothing else changes.

    Each plane starts from the one before, and gets one pass of z lines and one of y lines.
    """
    rhs, diagonal, delta = work.system[0], work.system[1], work.system[2]
    factor, reduced = work.system[3], work.system[4]
    unknown, row, count = s.unknown[block.start :], block.row, block.stop - block.start
    y_links, z_links, one = work.links[2], work.links[3], np.uintp(1)
    delta[:] = 0
    _plane_fluxes(eq, s, block, one, work)
    for i in range(np.uintp(2), block.planes + np.uintp(2)):
        _plane_fluxes(eq, s, block, i, work)
        _assemble(rhs, diagonal, delta[row:], work.fluxes, work.links, eq, s, block, i)
        _solve_lines(
            delta,
            factor,
            reduced,
            rhs,
            diagonal,
            unknown,
            z_links,
            y_links,
            row,
            one,
            s.y.step,
            count,
        )
        if s.y.step:
            _solve_lines(
                delta,
                factor,
                reduced,
                rhs,
                diagonal,
                unknown,
                y_links,
                z_links,
                row,
                row,
                one,
                count,
            )
        for m in range(block.keep_start, block.keep_stop):
            correction[i * s.x.step + m] = delta[m - block.start + row]


@kernel
def first_residual(out: Floats, eq: Transport, s: Stencil, block: Block, work: Scratch) -> None:
    """Fill `out`, by m, with the residual per unit volume in the first plane."""
    i = np.uintp(2)
    _plane_fluxes(eq, s, block, np.uintp(1), work)
    _plane_fluxes(eq, s, block, i, work)
    for m in range(block.start, block.stop):
        if s.unknown[m]:
            residual = _residual(eq, s, work.fluxes, i, m, m - block.start)
            out[m] = residual / (s.length[i] * s.section[m])
