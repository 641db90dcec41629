"""A measured or simulated profile, and the rules that complete it from the ground to any height."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from stratawake.arrays import Floats
from stratawake.atmosphere.inversion import Inversion
from stratawake.atmosphere.similarity import GRAVITY

LOG_LAW_TOP = 1000.0  # m: a profile that ends lower gains speed up to here
STEEPEST_LAPSE = 0.01  # K/m: what is steeper is a thin layer, and no free atmosphere
WIDEST_TURN = 75.0  # degrees: the wind must enter through the inlet at every height
LEAST_TKE = 1e-6  # in U^2
_CRITICAL_RICHARDSON = 0.2
_WALL_REACH = 8.0
_HIGHEST, _RATIO = 3e4, 1.1  # m, and from each added height to the next
_TOP_PART, _LOW_PART = 2 / 3, 3.0  # of the last height and of the first: where slopes are fitted
_LEAST_RISE, _SCATTERS = 0.25, 6.0  # K, and median deviations: 4 sigma of a normal noise
_LEAST_STEP, _HIGHEST_STEP, _THINNEST_STEP = 0.2, 5000.0, 10.0  # K, m, m


class Levels(NamedTuple):
    """A quantity at the rising heights where it is known. Between them it is linear in ln z."""

    heights: Floats
    values: Floats

    def at(self, z: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.log(z), np.log(self.heights), self.values))

    @property
    def top(self) -> float:
        return float(self.heights[-1])


@dataclass(frozen=True, eq=False, kw_only=True)
class Sounding:
    """What a file states. Every height is above the ground, and every speed above 0."""

    speed: Levels
    direction: Levels | None = None  # from north, with no jump at 360°
    tke: Levels | None = None
    temperature: Levels | None = None  # potential [K]
    roughness_length: float | None = None
    coriolis_parameter: float | None = None

    @property
    def columns(self) -> list[Levels]:
        return [one for one in (self.speed, self.direction, self.tke, self.temperature) if one]

    def heights(self, lowest: float, also: float) -> Floats:
        """Its own from `lowest` up, and more between and above them."""
        given = [one.heights for one in self.columns]
        own = np.unique(np.concatenate([*given, [also, LOG_LAW_TOP]]))
        own = np.append(lowest, own[own > lowest])
        own = own[np.append(True, np.diff(np.log(own)) > 1e-7)]  # Round-off makes no new level.
        added = np.exp(np.arange(np.log(lowest), np.log(_HIGHEST + 2 * own[-1]), np.log(_RATIO)))
        nearest = np.abs(np.log(added[:, None] / own[_neighbours(own, added)])).min(axis=1)
        return np.union1d(own, added[nearest > 0.01])

    @cached_property
    def gain(self) -> float:
        """dU/d(ln z) [m/s] from its top to `LOG_LAW_TOP`, by the log law of its top third."""
        z, speed = self.speed
        if z[-1] >= LOG_LAW_TOP:
            return 0.0
        at = np.geomspace(max(_TOP_PART * z[-1], z[0]), z[-1])
        return float(np.clip(np.polyfit(np.log(at), self.speed.at(at), 1)[0], 0, speed[-1] / 2))

    def speed_at(self, z: ArrayLike, roughness: float | None = None) -> Floats:
        """Below its first height it follows the log law over `roughness`, if that is given."""
        first, top = self.speed.heights[0], self.speed.top
        speed = self.speed.at(z) + self.gain * np.log(np.clip(z, top, max(top, LOG_LAW_TOP)) / top)
        if roughness is None or first <= roughness:
            return speed
        return speed * np.log(np.minimum(z, first) / roughness) / np.log(first / roughness)

    def veer_at(self, z: Floats, height: float) -> Floats:
        """Degrees clockwise from the direction at `height`. Round-off is no veer."""
        if not self.direction:
            return np.zeros_like(z)
        return (self.direction.at(z) - self.direction.at(height)).round(6)

    @cached_property
    def fitted_roughness(self) -> float:
        """Of the log law through its lowest levels. It is 0 where they have no shear."""
        z, speed = self.speed
        count = max(np.count_nonzero(z <= _LOW_PART * z[0]), 2)
        slope, at_1_m = np.polyfit(np.log(z[:count]), speed[:count], 1)
        return float(np.exp(-at_1_m / slope)) if slope > 1e-3 * speed[0] else 0.0

    @cached_property
    def layering(self) -> "Layering | None":
        return Layering(self.temperature) if self.temperature else None


@dataclass(frozen=True, eq=False)
class Layering:
    """The nearest temperature that nowhere falls with height: unstable air has no steady flow."""

    given: Levels

    @cached_property
    def _fitted(self) -> Floats:
        from scipy.optimize import isotonic_regression  # slow to import

        z, theta = self.given
        return np.asarray(isotonic_regression(theta, weights=np.gradient(z)).x)

    @property
    def lowest(self) -> float:
        return float(self._fitted[0])

    @property
    def rise(self) -> float:
        return float(np.ptp(self._fitted))

    @property
    def largest_change(self) -> float:
        """That the fit makes to a given value [K]."""
        return float(np.abs(self._fitted - self.given.values).max())

    @property
    def is_neutral(self) -> bool:
        """Whether its rise is slight, or no more than its noise would give."""
        scatter = np.median(np.abs(self._fitted - self.given.values))
        return bool(self.rise < _LEAST_RISE + _SCATTERS * scatter)

    @cached_property
    def inversion(self) -> Inversion | None:
        """The capping inversion that fits best, if its step stands out from the air above."""
        from scipy.optimize import least_squares

        own = self.given.heights
        if self.is_neutral or len(own) < 4 or own[0] + 4 * _THINNEST_STEP > _HIGHEST_STEP:
            return None
        low, high = own[0], min(own[-1], _HIGHEST_STEP)
        z = low + (high - low) * np.linspace(0, 1, 300) ** 2
        theta = np.interp(z, own, self._fitted)

        def fit(place: ArrayLike) -> tuple[Inversion, Floats]:
            base, thickness = np.exp(place).tolist()
            shape = {"height": base, "thickness": thickness}
            step = Inversion(**shape, strength=1, lapse_rate=0).temperature_rise(z)
            aloft = Inversion(**shape, strength=0, lapse_rate=1).temperature_rise(z)
            terms = np.column_stack([np.ones_like(z), step, aloft])
            _, strength, lapse_rate = factors = np.linalg.lstsq(terms, theta)[0]
            found = Inversion(**shape, strength=float(strength), lapse_rate=float(lapse_rate))
            return found, terms @ factors - theta

        bounds = np.log([[low, _THINNEST_STEP], [high, max(high / 2, 2 * _THINNEST_STEP)]])
        thicknesses = np.linspace(bounds[0, 1], bounds[1, 1], 7)[1:-1]
        tried = [(base, thickness) for base in np.log(z[5:-5:6]) for thickness in thicknesses]
        start = min(tried, key=lambda place: np.linalg.norm(fit(place)[1]))
        found = fit(least_squares(lambda place: fit(place)[1], start, bounds=bounds).x)[0]
        least = max(_LEAST_STEP, found.lapse_rate * found.thickness / 4)
        return found if found.strength > least else None

    @cached_property
    def lapse_rate(self) -> float:
        """Above its top [K/m]: that of its top third, or of what lies above the inversion."""
        z, theta = self.given
        clear = min(self.inversion.top, 0.9 * z[-1]) if self.inversion else 0.0
        at = np.linspace(max(_TOP_PART * z[-1], clear, z[0]), z[-1], 200)
        return float(np.clip(np.polyfit(at, np.interp(at, z, theta), 1)[0], 0, STEEPEST_LAPSE))

    def rise_at(self, z: Floats) -> Floats:
        """Above the lowest level's [K]."""
        if self.is_neutral:
            return np.zeros_like(z)
        within = np.interp(z, self.given.heights, self._fitted) - self.lowest
        return within + self.lapse_rate * np.maximum(z - self.given.top, 0)


