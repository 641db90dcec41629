"""Stored results, as Python sees them."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stratawake.arrays import Floats
from stratawake.errors import InputError
from stratawake.formats.results.hdf5 import StoredFields, read_fields
from stratawake.formats.results.summary import FORMAT, read_summary
from stratawake.results import display
from stratawake.results.folder import FIELDS, SERIES, SUMMARY
from stratawake.results.summary import RunSummary

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


@dataclass(frozen=True, repr=False)
class RunResult:
    """One run. `summary` is its part of `summary.json`, and `fields_path` its file or None."""

    summary: RunSummary
    fields_path: Path | None
    files: Mapping[str, Any] = field(default_factory=dict, compare=False)  # Paths, or contents.

    def __repr__(self) -> str:
        return display.as_text(f"Run {self.name}", [self.summary], self.summary["warnings"])

    def _repr_html_(self) -> str:
        return display.as_html(f"Run {self.name}", [self.summary], self.summary["warnings"])

    @property
    def name(self) -> str:
        """Its swept values, as in "speed=8", or "run" with no sweep. Its folder has this name."""
        return self.summary["name"]

    @property
    def converged(self) -> bool:
        """Whether it met the convergence criterion."""
        return self.summary["converged"]

    @property
    def turbines(self) -> "xr.Dataset":
        """Power, thrust and the other figures by `turbine`. NaN if the run did not converge."""
        return self._alone.turbines

    @property
    def probes(self) -> dict[str, "xr.Dataset"]:
        """Each probe's figures by `point`. NaN if the run did not converge."""
        return self._alone.probes

    @cached_property
    def flow(self) -> "xr.Dataset":
        """The fields at the cell centres (z, y, x), each read when it is used.

        x, y, u and v are along and across the wind. `east` and `north` place each cell on the site,
        and `at` selects by them. Over terrain z is above the ground, whose `elevation` gives each
        cell's `altitude`; `speedup` is added and, with turbines, `ambient_speed` and `deficit`.
        Under a capping inversion, `inversion_displacement` (y, x) is how far the flow lifts it.
        """
        from stratawake.results.datasets import flow

        return flow(self.stored)

    def at(self, east: Any, north: Any, z: Any) -> "xr.Dataset":
        """The fields at places on the site [m], interpolated between the cells' centres.

        Numbers and lists give points, by `point`. DataArrays keep their dimensions, so two of them
        give a map. `speed`, `u_east` and `v_north` are added. Outside the flow all are NaN.
        Over terrain z is above the ground.
        """
        from stratawake.results.site_points import flow_at

        return flow_at(self.stored, east, north, z)

    @property
    def series(self) -> "xr.Dataset":
        """The schedules of a time-accurate run by `time`, and its loads by `time` and `turbine`."""
        from stratawake.results.datasets import series

        if SERIES not in self.files:
            raise InputError(f"Run {self.name} has no load history. Add [time] to its case.")
        return series(self.files[SERIES], [one["name"] for one in self.summary["turbines"]])

    @property
    def has_fields(self) -> bool:
        """Whether `flow` can be read, which `output.fields` decides."""
        return bool(self.fields_path or self.files.get(FIELDS))

    @property
    def stored(self) -> StoredFields:
        """The fields with their grid, rotors, loads and convergence, on disk or in memory."""
        stored = self._read()
        if any(stored.run[key] != dict(self.summary)[key] for key in ("inflow", "turbines")):
            raise InputError(
                f"{self.fields_path}: a later run has replaced it. Give each its own out=."
            )
        return stored

    def field(self, name: str) -> Floats:
        """Read a field such as `u`, ordered (z, y, x), or the cell centres `x`, `y` or `z`."""
        stored = self._read()
        if name not in (*stored.names, "x", "y", "z"):
            raise InputError(f"There is no field {name}. There are: {', '.join(stored.names)}.")
        return stored.read(name)

    def _read(self) -> StoredFields:
        if not self.has_fields:
            raise InputError(f'Run {self.name} kept no fields. Set output.fields = "full".')
        return read_fields(self.fields_path or self.files[FIELDS])

    @property
    def _alone(self) -> "Result":
        return Result(None, {"runs": [self.summary | {"parameters": {}}]})


