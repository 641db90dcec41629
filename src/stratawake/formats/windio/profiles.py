"""Arrays over height, in a windIO resource or a netCDF file, as the columns of a table."""

import re
from collections.abc import Sequence
from math import prod
from pathlib import Path
from typing import NamedTuple

import numpy as np

from stratawake.errors import InputError
from stratawake.formats.registry import is_public
from stratawake.formats.source import Columns, Source, choices_of
from stratawake.formats.tables.headers import Column, plain
from stratawake.formats.text import read_head
from stratawake.formats.windio.document import Node, is_windio, load, netcdf
from stratawake.formats.windio.resource import dims_of
from stratawake.remarks import not_used, once

_MOST_ROWS = 500_000
_NETCDF = re.compile(rb"\x89HDF|CDF[\x01\x02\x05]")


class _Array(NamedTuple):
    name: str
    header: str
    dims: list[str]
    values: np.ndarray


def has_arrays(path: Path) -> bool:
    return is_windio(path) or bool(_NETCDF.match(read_head(path, 4)))


def require_state(source: Source, state: int, *, count: int) -> None:
    if state >= count:
        held = f"{count:,} states. Give 0 to {count - 1}" if count > 1 else "one. Remove the key"
        raise InputError(f"{source}: inflow.state is {state}, and it holds {held}.")


def profile_columns(path: Path, columns: Sequence[Column], state: int | None) -> Columns:
    """A row for each height of each state, or of that one. The first of `columns` is the height.

    A state is any combination of the other dimensions, counted with the last one fastest.
    """
    wind = once(("arrays", str(path)), lambda: _variables(path))
    arrays = _wanted(wind, columns, path)
    height = arrays.get(columns[0].name)
    if height is None or not height.dims:
        raise wind.fault(
            f"has no list of heights. It holds {', '.join(list(wind.members())[:12])}. Give the "
            "wind over a dimension that is named height or z"
        )
    up = columns[0].answers_to
    upright = next((dim for dim in height.dims if up(dim)), height.dims[-1])
    winds = [arrays[one.name] for one in columns if one.quantity == "speed" and one.name in arrays]
    if not winds or any(upright not in one.dims for one in winds):
        raise wind.fault(
            "has no wind speed that varies over its heights. Give wind_speed over them, or choose "
            'a variable with { file = "...", columns = { speed = "NAME" } }'
        )
    sizes = _sizes(wind, list(arrays.values()), upright)
    count, levels = prod(list(sizes.values())[:-1]), sizes[upright]
    if state is not None:
        require_state(path, state, count=count)
    elif count * levels > _MOST_ROWS:
        raise wind.fault(f"has too many states to average: {count:,}. Choose one by inflow.state")
    if not is_public(path):
        used = {*sizes, *(one.name for one in arrays.values())}
        not_used(wind.place, [name for name in wind.members() if name not in used], kind="field")
    states = np.arange(count) if state is None else np.array([state])
    places = np.unravel_index(
        (levels * states[:, None] + np.arange(levels)).ravel(), [*sizes.values()]
    )
    index = dict(zip(sizes, places, strict=True))
    cells = {
        one.header: np.broadcast_to(one.values[tuple(index[d] for d in one.dims)], places[0].shape)
        for one in arrays.values()
    } | {"state": np.repeat(states, levels)}
    chosen = {name: arrays[name].header for name in choices_of(path) if name in arrays}
    return Columns(str(path), {header: column.tolist() for header, column in cells.items()}, chosen)


def _variables(path: Path) -> Node:
    if is_windio(path):
        return load(path).descend("site", "energy_resource")["wind_resource"]
    return Node(netcdf(path), path)


def _wanted(wind: Node, columns: Sequence[Column], path: Path) -> dict[str, _Array]:
    """The variable that answers each column: as chosen, by its name, or by its description."""
    members = {name: node for name, node in wind.members().items() if name in wind}
    taken: dict[str, str] = {}
    for name, choice in choices_of(path).items():
        column = next((one for one in columns if one.answers_to(name)), None)
        if column is None or choice not in members:
            raise wind.fault(
                f"cannot give columns.{name} = {choice!r}. Choose for "
                f"{', '.join(one.name for one in columns)} among {', '.join(list(members)[:40])}"
            )
        taken[column.name] = str(choice)
    is_wind_chosen = any(one.name in taken for one in columns if one.quantity == "speed")
    for column in columns:
        if column.quantity == "text" or (is_wind_chosen and column.quantity == "speed"):
            continue
        free = [name for name in members if name not in taken.values()]
        names = [
            n for alias in (column.name, *column.aliases) for n in free if plain(n) == plain(alias)
        ]
        names += [n for n in free if any(map(column.answers_to, _labels(members[n])))]
        if names:
            taken.setdefault(column.name, names[0])
    return {c.name: _array(wind, taken[c.name], c) for c in columns if c.name in taken}


def _labels(node: Node) -> list[str]:
    attrs = node.descend("attrs")
    return [str(attrs[key].value) for key in ("standard_name", "long_name") if key in attrs]


def _array(wind: Node, name: str, column: Column) -> _Array:
    node = wind[name]
    values = node.array(gaps=True)
    dims = dims_of(node, wind) if "dims" in node else [name] * values.ndim
    if "dims" not in node and name != "height" and "height" in wind:  # A bare list, by its length.
        axes = [axis for axis in ("time", "height") if axis in wind]
        fits = [axis for axis in axes[::-1] if values.shape == (wind[axis].length(),)]
        dims = axes if values.ndim == 2 else fits[:1] or dims
    if len(set(dims)) != values.ndim or len(dims) != values.ndim:
        raise node.fault(f"has the shape {values.shape}, which its dims do not describe")
    attrs = node.descend("attrs")
    unit = str(attrs["units"].value) if "units" in attrs else ""
    header = f"{column.name} ({unit})" if plain(unit) else column.name
    return _Array(name, header, dims, values)


def _sizes(wind: Node, arrays: list[_Array], upright: str) -> dict[str, int]:
    """Of each dimension, with the heights' last."""
    sizes: dict[str, int] = {}
    for one in arrays:
        for dim, size in zip(one.dims, one.values.shape, strict=True):
            if sizes.setdefault(dim, size) != size:
                raise wind.fault(
                    f"has {size} values of {one.header} along {dim}, where others have "
                    f"{sizes[dim]}. Give each the same number"
                )
    return {dim: sizes[dim] for dim in sorted(sizes, key=lambda dim: dim == upright)}
