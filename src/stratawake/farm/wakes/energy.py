"""Power and annual energy of a layout, and their gradient."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from stratawake.arrays import Floats, Integers
from stratawake.farm.layout.annealing import PairModel
from stratawake.farm.wakes.kernels import Fleet, Wake, read_curves, squared_deficits, sweep
from stratawake.resource.regime import Regime
from stratawake.resource.rose import Rose
from stratawake.resource.speedups import SpeedupMap
from stratawake.resource.weibull import HOURS_PER_YEAR
from stratawake.rotor.curve import CubicCurve, PowerCurve

MWH_PER_WATT = HOURS_PER_YEAR / 1e6  # A year's energy from a mean power.


@dataclass(frozen=True)
class TurbineType:
    diameter: float
    hub_height: float
    curve: PowerCurve
    speed_ratio: float = 1.0  # Undisturbed speed at the hub over the speed of the resource.


def build_fleet(types: Sequence[TurbineType]) -> Fleet:
    """Pack turbine types for the compiled sweep. Their curves are all linear, or all cubic."""
    curves = [kind.curve for kind in types]
    cubic = isinstance(curves[0], CubicCurve)
    rows = np.array([len(curve.wind_speed) for curve in curves])

    def padded(columns: list[Floats]) -> Floats:
        return np.array([np.pad(c, (0, rows.max() - len(c)), "edge") for c in columns], float)

    power = padded([curve.power for curve in curves])
    return Fleet(
        diameter=np.array([kind.diameter for kind in types], float),
        hub_height=np.array([kind.hub_height for kind in types], float),
        speed_ratio=np.array([kind.speed_ratio for kind in types], float),
        rows=rows,
        speed=padded([curve.wind_speed for curve in curves]),
        power=np.cbrt(power) if cubic else power,
        thrust=padded([curve.thrust_coefficient for curve in curves]),
        idle_thrust=np.array([curve.idle_thrust_coefficient for curve in curves], float),
        cubic=cubic,
    )


def running_range(fleet: Fleet) -> Floats:
    """The least and the greatest speed of the resource between which any type has power.

    A table may go on far beyond them with rows of no power.
    """
    speed = fleet.speed / fleet.speed_ratio[:, None]
    runs = (fleet.power[:, :-1] != 0) | (fleet.power[:, 1:] != 0)
    return np.array([speed[:, :-1][runs].min(), speed[:, 1:][runs].max()])


@dataclass(frozen=True)
class Output:
    """The turbines' powers [W] in one regime, by direction, speed and turbine."""

    regime: Regime
    power: Floats
    gross: Floats  # If each stood alone on the site.
    blocked: Floats | None = None  # In the farm's blockage, but in no wake.

    @property
    def unshaded(self) -> Floats:
        return self.gross if self.blocked is None else self.blocked

    def by_direction(self, power: Floats) -> Floats:
        """What each direction adds to each turbine's mean of `power`."""
        if self.regime.own_frequency is not None:
            return np.einsum("dst,dst->dt", self.regime.own_frequency, power)
        return np.einsum("ds,dst->dt", self.regime.rose.frequency, power)


@dataclass(frozen=True)
class Production:
    """What a layout makes before any loss but wakes and blockage."""

    outputs: tuple[Output, ...]
    uncertainty: float | None = None  # Of the wake loss, from sampling and from the grid.
    flow_cases: int | None = None  # How many RANS solved.

    @cached_property
    def mean_power(self) -> Floats:
        """[W] By turbine."""
        return self._mean([one.power for one in self.outputs])

    @cached_property
    def unwaked(self) -> Floats:
        """[W] Each turbine's mean power if it stood alone."""
        return self._mean([one.gross for one in self.outputs])

    @cached_property
    def blocked(self) -> Floats:
        """[W] Each turbine's mean power after blockage, and before wakes."""
        return self._mean([one.unshaded for one in self.outputs])

    def _mean(self, powers: list[Floats]) -> Floats:
        parts = zip(self.outputs, powers, strict=True)
        return np.sum([one.by_direction(power).sum(axis=0) for one, power in parts], axis=0)

    def cases(self) -> tuple[Floats, Floats]:
        """The frequency of each flow case that occurs, and its powers by turbine."""
        frequency = [one.regime.rose.frequency for one in self.outputs]
        power = [one.power[f > 0] for one, f in zip(self.outputs, frequency, strict=True)]
        return np.concatenate([f[f > 0] for f in frequency]), np.concatenate(power)


