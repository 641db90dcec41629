"""The wind of `[farm.resource]`, what it says of the inflow, and its flow cases."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from stratawake.arrays import Floats
from stratawake.case.build.atmosphere import build_inflow, describe_inflow
from stratawake.case.build.checks import check_settings
from stratawake.case.build.site import mean_hub_height
from stratawake.case.load.defaults import with_defaults
from stratawake.case.schema.base import required
from stratawake.case.schema.farm import Resource
from stratawake.case.schema.flow import CAP_KEYS, STABILITY_KEYS, TURBULENCE_KEYS, Inflow, Inversion
from stratawake.case.schema.settings import Settings
from stratawake.errors import InputError
from stratawake.formats.registry import located
from stratawake.formats.source import Source
from stratawake.formats.tables.resource import read_flow_cases, read_sectors, read_time_series
from stratawake.formats.wasp_lib import is_lib
from stratawake.formats.wasp_wrg import is_wrg
from stratawake.formats.wind import read_wind
from stratawake.formats.windio.document import is_windio
from stratawake.remarks import not_used, remark
from stratawake.resource.classes import INVERSION, median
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
    height = resource.mast.height if resource.mast else resource.height
    if resource.mast and (is_lib(path) or is_wrg(path)):
        raise InputError(f"{path}: is no measurement at one place. Remove farm.resource.mast.")
    if resource.roughness_length is not None and not is_lib(path):
        not_used("farm.resource", ["roughness_length"], "The file is no WAsP .lib.", "key")
    wind = read_wind(
        path,
        partial(read_time_series, allow_gaps=gaps) if resource.series else table,
        height or (_hub_height(settings) if is_windio(path) or is_lib(path) else None),
        _roughness(settings, resource, path) if is_lib(path) else None,
        allow_gaps=gaps,
    )
    climate = wind.climate
    if isinstance(climate, FlowCases):
        pairs = len(np.unique(climate.speed)) * len(np.unique(climate.direction))
        if pairs > 50 * MOST_CASES:
            raise InputError(f"{path}: has too many different cases. Give them as a series.")
    if resource.towards and wind.grid:
        raise InputError(f"{path}: its sectors are where the wind comes from. Remove towards.")
    if resource.towards:
        climate = replace(climate, direction=climate.direction + 180)
    if height and wind.height not in (None, height):
        why = f"farm.resource.{'mast.' if resource.mast else ''}height is {height:g} m."
        not_used(path, [f"its height of {wind.height:g} m"], why)
    exponent = wind.shear_exponent if resource.shear_exponent is None else resource.shear_exponent
    if wind.shear_exponent not in (None, exponent):
        why = f"farm.resource.shear_exponent is {exponent}."
        not_used(path, [f"its shear exponent of {wind.shear_exponent:g}"], why)
    return replace(
        wind,
        climate=climate,
        height=height or wind.height,
        shear_exponent=None if exponent == "inflow" else exponent,
    )


def _hub_height(settings: Settings) -> float | None:
    return mean_hub_height(settings) or required(settings.farm, "farm").resource_grid.height


def _roughness(settings: Settings, resource: Resource, path: Source) -> float | None:
    """A generalised climate is that over level ground, as the inflow is."""
    inflow = settings.inflow
    if resource.roughness_length is not None or inflow is None or inflow.kind == "uniform":
        return resource.roughness_length
    if inflow.roughness_length or not (inflow.tke or inflow.turbulence_intensity):
        return inflow.roughness_length
    settings = _with_a_cap(settings, resource, None)
    check_settings(settings)
    roughness = describe_inflow(build_inflow(settings), inflow.density)["roughness_length"]
    remark(
        f"{path}: is read at the roughness length that the inflow's TI implies, {roughness:.2g} m. "
        "If that is not the site's, set farm.resource.roughness_length."
    )
    return roughness


def on_site(settings: Settings, resource: Resource) -> tuple[Settings, Wind]:
    """Read the wind, and settle between it and the case what the air and the ground are."""
    wind, path = load_wind(settings, resource), source_of(resource)
    wind = _with_usable_states(settings.inflow, resource, wind, path)
    _tell_of_height(settings.inflow, resource, wind, path)
    settings = in_wind(_with_a_cap(settings, resource, wind), wind, path)
    if "turbulence_intensity" in wind.states and settings.inflow:
        inflow, mean = settings.inflow, wind.mean_intensity
        if "turbulence_intensity" not in wind.air:
            why = f"{path} has a TI for each flow case, with a mean of {mean:.3g}."
            given = [key for key in ("tke", "turbulence_intensity") if getattr(inflow, key)]
            not_used("inflow", given, why, "key")
        if not inflow.roughness_length:  # Which goes on to set the shear.
            settings = with_defaults(in_air(settings, {"turbulence_intensity": mean}))
    if settings.terrain and not resource.site_directions:
        not_used("terrain", ["the section"], "farm.resource.site_directions is 0.")
        settings = settings.model_copy(update={"terrain": None})
    if resource.mast and not settings.terrain:
        not_used("farm.resource.mast", "xy", "On level ground every place has its wind.", "key")
    return settings, wind


def _with_usable_states(
    inflow: Inflow | None, resource: Resource, wind: Wind, path: Source
) -> Wind:
    """A table's columns come before `[inflow]`. What windIO states yields to it, as a mean does."""
    states = dict(wind.states)
    for key in wind.states:
        why = _obstacle(inflow, resource, wind, key)
        if inflow and key in wind.air and (why or _is_overruled(inflow, key, wind.air[key])):
            if key in wind.averaged and _has_room_for(inflow, key):
                remark(wind.averaged[key])
        elif why:
            not_used(path, [key], why)
        else:
            continue
        del states[key]
    is_sorted = "obukhov_length" in states.keys() - wind.air.keys()
    is_stated = resource.stability and all(one.obukhov_length for one in resource.stability)
    if inflow and (is_sorted or is_stated):
        given = [key for key in STABILITY_KEYS if key in inflow.model_fields_set]
        not_used("inflow", given, "Each stability class has its own Obukhov length.", "key")
    return replace(wind, states=states)


