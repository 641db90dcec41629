"""The `wind_resource` of windIO: flow cases, Weibull sectors or a series, and their air."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from stratawake.arrays import Floats
from stratawake.errors import InputError
from stratawake.formats.samples import account_for_gaps, durations, is_direction, is_speed
from stratawake.formats.states import checked_states
from stratawake.formats.tables.headers import UNITS, plain
from stratawake.formats.windio.document import Node, load
from stratawake.formats.windio.farms import hub_height
from stratawake.remarks import not_used, remark
from stratawake.resource.climate import Climate, FlowCases, TimeSeries, WeibullSectors, Wind
from stratawake.resource.weibull import Weibull

# Each quantity that has a key in [inflow], with the range outside which it is a marker or a slip.
_AIR = {
    "turbulence_intensity": ("turbulence_intensity", 0, 99),
    "z0": ("roughness_length", 0, 10),
    "k": ("tke", 0, 99),
    "density": ("density", 0.01, 2000),
    "ground_temperature": ("wall_temperature", 150, 350),
}
_TURBULENCE = ("turbulence_intensity", "z0", "k")  # Each fixes the others; wakes need the first.
_QUANTITIES = {
    **dict.fromkeys(("wind_speed", "weibull_a"), "speed"),
    **dict.fromkeys(("height", "reference_height", "z0"), "length"),
    **{"wind_direction": "angle", "turbulence_intensity": "number"},
}
# What AEP can take state by state. An inversion needs both its height and its strength.
_STATES = {"turbulence_intensity": "turbulence_intensity", "LMO": "obukhov_length"}
_INVERSION = {"capping_inversion_strength": "inversion_strength", "lapse_rate": "lapse_rate"}
_INVERSION_HEIGHTS = ("capping_inversion_height", "ABL_height")
_ALWAYS_READ = ("wind_direction", "height", "reference_height", "shear", "LMO", "wind_turbine")


@dataclass(frozen=True)
class _States:
    """A climate, the fields that gave it, and how often each state of the file's axes occurs."""

    climate: Climate
    fields: tuple[str, ...]
    axes: dict[str, int]
    weights: Floats
    operating: np.ndarray | None = None
    kept: np.ndarray | None = None  # Which samples of a series are in the climate.


def read_resource(path: Path, hub: float | None = None, *, allow_gaps: bool = False) -> Wind:
    """Read the resource of a wind energy system, a site or an energy resource."""
    return resource(load(path), hub, allow_gaps=allow_gaps)


def resource(root: Node, hub: float | None, *, allow_gaps: bool) -> Wind:
    wind = root.descend("site", "energy_resource")["wind_resource"]
    _name_other_units(wind)
    wind = _at_one_level(wind, hub or (hub_height(root) if "wind_farm" in root else None))
    if "time" in wind:
        states = _series(wind, allow_gaps)
    else:
        states = _weibull(wind) if "weibull_a" in wind else _tabulated(wind)
    fields, top = _STATES, next((key for key in _INVERSION_HEIGHTS if key in wind), None)
    if top and "capping_inversion_strength" in wind:
        fields = fields | {top: "inversion_height"} | _INVERSION
    wind.leave_all_but(*states.fields, *_ALWAYS_READ, *_AIR, *fields)
    exponent = None
    if "shear" in wind:
        wind["shear"].leave_all_but("alpha", "h_ref")
        exponent, line = _mean(wind["shear"]["alpha"], states)
        if line:
            remark(line)
        if not -1 <= exponent <= 1:
            raise wind["shear"]["alpha"].fault(f"is {exponent:g}. Give an exponent such as 0.14")
    _name_other_heights(wind, height := _height(wind))
    air, averaged = _air(wind, states)
    rows = _by_row(wind, states, fields, air)
    for line in (line for key, line in averaged.items() if line and key not in rows):
        remark(line)
    has_speeds = np.ndim(rows.get("turbulence_intensity", 0)) > 1
    return Wind(
        *(states.climate, height, exponent, air, states.operating, rows),
        intensity_speeds=wind["wind_speed"].numbers() if has_speeds else None,
        averaged={key: line for key, line in averaged.items() if key in rows},
    )


