"""The derivatives of lambda times a field's transport that the upwind march leaves out.

With [.] the step across a face, that product is a sum over the faces of

    flow ([lambda] off - mean(lambda) [phi]) - Gamma [lambda] strain

`off` is the carried value of phi less its mean. The strain is the face's area times the gradient of
phi, with its transposed part for a velocity. The march has the derivative by phi of a linear
scheme. Here are those by the velocity and by nu_t, and what the limiter adds to that by phi.
"""

import numpy as np

from stratawake.arrays import Floats, Singles
from stratawake.flow.team import Tile
from stratawake.flow.transport import Transport
from stratawake.grid.layout import X
from stratawake.grid.metrics import Faces, Stencil
from stratawake.jit import Index, kernel, pointwise

Single = np.float32

# The rows of the derivatives
BY = {"u": 0, "v": 1, "w": 2, "eddy_viscosity": 3, "k": 4, "epsilon": 5, "theta": 6}
REACH = 4  # planes: the faces of one write to it, to the one before and to the two behind
_BY_VISCOSITY = BY["eddy_viscosity"]


def add_face_derivatives(
    out: Singles, name: str, multiplier: Singles, eq: Transport, stencil: Stencil, planes: Tile
) -> None:
    """Add what the upper faces of these planes give to the rows of `out`."""
    work = np.empty((7, int(stencil.x.step)), np.float32)
    smooth = eq.smooth_absolute, eq.smooth_relative
    for axis, (velocity, faces) in enumerate(zip((eq.u, eq.v, eq.w), stencil[:3], strict=True)):
        fields = multiplier, eq.phi, velocity, eq.eddy_viscosity
        mixing = eq.molecular, eq.weight_along if axis == X else eq.weight_across
        _add_faces(out, work, axis, BY[name], fields, mixing, smooth, faces, planes)


@pointwise
def limited_slope(upwind: Single, across: Single, smooth: Single) -> tuple[Single, Single, Single]:
    """Van Albada's mean of two differences, as the solver has it, and its derivative by each."""
    product, total = upwind * across, upwind + across
    inverse = np.float32(1) / (upwind * upwind + across * across + (smooth + smooth) * smooth)
    weight = (max(product, np.float32(0)) + smooth * smooth) * inverse
    rising = total * inverse if product > 0 else np.float32(0)
    falling = (total + total) * weight * inverse
    by_upwind = weight + rising * across - falling * upwind
    return total * weight, by_upwind, weight + rising * upwind - falling * across


@kernel
def _add_faces(
    out: Singles,
    work: Singles,
    by_velocity: int,
    by_phi: int,
    fields: tuple[Singles, Floats, Floats, Floats],
    mixing: tuple[float, float],
    smooth: tuple[float, float],
    faces: Faces,
    planes: Tile,
) -> None:
    near, far, corner, line, step = work[0], work[1], work[2], work[3:], faces.step
    given = fields, mixing, smooth, faces
    for i in range(planes.start, planes.stop):
        _differentiate(near, far, corner, line[0], line[1], line[2], line[3], *given, i)
        p = i * np.uintp(len(near))
        _add(out[by_velocity], near, p)
        _add(out[by_velocity], far, p + faces.shift)
        for offset in faces.corners:
            _add(out[_BY_VISCOSITY], corner, p + offset)
        for n in range(np.uintp(4)):
            _add(out[by_phi], line[n], p + n * step - step)


@kernel
def _differentiate(
    by_near: Singles,
    by_far: Singles,
    by_corner: Singles,
    by_first: Singles,
    by_second: Singles,
    by_third: Singles,
    by_fourth: Singles,
    fields: tuple[Singles, Floats, Floats, Floats],
    mixing: tuple[float, float],
    smooth: tuple[float, float],
    faces: Faces,
    i: Index,
) -> None:
    """For each face of a plane: by the velocity at its near and its far node, by nu_t at any of
    its corners, and by phi at the four nodes in line, of which it parts the middle two.
    """
    multiplier, phi, velocity, nu = fields
    single, half, zero = np.float32, np.float32(0.5), np.float32(0)
    step, shift, metric, plane = faces.step, faces.shift, faces.over_plane, np.uintp(len(by_near))
    a, b, c, d = faces.corners[0], faces.corners[1], faces.corners[2], faces.corners[3]
    x, molecular, share = faces.along_x[:, i], mixing[0], 0.25 * mixing[1]
    x0, x1, x2, x3 = x[0], x[1], x[2], x[3]
    for m in range(plane):
        p = i * plane + m
        near_area, far_area, transposed = x0 * metric[0, m], x1 * metric[1, m], x3 * metric[3, m]
        flow = single(velocity[p] * near_area + velocity[p + shift] * far_area)
        gamma = molecular + share * (nu[p + a] + nu[p + b] + nu[p + c] + nu[p + d])
        gradient = x2 * metric[2, m] * (phi[p + step] - phi[p])
        strain = single(gradient + transposed * (velocity[p + shift] - velocity[p]))

        across = single(phi[p + step] - phi[p])
        before, after = single(phi[p] - phi[p - step]), single(phi[p + step + step] - phi[p + step])
        least = single(smooth[0] + smooth[1] * (phi[p] + phi[p + step]))
        slope, by_upwind, by_across = limited_slope(before if flow > 0 else after, across, least)
        off = half * (slope - across if flow > 0 else across - slope)

        jump = multiplier[p + step] - multiplier[p]
        by_flow = jump * off - half * (multiplier[p + step] + multiplier[p]) * across
        stress = jump * single(gamma * transposed)
        by_near[m] = by_flow * single(near_area) + stress
        by_far[m] = by_flow * single(far_area) - stress
        by_corner[m] = -single(share) * jump * strain

        # A linear scheme's slope has half of each difference.
        by_slope = half * abs(flow) * jump
        by_upwind, by_across = by_slope * (by_upwind - half), by_slope * (by_across - half)
        by_before, by_after = (by_upwind, zero) if flow > 0 else (zero, by_upwind)
        by_first[m], by_second[m] = -by_before, by_before - by_across
        by_third[m], by_fourth[m] = by_across - by_after, by_after


@kernel
def _add(out: Singles, part: Singles, at: Index) -> None:
    for m in range(np.uintp(len(part))):
        out[at + m] += part[m]
