"""The shape of a blade."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stratawake.arrays import Floats
from stratawake.errors import InputError
from stratawake.rotor.polar import Polar, linear_weights


@dataclass(frozen=True, eq=False)
class Blade:
    """Chord [m], twist [°] and a polar at each station.

    `radius` [m] runs along the blade from the hub's centre. All three are linear between
    stations, and level beyond the first and the last.
    """

    radius: Floats
    chord: Floats
    twist: Floats
    polars: tuple[Polar, ...]

    def __post_init__(self) -> None:
        if len(self.radius) < 2:
            raise InputError("a blade needs two stations or more: give its root and its tip")
        backwards = np.flatnonzero(np.diff(self.radius) <= 0)
        if backwards.size:
            before, after = self.radius[backwards[0] : backwards[0] + 2]
            raise InputError(
                f"radius {after:g} follows {before:g}: list each station once, from root to tip"
            )
        if self.radius[0] < 0:
            raise InputError("a radius is negative: measure it from the hub's centre")
        if np.min(self.chord) < 0 or np.max(self.chord) == 0:
            raise InputError(
                f"the chord is {np.min(self.chord):g} at radius "
                f"{self.radius[np.argmin(self.chord)]:g}: give a positive length in metres"
            )

    @cached_property
    def airfoils(self) -> tuple[Polar, ...]:
        """Each polar once, in the order of first use."""
        return tuple(dict.fromkeys(self.polars))

    def chord_at(self, span: Floats) -> Floats:
        """Return the chord [m] at distances from the hub's centre."""
        return np.interp(span, self.radius, self.chord)

    def twist_at(self, span: Floats) -> Floats:
        """Return the twist [°] at distances from the hub's centre."""
        return np.interp(span, self.radius, self.twist)

    def airfoil_shares(self, span: Floats) -> Floats:
        """Return the share of each of `airfoils` in each section, as (span, airfoil)."""
        uses = np.array([[polar is foil for foil in self.airfoils] for polar in self.polars])
        return linear_weights(span, self.radius) @ uses
