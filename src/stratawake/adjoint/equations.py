"""The adjoint equations, and one iteration of them.

With R the residuals of u, v, w, k, epsilon and theta, the Lagrangian is

    L = power + sum of volume (lambda . R + q div U)

It is stationary in the flow if div lambda = 0 for the velocities, and for every field

    -U . grad lambda = div(Gamma grad lambda) - grad q + faces + sources + rotors

where the last three are derivatives of L: see the files of those names.
"""

from copy import copy
from functools import partial

import numpy as np

from stratawake.adjoint import sources
from stratawake.adjoint.faces import BY_VISCOSITY, add_face_derivatives
from stratawake.adjoint.rotors import LinearRotor
from stratawake.adjoint.upwind import Upwind
from stratawake.arrays import Floats, Singles
from stratawake.flow.equations import ROW
from stratawake.flow.iteration import Flow
from stratawake.flow.pace import Pace
from stratawake.flow.state import STAGGER, State
from stratawake.flow.team import Tile
from stratawake.grid.layout import Strides, X
from stratawake.grid.metrics import Differences
from stratawake.jit import kernel

# The power's weight in L. The projection convects the pressure by the field that it is given, and
# so small a lambda adds nothing there.
SEED = 1e-9


class Adjoint:
    """`state` holds lambda under each field's name, and q as p. It uses the flow's work arrays."""

    def __init__(self, flow: Flow) -> None:
        self.flow, problem, layout = flow, flow.problem, flow.layout
        self.has_zone = flow.equations.near_rotor is not flow.d.nothing
        fields = problem.velocities + problem.scalars
        self._by = sources.differentiate(flow, fields + (sources.NEAR_ROTOR,) * self.has_zone)
        self.rotors = [LinearRotor(flow, actuator) for actuator in flow.actuators]
        self.state = State(problem, layout)
        self.state.values[:], self._is_begun = 0, False
        self._projection = copy(flow.projection)
        self._projection.state = self.state
        # lambda with no ghosts, and last the derivative of L by nu_t
        self._multipliers = np.zeros((len(fields) + 1, layout.size), np.float32)
        self.multipliers = dict(zip(sources.outputs(flow), self._multipliers, strict=True))
        # From the faces of the velocities, and from those of the scalars
        self._faces = np.zeros((2, BY_VISCOSITY + 1, layout.size), np.float32)

    def take(self, pace: Pace) -> None:
        """Iterate at this pace from now on."""
        problem = self.flow.problem
        self._damping = problem.inflow.reference_speed / (pace.pseudo_time * problem.length_scale)
        self._relaxation, self._upwind = pace.relaxation, Upwind(self.flow, self._damping)

    def iterate(self) -> float:
        """Improve lambda once. Return its largest change in a velocity, over its largest in u."""
        flow, problem = self.flow, self.flow.problem
        if self._is_begun and problem.scalars:
            self._advance_scalars()
        self._is_begun = True
        self._correct(problem.velocities)
        mixing = flow.equations.molecular, problem.closure.anisotropy
        change = self._projection.apply(*mixing, self._damping)
        convected = self.state["p"], flow.state["u"], flow.d.phi, flow.d.owned
        metrics = flow.d.differences, flow.layout.strides
        flow.team.map(partial(_convect_upwind, *convected, *metrics), flow.d.tiles)
        self.renew(problem.velocities)
        u = self.multipliers["u"]
        return change / max(float(u.max()), -float(u.min()), 1e-30)

    def renew(self, names: tuple[str, ...]) -> None:
        """Bring up to date all that follows from lambda of the velocities, or of the scalars."""
        flow, faces = self.flow, self._faces[int("u" not in names)]

        def without_ghosts(tile: Tile) -> None:
            for name in names:
                unknown, out = flow.d.stencils[name].unknown, self.multipliers[name]
                np.multiply(self._over(self.state[name], tile), unknown, self._over(out, tile))

        def from_faces(tile: Tile) -> None:
            plane = flow.layout.strides.x
            points = slice(tile.start * plane, tile.stop * plane)
            faces[:, points] = 0
            for name in names:
                eq, stencil = flow.equations.transports[name], flow.d.stencils[name]
                add_face_derivatives(faces, self.multipliers[name], eq, stencil, tile)
            by_viscosity = self.multipliers["eddy_viscosity"][points]
            np.add(*self._faces[:, BY_VISCOSITY, points], out=by_viscosity)

        flow.team.map(without_ghosts, flow.d.tiles)
        flow.team.map(from_faces, flow.d.tiles)

    def by_zone(self) -> Floats | None:
        """The derivative of L by El Kasmi and Masson's zone, if there is one."""
        if not self.has_zone:
            return None
        found, by = np.zeros(self.flow.layout.size), self._by[sources.NEAR_ROTOR]
        add = partial(sources.add_transposed, found, by, self._multipliers)
        self.flow.team.map(add, self.flow.d.tiles)
        return found

    def _advance_scalars(self) -> None:
        flow, names = self.flow, self.flow.problem.scalars
        self._correct(names)

        def update(tile: Tile) -> None:
            for name in names:
                correction = self._over(flow.d.correction[ROW[name]], tile)
                self._over(self.state[name], tile)[:] += np.float32(self._relaxation) * correction
                self.state.reflect(self.state[name], tile)

        flow.team.map(update, flow.d.tiles)
        self.renew(names)

    def _correct(self, names: tuple[str, ...]) -> None:
        """Sum each field's source times volume, and march."""
        flow, d, s = self.flow, self.flow.d, self.flow.layout.strides

        def gather(tile: Tile) -> None:
            for name in names:
                source, stencil = d.source[ROW[name]], d.stencils[name]
                if (axis := STAGGER.get(name)) is None:
                    self._over(source, tile)[:] = 0
                else:
                    faces = self._faces[0, axis], self._faces[1, axis]
                    _faces_and_pressure(
                        source, *faces, self.state["p"], *_face_areas(flow, axis), s[axis], tile
                    )
                sources.add_transposed(source, self._by[name], self._multipliers, tile)

        flow.team.map(gather, d.tiles)
        if "u" in names:
            for rotor in self.rotors:
                worth = rotor.worth(self.state.values, SEED)
                d.source.ravel()[rotor.nodes.points] += worth * rotor.nodes.shares
        self._upwind.correct(self.state, names)

    def _over(self, field: np.ndarray, tile: Tile) -> np.ndarray:
        return field.reshape(self.flow.layout.shape[X], -1)[slice(*tile)]


