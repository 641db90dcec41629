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
from stratawake.adjoint.faces import BY, REACH, add_face_derivatives
from stratawake.adjoint.rotors import SEED, LinearRotor
from stratawake.adjoint.upwind import Upwind
from stratawake.arrays import Floats, Singles
from stratawake.flow.equations import ROW
from stratawake.flow.iteration import Flow
from stratawake.flow.momentum import pressure_force
from stratawake.flow.pace import Pace
from stratawake.flow.state import STAGGER, State
from stratawake.flow.team import Tile, even_cuts
from stratawake.grid.layout import Strides, X
from stratawake.grid.metrics import Differences
from stratawake.jit import kernel

_NOTHING = 1e-6 * SEED  # With no power to gain, lambda is only round-off.


class Adjoint:
    """`state` holds lambda under each field's name, and q as p. It uses the flow's work arrays."""

    def __init__(self, flow: Flow) -> None:
        self.flow, problem, layout = flow, flow.problem, flow.layout
        self.has_zone = flow.equations.near_rotor is not flow.d.nothing
        fields = problem.velocities + problem.scalars
        self._by = sources.differentiate(flow, fields + (sources.NEAR_ROTOR,) * self.has_zone)
        self._upwind = Upwind(flow)
        self.state = State(problem, layout)
        self.state.values[:] = 0
        self.rotors = [LinearRotor(flow, actuator, self.state) for actuator in flow.actuators]
        self._projection = copy(flow.projection)
        self._projection.state = self.state
        # lambda with no ghosts, and last the derivative of L by nu_t
        self._multipliers = np.zeros((len(fields) + 1, layout.size), np.float32)
        self.multipliers = dict(zip(sources.outputs(flow), self._multipliers, strict=True))
        # L's derivatives from the velocities' faces and the rotors, and from the scalars' faces
        self._faces = [np.zeros((rows, layout.size), np.float32) for rows in (4, len(fields) + 1)]
        count = min(2 * len(flow.d.tiles), max(layout.grid.shape[X] // REACH, 1))
        cuts = even_cuts(layout.x.inside.start - 1, layout.x.inside.stop, count)
        self._slabs = [Tile(*map(np.uintp, cut)) for cut in cuts]
        self._is_begun = False

    def iterate(self, pace: Pace) -> float:
        """Improve lambda once. Return its largest change in a velocity, over its largest in u."""
        problem = self.flow.problem
        if self._is_begun:
            self._renew(problem.velocities, self._faces[0])
        for rotor in self.rotors:
            rotor.add_derivatives(self._faces[0])
        if self._is_begun:
            self._advance_scalars(pace)
            self._renew(problem.scalars, self._faces[1])
        self._is_begun = True
        change = self._advance_velocities(pace)
        u = self.multipliers["u"]
        return change / max(float(u.max()), -float(u.min()), _NOTHING)

    def by_zone(self) -> Floats | None:
        """The derivative of L by El Kasmi and Masson's zone, if there is one."""
        if not self.has_zone:
            return None
        found, by = np.zeros(self.flow.layout.size, np.float32), self._by[sources.NEAR_ROTOR]
        add = partial(sources.add_transposed, found, by, self._multipliers)
        self.flow.team.map(add, self.flow.d.tiles)
        return found.astype(float)

    def _advance_scalars(self, pace: Pace) -> None:
        flow, d, names = self.flow, self.flow.d, self.flow.problem.scalars

        def pose(tile: Tile) -> None:
            for name in names:
                by_field = d.correction[ROW[name]]
                self._over(by_field, tile)[:] = self._over(self._faces[1][BY[name]], tile)
                sources.add_transposed(by_field, self._by[name], self._multipliers, tile)
                self._upwind.pose(name, self.state[name], by_field, d.nothing, tile)

        def update(tile: Tile) -> None:
            for name in names:
                correction = self._upwind.correction(name, tile)
                self._over(self.state[name], tile)[:] += np.float32(pace.relaxation) * correction
                self.state.reflect(self.state[name], tile)
                self._drop_ghosts(name, tile)

        flow.team.map(pose, d.tiles)
        self._upwind.march(names)
        flow.team.map(update, d.tiles)

    def _advance_velocities(self, pace: Pace) -> float:
        flow, d, problem, q = self.flow, self.flow.d, self.flow.problem, self.state["p"]
        damping = problem.inflow.reference_speed / (pace.pseudo_time * problem.length_scale)
        metrics = d.differences, flow.layout.strides

        def pose(tile: Tile) -> None:
            pressure_force(d.source, d.sink, q, 0.0, *metrics, tile)
            for name, axis in STAGGER.items():
                self._sum_faces(name, by_field := d.correction[axis], tile)
                sources.add_transposed(by_field, self._by[name], self._multipliers, tile)
                self._upwind.pose(name, self.state[name], by_field, d.source[axis], tile)

        def fetch(tile: Tile) -> None:
            for name, axis in STAGGER.items():
                self._over(d.correction[axis], tile)[:] = self._upwind.correction(name, tile)

        def finish(tile: Tile) -> None:
            _convect_upwind(q, flow.state["u"], d.phi, d.owned, *metrics, tile)
            for name in STAGGER:
                self._drop_ghosts(name, tile)

        self._upwind.damp(damping)
        flow.team.map(pose, d.tiles)
        self._upwind.march(problem.velocities)
        flow.team.map(fetch, d.tiles)
        mixing = flow.equations.molecular, problem.closure.anisotropy
        change = self._projection.apply(*mixing, damping)
        flow.team.map(finish, d.tiles)
        return change

    def _renew(self, names: tuple[str, ...], faces: Singles) -> None:
        """Find what the faces of these fields give, at their present lambda."""
        flow = self.flow

        def clear(tile: Tile) -> None:
            for row in faces:
                self._over(row, tile)[:] = 0

        def add(planes: Tile) -> None:
            for name in names:
                eq, stencil = flow.equations.transports[name], flow.d.stencils[name]
                add_face_derivatives(faces, name, self.multipliers[name], eq, stencil, planes)

        def total(tile: Tile) -> None:
            self._sum_faces("eddy_viscosity", self.multipliers["eddy_viscosity"], tile)

        flow.team.map(clear, flow.d.tiles)
        flow.team.map(add, self._slabs[::2])  # Neighbours would write to the same points.
        flow.team.map(add, self._slabs[1::2])
        flow.team.map(total, flow.d.tiles)

    def _sum_faces(self, name: str, out: Singles, tile: Tile) -> None:
        first, second = (self._over(faces[BY[name]], tile) for faces in self._faces)
        np.add(first, second, out=self._over(out, tile))

    def _drop_ghosts(self, name: str, tile: Tile) -> None:
        out = self._over(self.multipliers[name], tile)
        out[:] = self._over(self.state[name], tile)
        out *= self.flow.d.stencils[name].unknown

    def _over(self, field: np.ndarray, tile: Tile) -> np.ndarray:
        return field.reshape(self.flow.layout.shape[X], -1)[slice(*tile)]


@kernel
def _convect_upwind(
    q: Floats, u: Floats, phi: Singles, owned: Singles, d: Differences, s: Strides, tile: Tile
) -> None:
    """Add to q the convection of the projection's potential by -U."""
    for i in range(tile.start, tile.stop):
        for m in range(s.x):
            n = i * s.x + m
            q[n] -= max(u[n], 0.0) * (phi[n + s.x] - phi[n]) * d.x_face[i] * owned[m]