def _by_row(
    wind: Node, states: _States, fields: dict[str, str], air: dict[str, float]
) -> dict[str, Floats]:
    """The air of each row of the climate, where it varies over the states and nothing else."""
    given = {}
    for field, key in fields.items():
        if field not in wind or (field in _STATES and key not in air):
            continue
        try:
            values = _over(wind[field], states.axes, gaps=True)
        except InputError:
            if field in _STATES:
                continue  # It varies from place to place, and its mean serves.
            raise
        if field in _STATES and len(np.unique(values)) == 1:
            continue
        if not isinstance(states.climate, WeibullSectors):
            given[key] = values.ravel() if states.kept is None else values[states.kept]
        elif values.ndim == 1 or (values == values[:, :1]).all():
            given[key] = values.reshape(len(values), -1)[:, 0]
        elif field == "turbulence_intensity":
            given[key] = values
        elif field not in _STATES:
            not_used(wind.place, [field], "A Weibull sector has one for all its speeds.", "field")
    if air.get("turbulence_intensity", 0) >= 1:
        given.pop("turbulence_intensity", None)
    return checked_states(wind.place, given, states.climate.weights)


def _at_one_level(wind: Node, hub: float | None) -> Node:
    """Of a profile we take the level nearest to the hubs, and state the wind there."""
    layered = {
        key: dims
        for key, node in wind.members().items()
        if key != "height" and "height" in (dims := dims_of(node, wind))
    }
    if not layered:
        return wind
    heights = wind["height"].numbers()
    level = int(np.argmin(np.abs(heights - (hub or _height(wind) or heights.max()))))
    sliced = dict(wind.value)
    for key, dims in layered.items():
        values = wind[key].array(gaps=True)
        if values.ndim != len(dims) or values.shape[dims.index("height")] != len(heights):
            raise wind[key].fault(f"has the shape {values.shape}, which its dims do not describe")
        rest = [dim for dim in dims if dim != "height"]
        sliced[key] = {"data": values.take(level, dims.index("height")), "dims": rest}
    if layered.keys() & {"wind_speed", "weibull_a", "probability"} or _height(wind) is None:
        sliced["reference_height"] = heights[level]
    if len(heights) > 1:
        remark(
            f"{wind.place}: of {len(heights)} heights, only the one nearest to the hubs is used: "
            f"{heights[level]:g} m."
        )
    return replace(wind, value=sliced | {"height": None})


def dims_of(node: Node, wind: Node) -> list[str]:
    """Return the names of a quantity's axes. Some files give their lengths instead."""
    if "dims" not in node:
        return []
    lengths = {str(wind[axis].length()): axis for axis in ("height", "time") if axis in wind}
    return [lengths.get(entry.text(), entry.text()) for entry in node["dims"].entries()]


def _height(wind: Node) -> float | None:
    """Where the speeds hold. A power law gives the same ratios from whichever height."""
    if "reference_height" in wind:
        node = wind["reference_height"]
    elif "height" in wind and np.ptp(wind["height"].array()) == 0:
        node = wind["height"]
    elif "shear" in wind:
        node = wind["shear"]["h_ref"]
    else:
        return None
    heights = node.array()
    if np.ptp(heights) > 0 or not 0 < heights.max() < 1e5:
        raise node.fault("must be one height above the ground, in metres")
    return float(heights.max())


def _name_other_heights(wind: Node, height: float | None) -> None:
    stated = {"height": wind} | ({"h_ref": wind["shear"]} if "shear" in wind else {})
    others = [key for key, at in stated.items() if key in at and (at[key].array() != height).any()]
    why = f"The speeds are taken to hold at {height:g} m." if height else "Nothing varies over it."
    not_used(wind.place, others, why, "field")