def _face_areas(flow: Flow, axis: int) -> tuple[Floats, Floats]:
    """Factors by plane and by m of the area of the cells' faces normal to an axis."""
    x, y, z = (
        np.ones_like(a.width) if n == axis else a.width for n, a in enumerate(flow.layout.axes)
    )
    return x, flow.layout.plane(y, z)


@kernel
def _faces_and_pressure(
    source: Floats,
    of_velocities: Singles,
    of_scalars: Singles,
    q: Floats,
    length: Floats,
    section: Floats,
    step: np.uintp,
    tile: Tile,
) -> None:
    plane = np.uintp(len(section))
    for i in range(tile.start, tile.stop):
        for m in range(plane):
            n = i * plane + m
            pressure = (q[n] - q[n + step]) * length[i] * section[m]
            source[n] = pressure + of_velocities[n] + of_scalars[n]


@kernel
def _convect_upwind(
    q: Floats, u: Floats, phi: Singles, owned: Singles, d: Differences, s: Strides, tile: Tile
) -> None:
    """Add to q the convection of the projection's potential by -U."""
    for i in range(tile.start, tile.stop):
        for m in range(s.x):
            n = i * s.x + m
            q[n] -= max(u[n], 0.0) * (phi[n + s.x] - phi[n]) * d.x_face[i] * owned[m]
