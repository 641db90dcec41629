"""Summaries and stored fields as xarray datasets. Importing xarray is slow, so `run` does not."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from stratawake.errors import warn_of
from stratawake.formats.results.hdf5 import ABOVE_GROUND, StoredFields, meaning
from stratawake.formats.results.summary import FORMAT, one_line
from stratawake.formats.results.turbine_data import POSITIONS, cell, flat, turbine_name
from stratawake.formats.source import Source
from stratawake.grid.grid import centres
from stratawake.results.derived import field_values, terrain_ratios
from stratawake.results.inversion import DISPLACEMENT, displacement, inversion_middle
from stratawake.results.summary import RunSummary
from stratawake.results.units import RATIOS, unit_of


def described(name: str, dims: Sequence[str], values: Any) -> xr.Variable:
    """Return the values of a quantity or a key, with its unit if it has one."""
    unit = "1" if name in RATIOS else unit_of(name)
    return xr.Variable(dims, values, {"units": unit} if unit else {})


@dataclass(frozen=True)
class Sweep:
    """Runs as an array, with a dimension for each swept key or set of keys that change together."""

    runs: Sequence[RunSummary]
    sizes: dict[str, int]
    coords: dict[str, xr.Variable]

    @classmethod
    def of(cls, runs: Sequence[RunSummary]) -> Self:
        """Runs that fill no such array, as after Ctrl-C, lie along the one dimension `run`."""
        keys = runs[0]["parameters"] if runs else {}
        values = {key: _labels([run["parameters"][key] for run in runs]) for key in keys}
        last = {key: key.rpartition(".")[2].strip('"') for key in keys}
        taken = Counter([*last.values(), "turbine", "point", "converged", "run"])
        names = {key: word if taken[word] == 1 else key for key, word in last.items()}
        sizes, coords, inner = dict[str, int](), dict[str, xr.Variable](), len(runs)
        for key, column in values.items():
            distinct = column[np.sort(np.unique(column, return_index=True)[1])]
            if _varies_as(column, distinct, inner // len(distinct)) and inner % len(distinct) == 0:
                sizes[names[key]], inner = len(distinct), inner // len(distinct)
                coords[names[key]] = described(key, [names[key]], distinct)
            elif sizes:  # It may change together with the key before it.
                leader, size = list(sizes.items())[-1]
                own = column[: size * inner : inner]
                if _varies_as(column, own, inner):
                    coords[names[key]] = described(key, [leader], own)
        if inner == 1 and len(coords) == len(keys):
            return cls(runs, sizes, coords)
        coords = {names[key]: described(key, ["run"], column) for key, column in values.items()}
        coords["run"] = xr.Variable("run", [run["name"] for run in runs])
        return cls(runs, {"run": len(runs)}, coords)

    def dataset(self, along: str, tables: Sequence[Mapping[str, Sequence[Any]]]) -> xr.Dataset:
        """Stack one table for each run. An unconverged run's figures are NaN, but for positions."""
        length = max((len(column) for table in tables for column in table.values()), default=0)
        shape, variables = tuple(self.sizes.values()), {}
        for name in dict.fromkeys(name for table in tables for name in table):
            values = np.full((len(tables), length), np.nan)
            for row, table, run in zip(values, tables, self.runs, strict=True):
                if name in table and (run["converged"] or name in POSITIONS):
                    row[: len(table[name])] = np.array(table[name], float)
            label = f"{along}_{name}" if name in self.coords else name
            variables[label] = described(name, [*self.sizes, along], values.reshape(*shape, length))
        converged = np.reshape([run["converged"] for run in self.runs], shape)
        return xr.Dataset(variables, {**self.coords, "converged": (list(self.sizes), converged)})


def _labels(values: list[Any]) -> np.ndarray:
    """Swept values as numbers if all are, and else as text."""
    numbers = [float(value) if value in ("inf", "-inf") else value for value in values]
    if all(isinstance(number, int | float) for number in numbers):
        return np.array(numbers)
    return np.array([str(cell(value)) for value in values])


def _varies_as(column: np.ndarray, values: np.ndarray, held: int) -> bool:
    """Whether `column` goes round and round through `values`, and holds each for `held` runs."""
    return held > 0 and np.array_equal(column, np.resize(np.repeat(values, held), len(column)))


