"""From the keys of `kind = "boundary-layer"` to a solved column."""

from stratawake.arrays import Floats
from stratawake.atmosphere.inflow import roughest
from stratawake.atmosphere.inversion import Inversion
from stratawake.atmosphere.profile import Profile
from stratawake.atmosphere.similarity import Stratification
from stratawake.case.schema.base import required
from stratawake.case.schema.flow import EQUATOR, ROTATION_KEYS, Inflow
from stratawake.case.schema.settings import Settings
from stratawake.errors import InputError
from stratawake.remarks import remark
from stratawake.turbulence.closure import Closure

_TROPICS = 1.27e-5  # 1/s, at 5° of latitude
_CALM_SEA = 1e-6  # m; the sea's roughness is 1e-5 m at the least


def is_lone_column(settings: Settings) -> bool:
    """Whether nothing stands in the wind."""
    return not (settings.turbines or settings.layout or settings.terrain)


def check_column(given: Inflow, settings: Settings) -> None:
    """Refuse keys that leave the column open, or that contradict each other."""
    if (f := given.rotation) is None:
        raise InputError("inflow: a boundary layer needs latitude or coriolis_parameter. Give one.")
    if abs(f) < EQUATOR:
        key = next(key for key in ROTATION_KEYS if getattr(given, key) is not None)
        raise InputError(
            f"inflow.{key}: at the equator no Coriolis force balances the pressure gradient, so "
            'there is no steady column. Set kind = "monin-obukhov" or "profile".'
        )
    if settings.turbulence.model == "laminar":
        raise InputError('turbulence.model: a boundary layer is turbulent. Remove "laminar".')
    is_capped = bool(given.inversion or given.max_length_scale)
    has_both = bool(given.roughness_length and (given.tke or given.turbulence_intensity))
    if is_capped and has_both:
        cap = "inversion" if given.inversion else "max_length_scale"
        turbulence = "tke" if given.tke else "turbulence_intensity"
        raise InputError(
            f"inflow: {cap} and roughness_length fix the turbulence, so {turbulence} "
            "contradicts them. Remove one of the three, and it is found from the others."
        )
    if not (is_capped or has_both):
        raise InputError(
            "inflow: nothing caps this boundary layer. Give inversion or max_length_scale, or "
            "else both roughness_length and turbulence_intensity, from which that length is found."
        )
    most = roughest(required(given.height, "inflow.height"), Stratification())
    if (given.roughness_length or 0.0) > most:
        raise InputError(
            f"inflow.roughness_length: {given.roughness_length:g} m leaves no log layer below "
            f"{given.height:g} m. Give at most {most:.3g} m, or a greater height."
        )


def build_column(settings: Settings, closure: Closure, z_faces: Floats | None) -> Profile:
    from stratawake.flow.boundary_layer import BoundaryLayer, column  # It imports the kernels.

    given = required(settings.inflow, "inflow")
    check_column(given, settings)
    asked = BoundaryLayer(
        closure=closure,
        coriolis_parameter=given.rotation or 0.0,
        height=required(given.height, "inflow.height"),
        speed=given.geostrophic_speed or required(given.speed, "inflow.speed"),
        is_geostrophic=given.geostrophic_speed is not None,
        roughness_length=given.roughness_length,
        inversion=Inversion(**dict(given.inversion)) if given.inversion else None,
        max_length_scale=given.max_length_scale,
        intensity=given.turbulence_intensity,
        tke=given.tke,
        wall_temperature=given.wall_temperature,
    )
    try:
        found = column(asked, None if z_faces is None else tuple(z_faces.tolist()))
    except InputError as error:
        key = ".tke" if given.tke else ".turbulence_intensity" if asked.intensity else ""
        raise InputError(f"inflow{key}: {error}.") from error
    if abs(asked.coriolis_parameter) < _TROPICS:
        remark(
            "inflow: within 5° of the equator the wind is seldom in geostrophic balance. The "
            "column's veer and its geostrophic speed are doubtful."
        )
    if z_faces is None and not given.roughness_length and found.roughness_length < _CALM_SEA:
        remark(
            f"inflow: this turbulence takes a roughness length of {found.roughness_length:.1g} m, "
            "smoother than any sea, so the shear is low. A lower inversion or a shorter "
            "max_length_scale would give it over rougher ground."
        )
    return found if asked.is_geostrophic and is_lone_column(settings) else found.aligned()
