"""The turbines of every run as one CSV table, and as netCDF under windIO's output names."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from stratawake.formats.atomic import replacing
from stratawake.formats.results.summary import FORMAT, one_line, plain
from stratawake.formats.tables.table import write_csv

Runs = Sequence[Mapping[str, Any]]

# The name in windIO's `turbine_data` where it has one, and the unit.
_VARIABLES = {
    "power": ("power", "W"),
    "electrical_power": ("electrical_power", "W"),
    "thrust": ("thrust", "N"),
    "torque": ("torque", "N m"),
    "disk_speed": ("rotor_effective_velocity", "m s-1"),
    "free_speed": ("effective_wind_speed", "m s-1"),
    "ambient_speed": ("ambient_speed", "m s-1"),
    "ambient_direction": ("ambient_direction", "degree"),
    "ambient_turbulence_intensity": ("ambient_turbulence_intensity", "1"),
    "shear_exponent": ("shear_exponent", "1"),
    "inflow_angle": ("inflow_angle", "degree"),
    "gradient_x": ("gradient_x", "W m-1"),
    "gradient_y": ("gradient_y", "W m-1"),
    "gradient_yaw": ("gradient_yaw", "W degree-1"),
}
POSITIONS = ("x", "y", "elevation")  # [m] They hold whether or not a run converged.
_WINDIO = {"time", "turbine", "wind_speed", "wind_direction", "power", "thrust"}
_WINDIO |= {"rotor_effective_velocity", "effective_wind_speed"}


def cell(value: Any) -> Any:
    """Fit a swept value, which may be a list or a table, into one cell."""
    return one_line(value) if isinstance(value, list | dict) else value


def flat(turbine: Mapping[str, Any]) -> dict[str, Any]:
    """A turbine's entry, with `gradient_x`, `gradient_y` and `gradient_yaw` for its `gradient`."""
    parts = {f"gradient_{key}": value for key, value in turbine.get("gradient", {}).items()}
    return {key: value for key, value in turbine.items() if key != "gradient"} | parts


def write_turbine_table(path: Path, runs: Runs, wind: Sequence[tuple[float, float]]) -> None:
    """Write one row for each turbine of each run. `wind` is each run's speed and direction."""
    rows = [
        {"run": run["name"], **run["parameters"], "converged": run["converged"]}
        | {"turbine" if key == "name" else key: value for key, value in flat(turbine).items()}
        for run in runs
        for turbine in run["turbines"]
    ]
    headers = dict.fromkeys(key for row in rows for key in row)
    columns = {key: [cell(row.get(key)) for row in rows] for key in headers}
    # These come last, as programs may count the others.
    for key, values in zip(("wind_speed", "wind_direction"), zip(*wind, strict=True), strict=True):
        columns[key] = [at for at, run in zip(values, runs, strict=True) for _ in run["turbines"]]
    write_csv(path, columns)


def write_turbine_data(path: Path, runs: Runs, wind: Sequence[tuple[float, float]]) -> None:
    """Write arrays (time, turbine), where `time` counts runs. `wind` is each speed and direction.

    An unconverged run holds NaN, so that it cannot enter a sum unseen. What windIO's schema
    lacks goes in the group `more`.
    """
    import h5netcdf

    count = max(len(run["turbines"]) for run in runs)
    turbines = [flat(turbine) for run in runs for turbine in run["turbines"]]
    labels = {
        "time": ("time", range(len(runs)), None),
        "turbine": ("turbine", range(count), None),
        "turbine_name": ("turbine", [turbine_name(runs, index) for index in range(count)], None),
        "run": ("time", [run["name"] for run in runs], None),
        "converged": ("time", [int(run["converged"]) for run in runs], None),
        "wind_speed": ("time", [speed for speed, _ in wind], "m s-1"),
        "wind_direction": ("time", [direction for _, direction in wind], "degree"),
    }
    for key in runs[0]["parameters"]:
        name = "".join(c if c.isalnum() or c == "." else "_" for c in key)
        labels[name] = ("time", [cell(run["parameters"][key]) for run in runs], None)
    with replacing(path) as draft, draft.open("w+b") as stream, h5netcdf.File(stream, "w") as file:
        file.attrs["format"] = FORMAT
        file.dimensions = {"time": len(runs), "turbine": count}
        more = file.create_group("more")
        for name, (dimension, values, unit) in labels.items():
            _add(file if name in _WINDIO else more, name, (dimension,), list(values), unit)
        for key, (name, unit) in (_VARIABLES | {key: (key, "m") for key in POSITIONS}).items():
            if any(key in turbine for turbine in turbines):
                group = file if name in _WINDIO else more
                _add(group, name, ("time", "turbine"), _gather(runs, key, count), unit)


def turbine_name(runs: Runs, index: int) -> str:
    """In a sweep over layouts, one index may stand for several turbines."""
    names = (turbine["name"] for run in runs for turbine in run["turbines"][index : index + 1])
    return " / ".join(dict.fromkeys(names))


def _gather(runs: Runs, key: str, count: int) -> np.ndarray:
    values = np.full((len(runs), count), np.nan)
    for row, run in zip(values, runs, strict=True):
        if run["converged"] or key not in _VARIABLES:
            found = np.array([flat(turbine).get(key) for turbine in run["turbines"]], dtype=float)
            row[: len(found)] = found
    return values


def _add(file: Any, name: str, dimensions: tuple[str, ...], values: Any, unit: str | None) -> None:
    import h5py

    if np.asarray(values).dtype.kind in "if":
        variable = file.create_variable(name, dimensions, data=np.asarray(values))
    else:
        variable = file.create_variable(name, dimensions, dtype=h5py.string_dtype())
        variable[:] = np.array([str(plain(v)).replace("\0", " ") for v in values], dtype=object)
    if unit:
        variable.attrs["units"] = unit
