"""Areas and distances for the kernels. They alone tell the three geometries apart.

Every metric is a factor along x times a factor over the cross-wind plane.
"""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stratawake.arrays import Floats, Singles
from stratawake.grid.layout import Axis, Layout, X, Y, Z

# How a quantity varies with height over rough ground, in neutral air.
Shape = Literal["linear", "logarithmic", "inverse"]


class Faces(NamedTuple):
    """The upper faces, in one direction, of a field's control volumes.

    A staggered volume is half of a cell and half of the next, `shift` further on. Rows of the
    two tables: the half areas that carry those cells' volume fluxes [m^2], then the face's area
    over the distance across it, and over the distance along the stagger [m].
    """

    step: np.uintp
    shift: np.uintp
    corners: NDArray[np.uintp]  # offsets of the four cells whose mean is the face's viscosity
    along_x: Floats
    over_plane: Floats
    added: Floats  # by i: a diffusivity that stands for what long cells cannot hold [m^2/s]


class Stencil(NamedTuple):
    """The control volumes of one field."""

    x: Faces
    y: Faces
    z: Faces
    length: Floats  # volume = length[i] section[m]
    section: Floats
    unknown: Singles  # 1 where the field is solved for


class Differences(NamedTuple):
    """Weights [1/m] of the differences in gradients and divergences."""

    x_cell: Floats  # across a cell, from its faces
    y_cell: Floats
    z_cell: Floats
    x_face: Floats  # at a velocity's face, from the cells either side; 0 at walls
    y_face: Floats
    z_face: Floats
    y_up: Floats  # at a centre, of the difference to the next centre and from the one before
    y_down: Floats
    z_up: Floats
    z_down: Floats
    curvature: Floats  # 1/r at centres; 0 on Cartesian grids
    face_curvature: Floats  # 1/r at z faces


def stencil(layout: Layout, stagger: int | None, shape: Shape, *, open_top: bool) -> Stencil:
    """`stagger` is the axis whose faces carry the field, or None for cell centres."""
    length, across, height = layout.volumes(stagger)
    in_y, in_z = layout.unknowns(stagger)
    x, y, z = (_faces(layout, stagger, d, shape, open_top) for d in (X, Y, Z))
    unknown = layout.plane(in_y, in_z).astype(np.float32)
    return Stencil(x, y, z, length, layout.plane(across, height), unknown)


def _faces(layout: Layout, stagger: int | None, normal: int, shape: Shape, open_top: bool) -> Faces:
    factors = [_factors(axis, stagger == d, normal == d) for d, axis in enumerate(layout.axes)]
    z = layout.z
    girth = layout.girth(z.nodes(normal == Z))
    next_girth = np.append(girth[1:], girth[-1]) if stagger == Z else girth
    face_girth = layout.girth(z.nodes((normal == Z) != (stagger == Z)))
    if normal == stagger == Z:
        face_girth = layout.girth(z.centre + z.spacing)
    factors[Z] *= [girth, next_girth, face_girth, face_girth]
    if normal == Z != stagger:
        factors[Z][2] *= _wall_layer_gain(z, shape)
    if normal not in (X, stagger):
        # No stress or diffusion crosses a slip wall, and the ground's come from the wall law.
        # At the sides only a veering inflow's own stress is left, in the transposed part.
        rows = slice(2, 3 if normal == Y else 4)
        factors[normal][rows] *= layout.axes[normal].mask(normal == Y or not open_top)
    factors[X] *= [[0.5], [0.5], [1.0], [float(stagger is not None)]]

    step = layout.strides[normal]
    shift = np.uintp(0) if stagger is None else layout.strides[stagger]
    corners = [step] * 4 if normal == stagger else [0, step, shift, step + shift]
    over_plane = factors[Y][:, layout.held, None] * factors[Z][:, None, :]
    tables = factors[X], over_plane.reshape(4, -1), np.zeros(layout.shape[X])
    return Faces(step, shift, np.array(corners, np.uintp), *tables)


def _factors(axis: Axis, staggered: bool, normal: bool) -> Floats:
    """One axis's share of each row of `Faces`."""
    one = np.ones_like(axis.width)
    if normal:
        inverse_gap = 1 / axis.gap(staggered)
        return np.array([one, one, inverse_gap, inverse_gap if staggered else one])
    if staggered:
        return np.array([axis.width, axis.next_width, axis.spacing, one])
    return np.array([axis.width] * 4)


def _wall_layer_gain(z: Axis, shape: Shape) -> Floats:
    """Factors on vertical conductances that make the neutral log layer an exact solution.

    They are 1 + O((dz/z)^2), so only the lowest cells feel them. Without them k has a spike in
    the second cell.
    """
    gain = np.ones_like(z.centre)
    lower, upper = z.centre[1:-1], z.centre[2:]
    viscosity = (lower + upper) / 2  # proportional to z, as a face sees it
    if shape == "logarithmic":
        gain[1:-1] = (upper - lower) / (viscosity * np.log(upper / lower))
    elif shape == "inverse":
        # The flux of epsilon must feed the sinks, proportional to 1/z^2, of all cells above.
        sinks = np.append((z.width / z.centre**2)[2:-1], 1 / z.face[-2])
        gain[1:-1] = np.cumsum(sinks[::-1])[::-1] * lower * upper / viscosity
    return gain


def differences(layout: Layout, *, rough: bool) -> Differences:
    x, y, z = layout.axes
    y_up, z_up = 0.5 / y.spacing, 0.5 / z.spacing
    z_down = np.roll(z_up, 1)
    if rough:
        # Differences in ln z, one-sided in the first cell, are exact in the log layer.
        log_gap = np.log(z.centre[2:] / z.centre[1:-1])
        z_up[1:-1] = 0.5 / (z.centre[1:-1] * log_gap)
        z_down[2:] = 0.5 / (z.centre[2:] * log_gap)
        z_up[1], z_down[1] = 2 * z_up[1], 0.0
    bent = float(layout.grid.kind == "axisymmetric")
    v_rows, v_levels = layout.unknowns(Y)
    w_rows, w_levels = layout.unknowns(Z)
    return Differences(
        x_cell=1 / x.width,
        y_cell=layout.plane(1 / y.width),
        z_cell=layout.plane(1, 1 / z.width),
        x_face=1 / x.spacing,
        y_face=layout.plane(v_rows / y.spacing, v_levels),
        z_face=layout.plane(w_rows, w_levels / z.spacing),
        y_up=layout.plane(y_up),
        y_down=layout.plane(np.roll(y_up, 1)),
        z_up=layout.plane(1, z_up),
        z_down=layout.plane(1, z_down),
        curvature=layout.plane(1, bent * z.mask() / np.where(bent * z.mask(), z.centre, 1)),
        face_curvature=layout.plane(1, bent * w_levels / np.where(bent * w_levels, z.face, 1)),
    )
