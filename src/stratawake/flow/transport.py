"""The transport equation of any field, and its correction by marching downwind.

    U . grad phi = div(Gamma grad phi + transposed stress) + source

The residual is second order, in double precision. The correction that answers it is first order
and single precision: it steers the iteration, and leaves no trace in the converged field.
"""

import math
from typing import NamedTuple

import numpy as np

from stratawake.arrays import Floats, Singles
from stratawake.grid.metrics import Faces, Stencil
from stratawake.jit import Index, kernel, pointwise

# Keeps corrections that die away with distance out of the slow subnormal range.
_FLOOR = 1e-25
_LINK_FLOOR = 1e-10
_RHS, _INVERSE, _DELTA = range(3)
REDUCTIONS = 3
LINE = 16  # singles in a cache line


class Transport(NamedTuple):
    """One field's equation. Sources are per unit volume."""

    phi: Floats
    u: Floats
    v: Floats
    w: Floats  # in the transposed stress
    flux: Floats  # through the z faces: w, less what follows a slope
    eddy_viscosity: Floats
    upright_viscosity: Floats  # that on the z faces, which a slope widens and brings closer
    source: Floats
    sink: Singles  # -d source/d phi, and any damping [1/s]
    held: Floats  # by m: the inflow's own residual, to be subtracted
    molecular: float  # Gamma = molecular + weight eddy_viscosity
    weight_along: float  # on faces normal to x
    weight_across: float  # on the others
    smooth_absolute: float  # the limiter lets differences below absolute + relative phi pass
    smooth_relative: float


class Block(NamedTuple):
    """The rows that one march covers, as values of m. It keeps only the inner ones."""

    start: Index
    stop: Index
    keep_start: Index
    keep_stop: Index
    margin: Index  # the padding either side of a plane's lines
    planes: Index


class Scratch(NamedTuple):
    """Work space for one plane of a block."""

    fluxes: Floats  # (face set, leaving the cell below | entering the cell above, point)
    links: Singles  # (face set, to the cell above | to the cell below, point)
    system: Singles  # (right-hand side | inverse diagonal | correction, point)
    lines: Singles  # (old | new, below | above | value, point)


