"""Loading a windIO file with all that it includes, and picking values out of it by their keys."""

import io
import warnings
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeGuard

import numpy as np

from stratawake.arrays import Floats
from stratawake.errors import InputError
from stratawake.extras import require_extra
from stratawake.formats.registry import resolve
from stratawake.formats.source import Source, refuse_choices
from stratawake.formats.text import read_bytes, read_text
from stratawake.remarks import not_used

MAX_YAML_BYTES = 8 * 2**20
MAX_INCLUDES = 200
MAX_VALUES = 10_000_000  # In one array, counting what aliases repeat.
_DESCRIPTIONS = ("name", "description", "comments", "title", "windIO_version")


@dataclass(frozen=True)
class Node:
    """A value that knows where it stands, so that each fault names its file and key."""

    value: Any
    path: Path
    key: str = ""

    def __contains__(self, key: str) -> bool:
        return isinstance(self.value, dict) and self.value.get(key) is not None

    def __getitem__(self, key: str) -> "Node":
        if key not in self:
            raise self.fault(f"has no {key}. Add it, as the windIO schema describes")
        return Node(self.value[key], self.path, f"{self.key}.{key}".lstrip("."))

    def fault(self, complaint: str) -> InputError:
        """Return the error to raise about this value."""
        return InputError(f"{self.path}: {self.key or 'the file'} {complaint}.")

    @property
    def place(self) -> str:
        """For a remark. It is the same however a case spells the way to the file."""
        return f"{self.path.name}: {self.key}".removesuffix(": ")

    def leave_all_but(self, *used: str) -> None:
        """Name the fields of this mapping that are neither `used` nor mere descriptions."""
        fields = self.value if isinstance(self.value, dict) else {}
        left = [str(key) for key in fields if key in self and key not in (*used, *_DESCRIPTIONS)]
        not_used(self.place, left, kind="field")

    def length(self) -> int:
        """Of an axis, whose entries need not be numbers."""
        value = self.descend("data").value
        is_axis = isinstance(value, list) or (isinstance(value, np.ndarray) and value.ndim > 0)
        return len(value) if is_axis else 1

    def equals(self, other: "Node") -> bool:
        """Whether both say the same. Aliases are compared once, however often they repeat."""
        return _equal(self.value, other.value, set())

    def descend(self, *keys: str) -> "Node":
        """Step into each of `keys` that is there: a file may start at any level of a plant."""
        node = self
        for key in keys:
            if key in node:
                node = node[key]
        return node

    def entries(self) -> list["Node"]:
        """Return the entries of a list. Anything else counts as a list of one."""
        if not isinstance(self.value, list):
            return [self]
        return [Node(v, self.path, f"{self.key}[{i}]") for i, v in enumerate(self.value)]

    def members(self) -> dict[str, "Node"]:
        """Return the values of a mapping."""
        if not isinstance(self.value, dict) or not self.value:
            raise self.fault("must be a mapping of names to values")
        return {str(k): Node(v, self.path, f"{self.key}.{k}") for k, v in self.value.items()}

    def text(self) -> str:
        """Return a name."""
        if isinstance(self.value, list | dict):
            raise self.fault("must be a name")
        return str(self.value)

    def array(self, *, gaps: bool = False) -> Floats:
        """Return numbers of any shape, bare or under `data`: finite, unless they have `gaps`."""
        value = self.descend("data").value
        size, first = 1, value
        while isinstance(first, list) and first and size <= MAX_VALUES:
            size, first = size * max(len(first), 2), first[0]
        try:
            values = np.array(value if size <= MAX_VALUES else [], dtype=float)
        except (TypeError, ValueError, OverflowError):
            values = np.array([])
        if not (values.size and (gaps or np.all(np.abs(values) < 1e30))):
            raise self.fault(f"must hold finite numbers ({MAX_VALUES:,} at most), in equal rows")
        return values

    def number(self) -> float:
        """Return one number."""
        return float(self.numbers(1)[0])

    def numbers(self, count: int | None = None) -> Floats:
        """Return a flat list of numbers, of `count` entries if that is given."""
        values = np.atleast_1d(self.array())
        if values.ndim > 1 or count not in (None, len(values)):
            raise self.fault(f"has {values.size} values. It must be a list of {count or 'numbers'}")
        return values


