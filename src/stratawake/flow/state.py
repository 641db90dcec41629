"""The unknowns of a flow, and their values at the boundaries."""

from copy import copy
from typing import Self

import numpy as np

from stratawake.arrays import Floats
from stratawake.atmosphere.inflow import Inflow
from stratawake.flow.problem import Problem
from stratawake.flow.team import Tile
from stratawake.grid.layout import Layout, X, Y, Z
from stratawake.jit import Index, kernel
from stratawake.terrain.metrics import face_slopes, padded

STAGGER = {"u": X, "v": Y, "w": Z}
POSITIVE = ("k", "epsilon")


def undisturbed(inflow: Inflow, z: Floats, name: str) -> Floats:
    """The inflow's value of a field at heights above its own ground."""
    match name:
        case "u" | "v":
            return inflow.velocity(z)[STAGGER[name]]
        case "k":
            return inflow.tke(z)
        case "epsilon":
            return inflow.dissipation(z)
        case "theta":
            return inflow.temperature_rise(z)
    return np.zeros_like(z)


class State:
    """Flat fields by name. p is pressure over density, and theta is taken above the ground's.

    The ghosts at the inlet, and above an open top, always hold the inflow's values. Over
    terrain those above the top are for their true height. Through the sides passes the inflow's
    v, and no more.
    """

    def __init__(self, problem: Problem, layout: Layout) -> None:
        self.layout, self.open_top = layout, problem.open_top
        self.names = ("u", "v", "w", "p", *problem.scalars)
        self.values = np.empty((len(self.names), layout.size))
        self._fields = dict(zip(self.names, self.values, strict=True))
        self._rise = self._slopes = None
        if ground := problem.terrain:
            self._rise = padded(layout, ground.elevation - ground.level)[:, layout.held]
            self._relief = ground.relief
            self._slopes = [slope[:, layout.held] for slope in face_slopes(ground, layout)]
        self._take(problem.inflow)
        three_d = layout.grid.kind == "3d"
        self._sides = (
            three_d and layout.held.start == 0,
            three_d and layout.held.stop == len(layout.y.centre),
        )
        self.fill()

    def __getitem__(self, name: str) -> Floats:
        return self._fields[name]

    def block(self, name: str) -> Floats:
        """A field as (x, y, z), ghosts included."""
        return self[name].reshape(self.layout.shape)

    def copy(self) -> Self:
        """In single precision, to be read or gone back to."""
        twin = copy(self)
        twin.values = self.values.astype(np.float32)  # type: ignore[assignment]
        twin._fields = dict(zip(self.names, twin.values, strict=True))
        return twin

    def fill(self) -> None:
        """Become the undisturbed inflow, whose profiles have their ghosts already."""
        layout = self.layout
        for name, profile in self.profiles.items():
            self[name].reshape(layout.shape[X], -1)[:] = layout.plane(1, profile)
        if self._slopes:
            self._lift_top()
            # The wind follows the ground, and less so with height.
            inner = layout.z.mask(without_last=True)
            fading = inner * np.exp(-np.abs(layout.z.face) / (3 * self._relief + 1e-9))
            slope = (self._slopes[X] + np.roll(self._slopes[X], 1, X)) / 2
            np.multiply.outer(slope, self.profiles["u"] * fading, out=self.block("w"))
            self.follow_ground()

    def follow_ground(self) -> None:
        """Over terrain, give w on the ground the value that lets no air through it."""
        if not self._slopes:
            return
        along, across = (
            self.block(n)[:, :, 1] * h for n, h in zip("uv", self._slopes, strict=True)
        )
        self.block("w")[:, :, 0] = (
            along + np.roll(along, 1, X) + across + np.roll(across, 1, Y)
        ) / 2

    def _lift_top(self) -> None:
        if self._rise is None or not self.open_top:
            return
        for name in self.names:
            rise = (self._rise + np.roll(self._rise, -1, X)) / 2 if name == "u" else self._rise
            z = self.layout.z.centre[-1] + rise
            self.block(name)[:, :, -1] = undisturbed(self.inflow, z, name)

    def _take(self, inflow: Inflow) -> None:
        self.inflow = inflow
        z = np.abs(self.layout.z.centre)
        self.profiles = {name: undisturbed(inflow, z, name) for name in self.names}
        if not self.open_top:
            for profile in self.profiles.values():
                profile[-1] = profile[-2]

    def scale(self, name: str) -> Floats:
        """By level, the unit of a field's departure from the inflow."""
        if name in POSITIVE:
            return self.profiles[name]
        speed = self.inflow.reference_speed
        rise = 1.0 if self.inflow.cap else self.profiles[name][2] - self.profiles[name][1]
        unit = {"p": speed**2, "theta": rise}
        return np.full(self.layout.shape[Z], unit.get(name, speed))

    def departure(self, name: str) -> Floats:
        """A field less the inflow, without units. It carries over to another grid or inflow."""
        return (self.block(name) - self.profiles[name]) / self.scale(name)

    def set_departure(self, name: str, departure: Floats) -> None:
        """Set the unknowns of a field from (inner planes, held rows, levels)."""
        layout = self.layout
        unknown = layout.plane(*layout.unknowns(STAGGER.get(name)))
        planes = self[name].reshape(layout.shape[X], -1)[layout.x.inside]
        np.multiply(
            departure.reshape(planes.shape), unknown * layout.plane(1, self.scale(name)), planes
        )
        planes += layout.plane(1, self.profiles[name])

    def follow(self, inflow: Inflow) -> None:
        """Carry the departures over to another inflow."""
        departures = {name: self.departure(name) for name in self.names}
        self._take(inflow)
        for name, departure in departures.items():
            self.block(name)[:] = self.profiles[name] + self.scale(name) * departure

    def reflect(self, field: Floats, tile: Tile, stagger: int | None = None) -> None:
        """Bring the ghosts of a tile's planes, and of the outlet behind it, up to date."""
        south, north = (side and stagger != Y for side in self._sides)
        # Swirl changes sign across the axis. Flow through a boundary stays as it is.
        odd = stagger == Y and self.layout.grid.kind == "axisymmetric"
        below = 0.0 if stagger == Z else -1.0 if odd else 1.0
        lid = not self.open_top and stagger != Z
        _reflect(field.reshape(self.layout.shape), *tile, south, north, below, lid)

    def reflect_all(self) -> None:
        everywhere = Tile(np.uintp(2), np.uintp(self.layout.x.inside.stop))
        for name in self.names:
            if name != "p":
                self.reflect(self[name], everywhere, STAGGER.get(name))
        self._lift_top()


@kernel
def _reflect(
    field: Floats, start: Index, stop: Index, south: bool, north: bool, below: float, lid: bool
) -> None:
    planes, rows, levels = field.shape
    for i in range(start, stop):
        plane = field[i]
        for j in range(rows):
            plane[j, 0] = below * plane[j, 1]
            if lid:
                plane[j, -1] = plane[j, -2]
        for k in range(levels):
            if south:
                plane[0, k] = plane[1, k]
            if north:
                plane[-1, k] = plane[-2, k]
    if stop == planes - 2:
        for j in range(rows):
            for k in range(levels):
                field[-1, j, k] = field[-2, j, k] = field[-3, j, k]
