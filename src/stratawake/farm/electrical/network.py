"""A farm's electrical network: its collection points, cables, prices and losses."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stratawake.arrays import Floats, Integers
from stratawake.errors import InputError
from stratawake.farm.electrical.equipment import Cable, Equipment, Station
from stratawake.farm.electrical.loadflow import (
    BASE_POWER,
    Circuit,
    cable_section,
    transformer_section,
)
from stratawake.farm.electrical.milp import cheapest_route
from stratawake.farm.electrical.routing import CLEARANCE, Routing, bearings, loads
from stratawake.farm.layout.boundary import (
    Shape,
    least_distance,
    lie_within,
    offset_from_segments,
    pass_through,
)
from stratawake.farm.wakes.energy import Production

_UNROUTED = 1e30  # The cost of a place that sectors cannot serve, though the MILP might.


@dataclass(frozen=True)
class Network:
    """Turbine n feeds `parent[n]`: a turbine or, counting on past the turbines, a point."""

    equipment: Equipment
    turbines: Floats
    points: Floats
    shore: Floats
    parent: Integers
    gap: float | None = None

    @cached_property
    def nodes(self) -> Floats:
        return np.concatenate([self.turbines, self.points])

    @cached_property
    def load(self) -> Integers:
        return loads(self.parent, len(self.nodes))

    @cached_property
    def lengths(self) -> Floats:
        return np.hypot(*(self.turbines - self.nodes[self.parent]).T)

    @cached_property
    def export_lengths(self) -> Floats:
        return np.hypot(*(self.points - self.shore).T)

    @cached_property
    def cables(self) -> list[Cable]:
        return [self.equipment.cable_for(load) for load in self.load[: len(self.parent)]]

    @cached_property
    def stations(self) -> list[Station]:
        served = self.load[len(self.parent) :]
        return list(map(self.equipment.station, served, self.export_lengths))

    @cached_property
    def prices(self) -> dict[str, float]:
        prices = defaultdict[str, float](float)
        prices["collection_cables"] = float(self.lengths @ [cable.price for cable in self.cables])
        prices["switchgear"] = self.equipment.bay_price * (self.parent >= len(self.parent)).sum()
        for station in self.stations:
            for item, price in station.prices.items():
                prices[item] += price
        return {item: float(price) for item, price in prices.items() if price}

    @property
    def price(self) -> float:
        return sum(self.prices.values())

    @cached_property
    def circuit(self) -> Circuit:
        """The branches are the turbines' cables, the export cables, then any transformers."""
        count, frequency = len(self.parent), self.equipment.frequency
        step = len(self.points) if self.equipment.transformers else 0  # To a high-voltage bus.
        branches = [
            (n, self.parent[n], *cable_section(self.cables[n], self.lengths[n], frequency))
            for n in range(count)
        ]
        for n, station in enumerate(self.stations):
            length = max(self.export_lengths[n], CLEARANCE)  # A branch needs some impedance.
            series, shunt = cable_section(station.export, length, frequency)
            shunt -= 0.5j * station.reactor / BASE_POWER
            branches.append((count + n + step, len(self.nodes) + step, series, shunt))
        for n, station in enumerate(self.stations):
            if station.transformer:
                ends = count + n, count + n + step
                branches.append((*ends, *transformer_section(station.transformer)))
        return Circuit(*map(np.array, zip(*branches, strict=True)))

    def voltages(self, power: Floats) -> np.ndarray:
        """Per-unit voltages by (bus, state), for the turbines' power [W] by (state, turbine)."""
        fed = np.zeros((self.circuit.admittance.shape[0] - 1, len(power)))
        fed[: len(self.parent)] = power.T / BASE_POWER
        return self.circuit.voltages(fed)

    def mean_loss(self, production: Production) -> float:
        """[W] From a load flow in every flow case, and one at rest for the time between them."""
        frequency, power = production.cases()
        power = np.vstack([power, np.zeros(len(self.parent))])
        weight = np.append(frequency, max(1 - frequency.sum(), 0))
        pieces = np.array_split(power, 1 + power.size // 200_000)
        lost = [self.circuit.losses(self.voltages(piece)).sum(axis=0) for piece in pieces]
        return float(BASE_POWER * np.concatenate(lost) @ weight)

    def at_full_power(self) -> tuple[Floats, Floats]:
        """Return each cable's current over its ampacity (exports last), and the bus voltages."""
        voltage = self.voltages(np.full((1, len(self.parent)), self.equipment.turbine_rating))
        ratings = [cable.rating for cable in self.cables + [s.export for s in self.stations]]
        current = self.circuit.currents(voltage)[: len(ratings), 0]
        return current * BASE_POWER / ratings, np.abs(voltage[:, 0])


@dataclass(frozen=True)
class Grid:
    """The connection that a assessor asks for. Without `points`, `count` of them are placed."""

    equipment: Equipment
    shore: Floats
    points: Floats | None = None
    count: int | None = None
    seconds: float | None = None
    zones: tuple[Shape, ...] = ()  # No cable may enter these.

    def routing(self, turbines: Floats, points: Floats) -> Routing:
        equipment, count = self.equipment, len(turbines)
        stations = [equipment.station_prices(count, d) for d in np.hypot(*(points - self.shore).T)]
        prices = equipment.feeder_prices(count), np.array(stations), equipment.bay_price
        nodes = np.concatenate([turbines, points])
        barred = pass_through(self.zones, nodes[:, None], nodes)
        return Routing(turbines, points, self.shore, *prices, barred)

    def obstructs(self, turbines: Floats, points: Floats) -> np.ndarray:
        """Whether each turbine stands on a collection point or an export cable."""
        offsets = offset_from_segments(turbines[:, None], points, self.shore)
        return ((offsets**2).sum(-1) < CLEARANCE**2).any(axis=1)

    def design(self, turbines: Floats) -> Network:
        """Return the cheapest network found."""
        count = self.points_needed(len(turbines))
        if (faults := np.flatnonzero(lie_within(self.zones, turbines))).size:
            turbine = faults[0]
            raise InputError(
                f"turbine {turbine + 1} stands in an exclusion, where no cable may reach it. "
                "Move it, or set cross_exclusions = true"
            )
        if self.points is not None and least_distance(self.points) < CLEARANCE:
            raise InputError("two of the points stand in one place. Move one, or remove it")
        points = self._placed(turbines, count) if self.points is None else self.points
        if (faults := np.flatnonzero(self.obstructs(turbines, points))).size:
            turbine = faults[0]
            raise InputError(
                f"turbine {turbine + 1} stands on a collection point or its straight way to the "
                "shore. Move the point or the shore by a few metres"
            )
        if pass_through(self.zones, points, self.shore).any():
            raise InputError(
                "the straight export cable runs through an exclusion. Move the shore or the "
                "collection points, or set cross_exclusions = true"
            )
        route = cheapest_route(self.routing(turbines, points), self.seconds)
        if route is None:
            raise InputError(
                "no network without crossings was found whose feeders the cables can carry. "
                "Move or add collection points, raise the voltage, or give a longer time_limit"
                + ", or set cross_exclusions = true"
                * bool(self.zones)
            )
        return replace(self.built(turbines, points, route.parent), gap=route.gap)

    def built(self, turbines: Floats, points: Floats, parent: Integers) -> Network:
        """Return this network, less the collection points that nothing feeds."""
        used = loads(parent, len(turbines) + len(points)) > 0
        number = np.cumsum(used) - 1
        points = points[used[len(turbines) :]]
        return Network(self.equipment, turbines, points, self.shore, number[parent])

    def points_needed(self, turbines: int) -> int:
        """Return the number of collection points, if that many can carry `turbines`."""
        capacity = self.equipment.station_capacity
        needed = -(-turbines // capacity)
        count = len(self.points) if self.points is not None else self.count or needed
        if count < needed:
            raise InputError(
                f"no export cable or transformer can carry this farm: a collection point takes at "
                f"most {capacity} turbines, so {turbines} need {needed} points, not {count}. "
                "Add points, raise the voltage, or add larger equipment to the catalogues"
            )
        return count

    def _placed(self, turbines: Floats, count: int) -> Floats:
        """Start from the middles of equal wedges seen from the shore, and move downhill."""
        fan = np.argsort(bearings(turbines, self.shore, turbines.mean(axis=0)), kind="stable")
        groups = np.array_split(fan, min(count, len(turbines)))
        points = np.array([turbines[group].mean(axis=0) for group in groups])
        extent = max(np.ptp(turbines, axis=0).max(), 200.0)
        berth, random = 0.2 * extent / np.sqrt(len(turbines)), np.random.default_rng(0)
        low, high = turbines.min(axis=0) - 2 * berth, turbines.max(axis=0) + 2 * berth

        def is_free(trial: Floats) -> bool:
            crowded = np.hypot(*(turbines[:, None] - trial).T).min() < berth
            barred = pass_through(self.zones, trial, self.shore).any()
            return not (crowded or barred or self.obstructs(turbines, trial).any())

        def cost(trial: Floats, best: float) -> float:
            if not is_free(trial):
                return np.inf
            routing = self.routing(turbines, trial)
            parent = routing.by_sectors(checked=False)
            if parent is not None and routing.cost(parent) < best:  # The check is the slow part.
                parent = routing.by_sectors()
            return _UNROUTED if parent is None else routing.cost(parent)

        for n in range(len(points)):  # A wedge's middle may well be a turbine's place.
            nearby = points[n] + np.linspace(0, 3 * berth, 100)[:, None] * random.normal(
                size=(100, 2)
            )
            points[n] = next((p for p in nearby if is_free(p[None])), points[n])
        best, steps = cost(points, np.inf), int(np.clip(30_000 / len(turbines), 30, 300))
        for step, size in enumerate(np.geomspace(0.3 * extent, 0.2 * berth, steps)):
            trial = points.copy()
            moved = trial[step % len(points)] + size * random.normal(size=2)
            trial[step % len(points)] = np.clip(moved, low, high)
            if (found := cost(trial, best)) < best:
                points, best = trial, found
        return points
