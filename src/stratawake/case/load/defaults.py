"""Defaults that follow from other sections of a case."""

from typing import Any

from stratawake.case.schema.flow import TURBULENCE_KEYS, Domain, Inflow, Turbulence
from stratawake.case.schema.settings import Settings

_EMPTY_DOMAIN = (12.0, 3.5)  # length and height, over that of the inflow
_BEYOND_PROBES = 1.2
_OF_LONE_COLUMN = 100.0  # m: where its figures are stated
_EDDY = 0.4  # in diameters: κz at a hub one diameter above the ground


def with_defaults(settings: Settings) -> Settings:
    """Fill in what the case leaves out. The result is what is solved, and stored with the run."""
    if settings.inflow is None:
        return settings
    inflow = _inflow(settings, settings.inflow)
    found = {"domain": _domain(settings, inflow), "turbulence": _turbulence(settings, inflow)}
    return settings.model_copy(update={"inflow": inflow} | found)


def _inflow(settings: Settings, inflow: Inflow) -> Inflow:
    found: dict[str, Any] = {}
    if settings.domain.kind == "axisymmetric" and "kind" not in inflow.model_fields_set:
        found["kind"] = "uniform"
    uniform = found.get("kind", inflow.kind) == "uniform"
    hubs = {rotor.hub_height for rotor in settings.rotors.values()}
    hubs |= {turbine.hub_height for turbine in settings.turbines}
    hubs.discard(None)
    if inflow.height is None and not uniform and len(hubs) == 1:
        found["height"] = hubs.pop()
    elif inflow.height is None and inflow.speed is None and not hubs:
        found["height"] = _OF_LONE_COLUMN
    roughness = settings.terrain.roughness if settings.terrain else None
    unstated = all(getattr(inflow, key) is None for key in TURBULENCE_KEYS)
    if isinstance(roughness, float) and unstated and not uniform:
        found["roughness_length"] = roughness
    turbulent = inflow.tke or inflow.turbulence_intensity
    if uniform and turbulent and not (inflow.height or inflow.length_scale) and settings.rotors:
        diameter = max(rotor.diameter for rotor in settings.rotors.values())
        found["length_scale"] = _EDDY * diameter
    # What the user gave stays known as such.
    return Inflow.model_construct(set(inflow.model_fields_set), **dict(inflow) | found)


def _turbulence(settings: Settings, inflow: Inflow) -> Turbulence:
    """The column is van der Laan's model, and takes its constants."""
    given = settings.turbulence
    if not inflow.is_column or "model" in given.model_fields_set:
        return given
    return Turbulence.model_construct(
        set(given.model_fields_set), **dict(given) | {"model": "van-der-laan"}
    )


def _domain(settings: Settings, inflow: Inflow) -> Domain:
    """An empty planar domain has no rotor to be sized by."""
    domain = settings.domain
    given = settings.turbines or settings.layout or domain.size or domain.mesh or settings.terrain
    if domain.kind != "planar" or given or inflow.height is None:
        return domain
    points = [point for probe in settings.probes.values() for point in probe]
    size = [
        max([multiple * inflow.height, *(_BEYOND_PROBES * point[axis] for point in points)])
        for multiple, axis in zip(_EMPTY_DOMAIN, (0, 2), strict=True)
    ]
    return domain.model_copy(update={"size": size})
