"""The wind against height, from a table, a netCDF file or a windIO resource."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from stratawake.arrays import Floats, Integers
from stratawake.atmosphere.sounding import Levels, Sounding
from stratawake.errors import InputError
from stratawake.formats.registry import is_public
from stratawake.formats.samples import is_direction, is_speed
from stratawake.formats.source import Source, choices_of, choosing
from stratawake.formats.tables.rows import NoHeader
from stratawake.formats.tables.table import Column, Table, read_table
from stratawake.formats.windio.profiles import has_arrays, profile_columns, require_state
from stratawake.remarks import not_used, remark

_FORMATS = "a table of height and speed, as text, .xlsx or netCDF, or a windIO resource"
_CELSIUS_BELOW, _ZERO_CELSIUS = 100.0, 273.15
_MOST_LEVELS = 100_000


def _optional(name: str, quantity: str, aliases: str) -> Column:
    return Column(name, quantity, tuple(aliases.split()), required=False, gaps=True, logged=True)


_HEIGHT = Column("height", "length", ("z", "h", "heights", "height_agl", "z_agl", "agl"))
_STATE = Column("time", "text", ("state", "timestamp", "datetime", "date_time"), required=False)
_EAST = _optional("east", "speed", "u_east eastward_wind u Ux velocity_x u_mean")
_NORTH = _optional("north", "speed", "v_north northward_wind v Uy velocity_y v_mean")
_COLUMNS = (
    _HEIGHT,
    _optional("speed", "speed", "wind_speed ws wspd Umag velocity mean_wind_speed hws"),
    _optional("direction", "angle", "wind_direction wind_from_direction wd wdir dir"),
    _EAST,
    _NORTH,
    _optional("tke", "tke", "turbulent_kinetic_energy k"),
    _optional("turbulence_intensity", "number", "TI"),
    _optional("potential_temperature", "temperature", "theta θ air_potential_temperature pot_temp"),
    _optional("roughness_length", "length", "z0"),
    _optional("coriolis_parameter", "frequency", "fc"),
    _STATE,
)
# What each may be, and how to complete "It must ...".
_RANGES = {
    "speed": (0, np.inf, "be 0 or more; leave a gap empty"),
    "tke": (-1e-3, np.inf, "be 0 or more; leave a gap empty"),  # An LES has round-off.
    "roughness_length": (1e-12, 10, "be above 0, and at most 10 m"),
    "coriolis_parameter": (-1.5e-4, 1.5e-4, "be in 1/s, such as 1.1e-4"),
}


def read_profile(source: Source, state: int | None = None) -> Sounding:
    """Of several states, such as a lidar's times, take the one numbered `state` or their mean."""
    if isinstance(source, Path) and has_arrays(source):
        table = _table(profile_columns(source, _COLUMNS, state))
        table = _of_state(table, None)
    else:
        table = _of_state(_table(source), state)
    table = _above_ground(_without_markers(table))
    speed, direction = _wind(table)
    levels = _levels(table, speed)
    if levels is None or len(levels.heights) < 2:
        raise InputError(
            f"{source}: a profile needs a speed above 0 at two heights or more. For one height, "
            'set inflow.kind = "monin-obukhov".'
        )
    if len(levels.heights) > _MOST_LEVELS:
        raise InputError(f"{source}: has over {_MOST_LEVELS:,} heights. Average or thin them.")
    return Sounding(
        speed=levels,
        direction=_directions(table, direction),
        tke=_tke(table, levels),
        temperature=_temperature(table),
        roughness_length=_one_value(table, "roughness_length"),
        coriolis_parameter=_one_value(table, "coriolis_parameter"),
    )


def _table(source: Source) -> Table:
    try:
        return read_table(source, *_COLUMNS, spare=("w", "vertical"), formats=_FORMATS)
    except NoHeader:
        if choices_of(source) or not _is_precursor(source):
            raise InputError(
                f"{source}: no line names the columns. Put a header such as height, speed above "
                "them, or give their positions: "
                '{ file = "...", columns = { height = 1, speed = 2 } }.'
            ) from None
    remark(
        f"{source}: has no header. Its columns are taken as the height and the east, north and "
        "vertical wind. `columns` can say otherwise."
    )
    return read_table(choosing(source, {"height": 1, "east": 2, "north": 3}), *_COLUMNS)


