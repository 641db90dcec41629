"""The kinds of air that a resource blows in, and the undisturbed profile of each."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from stratawake.arrays import Floats
from stratawake.atmosphere.inflow import turbulence_intensity
from stratawake.case.build.atmosphere import build_inflow, describe_inflow, wind_speed
from stratawake.case.build.checks import check_settings
from stratawake.case.build.resource import in_air, inversion_of
from stratawake.case.schema.base import required
from stratawake.case.schema.farm import StabilityClass
from stratawake.case.schema.settings import Settings
from stratawake.errors import InputError, under
from stratawake.remarks import not_used, remark
from stratawake.resource import classes
from stratawake.resource.climate import Wind
from stratawake.resource.weibull import power_law_ratio

_SHORTEST_LENGTH = 50.0  # [m] Under a shorter |L|, similarity says nothing at the height of a hub.
_OWN_TURBULENCE = {"turbulence_intensity", "roughness_length"}


@dataclass(frozen=True)
class Air:
    """A stability class."""

    name: str
    share: float
    keys: dict[str, Any] = field(default_factory=dict)  # Those of [inflow] that it overrides.
    rows: Floats | None = None  # 1 for each row of the resource that is its own. None: its share.
    turbulence: float = 1.0  # Its TI over that which the resource's rows state.


def airs_of(settings: Settings, wind: Wind, stated: list[StabilityClass] | None) -> list[Air]:
    """The case's classes, or else those into which the resource's rows fall, or else one."""
    if not stated:
        found = _of_rows(settings, wind)
        return _over_one_ground(settings, found) if found else [Air("all", 1.0)]
    total = sum(one.share for one in stated)
    if abs(total - 1) > 1e-6:
        remark(f"farm.resource.stability: the shares sum to {total:.6g}, and were scaled to 1.")
    labels = [one.label for one in stated]
    names = [
        f"{text} ({n})" if labels.count(text) > 1 else text for n, text in enumerate(labels, 1)
    ]
    airs = [Air(n, c.share / total, c.air) for n, c in zip(names, stated, strict=True) if c.share]
    grounded = _over_one_ground(settings, airs)
    if "turbulence_intensity" not in wind.states:
        return grounded
    own = [intensity_at(in_air(settings, air.keys)) for air in grounded]
    mean = np.dot(own, [air.share for air in airs])
    return [
        replace(air, turbulence=ti / (wind.mean_intensity if _has_turbulence(given) else mean))
        for air, given, ti in zip(grounded, airs, own, strict=True)
    ]


def _has_turbulence(air: Air) -> bool:
    return not _OWN_TURBULENCE.isdisjoint(air.keys)


def _of_rows(settings: Settings, wind: Wind) -> list[Air]:
    states, weights = wind.states, wind.climate.weights
    names: tuple[str, ...]
    if "obukhov_length" in states:
        index, names = classes.by_stability(states["obukhov_length"], weights), classes.STABILITIES
    elif "inversion_height" in states:
        index, names = classes.by_inversion(states["inversion_height"], weights), classes.INVERSIONS
    else:
        return []
    airs = []
    for number in np.unique(index[weights > 0]):
        name, time = names[number], weights * (index == number)
        keys: dict[str, Any]
        if "obukhov_length" in states:
            keys = {"obukhov_length": _length(name, states["obukhov_length"], time)}
        else:
            keys = {"inversion": inversion_of(required(settings.inflow, "inflow"), states, time)}
        airs.append(Air(name, float(time.sum() / weights.sum()), keys, 1.0 * (index == number)))
    return airs


def _length(name: str, lengths: Floats, time: Floats) -> float:
    inverse = classes.median(1 / lengths, time)
    if name == "neutral" or not inverse:
        return math.inf
    if abs(inverse) <= 1 / _SHORTEST_LENGTH:
        return 1 / inverse
    held = math.copysign(_SHORTEST_LENGTH, inverse)
    remark(
        f'farm.resource: the class "{name}" has a median Obukhov length of {1 / inverse:.3g} m, '
        f"beyond the reach of a surface layer's profiles. It is computed at {held:g} m."
    )
    return held


def _over_one_ground(settings: Settings, airs: list[Air]) -> list[Air]:
    """Stability changes the TI and not the ground, so a TI in `[inflow]` is the classes' mean."""
    inflow = required(settings.inflow, "inflow")
    sharing = [air for air in airs if not _has_turbulence(air)]
    given = inflow.turbulence_intensity
    if inflow.tke:
        given = float(turbulence_intensity(inflow.tke, wind_speed(settings)))
    if len(sharing) > 1 and given and not inflow.roughness_length and inflow.kind != "uniform":
        ground = {"roughness_length": _roughness(settings, sharing, given)}
        airs = [a if _has_turbulence(a) else replace(a, keys=a.keys | ground) for a in airs]
    for air in airs:
        with under(f'farm.resource, in the class "{air.name}"'):
            _profile_at(in_air(settings, air.keys), inflow.height or 1.0)
    return airs