def free_speeds(fleet: Fleet, kinds: Integers, regime: Regime) -> Floats:
    """The speed at each hub with no turbine on the site, by direction, speed and turbine."""
    level = regime.rose.speed[..., None] * fleet.speed_ratio[kinds]
    return level if regime.speedup is None else level * regime.speedup[:, None]


def powers(fleet: Fleet, kinds: Integers, speeds: Floats) -> Floats:
    """[W] At `speeds`, whose last axis is the turbine."""
    power = np.empty(speeds.shape)
    for kind in np.unique(kinds):
        own = speeds[..., kinds == kind]
        power[..., kinds == kind] = read_curves(fleet, kind, own.ravel())[0].reshape(own.shape)
    return power


def output(
    fleet: Fleet, kinds: Integers, regime: Regime, waked: Floats, blocked: Floats | None = None
) -> Output:
    """Turn the speeds that turbines meet, from any wake model or from RANS, into power.

    The `fleet` is that of the regime's air, from `FarmInputs.in_regime`.
    """
    if regime.speedup is None:  # Turbines of one type are alike.
        types = np.arange(len(fleet.diameter))
        gross = powers(fleet, types, free_speeds(fleet, types, regime))
        gross = np.broadcast_to(gross, waked.shape) if len(types) == 1 else gross[..., kinds]
    else:
        gross = powers(fleet, kinds, free_speeds(fleet, kinds, regime))
    slowed = None if blocked is None else powers(fleet, kinds, blocked)
    return Output(regime, powers(fleet, kinds, waked), gross, slowed)