def scratch_for(block: Block) -> Scratch:
    size = -(-int(block.stop - block.start + 2 * block.margin) // LINE) * LINE
    singles = (_aligned(shape, np.float32) for shape in ((4, 2, size), (3, size), (2, 3, size)))
    return Scratch._make([_aligned((4, 2, size), np.float64), *singles])


def _aligned(shape: tuple[int, ...], kind: type) -> np.ndarray:
    """Zeros that begin a cache line. A vector that straddles two takes twice as long to store."""
    room: np.ndarray = np.zeros(math.prod(shape) + LINE, kind)
    first = -room.ctypes.data % 64 // room.itemsize
    return room[first : first + len(room) - LINE].reshape(shape)


@pointwise
def _van_albada(upwind: float, across: float, smooth: float) -> float:
    """A mean of two successive differences that falls smoothly to zero at an extremum."""
    agreement = max(upwind * across, 0.0) + smooth**2
    return (upwind + across) * agreement / (upwind**2 + across**2 + 2 * smooth**2)


@pointwise
def _flux(
    eq: Transport, p: Index, step: Index, flow: float, conductance: float, transposed: float
) -> tuple[float, float, float, float]:
    """What leaves point p and what enters the next, then their first-order links to each other."""
    phi = eq.phi
    across = phi[p + step] - phi[p]
    before, after = phi[p] - phi[p - step], phi[p + step + step] - phi[p + step]
    smooth = eq.smooth_absolute + eq.smooth_relative * (phi[p] + phi[p + step])
    slope = _van_albada(before if flow > 0 else after, across, smooth)
    deferred = 0.5 * abs(flow) * slope - transposed
    above, below = conductance + max(-flow, 0.0), conductance + max(flow, 0.0)
    return deferred - above * across, deferred - below * across, above, below


@pointwise
def _face_fluxes(
    leaving: Floats,
    entering: Floats,
    to_above: Singles,
    to_below: Singles,
    eq: Transport,
    normal: tuple[Floats, Floats, Floats],
    faces: Faces,
    weight: float,
    i: Index,
    plane: Index,
    start: Index,
    stop: Index,
) -> None:
    """Fill the fluxes through the upper faces of points `start` to `stop` of plane `i`.

    Each is taken less the volume flux times the value in the cell it acts on, so that a uniform
    field has no residual even before the velocity is free of divergence. `normal` holds the
    velocity through these faces, that in the transposed stress, and the eddy viscosity.
    """
    (velocity, stressed, nu), step, shift = normal, faces.step, faces.shift
    x0, x1, x2, x3 = (
        faces.along_x[0, i],
        faces.along_x[1, i],
        faces.along_x[2, i],
        faces.along_x[3, i],
    )
    a, b, c, d = faces.corners[0], faces.corners[1], faces.corners[2], faces.corners[3]
    metric, share, added = faces.over_plane, 0.25 * weight, faces.added[i]
    if not shift:  # The same for a field at the centres, whose faces are whole, in half the loads.
        for n in range(stop - start):
            m = start + n
            p = i * plane + m
            flow = velocity[p] * (x0 + x1) * metric[0, m]
            gamma = eq.molecular + 2 * share * (nu[p] + nu[p + step])
            conductance = (gamma + added) * x2 * metric[2, m]
            found = _flux(eq, p, step, flow, conductance, 0.0)
            leaving[n], entering[n], to_above[n], to_below[n] = found
        return
    for n in range(stop - start):
        m = start + n
        p = i * plane + m
        flow = velocity[p] * x0 * metric[0, m] + velocity[p + shift] * x1 * metric[1, m]
        gamma = eq.molecular + share * (nu[p + a] + nu[p + b] + nu[p + c] + nu[p + d])
        conductance = (gamma + added) * x2 * metric[2, m]
        transposed = gamma * x3 * metric[3, m] * (stressed[p + shift] - stressed[p])
        found = _flux(eq, p, step, flow, conductance, transposed)
        leaving[n], entering[n], to_above[n], to_below[n] = found


@kernel
def _plane_fluxes(eq: Transport, s: Stencil, block: Block, i: Index, work: Scratch) -> None:
    """Fill face sets 2 (y) and 3 (z) from one step before the block, and set i % 2 (x)."""
    f, a, plane = work.fluxes, work.links, s.x.step
    start, stop = block.start, block.stop
    e, along, across = i % np.uintp(2), eq.weight_along, eq.weight_across
    x, y = (eq.u, eq.u, eq.eddy_viscosity), (eq.v, eq.v, eq.eddy_viscosity)
    z = eq.flux, eq.w, eq.upright_viscosity
    _face_fluxes(f[e, 0], f[e, 1], a[e, 0], a[e, 1], eq, x, s.x, along, i, plane, start, stop)
    if s.y.step:
        south = start - s.y.step
        _face_fluxes(f[2, 0], f[2, 1], a[2, 0], a[2, 1], eq, y, s.y, across, i, plane, south, stop)
    # Point 0 is a ghost, so the z faces may start there, one place on in their arrays.
    leaving, entering, above, below = f[3, 0, 1:], f[3, 1, 1:], a[3, 0, 1:], a[3, 1, 1:]
    _face_fluxes(leaving, entering, above, below, eq, z, s.z, across, i, plane, start, stop)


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
    inverse: Singles,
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
        diagonal = neighbours + volume * eq.sink[i * s.x.step + m] + known
        inverse[n] = s.unknown[m] / diagonal
        residual = np.float32(_residual(eq, s, f, i, m, n))
        rhs[n] = residual + a[west, 1, n] * previous[n] + np.float32(_FLOOR) * diagonal


@kernel
def _pose_lines(
    below: Singles,
    above: Singles,
    value: Singles,
    system: Singles,
    along: Singles,
    across: Singles,
    step: Index,
    other: Index,
    block: Block,
) -> None:
    """Write each line along `step` as x = below x_- + above x_+ + value, holding the others."""
    rhs, inverse, delta = system[_RHS], system[_INVERSE], system[_DELTA]
    for n in range(block.stop - block.start):
        d = n + block.margin
        held = across[1, n] * delta[d - other] + across[0, n + other] * delta[d + other]
        below[d] = along[1, n] * inverse[n]
        above[d] = along[0, n + step] * inverse[n]
        value[d] = (rhs[n] + held) * inverse[n]


@kernel
def _reduce_lines(
    new_below: Singles,
    new_above: Singles,
    new_value: Singles,
    old: Singles,
    step: Index,
    block: Block,
) -> None:
    """One step of cyclic reduction: substituting both neighbours doubles each point's reach."""
    below, above, value = old[0], old[1], old[2]
    for d in range(block.margin, block.margin + block.stop - block.start):
        pivot = np.float32(1) / (
            np.float32(1) - below[d] * above[d - step] - above[d] * below[d + step]
        )
        new_below[d] = below[d] * below[d - step] * pivot + np.float32(_LINK_FLOOR)
        new_above[d] = above[d] * above[d + step] * pivot + np.float32(_LINK_FLOOR)
        new_value[d] = (value[d] + below[d] * value[d - step] + above[d] * value[d + step]) * pivot


@kernel
def _solve_lines(
    work: Scratch,
    unknown: Singles,
    along: Singles,
    across: Singles,
    step: Index,
    other: Index,
    block: Block,
) -> None:
    """Improve the plane's correction along every line in the direction of `step`.

    Cyclic reduction vectorises where the Thomas algorithm does not. Diffusion reaches only a few
    cells between planes, so it stops early, and takes the distant points from the last guess.
    """
    old, new, delta = work.lines[0], work.lines[1], work.system[_DELTA]
    _pose_lines(old[0], old[1], old[2], work.system, along, across, step, other, block)
    for _ in range(REDUCTIONS):
        _reduce_lines(new[0], new[1], new[2], old, step, block)
        old, new, step = new, old, step + step
    below, above, value = old[0], old[1], old[2]
    for d in range(block.margin, block.margin + block.stop - block.start):
        value[d] += below[d] * delta[d - step] + above[d] * delta[d + step]
    for n in range(block.stop - block.start):
        delta[n + block.margin] = value[n + block.margin] * unknown[n]


@kernel
def _begin(eq: Transport, s: Stencil, block: Block, work: Scratch) -> None:
    """Prepare to march from the inlet, where nothing is corrected."""
    work.system[_DELTA] = 0
    _plane_fluxes(eq, s, block, np.uintp(1), work)


@kernel
def _form_plane(eq: Transport, s: Stencil, block: Block, i: Index, work: Scratch) -> None:
    rhs, inverse, previous = work.system[_RHS], work.system[_INVERSE], work.system[_DELTA]
    _plane_fluxes(eq, s, block, i, work)
    _assemble(rhs, inverse, previous[block.margin :], work.fluxes, work.links, eq, s, block, i)


@kernel
def _solve_plane(correction: Singles, s: Stencil, block: Block, i: Index, work: Scratch) -> None:
    """Start from the plane before, and make one pass of z lines and one of y lines."""
    unknown, y_links, z_links = s.unknown[block.start :], work.links[2], work.links[3]
    _solve_lines(work, unknown, z_links, y_links, s.z.step, s.y.step, block)
    if s.y.step:
        _solve_lines(work, unknown, y_links, z_links, s.y.step, s.z.step, block)
    delta = work.system[_DELTA]
    for m in range(block.keep_start, block.keep_stop):
        correction[i * s.x.step + m] = delta[m - block.start + block.margin]


@kernel
def _couple(
    work: Scratch, other: Scratch, rate: Singles, s: Stencil, block: Block, i: Index
) -> None:
    """Add the change of source that the latest correction in `other` causes."""
    rhs, delta = work.system[_RHS], other.system[_DELTA]
    for n in range(block.stop - block.start):
        m = block.start + n
        volume = np.float32(s.length[i] * s.section[m])
        rhs[n] += volume * rate[i * s.x.step + m] * delta[n + block.margin]


@kernel
def march(correction: Singles, eq: Transport, s: Stencil, block: Block, work: Scratch) -> None:
    """Fill the block's kept rows of `correction`, plane by plane downwind. Nothing else changes."""
    _begin(eq, s, block, work)
    for i in range(np.uintp(2), block.planes + np.uintp(2)):
        _form_plane(eq, s, block, i, work)
        _solve_plane(correction, s, block, i, work)


@kernel
def march_pair(
    corrections: Singles,
    coupling: Singles,
    eq: tuple[Transport, Transport],
    s: tuple[Stencil, Stencil],
    block: Block,
    work: tuple[Scratch, Scratch],
) -> None:
    """March two equations together, each feeling the other's correction in its source.

    The rows of `coupling` are derivatives of the sources. Two act on the plane before: the first
    source's by its own field, plus its sink, and by the other. The last is the second's by the
    first field.
    """
    _begin(eq[0], s[0], block, work[0])
    _begin(eq[1], s[1], block, work[1])
    for i in range(np.uintp(2), block.planes + np.uintp(2)):
        _form_plane(eq[0], s[0], block, i, work[0])
        _couple(work[0], work[0], coupling[0], s[0], block, i)
        _couple(work[0], work[1], coupling[1], s[0], block, i)
        _solve_plane(corrections[0], s[0], block, i, work[0])
        _form_plane(eq[1], s[1], block, i, work[1])
        _couple(work[1], work[0], coupling[2], s[1], block, i)
        _solve_plane(corrections[1], s[1], block, i, work[1])


@kernel
def residuals(out: Floats, eq: Transport, s: Stencil, block: Block, work: Scratch) -> None:
    """Fill `out` with the residual per unit volume, over all the block's rows and planes."""
    _begin(eq, s, block, work)
    for i in range(np.uintp(2), block.planes + np.uintp(2)):
        _plane_fluxes(eq, s, block, i, work)
        for m in range(block.start, block.stop):
            if s.unknown[m]:
                residual = _residual(eq, s, work.fluxes, i, m, m - block.start)
                out[i * s.x.step + m] = residual / (s.length[i] * s.section[m])
