"""Sources of the momentum equations, per unit volume [m/s^2]."""

from stratawake.arrays import Floats, Singles
from stratawake.flow.team import Tile
from stratawake.grid.layout import Strides
from stratawake.grid.metrics import Differences
from stratawake.jit import Index, kernel


@kernel
def pressure_force(
    source: Floats, sink: Singles, p: Floats, damping: float, d: Differences, s: Strides, tile: Tile
) -> None:
    """Start the three sources with -grad p, and the three sinks with the pseudo time step."""
    for i in range(tile.start, tile.stop):
        for m in range(s.x):
            n = i * s.x + m
            source[0, n] = -(p[n + s.x] - p[n]) * d.x_face[i]
            source[1, n] = -(p[n + s.y] - p[n]) * d.y_face[m]
            source[2, n] = -(p[n + s.z] - p[n]) * d.z_face[m]
            sink[0, n] = sink[1, n] = sink[2, n] = damping


@kernel
def add_buoyancy(
    source_w: Floats,
    sink_w: Singles,
    theta: Floats,
    inflow_theta: Floats,
    damping: Floats,
    gravity_per_kelvin: float,
    s: Strides,
    tile: Tile,
) -> None:
    """g (theta - theta_inflow)/T, and a damping of gravity waves [1/s]."""
    for i in range(tile.start, tile.stop):
        for m in range(s.x):
            n = i * s.x + m
            source_w[n] += gravity_per_kelvin * (
                0.5 * (theta[n] + theta[n + s.z]) - inflow_theta[m]
            )
            sink_w[n] += damping[m]


@kernel
def add_coriolis(
    source_u: Floats,
    source_v: Floats,
    u: Floats,
    v: Floats,
    f: float,
    geostrophic_u: float,
    geostrophic_v: float,
    s: Strides,
    tile: Tile,
) -> None:
    """The Coriolis force, with the large-scale pressure gradient that balances it aloft."""
    for n in range(tile.start * s.x, tile.stop * s.x):
        v_at_u = 0.25 * (v[n] + v[n - s.y] + v[n + s.x] + v[n + s.x - s.y])
        u_at_v = 0.25 * (u[n] + u[n + s.y] + u[n - s.x] + u[n - s.x + s.y])
        source_u[n] += f * (v_at_u - geostrophic_v)
        source_v[n] -= f * (u_at_v - geostrophic_u)


@kernel
def add_damping(
    source: Floats,
    sink: Singles,
    field: Floats,
    inflow: Floats,
    rate_along: Floats,
    rate_across: Floats,
    s: Strides,
    tile: Tile,
) -> None:
    """Rayleigh damping towards the inflow, at the larger of a rate by i and one by m [1/s]."""
    for i in range(tile.start, tile.stop):
        for m in range(s.x):
            n, rate = i * s.x + m, max(rate_along[i], rate_across[m])
            source[n] -= rate * (field[n] - inflow[m])
            sink[n] += rate


@kernel
def add_wall_drag(
    source: Floats,
    sink: Singles,
    u: Floats,
    v: Floats,
    drag: float,
    row: Index,
    s: Strides,
    tile: Tile,
) -> None:
    """-drag |U| U in the cells on the ground, where `drag` [1/m] comes from the wall law."""
    for n in range(tile.start * s.x + s.z, tile.stop * s.x, row):
        v_at_u = 0.25 * (v[n] + v[n - s.y] + v[n + s.x] + v[n + s.x - s.y])
        u_at_v = 0.25 * (u[n] + u[n + s.y] + u[n - s.x] + u[n - s.x + s.y])
        rate_u = drag * (u[n] ** 2 + v_at_u**2) ** 0.5
        rate_v = drag * (u_at_v**2 + v[n] ** 2) ** 0.5
        source[0, n] -= rate_u * u[n]
        source[1, n] -= rate_v * v[n]
        sink[0, n] += 2 * rate_u
        sink[1, n] += rate_v


@kernel
def add_curvature(
    source: Floats,
    sink: Singles,
    v: Floats,
    w: Floats,
    eddy_viscosity: Floats,
    molecular: float,
    anisotropy: float,
    d: Differences,
    s: Strides,
    tile: Tile,
) -> None:
    """The terms in 1/r of axisymmetric flow with swirl v and radial velocity w."""
    nu, alpha = eddy_viscosity, anisotropy
    for i in range(tile.start, tile.stop):
        for m in range(s.x):
            n = i * s.x + m
            inverse_r = d.curvature[m]
            stretching = 0.5 * (w[n] + w[n - s.z]) * inverse_r
            hoop = (molecular + alpha * nu[n]) * inverse_r**2
            dnu_dr = d.z_up[m] * (nu[n + s.z] - nu[n]) + d.z_down[m] * (nu[n] - nu[n - s.z])
            source[1, n] -= (stretching + hoop + alpha * dnu_dr * inverse_r) * v[n]
            sink[1, n] += max(stretching, 0.0) + hoop

            inverse_r = d.face_curvature[m]
            swirl = 0.5 * (v[n] + v[n + s.z])
            hoop = (2 * molecular + alpha * (nu[n] + nu[n + s.z])) * inverse_r**2
            source[2, n] += swirl**2 * inverse_r - hoop * w[n]
            sink[2, n] += hoop
