"""The solver's own march, run against the wind on the grid's mirror image.

    -U . grad lambda = div(Gamma grad lambda) + source

There -U blows along +x, so this is the transport equation of `flow/transport.py`.
"""

from dataclasses import replace
from itertools import product

import numpy as np

from stratawake.flow import rotors
from stratawake.flow.discretisation import Discretisation
from stratawake.flow.equations import ROW
from stratawake.flow.iteration import Flow
from stratawake.flow.state import STAGGER, State
from stratawake.flow.team import Tile
from stratawake.flow.transport import march, march_pair
from stratawake.grid.layout import Layout, X

_UNLIMITED = 1e6  # The limiter lets such differences pass, which leaves a linear scheme.


class Upwind:
    """`damping` [1/s] is the pseudo time step's, on the velocities."""

    def __init__(self, flow: Flow, damping: float) -> None:
        self.flow, layout, d = flow, flow.layout, flow.d
        mirrored = Layout(replace(layout.grid, x_faces=-layout.grid.x_faces[::-1]))
        self.d = back = Discretisation(flow.problem, mirrored)
        for stencil in back.stencils.values():
            for faces in stencil.x, stencil.y, stencil.z:
                faces.along_x[3] = 0  # The kernel would take the wind's transposed stress.

        u, v, w = (self._image(flow.state[name], name) for name in STAGGER)
        v *= -1
        w *= -1
        sinks = {}
        for names in flow.sources():
            if "u" in names:
                d.sink += np.float32(damping)
                for axis in STAGGER.values():
                    rotors.add_forces(flow.actuators, axis, d.source[axis], d.sink[axis])
            sinks |= {name: self._image(d.sink[ROW[name]], name) for name in names}
        # In the adjoint, k and epsilon exchange their effects on each other.
        self._coupling = np.array([self._image(d.coupling[row]) for row in (0, 2, 1)])
        nu, phi = self._image(d.eddy_viscosity), np.zeros((3, layout.size))
        self._transports = {
            name: eq._replace(
                phi=phi[ROW[name]],
                u=u,
                v=v,
                w=w,
                flux=w,
                eddy_viscosity=nu,
                upright_viscosity=nu,
                source=back.source[ROW[name]],
                sink=sinks[name],
                held=np.zeros_like(eq.held),
                smooth_absolute=_UNLIMITED,
                smooth_relative=0.0,
            )
            for name, eq in flow.equations.transports.items()
        }

    def correct(self, state: State, names: tuple[str, ...]) -> None:
        """From sources times volumes in the flow's work arrays, fill its corrections."""
        flow, back, transports = self.flow, self.d, self._transports

        def pose(tile: Tile) -> None:
            for name in names:
                eq, stencil = transports[name], flow.d.stencils[name]
                planes = self._unknown_planes(name, tile)
                volume = stencil.length[planes, None] * stencil.section
                source = self._planes(flow.d.source[ROW[name]])[planes]
                np.divide(source, volume, out=self._mirrored(eq.source, name)[planes])
                self._mirrored(eq.phi, name)[planes] = self._planes(state[name])[planes]

        def one(task: tuple[str, int]) -> None:
            name, n = task
            row, block, work = ROW[name], back.blocks[n], back.scratch[n]
            if name == "k":
                pair = transports["k"], transports["epsilon"]
                stencils = back.stencils["k"], back.stencils["epsilon"]
                march_pair(back.correction, self._coupling, pair, stencils, block, work[:2])
            else:
                march(back.correction[row], transports[name], back.stencils[name], block, work[row])

        def fetch(tile: Tile) -> None:
            for name in names:
                found = self._mirrored(back.correction[ROW[name]], name)
                self._planes(flow.d.correction[ROW[name]])[slice(*tile)] = found[slice(*tile)]

        if "u" in names:  # It shares its row with k, and has one plane fewer.
            self._planes(transports["u"].phi)[-3] = self._planes(transports["u"].source)[-3] = 0
        flow.team.map(pose, flow.d.tiles)
        leading = [name for name in names if name != "epsilon"]
        flow.team.map(one, list(product(leading, range(len(back.blocks)))))
        flow.team.map(fetch, flow.d.tiles)

    def _unknown_planes(self, name: str, tile: Tile) -> slice:
        """lambda is zero at the inlet and at the outlet, on whose face u has a node."""
        last = self.flow.layout.x.inside.stop - (name == "u")
        return slice(int(tile.start), min(int(tile.stop), last))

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
