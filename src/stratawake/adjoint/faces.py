"""How the transport of a field answers to the velocity that carries it, and to nu_t.

Over the faces of the field phi with multiplier lambda, and with [.] the step across a face:

    sum of lambda transport = sum of (flow ([lambda] off - mean(lambda) [phi]) - Gamma [lambda] strain)

The face carries phi's mean plus `off`, by the linear scheme that the limiter makes of smooth fields.
The strain is the face's area times the gradient of phi, with its transposed part for a velocity.
"""

import numpy as np

from stratawake.arrays import Floats, Singles
from stratawake.flow.team import Tile
from stratawake.flow.transport import Transport
from stratawake.grid.layout import X
from stratawake.grid.metrics import Faces, Stencil
from stratawake.jit import Index, kernel

BY_VISCOSITY = 3  # the row after those by u, v and w


def add_face_derivatives(
    out: Singles, multiplier: Singles, eq: Transport, stencil: Stencil, tile: Tile
) -> None:
    """Add, over a tile, the derivatives of that sum by u, v, w and nu_t to the rows of `out`."""
    work = np.zeros((3, int(stencil.x.step)), np.float32)
    # The last row of a plane holds ghosts, whose faces would reach into the next plane.
    count = stencil.x.step - stencil.y.step - stencil.z.step
    for axis, velocity in enumerate((eq.u, eq.v, eq.w)):
        faces, weight = stencil[axis], eq.weight_along if axis == X else eq.weight_across
        fields = multiplier, eq.phi, velocity, eq.eddy_viscosity
        mixing = eq.molecular, weight
        _add_faces(out[axis], out[BY_VISCOSITY], *work, *fields, *mixing, faces, count, tile)


@kernel
def _add_faces(
    by_velocity: Singles,
    by_viscosity: Singles,
    by_near: Singles,
    by_far: Singles,
    by_corner: Singles,
    multiplier: Singles,
    phi: Floats,
    velocity: Floats,
    nu: Floats,
    molecular: float,
    weight: float,
    faces: Faces,
    count: Index,
    tile: Tile,
) -> None:
    """A face has the velocity at a near and a far node, `shift` apart, and nu_t at four corners."""
    step, shift, metric, plane = faces.step, faces.shift, faces.over_plane, np.uintp(len(by_near))
    a, b, c, d = faces.corners[0], faces.corners[1], faces.corners[2], faces.corners[3]
    share, start, stop = 0.25 * weight, tile.start * plane, tile.stop * plane
    for i in range(tile.start - np.uintp(1), tile.stop):
        x = faces.along_x[:, i]
        x0, x1, x2, x3 = x[0], x[1], x[2], x[3]
        for m in range(count):
            p = i * plane + m
            across, jump = phi[p + step] - phi[p], multiplier[p + step] - multiplier[p]
            flow = velocity[p] * x0 * metric[0, m] + velocity[p + shift] * x1 * metric[1, m]
            before, after = phi[p] - phi[p - step], phi[p + step + step] - phi[p + step]
            off_mean = 0.25 * (before - across if flow > 0 else across - after)
            by_flow = jump * off_mean - 0.5 * (multiplier[p + step] + multiplier[p]) * across
            gamma = molecular + share * (nu[p + a] + nu[p + b] + nu[p + c] + nu[p + d])
            transposed = x3 * metric[3, m]
            strain = x2 * metric[2, m] * across + transposed * (velocity[p + shift] - velocity[p])
            by_near[m] = by_flow * x0 * metric[0, m] + gamma * jump * transposed
            by_far[m] = by_flow * x1 * metric[1, m] - gamma * jump * transposed
            by_corner[m] = -share * jump * strain
        _add(by_velocity, by_near, i * plane, count, start, stop)
        _add(by_velocity, by_far, i * plane + shift, count, start, stop)
        for corner in faces.corners:
            _add(by_viscosity, by_corner, i * plane + corner, count, start, stop)


@kernel
def _add(out: Singles, part: Singles, at: Index, count: Index, start: Index, stop: Index) -> None:
    """Only within the tile, so that no two threads write to one point."""
    if start <= at < stop:
        for m in range(count):
            out[at + m] += part[m]