def turbines(sweep: Sweep) -> xr.Dataset:
    tables = []
    for run in sweep.runs:
        entries = [flat(turbine) for turbine in run["turbines"]]
        names = dict.fromkeys(name for one in entries for name in one if name != "name")
        tables.append({name: [one.get(name) for one in entries] for name in names})
    return _by_turbine(sweep, tables)


def gradients(sweep: Sweep) -> xr.Dataset:
    """The derivatives of the farm's power by each turbine's `x`, `y` and `yaw`."""
    names = {f"gradient_{key}": key for key in ("x", "y", "yaw")}
    tables = [
        {name: [flat(one).get(name) for one in run["turbines"]] for name in names}
        for run in sweep.runs
    ]
    data = _by_turbine(sweep, tables)
    # A swept yaw or place gives up its short name, and not the derivative by it.
    swept = {key.rpartition(".")[2].strip('"'): key for key in sweep.runs[0]["parameters"]}
    return data.rename({key: swept[key] for key in names.values() if key in data} | names)


def _by_turbine(sweep: Sweep, tables: Sequence[Mapping[str, Sequence[Any]]]) -> xr.Dataset:
    data = sweep.dataset("turbine", tables)
    count = data.sizes.get("turbine", 0)
    return data.assign_coords(turbine=[turbine_name(sweep.runs, index) for index in range(count)])


def probes(sweep: Sweep) -> dict[str, xr.Dataset]:
    names = dict.fromkeys(name for run in sweep.runs for name in run["probes"])
    found = {
        name: sweep.dataset("point", [run["probes"].get(name, {}) for run in sweep.runs])
        for name in names
    }
    for data in found.values():
        for name, variable in data.data_vars.items():
            variable.attrs |= meaning(str(name))
    return found


class _Field(BackendArray):
    """A stored or derived field, of which only the part that is asked for is read."""

    def __init__(self, stored: StoredFields, name: str, axes: int) -> None:
        self.stored, self.name = stored, name
        self.shape, self.dtype = stored.grid.shape[:axes][::-1], np.dtype(float)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        return indexing.explicit_indexing_adapter(
            key, self.shape, indexing.IndexingSupport.BASIC, self._read
        )

    def _read(self, where: tuple[Any, ...]) -> Any:
        if self.name == DISPLACEMENT:
            return displacement(self.stored)[where]
        return field_values(self.stored, self.name, where)


def flow(stored: StoredFields) -> xr.Dataset:
    def lazy(name: str, dims: str = "zyx") -> xr.Variable:
        values = indexing.LazilyIndexedArray(_Field(stored, name, len(dims)))
        return described(name, list(dims), values)

    axes = dict(zip("xyz", map(centres, stored.grid.faces), strict=True))
    east, north = stored.site_centres()
    coords = {name: described(name, [name], values) for name, values in axes.items()}
    coords["east"] = described("east", ["y", "x"], east)
    coords["north"] = described("north", ["y", "x"], north)
    fields = {name: lazy(name) for name in (*stored.names, *terrain_ratios(stored))}
    if inversion_middle(stored):
        fields[DISPLACEMENT] = lazy(DISPLACEMENT, "yx")
    if stored.ground:
        fields |= {name: described(name, ["y", "x"], one) for name, one in stored.maps.items()}
        coords["elevation"], coords["altitude"] = fields.pop("elevation"), lazy("altitude")
        coords["z"].attrs |= ABOVE_GROUND
    for name, variable in (coords | fields).items():
        variable.attrs |= meaning(name)
    about = stored.wind | {"converged": int(stored.run["converged"])}
    return xr.Dataset(fields, coords, about)


def series(source: Source, names: list[str]) -> xr.Dataset:
    """A load history's columns are the time and the schedules, then each load of each turbine."""
    table = pd.read_csv(source) if isinstance(source, Path) else pd.DataFrame(source.cells)
    shared = [name for name in table if " " not in name]
    variables = {name: described(name, ["time"], table[name].to_numpy()) for name in shared}
    for first in range(len(shared), table.shape[1], len(names) or 1):
        load = table.columns[first].rpartition(" ")[2]
        values = table.iloc[:, first : first + len(names)].to_numpy()
        variables[load] = described(load, ["time", "turbine"], values)
    return xr.Dataset(variables, {"turbine": names})


def with_summary(data: xr.Dataset, summary: Mapping[str, Any], said: Iterable[str]) -> xr.Dataset:
    """Warn, and attach what the command prints with `--json`, as text that netCDF can hold."""
    warn_of(said)
    return data.assign_attrs(summary=one_line({"format": FORMAT, **summary}))
