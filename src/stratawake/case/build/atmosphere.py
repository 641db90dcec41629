"""The closure and the undisturbed inflow that a case's settings describe."""

import math

import numpy as np

from stratawake.arrays import Floats
from stratawake.atmosphere.inflow import Inflow, SurfaceLayer, UniformFlow, turbulence_intensity
from stratawake.atmosphere.similarity import mast_obukhov_length, obukhov_length
from stratawake.case.build.column import build_column, is_lone_column
from stratawake.case.build.profile import build_profile
from stratawake.case.schema import flow
from stratawake.case.schema.base import required
from stratawake.case.schema.settings import Settings
from stratawake.errors import InputError
from stratawake.turbulence.closure import Closure, closure

_SIGMA_T_ALOFT = 0.74  # van der Laan et al. (2023), as recalled
_HIGHEST_JET = 5000.0  # m


def build_closure(settings: Settings) -> Closure:
    given, inflow = settings.turbulence.model_dump(exclude_none=True), settings.inflow
    if inflow and (inflow.is_column or inflow.kind == "profile"):
        given.setdefault("sigma_t", _SIGMA_T_ALOFT)
    return closure(**given)


def build_inflow(settings: Settings, z_faces: Floats | None = None) -> Inflow:
    """A column is solved on the levels between `z_faces`, or else on fine ones of its own."""
    given, c = required(settings.inflow, "inflow"), build_closure(settings)
    if given.is_column:
        return build_column(settings, c, z_faces)
    if given.kind == "profile":
        return build_profile(settings, c, z_faces)
    speed = required(given.speed, "inflow.speed")
    tke = given.tke or 1.5 * ((given.turbulence_intensity or 0.0) * speed) ** 2
    if given.kind == "uniform":
        length = given.length_scale or c.kappa * (given.height or 1.0)
        return UniformFlow(
            reference_speed=speed,
            reference_tke=tke,
            reference_dissipation=c.c_mu**0.75 * tke**1.5 / length,
            wall_temperature=given.wall_temperature,
        )
    height = required(given.height, "inflow.height")
    depth = _stable_layer_depth(given, height)
    layer = {
        "reference_speed": speed,
        "height": height,
        "stable_layer_depth": depth,
        "kappa": c.kappa,
        "c_mu": c.c_mu,
        "wall_temperature": given.wall_temperature,
    }
    key = next((k for k in flow.TURBULENCE_KEYS if getattr(given, k) is not None), "tke")
    try:
        layer["obukhov_length"] = _obukhov_length(given, height, depth)
    except InputError as error:
        raise InputError(f"inflow.mast: {error}.") from error
    try:
        if given.roughness_length:
            return SurfaceLayer(roughness_length=given.roughness_length, **layer)
        return SurfaceLayer.from_tke(tke=tke, **layer)
    except InputError as error:
        raise InputError(f"inflow.{key}: {error}.") from error


def describe_inflow(inflow: Inflow, density: float) -> dict[str, float]:
    """The derived figures. Uniform flow has no friction, roughness or heat flux."""
    rough = inflow.surface
    tke = float(inflow.tke(rough.height if rough else 0.0))
    air = inflow.stratification
    return {
        "friction_velocity": rough.friction_velocity if rough else 0.0,
        "roughness_length": rough.roughness_length if rough else 0.0,
        "heat_flux": rough.heat_flux(density) if rough else 0.0,
        "obukhov_length": air.length,
        **({"stable_layer_depth": air.top} if air.top < math.inf else {}),
        "tke": tke,
        "turbulence_intensity": float(turbulence_intensity(tke, inflow.reference_speed)),
        **_inversion_figures(inflow),
    } | _outer_figures(inflow)


def _inversion_figures(inflow: Inflow) -> dict[str, float]:
    if not ((cap := inflow.cap) and cap.base):
        return {}
    return {"inversion_height": cap.base, "inversion_thickness": cap.top - cap.base}


def _outer_figures(inflow: Inflow) -> dict[str, float]:
    outer = inflow.outer
    if not (outer.coriolis_parameter and (surface := inflow.surface)):
        return {}
    aloft, at_ground = (
        complex(*outer.geostrophic),
        complex(*inflow.velocity(surface.wall_law_height)),
    )
    limited = {"max_length_scale": outer.max_length_scale}
    return {
        "coriolis_parameter": outer.coriolis_parameter,
        "geostrophic_speed": abs(aloft),
        "cross_isobar_angle": float(np.angle(at_ground / aloft, deg=True)),
        **_jet(inflow, surface.wall_law_height, abs(aloft)),
    } | (limited if outer.max_length_scale < math.inf else {})


def _jet(inflow: Inflow, lowest: float, aloft: float) -> dict[str, float]:
    """Where the wind is fastest, if that is faster than aloft."""
    z = np.geomspace(lowest, _HIGHEST_JET, 4000)
    speed = inflow.speed(z)
    is_jet = speed.max() > 1.001 * aloft and speed.argmax() < len(z) - 1
    return {"jet_height": float(z[speed.argmax()])} if is_jet else {}


def wind_speed(settings: Settings) -> float:
    """At `inflow.height` [m/s]."""
    return required(settings.inflow, "inflow").speed or build_inflow(settings).reference_speed


def wind_direction(settings: Settings) -> float:
    """Of the wind along the grid's x. Rotors and hills face that at `inflow.height`."""
    given = required(settings.inflow, "inflow")
    if not given.geostrophic_speed or is_lone_column(settings):
        return given.direction
    aloft = complex(*build_inflow(settings).outer.geostrophic)
    return given.direction + float(np.angle(aloft, deg=True))


def stated_wind(settings: Settings) -> dict[str, float]:
    """What every output says that it is for."""
    given = required(settings.inflow, "inflow")
    height = {"height": given.height} if given.height and given.kind != "uniform" else {}
    stated = {"speed": wind_speed(settings), **height, "direction": given.direction}
    if given.geostrophic_speed and given.height:  # `direction` is then that of the wind aloft.
        turn = np.angle(complex(*build_inflow(settings).velocity(given.height)), deg=True)
        stated["direction_at_height"] = float(wind_direction(settings) - turn) % 360
    return stated


def _stable_layer_depth(given: flow.Inflow, height: float) -> float:
    depth = given.stable_layer_depth or math.inf
    highest = max([height, *(given.mast.heights if given.mast else [])])
    if depth <= highest:
        raise InputError(
            f"inflow.stable_layer_depth: {depth:g} m is not above {highest:g} m, where the inflow "
            "is given. Give a deeper layer, in metres, or leave the key out."
        )
    return depth


def _obukhov_length(given: flow.Inflow, height: float, depth: float) -> float:
    if given.mast:
        pairs = given.mast.heights, given.mast.speeds, given.mast.temperatures
        heights, speeds, temperatures = ((low, high) for low, high in pairs)
        return mast_obukhov_length(heights, speeds, temperatures, depth)
    if given.richardson_number is not None:
        return obukhov_length(given.richardson_number, height, depth)
    return given.obukhov_length
