"""From a file of measured points, in whichever units it has, to the site's metres and m/s."""

from dataclasses import replace

import numpy as np

from stratawake.arrays import Floats
from stratawake.case.build.atmosphere import build_inflow, wind_direction
from stratawake.case.build.site import Turbine, load_site
from stratawake.case.schema.base import required
from stratawake.case.schema.comparisons import Comparison
from stratawake.case.schema.settings import Settings
from stratawake.errors import InputError
from stratawake.formats.tables.measurements import Measurements
from stratawake.grid.frame import Frame
from stratawake.remarks import remark
from stratawake.validation.masts import base_point

# Diameters from the nearest turbine: beyond any wake, and beyond any site.
_FAR, _ELSEWHERE = 100, 1000
_HUDDLED = 0.25  # Diameters. A survey this small is likelier in diameters than in metres.
_MEASURED_KAPPA = 0.4  # A campaign's u* fits its log law with this, whatever our closure has.
_USUAL_RATIOS = (0.3, 2.0)  # Of a survey's highest speed to the undisturbed speed.


def site_points(comparison: Comparison, measured: Measurements, settings: Settings) -> Floats:
    """Return rows of x, y and z on the site. Normalised ones run along the wind and across it."""
    if not (measured.diameters or measured.is_over_hub):
        return measured.points + comparison.origin
    turbine = reference_turbine(comparison, settings)
    units = [turbine.diameter * measured.diameters.get(a, 1 / turbine.diameter) for a in "xyz"]
    x, y, z = (measured.points * units).T
    origin = comparison.origin
    if "origin" not in comparison.model_fields_set:
        origin = [turbine.x, turbine.y, _zero_of_z(measured, turbine)]
    if measured.diameters.keys() & {"x", "y"} and settings.domain.kind != "planar":
        x, y = Frame(wind_direction(settings)).to_site(x, y)
    points = np.column_stack([x, y, z]) + origin
    if measured.is_over_hub:
        points[:, 2] = z * turbine.hub_height
    if "z" in measured.absent:
        points[:, 2] = origin[2] or turbine.hub_height
    return points


def reference_turbine(comparison: Comparison, settings: Settings) -> Turbine:
    """Return the turbine that gives D and U0: the nearest to `origin`, or else the first."""
    turbines = load_site(settings, maps=False).turbines
    if not turbines:
        raise InputError("its file is in diameters, and the case has no turbine. Give metres.")
    if "origin" not in comparison.model_fields_set:
        return turbines[0]
    x, y, _ = comparison.origin
    return min(turbines, key=lambda turbine: np.hypot(turbine.x - x, turbine.y - y))


def _zero_of_z(measured: Measurements, turbine: Turbine) -> float:
    z = measured.points[:, 2]
    if z.min() < 0 or not z.any():  # Nothing is measured in the ground, or only on it.
        return turbine.hub_height
    if "z" in measured.diameters and turbine.hub_height:
        place = f"{turbine.x:.10g}, {turbine.y:.10g}"
        raise InputError(
            f"its z/D may count from the ground or from the hub. Set origin = [{place}, 0] "
            f"or [{place}, {turbine.hub_height:g}]."
        )
    return 0.0


def in_si(comparison: Comparison, measured: Measurements, settings: Settings) -> Measurements:
    """Return `measured` with its speeds in m/s."""
    if measured.is_over_friction:
        if not (surface := build_inflow(settings).surface):
            raise InputError('its speeds are over u*. Set inflow.kind = "monin-obukhov".')
        friction = surface.friction_velocity * _MEASURED_KAPPA / surface.kappa
        return replace(measured, values=measured.values * friction, is_over_friction=False)
    if not measured.is_relative:
        return measured
    free = float(build_inflow(settings).speed(_free_height(comparison, settings)))
    return replace(measured, values=measured.values * free, is_relative=False)


def _free_height(comparison: Comparison, settings: Settings) -> float:
    if load_site(settings, maps=False).turbines:
        return reference_turbine(comparison, settings).hub_height
    return required(settings.inflow, "inflow").height or 0.0


def check_points(comparison: Comparison, measured: Measurements, settings: Settings) -> None:
    """Refuse points on another site, and say where a unit or an origin looks forgotten."""
    points, place = site_points(comparison, measured, settings), str(comparison.file)
    if comparison.over_height:
        base_point(comparison, measured)
    if turbines := load_site(settings, maps=False).turbines:
        _check_distance(place, points, turbines)
        reach = np.linalg.norm(measured.points, axis=1).max()
        is_huddled = reach < _HUDDLED * min(turbine.diameter for turbine in turbines)
        if is_huddled and not measured.diameters:
            remark(
                f"{place}: all points lie within {reach:.3g} m of their origin. "
                "If they are in diameters, name the columns x/D, y/D and z/D."
            )
    inflow = build_inflow(settings)
    in_si(comparison, measured, settings)
    undisturbed = inflow.speed(np.maximum(points[:, 2], 1e-3))
    if measured.is_relative:
        free = float(inflow.speed(_free_height(comparison, settings)))
        if np.abs(undisturbed / free - 1).max() > 0.01:
            remark(
                f"{place}: U0 is taken as the undisturbed speed at hub height, {free:.3g} m/s. "
                "If each value is over that at its own height, give 1 - U/U0 as deficit."
            )
    elif measured.quantity == "speed" and not (measured.has_unit or comparison.over_height):
        highest, free = measured.values.max(), undisturbed.max()
        if not _USUAL_RATIOS[0] * free < highest < _USUAL_RATIOS[1] * free:
            remark(
                f"{place}: its speeds name no unit, and are taken in m/s. They reach {highest:.3g} "
                f"in a wind of {free:.3g} m/s. Name the column U/U0, or give its unit: U (m/s)."
            )


def _check_distance(place: str, points: Floats, turbines: tuple[Turbine, ...]) -> None:
    from scipy.spatial import KDTree

    distance, nearest = KDTree([(one.x, one.y) for one in turbines]).query(points[:, :2])
    diameters = distance / np.array([one.diameter for one in turbines])[nearest]
    if diameters.max() <= _FAR:
        return
    worst = int(diameters.argmax())
    count = int(np.sum(diameters > _FAR))
    finding = (
        f"{place}: {count} of {len(points)} points {'lies' if count == 1 else 'lie'} far from "
        f"every turbine. ({points[worst, 0]:.10g}, {points[worst, 1]:.10g}) is "
        f"{diameters[worst]:,.0f} diameters from {turbines[nearest[worst]].name}. "
        "Check x, y and their unit, or set origin to where the file's zero lies on the site."
    )
    if diameters[worst] > _ELSEWHERE:
        raise InputError(finding)
    remark(finding)