def _roughness(settings: Settings, airs: list[Air], intensity: float) -> float:
    """The roughness length under which these classes have this mean TI."""
    from scipy.optimize import newton

    height = required(required(settings.inflow, "inflow").height, "inflow.height")

    def miss(logarithm: float) -> float:  # 1/TI is nearly linear in ln z0.
        ground = {"roughness_length": math.exp(min(logarithm, 10))}
        own = [intensity_at(in_air(settings, air.keys | ground)) for air in airs]
        return float(intensity / np.average(own, weights=[air.share for air in airs]) - 1)

    start = math.log(height) - 1 / intensity  # On the smooth side of the neutral log law's.
    try:
        return math.exp(newton(miss, start, x1=start + 0.5, tol=1e-3))
    except InputError as error:
        fault = str(error)
    except RuntimeError:
        fault = "Give each class its own turbulence_intensity, or [inflow] a roughness_length."
    raise InputError(
        f"farm.resource: no one ground gives its stability classes a mean TI of {intensity:.1%}. "
        + fault
    )


def figures_of(settings: Settings, air: Air) -> dict[str, float | None]:
    """What a class's inflow came to, for a report. A resource with no classes has none."""
    if not air.keys:
        return {}
    own = in_air(settings, air.keys)
    inflow = required(own.inflow, "inflow")
    found = describe_inflow(build_inflow(own), inflow.density)
    figures = {key: found.get(key) for key in ("turbulence_intensity", "roughness_length")}
    if not inflow.is_column:
        return {"obukhov_length": found.get("obukhov_length")} | figures
    cap = inflow.inversion.height if inflow.inversion else None
    return {"inversion_height": cap, "max_length_scale": found.get("max_length_scale")} | figures


def at_intensity(settings: Settings, intensity: float) -> Settings:
    """The same air at another TI, or at the nearest one that some ground gives."""

    def trial(value: float) -> Settings | None:
        changed = in_air(settings, {"turbulence_intensity": value})
        try:
            build_inflow(changed)
        except InputError:
            return None
        return changed

    if found := trial(intensity):
        return found
    good, bad, found = intensity_at(settings), intensity, settings
    for _ in range(6):
        middle = (good + bad) / 2
        nearer = trial(middle)
        good, bad, found = (middle, bad, nearer) if nearer else (good, middle, found)
    remark(
        f"farm.resource: no ground gives a TI of {intensity:.1%} in air of its stability, so RANS "
        f"solves those flow cases at {good:.1%}."
    )
    return found


def _is_sheared_to(settings: Settings, height: float) -> bool:
    inflow = settings.inflow
    return inflow is not None and inflow.kind != "uniform" and inflow.height != height


def _profile_at(settings: Settings, height: float) -> tuple[float, float]:
    """The undisturbed speed over `inflow.speed`, and the turbulence intensity."""
    check_settings(settings)
    profile = build_inflow(settings)
    speed = float(profile.speed(height))
    return speed / profile.reference_speed, float(turbulence_intensity(profile.tke(height), speed))


def inflow_ratio(settings: Settings, height: float) -> float:
    """The speed of the inflow's profile over `inflow.speed`."""
    return _profile_at(settings, height)[0] if _is_sheared_to(settings, height) else 1.0


def intensity_at(settings: Settings, height: float | None = None) -> float:
    """The inflow's TI, by default at `inflow.height`."""
    inflow = required(settings.inflow, "inflow")
    given, height = inflow.turbulence_intensity, height or inflow.height or 1.0
    is_given = given and not _is_sheared_to(settings, height)
    return given if given and is_given else _profile_at(settings, height)[1]


def speed_ratio(settings: Settings, wind: Wind | None, hub: float) -> float:
    """The speed at a hub over that of the resource, both on level ground."""
    inflow = settings.inflow
    height, exponent = (wind.height, wind.shear_exponent) if wind else (None, None)
    if exponent is not None:
        if not (height := height or (inflow.height if inflow else None)):
            raise InputError("farm.resource.height: shear_exponent needs it. Give it [m].")
        return power_law_ratio(hub, height, exponent)
    if height is None:
        return inflow_ratio(settings, hub)
    if height == hub:
        return 1.0
    if inflow is None or inflow.kind == "uniform":
        why = f"With no shear, the hub at {hub:g} m has the same speed. Set its shear_exponent."
        not_used("farm.resource", [f"the height of {height:g} m"], why)
        return 1.0
    if not (there := inflow_ratio(settings, height)) > 0:
        raise InputError(f"farm.resource: {height:g} m is within the roughness. Check it.")
    return inflow_ratio(settings, hub) / there
