"""A resource in the three forms that sources give it. Each becomes a rose in one way only."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from stratawake.arrays import Floats
from stratawake.resource.grid import ResourceGrid
from stratawake.resource.rose import Rose, from_cases, from_series, from_weibull
from stratawake.resource.sectors import compass_width
from stratawake.resource.weibull import Weibull

FASTEST = 90.0  # [m/s] Anything faster is a logger's mark for a missing value.
_FEWEST_BINS = 3
_RARE = 1e-6  # The share of the time in a Weibull tail that needs no bins.


@dataclass(frozen=True)
class Binning:
    """How finely a resource is to be resolved."""

    running: Floats  # The least and the greatest speed that matter.
    speeds: int
    directions: int | None  # As asked for.
    usual_directions: int  # For a resource with no flow cases of its own.
    sector_width: float | None = None  # [degrees] As asked for. At 0, directions are exact.
    speedups: tuple[float, float] = (1.0, 1.0)  # The least and the greatest, at any hub.

    @property
    def even_count(self) -> int:
        return self.directions or self.usual_directions

    def widened(self, edges: Floats, fastest: float) -> Floats:
        """Add the bins in which only a hub that is sped up or sheltered runs."""
        (low, high), (least, most) = self.running, self.speedups
        step = (high - low) / self.speeds
        below = np.arange(np.ceil((low - low / most) / step), 0, -1)
        above = np.arange(np.ceil((min(high / least, fastest) - high) / step)) + 1
        return np.concatenate([np.maximum(low - step * below, 0), edges, high + step * above])


@dataclass(frozen=True)
class FlowCases:
    """Directions and speeds, each pair with its frequency."""

    direction: Floats
    speed: Floats
    frequency: Floats

    @property
    def weights(self) -> Floats:
        return self.frequency

    def rose(self, bins: Binning, factor: Floats | float = 1.0) -> Rose:
        """Each row's time is multiplied by its `factor`, as in the other two forms."""
        cases = self.direction, self.speed, self.frequency * factor
        return from_cases(*cases, self.direction_count(bins), bins.sector_width)

    def direction_count(self, bins: Binning) -> int | None:
        """A histogram of speeds by sector is spread. Other flow cases stand as they are given."""
        if bins.sector_width is not None:
            return bins.even_count if bins.sector_width else bins.directions
        occurring = self.direction[self.frequency > 0]
        is_histogram = len(occurring) >= _FEWEST_BINS * len(np.unique(occurring))
        return (
            bins.even_count if is_histogram and compass_width(self.direction) else bins.directions
        )

    def speeds(self) -> tuple[Floats, Floats]:
        """Speeds from all directions, and their weights."""
        return self.speed, self.frequency

    def prevailing(self) -> tuple[float, float]:
        """The most frequent direction, and its mean speed."""
        _, sector = np.unique(self.direction, return_inverse=True)
        first = np.bincount(sector, self.frequency)[sector].argmax()
        own = sector == sector[first]
        speed = np.average(self.speed[own], weights=self.frequency[own])
        return float(self.direction[first] % 360), float(speed)


@dataclass(frozen=True)
class WeibullSectors:
    """Sectors, each with Weibull's A and k."""

    direction: Floats
    frequency: Floats
    scale: Floats
    shape: Floats

    @classmethod
    def mean_of(cls, direction: Floats, frequency: Floats, scale: Floats, shape: Floats) -> Self:
        """Over places, on the first axis. A sector with no wind anywhere gets any A and k."""
        a, k = (np.average(np.nan_to_num(v, nan=2), 0, frequency + 1e-12) for v in (scale, shape))
        return cls(direction, frequency.mean(axis=0), a, k)

    @property
    def weights(self) -> Floats:
        return self.frequency

    def edges(self, bins: Binning) -> Floats:
        fastest = min((self.scale * (-np.log(_RARE)) ** (1 / self.shape)).max(), FASTEST)
        low, high = bins.running
        return bins.widened(np.linspace(low, high, bins.speeds + 1), fastest)

    def rose(self, bins: Binning, factor: Floats | float = 1.0) -> Rose:
        edges = self.edges(bins)
        sectors = self.direction, self.frequency * factor, self.scale, self.shape
        return from_weibull(*sectors, self.direction_count(bins), edges, bins.sector_width)

    def direction_count(self, bins: Binning) -> int | None:
        return bins.directions if bins.sector_width == 0 else bins.even_count

    def speeds(self) -> tuple[Floats, Floats]:
        bins = Binning(np.array([0, min(6 * self.scale.max(), FASTEST)]), 4000, None, 1)
        rose = self.rose(bins)
        return rose.speed[0], rose.frequency[0]

    def prevailing(self) -> tuple[float, float]:
        most = self.frequency.argmax()
        wind = Weibull(shape=self.shape[most], scale=self.scale[most])
        return float(self.direction[most] % 360), float(wind.mean)


