"""The figures that a comparison names, read before anything is solved."""

from dataclasses import dataclass, field, replace

import numpy as np

from stratawake.arrays import Floats
from stratawake.atmosphere.sounding import Sounding
from stratawake.case.build.site import load_site
from stratawake.case.schema.base import required
from stratawake.case.schema.comparisons import Comparison, Reference
from stratawake.case.schema.settings import Settings
from stratawake.errors import InputError
from stratawake.formats.registry import MissingData, located
from stratawake.formats.rotors.curve import WIND_SPEED
from stratawake.formats.source import Source, choosing
from stratawake.formats.tables.measurements import Measurements, read_hd1, read_measurements
from stratawake.formats.tables.profile import read_profile
from stratawake.formats.tables.table import Column, Table, read_table
from stratawake.results.comparisons import Series
from stratawake.results.farm_power import DIRECTION

_DIRECTION = Column("direction", "angle", ("wind_direction", "wd", "wdir", "winddir", "angle"))
_TIME = Column("time", "duration", ("t",))
_RADIUS = Column("radius", "length", ("r",))
_SPEED_RATIO = Column("U/U0", "number", ("speed_ratio", "relative_speed"), False, gaps=True)
# What may stand for it on an arc or a line: any speed that says what it is over, or a deficit.
_OTHER_RATIOS = (
    Column("U", "speed", ("speed", "ws", "u_mean", "mean_u"), False, gaps=True, relative=("U0",)),
    Column("deficit", "number", ("velocity_deficit", "ΔU/U0", "dU/U0", "1-U/U0"), False, gaps=True),
)
_COLUMNS = {
    "arc": (_DIRECTION, _SPEED_RATIO),
    "across": (Column("y", "length", relative=("D", "R")), _SPEED_RATIO),
    "rows": (
        Column("position", "number", ("turbine", "wt")),
        Column("power", "power", ("P/P1",), relative=("-",)),
    ),
    "efficiency": (_DIRECTION, Column("efficiency", "number", ("farm_efficiency",))),
}
_ALIASES = {
    "power": ("P",),
    "electrical_power": ("power", "P"),
    "power_coefficient": ("CP",),
    "thrust_coefficient": ("CT",),
}
# What the last word of a key or a quantity is, where that allows units in a header.
_KINDS = {
    "power": "power",
    "electrical_power": "power",
    "thrust": "force",
    "torque": "torque",
    "speed": "speed",
    "direction": "angle",
    "pitch": "angle",
    "yaw": "angle",
    "alpha": "angle",
    "inclination": "angle",
    "obukhov_length": "length",
}


@dataclass(frozen=True)
class References:
    """A comparison's reference and its others. Figures that have no abscissae are not here."""

    series: dict[str, Series] = field(default_factory=dict)
    measurements: Measurements | None = None
    notes: tuple[str, ...] = ()
    sounding: Sounding | None = None


def read_references(comparison: Comparison, against: str | None, settings: Settings) -> References:
    """Raise `MissingData` for the reference itself. Others that are missing only leave a note."""
    if comparison.subject == "points":
        measure = "speed" if comparison.over_height else comparison.measure
        found = read_measurements(_source(comparison), measure, comparison.block)
        return References(measurements=found)
    if comparison.profile:
        return References(sounding=read_profile(_source(comparison)))
    series, notes = {}, []
    for reference in comparison.references:
        try:
            if read := _series(reference, comparison, against, settings):
                series[reference.name] = read
        except MissingData as error:
            if reference is comparison:
                raise
            notes.append(str(error))
    return References(series, notes=tuple(notes))


def _source(reference: Reference) -> Source:
    chosen = reference.columns if isinstance(reference.columns, dict) else None
    return choosing(located(required(reference.file, "file")), chosen)


def _from_file(
    reference: Reference, comparison: Comparison, against: str | None, settings: Settings
) -> tuple[Floats, Floats]:
    abscissa, value = _columns(comparison, against)
    others = _OTHER_RATIOS if value is _SPEED_RATIO else ()
    if isinstance(reference.columns, list):
        abscissa = replace(abscissa, position=reference.columns[0])
        value, others = replace(value, position=reference.columns[1], required=True), ()
    if reference.model_fields_set & {"scale", "divide_by"}:  # The case says what they are over.
        abscissa, value = (replace(c, relative=(*c.relative, "-")) for c in (abscissa, value))
    table = read_table(
        _source(reference), abscissa, replace(value, gaps=True), *others, spare="all"
    )
    x = table[abscissa.name]
    if abscissa.name in table.relative and "scale" not in reference.model_fields_set:
        x = x * _length(table.relative[abscissa.name], comparison, settings)
    return x, table[value.name] if value.name in table else _speed_ratio(table, reference)


def _length(divisor: str, comparison: Comparison, settings: Settings) -> float:
    """D or R of the turbine that is nearest to a line across the wind."""
    turbines = load_site(settings, maps=False).turbines
    if not (turbines and comparison.across) or divisor == "-":
        raise InputError("the abscissa of its file has no unit. Set scale, to turn it into SI.")
    x, y, _ = comparison.across
    nearest = min(turbines, key=lambda turbine: np.hypot(turbine.x - x, turbine.y - y))
    return nearest.diameter / (1 if divisor == "D" else 2)


def _speed_ratio(table: Table, reference: Reference) -> Floats:
    if "U" in table and ("U" in table.relative or "divide_by" in reference.model_fields_set):
        return table["U"]
    if "deficit" in table:
        demand = "be a fraction; for percent, name the column deficit (%)"
        table.require("deficit", ~(np.abs(table["deficit"]) > 2), demand)
        return 1 - table["deficit"]
    if "U" in table:
        raise InputError(
            f"{table.path}: its speeds are not over the free speed. Set divide_by to that speed, "
            "or name the column U/U0."
        )
    raise table.lacks("U/U0 (or deficit)")


def _series(
    reference: Reference, comparison: Comparison, against: str | None, settings: Settings
) -> Series | None:
    if reference.file:
        x, y = _from_file(reference, comparison, against, settings)
    elif reference.files:
        quantity = _last_word(comparison.quantity)
        x, y = np.array([read_hd1(located(file), quantity) for file in reference.files]).T
    elif reference.at or (comparison.rows and reference.values):
        y = np.array(reference.values)
        x = np.array(reference.at or range(1, len(y) + 1), dtype=float)
    else:
        return None
    order = np.argsort(x, kind="stable")
    compass = bool(comparison.efficiency) or against == DIRECTION
    x = reference.scale * x + reference.shift
    return Series(x[order], y[order] / reference.divide_by, compass)


def _last_word(key: str | None) -> str:
    return (key or "").rpartition(".")[2]


def _columns(comparison: Comparison, against: str | None) -> tuple[Column, Column]:
    if comparison.subject in _COLUMNS:
        return _COLUMNS[comparison.subject]
    if load := comparison.blade_load:
        return _RADIUS, Column(load, _KINDS.get(load, "number"))
    key = "time" if comparison.history else _last_word(against)
    quantity = comparison.history or _last_word(comparison.quantity)
    abscissa = {"speed": WIND_SPEED, "direction": _DIRECTION, "time": _TIME}.get(key)
    aliases = _ALIASES.get(quantity, ())
    return (
        abscissa or Column(key, _KINDS.get(key, "number"), (against or key,)),
        Column(quantity, _KINDS.get(quantity, "number"), aliases),
    )
