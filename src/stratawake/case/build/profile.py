"""From the file and the keys of `kind = "profile"` to an inflow, saying what had to be derived."""

from dataclasses import replace

import numpy as np

from stratawake.arrays import Floats
from stratawake.atmosphere import sounding as rules
from stratawake.atmosphere.inflow import OuterLayer, roughest, turbulence_intensity
from stratawake.atmosphere.profile import Profile
from stratawake.atmosphere.similarity import Stratification
from stratawake.atmosphere.sounding import Layering, Sounding
from stratawake.case.schema.base import required
from stratawake.case.schema.flow import Inflow
from stratawake.case.schema.settings import Settings
from stratawake.errors import InputError, under
from stratawake.formats.registry import located
from stratawake.formats.source import Columns, choices_of
from stratawake.remarks import once, remark
from stratawake.turbulence.closure import Closure

_GROUNDS = (1e-6, 1.0)  # m: a fitted roughness beyond these tells of stability, not of the ground
_NOTICEABLE = 0.05  # K


def load_sounding(given: Inflow) -> Sounding:
    """What `inflow.file` holds. One call of a user's reads it once, for all its runs."""
    from stratawake.formats.tables.profile import read_profile

    if (file := given.file) is None:
        raise InputError(
            'inflow.file: kind = "profile" needs it. Name a table of height and speed.'
        )
    # Columns in memory are known by their identity, which holds while they are kept.
    name = id(file) if isinstance(file, Columns) else (str(file), *choices_of(file).items())
    with under("inflow.file"):
        return once(
            ("profile", name, given.state), lambda: (file, read_profile(located(file), given.state))
        )[1]


def build_profile(settings: Settings, closure: Closure, z_faces: Floats | None) -> Profile:
    """It is the same on every grid. `z_faces` only says where the file falls short."""
    given = required(settings.inflow, "inflow")
    found, height = load_sounding(given), required(given.height, "inflow.height")
    roughness = _roughness(given, found, closure)
    z, layering = found.heights(roughness, height), found.layering
    wind = found.speed_at(z) * np.exp(-1j * np.radians(_veer(given, found, z, height)))
    theta = layering.rise_at(z) if layering else np.zeros_like(z)
    is_own = layering and "wall_temperature" not in given.model_fields_set
    wall_temperature = layering.lowest if layering and is_own else given.wall_temperature
    mean_flow = Profile(
        heights=z,
        u=wind.real,
        v=wind.imag,
        k=np.full_like(z, np.nan),  # Both follow from the rest.
        epsilon=np.full_like(z, np.nan),
        theta=theta,
        height=height,
        roughness_length=roughness,
        kappa=closure.kappa,
        c_mu=closure.c_mu,
        wall_temperature=wall_temperature,
        inversion=layering.inversion if layering else None,
        drive=OuterLayer(
            coriolis_parameter=_rotation(given, found), geostrophic=(wind[-1].real, wind[-1].imag)
        ),
    )
    k = _tke(given, found, mean_flow)
    epsilon = rules.dissipation(z, wind, k, wall_temperature + theta, closure.kappa, closure.c_mu)
    if layering:
        _tell_of_temperature(layering)
    _tell_of_ends(settings, found, mean_flow, z_faces)
    profile = replace(mean_flow, k=k, epsilon=epsilon)
    return profile.at_speed(given.speed) if given.speed else profile


def _stated_intensity(given: Inflow, own_speed: float) -> float | None:
    """At `inflow.height`. The key `tke` holds at the case's speed, and not at the file's."""
    if given.tke:
        return float(turbulence_intensity(given.tke, given.speed or own_speed))
    return given.turbulence_intensity


def _roughness(given: Inflow, found: Sounding, c: Closure) -> float:
    height, lowest = required(given.height, "inflow.height"), found.speed.heights[0]
    most = roughest(min(height, found.speed.top), Stratification())
    if stated := given.roughness_length or found.roughness_length:
        if stated > most:
            key = "roughness_length" if given.roughness_length else "file"
            raise InputError(
                f"inflow.{key}: a roughness length of {stated:g} m leaves no log layer below "
                f"{min(height, found.speed.top):g} m. Give at most {most:.3g} m."
            )
        return stated
    low, high = _GROUNDS[0], min(_GROUNDS[1], most)
    roughness, rule = found.fitted_roughness, "the log law through its lowest levels"
    intensity = _stated_intensity(given, float(found.speed_at(height)))
    if not intensity and found.tke:
        height = lowest
        intensity = float(turbulence_intensity(found.tke.at(lowest), found.speed.at(lowest)))
    if intensity and not low <= roughness <= high:
        roughness = height * np.exp(-c.kappa / (c.c_mu**0.25 * np.sqrt(1.5) * intensity))
        rule = f"the TI at {height:g} m, since no ground fits the shear of its lowest levels"
    if not low <= roughness <= high:
        rule = "the nearest end of the usual range, since no ground fits its lowest levels"
    roughness = float(np.clip(roughness, min(low, high), high))
    remark(
        f"inflow.file: the roughness length is derived as {roughness:.2g} m, from {rule}. "
        "inflow.roughness_length would give it."
    )
    return roughness


