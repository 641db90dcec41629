"""The wind resource and the boundary of a windIO site."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from stratawake.arrays import Floats
from stratawake.formats.windio.document import Node, load, turbine_types

# Weibull distributions and time series are put in bins of these widths.
SPEED_BIN = 0.5  # m/s
DIRECTION_BIN = 1.0  # degrees
_TOP_SPEED = 50.0


@dataclass(frozen=True)
class Resource:
    """How often each direction and speed occurs. `probability` is (direction, speed)."""

    direction: Floats
    speed: Floats
    probability: Floats
    turbulence_intensity: float | None  # The mean, if the file gives it as a fraction.
    height: float | None  # None means hub height.


@dataclass(frozen=True)
class Boundary:
    """Where turbines may stand. Polygons are rows of x and y; a circle is (x, y, radius)."""

    polygons: list[Floats]
    circle: tuple[float, float, float] | None
    exclusions: list[Floats]


def read_resource(path: Path) -> Resource:
    """Read the resource of a wind energy system, a site or an energy resource."""
    return resource(wind_resource(load(path)))


def read_boundary(path: Path) -> Boundary:
    """Read the boundary of a wind energy system or a site."""
    site = load(path).descend("site")
    polygons, circle = _shapes(site["boundaries"])
    exclusions, hole = _shapes(site["exclusions"]) if "exclusions" in site else ([], None)
    if hole:
        # A polygon round the circle, so that none of the circle is allowed.
        angle = np.linspace(0, 2 * np.pi, 72, endpoint=False)
        rim = np.column_stack([np.cos(angle), np.sin(angle)]) / np.cos(angle[1] / 2)
        exclusions.append(hole[:2] + hole[2] * rim)
    return Boundary(polygons, circle, exclusions)


def wind_resource(root: Node) -> Node:
    """Return the `wind_resource` of a system, a site or an energy resource, at one height."""
    wind = root.descend("site", "energy_resource")["wind_resource"]
    if "height" not in wind or wind["height"].array().ndim != 1:
        return wind
    # Of a profile we take the level nearest to the hubs, and state the inflow there.
    heights = wind["height"].numbers()
    wanted = hub_height(root) if "wind_farm" in root else _height(wind) or heights.max()
    level = int(np.argmin(np.abs(heights - wanted)))
    sliced = dict(wind.value)
    for key, node in wind.members().items():
        if key != "height" and "height" in (dims := _dims(node, wind)):
            values = node.array()
            if values.ndim != len(dims) or values.shape[dims.index("height")] != len(heights):
                raise node.fault(f"has the shape {values.shape}, which its dims do not describe")
            rest = [dim for dim in dims if dim != "height"]
            sliced[key] = {"data": values.take(level, dims.index("height")), "dims": rest}
            sliced["reference_height"] = heights[level]
    return replace(wind, value=sliced)


def hub_height(root: Node) -> float:
    """Return the mean hub height of the turbine types."""
    return float(np.mean([each["hub_height"].number() for each in turbine_types(root).values()]))


def _dims(node: Node, wind: Node) -> list[str]:
    """Return the names of a quantity's axes. Some files give their lengths instead."""
    if "dims" not in node:
        return []
    lengths = {
        str(np.size(wind[axis].descend("data").value)): axis
        for axis in ("height", "time")
        if axis in wind
    }
    return [lengths.get(entry.text(), entry.text()) for entry in node["dims"].entries()]


def resource(wind: Node) -> Resource:
    """Turn any of windIO's three kinds of resource into a table of probabilities."""
    if "time" in wind:
        direction, speed, probability = _counted(wind)
    else:
        direction = wind["wind_direction"].numbers()
        speed, probability = (_weibull if "weibull_a" in wind else _tabulated)(wind, len(direction))
    if probability.min() < 0 or abs(probability.sum() - 1) > 0.02:
        raise wind.fault(f"has probabilities that sum to {probability.sum():.4g}. Scale them to 1")
    intensity = mean(wind, "turbulence_intensity")
    return Resource(
        direction,
        speed,
        probability / probability.sum(),
        intensity if intensity and intensity <= 1 else None,
        _height(wind),
    )


def mean(wind: Node, key: str) -> float | None:
    """Return the plain mean of an optional quantity over all its states."""
    return float(wind[key].array().mean()) if key in wind else None


def _height(wind: Node) -> float | None:
    if "reference_height" in wind:
        return wind["reference_height"].number()
    return wind["shear"]["h_ref"].number() if "shear" in wind else None


def _over(node: Node, **sizes: int) -> Floats:
    """Return values on the axes named by `sizes`, repeated along those that the file omits."""
    values = node.array()
    named = [entry.text() for entry in node["dims"].entries()] if "dims" in node else None
    dims = list(sizes)[: values.ndim] if named is None else named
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


def _tabulated(wind: Node, directions: int) -> tuple[Floats, Floats]:
    speed = wind["wind_speed"].numbers()
    probability = _over(wind["probability"], wind_direction=directions, wind_speed=len(speed))
    # With sector probabilities, the table may hold each direction's own distribution.
    if "sector_probability" in wind and np.allclose(probability.sum(axis=1), 1, atol=0.02):
        sector = _over(wind["sector_probability"], wind_direction=directions)
        probability = probability * sector[:, None]
    return speed, probability


def _weibull(wind: Node, directions: int) -> tuple[Floats, Floats]:
    scale, shape, sector = (
        _over(wind[key], wind_direction=directions)[:, None]
        for key in ("weibull_a", "weibull_k", "sector_probability")
    )
    if scale.min() <= 0 or shape.min() <= 0:
        raise wind.fault("must have positive weibull_a and weibull_k")
    edges = np.arange(0, _TOP_SPEED + SPEED_BIN, SPEED_BIN)
    with np.errstate(over="ignore"):
        exceeded = np.exp(-((edges / scale) ** shape))
    return edges[:-1] + SPEED_BIN / 2, -np.diff(exceeded) * sector


def _counted(wind: Node) -> tuple[Floats, Floats, Floats]:
    count = np.size(wind["time"].descend("data").value)
    speed, direction = (_over(wind[key], time=count) for key in ("wind_speed", "wind_direction"))
    if speed.min() < 0 or speed.max() > 2 * _TOP_SPEED:
        raise wind["wind_speed"].fault("has values that are no speeds. Remove the gaps' markers")
    directions, row = _binned(direction % 360, DIRECTION_BIN)
    speeds, column = _binned(speed, SPEED_BIN / 5)
    probability = np.zeros((len(directions), len(speeds)))
    np.add.at(probability, (row, column), 1 / count)
    return directions, speeds, probability


def _binned(values: Floats, width: float) -> tuple[Floats, np.ndarray]:
    """Return the mean of each bin that is used, and each value's bin."""
    _, index = np.unique(np.round(values / width), return_inverse=True)
    return np.bincount(index, values) / np.bincount(index), index


def _shapes(area: Node) -> tuple[list[Floats], tuple[float, float, float] | None]:
    if "circle" in area:
        centre, radius = area["circle"]["center"], area["circle"]["radius"].number()
        return [], (centre["x"].number(), centre["y"].number(), radius)
    polygons = []
    for polygon in area["polygons"].entries():
        x = polygon["x"].numbers()
        if len(x) < 3:
            raise polygon.fault("must have three corners or more")
        polygons.append(np.column_stack([x, polygon["y"].numbers(len(x))]))
    return polygons, None
