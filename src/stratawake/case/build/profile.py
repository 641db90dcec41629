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
from stratawake.remarks import not_used, once, remark
from stratawake.turbulence.closure import Closure

_GROUNDS = (1e-6, 1.0)  # m: a fitted roughness beyond these tells of stability, not of the ground
_NOTICEABLE, _NOTICEABLE_RATIO = 0.05, 1.2  # K, and of k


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
    """`z_faces` says where the file falls short, and where the wall law is applied."""
    given = required(settings.inflow, "inflow")
    found, height = load_sounding(given), required(given.height, "inflow.height")
    if settings.domain.channel and found.direction:
        not_used("inflow.file", ["its veer"], "A channel's walls keep the flow straight.")
        found = replace(found, direction=None)
    roughness = _roughness(given, found, closure)
    first = None if z_faces is None else float(z_faces[1] / 2)
    lowest = min(max(found.speed.heights[0], 4 * roughness), height, first or np.inf)
    z, layering = found.heights(lowest, height), found.layering
    wind = found.speed_at(z, roughness) * np.exp(-1j * np.radians(_veer(given, found, z, height)))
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
    k = _over_wall(k, mean_flow, first) if first else k
    epsilon = rules.dissipation(z, wind, k, wall_temperature + theta, closure.kappa, closure.c_mu)
    if layering:
        _tell_of_temperature(layering)
    _tell_of_ends(settings, found, mean_flow, z_faces)
    profile = replace(mean_flow, k=k, epsilon=epsilon)
    return profile.at_speed(given.speed) if given.speed else profile


def _known_tke(given: Inflow, found: Sounding, z: Floats, speed: float) -> Floats | None:
    """The file's k, the case's, or the file's scaled to the case's, in the file's own `speed`."""
    height, intensity = required(given.height, "inflow.height"), given.turbulence_intensity
    if given.tke:  # It holds at the case's speed.
        intensity = float(turbulence_intensity(given.tke, given.speed or speed))
    if not intensity:
        return found.tke.at(z) if found.tke else None
    stated = 1.5 * (intensity * speed) ** 2
    if found.tke:
        own = max(float(found.tke.at(height)), rules.LEAST_TKE * speed**2)
        return stated / own * found.tke.at(z)
    return stated * rules.tke_shape(z, height, found.layering.inversion if found.layering else None)


def _roughness(given: Inflow, found: Sounding, c: Closure) -> float:
    height, first = required(given.height, "inflow.height"), found.speed.heights[:1]
    most = roughest(min(height, found.speed.top), Stratification())
    if stated := given.roughness_length or found.roughness_length:
        if stated > most:
            key = "roughness_length" if given.roughness_length else "file"
            raise InputError(
                f"inflow.{key}: a roughness length of {stated:g} m leaves no log layer below "
                f"{min(height, found.speed.top):g} m. Give at most {most:.3g} m."
            )
        return stated
    # Stable air has more shear than its ground would give, so the smoother estimate is taken.
    estimates = {"the log law through its lowest levels": found.fitted_roughness or np.inf}
    k = _known_tke(given, found, first, float(found.speed_at(height)))
    if k is not None and k[0] > 0:
        scaled_speed = c.kappa * found.speed.values[0] / (c.c_mu**0.25 * np.sqrt(k[0]))
        estimates["the turbulence at its lowest level"] = first[0] * np.exp(-scaled_speed)
    rule, estimate = min(estimates.items(), key=lambda pair: pair[1])
    high = min(_GROUNDS[1], most)
    roughness = float(np.clip(estimate if np.isfinite(estimate) else 0, _GROUNDS[0], high))
    held = "" if roughness == estimate else f", held within {_GROUNDS[0]:g} to {high:g} m"
    remark(
        f"inflow.file: the roughness length is derived as {roughness:.2g} m, from {rule}{held}. "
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
    key = next((key for key in ("tke", "turbulence_intensity") if getattr(given, key)), None)
    shape = rules.tke_shape(z, height, flow.inversion)
    if (k := _known_tke(given, found, z, speed)) is None:
        k = _log_law_tke(flow, height) * shape
    if found.tke:
        said = "ε is derived from its turbulence, shear and stratification"
        if key:
            own = turbulence_intensity(found.tke.at(height), speed)
            said += f". Its TI of {own:.1%} at {height:g} m is scaled to meet inflow.{key}"
    else:
        source = f"inflow.{key}" if key else "the neutral log law over its roughness"
        course = "is the same at every height" if shape.all() else "falls linearly to the inversion"
        said = f"it has no turbulence, so k at {height:g} m is derived from {source}, and {course}"
        said += ". ε is derived from k, the shear and the stratification"
    remark(f"inflow.file: {said}.")
    return np.maximum(k, rules.LEAST_TKE * speed**2)


def _log_law_tke(flow: Profile, z: float) -> float:
    """Of the neutral surface layer that has the profile's speed at z."""
    friction = flow.kappa * flow.speed(z) / np.log(z / flow.roughness_length)
    return float(friction**2 / np.sqrt(flow.c_mu))


def _over_wall(k: Floats, flow: Profile, first: float) -> Floats:
    raised = rules.over_wall(k, flow.heights, _log_law_tke(flow, first), first)
    if (raised > _NOTICEABLE_RATIO * k).any():
        remark(
            "inflow.file: near the ground its k is less than its wind makes over this roughness, "
            "and is raised to that in the lowest cells. A smaller roughness_length would fit it."
        )
    return raised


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
    tops = [one.top for one in found.columns]
    if max(needed) > (top := min(tops)):
        what = "it" if top == max(tops) else "its shortest column"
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
            f"inflow.file: {what} ends at {top:g} m, below the top of the domain, and is "
            f"extended: {speed}, the direction and k keep their last values{rise}."
        )
