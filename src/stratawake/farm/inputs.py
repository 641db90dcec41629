"""A case's `farm` section, turned into the objects that the numerics take."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from stratawake.arrays import Floats, Integers
from stratawake.atmosphere.inflow import turbulence_intensity
from stratawake.case.build.atmosphere import build_inflow
from stratawake.case.build.checks import check_settings
from stratawake.case.build.resource import binned, in_air, in_wind, load_wind, source_of
from stratawake.case.build.site import Site, Turbine, load_site
from stratawake.case.schema.base import required
from stratawake.case.schema.farm import Area, Farm, Resource
from stratawake.case.schema.settings import Settings
from stratawake.errors import InputError, under
from stratawake.farm import costs
from stratawake.farm.electrical.catalogues import read_cables, read_transformers
from stratawake.farm.electrical.equipment import Equipment
from stratawake.farm.electrical.network import Grid
from stratawake.farm.layout.boundary import Circle, Region, Shape, polygon
from stratawake.farm.wakes.energy import MWH_PER_WATT, TurbineType, build_fleet, running_range
from stratawake.farm.wakes.kernels import Fleet, read_curves
from stratawake.formats.registry import located
from stratawake.formats.source import choosing
from stratawake.formats.tables.layout import read_layout
from stratawake.formats.windio.document import is_windio
from stratawake.formats.windio.site import read_boundary
from stratawake.remarks import not_used
from stratawake.resource.climate import Binning, Wind
from stratawake.resource.regime import Regime
from stratawake.resource.rose import Rose
from stratawake.resource.weibull import power_law_ratio

MAX_TURBINES = 2500
_DIRECTIONS, RANS_DIRECTIONS = 360, 36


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
    given_wind: Wind | None = None  # If it has been read already.
    warnings: list[str] = field(default_factory=list)
    unconverged: list[str] = field(default_factory=list)  # Flow cases that RANS did not finish.

    @classmethod
    def of(cls, settings: Settings) -> "FarmInputs":
        """Read the resource first, since the air that it states bears on the power curves."""
        wind = None
        if settings.farm and (resource := settings.farm.resource):
            with under("farm.resource"):
                wind = load_wind(settings, resource)
                settings = in_wind(settings, wind, source_of(resource))
        return cls(settings, load_site(settings, maps=False), wind)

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

    def _is_sheared_to(self, height: float) -> bool:
        inflow = self.settings.inflow
        return inflow is not None and inflow.kind != "uniform" and inflow.height != height

    def _speed_ratio(self, hub: float) -> float:
        """The undisturbed speed at a hub over that of the resource."""
        inflow = self.settings.inflow
        if not (self.settings.farm and self.farm.resource):
            return self.inflow_ratio(hub)
        height, exponent = self.wind.height, self.wind.shear_exponent
        if exponent is not None:
            if not (height := height or (inflow.height if inflow else None)):
                raise InputError("farm.resource.height: shear_exponent needs it. Give it [m].")
            return power_law_ratio(hub, height, exponent)
        if height is None:
            return self.inflow_ratio(hub)
        if height == hub:
            return 1.0
        if inflow is None or inflow.kind == "uniform":
            why = f"With no shear, the hub at {hub:g} m has the same speed. Set its shear_exponent."
            not_used("farm.resource", [f"the height of {height:g} m"], why)
            return 1.0
        if not (there := self.inflow_ratio(height)) > 0:
            raise InputError(f"farm.resource: {height:g} m is within the roughness. Check it.")
        return self.inflow_ratio(hub) / there

    def inflow_ratio(self, height: float) -> float:
        """The speed of the inflow's profile over `inflow.speed`."""
        return self._profile_at(height)[0] if self._is_sheared_to(height) else 1.0

    def _profile_at(self, height: float) -> tuple[float, float]:
        """The undisturbed speed over `inflow.speed`, and the turbulence intensity."""
        check_settings(self.settings)
        profile = build_inflow(self.settings)
        speed = float(profile.speed(height))
        return speed / profile.reference_speed, float(
            turbulence_intensity(profile.tke(height), speed)
        )

    @cached_property
    def intensity(self) -> float:
        """Of the turbulence at the mean hub height."""
        height = float(np.mean([one.hub_height for one in self.site.turbines]))
        given = required(self.settings.inflow, "inflow").turbulence_intensity
        return given if given and not self._is_sheared_to(height) else self._profile_at(height)[1]

    @cached_property
    def rose(self) -> Rose:
        return self.rans_rose if self.farm.wake.model == "rans" else self._rose(_DIRECTIONS)

    @cached_property
    def rans_rose(self) -> Rose:
        return self._rose(RANS_DIRECTIONS)

    def _rose(self, directions: int) -> Rose:
        bins = self.bins(directions)
        with under("farm.resource"):
            return binned(self.wind, bins, source_of(self.resource))

    def regimes(
        self, directions: int = _DIRECTIONS, layout: FarmLayout | None = None
    ) -> list[Regime]:
        """The resource by stability class, for `layout` or else the case's own.

        It is spread over so many `directions`, unless the case or its flow cases say otherwise.
        """
        return [Regime("all", 1.0, self._rose(directions))]

    def in_regime(self, regime: Regime, intensity: float | None = None) -> "FarmInputs":
        """The same farm, with `[inflow]` and so the hubs' `fleet.speed_ratio` of a regime's air.

        An `intensity`, such as one of the regime's own, takes the place of the inflow's.
        """
        air = regime.air | ({"turbulence_intensity": intensity} if intensity else {})
        return replace(self, settings=in_air(self.settings, air)) if air else self

    @property
    def resource(self) -> Resource:
        return required(self.farm.resource, "farm.resource")

    @cached_property
    def wind(self) -> Wind:
        resource = self.resource
        with under("farm.resource"):
            return self.given_wind or load_wind(self.settings, resource)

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
        areas, exclusions = list[Shape](), list[Shape]()
        for index, area in enumerate(self.farm.boundaries):
            with under(f"farm.boundaries.{index}"):
                shapes, holes = _shapes(area)
            areas += shapes
            exclusions += holes
        for index, area in enumerate(self.farm.exclusions):
            with under(f"farm.exclusions.{index}"):
                exclusions += _shapes(area)[0]
        return tuple(areas), tuple(exclusions)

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
