"""From the section `[terrain]` to a `Landscape`."""

from collections.abc import Sequence

import numpy as np

from stratawake.case.build.places import Places
from stratawake.case.build.site_maps import SiteMaps
from stratawake.case.schema.settings import Settings
from stratawake.case.schema.terrain import Terrain
from stratawake.errors import InputError, under
from stratawake.formats.maps.map import Map, Quantity
from stratawake.formats.maps.opening import is_wasp_map, open_map
from stratawake.formats.maps.systems import System, site_system, without_false_tag
from stratawake.formats.maps.wasp import has_roughness_lines
from stratawake.formats.registry import located
from stratawake.formats.tables.layout import Placement
from stratawake.remarks import not_used, remark
from stratawake.terrain.fading import FadedGround
from stratawake.terrain.landscape import Cover, Landscape
from stratawake.terrain.raster import Box, Raster, around, overlap

_COVERS: tuple[Quantity, ...] = ("roughness", "canopy_height", "leaf_area_index")
_GROUND_TOLERANCE = 2.0  # [m] Or what the map's own slope makes of half a cell, if that is more.
_SMALLEST_TURN = 0.005  # [degrees]


def load_landscape(
    settings: Settings, terrain: Terrain, layout: Sequence[Placement], places: Places | None = None
) -> Landscape:
    """Read the maps, as far as the `places` need them, or else the turbines and probes."""
    if settings.domain.kind == "axisymmetric":
        raise InputError(
            'terrain: an axisymmetric case has no ground. Remove it, or set domain.kind = "3d".'
        )
    maps, places = _opened(terrain), places or Places.of(layout, settings.probes)
    with under("terrain"):
        site = SiteMaps(places, site_system(terrain.crs, list(maps.values())))
    ground, box = None, places.box(terrain.reach)
    if "elevation" in maps:
        with under("terrain.elevation"):
            ground = FadedGround.of(site.elevation(maps["elevation"], terrain.reach), terrain.fade)
        _check_ground_heights(settings, layout, ground.own)
        box = places.box(terrain.reach + ground.width)
    covers: dict[Quantity, Cover | None] = {key: getattr(terrain, key) for key in _COVERS}
    for key in (key for key in _COVERS if key in maps):
        with under(f"terrain.{key}"):
            covers[key] = site.cover(maps[key], key, box)
    rasters = [cover for cover in covers.values() if isinstance(cover, Raster)]
    kept = ground.own.box if ground else _covered(places, rasters, terrain.reach)
    return Landscape(
        ground=ground,
        roughness_map=covers["roughness"],
        land=(terrain.land.above, terrain.land.roughness) if terrain.land else None,
        height_map=covers["canopy_height"] or 0.0,
        leaf_map=covers["leaf_area_index"] or 0.0,
        covered=kept,
        north=0.0 if settings.domain.kind == "planar" else _north(terrain, site.system, kept),
        crs=site.system.name if site.system else None,
    )


def _opened(terrain: Terrain) -> dict[Quantity, Map]:
    maps: dict[Quantity, Map] = {}
    for key in ("elevation", *_COVERS):
        if not isinstance(given := getattr(terrain, key), float | None):
            with under(f"terrain.{key}"):
                maps[key] = without_false_tag(open_map(located(given), key))
    source = maps["elevation"].source if "elevation" in maps else None
    if terrain.roughness is None and is_wasp_map(source) and has_roughness_lines(source):
        why = "Name the file as terrain.roughness too."
        not_used(source, ["the roughness of its lines"], why)
    return maps


def _covered(places: Places, rasters: Sequence[Raster], reach: float) -> Box:
    """The points, and as much of the maps as lies within reach of them."""
    boxes = [overlap(each.box, places.box(reach)) or each.box for each in rasters]
    boxes += [places.box()] if places else []
    sides = np.array(boxes or [(0.0,) * 4])
    west, east, _, _ = around(sides[:, :2], sides[:, 2:])
    if rasters and all(each.is_profile for each in rasters):
        return west, east, -np.inf, np.inf
    bounded = sides[np.isfinite(sides[:, 2])]
    return west, east, *around(bounded[:, :2], bounded[:, 2:])[2:]


def _north(terrain: Terrain, system: System | None, kept: Box) -> float:
    """What is added to the case's wind directions."""
    x, y = (kept[0] + kept[1]) / 2, (kept[2] + kept[3]) / 2
    turn = system.convergence(x, y) if system and np.isfinite(y) else None
    if turn is None or system is None:
        if "north" in terrain.model_fields_set and terrain.north == "true":
            why = "The site's place on the globe is unknown, so y is north. Set terrain.crs."
            not_used("terrain", ["north"], why, "key")
        return 0.0
    if terrain.north == "grid":
        return 0.0
    if abs(turn) >= _SMALLEST_TURN:
        remark(
            f"terrain: wind directions are taken from true north, and turned by {turn:+.2f}° onto "
            f'the grid of {system.name}. If they are from grid north, set north = "grid".'
        )
    return turn


def _check_ground_heights(settings: Settings, layout: Sequence[Placement], own: Raster) -> None:
    stated = [(t.name or f"T{n}", t) for n, t in enumerate(layout, 1) if t.ground is not None]
    if not (stated and settings.layout):
        return
    x, y, given = np.array([(turbine.x, turbine.y, turbine.ground) for _, turbine in stated]).T
    mapped, half = own.at(x, y), own.resolution / 2
    nearby = own.at(x + half * np.c_[[1, -1, 0, 0]], y + half * np.c_[[0, 0, 1, -1]])
    misses = np.abs(given - mapped)
    misses *= misses > np.maximum(_GROUND_TOLERANCE, np.abs(nearby - mapped).max(axis=0))
    if misses.any():
        worst = misses.argmax()
        remark(
            f"{settings.layout.origin}: the ground heights of {np.count_nonzero(misses)} of "
            f"{len(stated)} turbines differ from the map's, most at {stated[worst][0]}: "
            f"{given[worst]:.1f} m against {mapped[worst]:.1f} m. The map's are used. Check that "
            "both are in the same system, and that these are not hub heights."
        )
