"""`fields.h5`: fields at the root, ordered (z, y, x), and all else in groups."""

import io
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Protocol

import h5py
import numpy as np
from numpy.typing import ArrayLike

from stratawake.arrays import Floats
from stratawake.errors import InputError
from stratawake.formats.results.summary import dumps
from stratawake.grid.frame import Frame
from stratawake.grid.grid import Grid, centres
from stratawake.terrain.ground import Ground

# Release 0.2.0 reads only the first, and would take the second's heights for altitudes.
_LEVEL_FORMAT, _TERRAIN_FORMAT = 1, 2
UNITS = {
    "u": "m s-1",
    "v": "m s-1",
    "w": "m s-1",
    "pressure": "Pa",
    "tke": "m2 s-2",
    "dissipation": "m2 s-3",
    "potential_temperature": "K",
    "eddy_viscosity": "m2 s-1",
    "ambient_speed": "m s-1",
}
_MAPS = {"elevation": "m", "roughness": "m", "canopy_height": "m", "leaf_area_index": "1"}
ABOVE_GROUND = {"long_name": "height above the ground"}  # What z is over terrain.
_MEANINGS = {
    "x": "distance along the wind",
    "y": "distance across the wind, to its left",
    "u": "velocity along the wind",
    "v": "velocity across the wind, to its left",
    "east": "the site's x",
    "north": "the site's y",
    "altitude": "elevation of the ground plus z",
    "ambient_speed": "speed without the turbines",
    "inflow_speed": "speed far upwind, over level ground",
    "speedup": "speed over the inflow's at the same height, less 1",
}


def meaning(name: str) -> dict[str, str]:
    """The attribute that says what a quantity is measured along or against, if that is in doubt."""
    return {"long_name": _MEANINGS[name]} if name in _MEANINGS else {}


