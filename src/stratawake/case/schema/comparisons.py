"""The sections that set results beside references."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from stratawake.case.schema.base import (
    File,
    Name,
    Pair,
    Point,
    Section,
    TableSource,
    chosen_columns,
)

TOTALS = ("power", "electrical_power", "thrust", "torque")
_QUANTITY = re.compile(
    rf"{'|'.join(TOTALS)}|turbines\.\d+\.\w+|probes\..+\.\w+|inflow\.\w+|farm\.\w+"
)
_QUANTITY_HELP = (
    "Write power, electrical_power, thrust or torque, or a place in the summary, as in "
    "turbines.1.power, probes.mast.deficit, farm.efficiency or inflow.heat_flux"
)
_TABLE_KEYS = {"file", "columns", "scale", "shift", "divide_by", "at", "values", "others"}
# What a comparison is of follows from the key that it has. These other keys then apply.
_KEYS = {
    "pool": set(),
    "mean_of": set(),
    "quantity": _TABLE_KEYS
    | {"files", "runs", "against", "over", "over_run", "relative_to", "reduce", "method"},
    "arc": _TABLE_KEYS | {"runs", "sector"},
    "across": _TABLE_KEYS | {"runs"},
    "rows": _TABLE_KEYS | {"runs", "direction", "sigma", "bin_width"},
    "efficiency": _TABLE_KEYS | {"runs", "sigma"},
    "history": _TABLE_KEYS | {"runs"},
    "blade_load": _TABLE_KEYS | {"runs"},
    "profile": {"file", "columns", "runs", "origin"},
    "points": {"file", "columns", "runs", "origin", "measure", "over_height", "block"},
}


Numbers = Annotated[list[float], Field(min_length=1, max_length=100_000)]


def _columns(value: Any) -> Any:
    if not isinstance(value, list):
        return chosen_columns(value)
    if len(value) != 2 or not all(type(place) is int and 0 < place <= 10_000 for place in value):
        raise ValueError("give two positions, counted from 1: the abscissa's and the value's")
    return value


class Reference(Section):
    """Figures from elsewhere: in a file, written here, or from BEM."""

    name: Name
    """Shown in tables and plots."""
    file: TableSource | None = None
    """A table, or a public file as "data:SET/FILE"."""
    files: list[File] | None = Field(default=None, min_length=1, max_length=1000)
    """NREL's .HD1 files, each of which gives a turbine's `quantity` at one wind speed."""
    columns: Annotated[list[int] | dict[str, str | int], BeforeValidator(_columns)] | None = None
    """The header or the position of any column, as in { speed = "U_mean" }; or the positions,
    from 1, of the abscissa and the value in a file whose headers are no help."""
    scale: float = Field(default=1.0, gt=0)
    """Multiplies the abscissae before `shift`, for instance to turn y/R into metres."""
    shift: float = 0.0
    """Added to the abscissae, for instance to make a wind direction relative."""
    divide_by: float = Field(default=1.0, gt=0)
    """Divides the values, for instance to make a speed relative."""
    values: Numbers | Literal["bem"] | None = None
    """The figures in SI units, in place of a file. "bem" is our BEM on the same runs."""
    at: Numbers | None = None
    """The abscissa of each of `values`. Left out, they follow the order of our results."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.at_most_one("file", "files", "values")
        if self.at and not (isinstance(self.values, list) and len(self.values) == len(self.at)):
            raise ValueError("at needs values, with one number for each of its own")
        if type(self) is Reference and not (self.file or self.files or self.values):
            raise ValueError("give file or values")
        return self