def _name_other_units(wind: Node) -> None:
    """windIO fixes its units, and the label in a netCDF file may or may not be true."""
    for key, quantity in _QUANTITIES.items():
        label = wind.descend(key, "attrs")
        unit = label["units"].text() if key in wind and "units" in label else ""
        if UNITS[quantity].get(plain(unit), 1) != 1:
            why = "windIO has m/s, degrees, metres and fractions. Convert the values."
            not_used(wind[key].place, [unit], why, "unit")


def _over(node: Node, sizes: dict[str, int], *, gaps: bool = False) -> Floats:
    """Return values on the axes named by `sizes`, repeated along those that the file omits."""
    values = node.array(gaps=gaps)
    dims = _named_dims(node) if "dims" in node else list(sizes)[: values.ndim]
    if len(dims) == values.ndim:  # One place, or one height, is no variation.
        lone = [n for n, dim in enumerate(dims) if dim not in sizes and values.shape[n] == 1]
        values, dims = values.squeeze(tuple(lone)), [d for n, d in enumerate(dims) if n not in lone]
    if len(dims) != values.ndim or len(set(dims)) < len(dims) or not set(dims) <= set(sizes):
        raise node.fault(
            f"varies over {', '.join(dims) or 'unnamed axes'}, but the whole site shares one "
            f"inflow here. Give it over {' and '.join(sizes)} only, for one place and height"
        )
    if values.shape != tuple(sizes[dim] for dim in dims):
        raise node.fault(f"has the shape {values.shape}, which is not that of {', '.join(dims)}")
    values = values.transpose([dims.index(dim) for dim in sizes if dim in dims])
    shape = [size if dim in dims else 1 for dim, size in sizes.items()]
    return np.broadcast_to(values.reshape(shape), tuple(sizes.values()))


def _named_dims(node: Node) -> list[str]:
    return [entry.text() for entry in node["dims"].entries()] if "dims" in node else []


def _directions(wind: Node) -> Floats:
    direction = wind["wind_direction"].numbers()
    if np.abs(direction).max() > 720:
        raise wind["wind_direction"].fault("must lie between 0 and 360 degrees")
    return direction


def _tabulated(wind: Node) -> _States:
    direction, speeds = _directions(wind), wind["wind_speed"].numbers()
    if not is_speed(speeds).all():
        raise wind["wind_speed"].fault("has values that are no speeds. Remove the gaps' markers")
    sectors = {"wind_direction": len(direction)}
    if _named_dims(wind["wind_speed"]) == ["wind_direction"]:  # Each sector has its mean speed.
        speed = _over(wind["wind_speed"], sectors)[:, None]
    else:
        speed = speeds[None, :]
    axes = sectors | {"wind_speed": speed.shape[1]}
    if len(direction) * speed.shape[1] > 10_000_000:
        raise wind.fault("has too many flow cases. Give fewer directions or speeds")
    probability, fields = _over(wind["probability"], axes), ["probability", "wind_speed"]
    if "sector_probability" in wind:
        sector, own = _over(wind["sector_probability"], sectors), probability.sum(axis=1)
        # The table may hold each direction's own distribution, or else repeat the sectors' sums.
        if np.allclose(own[sector > 0], 1, atol=0.02):
            probability = probability * sector[:, None]
        if np.allclose(probability.sum(axis=1), sector, rtol=0.02, atol=1e-4):
            fields.append("sector_probability")
    probability = _scaled_to_1(wind, probability)
    cases = np.broadcast_arrays(direction[:, None], speed, probability)
    return _States(FlowCases(*(each.ravel() for each in cases)), tuple(fields), axes, probability)