def _is_precursor(source: Source) -> bool:
    """Whether the fourth of four columns averages out to nothing, as only a vertical wind does."""
    columns = [replace(_HEIGHT, name=name, position=n + 1) for n, name in enumerate("zuvw")]
    fifth = Column("more", "text", required=False, position=5)
    try:
        table = read_table(source, *columns, fifth, spare="all")
    except InputError:
        return False
    fastest, w = np.hypot(table["u"], table["v"]).max(), table["w"]
    share = 0.02 if w.min() < 0 else 0.001  # A TI is small too, but never negative.
    return bool("more" not in table and fastest < 60 and np.abs(w).max() < share * fastest)


def _is_public(table: Table) -> bool:
    """Its user cannot edit it. Columns from a file of arrays go by that file's name."""
    return is_public(Path(str(table.path)))


def _states(table: Table) -> Integers:
    """Each row's state, in the file's order. A balloon has a time for each row, and one state."""
    numbers = {label: n for n, label in enumerate(dict.fromkeys(table.texts.get("time", ())))}
    if not numbers or 2 * len(numbers) > len(table):
        return np.zeros(len(table), int)
    return np.array([numbers[label] for label in table.texts["time"]])


def _of_state(table: Table, state: int | None) -> Table:
    states = _states(table)
    if state is not None:
        require_state(table.path, state, count=int(states.max()) + 1)
        return table.take(np.flatnonzero(states == state))
    if states.any():
        remark(
            f"{table.path}: holds {states.max() + 1:,} states, and their mean is used. "
            "inflow.state chooses one, counted from 0."
        )
    return table


def _without_markers(table: Table) -> Table:
    """Loggers write a row of nines for a gap."""
    numbers, gaps = {"height": table["height"]}, []
    for name in [name for name in table.numbers if name != "height"]:
        values, unit = table[name], table.scales.get(name, 1.0)
        if name == "direction":
            is_real = is_direction(np.where(values > 360, values - 360, values))
        elif name in ("speed", "east", "north"):
            is_real = is_speed(np.abs(values), unit)
        else:
            written = (values / unit).round(6)
            is_real = (written > -99) & (written < (999 if name == "potential_temperature" else 99))
        if is_real.any():
            numbers[name] = np.where(is_real, values, np.nan)
        if not is_real.all():
            gaps.append(name)
    if gaps:
        remark(f"{table.path}: gaps and markers such as -999 are left out of {', '.join(gaps)}.")
    table = replace(table, numbers=numbers)
    for name, (low, high, demand) in _RANGES.items():
        if name in table:
            table.require(name, ~((table[name] < low) | (table[name] > high)), demand)
    return table


def _above_ground(table: Table) -> Table:
    """The ground's own row, which an LES writes, has no place on a scale of ln z."""
    z = table["height"]
    table.require("height", (z >= 0) & (z < 1e5), "be in metres above the ground")
    winds = [table[name] for name in ("speed", "east", "north") if name in table]
    if any(np.nan_to_num(wind[z == 0]).any() for wind in winds) and not _is_public(table):
        not_used(table.path, ["the wind at a height of 0"], "The air is still on the ground.")
    return table.take(np.flatnonzero(z > 0))


