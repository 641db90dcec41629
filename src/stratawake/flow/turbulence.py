"""The eddy viscosity, and the sources of k and epsilon."""

from typing import NamedTuple

import numpy as np

from stratawake.arrays import Floats, Singles
from stratawake.flow.team import Tile
from stratawake.grid.layout import Strides
from stratawake.grid.metrics import Differences
from stratawake.jit import Index, kernel, pointwise
from stratawake.terrain.metrics import Slopes

# P changes with this power of k/epsilon: between that at fixed strain and that at fixed stress.
_RESPONSE = 0.35
# The wall law's epsilon is imposed by relaxing to it this many times faster than k decays.
_STIFF = 1e6
_ROWS = 16


class Coefficients(NamedTuple):
    """The closure's constants, then its functions of height by m (see `StabilityTerms`)."""

    c_mu: float
    c_eps1: float
    c_eps2: float
    c_eps4: float
    anisotropy: float
    heat_buoyancy: float  # g/(T sigma_t)
    length_limit: float  # c_eps1 grows by this times k^(3/2)/epsilon (Apsley and Castro 1997)
    ambient_k_source: float  # These two keep the turbulence of the free atmosphere alive.
    ambient_epsilon_source: float
    most_response: float  # the P/epsilon up to which the march follows P's change with k/epsilon
    shear_buoyancy: Floats
    most_shear: Floats  # the |dU/dz|^2 up to which that grows over terrain
    fixed_buoyancy: Floats
    tke_sink: Floats
    c_eps_g: Floats
    f_0: Floats
    shear_weight: Floats  # 4 f0 (f0 - 1)/sigma0^2
    inverse_least_k: Floats  # These four serve `_support`, which acts in stable air or forest.
    inverse_least_epsilon: Floats
    k_support: Floats  # m^2/s^3
    epsilon_support: Floats  # m^2/s^4
    wall_production: Floats  # P/|U|^3 in the cells on rough ground, and 0 elsewhere [1/m]
    wall_dissipation: Floats  # epsilon/k^(3/2) there [1/m]


class Fields(NamedTuple):
    u: Floats
    v: Floats
    w: Floats
    flux: Floats  # through the z faces
    k: Floats
    epsilon: Floats
    theta: Floats
    near_rotor: Floats  # the part of each cell where El Kasmi and Masson's term acts
    wall_speed_cubed: Singles  # over terrain, what the wall law takes for |U|^3


@pointwise
def _eddy_viscosity(
    k: float, epsilon: float, shear_squared: float, c: Coefficients, m: Index
) -> float:
    """c_mu fP k^2/epsilon, with the limiter of van der Laan et al. (2015)."""
    time_scale = k / epsilon
    f_p = 2 * c.f_0[m] / (1 + np.sqrt(1 + c.shear_weight[m] * time_scale**2 * shear_squared))
    return c.c_mu * f_p * k * time_scale


@pointwise
def _support(value: float, inverse_least: float, strength: float) -> tuple[float, float]:
    """A source that sets in smoothly below a least value, and minus its derivative."""
    lack = max(1 - value * inverse_least, 0.0)
    return strength * lack**2, 2 * strength * lack * inverse_least


@pointwise
def _across(
    f: Floats, n: Index, back: Index, step: Index, up: float, down: float
) -> tuple[float, float]:
    """At a centre, the derivative along `step` of a velocity on the faces n and n - back.

    Returns the mean of its values on the two sides of the cell, and half their difference.
    """
    here = f[n] + f[n - back]
    upper = 0.5 * up * (f[n + step] + f[n + step - back] - here)
    lower = 0.5 * down * (here - f[n - step] - f[n - step - back])
    return upper + lower, upper - lower


