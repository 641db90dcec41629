"""Making the corrected velocity free of divergence, and the pressure that goes with it."""

import numpy as np

from stratawake.arrays import Floats, Singles
from stratawake.flow.jit import kernel
from stratawake.flow.team import Tile
from stratawake.grid.layout import Strides
from stratawake.grid.metrics import Differences


@kernel
def divergence(
    out: Singles,
    u: Floats,
    v: Floats,
    w: Floats,
    correction: Singles,
    d: Differences,
    s: Strides,
    tile: Tile,
) -> None:
    """Fill `out` with div U* [1/s], where U* is the velocity plus its correction."""
    du, dv, dw = correction[0], correction[1], correction[2]
    for i in range(tile.start, tile.stop):
        for m in range(s.x):
            n = i * s.x + m
            top, bottom = w[n] + dw[n], w[n - s.z] + dw[n - s.z]
            out[n] = (
                ((u[n] + du[n]) - (u[n - s.x] + du[n - s.x])) * d.x_cell[i]
                + ((v[n] + dv[n]) - (v[n - s.y] + dv[n - s.y])) * d.y_cell[m]
                + (top - bottom) * d.z_cell[m]
                + 0.5 * (top + bottom) * d.curvature[m]
            )


@kernel
def project(
    u: Floats,
    v: Floats,
    w: Floats,
    p: Floats,
    correction: Singles,
    phi: Singles,
    imbalance: Singles,
    eddy_viscosity: Floats,
    molecular: float,
    damping: float,
    outlet_mean: float,
    owned: Singles,
    d: Differences,
    s: Strides,
    tile: Tile,
) -> float:
    """Set U = U* - grad phi, and add to p the momentum equation's operator applied to phi.

    Returns the largest change of a velocity in the owned rows.
    """
    largest = np.int32(0)
    for i in range(tile.start, tile.stop):
        for m in range(s.x):
            n = i * s.x + m
            du = correction[0, n] - (phi[n + s.x] - phi[n]) * d.x_face[i]
            dv = correction[1, n] - (phi[n + s.y] - phi[n]) * d.y_face[m]
            dw = correction[2, n] - (phi[n + s.z] - phi[n]) * d.z_face[m]
            u[n] += du
            v[n] += dv
            w[n] += dw
            convection = max(u[n], 0.0) * (phi[n] - phi[n - s.x]) * d.x_face[i - s.z]
            diffusion = (molecular + eddy_viscosity[n]) * imbalance[n]
            p[n] += convection + damping * phi[n] - diffusion - outlet_mean
            # Positive floats order as their bits do, and a maximum of integers vectorises.
            change = np.float32(max(abs(du), abs(dv), abs(dw))) * owned[m]
            largest = max(largest, np.float32(change).view(np.int32))
    return float(np.int32(largest).view(np.float32))