def _obstacle(inflow: Inflow | None, resource: Resource, wind: Wind, key: str) -> str:
    """Why a resource's rows cannot each have their own value of this, if so."""
    kind = "boundary-layer" if key in INVERSION else "monin-obukhov"
    if inflow is None:
        return "The case has no [inflow]."
    if resource.uniform_air:
        return "farm.resource.uniform_air is set."
    if key == "turbulence_intensity":
        return ""
    if resource.stability:
        return "farm.resource.stability comes first."
    if key in INVERSION and "inversion_height" not in wind.states:
        return "It needs inversion_height."
    return "" if inflow.kind == kind else f'It is for inflow.kind = "{kind}".'


def _is_overruled(inflow: Inflow, key: str, value: float) -> bool:
    is_same = np.isclose(value, getattr(inflow, key) or 0, rtol=1e-3)
    return not (is_same or _has_room_for(inflow, key))


def _tell_of_height(inflow: Inflow | None, resource: Resource, wind: Wind, path: Source) -> None:
    if inflow is None or not (wind.height and inflow.height) or wind.height == inflow.height:
        return
    exponent = wind.shear_exponent
    if exponent is None and (inflow.kind == "uniform" or "height" not in inflow.model_fields_set):
        return  # Each of these has a remark of its own.
    if resource.shear_exponent is None or not resource.height:
        means = "the inflow's profile" if exponent is None else f"a shear exponent of {exponent:g}"
        remark(
            f"{path}: the wind is at a height of {wind.height:g} m, and inflow.height is "
            f"{inflow.height:g} m. Its speeds are carried to the hubs by {means}."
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
        if _is_overruled(inflow, key, value)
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
    if not air:
        return settings
    inflow = required(settings.inflow, "inflow")
    values, given = dict(inflow), set(inflow.model_fields_set)
    is_capped = any(key in air or values[key] for key in CAP_KEYS)
    if is_capped and inflow.is_column and inflow.roughness_length:  # They fix the turbulence.
        air = {"roughness_length": inflow.roughness_length} | air
    for key, value in air.items():
        for rival in _rivals(inflow, key, is_capped=is_capped):
            values[rival] = Inflow.model_fields[rival].default
            given.discard(rival)
        values[key] = value
        given.add(key)
    return settings.model_copy(update={"inflow": Inflow.model_construct(given, **values)})


def _rivals(inflow: Inflow, key: str, *, is_capped: bool) -> tuple[str, ...]:
    takes_both = inflow.kind == "profile" or (inflow.is_column and not is_capped)
    turbulence = TURBULENCE_KEYS[:2] if takes_both else TURBULENCE_KEYS
    return next((keys for keys in (turbulence, STABILITY_KEYS, CAP_KEYS) if key in keys), (key,))


def inversion_of(inflow: Inflow, states: dict[str, Floats], time: Floats) -> Inversion:
    """The median of rows that last for this `time`. What they leave out is the inflow's."""
    keys = dict(inflow.inversion or {})
    keys |= {
        k.removeprefix("inversion_"): median(states[k], time) for k in INVERSION if k in states
    }
    if not {"strength", "lapse_rate"} <= keys.keys() or not keys["strength"] + keys["lapse_rate"]:
        raise InputError(
            "farm.resource: its inversions need a strength and a lapse rate, not both 0. Add the "
            "columns inversion_strength and lapse_rate, or give inflow.inversion for all rows."
        )
    return Inversion(**keys)


def _with_a_cap(settings: Settings, resource: Resource, wind: Wind | None) -> Settings:
    """A boundary layer that leaves its cap to the resource takes the usual one for its own."""
    inflow, classes = settings.inflow, resource.stability or []
    if not (inflow and inflow.is_column) or inflow.inversion or inflow.max_length_scale:
        return settings
    has_rows = wind is not None and "inversion_height" in wind.states
    if inflow.roughness_length and (has_rows or any(one.air.keys() & CAP_KEYS for one in classes)):
        given = [key for key in TURBULENCE_KEYS[:2] if getattr(inflow, key)]
        not_used("inflow", given, "A class's cap and the roughness fix its turbulence.", "key")
    if wind and has_rows:
        usual = inversion_of(inflow, wind.states, wind.climate.weights)
        return in_air(settings, {"inversion": usual})
    if not (classes and all(one.inversion or one.max_length_scale for one in classes)):
        return settings
    air = max(classes, key=lambda one: one.share).air
    return in_air(settings, {key: air[key] for key in CAP_KEYS if key in air})


def _has_room_for(inflow: Inflow, key: str) -> bool:
    if inflow.kind == "uniform" and key in ("roughness_length", "obukhov_length"):
        return False
    if inflow.kind in ("boundary-layer", "profile") and key == "obukhov_length":
        return False
    is_capped = bool(inflow.inversion or inflow.max_length_scale)
    return inflow.model_fields_set.isdisjoint(_rivals(inflow, key, is_capped=is_capped))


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
