"""The parts of each closure that depend on height through the undisturbed inflow."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval

from stratawake.arrays import Floats
from stratawake.atmosphere.inflow import Inflow
from stratawake.atmosphere.similarity import phi_eps, phi_h, phi_m
from stratawake.turbulence.closure import Closure

# Alinot (2003), Table VIII, which prints the two unstable ranges swapped.
_POLYNOMIALS = (
    (-2.3, -0.25, (1.765, 17.1346, 19.165, 11.912, 3.821, 0.492)),
    (-0.25, 0.0, (-0.0609, -33.672, -546.880, -3234.06, -9490.792, -11163.202)),
    (0.0, 0.33, (4.181, 33.994, -442.398, 2368.12, -6043.544, 5970.776)),
    (0.33, 2.0, (5.225, -5.269, 5.115, -2.406, 0.435)),
)

Profile = Callable[[Floats], Floats]


def _diffusion(profile: Profile, zeta: Floats, kappa: float) -> Floats:
    """d/dz (nu_t d profile/dz) in the surface layer, in units of u* and |L|."""
    step = 0.01  # in ln z; much smaller, and round-off spoils nested calls
    up, down = np.exp(step / 2), np.exp(-step / 2)

    def flux(at: Floats) -> Floats:
        return kappa / phi_m(at) * (profile(at * up) - profile(at * down)) / step

    return (flux(zeta * up) - flux(zeta * down)) / (step * np.abs(zeta))


def _off_neutral(zeta: Floats) -> Floats:
    """For formulas that are 0/0 in neutral air."""
    return np.copysign(np.maximum(np.abs(zeta), 1e-8), zeta)


def _tke(zeta: Floats, c: Closure) -> Floats:
    """The inflow's k, in units of u*."""
    return np.sqrt(phi_eps(zeta) / (c.c_mu * phi_m(zeta)))


def exact_c_eps3(zeta: Floats) -> Floats:
    """The c_eps3 with which the similarity profiles solve both transport equations."""
    c = Closure()

    def production(at: Floats) -> Floats:
        return phi_m(at) / (c.kappa * np.abs(at))

    def buoyancy(at: Floats) -> Floats:
        return -np.sign(at) * phi_h(at) / (c.kappa * phi_m(at))

    def dissipation(at: Floats) -> Floats:
        transport = _diffusion(lambda z: _tke(z, c), at, c.kappa) / c.sigma_k
        return production(at) + buoyancy(at) + transport

    epsilon = dissipation(zeta)
    transport = _diffusion(dissipation, zeta, c.kappa) / c.sigma_eps
    needed = (c.c_eps2 * epsilon - transport * _tke(zeta, c) / epsilon) / c.c_eps1
    return 1 - (needed - production(zeta)) / buoyancy(zeta)


def alinot_c_eps3(zeta: Floats) -> Floats:
    """Alinot's polynomial, continued outside its range by the function that it fits."""
    values = np.zeros_like(zeta)
    for low, high, coefficients in _POLYNOMIALS:
        inside = (low <= zeta) & (zeta <= high)
        values[inside] = polyval(zeta[inside], coefficients)
    outside = (zeta < _POLYNOMIALS[0][0]) | (zeta > _POLYNOMIALS[-1][1])
    if outside.any():
        values[outside] = exact_c_eps3(zeta[outside])
    return values


def van_der_laan_c_eps3(zeta: Floats, c: Closure) -> Floats:
    """The factor on G in the epsilon equation of van der Laan, Kelly and Sørensen (2017)."""
    zeta = _off_neutral(zeta)
    m, e = phi_m(zeta), phi_eps(zeta)
    f_eps = np.where(zeta < 0, m**2.5 * (1 - 12 * zeta), m**-2.5 * (2 * m - 1))
    return (c.c_eps1 * m - c.c_eps2 * e + (c.c_eps2 - c.c_eps1) * f_eps / np.sqrt(e)) / zeta


def _buoyancy_ratio(c: Closure, zeta: Floats) -> Floats:
    """G/epsilon in the inflow."""
    mixing = phi_h(zeta) / (c.sigma_t * phi_m(zeta)) if c.transports_heat else 1.0
    return -zeta * mixing / phi_eps(zeta)


def limiter_constant(c: Closure, zeta: Floats) -> Floats:
    """C_R of the fP limiter, which has a value only where this exceeds 1."""
    return c.c_r + c.c_b * _buoyancy_ratio(c, zeta)


@dataclass(frozen=True, kw_only=True)
class StabilityTerms:
    """Coefficients at each height, for

    G       = -(g/T) (nu_t/sigma_t) dtheta/dz + shear_buoyancy nu_t |dU/dz|^2 + fixed_buoyancy
    Dk/Dt   = ... + P + G - epsilon - tke_sink
    Deps/Dt = ... + (c_eps1 P + c_eps_g G - c_eps2 epsilon) epsilon/k
    """

    shear_buoyancy: Floats
    fixed_buoyancy: Floats  # m^2/s^3
    tke_sink: Floats  # m^2/s^3
    c_eps_g: Floats
    f_0: Floats  # fP without shear; 1 turns the limiter off
    sigma_0: Floats  # (k/epsilon) |grad U| of the inflow


def stability_terms(c: Closure, inflow: Inflow, z: Floats) -> StabilityTerms:
    zeta = inflow.stratification.zeta(z)
    m, e = phi_m(zeta), phi_eps(zeta)
    shear_buoyancy = fixed_buoyancy = tke_sink = np.zeros_like(z)
    c_eps_g: Floats | float
    if inflow.cap and c.c_eps3 is None:
        c_eps_g = 1 + c.c_eps1 - c.c_eps2  # van der Laan et al. (2023), as recalled
    elif c.transports_heat:
        c_eps_g = c.c_eps1 * (1 - (alinot_c_eps3(zeta) if c.c_eps3 is None else c.c_eps3))
    else:
        c_eps_g = van_der_laan_c_eps3(zeta, c) if c.c_eps3 is None else np.array(c.c_eps3)
        if zeta.any():
            epsilon, buoyancy_ratio = inflow.dissipation(z), _buoyancy_ratio(c, zeta)
            # In unstable air G must not grow with a wake's shear (Baungaard et al. 2022).
            shear_buoyancy = np.where(zeta > 0, -zeta / m, 0.0)
            fixed_buoyancy = np.where(zeta < 0, buoyancy_ratio * epsilon, 0.0)
            # P + G = epsilon in the inflow up to this sink, which also takes the transport of k.
            transport = _diffusion(lambda at: _tke(at, c), _off_neutral(zeta), c.kappa) / c.sigma_k
            tke_sink = epsilon * ((m + c.kappa * np.abs(zeta) * transport) / e + buoyancy_ratio - 1)
    return StabilityTerms(
        shear_buoyancy=shear_buoyancy,
        fixed_buoyancy=fixed_buoyancy,
        tke_sink=tke_sink,
        c_eps_g=np.broadcast_to(c_eps_g, z.shape),
        f_0=1 + m / (e * (limiter_constant(c, zeta) - 1)) if c.limited else np.ones_like(z),
        sigma_0=np.sqrt(m / (c.c_mu * e)),
    )
