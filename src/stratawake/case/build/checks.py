"""What a flow simulation asks of a case beyond the range of each key."""

from collections import Counter

import numpy as np

from stratawake.case.build.column import check_column
from stratawake.case.build.site import Site, Turbine
from stratawake.case.schema.base import required
from stratawake.case.schema.flow import (
    COLUMN_KEYS,
    ROTATION_KEYS,
    STABILITY_KEYS,
    TURBULENCE_KEYS,
    Inflow,
)
from stratawake.case.schema.settings import Settings
from stratawake.errors import InputError

_KINDS_OF_KEY = {
    **dict.fromkeys(COLUMN_KEYS, ("boundary-layer",)),
    **dict.fromkeys(ROTATION_KEYS, ("boundary-layer", "profile")),
    **dict.fromkeys(STABILITY_KEYS, ("monin-obukhov", "uniform")),  # Uniform has its own message.
    **dict.fromkeys(("file", "state"), ("profile",)),
}


def check_settings(settings: Settings) -> None:
    """Refuse sections that do not fit together."""
    inflow = required(settings.inflow, "inflow")
    _check_kind(inflow, settings)
    if inflow.kind == "uniform":
        _check_uniform(inflow, settings.turbulence.model == "laminar")
    else:
        _check_surface_layer(inflow, settings)
    if settings.terrain and settings.domain.channel:
        raise InputError(
            "terrain: the grid follows the ground all the way up, so a channel's lid would too. "
            "Remove [terrain] or domain.channel."
        )
    if settings.terrain and settings.time and settings.time.speed:
        raise InputError(
            "time.speed: over terrain the site's own wind is held steady, so it cannot follow a "
            "schedule. Remove time.speed, or sweep inflow.speed."
        )


def check_site(settings: Settings, site: Site) -> None:
    """Refuse turbines that cannot stand where they are."""
    _check_presence(settings, site)
    names = Counter(turbine.name for turbine in site.turbines)
    if len(names) < len(site.turbines):
        ((name, count),) = names.most_common(1)
        raise InputError(
            f'{settings.placed_by}: {count} turbines are named "{name}". Give each its own.'
        )
    if settings.domain.kind == "axisymmetric":
        _check_axisymmetric(settings, site)
        return
    for turbine in site.turbines:
        _check_clearance(settings, site, turbine)
    _check_overlap(settings, site.turbines)


def _check_kind(inflow: Inflow, settings: Settings) -> None:
    """Refuse the keys of another kind of inflow."""
    for key, kinds in _KINDS_OF_KEY.items():
        if inflow.kind not in kinds and getattr(inflow, key) != Inflow.model_fields[key].default:
            wanted = " or ".join(f'"{kind}"' for kind in kinds if kind != "uniform")
            raise InputError(
                f'inflow.{key}: kind = "{inflow.kind}" has no such key. Remove it, or set '
                f"kind = {wanted}."
            )
    if not (inflow.is_column or inflow.kind == "profile"):
        return
    if inflow.is_column and settings.domain.channel:
        raise InputError(
            "domain.channel: a boundary layer's wind veers through the sides, and needs the air "
            'above it. Remove the channel, or set inflow.kind = "monin-obukhov".'
        )
    if settings.time and settings.time.speed:
        raise InputError(
            f'time.speed: the shape of kind = "{inflow.kind}" holds at one speed. Remove '
            "time.speed, or sweep inflow.speed."
        )


def _check_surface_layer(inflow: Inflow, settings: Settings) -> None:
    if settings.domain.kind == "axisymmetric":
        raise InputError(
            'inflow.kind: an axisymmetric case has no ground. Set kind = "uniform", '
            'or domain.kind = "3d".'
        )
    if inflow.height is None:
        raise InputError("inflow.height: this key is missing. Give the height of the speed [m].")
    if inflow.kind != "profile" and all(getattr(inflow, key) is None for key in TURBULENCE_KEYS):
        raise InputError("inflow: give one of tke, turbulence_intensity and roughness_length.")
    if inflow.is_column:
        check_column(inflow, settings)