class Comparison(Reference):
    """A result beside its reference. With only a `file`, that has x, y, z, and speed or deficit."""

    kind: Literal["measured", "computed", "theory"] = "measured"
    """Where the reference comes from."""
    source: str = Field(default="", max_length=1000)
    """Credit for the reference, and anything else that a reader should know."""
    tolerance: float | None = Field(default=None, ge=0)
    """The largest error that passes. Left out, the error is only reported."""
    metric: Literal["rms", "mean", "max", "relative", "sign", "beyond"] = "rms"
    """The error: root-mean-square, mean, largest, or largest relative difference; the share of
    signs that differ; or how far ours falls short of being as far from zero as the reference."""
    runs: dict[str, Any] = {}
    """Only the runs that have these values, as in { "inflow.speed" = [8, 10] }."""
    others: list[Reference] = Field(default=[], max_length=20)
    """Other codes' results, drawn and scored beside ours."""
    origin: Point = [0.0, 0.0, 0.0]
    """Where the file's x, y and z are measured from, in site coordinates [m]."""
    measure: (
        Literal["speed", "speedup", "direction", "inclination", "turbulence_intensity"] | None
    ) = None
    """What is scored at the file's points. Left out, a speed is taken over the undisturbed one."""
    over_height: float | None = Field(default=None, gt=0)
    """Compare a mast's speeds as ratios to that at this height [m]."""
    block: Name | None = None
    """The class to read of a file that has several, each under "# Stratification = CLASS"."""
    profile: Pair | None = None
    """Compare the wind vector above `origin`, from the first of these heights to the second [m]."""
    arc: float | None = Field(default=None, gt=0, le=200)
    """Compare U/U0 at hub height on an arc this many diameters behind the first turbine."""
    sector: float = Field(default=30.0, gt=0, le=90)
    """The arc's half angle [degrees]."""
    across: Point | None = None
    """Compare U/U0 on the level line across the wind through this point of the site [m]."""
    rows: list[Annotated[list[str], Field(min_length=2)]] | None = Field(default=None, min_length=1)
    """Compare P/P₁ along rows of turbine names, from upwind. "" is a gap. Rows are averaged."""
    direction: float | None = None
    """The wind direction of `rows` [degrees]."""
    efficiency: Literal[True] | None = None
    """Compare the farm's efficiency against wind direction."""
    sigma: float | None = Field(default=None, ge=0, le=45)
    """Of the Gaussian over direction [degrees]. Left out, that of `averaging` or the layout."""
    bin_width: float | None = Field(default=None, ge=0, le=90)
    """Of the direction bin of `rows` [degrees]. Left out, that of `averaging`."""
    quantity: str | None = None
    """Compare power, thrust, torque, or a place in the summary such as probes.mast.deficit."""
    against: str | None = None
    """The swept key that is the abscissa of `quantity`. Left out, the one key that varies."""
    over: str | Annotated[float, Field(gt=0)] | None = None
    """Divide `quantity` by this number, or by this other quantity."""
    over_run: dict[str, Any] = {}
    """Take the quantity `over` from the run with these values, as in { "turbines.0.yaw" = 0 }."""
    relative_to: dict[str, Any] | Literal["undisturbed"] | None = None
    """Take the relative change from the run with these values, or from the undisturbed flow."""
    reduce: Literal["largest", "slope", "reattachment"] | None = None
    """One number for a probe's points: the largest size, the slope of log value on log x, or
    the distance from the first point at which negative values end [m]."""
    method: Literal["rans", "bem"] = "rans"
    """What computes our side of `quantity`."""
    history: Literal["power", "thrust", "torque"] | None = None
    """Compare this load of the first turbine against time."""
    blade_load: Literal["normal_force", "tangential_force", "alpha"] | None = None
    """Compare this mean over a turn along the first turbine's blade, in N/m or degrees."""
    pool: list[Name] | None = Field(default=None, min_length=1)
    """Score all the points of these earlier comparisons as one."""
    mean_of: list[Name] | None = Field(default=None, min_length=1)
    """Take the mean of the errors of these earlier comparisons."""

    @property
    def references(self) -> list[Reference]:
        """The reference itself, then the others."""
        return [self, *self.others]

    @property
    def subject(self) -> str:
        """The key that says what is compared, or "points"."""
        return next((key for key in _KEYS if getattr(self, key, None) is not None), "points")

    @model_validator(mode="after")
    def _keys_fit_the_subject(self) -> Self:
        subject, combined = self.subject, self.pool or self.mean_of
        general = {"name", "kind", "source", "tolerance", "metric", subject}
        if strays := self.model_fields_set - general - _KEYS[subject]:
            what = "a file of points" if subject == "points" else subject
            raise ValueError(f"{min(strays)} does not go with {what}. Remove it")
        if subject == "points" and isinstance(self.columns, list):
            raise ValueError("columns of points need their names, as in { x = 1, y = 2, z = 3 }")
        if subject == "profile" and isinstance(self.columns, list):
            raise ValueError("columns of a profile need their names, as in { height = 1 }")
        if not (combined or self.file or self.files or self.values):
            raise ValueError("there is no reference. Give file, or values with what they are of")
        if self.rows and (self.direction is None or len(set(map(len, self.rows))) > 1):
            raise ValueError("rows need a direction, and must all be equally long")
        for reference in self.references:
            if (reference.values == "bem" or reference.files) and not self.quantity:
                raise ValueError('files and values = "bem" need a quantity')
            if (
                reference.values
                and not reference.at
                and subject in ("arc", "across", "efficiency", "history", "blade_load")
            ):
                raise ValueError("values need their angles, places or times in at")
        for quantity in (self.quantity, self.over):
            if isinstance(quantity, str) and not _QUANTITY.fullmatch(quantity):
                raise ValueError(f"{quantity!r} is no quantity. {_QUANTITY_HELP}")
        if self.over_height and self.measure not in (None, "speed"):
            raise ValueError(f"over_height divides speeds, and not {self.measure}. Remove one")
        if self.block and not self.over_height:
            raise ValueError("the speeds of a block have no unit. Add over_height")
        if self.over_run and not isinstance(self.over, str):
            raise ValueError("over_run needs over to name a quantity")
        if (self.reduce or self.relative_to == "undisturbed") and not self.probe:
            raise ValueError('reduce and relative_to = "undisturbed" need a quantity of a probe')
        return self

    @property
    def probe(self) -> str | None:
        """The probe that `quantity` belongs to, if any."""
        section, _, rest = (self.quantity or "").partition(".")
        return rest.rpartition(".")[0] if section == "probes" else None