class Pieces(Protocol):
    """A field that arrives in blocks, so that no process need hold all of it."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def __iter__(self) -> Iterator[tuple[tuple[slice, ...], Any]]: ...


@dataclass(frozen=True)
class Disk:
    """Where a rotor is, in site coordinates, for those who draw it."""

    name: str
    x: float
    y: float
    z: float  # above the ground
    diameter: float
    yaw: float  # from the grid's x axis
    tilt: float


@dataclass(frozen=True, kw_only=True)
class Header:
    """All that a file says about itself."""

    title: str
    fingerprint: str  # of every input that the answer depends on
    grid: Grid
    frame: Frame
    disks: tuple[Disk, ...]
    case: dict[str, Any]  # the settings, with defaults filled in
    run: dict[str, Any]  # this run's part of the summary
    ground: Ground | None = None  # With one, z is the height above it.

    @property
    def format(self) -> int:
        return _TERRAIN_FORMAT if self.ground else _LEVEL_FORMAT

    @property
    def wind(self) -> dict[str, float]:
        """Over terrain the frame's direction is from the map's north, which may not be true."""
        inflow, direction = self.case["inflow"], self.frame.direction
        if self.ground:
            direction = self.run.get("inflow", {}).get("direction_at_height", inflow["direction"])
        speed = inflow.get("speed") or self.run["inflow"]["speed"]  # A column may have found it.
        return {"wind_speed": speed, "wind_direction": direction}

    @property
    def probe_points(self) -> Floats:
        """East, north and z of all probes' points (n, 3)."""
        return np.reshape([at for probe in self.case["probes"].values() for at in probe], (-1, 3))

    @property
    def heights(self) -> list[float]:
        """The heights that matter: the hubs', or else the probes', or else the inflow's."""
        stated = self.case["inflow"].get("height", self.grid.z_faces[0])
        return [disk.z for disk in self.disks] or self.probe_points[:, 2].tolist() or [stated]

    @property
    def maps(self) -> dict[str, Floats]:
        """What the ground has of elevation, roughness and forest, each ordered (y, x)."""
        found = {name: getattr(self.ground, name) for name in _MAPS if self.ground}
        return {name: values.T for name, values in found.items() if values is not None}

    def elevation_at(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """The ground's elevation under points of the grid."""
        return self.ground.elevation_at(x, y) if self.ground else np.zeros(np.broadcast(x, y).shape)

    def hub(self, disk: Disk) -> Floats:
        """East, north and altitude of a rotor's middle."""
        elevation = self.elevation_at(*self.frame.to_grid(disk.x, disk.y))
        return np.array([disk.x, disk.y, disk.z + elevation])

    def rim(self, disk: Disk, count: int) -> Floats:
        """Return `count` points like `hub` around a rotor's rim, from its left going up."""
        angle = np.linspace(0, 2 * np.pi, count, endpoint=False)
        left, up = disk.diameter / 2 * np.cos(angle), disk.diameter / 2 * np.sin(angle)
        # A rotor that lifts its wake pushes the air up and back, so its top leans downwind.
        tilt = np.radians(disk.tilt)
        east, north = Frame(self.frame.direction - disk.yaw).to_site(up * np.sin(tilt), left)
        return self.hub(disk) + np.stack([east, north, up * np.cos(tilt)], axis=1)

    def site_centres(self) -> tuple[Floats, Floats]:
        """East and north of the cells (y, x) of one level."""
        x, y = centres(self.grid.x_faces), centres(self.grid.y_faces)
        return self.frame.to_site(x[None, :], y[:, None])

    def site_nodes(self) -> tuple[Floats, Floats, Floats]:
        """East, north and the ground's elevation of the nodes (y, x) of one level."""
        x, y = self.grid.x_faces[None, :], self.grid.y_faces[:, None]
        return *self.frame.to_site(x, y), self.elevation_at(x, y)

    @property
    def is_rectilinear(self) -> bool:
        """Whether the faces alone place the nodes on the site."""
        return self.ground is None and not self.frame.is_turned


@dataclass(frozen=True, kw_only=True)
class StoredFields(Header):
    """A `fields.h5`. Its arrays are read on request, and the file is not kept open."""

    path: Path | bytes = field(repr=False)  # The file, or its content.
    names: tuple[str, ...]

    def read(self, name: str, where: Any = ()) -> Floats:
        """Return a field (z, y, x), or the part of it that `where` indexes."""
        with opened(self.path) as file:
            if file.attrs["fingerprint"] != self.fingerprint:
                raise InputError(f"{self.path!s}: another run has replaced it. Open it again.")
            return np.asarray(file[name][where], dtype=float)

    def table(self, group: str) -> dict[str, Floats]:
        """Return `history`, `series` or `loads/<turbine index>`. It is empty if there is none."""
        with opened(self.path) as file:
            return {name: column[()] for name, column in file.get(group, {}).items()}


@contextmanager
def opened(path: Path | bytes) -> Iterator[h5py.File]:
    """Open a file of ours for reading. It is never changed in place, so it needs no lock."""
    mend = "Give the fields.h5 of a run, or run the case again."
    if isinstance(path, bytes):
        with h5py.File(io.BytesIO(path), "r") as file:
            yield file
        return
    try:
        # HDF5's own driver refuses a file that this process has open with other settings.
        with path.open("rb") as stream, h5py.File(stream, "r") as file:
            version = file.attrs["format"]
            if version not in (_LEVEL_FORMAT, _TERRAIN_FORMAT):
                raise InputError(f"{path}: has the unknown format {version}. Upgrade stratawake.")
            yield file
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. {mend}") from None
    except PermissionError:
        raise InputError(f"{path}: may not be read. Check its rights, or close it.") from None
    except (OSError, KeyError) as error:
        raise InputError(f"{path}: is damaged, or is not a result. {mend}") from error


def read_fields(path: Path | bytes) -> StoredFields:
    with opened(path) as file:
        grid = file["grid"]
        east, north = map(float, grid.attrs["origin"])
        return StoredFields(
            path=path,
            names=tuple(name for name in UNITS if name in file),
            title=file.attrs["title"],
            fingerprint=file.attrs["fingerprint"],
            grid=Grid(grid.attrs["kind"], *(grid[f"{axis}_faces"][()] for axis in "xyz")),
            frame=Frame(float(grid.attrs["direction"]), (east, north)),
            disks=tuple(Disk(**disk) for disk in json.loads(file["case/rotors"][()])),
            case=json.loads(file["case/settings"][()]),
            run=json.loads(file["case/summary"][()]),
            ground=_read_ground(file) if file.attrs["format"] == _TERRAIN_FORMAT else None,
        )


def _read_ground(file: h5py.File) -> Ground:
    return Ground(
        x_faces=file["grid/x_faces"][()],
        y_faces=file["grid/y_faces"][()],
        level=float(file["elevation"].attrs["level"]),
        **{name: file[name][()].T for name in _MAPS if name in file},
    )


def write_fields(
    path: Path | io.BytesIO,
    header: Header,
    fields: Mapping[str, Pieces],
    state: Mapping[str, Pieces],
    tables: Mapping[str, Mapping[str, ArrayLike]],
    lowest_layer: int = 0,
    inflow_speed: Floats | None = None,
) -> None:
    """Write a result. The header's grid may hold only some layers, from `lowest_layer` up.

    Terrain needs the `inflow_speed` of those layers, as no column of its grid need be undisturbed.
    """
    with _created(path, header.fingerprint, header.format) as file:
        file.attrs["title"] = header.title.replace("\0", " ")
        file.attrs["converged"] = int(header.run["converged"])
        file.attrs.update(header.wind)
        _write_grid(file, header)
        if header.ground:
            _write_ground(file, header, header.ground.level)
            _add(file, "inflow_speed", "z", "m s-1", data=inflow_speed)
        places = "east north elevation altitude" if header.ground else "east north"
        for name, pieces in fields.items():
            dataset = _add(file, name, "zyx", UNITS[name], dtype="f4")
            dataset.attrs["coordinates"] = places
            _fill(dataset, pieces, lowest_layer)
        _write_state(file, state)
        for group, columns in tables.items():
            for name, column in columns.items():
                file[f"{group}/{name}"] = column
        file["case/settings"] = dumps(header.case)
        file["case/summary"] = dumps(header.run)
        file["case/rotors"] = dumps([asdict(disk) for disk in header.disks])


def write_checkpoint(path: Path, fingerprint: str, state: Mapping[str, Pieces]) -> None:
    with _created(path, fingerprint, _LEVEL_FORMAT) as file:
        _write_state(file, state)


def holds(path: Path, fingerprint: str, item: str) -> bool:
    """Whether `path` is a readable file of the inputs with this fingerprint, and has `item`."""
    try:
        with opened(path) as file:
            return file.attrs["fingerprint"] == fingerprint and item in file
    except InputError:
        return False


@contextmanager
def _created(path: Path | io.BytesIO, fingerprint: str, version: int) -> Iterator[h5py.File]:
    # Through a Python file a full disk raises OSError. HDF5's own driver can crash on closing.
    target = path.open("w+b") if isinstance(path, Path) else nullcontext(path)
    with target as stream, h5py.File(stream, "w") as file:
        file.attrs["format"] = version
        file.attrs["fingerprint"] = fingerprint
        yield file


def _write_grid(file: h5py.File, header: Header) -> None:
    """Write the faces, and the centres as dimension scales."""
    grid = file.create_group("grid")
    grid.attrs.update(kind=header.grid.kind, **asdict(header.frame))
    for axis, faces in zip("xyz", header.grid.faces, strict=True):
        grid[f"{axis}_faces"], file[axis] = faces, centres(faces)
        grid[f"{axis}_faces"].attrs["units"] = file[axis].attrs["units"] = "m"
        file[axis].attrs.update(meaning(axis))
        file[axis].make_scale(axis)
    for name, values in zip(("east", "north"), header.site_centres(), strict=True):
        _add(file, name, "yx", "m", data=values)
    if not header.is_rectilinear:  # XDMF then needs every node.
        floor = np.stack(header.site_nodes(), axis=-1)
        nodes = grid.create_dataset("site_nodes", (len(header.grid.z_faces), *floor.shape), "f8")
        for k, z in enumerate(header.grid.z_faces):
            nodes[k] = floor + np.array([0, 0, z])


def _write_ground(file: h5py.File, header: Header, level: float) -> None:
    maps = header.maps
    for name, values in maps.items():
        _add(file, name, "yx", _MAPS[name], data=values)
    file["elevation"].attrs["level"] = level
    file["z"].attrs.update(ABOVE_GROUND)
    altitude = _add(file, "altitude", "zyx", "m", dtype="f4")
    for k, z in enumerate(centres(header.grid.z_faces)):
        altitude[k] = maps["elevation"] + z


def _add(file: h5py.File, name: str, axes: str, unit: str, **content: Any) -> h5py.Dataset:
    """Create an array over the cells along these axes, in the form that xarray reads."""
    dataset = file.create_dataset(name, tuple(len(file[axis]) for axis in axes), **content)
    dataset.attrs.update(units=unit, **meaning(name))
    for dimension, axis in zip(dataset.dims, axes, strict=True):
        dimension.attach_scale(file[axis])
    return dataset


def _write_state(file: h5py.File, state: Mapping[str, Pieces]) -> None:
    for name, pieces in state.items():
        _fill(file.create_dataset(f"state/{name}", pieces.shape, "f8"), pieces)


def _fill(dataset: h5py.Dataset, pieces: Pieces, lowest_layer: int = 0) -> None:
    """Store the layers of each piece that the dataset has room for."""
    for (layers, *rest), values in pieces:
        first = (layers.start or 0) - lowest_layer
        low, high = max(first, 0), min(first + len(values), len(dataset))
        if low < high:
            with np.errstate(over="ignore"):  # A diverged run may pass the range of float32.
                block = np.ascontiguousarray(values[low - first : high - first], dataset.dtype)
            dataset[(slice(low, high), *rest)] = block
