"""The steady wind over endless level ground, by Newton's method on the 3D kernels' residuals.

    d/dz(nu_t dU/dz) = -f (V - Vg)          d/dz(nu_t dV/dz) = f (U - Ug)

with k and epsilon as everywhere, and a given temperature. A planar grid of very long cells holds
many copies of the column, which do not feel each other. Each has some unknowns nudged, so one pass
of the kernels gives the whole banded Jacobian.
"""

from dataclasses import replace

import numpy as np
from scipy.linalg import solve_banded

from stratawake.arrays import Floats
from stratawake.atmosphere.profile import Profile
from stratawake.flow.discretisation import Discretisation
from stratawake.flow.equations import Equations
from stratawake.flow.problem import Problem
from stratawake.flow.state import State
from stratawake.flow.team import Tile
from stratawake.flow.transport import residuals
from stratawake.grid.grid import UNIT_WIDTH, Grid
from stratawake.grid.layout import Layout
from stratawake.turbulence.closure import Closure

_NAMES = ("u", "v", "k", "epsilon")  # The unknowns are u/G, v/G, ln k and ln epsilon, by level.
_REACH = 2  # levels: the shear next door sets the viscosity there
_COLOURS = len(_NAMES) * (2 * _REACH + 1)
_BAND = len(_NAMES) * (_REACH + 1) - 1
_PLANES = 3  # to a copy; the middle one's stencils stay within it
_LONG = 1e13  # m
_NUDGE = 1e-7
_LARGEST_STEP = np.array([0.1, 0.1, 0.5, 0.5])
_TOLERANCE, _MOST_STEPS = 1e-7, 3000


class _Copies:
    def __init__(self, guess: Profile, z_faces: Floats, closure: Closure) -> None:
        planes = _PLANES * (_COLOURS + 1)
        grid = Grid("planar", np.linspace(0, _LONG * planes, planes + 1), UNIT_WIDTH, z_faces)
        problem = Problem(grid=grid, inflow=guess, closure=closure, balance=False)
        self.layout = layout = Layout(grid)
        self.state, self.d = State(problem, layout), Discretisation(problem, layout)
        self.equations = Equations(problem, self.state, self.d)
        self.unit = float(np.hypot(*guess.drive.geostrophic))
        index = np.arange(grid.shape[2] * len(_NAMES))
        self._nudges = _NUDGE * (index % _COLOURS == np.arange(-1, _COLOURS)[:, None])
        rows = index + np.arange(-_BAND, _BAND + 1)[:, None]
        near = np.abs(rows // len(_NAMES) - index // len(_NAMES)) <= _REACH
        self._in_band = near & (rows >= 0) & (rows < len(index))
        self._places = index % _COLOURS, np.clip(rows, 0, len(index) - 1)

    def unknowns(self) -> Floats:
        u, v, k, epsilon = (self.state.profiles[name][1:-1] for name in _NAMES)
        return np.column_stack([u / self.unit, v / self.unit, np.log(k), np.log(epsilon)])

    def values(self, unknowns: Floats) -> Floats:
        return np.concatenate([self.unit * unknowns[..., :2], np.exp(unknowns[..., 2:])], axis=-1)

    def linearised(self, unknowns: Floats) -> tuple[Floats, Floats]:
        """The unknowns' rates of change [1/s], and their Jacobian in LAPACK's banded form."""
        values = self.values(unknowns + self._nudges.reshape(-1, *unknowns.shape))
        rates = self._residuals(values)
        rates[..., :2] /= self.unit
        rates[..., 2:] /= values[..., 2:]
        rates = rates.reshape(len(rates), -1)
        return rates[0], (rates[1:] - rates[0])[self._places] * self._in_band / _NUDGE

    def _residuals(self, values: Floats) -> Floats:
        state, d, inside = self.state, self.d, self.layout.x.inside
        whole = Tile(np.uintp(inside.start), np.uintp(inside.stop))
        for n, name in enumerate(_NAMES):
            state.block(name)[inside, 0, 1:-1] = np.repeat(values[..., n], _PLANES, axis=0)
            state.reflect(state[name], whole)
        found = np.zeros((len(_NAMES), self.layout.size))

        def find(*rows: int) -> None:
            for n in rows:
                eq, stencil = self.equations.transports[_NAMES[n]], d.stencils[_NAMES[n]]
                residuals(found[n], eq, stencil, d.blocks[0], d.scratch[0][0])

        self.equations.scalar_sources(whole)
        find(2, 3)
        self.equations.momentum_sources(0.0, whole)
        find(0, 1)
        middles = found.reshape(len(_NAMES), -1, self.layout.shape[2])[:, inside][:, 1::_PLANES]
        return np.moveaxis(middles[..., 1:-1], 0, -1)


def solve_column(guess: Profile, z_faces: Floats, closure: Closure) -> Profile | None:
    """The column under the guess's forcing, ground and temperature, or None if none is found.

    Implicit steps in time grow until they are Newton's. The top must lie in the free atmosphere.
    """
    copies = _Copies(guess, z_faces, closure.for_site())
    x, step = copies.unknowns(), z_faces[1] / copies.unit
    endless = 1e6 / abs(guess.drive.coriolis_parameter)
    rate, jacobian = copies.linearised(x)
    for _ in range(_MOST_STEPS):
        matrix = -jacobian
        matrix[_BAND] += 1 / step
        change = solve_banded((_BAND, _BAND), matrix, rate, check_finite=False).reshape(x.shape)
        size = float(np.abs(change / _LARGEST_STEP).max())
        if not size < 4:
            step /= 4
            continue
        x = x + np.clip(change, -_LARGEST_STEP, _LARGEST_STEP)
        if step >= endless and size < _TOLERANCE:
            z, (u, v, k, epsilon) = copies.layout.z.centre[1:-1], copies.values(x).T
            theta = guess.temperature_rise(z)
            return replace(guess, heights=z, u=u, v=v, k=k, epsilon=epsilon, theta=theta)
        step = min(step * np.clip(1 / max(size, 1e-9), 0.7, 30), endless)
        rate, jacobian = copies.linearised(x)
    return None