@dataclass(frozen=True, repr=False)
class Result:
    """The runs of a case. `summary` is its `summary.json`, and `folder` is None if it has none."""

    folder: Path | None
    summary: dict[str, Any]
    # With no folder: each run's files by its name, and the tables of `[averaging]`.
    files: Mapping[str, Mapping[str, Any]] = field(default_factory=dict, compare=False)
    tables: Mapping[str, Mapping[str, list[Any]]] = field(default_factory=dict, compare=False)

    def __repr__(self) -> str:
        return display.as_text(self._heading, self.summary["runs"], self.warnings)

    def _repr_html_(self) -> str:
        return display.as_html(self._heading, self.summary["runs"], self.warnings)

    @cached_property
    def runs(self) -> tuple[RunResult, ...]:
        """A `RunResult` for each run, in the order of the sweep, whose last key changes fastest."""
        return tuple(map(self._run, self.summary["runs"]))

    @property
    def converged(self) -> bool:
        """Whether every run converged."""
        return all(run["converged"] for run in self.summary["runs"])

    @property
    def warnings(self) -> list[str]:
        """The runs' first few warnings, once each, and those of the averages."""
        return display.warning_lines(self.summary["runs"]) + averaging_warnings(self)

    @cached_property
    def turbines(self) -> "xr.Dataset":
        """Power, thrust and the other figures, by each swept key and `turbine`.

        A dimension is named after the last part of its key, or the whole key where two would
        clash. A run that did not converge holds NaN, and is False in the coordinate `converged`.
        """
        from stratawake.results import datasets

        return datasets.turbines(datasets.Sweep.of(self.summary["runs"]))

    @cached_property
    def probes(self) -> dict[str, "xr.Dataset"]:
        """Each probe's figures, by each swept key and `point`.

        A figure whose name is also a swept key's gets a prefix: `speed` becomes `point_speed`.
        """
        from stratawake.results import datasets

        return datasets.probes(datasets.Sweep.of(self.summary["runs"]))

    @property
    def averages(self) -> dict[str, "pd.DataFrame"]:
        """The tables of `[averaging]`: `averaged_power`, `row_power` and `efficiency`."""
        import pandas as pd

        texts = {"turbine": str, "row": str}
        return {
            name.removesuffix(".csv"): pd.read_csv(self.folder / name, dtype=texts)
            if self.folder
            else pd.DataFrame(self.tables[name])
            for name in self.summary.get("averaging", {}).get("files", ())
        }

    @property
    def _heading(self) -> str:
        return self.summary.get("title", "Result") + (f", in {self.folder}" if self.folder else "")

    def _run(self, summary: RunSummary) -> RunResult:
        if self.folder is None:
            files = self.files.get(summary["name"], {})
            fields = files.get(FIELDS)
            return RunResult(summary, fields if isinstance(fields, Path) else None, files)
        fields = self.folder / name if (name := summary.get("fields")) else None
        series = (fields.parent if fields else self.folder / summary.get("name", "")) / SERIES
        return RunResult(summary, fields, {SERIES: series} if series.is_file() else {})


def averaging_warnings(result: Result) -> list[str]:
    """Return what the averages over direction leave out or lack."""
    return result.summary.get("averaging", {}).get("warnings", [])


def open_result(path: str | os.PathLike[str]) -> Result:
    """Open an output folder or its `summary.json`, or one run's folder or its `fields.h5`.

    A case's file or folder stands for its default output folder, and `fields.xdmf` for its data.
    """
    path = Path(path)
    if path.suffix == ".toml" and path.is_file():
        path = path.parent / "results" / path.stem
    elif path.suffix == ".xdmf":
        path = path.with_suffix(".h5")
    inside = [path / SUMMARY, path / "fields.h5", path / "results" / "case" / SUMMARY]
    file = next((file for file in [path, *inside] if file.is_file()), None)
    if file is None:
        raise InputError(
            f"{path}: there is no result here. Give an output folder or a fields.h5, "
            "which `stratawake run` writes."
        )
    if file.suffix != ".json":
        run = read_fields(file).run | {"fields": file.name}
        return Result(file.parent, {"format": FORMAT, "runs": [run]})
    summary = read_summary(file)
    if not isinstance(summary.get("runs"), list):
        raise InputError(f"{file}: it lists no runs. Give the summary.json of `stratawake run`.")
    return Result(file.parent, summary)