def _check_uniform(inflow: Inflow, laminar: bool) -> None:
    if inflow.roughness_length is not None:
        raise InputError(
            "inflow.roughness_length: uniform inflow has no rough ground. "
            'Give turbulence_intensity in its place, or set kind = "monin-obukhov".'
        )
    if np.isfinite(inflow.obukhov_length) or inflow.richardson_number or inflow.mast:
        raise InputError(
            "inflow: uniform inflow is neutral. Remove obukhov_length, richardson_number and "
            'mast, or set kind = "monin-obukhov".'
        )
    if laminar:
        return
    if inflow.tke is None and inflow.turbulence_intensity is None:
        raise InputError(
            'inflow: give tke or turbulence_intensity, or set turbulence.model = "laminar".'
        )
    if inflow.length_scale is None and inflow.height is None:
        raise InputError("inflow: uniform turbulence needs a size. Give length_scale or height.")


def _check_presence(settings: Settings, site: Site) -> None:
    if site.turbines or site.landscape:
        return
    if settings.domain.kind != "planar":
        if required(settings.inflow, "inflow").kind in ("boundary-layer", "profile"):
            return
        raise InputError(
            "turbines: there are none. Add [[turbines]] or a [layout], give a [terrain], "
            'or set domain.kind = "planar" for an empty domain.'
        )
    if settings.domain.size is None and site.faces is None:
        raise InputError("domain.size: a case with no rotor needs it. Give [length, height] [m].")


def _check_axisymmetric(settings: Settings, site: Site) -> None:
    turbine, key = site.turbines[0], settings.placed_by
    faults = {
        f"{key}: an axisymmetric case has one turbine, not {len(site.turbines)}. Keep one": (
            len(site.turbines) > 1
        ),
        f"{key}: an axisymmetric rotor has no yaw. Remove yaw": turbine.yaw,
        f"{key}: an axisymmetric rotor stands on the axis. Set y = 0": turbine.y,
        f"rotors.{turbine.rotor_name}.tilt: an axisymmetric rotor has none. Remove it": (
            turbine.settings.tilt
        ),
        "domain.channel: an axisymmetric case has no walls. Remove it": settings.domain.channel,
    }
    for fault, found in faults.items():
        if found:
            raise InputError(f'{fault}, or set domain.kind = "3d".')


def _check_clearance(settings: Settings, site: Site, turbine: Turbine) -> None:
    """Heights alone. Walls turn with the wind, so `domain.py` checks them in its frame."""
    radius, channel = turbine.diameter / 2, settings.domain.channel
    own_height = turbine.hub_height != turbine.settings.hub_height
    key = f"{settings.placed_by}: " if own_height else f"rotors.{turbine.rotor_name}."
    floor = min(site.faces[2][0], 0.0) if site.faces else 0.0  # A mesh may be centred on the hub.
    if turbine.hub_height <= floor + radius:
        lowest = f"{floor + radius:g} m" if floor else f"the rotor's radius, {radius:g} m"
        raise InputError(
            f"{key}hub_height: at {turbine.hub_height:g} m the rotor of {turbine.name} reaches "
            f"into the ground. Raise the hub above {lowest}."
        )
    if not channel:
        return
    surface = site.faces[2][-1] if site.faces else channel.depth
    if turbine.hub_height + radius >= surface:
        raise InputError(
            f"{key}hub_height: the rotor of {turbine.name} breaks the surface. "
            f"Lower the hub below {surface - radius:g} m, or raise domain.channel.depth."
        )


def _check_overlap(settings: Settings, turbines: tuple[Turbine, ...]) -> None:
    """A rotor that follows the wind sweeps a sphere, and no two spheres may cut each other."""
    if len(turbines) < 2:
        return
    from scipy.spatial import KDTree

    across = settings.domain.kind != "planar"
    hubs = np.array([(one.x, one.y * across, one.hub_height) for one in turbines])
    radii = np.array([one.diameter / 2 for one in turbines])
    tree = KDTree(hubs)
    for i, hub in enumerate(hubs):
        for j in tree.query_ball_point(hub, 2 * radii[i], return_sorted=True):
            distance, needed = np.linalg.norm(hubs[j] - hub), radii[i] + radii[j]
            if i != j and distance < needed * (1 - 1e-9):
                in_degrees = 0 < np.ptp(hubs[:, :2], axis=0).max() < needed / 10
                mend = (
                    "If x and y are longitude and latitude, project them to metres (such as UTM). "
                    "If they are kilometres, name the columns x_km and y_km."
                    if in_degrees
                    else f"Set them at least {needed:g} m apart."
                )
                raise InputError(
                    f"{settings.placed_by}: the rotors of {turbines[i].name} and "
                    f"{turbines[j].name} overlap: their hubs are {distance:.3g} m apart. {mend}"
                )
