"""How the iteration converges on the gravity waves under an inversion. No answer depends on it.

Temperature and velocity are corrected in turn, like the two halves of an explicit time step. With
the momentum's damping sigma, a wave of frequency omega then grows unless theta's correction is
damped by omega^2/(4 sigma). Short waves have omega = N, so the march damps theta and w by a part of
the local N. If v moved freely meanwhile, the veer's shear would find the inversion soft, and roll
it up into billows. So v and w are damped at all heights too, in rows fine enough to hold those.

A wave of speed c and wavenumber k needs only kappa k^2, with kappa = c^2/(4 sigma). So the march
holds back the long ones, which make a farm's blockage. They are given the rest, e, on each level:

    (U d/dx - kappa lap_h + mixing) e = what the damping took from theta

They also get the hydrostatic pressure of e, for which w need then not move.
"""

import numpy as np

from stratawake.arrays import Floats, Singles
from stratawake.atmosphere.similarity import GRAVITY
from stratawake.flow.discretisation import Discretisation
from stratawake.flow.equations import ROW
from stratawake.flow.modes import conductances, modes_of
from stratawake.flow.partition import Partition
from stratawake.flow.problem import Problem
from stratawake.flow.state import State
from stratawake.flow.team import Team, Tile
from stratawake.grid.layout import Strides, X, Y
from stratawake.jit import kernel

_LOCAL, _SIDEWAYS = 0.6, 0.3  # the dampings, over the local N and over the inflow's largest
_MODES = 32  # the longest across the wind
_MARGIN = 1.6  # on the least kappa that is stable
_VEER = 2e-4  # 1/s; it stands for V d/dy and the Coriolis force, which the equation leaves out


class Waves:
    def __init__(
        self, problem: Problem, state: State, d: Discretisation, partition: Partition, team: Team
    ) -> None:
        self.state, self.d, self.partition, self.team = state, d, partition, team
        layout, z = d.layout, d.layout.z
        self._gravity = GRAVITY / problem.inflow.wall_temperature
        self._conduction = 1 / problem.closure.sigma_t
        to_frequency = self._gravity * z.mask(without_last=True) / z.spacing  # N^2 over a step
        self._to_damping = layout.plane(1, _LOCAL**2 * to_frequency)
        squared = to_frequency * np.abs(np.diff(state.profiles["theta"], append=0))
        frequency = np.sqrt(np.maximum(squared, np.roll(squared, 1)))
        self._of_inflow = (_LOCAL * frequency).astype(np.float32)
        fineness = np.minimum(2 * layout.y.width.min() / layout.y.width, 1)
        self._sideways = layout.plane(_SIDEWAYS * frequency.max() * fineness).astype(np.float32)
        # No hydrostatic wave at a level is faster than this sum over Green's function allows.
        top, at = z.face[-2], np.abs(z.centre)[:, None]
        green = np.minimum(at, z.face) * np.maximum(top - np.maximum(at, z.face), 0) / top
        self._speed_squared = green @ (squared * z.spacing)

        y = layout.y
        modes = modes_of(conductances(y), y.width[y.inside])
        self._wavenumbers_squared = modes.values[:_MODES, None]
        self._to_modes = modes.forward[:_MODES, layout.rows].astype(np.float32)
        rows = np.clip(
            np.arange(len(y.width))[layout.held] - y.inside.start, 0, len(modes.values) - 1
        )
        self._from_modes = modes.backward[rows, :_MODES].astype(np.float32)
        self._damping = np.zeros(layout.size, np.float32)

    def __call__(self, name: str, source: Floats, sink: Singles) -> None:
        """Damp the march."""
        if name in ("v", "w"):
            sink.reshape(-1, len(self._sideways))[:] += self._sideways
        if name in ("theta", "w"):
            s, theta = self.d.layout.strides, self.state["theta"]
            below = s.z if name == "theta" else np.uintp(0)
            inputs = theta, self._to_damping, below, s
            self.team.map(lambda tile: _damp(sink, self._damping, *inputs, tile), self.d.tiles)

    def advance(self, damping: float, time_rate: float) -> None:
        """Follow up theta's march. `damping` is the momentum's, and `time_rate` both have [1/s]."""
        state, layout, z = self.state, self.d.layout, self.d.layout.z
        own, inside = layout.own[Y], layout.x.inside
        marched = self.d.correction[ROW["theta"]].reshape(layout.shape)
        local = self._damping.reshape(layout.shape)
        modes = np.zeros((layout.shape[X], len(self._to_modes), len(z.centre)))
        viscosity = np.zeros_like(modes[:, 0])

        def gather(tile: Tile) -> None:
            planes = slice(*tile)
            held_back = marched[planes, own] * np.minimum(local[planes, own], self._of_inflow)
            modes[planes] = self._to_modes @ held_back
            viscosity[planes] = self.d.eddy_viscosity.reshape(layout.shape)[planes, own].max(axis=Y)

        self.team.map(gather, self.d.tiles)
        modes, viscosity = self.partition.sum(modes), self.partition.max(viscosity)
        around = viscosity + (np.roll(viscosity, 1, 1) + np.roll(viscosity, -1, 1)) / 2
        mixing = self._conduction * around / z.width**2 * z.mask()
        kappa = _MARGIN * self._speed_squared / (4 * (damping + time_rate))
        theta = self._solve(modes[inside] * z.mask(), kappa, mixing[inside] + time_rate + _VEER)
        weight = self._gravity * (theta + np.roll(theta, -1, -1)) / 2 * z.spacing
        pressure = -np.cumsum((weight * z.mask(without_last=True))[..., ::-1], -1)[..., ::-1]
        changes = {"theta": theta.astype(np.float32), "p": (pressure * z.mask()).astype(np.float32)}

        def spread(tile: Tile) -> None:
            planes = slice(tile.start - inside.start, tile.stop - inside.start)
            for name, change in changes.items():
                state.block(name)[slice(*tile)] += self._from_modes @ change[planes]
            state.reflect(state["theta"], tile)

        self.team.map(spread, self.d.tiles)

    def _solve(self, lines: Floats, kappa: Floats, sink: Floats) -> Floats:
        """Thomas's algorithm along x, on (plane, mode, level). e is 0 beyond both ends."""
        x, wind = self.d.layout.x, np.abs(self.state.profiles["u"])
        width = x.width[x.inside, None]
        upper = kappa / (x.spacing[x.inside, None] * width)
        lower = kappa / (np.roll(x.spacing, 1)[x.inside, None] * width) + wind / width
        pivots = (lower + upper + sink)[:, None] + kappa * self._wavenumbers_squared
        for i in range(1, len(lines)):
            factor = lower[i] / pivots[i - 1]
            pivots[i] -= factor * upper[i - 1]
            lines[i] += factor * lines[i - 1]
        lines[-1] /= pivots[-1]
        for i in range(len(lines) - 2, -1, -1):
            lines[i] = (lines[i] + upper[i] * lines[i + 1]) / pivots[i]
        return lines


@kernel
def _damp(
    sink: Singles,
    damping: Singles,
    theta: Floats,
    to_damping: Floats,
    below: np.uintp,
    s: Strides,
    tile: Tile,
) -> None:
    """Damp by the N of the face above a point, or of the one `below` if that is larger."""
    for i in range(tile.start, tile.stop):
        for m in range(s.z, s.x):
            n = i * s.x + m
            upper = to_damping[m] * abs(theta[n + s.z] - theta[n])
            lower = to_damping[m - below] * abs(theta[n + s.z - below] - theta[n - below])
            damping[n] = np.sqrt(np.float32(max(upper, lower)))
            sink[n] += damping[n]
