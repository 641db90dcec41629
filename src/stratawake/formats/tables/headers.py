"""Column headers: what a reader asks for, and the spellings and units that answer it."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache


def _units(*groups: tuple[float, str]) -> dict[str, float]:
    return {name: scale for scale, names in groups for name in names.split()}


# The factor to SI (angles to degrees) of each unit, spelt as `plain` leaves it.
UNITS: dict[str, dict[str, float]] = {
    "text": {},
    "number": _units((1, "1 nd"), (0.01, "% pct percent"), (1e6, "million millions 1e6")),
    "length": _units(
        (1, "m metre metres meter meters magl metresagl metersagl maboveground me mn"),
        (1e3, "km"),
        (1e-2, "cm"),
        (1e-3, "mm"),
        (0.3048, "ft feet"),
        (0.0254, "in inch"),
    ),
    "speed": _units(
        (1, "ms ms1 mps msec metressecond meterssecond metrespersecond meterspersecond"),
        (1e-2, "cms"),
        (1 / 3.6, "kmh kph kmh1 kmhr kilometershour kilometreshour"),
        (1852 / 3600, "kn kt kts knot knots"),
        (0.44704, "mph mileshour"),
        (0.3048, "fts fps feetsecond"),
    ),
    "angle": _units(
        (1, "° deg degs degree degrees °n degn °t degt °true degtrue °fromn degfromn"),
        (180 / math.pi, "rad radian radians"),
    ),
    "power": _units((1, "w watt watts va"), (1e3, "kw kwe kva"), (1e6, "mw mwe mva")),
    "force": _units((1, "n"), (1e3, "kn"), (1e6, "mn")),
    "torque": _units((1, "nm"), (1e3, "knm"), (1e6, "mnm")),
    "density": _units((1, "kgm3")),
    "warming": _units((1, "k kelvin °c degc")),
    "lapse_rate": _units((1, "km °cm"), (1e-3, "kkm °ckm")),
    "section": _units((1, "mm2")),  # Of a conductor, and in mm² as catalogues give it.
    "current": _units((1, "a"), (1e3, "ka")),
    "tke": _units((1, "m2s2 jkg jkg1")),
    "frequency": _units((1, "1s s1 rads rads1 hz")),
    # Its reader tells the two scales apart by the values.
    "temperature": _units((1, "k kelvin degk °k °c c degc celsius degreec degreescelsius")),
    "voltage": _units((1, "v"), (1e3, "kv")),
    "impedance": _units((1, "ohmm ohmperm ωm"), (1e-3, "ohmkm ohmperkm ωkm")),  # Per metre.
    "capacitance": _units((1, "fm"), (1e-9, "ufkm ufperkm μfkm"), (1e-12, "nfkm nfperkm")),
    "price": _units((1, "eur €"), (1e3, "keur k€"), (1e6, "meur m€")),
    "price_per_length": _units((1, "eurm eurperm €m keurkm keurperkm k€km"), (1e-3, "eurkm €km")),
    "duration": _units(
        (1, "s sec seconds utc gmt"),
        (60, "min minutes"),
        (3600, "h hr hours"),
        (86400, "d day days"),
    ),
}
UNITS["time"] = UNITS["duration"]  # A time may also be a date.
# For messages, the units that `plain` leaves hard to read.
_WRITTEN = {
    unit.replace("/", "").lower(): unit
    for unit in (
        *("m/s", "cm/s", "km/h", "ft/s", "W", "kW", "MW", "kg/m3", "K/km"),
        *("ohm/m", "ohm/km", "F/m", "uF/km", "nF/km", "EUR/m", "EUR/km"),
    )
}

# What a normalised column may be divided by, as in x/D, y_R and U/U∞. "-" says only that it is.
RELATIVE = {
    "D": {"d", "overd", "d0", "diameter", "diameters"},
    "R": {"r", "overr", "radii"},
    "z_hub": {"zh", "zhub", "hh", "hhub"},  # Not H, which is as often a channel's depth.
    "U0": {
        f"{over}{letter}{index}"
        for over in ("", "over")
        for letter in "uv"
        for index in ("0", "o", "inf", "infty", "ref", "hub", "h", "free", "in", "b", "bulk")
    }
    | {"-", "1", "nd", "%", "norm", "normalised", "normalized"},
}
_DIMENSIONAL = ("length", "speed", "power", "force", "torque")

_BRACKETED = re.compile(r"([^(\[{]*)[(\[{](.*)[)\]}]\s*")
_BREAK = re.compile(r"\s+in\s+|[\s_,/]+")
# Words that name a map projection. Not EPSG:3857, whose metres stretch with the latitude.
_PROJECTION = re.compile(
    r"(?<![^\W_])"
    r"((utm|zone|wgs|etrs|ed|nad|osgb|epsg(?![\s_:-]*3857))[\s_:-]*\d*[ns]?)+"
    r"(?![^\W_])",
    re.IGNORECASE,
)
# The height of an instrument, as in wind_speed_100m, "wind speed at 100m" and WS_80m_Avg.
# The side of its boom may follow, as in Spd80mN.
_HEIGHT = re.compile(
    r"(?:[\s_]at|[\s_]?@)?[\s_]?(?<![\d.])(\d{1,3}(?:\.\d+)?) ?m"
    r"(?-i:(?<=m)[NESW]{1,2})?(?![a-z/])"
    r"(?:[\s_](?:avg|mean)\b)?",
    re.IGNORECASE,
)
_PRIMED = re.compile(r"\w['′’]\s*")  # u' is a fluctuation, and not u.
_LONGEST_HEADER = 100


@dataclass(frozen=True)
class Column:
    """A column to look for. Of several headers that fit, the earliest in `aliases` wins."""

    name: str
    quantity: str = "number"  # A key of UNITS. "text" and "time" cells stay text.
    aliases: tuple[str, ...] = ()
    required: bool = True
    gaps: bool = False  # Whether a cell may be empty or "nan"; it is then NaN.
    position: int | None = None  # Counted from 1, for a file whose headers are no use.
    relative: tuple[str, ...] = ()  # Keys of RELATIVE, or "-", that may stand for its unit.
    choice: str | int | None = None  # The header or the position that the case gives.
    logged: bool = False  # Whether it may have gaps in memory too, and infinities anywhere.

    def answers_to(self, name: str) -> bool:
        return plain(name) in map(plain, (self.name, *self.aliases))

    def divisor(self, unit: str) -> str | None:
        """Return which of `relative` a unit stands for, if any."""
        spelt = spelt_unit(unit)
        return next((key for key in self.relative if spelt in RELATIVE.get(key, {key})), None)

    def denies_its_unit(self, unit: str) -> bool:
        """Whether a header says that a quantity with a dimension has none."""
        return self.quantity in _DIMENSIONAL and spelt_unit(unit) == "-"


@dataclass(frozen=True)
class Match:
    """A header that answers a column, and the unit that it names ("" for none)."""

    index: int
    unit: str
    exact: bool = True  # False if a projection's name had to be passed over.
    height: float | None = None  # [m] Of the instrument, if the header gives it.


@lru_cache(maxsize=4096)  # The search for a header meets the same words many times.
def plain(text: str) -> str:
    """Drop case, spaces and punctuation, so that "Wind Speed" and "wind_speed" are equal."""
    folded = unicodedata.normalize("NFKC", text.replace("º", "°").replace("∞", "inf")).casefold()
    return re.sub(r"[^\w%°€]|_", "", folded)


def unit_names(quantity: str) -> str:
    """List one spelling of each unit, for a message."""
    names: dict[float, str] = {}
    for name, scale in UNITS[quantity].items():
        names.setdefault(scale, _WRITTEN.get(name, name))
    return ", ".join(names.values())


def spelt_unit(unit: str) -> str:
    """Return a unit as `plain` leaves it, or "-" where a dash says that there is none."""
    return plain(unit) or ("-" if re.search("[-–−]", unit) else "")


def bare_names(header: str) -> set[str]:
    """Return a header as `plain` leaves it, with its unit and without."""
    units = {unit for units in UNITS.values() for unit in units} | {""}
    readings = _readings(header[:_LONGEST_HEADER])
    bare = {plain(name) for name, unit, marked in readings if marked or plain(unit) in units}
    return (bare - {""}) | {plain(header)}


def answers(headers: Sequence[str], columns: Sequence[Column]) -> dict[str, list[Match]]:
    """Return the headers that fit each column that has any. A chosen header answers no other."""
    found = {c.name: _chosen(headers, c, c.choice) for c in columns if c.choice}
    taken = {match.index for fits in found.values() for match in fits}
    free = [
        header if index not in taken and any(map(str.isalpha, header)) else ""
        for index, header in enumerate(headers)
    ]
    if any(free):
        found |= {c.name: matches(free, c) for c in columns if not c.choice}
    return {name: fits for name, fits in found.items() if fits}


def matches(headers: Sequence[str], column: Column) -> list[Match]:
    """Return the headers that fit `column` best. More than one means that it is ambiguous."""
    headers = [header[:_LONGEST_HEADER] for header in headers]
    known, found = _best(headers, column)
    if known:
        return found
    if column.name in ("x", "y"):
        _, loose = _best([_PROJECTION.sub(" ", header).strip() for header in headers], column)
        return [replace(match, exact=False) for match in loose] or found
    if column.quantity == "speed" or column.name == "direction" or column.logged:
        _, loose = _best([_HEIGHT.sub("", header).strip() for header in headers], column)
        if column.logged and len(loose) > 1:  # Of several heights, the user is to choose.
            return found
        return [replace(match, height=_height(headers[match.index])) for match in loose] or found
    return found


def _height(header: str) -> float | None:
    return float(stated[1]) if (stated := _HEIGHT.search(header)) else None


def _chosen(headers: Sequence[str], column: Column, choice: str | int) -> list[Match]:
    """A choice may add the unit that its header lacks, or leave out the one that it has."""
    headers = [header[:_LONGEST_HEADER] for header in headers]
    if isinstance(choice, int):
        places, unit = [choice - 1] * (choice <= len(headers)), ""
    else:
        choice = choice[:_LONGEST_HEADER].strip()
        name, unit, _ = _readings(choice)[0]
        places = (
            [i for i, header in enumerate(headers) if header == choice]
            or [i for i, header in enumerate(headers) if plain(header) == plain(choice) != ""]
            or [i for i, h in enumerate(headers) if plain(_readings(h)[0][0]) == plain(name) != ""]
        )
    fits = [Match(i, _unit(headers[i], column), height=_height(headers[i])) for i in places]
    return [
        replace(fit, unit=fit.unit or unit)
        for fit in fits
        if not (unit and fit.unit)
        or plain(headers[fit.index]) == plain(str(choice))
        or spelt_unit(unit) == spelt_unit(fit.unit)
    ]


def _unit(header: str, column: Column) -> str:
    """The unit that ends a header, whatever its name is."""
    header = _PROJECTION.sub("", header) if column.quantity == "length" else header
    units = [u for _, u, marked in _readings(header) if u and (marked or _knows(column, u))]
    return next(filter(plain, units), units[0] if units else "")


def _knows(column: Column, unit: str) -> bool:
    return plain(unit) in UNITS[column.quantity] or column.divisor(unit) is not None


def _best(headers: Sequence[str], column: Column) -> tuple[bool, list[Match]]:
    """The best fits, and whether their units are known."""
    ranks = _ranks(column)
    found: dict[tuple[bool, int], list[Match]] = {}
    for index, header in enumerate(headers):
        for name, unit, certain in _readings(header):
            if plain(name) not in ranks or _PRIMED.fullmatch(name):
                continue
            known = not plain(unit) or _knows(column, unit) or column.quantity == "text"
            if certain or (UNITS[column.quantity] and known):
                found.setdefault((known, ranks[plain(name)]), []).append(Match(index, unit))
                break
    return (max(found)[0], found[max(found)]) if found else (False, [])


@lru_cache(maxsize=256)
def _ranks(column: Column) -> dict[str, int]:
    return {plain(name): -rank for rank, name in enumerate((column.name, *column.aliases))}


@lru_cache(maxsize=4096)
def _readings(header: str) -> list[tuple[str, str, bool]]:
    """List each way to cut a header into a name and a unit, and whether the cut is marked."""
    header = header.rstrip("*†‡ ")  # The mark of a footnote.
    if bracketed := _BRACKETED.fullmatch(header):
        name, unit = bracketed.groups()
        # In "x/D [-]" the brackets add nothing.
        cuts = _readings(name)[1:] if spelt_unit(unit) == "-" else []
        return [(name, unit, True), *cuts]
    cuts = [(header[: cut.start()], header[cut.end() :], False) for cut in _BREAK.finditer(header)]
    return [(header, "", True), *cuts]