def _weibull(wind: Node) -> _States:
    direction, fields = _directions(wind), ("weibull_a", "weibull_k", "sector_probability")
    axes = {"wind_direction": len(direction)}
    scale, shape, sector = (_over(wind[key], axes) for key in fields)
    if scale.min() <= 0 or not is_speed(scale).all() or shape.min() <= 0.1 or shape.max() >= 100:
        raise wind.fault("must have speeds for weibull_a, and weibull_k between 0.1 and 100")
    sector = _scaled_to_1(wind, sector)
    climate = WeibullSectors(direction, sector, scale, shape)
    if not any("wind_speed" in _named_dims(wind[key]) for key in (*_AIR, "LMO") if key in wind):
        return _States(climate, fields, axes, sector)
    speed = wind["wind_speed"].numbers()
    if speed.min() < 0 or np.any(np.diff(speed) <= 0):
        raise wind["wind_speed"].fault("must rise from 0 or more")
    edges = np.concatenate([[0], (speed[:-1] + speed[1:]) / 2, [np.inf]])
    below = [Weibull(shape=k, scale=a).cdf(edges) for k, a in zip(shape, scale, strict=True)]
    weights = sector[:, None] * np.diff(below, axis=1)
    return _States(climate, (*fields, "wind_speed"), axes | {"wind_speed": len(speed)}, weights)


def _series(wind: Node, allow_gaps: bool) -> _States:
    axes, fields = {"time": wind["time"].length()}, ["time", "wind_speed"]
    speed, direction = (_over(wind[k], axes, gaps=True) for k in ("wind_speed", "wind_direction"))
    measured = is_speed(speed) & (is_direction(direction) | (speed == 0))
    time = _seconds(wind["time"])
    order = np.argsort(time)
    # A series of chosen flow cases is usual here, so a jump in time alone is never refused.
    account_for_gaps(
        time[order],
        measured[order],
        lambda row: f"{wind.place}.time[{order[row]}]",
        allowed=allow_gaps or bool(measured.all()),
    )
    weights = durations(time[order])[np.argsort(order)]
    if "probability" in wind and _named_dims(wind["probability"]) == ["time"]:
        weights = _scaled_to_1(wind, _over(wind["probability"], axes))
        fields.append("probability")
    known = measured & (weights > 0)
    if not known.any():
        raise wind.fault("has no time with a speed, a direction and a probability. Give one")
    operating = None
    if "operating" in wind:
        operating = _operating(wind["operating"], axes)[known]
        operating = operating[:, _layout_order(wind, operating.shape[1])]
        fields.append("operating")
    climate = TimeSeries(np.nan_to_num(direction[known]), speed[known], weights[known])
    return _States(climate, tuple(fields), axes, weights * known, operating, known)


def _seconds(node: Node) -> Floats:
    """Times that are only labels, or that repeat, count as evenly spaced."""

    def seconds(value: object) -> float:
        if isinstance(value, int | float | np.number):
            return float(value)
        moment = datetime.fromisoformat(str(value))
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()

    even, values = np.arange(node.length(), dtype=float), node.descend("data").value
    if not even.size:
        raise node.fault("is empty. Give the time of each sample")
    try:
        time = np.array([seconds(value) for value in values])
    except (TypeError, ValueError, OverflowError):
        return even
    is_usable = len(np.unique(time)) == len(even) == len(time) and np.all(np.abs(time) < 1e30)
    return time if is_usable else even


def _operating(node: Node, axes: dict[str, int]) -> np.ndarray:
    """By time and turbine. One column stands for the whole farm."""
    values = node.array()
    dims = _named_dims(node) or ["time", "wind_turbine"][: values.ndim]
    count = next((n for dim, n in zip(dims, values.shape, strict=False) if dim != "time"), 1)
    other = next((dim for dim in dims if dim != "time"), "wind_turbine")
    if not np.isin(values, (0, 1)).all():
        raise node.fault("must hold 1 where a turbine runs, and 0 where it is stopped")
    return _over(node, axes | {other: count}) == 1


def _layout_order(wind: Node, count: int) -> np.ndarray:
    """The column of each turbine, where `wind_turbine` numbers them in an order of its own."""
    if "wind_turbine" not in wind or count == 1:
        return np.arange(count)
    try:
        return np.argsort(wind["wind_turbine"].numbers(count), kind="stable")
    except InputError:
        not_used(wind.place, ["wind_turbine"], "operating is taken in the layout's order.", "field")
        return np.arange(count)


