"""One turbine on one grid: it samples the velocity, and answers with forces."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stratawake.arrays import Floats, Singles
from stratawake.disk.blades import AlinotBlades, Blades, ConsistentBlades
from stratawake.disk.blockage import Blockage
from stratawake.disk.controller import Controller
from stratawake.disk.footprint import Footprint, is_smoothed
from stratawake.disk.laws import DiskLaw, DiskLoad, RotorForces
from stratawake.disk.own_induction import OwnInduction
from stratawake.disk.polar_grid import Stream, cylinder, rotor_grid, strip_width
from stratawake.disk.turbine import CurveDisk, FixedDisk, Loading, LocalDisk, Turbine
from stratawake.grid.layout import Layout, X, Y, Z
from stratawake.rotor.bladed import BladedRotor
from stratawake.terrain.ground import Ground


@dataclass(frozen=True)
class Performance:
    """A turbine's figures in SI units, its mean loads along the span, and what to know of them."""

    figures: dict[str, float]
    along_span: dict[str, Floats]
    warnings: list[str]


class Surroundings(NamedTuple):
    viscosity: float  # m^2/s; it alone sets the blades' Reynolds number
    added_viscosity: float = 0.0
    anisotropy: float = 1.0  # of the eddy viscosity
    blockage: float = 0.0  # of a channel's cross-section
    ground: Ground | None = None