def over_wall(k: Floats, z: Floats, of_wall_law: float, first: float) -> Floats:
    """k raised to the wall law's at the `first` centre of a grid, and less so up to 8 times that.

    With less, the wall makes more k than is dissipated, and the sink that holds the profile would
    drain that cell as soon as a wake slowed it.
    """
    share = np.clip(1 - np.log(z / first) / np.log(_WALL_REACH), 0, 1)
    return k + share * np.maximum(of_wall_law - k, 0)


def tke_shape(z: Floats, height: float, inversion: Inversion | None) -> Floats:
    """k over that at `height`: constant, or falling linearly to an inversion well above."""
    if not inversion or inversion.height < 1.5 * height:
        return np.ones_like(z)
    return np.maximum(inversion.top - z, 0) / (inversion.top - height)


def dissipation(
    z: Floats, wind: np.ndarray, k: Floats, theta: Floats, kappa: float, c_mu: float
) -> Floats:
    """The largest of what eddies of size kappa z, the shear and the stratification would give.

        c_mu^(3/4) k^(3/2)/(kappa z)        sqrt(c_mu) k |dU/dz|        sqrt(c_mu/Ri_c) k N

    The first two are equal in a log layer. With the second, production nowhere exceeds epsilon.
    `wind` is u + iv, and `theta` is in kelvin.
    """
    shear = np.abs(np.gradient(wind, np.log(z))) / z
    stability = GRAVITY / theta[0] * np.maximum(np.gradient(theta, z), 0)
    of_wall = c_mu**0.25 * np.sqrt(k) / (kappa * z)
    rate = np.max([of_wall, shear, np.sqrt(stability / _CRITICAL_RICHARDSON)], axis=0)
    return np.asarray(np.sqrt(c_mu) * k * rate)


def _neighbours(heights: Floats, z: Floats) -> np.ndarray:
    """The indices of the heights below and above each z."""
    return np.clip(np.searchsorted(heights, z)[:, None] + np.array([-1, 0]), 0, len(heights) - 1)
