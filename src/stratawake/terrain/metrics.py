"""The metrics that a grid gains when it is sheared to follow the ground.

With z = zeta + h(x, y) every volume and area keeps its size, and

    d/dx = D_x - h_x d/dzeta        W = w - u h_x - v h_y

where D is taken along the grid's lines, and W is the flux through its z faces.
"""

from typing import NamedTuple

import numpy as np

from stratawake.arrays import Floats, Singles
from stratawake.atmosphere.inflow import Inflow
from stratawake.grid.layout import Axis, Layout, Z
from stratawake.terrain.ground import Ground


class Slopes(NamedTuple):
    """By point, and the same all the way up a column, so that kernels vectorise."""

    x: Singles  # h_x on the faces of u; 0 at the inlet and the outlet
    y: Singles  # h_y on the faces of v; 0 at the sides


class Weights(NamedTuple):
    """By m. Each pair or triple makes a derivative at a centre [1/m]."""

    flux_y: Singles  # of a flux at the centres before, here and after; none crosses a wall
    flux_z: Singles
    pressure: Singles  # of the differences above and below; one-sided at the ground and the top
    potential: Singles  # the same, as the adjoint of the divergence
    inner: Singles  # 1 on the z faces between two cells
    crossed: Singles  # 1 on those and at the top, where the wind crosses the grid's wavy lid


def padded(layout: Layout, values: Floats) -> Floats:
    """An array (x, y) of the ground's, over all rows. Each ghost repeats the column beside it."""
    return np.pad(values, [(axis.inside.start,) * 2 for axis in layout.axes[:Z]], mode="edge")


def face_slopes(ground: Ground, layout: Layout) -> tuple[Floats, Floats]:
    """h_x and h_y on the upper faces of every column, over all rows."""
    h = padded(layout, ground.elevation)
    along = np.diff(h, axis=0, append=h[-1:]) / layout.x.spacing[:, None]
    return along, np.diff(h, axis=1, append=h[:, -1:]) / layout.y.spacing


def slopes(ground: Ground, layout: Layout) -> Slopes:
    columns = np.array(face_slopes(ground, layout), np.float32)[:, :, layout.held]
    return Slopes._make(np.repeat(columns.reshape(2, -1), layout.shape[Z], axis=1))


def wall_factors(ground: Ground, inflow: Inflow, layout: Layout) -> tuple[Floats, Floats]:
    """By column, the ground's area over that on the map, and u*/U over the inflow's."""
    along, across = face_slopes(ground, layout)
    h_x, h_y = (along + np.roll(along, 1, 0)) / 2, (across + np.roll(across, 1, 1)) / 2
    surface = np.sqrt(1 + h_x**2 + h_y**2)
    grip, first = np.ones_like(surface), layout.z.centre[1]
    if layer := inflow.surface:
        own = None if ground.roughness is None else padded(layout, ground.roughness)
        grip = layer.scaled_speed(first) / layer.wall_law(first / surface, own)
    return surface[:, layout.held].ravel(), grip[:, layout.held].ravel()


def weights(layout: Layout, *, open_top: bool) -> Weights:
    z = layout.z
    inner, inside = z.mask(without_last=True), z.mask()
    below = np.roll(inner, 1)
    flux_z = _flux_weights(z)
    flux_z[1, -2] += open_top / z.width[-2]  # The top cell's own flux leaves through the top.
    gaps = z.spacing, np.roll(z.spacing, 1)
    upper = np.where(below, inner * gaps[1] / (gaps[0] + gaps[1]), inner)  # exact for a parabola
    pressure = upper / gaps[0], below * (1 - upper) / gaps[1]
    potential = inner / (2 * z.width), below / (2 * z.width)

    def by_level(rows: Floats | tuple[Floats, Floats]) -> Singles:
        return np.array([layout.plane(1, row) for row in rows], np.float32)

    return Weights(
        np.array([layout.plane(row) for row in _flux_weights(layout.y)], np.float32),
        by_level(flux_z),
        by_level(pressure),
        by_level(potential),
        *by_level((inner, inside)),
    )


def _flux_weights(axis: Axis) -> Floats:
    upper = axis.mask(without_last=True)
    lower = np.roll(upper, 1)
    return np.array([-lower, upper - lower, upper]) / (2 * axis.width)
