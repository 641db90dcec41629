"""The fields that follow from the stored ones, for datasets and plots alike."""

from typing import Any

import numpy as np

from stratawake.arrays import Floats, Integers
from stratawake.atmosphere.inflow import turbulence_intensity
from stratawake.formats.results.hdf5 import StoredFields
from stratawake.grid.grid import centres
from stratawake.grid.interpolation import bracket
from stratawake.grid.layout import Z

Where = tuple[Any, ...]  # An index or a slice along each of z, y and x.


def terrain_ratios(stored: StoredFields) -> list[str]:
    """The ratios that a run over terrain adds to its stored fields."""
    if stored.ground is None:
        return []
    return ["speedup", "deficit"] if stored.disks else ["speedup"]


def cell_before(stored: StoredFields, axis: int, at: Any) -> tuple[Integers, Floats]:
    """The cell whose centre comes before each position along an axis, and the next one's share.

    Over terrain heights count as ln z, so that tall cells near the ground keep the log law.
    """
    nodes = centres(stored.grid.faces[axis])
    if axis == Z and stored.ground:
        return bracket(np.log(nodes), np.log(np.maximum(at, nodes[0])))
    return bracket(nodes, at)


def field_values(stored: StoredFields, field: str, where: Where) -> Floats:
    """Return part of a stored or a derived field."""
    if field in (*stored.names, "altitude"):
        return stored.read(field, where)
    if field == "turbulence_intensity":
        return turbulence_intensity(stored.read("tke", where), _undisturbed(stored, where))
    speed = _speed(stored, where)
    if field == "speed":
        return speed
    if field == "normalised_speed":
        return speed / stored.wind["wind_speed"]
    if field == "speedup":
        return speed / _inflow_speed(stored, where) - 1
    relative = speed / _undisturbed(stored, where)
    return 1 - relative if field == "deficit" else relative


def _speed(stored: StoredFields, where: Where) -> Floats:
    return np.sqrt(sum(stored.read(name, where) ** 2 for name in "uvw"))


def _inflow_speed(stored: StoredFields, where: Where) -> Floats:
    profile = stored.read("inflow_speed")[:, None, None]
    return np.broadcast_to(profile, stored.grid.shape[::-1])[where]


def _undisturbed(stored: StoredFields, where: Where) -> Floats:
    """The speed without turbines. Over level ground that is the inlet's, at the same height."""
    if "ambient_speed" in stored.names:
        return stored.read("ambient_speed", where)
    if stored.ground is None:
        return _speed(stored, (*where[:2], slice(1)))
    return _inflow_speed(stored, where) if stored.ground.is_plain else _speed(stored, where)
