"""A forest's drag, and the dissipation in its wakes (Sogachev and Panferov 2006).

S_u = -Cd a |U| u        S_epsilon = 12 sqrt(c_mu) (c_eps2 - c_eps1) Cd a |U| epsilon

The leaves also take over most of the ground's heat flux (Shaw and Schumann 1992).
"""

import numpy as np

from stratawake.arrays import Floats, Singles
from stratawake.flow.problem import Problem
from stratawake.flow.state import STAGGER, State
from stratawake.terrain.ground import Ground
from stratawake.terrain.metrics import padded

DRAG_COEFFICIENT = 0.2
_EXTINCTION = 0.6  # of radiation, for each unit of leaf area index above


class Canopy:
    """The leaves are spread evenly from the ground to the tops of the trees."""

    def __init__(self, ground: Ground, problem: Problem, state: State, surface: Floats) -> None:
        assert ground.canopy_height is not None and ground.leaf_area_index is not None
        layout, z, closure = state.layout, state.layout.z, problem.closure
        self.state = state
        height, leaves = (
            padded(layout, values)[:, layout.held, None]
            for values in (ground.canopy_height, ground.leaf_area_index)
        )
        top = np.searchsorted(z.face, ground.canopy_height.max()) + 2
        self._levels = np.s_[:, :, : min(int(top), len(z.face))]
        below = np.clip(z.face[self._levels[-1]], 0, height) / np.maximum(height, 1e-9)
        density = leaves * np.diff(below, prepend=0) / z.width[self._levels[-1]]  # a [1/m]
        self._drag = DRAG_COEFFICIENT * density
        self._rate = np.zeros_like(self._drag)  # Cd a |U| at centres [1/s]
        self._gain = 12 * np.sqrt(closure.c_mu) * (closure.c_eps2 - closure.c_eps1)
        self._heating = np.zeros(())  # K/s
        if (layer := problem.inflow.surface) and problem.heated:
            heat = -layer.friction_velocity * layer.temperature_scale * surface[:, :, None]
            passed = np.exp(-_EXTINCTION * leaves * (1 - below))
            passed[:, :, 0] = 1  # The ground's own source still gives all of it.
            self._heating = heat * np.diff(passed, prepend=1) / z.width[self._levels[-1]]

    def renew(self) -> None:
        """Take up the present velocity."""
        faces = {axis: self.state.block(name)[self._levels] for name, axis in STAGGER.items()}
        squares = sum((f + np.roll(f, 1, axis)) ** 2 for axis, f in faces.items())
        self._rate = self._drag * np.sqrt(squares) / 2

    def __call__(self, name: str, source: Floats, sink: Singles) -> None:
        shape, rate = self.state.layout.shape, self._rate
        field, source = self.state.block(name)[self._levels], source.reshape(shape)[self._levels]
        if name == "epsilon":
            source += self._gain * rate * field
        elif name == "theta":
            source += self._heating
        elif name in STAGGER:
            rate = (rate + np.roll(rate, -1, STAGGER[name])) / 2
            source -= rate * field
            sink.reshape(shape)[self._levels] += (2 if name == "u" else 1) * rate
