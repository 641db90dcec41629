"""A case's `farm` section, turned into the objects that the numerics take."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from stratawake.arrays import Floats, Integers
from stratawake.case.build.places import Places
from stratawake.case.build.resource import binned, in_air, on_site, source_of
from stratawake.case.build.site import Site, Turbine, load_site, placements_of
from stratawake.case.schema.base import required
from stratawake.case.schema.farm import Area, Farm, Resource
from stratawake.case.schema.settings import Settings
from stratawake.errors import InputError, under
from stratawake.farm import costs
from stratawake.farm.electrical.catalogues import read_cables, read_transformers
from stratawake.farm.electrical.equipment import Equipment
from stratawake.farm.electrical.network import Grid
from stratawake.farm.layout.boundary import Circle, Region, Shape, polygon
from stratawake.farm.resource import air
from stratawake.farm.resource.regimes import Points, SiteResource
from stratawake.farm.wakes.energy import MWH_PER_WATT, TurbineType, build_fleet, running_range
from stratawake.farm.wakes.kernels import Fleet, read_curves
from stratawake.formats.registry import located
from stratawake.formats.source import choosing
from stratawake.formats.tables.layout import Placement, read_layout
from stratawake.formats.windio.document import is_windio
from stratawake.formats.windio.site import read_boundary
from stratawake.resource.climate import Binning, Wind
from stratawake.resource.regime import Regime
from stratawake.resource.rose import Rose
from stratawake.runner.session import Session

MAX_TURBINES = 2500
_DIRECTIONS, _DIRECTIONS_ALL_SOLVED = 360, 36


@dataclass(frozen=True)
class FarmLayout:
    """Turbines by position, and by their type's index in `FarmInputs.types`."""

    positions: Floats
    kinds: Integers


