"""Tables of a wind resource: a rose, Weibull sectors or a series."""

from dataclasses import replace

import numpy as np

from stratawake.arrays import Floats
from stratawake.errors import InputError
from stratawake.formats.rotors.curve import WIND_SPEED
from stratawake.formats.samples import account_for_gaps, durations, is_direction, is_speed
from stratawake.formats.source import Source
from stratawake.formats.states import checked_states
from stratawake.formats.tables.series import read_series
from stratawake.formats.tables.table import Column, Table, read_table
from stratawake.remarks import remark
from stratawake.resource.climate import (
    FASTEST,
    Climate,
    FlowCases,
    TimeSeries,
    WeibullSectors,
    Wind,
)

# The last line has the names of Campbell's Short Cut for a logger, and of NOAA for a buoy.
_BEARINGS = (
    *("wind_direction", "current_direction", "wd", "dir", "wind_directions", "wind_dir"),
    *("WindDir_D1_WVT", "WindDir_Avg", "wdir"),
)
_DIRECTION = Column("direction", "angle", _BEARINGS)
_LOGGED = ("WS_ms_Avg", "WS_ms_S_WVT", "WS_Avg", "WSPD")
_SPEED = replace(WIND_SPEED, name="speed", aliases=(WIND_SPEED.name, *WIND_SPEED.aliases, *_LOGGED))
# The second line is of FLORIS, PyWake and FOXES.
_SHARES = (
    *("probability", "sector_probability", "freq", "f", "p", "prob", "frequencies"),
    *("freq_val", "freq_table", "sector_frequency", "weight", "weights"),
)
_FREQUENCY = Column("frequency", "number", _SHARES)
_SECTOR = replace(_DIRECTION, aliases=(*_BEARINGS, "angle"))  # As WAsP heads a sector's middle.
_SCALE = Column("A", "speed", ("weibull_a", "scale", "weibull_scale", "c"))
_SHAPE = Column("k", "number", ("weibull_k", "shape", "weibull_shape"))
_AIR = tuple(
    Column(name, quantity, tuple(aliases.split()), required=False, logged=True)
    for name, quantity, aliases in (
        ("turbulence_intensity", "number", "ti turbulence_intensities ti_table"),
        ("obukhov_length", "length", "monin_obukhov_length obukhov mol lmo L"),
        ("inversion_height", "length", "capping_inversion_height abl_height"),
        ("inversion_strength", "warming", "capping_inversion_strength"),
        ("lapse_rate", "lapse_rate", ""),
    )
)
_ROUNDING = 0.005  # By how much the sum of rounded frequencies may miss 1.


def read_flow_cases(path: Source) -> Wind:
    table = read_table(path, _DIRECTION, _SPEED, _FREQUENCY, *_AIR)
    table.require("speed", _is_speed(table), "be a real speed")
    calm = np.isnan(table["direction"]) & (table["speed"] == 0)
    if not calm.all():  # Any sector may hold the calms, and a new one would narrow the others.
        table["direction"][calm] = table["direction"][~calm][0]
    cases = FlowCases(_directions(table), table["speed"], _frequencies(table))
    return _wind(table, cases, "speed")


def read_sectors(path: Source) -> Wind:
    table = read_table(path, _SECTOR, _FREQUENCY, _SCALE, _SHAPE, *_AIR)
    table = replace(table, numbers=table.numbers | {"direction": _directions(table)})
    table = table.sorted_by("direction")
    table.require("A", (table["A"] > 0) & (table["A"] < FASTEST), "be a speed above 0")
    table.require("k", (table["k"] > 0.1) & (table["k"] < 100), "lie between 0.1 and 100")
    sectors = WeibullSectors(table["direction"], _frequencies(table), table["A"], table["k"])
    return _wind(table, sectors, "A")


def read_time_series(path: Source, *, allow_gaps: bool) -> Wind:
    table = read_series(path, replace(_SPEED, gaps=True), replace(_DIRECTION, gaps=True), *_AIR)
    speed, direction = table["speed"], table["direction"]
    known = _is_speed(table) & (is_direction(direction) | (speed == 0))
    account_for_gaps(table["time"], known, table.place, allowed=allow_gaps)
    _doubt_degrees(table, direction[known])
    samples = np.nan_to_num(direction), speed, durations(table["time"])
    series = TimeSeries(*(each[known] for each in samples))
    return _wind(table.take(np.flatnonzero(known)), series, "speed")


def _wind(table: Table, climate: Climate, speed: str) -> Wind:
    given = {column.name: table[column.name] for column in _AIR if column.name in table}
    own, height = _height(table, "turbulence_intensity"), _height(table, speed)
    if own and own != height:
        remark(f"{table.path}: its TI is at {own:g} m, and is taken to hold at inflow.height.")
    states = checked_states(table.path, given, climate.weights)
    return Wind(climate, height, states=states)


def read_speeds(path: Source) -> Wind:
    """Read a series that needs neither times nor directions, less its gaps."""
    speed = replace(_SPEED, gaps=True)
    direction = replace(_DIRECTION, quantity="text", required=False)  # A lone rotor faces any.
    table = _timed(path, speed, direction) or read_table(path, speed, direction)
    time, known = table.numbers.get("time", np.arange(len(table), dtype=float)), _is_speed(table)
    account_for_gaps(time, known, table.place, allowed=True)
    series = TimeSeries(np.zeros(known.sum()), table["speed"][known], durations(time)[known])
    return Wind(series, _height(table, "speed"))


def _timed(path: Source, *columns: Column) -> Table | None:
    """A column T that does not run in order is likelier a temperature than a time."""
    try:
        table = read_series(path, *columns)
    except InputError:
        return None
    return table if len(set(np.sign(np.diff(table.lines)))) == 1 else None


def _is_speed(table: Table) -> np.ndarray:
    return is_speed(table["speed"], table.scales.get("speed", 1.0))


def _height(table: Table, name: str) -> float | None:
    return table.heights.get(name)


def _directions(table: Table) -> Floats:
    table.require("direction", np.abs(table["direction"]) <= 360, "lie between 0 and 360 degrees")
    _doubt_degrees(table, table["direction"])
    return table["direction"] % 360


def _doubt_degrees(table: Table, direction: Floats) -> None:
    direction = direction[np.isfinite(direction)]
    if "direction" in table.scales or not (direction % 1).any():
        return
    if np.ptp(direction) > 2 and np.abs(direction).max() < 6.3:
        remark(
            f"{table.path}: no direction passes 2π, and they are taken in degrees. Name the "
            "column direction (rad), or direction (deg) if that is right."
        )


def _frequencies(table: Table) -> Floats:
    table.require("frequency", table["frequency"] >= 0, "not be negative")
    total = table["frequency"].sum()
    if abs(total - 1) > _ROUNDING:
        mend = "Scale them so that they do, and give calms a row of their own."
        if abs(total / 100 - 1) <= _ROUNDING:
            mend = "If they are in percent, name the column frequency (%)."
        raise InputError(f"{table.path}: the frequencies sum to {total:.6g}, not 1. {mend}")
    if abs(total - 1) > 1e-6:
        remark(f"{table.path}: the frequencies sum to {total:.6g}, and were scaled to 1")
    return table["frequency"] / total
