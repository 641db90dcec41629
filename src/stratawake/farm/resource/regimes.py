"""A resource as regimes: the rose of each class far upwind, and the wind at each point."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from stratawake.arrays import Floats
from stratawake.case.build.places import Places
from stratawake.case.build.resource import in_air, source_of
from stratawake.case.schema.base import required
from stratawake.case.schema.farm import Resource
from stratawake.case.schema.flow import Domain
from stratawake.case.schema.settings import Settings
from stratawake.errors import InputError
from stratawake.farm.resource.air import Air, airs_of
from stratawake.farm.resource.site_wind import SiteWind, solve_site_wind, warnings_of_site
from stratawake.formats.tables.layout import Placement
from stratawake.remarks import remark
from stratawake.resource.climate import Binning, WeibullSectors, Wind
from stratawake.resource.grid import ResourceGrid
from stratawake.resource.regime import Regime
from stratawake.resource.rose import Rose
from stratawake.resource.sectors import shares
from stratawake.runner.fingerprint import fingerprint
from stratawake.runner.session import Session
from stratawake.terrain.landscape import Landscape, in_words

_FINE = Binning(np.array([0.0, 90.0]), 1, None, 360)
_FEWEST_DIRECTIONS = 8
_DOUBTFUL = 0.01  # Of a mean speed, which is about twice that of an AEP.


@dataclass(frozen=True)
class Points:
    """Hubs, or the nodes of a map."""

    places: Places
    heights: Floats  # Above the local ground.
    layout: tuple[Placement, ...] = ()  # Whose ground heights are to be held against the map.
    are_hubs: bool = True

    @property
    def xyz(self) -> Floats:
        return np.column_stack([self.places.x, self.places.y, self.heights])


@dataclass(frozen=True, eq=False)
class SiteResource:
    """A wind on its site. Each flow of the site is solved when it is first needed."""

    settings: Settings
    resource: Resource
    wind: Wind
    session: Session
    warnings: list[str] = field(default_factory=list)
    unconverged: list[str] = field(default_factory=list)
    solved: dict[str, SiteWind] = field(default_factory=dict)
    landscapes: dict[str, Landscape] = field(default_factory=dict)

    @cached_property
    def airs(self) -> list[Air]:
        return airs_of(self.settings, self.wind, self.resource.stability)

    @property
    def has_terrain(self) -> bool:
        """Whether there is a site to solve. A resource grid holds the terrain already."""
        return bool(self.settings.terrain) and self.wind.grid is None

    @property
    def flow_count(self) -> int:
        return sum(len(wind.direction) for wind in self.solved.values())

    def regime(self, air: Air, bins: Binning, points: Points, rows: Floats | None = None) -> Regime:
        """`rows` is 1 for those of the resource's rows that are to count."""
        climate = self.wind.climate
        weight = np.full(len(climate.weights), air.share) if air.rows is None else air.rows
        weight = weight if rows is None else weight * rows
        if self.wind.grid:
            return self._on_grid(air, bins, self.wind.grid, points)
        if not self.has_terrain:
            rose, intensity = self.wind.binned(bins, weight)
            return Regime(air.name, air.share, rose, air.keys, _scaled(intensity, air.turbulence))
        gains = self.flow(air, points, climate.rose(replace(bins, speeds=1)).direction)[0].speedup
        bins = replace(bins, speedups=(float(gains.min()), float(gains.max())))
        rose, intensity = self.wind.binned(bins, weight)
        local, mast = self.flow(air, points, rose.direction)
        if points.are_hubs and rows is None:
            self._doubt_directions(air, points, rose)
        rose = Rose(local.direction, rose.speed / mast.speedup, rose.frequency)
        return Regime(
            air.name,
            air.share,
            rose,
            air.keys,
            _scaled(intensity, air.turbulence / mast.roughening),
            speedup=local.speedup * mast.speedup,
            turning=np.median(local.turning, axis=1) + self.landscape(points).north,
            roughening=local.roughening.mean(axis=1),
        )

    def _doubt_directions(self, air: Air, points: Points, rose: Rose) -> None:
        site, count = self._site_wind(air, points), len(points.heights)
        weights = (rose.frequency * rose.speed).sum(axis=1)
        is_between = not np.isin(rose.direction % 360, site.direction).all()
        if not (is_between and weights.any() and len(site.direction) >= _FEWEST_DIRECTIONS):
            return
        if self.resource.mast:
            site = replace(site, speedup=site.speedup / site.speedup[:, [count]])
        errors = site.of(slice(count)).sampling_error(rose.direction, weights)
        if errors.max() > _DOUBTFUL:
            remark(
                f"farm.resource.site_directions: speed-ups change quickly between the "
                f"{len(site.direction)} directions. The mean speed of "
                f"{points.places.names[errors.argmax()]} may be up to {errors.max():.0%} off. "
                "Use more."
            )

    def flow(
        self, air: Air, points: Points, direction: Floats, part: slice = slice(None)
    ) -> tuple[SiteWind, SiteWind]:
        """The wind at a `part` of the points and at the mast, for these directions of the resource.

        The first's speed-up is over the resource's own speed, as carried up on level ground.
        """
        site, count = self._site_wind(air, points), len(points.heights)
        own = site.of(slice(count)).of(part)
        if not self.resource.mast:
            one = np.ones((len(direction), 1))
            return own.at(direction), SiteWind(direction, one, 0 * one, one)
        masts = site.of(slice(count, None))
        masts = masts.at(masts.upwind_of(direction))
        local, level = own.at(masts.direction), np.zeros(count, int)
        if self.wind.shear_exponent is not None:  # It has the terrain's shear at the mast in it.
            level = 1 + np.unique(points.heights, return_inverse=True)[1]
        speedup = local.speedup / masts.speedup[:, level[part]]
        return replace(local, speedup=speedup), masts.of(slice(1))

    def landscape(self, points: Points) -> Landscape:
        """The maps, as far as the points and the mast need them."""
        from stratawake.case.build.terrain import load_landscape

        places = points.places
        if mast := self.resource.mast:
            x, y = np.append(mast.x, places.x), np.append(mast.y, places.y)
            places = Places(["the mast of farm.resource.mast", *places.names], x, y)
        if (key := fingerprint(places.x, places.y)) not in self.landscapes:
            terrain = required(self.settings.terrain, "terrain")
            settings = self.settings.model_copy(update={"domain": Domain()})
            self.landscapes[key] = load_landscape(settings, terrain, points.layout, places)
        return self.landscapes[key]

    def _site_wind(self, air: Air, points: Points) -> SiteWind:
        """At the points, and then up the mast: at its own height, and at each of theirs."""
        xyz, mast = points.xyz, self.resource.mast
        if (key := fingerprint(air.keys, xyz)) in self.solved:
            return self.solved[key]
        if mast:
            levels = [mast.height, *np.unique(points.heights)]
            xyz = np.vstack([xyz, [(mast.x, mast.y, z) for z in levels]])
        settings, lowest = in_air(self.settings, air.keys), float(points.heights.min())
        self.solved[key], runs = solve_site_wind(
            settings, self.landscape(points), xyz, lowest, self._directions, self.session
        )
        within = f", {air.name}" if len(self.airs) > 1 else ""
        self.warnings.extend(warnings_of_site(runs))
        self.unconverged.extend(
            f"the site's wind, {run['name']}{within}" for run in runs if not run["converged"]
        )
        return self.solved[key]

    @cached_property
    def _directions(self) -> Floats:
        """Even ones, or the resource's own if they are fewer and no mast turns them."""
        given = self.resource
        bins = replace(_FINE, directions=given.directions, sector_width=given.sector_width)
        own = np.unique(self.wind.climate.rose(bins).direction % 360)
        if len(own) <= given.site_directions and not given.mast:
            return own
        if given.site_directions < _FEWEST_DIRECTIONS:
            remark(
                f"farm.resource.site_directions: {given.site_directions} are too few to follow "
                "the terrain's speed-ups round the compass. Use 12 or more for an answer."
            )
        return np.linspace(0, 360, given.site_directions, endpoint=False)

    def _on_grid(self, air: Air, bins: Binning, grid: ResourceGrid, points: Points) -> Regime:
        """Each point keeps its own frequencies. Speeds go together as the sectors' A do."""
        frequency, scale, shape = grid.at(points.xyz[:, :2])
        if (off := np.isnan(frequency).any(axis=1)).any():
            covered = in_words((grid.x[0], grid.x[-1], grid.y[0], grid.y[-1]))
            raise InputError(
                f"farm.resource: {source_of(self.resource)}: {points.places.first_of(off)} is "
                f"where this grid has no data. It covers {covered}. Correct the position, or "
                "give a larger grid."
            )
        mean = WeibullSectors.mean_of(grid.direction, frequency, scale, shape)
        scale, shape = np.where(np.isnan(scale), mean.scale, scale), np.nan_to_num(shape, nan=2.0)
        direction, spread = shares(grid.direction, mean.direction_count(bins), bins.sector_width)
        used = spread @ mean.frequency > 0
        time = spread[used] * mean.frequency
        speedup = time @ scale.T / (time @ mean.scale)[:, None]
        bins = replace(bins, speedups=(float(speedup.min()), float(speedup.max())))
        if not points.are_hubs:
            return Regime(
                air.name, air.share, mean.rose(bins, air.share), air.keys, speedup=speedup
            )
        edges = mean.edges(bins)[:, None] * speedup[:, None]
        for end in bins.running:  # The power jumps there, so the nearest edge is moved onto it.
            nearest = np.abs(edges - end).argmin(axis=1, keepdims=True)
            np.put_along_axis(edges, nearest, end, axis=1)
        own = np.zeros_like(edges[:, 1:])
        for d, s in zip(*np.nonzero(time), strict=True):
            above = np.exp(-((edges[d] / scale[:, s]) ** shape[:, s]))
            own[d] -= air.share * spread[used][d, s] * frequency[:, s] * np.diff(above, axis=0)
        speed = np.broadcast_to(np.convolve(mean.edges(bins), [0.5, 0.5], "valid"), own.shape[:2])
        rose = Rose(direction[used], np.array(speed, order="C"), own.mean(axis=2))
        return Regime(air.name, air.share, rose, air.keys, speedup=speedup, own_frequency=own)


def _scaled(intensity: Floats | None, factor: Floats | float) -> Floats | None:
    return None if intensity is None else intensity * factor