@dataclass(frozen=True, eq=False)
class FarmInputs:
    """Each part is read when it is first needed, so a command asks only for the keys it uses."""

    settings: Settings
    site: Site
    given_resource: SiteResource | None = None
    warnings: list[str] = field(default_factory=list)
    unconverged: list[str] = field(default_factory=list)  # Flow cases that RANS did not finish.

    @classmethod
    def of(cls, settings: Settings, session: Session | None = None) -> "FarmInputs":
        """Read the resource first, since the air that it states bears on the power curves."""
        if not (settings.farm and (resource := settings.farm.resource)):
            return cls(settings, load_site(settings, maps=False))
        with under("farm.resource"):
            settings, wind = on_site(settings, resource)
        given = SiteResource(settings, resource, wind, session or Session())
        site = load_site(settings, maps=False)
        return cls(settings, site, given, given.warnings, given.unconverged)

    def __post_init__(self) -> None:
        if not 1 <= len(self.site.turbines) <= MAX_TURBINES:
            raise InputError(
                f"turbines: there are {len(self.site.turbines)}, and a farm takes 1 to "
                f"{MAX_TURBINES}. Give them as [[turbines]] or a [layout]."
            )
        for turbine in self.site.turbines:
            if turbine.curve is None:
                raise InputError(
                    f"rotors.{turbine.rotor_name}.kind: farm planning needs a power curve. "
                    'Set kind = "curve", and give one.'
                )
            if turbine.yaw or turbine.stopped:
                raise InputError(
                    f"turbines: {turbine.name} is yawed or stopped, but in farm planning every "
                    "turbine runs and faces the flow. Remove yaw and stopped."
                )
        if max(self.ratings) <= 0:
            raise InputError(
                f"rotors.{self.types[0].rotor_name}.curve: it gives no power at any speed, so "
                "there is no farm to plan. Give the turbine's power curve."
            )

    @cached_property
    def farm(self) -> Farm:
        return required(self.settings.farm, "farm")

    @cached_property
    def types(self) -> list[Turbine]:
        """One turbine for each rotor and hub height."""
        return list({(one.rotor_name, one.hub_height): one for one in self.site.turbines}.values())

    @cached_property
    def layout(self) -> FarmLayout:
        """The layout that the case gives."""
        index = {(one.rotor_name, one.hub_height): n for n, one in enumerate(self.types)}
        turbines = self.site.turbines
        return FarmLayout(
            np.array([(one.x, one.y) for one in turbines], float),
            np.array([index[one.rotor_name, one.hub_height] for one in turbines]),
        )

    @cached_property
    def fleet(self) -> Fleet:
        types = [
            TurbineType(one.diameter, one.hub_height, one.curve, self._speed_ratio(one.hub_height))
            for one in self.types
            if one.curve
        ]
        return build_fleet(types)

    @cached_property
    def ratings(self) -> list[float]:
        """[W] By type."""
        return [float(one.curve.power.max()) for one in self.types if one.curve]

    def _speed_ratio(self, hub: float) -> float:
        has_wind = self.settings.farm and self.farm.resource
        return air.speed_ratio(self.settings, self.wind if has_wind else None, hub)

    def inflow_ratio(self, height: float) -> float:
        """The speed of the inflow's profile over `inflow.speed`."""
        return air.inflow_ratio(self.settings, height)

    @cached_property
    def intensity(self) -> float:
        """Of the turbulence at the mean hub height."""
        height = float(np.mean([one.hub_height for one in self.site.turbines]))
        return air.intensity_at(self.settings, height)

    @cached_property
    def stated_intensity(self) -> float:
        """The same at `inflow.height`, where a regime's holds."""
        return air.intensity_at(self.settings)

    @cached_property
    def rose(self) -> Rose:
        return self.rans_rose if self.farm.wake.model == "rans" else self._rose(_DIRECTIONS)

    @cached_property
    def rans_rose(self) -> Rose:
        return self._rose(self.rans_directions)

    @property
    def names_flow_cases(self) -> bool:
        """Whether the case tells RANS to solve every direction, rather than to choose."""
        return bool(self.farm.wake.rans_speeds or self.resource.directions)

    @property
    def rans_directions(self) -> int:
        return _DIRECTIONS_ALL_SOLVED if self.names_flow_cases else _DIRECTIONS

    @property
    def rans_step(self) -> float:
        """[degrees] The sector that each of those stands for, or 0 if they are the wind's own."""
        return self.sector(self.rans_directions)

    def sector(self, directions: int) -> float:
        """The same for the `regimes` of so many directions, which are fewer than 360."""
        count, fine = self.resource.directions, self._rose(_DIRECTIONS)
        is_spread = count or not np.array_equal(fine.direction, self._rose(directions).direction)
        is_exact = self.resource.sector_width == 0 or not is_spread
        return 0.0 if is_exact else 360 / (count or directions)

    def _rose(self, directions: int) -> Rose:
        bins = self.bins(directions)
        with under("farm.resource"):
            return binned(self.wind, bins, source_of(self.resource))

    def regimes(
        self,
        directions: int = _DIRECTIONS,
        layout: FarmLayout | None = None,
        rows: Floats | None = None,
    ) -> list[Regime]:
        """The resource by stability class, for `layout` or else the case's own.

        It is spread over so many `directions`, unless the case or its flow cases say otherwise.
        Over terrain, this solves the site's wind. `rows` is 1 for the resource's rows that count.
        """
        assert self.rose  # It refuses a resource in which no turbine runs, or that is too large.
        site, hubs = self.site_resource, self.hubs(layout or self.layout)
        found = (
            site.regime(one, self.in_air(one.keys).bins(directions), hubs, rows)
            for one in site.airs
        )
        return [regime for regime in found if regime.rose.direction.size]

    def hubs(self, layout: FarmLayout) -> Points:
        is_given = np.array_equal(layout.positions, self.layout.positions)
        names = [f"turbine {name}" for name in self.names(layout)]
        placed = self._placements if is_given and self.settings.terrain else ()
        return Points(
            Places(names, *layout.positions.T), self.fleet.hub_height[layout.kinds], placed
        )

    @cached_property
    def _placements(self) -> tuple[Placement, ...]:
        return tuple(placements_of(self.settings))

    def names(self, layout: FarmLayout) -> list[str]:
        if np.array_equal(layout.kinds, self.layout.kinds):
            return [turbine.name for turbine in self.site.turbines]
        return [f"T{n + 1}" for n in range(len(layout.kinds))]

    def in_regime(self, regime: Regime, intensity: float | None = None) -> "FarmInputs":
        """The same farm, with `[inflow]` and so the hubs' `fleet.speed_ratio` of a regime's air.

        An `intensity`, such as one of the regime's own, takes the place of the inflow's. It is for
        posing a flow: the regime's speeds hold with the `fleet` that is returned without it.
        """
        own = self.in_air(regime.air)
        return (
            replace(own, settings=air.at_intensity(own.settings, intensity)) if intensity else own
        )

    def in_air(self, keys: dict[str, Any]) -> "FarmInputs":
        if keys and (mark := repr(keys)) not in self._in_airs:
            self._in_airs[mark] = replace(self, settings=in_air(self.settings, keys))
        return self._in_airs[mark] if keys else self

    @cached_property
    def _in_airs(self) -> dict[str, "FarmInputs"]:
        return {}

    @property
    def resource(self) -> Resource:
        return required(self.farm.resource, "farm.resource")

    @property
    def site_resource(self) -> SiteResource:
        return required(self.given_resource, "farm.resource")

    @property
    def wind(self) -> Wind:
        return self.site_resource.wind

    def bins(self, directions: int = _DIRECTIONS) -> Binning:
        given, running = self.resource, running_range(self.fleet)
        return Binning(running, given.speed_bins, given.directions, directions, given.sector_width)

    @property
    def mwh_per_watt(self) -> float:
        """A year's energy from a mean power, after availability."""
        return MWH_PER_WATT * self.farm.availability

    @cached_property
    def outlines(self) -> tuple[tuple[Shape, ...], tuple[Shape, ...]]:
        """The site's areas and its exclusions. Either may be empty."""
        return outlines_of(self.farm)

    @cached_property
    def region(self) -> Region:
        if not self.farm.boundaries:
            raise InputError(
                "farm.boundaries: this key is missing. Add [[farm.boundaries]] with a radius, "
                "a polygon or a file."
            )
        return Region(*self.outlines, self.farm.spacing * self.fleet.diameter.max())

    @cached_property
    def recovery(self) -> float:
        """The capital recovery factor."""
        prices = required(self.farm.costs, "farm.costs")
        return costs.capital_recovery_factor(prices.interest, prices.lifetime)

    @cached_property
    def economy(self) -> costs.Economy:
        prices = required(self.farm.costs, "farm.costs")
        turbine = [costs.TURBINE * rating for rating in self.ratings]
        operation = costs.OPERATION
        if prices.depth is not None:
            turbine = [costs.detailed_turbine(rating, prices.depth) for rating in self.ratings]
            operation = sum(costs.UPKEEP.values())
        if prices.turbine_per_kw is not None:
            turbine = [prices.turbine_per_kw / 1e3 * rating for rating in self.ratings]
        if prices.operation_per_kw is not None:
            operation = prices.operation_per_kw / 1e3
        return costs.Economy(
            turbine=tuple(turbine),
            operation=tuple(operation * rating for rating in self.ratings),
            recovery=self.recovery,
            fixed=prices.fixed,
            discounted=prices.volume_discount,
        )

    @cached_property
    def grid(self) -> Grid:
        cables = required(self.farm.cables, "farm.cables")
        is_hub, loss_value = cables.collection == "hub", self._loss_value(cables.loss_price)
        if len(set(self.ratings)) > 1:
            self.warnings.append("cables are sized as if every turbine had the largest rating")
        with under("farm.cables"):
            feeders = read_cables(cables.catalogue, cables.voltage)
            export_voltage = cables.voltage if is_hub else cables.export_voltage
            equipment = Equipment(
                cables=feeders,
                export_cables=read_cables(cables.catalogue, export_voltage),
                transformers=() if is_hub else read_transformers(cables.transformers),
                turbine_rating=max(self.ratings),
                hub_price=cables.hub_price,
                frequency=cables.frequency,
                loss_value=loss_value,
            )
        points = None if cables.points is None else np.array(cables.points, float)
        zones = () if cables.cross_exclusions else self.outlines[1]
        return Grid(
            equipment, np.array(cables.shore), points, cables.point_count, cables.time_limit, zones
        )

    def _loss_value(self, price: float) -> float:
        """Losses go with the square of the power, taken as that of the largest turbine alone."""
        if not price:
            return 0.0
        kind = int(np.argmax(self.ratings))
        speeds = self.rose.speed.ravel() * self.fleet.speed_ratio[kind]
        share = read_curves(self.fleet, kind, speeds)[0] / self.ratings[kind]
        mean_square = self.rose.frequency.ravel() @ share**2
        return float(price * self.mwh_per_watt * mean_square / self.recovery)