@kernel
def turbulence_sources(
    source: Floats,
    sink: Singles,
    coupling: Singles,
    eddy_viscosity: Floats,
    shear_squared: Floats,
    f: Fields,
    c: Coefficients,
    h: Slopes | None,
    d: Differences,
    s: Strides,
    tile: Tile,
) -> None:
    """Fill nu_t, |grad U|^2, and the sources and sinks of k (row 0) and epsilon (row 1).

    `coupling` is as `march_pair` takes it. Level ground, with no slopes `h`, is compiled apart.
    """
    u, v, w, theta = f.u, f.v, f.w, f.theta
    # Functions of height are read from their first few rows alone, which then stay in the cache.
    span = np.uintp(_ROWS) * s.y if s.y else s.x
    parts = (s.x + span - s.z) // span
    for part in range(tile.start * parts, tile.stop * parts):
        i, first = part // parts, part % parts * span
        x_up, x_down = 0.5 * d.x_face[i], 0.5 * d.x_face[i - s.z]
        for m in range(min(span, s.x - first)):
            n = i * s.x + first + m
            y_up, y_down, y_cell = d.y_up[first + m], d.y_down[first + m], d.y_cell[first + m]
            u_c, v_c, w_c = (
                0.5 * (u[n] + u[n - s.x]),
                0.5 * (v[n] + v[n - s.y]),
                0.5 * (w[n] + w[n - s.z]),
            )
            du_dx = (u[n] - u[n - s.x]) * d.x_cell[i]
            du_dy, y_spread = _across(u, n, s.x, s.y, y_up, y_down)
            du_dz, z_spread = _across(u, n, s.x, s.z, d.z_up[m], d.z_down[m])
            dv_dx, _ = _across(v, n, s.y, s.x, x_up, x_down)
            dv_dy = (v[n] - v[n - s.y]) * y_cell + w_c * d.curvature[m]
            dv_dz, _ = _across(v, n, s.y, s.z, d.z_up[m], d.z_down[m])
            dw_dx, _ = _across(w, n, s.z, s.x, x_up, x_down)
            dw_dy, _ = _across(w, n, s.z, s.y, y_up, y_down)
            dw_dy -= v_c * d.curvature[m]
            dw_dz = (f.flux[n] - f.flux[n - s.z]) * d.z_cell[m]
            speed_squared = u_c**2 + v_c**2
            upright_shear = du_dz**2 + dv_dz**2
            speed_cubed, surface = speed_squared * np.sqrt(speed_squared), 1.0
            if h is not None:
                h_x, h_y = 0.5 * (h.x[n] + h.x[n - s.x]), 0.5 * (h.y[n] + h.y[n - s.y])
                dw_dz += h_x * du_dz + h_y * dv_dz
                du_dx, dv_dx, dw_dx = du_dx - h_x * du_dz, dv_dx - h_x * dv_dz, dw_dx - h_x * dw_dz
                du_dy, dv_dy, dw_dy = du_dy - h_y * du_dz, dv_dy - h_y * dv_dz, dw_dy - h_y * dw_dz
                surface = np.sqrt(1 + h_x**2 + h_y**2)  # The ground is that much nearer.
                upright_shear = min(upright_shear, c.most_shear[m])
                speed_cubed = f.wall_speed_cubed[n]
            dtheta_dz = d.z_up[m] * (theta[n + s.z] - theta[n]) + d.z_down[m] * (
                theta[n] - theta[n - s.z]
            )

            normal = du_dx**2 + dv_dy**2 + dw_dz**2
            # Mean squares, not squared means, give k all the energy that a thin shear layer loses.
            spread = y_spread**2 + z_spread**2
            shear = (
                spread + normal + du_dy**2 + du_dz**2 + dv_dx**2 + dv_dz**2 + dw_dx**2 + dw_dy**2
            )
            strain = (
                spread
                + (du_dy + dv_dx) ** 2
                + (du_dz + dw_dx) ** 2
                + c.anisotropy * (2 * normal + (dv_dz + dw_dy) ** 2)
            )
            k, epsilon = f.k[n], f.epsilon[n]
            nu = _eddy_viscosity(k, epsilon, shear, c, m)

            at_wall = c.wall_production[m] * speed_cubed
            on_wall = c.wall_production[m] > 0
            production = at_wall if on_wall else nu * strain
            buoyancy = (
                -c.heat_buoyancy * nu * dtheta_dz
                + c.shear_buoyancy[m] * nu * upright_shear
                + c.fixed_buoyancy[m]
            )
            inverse_k = 1 / k
            omega = epsilon * inverse_k
            gain = c.c_eps1 * production + c.c_eps_g[m] * buoyancy
            rotor_term = c.c_eps4 * f.near_rotor[n] * production**2 * inverse_k
            length_term = c.length_limit * np.sqrt(k) * production
            k_support, k_rate = _support(k, c.inverse_least_k[m], c.k_support[m])
            epsilon_support, epsilon_rate = _support(
                epsilon, c.inverse_least_epsilon[m], c.epsilon_support[m]
            )
            source_k = production + buoyancy - epsilon - c.tke_sink[m] + k_support
            source_epsilon = (gain - c.c_eps2 * epsilon) * omega + rotor_term + epsilon_support
            source_k += c.ambient_k_source
            source_epsilon += length_term + c.ambient_epsilon_source

            # The derivatives of these sources, which only steer the iteration.
            steering = min(production, c.most_response * epsilon)
            response = 0.0 if on_wall else _RESPONSE * steering * inverse_k
            rate = gain * inverse_k - c.c_eps1 * response
            sink_epsilon = max(2 * c.c_eps2 * omega - rate, c.c_eps2 * omega) + epsilon_rate
            epsilon_by_k = max(c.c_eps2 * omega - rate, 0.0) * omega
            sink_epsilon += _RESPONSE * length_term / epsilon
            epsilon_by_k += (0.5 + _RESPONSE) * length_term * inverse_k
            if on_wall:
                sink_epsilon, epsilon_by_k = _STIFF * omega, 1.5 * _STIFF * omega**2
                by_wall_law = surface * c.wall_dissipation[m] * k * np.sqrt(k)
                source_epsilon = sink_epsilon * (by_wall_law - epsilon)
            source[0, n], source[1, n] = source_k, source_epsilon
            sink[0, n] = omega + max(-buoyancy, 0.0) * inverse_k + k_rate
            sink[1, n] = sink_epsilon
            coupling[0, n] = omega + response
            coupling[1, n] = -1 - response * k / epsilon
            coupling[2, n] = epsilon_by_k
            eddy_viscosity[n] = nu
            shear_squared[n] = shear


@kernel
def update_turbulence(
    k: Floats,
    epsilon: Floats,
    eddy_viscosity: Floats,
    correction: Singles,
    shear_squared: Floats,
    relaxation: float,
    owned: Singles,
    c: Coefficients,
    s: Strides,
    tile: Tile,
) -> float:
    """Apply the corrections, within ratios that keep k and epsilon positive, and renew nu_t.

    Returns the largest relative correction of k in the owned rows.
    """
    largest = np.int32(0)
    for i in range(tile.start, tile.stop):
        for m in range(s.x):
            n = i * s.x + m
            change = correction[0, n] / k[n]
            k[n] *= min(max(1 + relaxation * change, 0.5), 3.0)
            relaxed = epsilon[n] + relaxation * correction[1, n]
            epsilon[n] = min(max(relaxed, 0.5 * epsilon[n]), 4 * epsilon[n])
            eddy_viscosity[n] = _eddy_viscosity(k[n], epsilon[n], shear_squared[n], c, m)
            # Positive floats order as their bits do, and a maximum of integers vectorises.
            largest = max(largest, np.float32(abs(change) * owned[m]).view(np.int32))
    return float(np.int32(largest).view(np.float32))