class Actuator:
    """`wind` is the undisturbed speed at the hub."""

    def __init__(self, turbine: Turbine, layout: Layout, wind: float, around: Surroundings) -> None:
        self.turbine, self.layout, self.wind, self.around = turbine, layout, wind, around
        kind, rotor = layout.grid.kind, turbine.rotor
        cell = layout.grid.widths_at(np.array(turbine.hub))
        self._spacing = float(cell[Y:].min() if kind == "3d" else cell[Z])
        self.grid = grid = rotor_grid(turbine, kind, self._spacing)
        self._per_width = 1 / strip_width(turbine) if kind == "planar" else 1.0

        position, size = grid.position.reshape(3, -1), grid.size.reshape(3, -1)
        self._elements = position.shape[1]
        self._nacelle_share = np.empty(0)
        if nacelle := turbine.nacelle:
            body = cylinder(turbine, kind, nacelle.diameter, (0, nacelle.length), self._spacing)
            position, size = np.hstack([position, body[0]]), np.hstack([size, body[1]])
            self._nacelle_share = body[2] / body[2].sum()
        area = np.append(np.tile(grid.area, grid.sectors), 0 * self._nacelle_share)
        blur = (cell[X], cell[Y]) if is_smoothed(turbine, layout.grid) else (0.0, 0.0)
        position = self._in_grid(position)
        self.footprints = [
            Footprint(layout, axis, position, size, area, blur) for axis in (X, Y, Z)
        ]

        shaft = turbine.axes[0]
        shares = zip(shaft.tolist(), self.footprints, strict=True)
        along_shaft = [part * f.share if part else 0 * f.volume for part, f in shares]
        self._to_disk_speed = np.concatenate([*along_shaft, [0.0]])
        free = turbine.ambient.velocity if turbine.ambient else (wind, 0.0, 0.0)
        self._wind_along_shaft = float(shaft @ free)

        loading = Loading() if isinstance(rotor, BladedRotor) else rotor.loading
        self._law = DiskLaw(grid, turbine.diameter, loading)
        self.blades: Blades | None = None
        self.controller = None
        walls = Blockage(around.blockage) if around.blockage else None
        if isinstance(rotor, BladedRotor) and not turbine.stopped:
            if turbine.coupling == "alinot":
                self.blades = AlinotBlades(rotor, grid, wind, around.viscosity)
            else:
                own = OwnInduction(turbine, grid, layout, wind)
                self.blades = ConsistentBlades(rotor, grid, wind, around.viscosity, own, walls)
        elif isinstance(rotor, CurveDisk):
            assert rotor.calibration, "a curve rotor is calibrated before it is placed"
            table = walls.applied_to(rotor.calibration) if walls else rotor.calibration
            self.controller = Controller(rotor.curve, table, wind, turbine.stopped)

    def _in_grid(self, position: Floats) -> Floats:
        """Take the z of a rigid body's points (3, n) from the ground under each."""
        if not (ground := self.around.ground):
            return position
        (x, y, z), foot = position, ground.elevation_at(*self.turbine.hub[:Z])
        return np.array([x, y, z + foot - ground.elevation_at(x, y)])

    def gather(self, velocity: Sequence[Floats], eddy_viscosity: Floats) -> Floats:
        """This process's part of the flow around the turbine. Sum it over all processes.

        The three velocities at their nodes come first, and the disk's mean eddy viscosity last.
        """
        parts = [f.gather(c) for f, c in zip(self.footprints, velocity, strict=True)]
        along = self.footprints[X]
        either_side = along.gather(eddy_viscosity)
        either_side += along.gather(eddy_viscosity[self.layout.strides.x :])
        return np.concatenate([*parts, [along.share.dot(either_side) / 2]])

    def respond(self, gathered: Floats) -> None:
        """Answer the flow. A disk needs only its mean speed, and finds the rest when asked."""
        for name in ("_velocity", "stream", "rotor_forces", "force", "stiffness"):
            vars(self).pop(name, None)
        self._gathered, self.disk_speed = gathered, float(self._to_disk_speed.dot(gathered))
        if self.blades:
            self.rotor_forces = self.blades.forces(self.stream)
        else:
            self._load = self._disk_load()

    @cached_property
    def _velocity(self) -> Floats:
        """At the rotor's elements, and then at the nacelle's."""
        ends = np.cumsum([len(footprint.volume) for footprint in self.footprints])
        parts = zip(self.footprints, np.split(self._gathered, ends), strict=False)
        return np.array([footprint.sample(part) for footprint, part in parts])

    @cached_property
    def stream(self) -> Stream:
        grid, around = self.grid, self.around
        at_rotor = self._velocity[:, : self._elements].reshape(grid.position.shape)
        mean = at_rotor.sum(axis=1) @ grid.area / grid.total(grid.area)
        # Around a ring the radial speed and the swirl cancel.
        size = np.linalg.norm(mean[:1] if self.layout.grid.kind == "axisymmetric" else mean)
        return Stream(
            normal=(at_rotor * grid.normal).sum(axis=0),
            swirl=(at_rotor * grid.tangent).sum(axis=0),
            axial=self.disk_speed,
            alignment=float(abs(self.disk_speed) / size) if size > 0 else 1.0,
            viscosity=around.viscosity + around.added_viscosity + float(self._gathered[-1]),
            anisotropy=around.anisotropy,
        )

    @cached_property
    def rotor_forces(self) -> RotorForces:
        return self._law.forces(self._load)

    @cached_property
    def force(self) -> Floats:
        """On the air, as (3, elements)."""
        force = self._on_air(self.rotor_forces.normal, self.rotor_forces.tangential)
        if not self.turbine.nacelle:
            return force
        return np.hstack([force, -self._nacelle_drag() * self._velocity[:, self._elements :]])

    @cached_property
    def stiffness(self) -> Floats:
        """Minus the derivative of each component of `force` by that of the velocity."""
        stiffness = self._along_axes(self.rotor_forces.stiffness)
        if not self.turbine.nacelle:
            return stiffness
        return np.hstack([stiffness, np.tile(2 * self._nacelle_drag(), (3, 1))])

    def _on_air(self, normal: Floats, tangential: Floats) -> Floats:
        return (-normal * self.grid.normal - tangential * self.grid.tangent).reshape(3, -1)

    def _along_axes(self, stiffness: Floats) -> Floats:
        return (stiffness * self.grid.normal**2).reshape(3, -1)

    def _nacelle_drag(self) -> Floats:
        """By element, over the velocity."""
        nacelle = self.turbine.nacelle
        assert nacelle
        speed = np.linalg.norm(self._velocity[:, self._elements :], axis=0)
        area = np.pi * nacelle.diameter**2 / 4 * self._nacelle_share
        return 0.5 * nacelle.drag_coefficient * area * speed

    def add_force(self, axis: int, source: Floats, sink: Singles) -> None:
        """Add one component of the latest force to its momentum equation."""
        footprint = self.footprints[axis]
        if self.blades or self.turbine.nacelle:
            force, stiffness = self._at_nodes(axis, self.force, self.stiffness)
        elif (shapes := self._shapes[axis]) is not None:
            force, stiffness = self._load.strengths @ shapes
            stiffness *= self._load.rate
        else:
            return
        footprint.add_density(source, force)
        footprint.add_density(sink, stiffness)

    def _at_nodes(self, axis: int, force: Floats, stiffness: Floats) -> Floats:
        footprint = self.footprints[axis]
        spread = footprint.spread_force(force[axis]), footprint.spread(stiffness[axis])
        return self._per_width * np.array(spread)

    @cached_property
    def _shapes(self) -> list[Floats | None]:
        """Along each axis on which a disk acts, its law as (force | stiffness, shape, node)."""
        law = zip(self._law.normal, self._law.tangential, strict=True)
        shapes = [(self._on_air(f, g), self._along_axes(f)) for f, g in law]
        return [
            np.stack([self._at_nodes(axis, *shape) for shape in shapes], axis=1)
            if any(force[axis].any() for force, _ in shapes)
            else None
            for axis in (X, Y, Z)
        ]

    def mark_surroundings(self, fraction: Floats) -> None:
        """Add the part of each cell that lies within a quarter diameter of the rotor's plane."""
        turbine, reach = self.turbine, self.turbine.diameter / 4
        kind = self.layout.grid.kind
        position, size, volume = cylinder(turbine, kind, 4 * reach, (-reach, reach), self._spacing)
        footprint = Footprint(self.layout, None, self._in_grid(position), size, volume)
        footprint.add_density(fraction, self._per_width * footprint.spread(volume))

    def review(self) -> bool:
        """Start or stop a turbine that its curve says should, and say if that happened."""
        controller = self.controller
        return bool(controller and controller.review(controller.free_speed(self.disk_speed)))

    def performance(self, density: float) -> Performance:
        f, grid, rotor, shaft = (
            self.rotor_forces,
            self.grid,
            self.turbine.rotor,
            self.turbine.axes[0],
        )
        figures = {
            "power": density * f.power,
            "electrical_power": density * f.power,
            "thrust": density * f.thrust,
            "torque": density * f.torque,
            "thrust_on_air": -density * float(shaft @ self.force[:, : self._elements].sum(axis=1)),
            "torque_on_air": density * grid.total(f.tangential * grid.radius),
            "disk_speed": self.disk_speed,
        }
        along_span = {"radius": grid.span, "normal_speed": self.stream.normal.mean(axis=0)}
        for name, values in f.along_span.items():
            along_span[name] = values.mean(axis=0) * (density if name.endswith("force") else 1)
        warnings = []
        if self.turbine.nacelle:
            figures["nacelle_drag"] = -density * float(self.force[X, self._elements :].sum())
        if isinstance(rotor, BladedRotor) and self.blades:
            figures["electrical_power"] *= rotor.generator_efficiency if f.power > 0 else 1.0
            warnings = self.blades.warnings()
        if isinstance(self.blades, ConsistentBlades):
            figures["free_speed"] = self.blades.free_speed
        if self.controller:
            figures["free_speed"] = speed = self.controller.free_speed(self.disk_speed)
            figures["power"] = figures["electrical_power"] = self.controller.power(speed)
            figures["running"] = self.controller.running
            warnings = self.controller.warnings(speed)
            # Power is thrust times a speed below the wind's. Twice leaves room for another density.
            if figures["power"] > 2 * figures["thrust"] * speed:
                warnings.append(
                    "Its curve gives far more power than its thrust can make, so its wake is too "
                    "weak. Check the curve's thrust coefficients, and their unit."
                )
        return Performance(figures, along_span, warnings)

    def _disk_load(self) -> DiskLoad:
        rotor, speed = self.turbine.rotor, self._wind_along_shaft
        coefficient, turning = 0.0, True
        if self.controller:
            speed = max(self.controller.free_speed(self.disk_speed), 0.0)
            coefficient = self.controller.thrust_coefficient(speed)
            turning = self.controller.running
        elif isinstance(rotor, LocalDisk):
            coefficient = rotor.local_thrust_coefficient * (self.disk_speed / speed) ** 2
        elif isinstance(rotor, FixedDisk) and not self.turbine.stopped:
            coefficient = rotor.thrust_coefficient
        follows = not isinstance(rotor, FixedDisk)
        return self._law.load(
            coefficient, speed, self.disk_speed, turning=turning, follows_disk_speed=follows
        )