def _veer(given: Inflow, found: Sounding, z: Floats, height: float) -> Floats:
    if found.direction and "direction" not in given.model_fields_set:
        own = float(found.direction.at(height)) % 360
        if abs(own - given.direction) > 0.5:
            remark(
                f"inflow.file: its wind at {height:g} m is from {own:.1f}°, and is turned to "
                f"{given.direction:g}°. inflow.direction sets that."
            )
    veer = found.veer_at(z, height)
    if (beyond := z[np.abs(veer) > rules.WIDEST_TURN]).size:
        remark(
            f"inflow.file: at {beyond[0]:.0f} m its wind has turned over {rules.WIDEST_TURN:g}° "
            f"from that at {height:g} m. It is held to that angle, to enter through the inlet."
        )
    return np.clip(veer, -rules.WIDEST_TURN, rules.WIDEST_TURN)


def _rotation(given: Inflow, found: Sounding) -> float:
    if given.rotation is None and found.coriolis_parameter:
        remark(
            f"inflow.file: its Coriolis parameter of {found.coriolis_parameter:.3g} /s is used. "
            "inflow.coriolis_parameter = 0 turns that force off."
        )
        return found.coriolis_parameter
    return given.rotation or 0.0


def _tke(given: Inflow, found: Sounding, flow: Profile) -> Floats:
    """At the file's own speed."""
    z, height, speed = flow.heights, flow.height, flow.reference_speed
    least, key = rules.LEAST_TKE * speed**2, "tke" if given.tke else "turbulence_intensity"
    intensity = _stated_intensity(given, speed)
    stated = 1.5 * ((intensity or 0.0) * speed) ** 2
    if found.tke:
        k, own = found.tke.at(z), max(float(found.tke.at(height)), least)
        said = "ε is derived from its turbulence, shear and stratification"
        if stated:
            k = k * stated / own
            own_intensity = turbulence_intensity(own, speed)
            said += (
                f". Its TI of {own_intensity:.1%} at {height:g} m is scaled to meet inflow.{key}"
            )
    else:
        friction = flow.kappa * speed / np.log(height / flow.roughness_length)
        shape = rules.tke_shape(z, height, flow.inversion)
        k = (stated or friction**2 / np.sqrt(flow.c_mu)) * shape
        source = f"inflow.{key}" if stated else "the neutral log law over its roughness"
        course = "is the same at every height" if shape.all() else "falls linearly to the inversion"
        said = f"it has no turbulence, so k at {height:g} m is derived from {source}, and {course}"
        said += ". ε is derived from k, the shear and the stratification"
    remark(f"inflow.file: {said}.")
    return np.maximum(k, least)


def _tell_of_temperature(layering: Layering) -> None:
    if layering.is_neutral:
        change = np.ptp(layering.given.values)
        why = "is all but constant"
        if change > 1 and layering.given.values[0] > layering.given.values[-1]:
            why = f"falls by {change:.2g} K, and unstable air has no steady flow"
        remark(f"inflow.file: its potential temperature {why}, so the air is taken as neutral.")
    elif layering.largest_change > _NOTICEABLE:
        remark(
            "inflow.file: where its potential temperature falls with height the air is taken as "
            f"neutral, which changes it by up to {layering.largest_change:.2g} K."
        )


def _tell_of_ends(
    settings: Settings, found: Sounding, flow: Profile, z_faces: Floats | None
) -> None:
    hubs = [one.hub_height for one in (*settings.rotors.values(), *settings.turbines)]
    needed = [flow.height, *filter(None, hubs)]
    needed += [] if z_faces is None else [z_faces[1] / 2, z_faces[-1]]
    if min(needed) < (lowest := found.speed.heights[0]):
        remark(
            f"inflow.file: it starts at {lowest:g} m, and is extended to the ground by the log law "
            "over its roughness, with that level's direction, k and temperature."
        )
    if max(needed) > (top := found.speed.top):
        speed = "the speed stays constant"
        if found.gain > 1e-6:
            speed = (
                f"the speed follows the log law of its top third up to {rules.LOG_LAW_TOP:,.0f} m "
                "and is then constant"
            )
        rise = ""
        if flow.cap:
            rise = f", and the potential temperature rises by {1e3 * flow.lapse_rate:.2g} K/km"
        remark(
            f"inflow.file: it ends at {top:g} m, below the top of the domain, and is extended: "
            f"{speed}, the direction and k keep their last values{rise}."
        )
