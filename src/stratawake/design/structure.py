"""A blade's mass, and its bending as a cantilever."""

from typing import NamedTuple

import numpy as np

from stratawake.arrays import Floats


class Bending(NamedTuple):
    """Moment [N m], deflection [m] and stress at the outer fibre [Pa], along the blade."""

    moment: Floats
    deflection: Floats
    stress: Floats


def blade_mass(radius: Floats, chord: Floats, coefficient: float) -> Floats:
    """Return κ ∫ c² dr [kg] for chords, as (..., station), that are linear between stations."""
    inner, outer = chord[..., :-1], chord[..., 1:]
    return coefficient * (inner**2 + inner * outer + outer**2) / 3 @ np.diff(radius)


def cantilever(
    radius: Floats, load: Floats, inertia: Floats, distance: Floats, youngs_modulus: float
) -> Bending:
    """Bend a beam that is clamped at its first radius under `load` [N/m], as (..., station).

    M(r) = ∫ f(s) (s - r) ds from r to the tip, w'' = M / EI, and the stress is M y / I.
    """
    from scipy.integrate import cumulative_trapezoid

    def from_root(values: Floats) -> Floats:
        return cumulative_trapezoid(values, radius, initial=0)

    def to_tip(values: Floats) -> Floats:
        integral = from_root(values)
        return integral[..., -1:] - integral

    moment = to_tip(to_tip(load))
    deflection = from_root(from_root(moment / (youngs_modulus * inertia)))
    return Bending(moment, deflection, moment * distance / inertia)
