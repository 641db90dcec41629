"""Empirical thrust of a heavily loaded annulus, where momentum theory fails."""

from typing import Literal, NamedTuple

HighInduction = Literal["buhl", "spera", "glauert", "bladed", "burton"]
Quadratic = tuple[float, float, float]  # Coefficients of 1, a and a².


class ThrustLaw(NamedTuple):
    """Above the induction `onset`, C_T = fixed(a) + F scaled(a), in place of 4 F a (1 - a)."""

    onset: float
    scaled: Quadratic
    fixed: Quadratic = (0.0, 0.0, 0.0)


def _tangent(onset: float) -> ThrustLaw:
    """Return the straight line that touches 4 F a (1 - a) at `onset`."""
    return ThrustLaw(onset, (4 * onset**2, 4 * (1 - 2 * onset), 0.0))


# The last three are published for F = 1. Scaling them by F joins them to momentum theory at any F.
THRUST_LAWS: dict[HighInduction, ThrustLaw] = {
    "buhl": ThrustLaw(0.4, (0.0, 4.0, -4.0), (8 / 9, -40 / 9, 50 / 9)),
    "spera": _tangent(0.2),
    # a = 0.143 + √(0.0203 - 0.6427 (0.889 - C_T)), solved for C_T.
    "glauert": ThrustLaw(0.4, (0.889 + (0.143**2 - 0.0203) / 0.6427, -0.286 / 0.6427, 1 / 0.6427)),
    "bladed": ThrustLaw(0.3539, (0.6, 0.61, 0.79)),
    "burton": _tangent(1 - 1.816**0.5 / 2),  # Reaches C_T = 1.816 at a = 1.
}