def _equal(one: Any, other: Any, seen: set[tuple[int, int]]) -> bool:
    if not (isinstance(one, dict | list) and type(one) is type(other)):
        is_nested = isinstance(one, dict | list) or isinstance(other, dict | list)
        return not is_nested and bool(np.array_equal(one, other))
    if (id(one), id(other)) in seen:
        return True
    seen.add((id(one), id(other)))
    if isinstance(one, dict):
        return set(one) == set(other) and all(_equal(one[k], other[k], seen) for k in one)
    pairs = zip(one, other, strict=False)
    return len(one) == len(other) and all(_equal(a, b, seen) for a, b in pairs)


def is_windio(path: Source) -> TypeGuard[Path]:
    """Whether `path` names a YAML file."""
    return isinstance(path, Path) and path.suffix.lower() in (".yaml", ".yml")


def load(path: Path) -> Node:
    """Read `path`, and the YAML and netCDF files that it includes."""
    refuse_choices(path, "a YAML file")
    root = Node(_expand(path, []), path)
    root.members()
    if "farm" in root and "layout_x" in root["farm"]:
        raise root.fault(
            "is the main input of FLORIS, and of FLORIS only turbines are read. Copy layout_x and "
            "layout_y into the case, as x and y under [layout]"
        )
    return root


@dataclass(frozen=True)
class _Include:
    name: str


def _expand(path: Path, included: list[Path]) -> Any:
    """Follow includes here and not in windIO's loader, which knows no encodings and no limits."""
    try:
        return _fill(_parse(read_text(path, MAX_YAML_BYTES), path), path, included, {})
    except RecursionError:
        raise InputError(f"{path}: is nested too deeply, or includes itself. Flatten it.") from None


def _fill(value: Any, path: Path, included: list[Path], done: dict[int, Any]) -> Any:
    if isinstance(value, _Include):
        included.append(file := resolve(value.name, path.parent))
        if len(included) > MAX_INCLUDES or included.count(file) > MAX_INCLUDES / 4:
            raise InputError(f"{path}: includes itself, or too many files, at {value.name}.")
        return _expand(file, included) if is_windio(file) else netcdf(file)
    if not isinstance(value, dict | list):
        return value
    if id(value) not in done:  # An alias is filled once, however often it is used.
        done[id(value)] = (
            {key: _fill(entry, path, included, done) for key, entry in value.items()}
            if isinstance(value, dict)
            else [_fill(entry, path, included, done) for entry in value]
        )
    return done[id(value)]


@lru_cache(maxsize=32)  # A plant is asked for its layout and for each curve, in every run.
def _parse(text: str, path: Path) -> Any:
    require_extra("windIO", f"{path}: a windIO file")
    import windIO
    from ruamel.yaml import YAML
    from ruamel.yaml.constructor import SafeConstructor

    class Constructor(SafeConstructor):
        """Keeps our handling of the tag from other users of the safe loader."""

    Constructor.add_constructor("!include", lambda _, node: _Include(str(node.value)))
    loader = YAML(typ="safe", pure=True)
    loader.Constructor = Constructor
    try:
        with warnings.catch_warnings(action="ignore"):
            return windIO.load_yaml(io.StringIO(text), loader)
    except RecursionError:
        raise
    except Exception as error:  # Besides its own errors, ruamel passes on those of int and date.
        mark = getattr(error, "problem_mark", None)
        place = f"{path}, line {mark.line + 1}" if mark else path
        raise InputError(f"{place}: is not valid YAML. {_yaml_hint(error)}") from error


def _yaml_hint(error: Exception) -> str:
    if type(error).__name__ == "DuplicateKeyError":
        return "A key stands twice in one mapping. Keep one."
    if type(error).__name__ == "ConstructorError":
        return "Of the tags that begin with !, only !include is read."
    return (
        "Check there and on the line before: indent with blanks and not tabs, close each bracket "
        "and quote, and put a blank after each colon."
    )


def netcdf(path: Path) -> dict[str, Any]:
    """Return coordinates as lists and variables as {data, dims}, as windIO defines it."""
    read_bytes(path)  # Names a file that is missing or too large.
    import xarray

    try:
        with xarray.open_dataset(path, decode_times=False) as dataset:
            if any(variable.size > MAX_VALUES for variable in dataset.variables.values()):
                raise InputError(f"{path}: a variable has over {MAX_VALUES:,} values. Shorten it.")
            return {
                str(name): {"data": each.values, "dims": list(each.dims), "attrs": each.attrs}
                for name, each in dataset.variables.items()
            }
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(
            f"{path}: cannot be read: it is damaged, or not netCDF. Give a netCDF file, or "
            "YAML with the suffix .yaml."
        ) from error