def _scaled_to_1(wind: Node, probability: Floats) -> Floats:
    total = probability.sum()
    if probability.min() < 0 or abs(total - 1) > 0.02:
        raise wind.fault(f"has probabilities that sum to {total:.4g}. Scale them to 1")
    if abs(total - 1) > 1e-3:
        remark(f"{wind.place}: the probabilities sum to {total:.4g}, and were scaled to 1.")
    return probability / total


def _air(wind: Node, states: _States) -> tuple[dict[str, float], dict[str, str]]:
    """Return the site's mean atmosphere under the keys of [inflow], and what to say of each."""
    means, lines = {}, {}
    for field, (key, low, high) in _AIR.items():
        if field in wind:
            values = wind[field].array(gaps=True)
            real = (values >= low) & (values < high) & (values != 0).any()
            mean, lines[key] = _mean(wind[field], states, np.where(real, values, np.nan))
            if mean > 0:
                means[field] = mean
            else:
                not_used(wind.place, [field], f"It must be above {low:g}, and below {high:g}.")
    if means.get("turbulence_intensity", 0) >= 1:
        value = means.pop("turbulence_intensity")
        why = f"It must be a fraction: write {value / 100:g} for {value:g} %."
        not_used(wind.place, [f"turbulence_intensity = {value:g}"], why)
        if not means.keys() & set(_TURBULENCE):
            means["turbulence_intensity"] = value  # Refused by whatever would need it.
    first, *others = [field for field in _TURBULENCE if field in means] or [""]
    not_used(wind.place, others, f"The inflow's profile and turbulence follow from {first}.")
    air = {_AIR[field][0]: mean for field, mean in means.items() if field not in others}
    if "LMO" in wind:
        air["obukhov_length"], lines["obukhov_length"] = _obukhov_length(wind["LMO"], states)
    return air, lines


def _obukhov_length(node: Node, states: _States) -> tuple[float, str]:
    """Average 1/L, which passes through neutral where L jumps between its infinities."""
    lengths = node.array(gaps=True)
    if np.any(np.abs(lengths) < 1e-3):
        raise node.fault("has a length of 0. Write neutral air as 1e9")
    inverse, line = _mean(node, states, 1 / lengths, "1/LMO")
    return 1 / inverse if abs(inverse) > 0 else np.inf, line


def _mean(
    node: Node, states: _States, values: Floats | None = None, name: str = "it"
) -> tuple[float, str]:
    """Weigh a quantity by how often each state occurs. Places count alike, and gaps not at all.

    The text tells a user of the averaging, if anything varies.
    """
    values = node.array() if values is None else values
    values = np.where(np.isfinite(values), values, np.nan)
    if np.isnan(values).all():
        return np.nan, ""
    low, high = np.nanmin(values), np.nanmax(values)
    if low == high:
        return float(low), ""
    dims = _named_dims(node) or list(states.axes)[: values.ndim]
    weights = np.ones(values.shape)
    shared = [dim for dim in states.axes if dim in dims]
    if len(set(dims)) == values.ndim == len(dims):
        if any(values.shape[dims.index(dim)] != states.axes[dim] for dim in shared):
            raise node.fault(f"has the shape {values.shape}, which is not that of its dims")
        rest = tuple(n for n, dim in enumerate(states.axes) if dim not in shared)
        values = np.moveaxis(values, [dims.index(dim) for dim in shared], range(-len(shared), 0))
        weights = np.broadcast_to(states.weights.sum(axis=rest), values.shape)
    known = np.isfinite(values) & (weights > 0)
    if not known.any():
        return np.nan, ""
    mean = float(np.average(values[known], weights=weights[known]))
    return mean, (
        f"{node.place}: {name} varies from {low:.4g} to {high:.4g}. One value stands for all flow "
        f"cases: the mean, weighted by their probability, is {mean:.4g}."
    )