@dataclass(frozen=True)
class TimeSeries:
    """Samples, each of which lasts for its `duration`, in any one unit."""

    direction: Floats
    speed: Floats
    duration: Floats

    @property
    def weights(self) -> Floats:
        return self.duration

    def rose(self, bins: Binning, factor: Floats | float = 1.0) -> Rose:
        low, high = bins.running
        edges = np.linspace(low, np.clip(self.speed.max(), low + 1e-6, high), bins.speeds + 1)
        edges, time = bins.widened(edges, self.speed.max()), self.duration * factor
        own = time > 0
        samples = self.direction[own], self.speed[own], bins.even_count, edges, time[own]
        return from_series(*samples, self.sector_width(bins), self.duration.sum())

    def sector_width(self, bins: Binning) -> float | None:
        """A vane that logs only compass points, or steps of over 10°, names sectors."""
        if bins.sector_width is not None:
            return bins.sector_width
        return compass_width(self.direction[self.speed > 0])

    def speeds(self) -> tuple[Floats, Floats]:
        return self.speed, self.duration

    def prevailing(self) -> tuple[float, float]:
        """To the nearest degree."""
        return FlowCases(self.direction.round() % 360, self.speed, self.duration).prevailing()


Climate = FlowCases | WeibullSectors | TimeSeries


@dataclass(frozen=True)
class Wind:
    """A climate, with whatever its source says of where and in what air it holds."""

    climate: Climate
    height: float | None = None  # [m]
    shear_exponent: float | None = None
    air: dict[str, float] = field(default_factory=dict)  # Means, under the keys of [inflow].
    operating: np.ndarray | None = None  # Of a series: by sample, and by turbine or for all.
    # The air of each row of the climate: TI, the Obukhov length, and `classes.INVERSION`.
    states: dict[str, Floats] = field(default_factory=dict)
    intensity_speeds: Floats | None = None  # Where Weibull sectors have a TI for each of these.
    averaged: dict[str, str] = field(default_factory=dict)  # What to say if `air` replaces a state.
    grid: ResourceGrid | None = None  # Where each place has its own climate.

    @property
    def mean_intensity(self) -> float:
        rows = self.states["turbulence_intensity"]
        if rows.ndim > 1:
            return self.air["turbulence_intensity"]
        return float(np.average(rows, weights=self.climate.weights))

    def binned(self, bins: Binning, factor: Floats) -> tuple[Rose, Floats | None]:
        """The rose of rows that count `factor` times, and the mean TI of each of its flow cases."""
        rose = self.climate.rose(bins, factor)
        if (rows := self.states.get("turbulence_intensity")) is None:
            return rose, None
        columns, speeds = rows.reshape(len(rows), -1).T, self.intensity_speeds
        summed = np.zeros(rose.speed.shape)
        for column, unit in zip(columns, np.eye(len(columns)), strict=True):
            share = 1.0 if speeds is None else np.interp(rose.speed, speeds, unit)
            summed += share * self.climate.rose(bins, factor * column).frequency
        mean = np.full_like(summed, summed.sum() / (rose.frequency.sum() or 1))
        return rose, np.divide(summed, rose.frequency, out=mean, where=summed > 0)