def _wind(table: Table) -> tuple[Floats, Floats | None]:
    """Each row's speed and direction. Components leave no doubt of the direction's convention."""
    given, chosen = table.numbers, choices_of(table.path)
    speed, direction = given.get("speed"), given.get("direction")
    parts = [name for name in ("east", "north") if name in given]
    if len(parts) == 2 and "direction" not in chosen:
        east, north = given["east"], given["north"]
        speed = np.hypot(east, north) if speed is None else speed
        by_parts = np.where(
            np.hypot(east, north) > 0, np.degrees(np.arctan2(-east, -north)), np.nan
        )
        gap = 0.0 if direction is None or _is_public(table) else np.radians(direction - by_parts)
        if np.any(np.cos(gap) < 0.9998):
            not_used(table.path, ["direction"], "The components say otherwise.", "column")
        direction = by_parts
    elif speed is None and parts and _is_named_as_speed(table):
        speed = given[parts[0]]
        table.require(parts[0], ~(speed < 0), _RANGES["speed"][2])
    else:
        not_used(table.path, parts, "A direction needs both east and north.", "column")
    if speed is None:
        raise table.lacks("speed (or the components east and north)")
    is_calm = speed == 0
    if (is_calm & (table["height"] > table["height"][speed > 0].min(initial=np.inf))).any():
        remark(f"{table.path}: speeds of 0 above the lowest wind are left out, as gaps.")
    return np.where(is_calm, np.nan, speed), direction


def _is_named_as_speed(table: Table) -> bool:
    """Alone, U or V stands for the speed, but a column named east does not."""
    return not any(word in h.lower() for h in table.headers for word in ("east", "north"))


def _levels(table: Table, values: Floats | None) -> Levels | None:
    """By rising height. Values that share one, to the millimetre, are averaged."""
    if values is None or not (known := np.isfinite(values)).any():
        return None
    z = table["height"][known]
    _, level = np.unique(z.round(3), return_inverse=True)
    count = np.bincount(level)
    return Levels(np.bincount(level, z) / count, np.bincount(level, values[known]) / count)


def _directions(table: Table, direction: Floats | None) -> Levels | None:
    """Several states are first turned onto the first, so that their mean keeps their veer."""
    if direction is None or not (known := np.isfinite(direction)).any():
        return None
    states, arrows = _states(table), np.exp(1j * np.radians(direction))
    means = np.zeros(states.max() + 1, complex)
    np.add.at(means, states[known], arrows[known])
    arrows *= np.exp(1j * (np.angle(means.sum()) - np.angle(means)))[states]
    along, across = _levels(table, arrows.real), _levels(table, arrows.imag)
    assert along and across
    return Levels(along.heights, np.degrees(np.unwrap(np.arctan2(across.values, along.values))))


def _tke(table: Table, speed: Levels) -> Levels | None:
    name = "turbulence_intensity"
    if name in table and ("tke" not in table or name in choices_of(table.path)):
        # Among the roughness a model's TI may well pass 1.
        is_percent = np.nanmedian(table[name]) >= 1
        valid = ~((table[name] < 0) | (is_percent & (table[name] >= 1)))
        table.require(name, valid, "be a fraction; for percent, name the column TI (%)")
        not_used(table.path, ["tke"] * ("tke" in table), f"{name} is chosen.", "column")
        found = _levels(table, table[name])
        found = found and Levels(found.heights, 1.5 * (found.values * speed.at(found.heights)) ** 2)
    else:
        if name in table and not _is_public(table):
            not_used(table.path, [name], "The turbulence is from tke.", "column")
        found = _levels(table, np.maximum(table["tke"], 0)) if "tke" in table else None
    if found and not found.values.any():
        not_used(table.path, ["the turbulence"], "It is 0 at every height.")
        return None
    return found


def _temperature(table: Table) -> Levels | None:
    name = "potential_temperature"
    if not (found := _levels(table, table.numbers.get(name))):
        return None
    offset = _ZERO_CELSIUS if np.median(found.values) < _CELSIUS_BELOW else 0.0
    kelvin = table[name] + offset
    table.require(name, ~(kelvin < 150), "be in K or in °C, like the rest of its column")
    is_warm = (kelvin > 350) & (table["height"] < 3000)
    table.require(name, ~is_warm, "be in K or in °C, like the rest of its column")
    if len(found.heights) < 2:
        not_used(table.path, [name], "One height gives no stratification.", "column")
        return None
    return Levels(found.heights, found.values + offset)


def _one_value(table: Table, name: str) -> float | None:
    values = table.numbers.get(name, np.empty(0))
    return float(np.median(known)) if (known := values[np.isfinite(values)]).size else None