@dataclass(frozen=True)
class WakeFarm:
    """Turbine types under a resource and a wake model. A layout is an array of (x, y)."""

    fleet: Fleet
    rose: Rose
    wake: Wake
    speedup: Floats | None = None  # By direction and turbine. The gradient holds it fixed.
    growth: Floats | None = None  # The wake's, by direction and speed, and at most its own.
    speedups: SpeedupMap | None = None  # In place of `speedup`, for turbines that move.

    def waked_speeds(self, layout: Floats, kinds: Integers) -> Floats:
        """The speed that each turbine meets, by direction, speed and turbine."""
        waked = np.empty((*self.rose.speed.shape, len(layout)))
        self._sweep(layout, kinds, waked, np.empty((0, 2)))
        return waked

    def mean_power(self, layout: Floats, kinds: Integers) -> float:
        return self._sweep(layout, kinds, np.empty((0, 0, 0)), np.empty((0, 2)))

    def mean_power_and_gradient(self, layout: Floats, kinds: Integers) -> tuple[float, Floats]:
        gradient = np.zeros((len(layout), 2))
        return self._sweep(layout, kinds, np.empty((0, 0, 0)), gradient), gradient

    def _sweep(self, layout: Floats, kinds: Integers, waked: Floats, gradient: Floats) -> float:
        rose = self.rose.heading, self.rose.speed, self.rose.frequency
        local = np.ascontiguousarray(layout - layout[0], float)  # Map coordinates cost 4 digits.
        shape = self.rose.speed.shape
        speedup = np.ones((shape[0], len(layout))) if self.speedup is None else self.speedup
        growth = np.full(shape, self.wake.growth) if self.growth is None else self.growth
        by_speedup = np.zeros((shape[0], len(gradient) if self.speedups else 0))
        if self.speedups:
            speedup, slopes = self.speedups.at(layout)
        site = np.ascontiguousarray(speedup), np.ascontiguousarray(growth), by_speedup
        power = sweep(self.wake, self.fleet, kinds, local, rose, site, waked, gradient)
        if by_speedup.size:
            gradient += np.einsum("dt,dta->ta", by_speedup, slopes)
        return power

    def with_fewer_speeds(self, count: int) -> "WakeFarm":
        """Keep `count` speeds a direction, weighted so that wakes cost the first type as much.

        The gradient is then nearly the same, though the mean power itself is not.
        """
        rose, weight = self.rose, wake_sensitivity(self.fleet, 0, self.rose)
        kept = np.arange(len(weight))[:, None], even_shares(weight, count)
        share = weight.sum(axis=1, keepdims=True) / count / weight[kept]
        fewer = Rose(rose.direction, rose.speed[kept], share * rose.frequency[kept])
        return replace(self, rose=fewer, growth=None if self.growth is None else self.growth[kept])

    def pair_model(self, nearest: float) -> PairModel:
        """Tabulate the wakes for a search in which no two turbines come closer than `nearest`."""
        fleet, types = self.fleet, range(len(self.fleet.diameter))
        distance = nearest / np.linspace(1e-3, 1, 128)[:, None] ** 2
        sine = np.linspace(0, 1 - 1e-9, 384)
        along, across = (distance * np.sqrt(1 - sine**2)).ravel(), (distance * sine).ravel()
        squares = np.empty((len(types), len(types), len(distance), len(sine)))
        wake = self.wake
        if self.growth is not None:
            weights = wake_sensitivity(fleet, 0, self.rose)
            wake = wake._replace(growth=float(np.average(self.growth, weights=weights)))
        for a, b in product(types, types):
            size, thrust = fleet.diameter[a], typical_thrust(fleet, a, self.rose)
            r = np.hypot(across, fleet.hub_height[b] - fleet.hub_height[a]) / size
            radius = fleet.diameter[b] / 2 / size
            found = squared_deficits(wake, along / size, r, radius, thrust)
            squares[a, b] = found.reshape(len(distance), -1)
        reach = np.where((squares > 1e-9).any(axis=(0, 1)), sine, 0).max(axis=1) + sine[1]
        reach = np.minimum(np.maximum(reach[:-1], reach[1:]), sine[-1])
        site = self.speedups or SpeedupMap(np.zeros(2), 1.0, np.ones((1, 1, len(self.rose.speed))))
        best = site.values.max(axis=(0, 1))
        power = np.array([self._power_by_deficit(kind, best) for kind in types])
        nodes = (float(site.corner[0]), float(site.corner[1]), site.spacing)
        shortfall = np.ascontiguousarray(1 - site.values / best)
        return PairModel(self.rose.heading, float(nearest), squares, reach, power, nodes, shortfall)

    def _power_by_deficit(self, kind: int, speedup: Floats) -> Floats:
        free = self.rose.speed * speedup[:, None]
        speeds = free[..., None] * self.fleet.speed_ratio[kind] * np.linspace(1, 0, 129)
        power = read_curves(self.fleet, kind, speeds.ravel())[0].reshape(speeds.shape)
        return (self.rose.frequency[..., None] * power).sum(axis=1)


def wake_sensitivity(fleet: Fleet, kind: int, rose: Rose) -> Floats:
    """Weigh each flow case by the power that a deficit of 10 % would cost in it."""
    speeds = rose.speed.ravel() * fleet.speed_ratio[kind]
    loss = read_curves(fleet, kind, speeds)[0] - read_curves(fleet, kind, 0.9 * speeds)[0]
    # The small term decides where the rose lies wholly above rated speed.
    return rose.frequency * (np.maximum(loss, 0).reshape(rose.speed.shape) + 1e-9)


def even_shares(weights: Floats, count: int) -> Integers:
    """Return the indices at the middles of `count` equal shares of the weight on the last axis."""
    summed = np.cumsum(weights, axis=-1)
    middles = (np.arange(count) + 0.5) / count * summed[..., -1:]
    return (summed[..., None, :] < middles[..., None]).sum(axis=-1)


def typical_thrust(fleet: Fleet, kind: int, rose: Rose) -> float:
    """The thrust coefficient of the flow cases in which wakes cost most."""
    thrust = read_curves(fleet, kind, rose.speed.ravel() * fleet.speed_ratio[kind])[1]
    return float(np.average(thrust, weights=wake_sensitivity(fleet, kind, rose).ravel()))
