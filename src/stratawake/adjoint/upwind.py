"""The solver's own march, run against the wind on the grid's mirror image.

    -U . grad lambda = div(Gamma grad lambda) + source

There -U blows along +x, so this is the transport equation of `flow/transport.py`.
"""

from copy import copy
from dataclasses import replace

import numpy as np

from stratawake.arrays import Floats, Singles
from stratawake.flow import rotors
from stratawake.flow.discretisation import stencils
from stratawake.flow.equations import ROW
from stratawake.flow.iteration import Flow, march_all
from stratawake.flow.state import STAGGER
from stratawake.flow.team import Tile
from stratawake.grid.layout import Layout, X
from stratawake.jit import Index, kernel

_UNLIMITED = 1e6  # The limiter lets such differences pass, which leaves a linear scheme.


class Upwind:
    """It takes and gives fields as they lie on the flow's own grid."""

    def __init__(self, flow: Flow) -> None:
        self._damping = 0.0
        self.flow, layout, d = flow, flow.layout, flow.d
        mirrored = Layout(replace(layout.grid, x_faces=-layout.grid.x_faces[::-1]))
        self._d = back = copy(d)
        back.stencils = stencils(flow.problem, mirrored)
        back.correction = np.zeros(d.correction.shape, np.float32)
        for stencil in back.stencils.values():
            for faces in stencil.x, stencil.y, stencil.z:
                faces.along_x[3] = 0  # The kernel would take the wind's transposed stress.

        u, v, w = (self._image(flow.state[name], name) for name in STAGGER)
        v *= -1
        w *= -1
        sinks = dict[str, Singles]()
        for names in flow.sources():
            if "u" in names:
                for axis in STAGGER.values():
                    rotors.add_forces(flow.actuators, axis, d.source[axis], d.sink[axis])
            sinks |= {name: self._image(d.sink[ROW[name]], name) for name in names}
        # In the adjoint, k and epsilon exchange their effects on each other.
        back.coupling = np.array([self._image(d.coupling[row]) for row in (0, 2, 1)])
        nu, (phi, source) = self._image(d.eddy_viscosity), np.zeros((2, 3, layout.size))
        self._transports = {
            name: eq._replace(
                phi=phi[ROW[name]],
                u=u,
                v=v,
                w=w,
                flux=w,
                eddy_viscosity=nu,
                upright_viscosity=nu,
                source=source[ROW[name]],
                sink=sinks[name],
                held=np.zeros_like(eq.held),
                smooth_absolute=_UNLIMITED,
                smooth_relative=0.0,
            )
            for name, eq in flow.equations.transports.items()
        }

    def damp(self, damping: float) -> None:
        """Give the velocities the sink [1/s] of a pseudo time step."""
        for name in STAGGER if damping != self._damping else ():
            self._transports[name].sink[:] += np.float32(damping - self._damping)
        self._damping = damping

    def pose(self, name: str, field: Floats, by_field: Singles, force: Floats, tile: Tile) -> None:
        """Take a tile of lambda and its source: `force`, plus `by_field` over the volume."""
        eq, volumes = self._transports[name], self.flow.d.stencils[name]
        planes = self.flow.layout.shape[X] - (name == "u")
        # lambda is zero at the inlet and at the outlet, on whose face u has a node.
        inner = Tile(tile.start, min(tile.stop, np.uintp(planes - 2)))
        given = field, by_field, force, volumes.length, volumes.section
        _pose(eq.phi, eq.source, *given, np.uintp(planes - 1), inner)
        if inner != tile:  # The row is k's too.
            self._planes(eq.phi)[-3] = self._planes(eq.source)[-3] = 0

    def march(self, names: tuple[str, ...]) -> None:
        march_all(names, self._transports, self._d, self.flow.team)

    def correction(self, name: str, tile: Tile) -> Singles:
        """What the march found, over a tile's planes."""
        return self._mirrored(self._d.correction[ROW[name]], name)[slice(*tile)]

    def _planes(self, field: np.ndarray) -> np.ndarray:
        return field.reshape(self.flow.layout.shape[X], -1)

    def _mirrored(self, field: np.ndarray, name: str) -> np.ndarray:
        """A view with the planes in reverse. The upper face of a cell becomes its lower."""
        return self._planes(field)[-2::-1] if name == "u" else self._planes(field)[::-1]

    def _image(self, field: np.ndarray, name: str = "") -> np.ndarray:
        image = field.copy()
        view = self._mirrored(image, name)
        view[:] = self._planes(field)[: len(view)]
        return image


@kernel
def _pose(
    phi: Floats,
    source: Floats,
    field: Floats,
    by_field: Singles,
    force: Floats,
    length: Floats,
    section: Floats,
    last: Index,
    tile: Tile,
) -> None:
    plane = np.uintp(len(section))
    for i in range(tile.start, tile.stop):
        for m in range(plane):
            n, image = i * plane + m, (last - i) * plane + m
            phi[image] = field[n]
            source[image] = force[n] + by_field[n] / (length[i] * section[m])
