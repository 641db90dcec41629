"""The wind of `[farm.resource]`, what it says of the inflow, and its flow cases."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from stratawake.arrays import Floats
from stratawake.case.build.site import mean_hub_height
from stratawake.case.load.defaults import with_defaults
from stratawake.case.schema.base import required
from stratawake.case.schema.farm import Resource
from stratawake.case.schema.flow import STABILITY_KEYS, TURBULENCE_KEYS, Inflow
from stratawake.case.schema.settings import Settings
from stratawake.errors import InputError
from stratawake.formats.registry import located
from stratawake.formats.source import Source
from stratawake.formats.tables.resource import read_flow_cases, read_sectors, read_time_series
from stratawake.formats.wind import read_wind
from stratawake.formats.windio.document import is_windio
from stratawake.remarks import not_used, remark
from stratawake.resource.climate import Binning, FlowCases, TimeSeries, Wind
from stratawake.resource.rose import Rose
from stratawake.resource.sectors import reaches

MOST_CASES = 200_000


def source_of(resource: Resource) -> Source:
    return located(required(resource.rose or resource.weibull or resource.series, "farm.resource"))


def load_wind(settings: Settings, resource: Resource) -> Wind:
    """Read the file. What the case says of its height and shear comes before what it says."""
    path, gaps = source_of(resource), resource.allow_gaps
    table = read_flow_cases if resource.rose else read_sectors
    wind = read_wind(
        path,
        partial(read_time_series, allow_gaps=gaps) if resource.series else table,
        resource.height or (mean_hub_height(settings) if is_windio(path) else None),
        allow_gaps=gaps,
    )
    climate = wind.climate
    if isinstance(climate, FlowCases):
        pairs = len(np.unique(climate.speed)) * len(np.unique(climate.direction))
        if pairs > 50 * MOST_CASES:
            raise InputError(f"{path}: has too many different cases. Give them as a series.")
    if resource.towards:
        climate = replace(climate, direction=climate.direction + 180)
    if resource.height and wind.height not in (None, resource.height):
        why = f"farm.resource.height is {resource.height:g} m."
        not_used(path, [f"its height of {wind.height:g} m"], why)
    exponent = wind.shear_exponent if resource.shear_exponent is None else resource.shear_exponent
    if wind.shear_exponent not in (None, exponent):
        why = f"farm.resource.shear_exponent is {exponent}."
        not_used(path, [f"its shear exponent of {wind.shear_exponent:g}"], why)
    return replace(
        wind,
        climate=climate,
        height=resource.height or wind.height,
        shear_exponent=None if exponent == "inflow" else exponent,
    )


def in_wind(settings: Settings, wind: Wind, path: Source) -> Settings:
    """Take from the resource what `[inflow]` leaves out, and name what it overrules."""
    inflow = settings.inflow
    if inflow is None:
        not_used(path, wind.air, "The case has no [inflow].")
        return settings
    taken = {key: value for key, value in wind.air.items() if _has_room_for(inflow, key)}
    if (intensity := taken.get("turbulence_intensity", 0)) >= 1:
        raise InputError(
            f"{path}: turbulence_intensity is {intensity:g}. Give a fraction, "
            f"{intensity / 100:g} for {intensity:g} %."
        )
    overruled = [
        f"{key} = {value:.4g}"
        for key, value in wind.air.items()
        if key not in taken and not np.isclose(value, getattr(inflow, key) or 0, rtol=1e-3)
    ]
    not_used(path, overruled, "[inflow] comes first: leave a key out there to take the file's.")
    is_sheared = inflow.kind != "uniform" and wind.shear_exponent is None
    if is_sheared and wind.height and "height" not in inflow.model_fields_set:
        taken["height"] = wind.height
        if inflow.height != wind.height:
            remark(
                f"{path}: the wind is at {wind.height:g} m. inflow.height is left out, so the "
                "inflow's turbulence holds there too, and its profile takes both to the hubs."
            )
    return with_defaults(settings.model_copy(update={"inflow": inflow.model_copy(update=taken)}))


def in_air(settings: Settings, air: dict[str, Any]) -> Settings:
    """Put keys into `[inflow]`. Of keys that state the same thing, the last one stays."""
    inflow = required(settings.inflow, "inflow")
    values, given = dict(inflow), set(inflow.model_fields_set)
    for key, value in air.items():
        for rival in _rivals(key):
            values[rival] = Inflow.model_fields[rival].default
            given.discard(rival)
        values[key] = value
        given.add(key)
    return settings.model_copy(update={"inflow": Inflow.model_construct(given, **values)})


def _rivals(key: str) -> tuple[str, ...]:
    return next((keys for keys in (TURBULENCE_KEYS, STABILITY_KEYS) if key in keys), (key,))


def _has_room_for(inflow: Inflow, key: str) -> bool:
    if inflow.kind == "uniform" and key in ("roughness_length", "obukhov_length"):
        return False
    return inflow.model_fields_set.isdisjoint(_rivals(key))


def binned(wind: Wind, bins: Binning, path: Source) -> Rose:
    """Return the flow cases."""
    rose, (low, high) = wind.climate.rose(bins), bins.running
    if not ((rose.frequency > 0) & (rose.speed >= low) & (rose.speed <= high)).any():
        raise InputError(
            f"{path}: no speed lies between cut-in and cut-out, {low:.3g} to "
            f"{high:.3g} m/s. Check the unit of the speeds."
        )
    if rose.speed.size > MOST_CASES:
        raise InputError(
            f"{path}: it makes {rose.speed.size:,} flow cases, and the limit is {MOST_CASES:,}. "
            "Use fewer directions or speeds."
        )
    climate = wind.climate
    is_spread = not isinstance(climate, TimeSeries) and climate.direction_count(bins)
    if is_spread and bins.sector_width is None:
        _tell_of_doubtful_widths(np.unique(climate.direction % 360), path)
    return rose


def _tell_of_doubtful_widths(sectors: Floats, path: Source) -> None:
    widths = np.add(*reaches(sectors, None))
    if abs(widths.sum() - 360) < 0.01 and widths.max() <= 90:
        return
    low, high = f"{widths.min():.3g}", f"{widths.max():.3g}"
    remark(
        f"{path}: its directions leave parts of the compass open. Its sectors are taken as "
        f"{low if low == high else f'{low} to {high}'}° wide, {widths.sum():.3g}° in all. If they "
        "are not, set farm.resource.sector_width."
    )
