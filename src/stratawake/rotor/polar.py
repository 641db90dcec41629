"""Airfoil polars, and their extension to every angle of attack. Angles are in degrees."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stratawake.arrays import Floats
from stratawake.errors import InputError

THIN_AIRFOIL_SLOPE = 2 * np.pi * np.pi / 180  # Lift per degree.
USUAL_STALL_LIFT = 1.4
REVERSED_LIFT = 0.7  # Share of a plate's lift that an airfoil makes trailing edge first.
_EXTENSION_ANGLES = np.r_[1:45:1.0, 45:90:2.5, 90:181:5.0]


class Curve(NamedTuple):
    """Lift and drag coefficients at one Reynolds number, against rising angle of attack."""

    alpha: Floats
    cl: Floats
    cd: Floats

    @property
    def is_bluff(self) -> bool:
        """Whether this is a cylinder or the like, which never stalls and needs no extension."""
        return self.alpha.size == 1 or not self.cl.any()

    def at(self, alpha: Floats) -> "Curve":
        """Return the curve at other angles: linear between its rows, and level beyond them."""
        cl, cd = (np.interp(alpha, self.alpha, column) for column in (self.cl, self.cd))
        return Curve(alpha, cl, cd)

    def mirrored(self) -> "Curve":
        """Return the curve of the same airfoil upside down."""
        return Curve(-self.alpha[::-1], -self.cl[::-1], self.cd[::-1])

    def extended(self, aspect_ratio: float) -> "Curve":
        """Return the curve from -180° to 180°, continuous with its own rows."""
        if self.is_bluff:
            return self.at(np.union1d(self.alpha, [-180.0, 180.0]))
        cd_max = 1.11 + 0.018 * min(aspect_ratio, 50.0)
        return _extend_upwards(_extend_upwards(self, cd_max).mirrored(), cd_max).mirrored()


def _extend_upwards(curve: Curve, cd_max: float) -> Curve:
    """Continue a curve to 180°: by Viterna and Corrigan (1982) to 90°, then as a flat plate.

    Their formulas are a plate's coefficients, plus the last row's excess over the plate, which
    decays as cos²α / sin α in lift and as cos α in drag.
    """
    if curve.alpha[-1] < 5:  # The decay is singular at 0°, so attached flow carries on to 10°.
        lift = curve.cl[-1] + THIN_AIRFOIL_SLOPE * (10 - curve.alpha[-1])
        lift = min(lift, max(curve.cl[-1], USUAL_STALL_LIFT))
        curve = Curve(*map(np.append, curve, (10.0, lift, curve.cd[-1])))
    alpha = np.append(curve.alpha[-1], _EXTENSION_ANGLES[curve.alpha[-1] < _EXTENSION_ANGLES])
    sin, cos = np.sin(np.radians(alpha)), np.cos(np.radians(alpha))
    forward = alpha < 90
    cl = cd_max * sin * cos * np.where(forward, 1.0, REVERSED_LIFT)
    cd = cd_max * sin**2 + np.where(forward, 0.0, curve.cd.min() * cos**2)
    if forward[0]:
        decay = cos[forward] / cos[0]
        cl[forward] += (curve.cl[-1] - cl[0]) * decay**2 * sin[0] / sin[forward]
        cd[forward] += (curve.cd[-1] - cd[0]) * decay
    return Curve(*map(np.append, curve, (alpha[1:], cl[1:], cd[1:])))


@dataclass(frozen=True, eq=False)
class Polar:
    """The rows of an airfoil's table, in any order, at one or several Reynolds numbers.

    Coefficients are linear in the angle and in the logarithm of the Reynolds number.
    """

    alpha: Floats
    cl: Floats
    cd: Floats
    reynolds: Floats | None = None  # One for each row.
    name: str = ""

    def __post_init__(self) -> None:
        if len(self.alpha) == 0:
            raise InputError("the polar has no rows: give alpha, cl and cd")
        if np.abs(self.alpha).max() > 180:
            raise InputError("alpha lies outside -180 to 180: give it in degrees in that range")
        if np.min(self.cd) < 0:
            raise InputError(
                f"cd is negative at alpha = {self.alpha[np.argmin(self.cd)]:g}: "
                "check the order of the columns"
            )
        if self.reynolds is not None and np.min(self.reynolds) <= 0:
            raise InputError("a Reynolds number is not positive: correct it or drop the column")
        for curve in self.curves:
            repeated = curve.alpha[1:][np.diff(curve.alpha) == 0]
            if repeated.size:
                raise InputError(
                    f"alpha = {repeated[0]:g} has two different rows: remove one, "
                    "or tell them apart with a reynolds column"
                )

    @cached_property
    def reynolds_numbers(self) -> Floats:
        """The Reynolds number of each curve, rising; empty if the table names none."""
        return np.empty(0) if self.reynolds is None else np.unique(self.reynolds)

    @cached_property
    def curves(self) -> tuple[Curve, ...]:
        """The table, split by Reynolds number."""
        rows = np.column_stack([self.alpha, self.cl, self.cd]).astype(float)
        groups = [rows[np.equal(self.reynolds, number)] for number in self.reynolds_numbers]  # type: ignore[arg-type]
        return tuple(Curve(*np.unique(group, axis=0).T) for group in groups or [rows])

    @property
    def alpha_range(self) -> tuple[float, float]:
        """The angles that the table covers at every Reynolds number."""
        ends = [(-180, 180) if c.is_bluff else (c.alpha[0], c.alpha[-1]) for c in self.curves]
        return float(max(low for low, _ in ends)), float(min(high for _, high in ends))

    @property
    def reynolds_range(self) -> tuple[float, float]:
        """The Reynolds numbers it covers. A lone curve stands for half to twice its own."""
        numbers = self.reynolds_numbers
        if numbers.size == 0 or self.curves[0].is_bluff:
            return 0.0, np.inf
        margin = 2 if numbers.size == 1 else 1
        return float(numbers[0] / margin), float(numbers[-1] * margin)

    def weights(self, reynolds: Floats) -> Floats:
        """Return each curve's share at each Reynolds number, as (Reynolds number, curve)."""
        if len(self.curves) == 1:
            return np.ones((len(reynolds), 1))
        return linear_weights(np.log(reynolds), np.log(self.reynolds_numbers))


def linear_weights(points: Floats, knots: Floats) -> Floats:
    """Return the matrix that interpolates from `knots` to `points`, level beyond the ends."""
    return np.column_stack([np.interp(points, knots, unit) for unit in np.eye(len(knots))])
