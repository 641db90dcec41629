"""A PyWake site's wind as the solver's inflow: one profile for the whole farm."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from stratawake.arrays import Floats
from stratawake.case.schema.flow import STABILITY_KEYS, TURBULENCE_KEYS
from stratawake.errors import InputError
from stratawake.pywake.cases import Air, Sections

QUANTITIES = {"WS": "wind speed", "WD": "wind direction", "TI": "turbulence intensity"}


def reference_height(settings: Sections, hubs: Floats) -> float:
    """Where the solver's wind is the site's."""
    return float(settings.get("inflow", {}).get("height") or np.round(np.mean(hubs), 9))


def uniform_wind(
    site: Any,
    x: Floats,
    y: Floats,
    height: float,
    when: Mapping[str, Any],
    given: Mapping[str, Any],
) -> dict[str, Floats]:
    """Return WS, WD and any TI at `height`, shaped (1, wd, ws). `given` replaces the site's."""
    if np.ptp(site.elevation(x, y)) > 0:
        raise InputError("site: its Elevation differs between turbines, and RANS has level ground.")
    local = site.local_wind(x=x, y=y, h=np.full(len(x), height), **when)
    wind = {}
    for name, words in QUANTITIES.items():
        if (values := given.get(name, local.get(f"{name}_ilk"))) is None:
            continue
        values, source = np.asarray(values, float), name if name in given else f"site: its {name}"
        if not np.isfinite(values).all() or (name != "WD" and (values < 0).any()):
            raise InputError(f"{source}: a {words} is negative or no number. Leave that case out.")
        if not np.allclose(values, values[:1], rtol=1e-6):
            raise InputError(
                f"{source} differs between turbines at one height, as with Speedup, Turning or a "
                f"resource grid. RANS has one inflow over level ground: give one {words} for the "
                "whole farm in each flow case."
            )
        wind[name] = values[:1]
    return wind


def air_of(site: Any, settings: Sections, height: float, intensity: float) -> Air:
    """The site's turbulence and stability, but for what the settings give. NaN is no intensity."""
    own, shear = settings.get("inflow", {}), getattr(site, "shear", None)
    kind, has_turbulence = own.get("kind", "monin-obukhov"), bool(own.keys() & set(TURBULENCE_KEYS))
    if kind == "profile":  # Its file may have the turbulence, and its roughness does not fix it.
        has_turbulence = "turbulence_intensity" in own or np.isnan(intensity)
    elif kind == "boundary-layer" and not own.keys() & {"inversion", "max_length_scale"}:
        has_turbulence = "turbulence_intensity" in own  # The roughness needs one beside it.
    if not has_turbulence and not 0 < intensity < 1:
        found = "the site has none" if np.isnan(intensity) else f"it is {intensity:g}"
        raise InputError(
            f"TI: {found}, and RANS needs a fraction above 0, such as 0.08. Give it to the site, "
            'in the call, or as inflow={"turbulence_intensity": ...}.'
        )
    zeta = getattr(shear, "h_zeta", 0.0)  # A MOSTShear's.
    is_stratified = zeta and not own.keys() & set(STABILITY_KEYS) and kind == "monin-obukhov"
    length = float(site.shear.h_ref / zeta) if is_stratified else None
    return Air(height, None if has_turbulence else float(intensity), length)
