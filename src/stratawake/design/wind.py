"""The Weibull wind of `[design.wind]`, at the rotor's hub."""

from stratawake.case.schema.base import required
from stratawake.case.schema.design import DesignWind
from stratawake.errors import InputError, under
from stratawake.formats.registry import located
from stratawake.formats.source import Source
from stratawake.formats.tables.resource import read_flow_cases, read_sectors, read_speeds
from stratawake.formats.wind import read_wind
from stratawake.remarks import not_used
from stratawake.resource.weibull import Weibull, log_law_ratio, power_law_ratio


def wind_at_hub(given: DesignWind, hub_height: float | None) -> Weibull:
    if given.file is not None:
        weibull, given = _fitted(given, given.file, hub_height)
    elif given.scale is not None:
        weibull = Weibull(shape=given.shape, scale=given.scale)
    else:
        weibull = Weibull.from_mean(required(given.mean, "design.wind"), given.shape)
    height, roughness, exponent = given.height, given.roughness_length, given.shear_exponent
    if height is None:
        if roughness is not None or exponent is not None:
            raise InputError("design.wind.height: the shear needs it. Give the wind's height [m].")
        return weibull
    if hub_height is None:
        raise InputError("design.wind.height: the rotor has no hub_height to scale to. Add it.")
    if roughness is not None:
        if roughness >= min(hub_height, height):
            raise InputError("design.wind.roughness_length: make it less than both heights.")
        return weibull.scaled(log_law_ratio(hub_height, height, roughness))
    if exponent is None and height != hub_height:
        raise InputError(
            f"design.wind: the wind is at {height:g} m, and the hub at {hub_height:g} m. "
            "Add roughness_length or shear_exponent."
        )
    return weibull.scaled(power_law_ratio(hub_height, height, exponent or 0.0))


def _fitted(given: DesignWind, file: Source, hub: float | None) -> tuple[Weibull, DesignWind]:
    """Return the fit, and the section with what it leaves to the file filled in."""
    key = "series" if given.series else "rose" if given.rose else "weibull"
    table = {"series": read_speeds, "rose": read_flow_cases, "weibull": read_sectors}[key]
    with under(f"design.wind.{key}"):
        height, roughness = given.height or hub, given.roughness_length
        wind = read_wind(located(file), table, height, roughness, allow_gaps=True)
        if wind.grid:
            raise InputError(f"{file}: a rotor has no place on this grid. Give one place's wind.")
        with under(str(file)):
            weibull = Weibull.fit(*wind.climate.speeds())
    stated = {"height": wind.height, "shear_exponent": wind.shear_exponent, **wind.air}
    stated = {name: value for name, value in stated.items() if value is not None}
    wanted = [] if given.height else ["height"]
    if given.roughness_length is None and given.shear_exponent is None and "height" in stated:
        wanted.append("shear_exponent" if "shear_exponent" in stated else "roughness_length")
    taken = {name: stated.pop(name) for name in wanted if name in stated}
    left = [f"{k} = {value:.4g}" for k, value in stated.items() if value != getattr(given, k, None)]
    left += [] if wind.operating is None else ["operating"]
    left += [key for key in wind.states if key not in wind.air]
    not_used(file, left, "[design.wind] comes first, and the rotor's air is that of [inflow].")
    return weibull, given.model_copy(update=taken)
