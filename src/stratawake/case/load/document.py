"""A case file as nested tables: reading it, and laying one over another."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from stratawake.case.schema.base import Written
from stratawake.case.schema.flow import GRID_KEYS, ROTATION_KEYS, STABILITY_KEYS, TURBULENCE_KEYS
from stratawake.case.schema.rotors import BladesRotor, CurveRotor, FixedRotor
from stratawake.errors import InputError
from stratawake.formats.source import WholeTable, builtin
from stratawake.formats.text import read_text
from stratawake.formats.windio.document import is_windio

Key = tuple[str | int, ...]
Tables = dict[str, Any]

MAX_NESTING = 16
MAX_CASE_CHARACTERS = 4_000_000

# Keys that state one thing in different ways, by section. A new one removes the others.
_RIVALS: dict[str | int, list[tuple[str, ...]]] = {
    "": [("turbines", "layout")],
    "inflow": [
        *(TURBULENCE_KEYS, STABILITY_KEYS, ROTATION_KEYS),
        *(("speed", "geostrophic_speed"), ("inversion", "max_length_scale")),
    ],
    "domain": [("mesh", key) for key in GRID_KEYS],
    "rotors": [("tip_speed_ratio", "rpm")],
    "design": [
        ("scale", "mean", "series", "rose", "weibull"),
        ("shape", "series", "rose", "weibull"),
        ("roughness_length", "shear_exponent"),
    ],
    "farm": [("rose", "weibull", "series"), ("points", "point_count")],
}
_OF_AIR = {"tke", "turbulence_intensity"}
_ROTOR_KEYS = {
    "fixed": set(FixedRotor.model_fields),
    "curve": set(CurveRotor.model_fields),
    "blades": set(BladesRotor.model_fields),
}
_WINDOWS_PATH = re.compile(r'"[^"\\\n]*(?:\\(?!u[\dA-Fa-f]{4})[^"\\\n]+)+\.\w{1,8}"')
_BARE = re.compile(r"[A-Za-z0-9_-]+")


@dataclass(frozen=True)
class Document:
    """The tables of a case, and where each key was last given: a file, or an option."""

    tables: Tables = field(default_factory=dict)
    sources: tuple[tuple[Key, str], ...] = ()

    def with_value(self, key: Key, value: Any, source: str) -> "Document":
        """Return a copy in which `key` has `value`. A table is merged with the one before it."""
        try:
            tables = _assign(self.tables, key, value, ())
        except InputError as error:
            raise InputError(f"{source}: {dotted(key)}: {error}") from None
        given = tuple((leaf, source) for leaf, _ in leaves(value, key))
        return Document(tables, self.sources + given)

    def source_of(self, key: Key) -> str | None:
        """Name the last place that gave this key, or anything inside it."""
        return next((source for given, source in self.sources[::-1] if overlap(given, key)), None)


def leaves(value: Any, key: Key = ()) -> Iterator[tuple[Key, Any]]:
    """Go through nested tables, and yield each value with its whole key."""
    if isinstance(value, dict) and value:
        for name, inner in value.items():
            yield from leaves(inner, (*key, name))
    else:
        yield key, value


def overlap(one: Key, other: Key) -> bool:
    """Tell whether two keys are the same, or one lies inside the other."""
    return all(str(a) == str(b) for a, b in zip(one, other, strict=False))


def rivals(key: Key) -> set[str]:
    """Name the keys of the same table that `key` replaces."""
    groups = _RIVALS.get(key[0] if len(key) > 1 else "", [])
    return {name for group in groups if key[-1] in group for name in group if name != key[-1]}


def dotted(key: Key) -> str:
    """Spell a key as `--set` takes it."""
    return ".".join(str(p) if _BARE.fullmatch(str(p)) else f'"{p}"' for p in key)


def parse_key(text: str) -> Key:
    """Split `section.key`; `turbines.0.yaw` and `turbines[0].yaw` reach into a list."""
    try:
        ((key, _),) = leaves(tomllib.loads(re.sub(r"\[(\d+)\]", r".\1", text) + " = 0"))
    except (ValueError, RecursionError):
        raise InputError(f"{text!r} is not a key. Write it as in inflow.speed.") from None
    if len(key) > MAX_NESTING:
        raise InputError(f"a key has more than {MAX_NESTING} parts. Write it as in inflow.speed.")
    return key


def parse_toml(text: str) -> Tables:
    """Parse TOML. A Windows path in double quotes keeps its backslashes as separators."""
    text = text.replace("\N{NO-BREAK SPACE}", " ")  # As in text copied from a web page.
    as_posix = _WINDOWS_PATH.sub(lambda match: match[0].replace("\\", "/"), text)
    try:
        return tomllib.loads(as_posix)
    except RecursionError:
        raise ValueError(f"values are nested more than {MAX_NESTING} deep") from None


def read_tables(path: Path) -> Tables:
    """Read one TOML file or windIO plant. Its strings, which may name files, keep its folder."""
    if is_windio(path):
        from stratawake.formats.windio.plant import case_document

        return anchored(case_document(path), path.absolute().parent)
    text = read_text(path)
    if len(text) > MAX_CASE_CHARACTERS:
        raise InputError(
            f"{path}: a case file may hold {MAX_CASE_CHARACTERS:,} characters. "
            "Move long lists of turbines to a layout file."
        )
    try:
        return anchored(parse_toml(text), path.absolute().parent)
    except ValueError as error:
        numbers = re.findall(r"at line (\d+)", str(error))
        lines = text.split("\n")
        quote = "".join(f" in `{lines[int(n) - 1].strip()[:80]}`" for n in numbers[-1:])
        raise InputError(
            f"{path}: not valid TOML: {error}{quote}. "
            'Write each key once, as key = value, with text in "quotes" and a point in decimals.'
        ) from None


def anchored(value: Any, folder: Path, depth: int = 0) -> Any:
    """Copy a value as TOML would hold it, so that each string in it remembers `folder`."""
    if depth > MAX_NESTING:
        raise ValueError(f"values are nested more than {MAX_NESTING} deep")
    if type(value) in (int, float):
        return value
    value = builtin(value)
    if isinstance(value, Mapping):
        table = {name: anchored(inner, folder, depth + 1) for name, inner in value.items()}
        return WholeTable(table) if isinstance(value, WholeTable) else table
    if isinstance(value, list | tuple):
        return [anchored(inner, folder, depth + 1) for inner in value]
    return Written.at(value, folder) if isinstance(value, str) else value


def _assign(old: Any, rest: Key, value: Any, at: Key) -> Any:
    """Return a copy of `old`, which stands at the key `at`, with `value` put in at `rest`."""
    if not rest:
        return _merge(old, value, at)
    head = rest[0]
    if isinstance(old, list):
        if not str(head).isdecimal() or int(head) >= len(old):
            raise InputError(
                f"{dotted(at)} is a list of {len(old)}. Pick an entry by its number, "
                f"counted from 0, as in {dotted((*at, 0))}."
            )
        entry = _assign(old[int(head)], rest[1:], value, (*at, head))
        return [*old[: int(head)], entry, *old[int(head) + 1 :]]
    table = old if isinstance(old, dict) else {}
    if isinstance(old, str) and head == "columns":  # They are chosen in the file that stands here.
        table = {"file": old}
    inner = _assign(table.get(head), rest[1:], value, (*at, head))
    return _surviving(table, {str(head): inner}, at) | {head: inner}


def _merge(old: Any, new: Any, at: Key) -> Any:
    """Tables merge key by key. Anything else, a frame and an empty table replace what stood."""
    if isinstance(new, WholeTable):
        return new
    if isinstance(old, str) and isinstance(new, dict) and new.keys() == {"columns"}:
        return {"file": old} | new
    if not (isinstance(old, dict) and isinstance(new, dict) and (new or not at)):
        return new
    kept = _surviving(old, new, at)
    return kept | {name: _merge(kept.get(name), new[name], (*at, name)) for name in new}


def _takes_ground_and_turbulence(inflow: Tables) -> bool:
    """A profile does, and so does a boundary layer whose cap is to be found from the two."""
    is_open = not inflow.keys() & {"inversion", "max_length_scale"}
    return inflow.get("kind") == "profile" or (inflow.get("kind") == "boundary-layer" and is_open)


def _surviving(old: Tables, new: Tables, at: Key) -> Tables:
    """Drop the keys of `old` that those of `new` replace."""
    dropped = {name for given in new for name in rivals((*at, given))}
    if at == ("inflow",) and _takes_ground_and_turbulence(old | new):
        dropped -= {"roughness_length"} if new.keys() & _OF_AIR else _OF_AIR
    if at == ("layout",) and ("file" in new or "x" in new):  # Another layout, in whichever form.
        dropped |= old.keys() - {"rotor"} if "file" in new else {"file"}
    if old.keys() == {"file", "columns"} and any(isinstance(v, list) for v in new.values()):
        dropped |= old.keys()  # A table's own columns, in place of a file.
    if at[:-1] == ("rotors",):  # A rotor that changes kind loses the keys of its old kind.
        before, after = (_ROTOR_KEYS.get(str(table.get("kind"))) for table in (old, new))
        dropped |= before - after if before and after else set()
    return {name: value for name, value in old.items() if name not in dropped}