def outlines_of(farm: Farm) -> tuple[tuple[Shape, ...], tuple[Shape, ...]]:
    areas, exclusions = list[Shape](), list[Shape]()
    for index, area in enumerate(farm.boundaries):
        with under(f"farm.boundaries.{index}"):
            shapes, holes = _shapes(area)
        areas += shapes
        exclusions += holes
    for index, area in enumerate(farm.exclusions):
        with under(f"farm.exclusions.{index}"):
            exclusions += _shapes(area)[0]
    return tuple(areas), tuple(exclusions)


def _shapes(area: Area) -> tuple[list[Shape], list[Shape]]:
    """Return an area's shapes, and the exclusions that its file brings."""
    if area.radius is not None:
        return [Circle(np.array(area.centre), area.radius)], []
    if area.file is None:
        return [polygon(np.array(area.polygon))], []
    path = choosing(located(area.file), area.columns)
    if not is_windio(path):
        corners = np.array([(corner.x, corner.y) for corner in read_layout(path)])
        with under(str(path)):
            return [polygon(corners)], []
    site = read_boundary(path)
    with under(str(path)):
        shapes: list[Shape] = [polygon(corners) for corners in site.polygons]
        shapes += [Circle(np.array(site.circle[:2]), site.circle[2])] if site.circle else []
        return shapes, [polygon(corners) for corners in site.exclusions]
