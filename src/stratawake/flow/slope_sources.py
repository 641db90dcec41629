"""What terrain adds to the equations of level ground."""

import numpy as np

from stratawake.arrays import Floats, Singles
from stratawake.atmosphere.similarity import GRAVITY
from stratawake.flow import slope_terms
from stratawake.flow.discretisation import Discretisation
from stratawake.flow.problem import Problem
from stratawake.flow.sloping_wall import add_wall_stress, renew_wall
from stratawake.flow.state import POSITIVE, State
from stratawake.flow.team import Tile
from stratawake.flow.transport import Transport
from stratawake.grid.layout import X, Y, Z


class SlopeSources:
    """By m, `buoyancy` is g theta/T of the inflow on the z faces, and `tke_sink` the closure's.

    `drag` [1/m] is the wall law's on the inflow's own ground.
    """

    def __init__(
        self,
        problem: Problem,
        state: State,
        d: Discretisation,
        level: dict[str, Transport],
        drag: float,
        buoyancy: Floats,
        tke_sink: Floats,
    ) -> None:
        assert d.relief
        self.problem, self.state, self.d, self.r = problem, state, d, d.relief
        self._drag, self._tke_sink = drag, tke_sink
        self._velocity = state["u"], state["v"], state["w"]
        flux, viscosity = self.r.flux, self.r.viscosity
        self.transports = {
            name: eq._replace(
                w=flux if name == "w" else eq.w, flux=flux, upright_viscosity=viscosity
            )
            for name, eq in level.items()
        }
        # p leaves out what holds up the inflow's temperature at each level. Along a slope that
        # part has a gradient, which is what makes buoyancy act against the true height.
        rise = buoyancy * d.layout.plane(1, d.layout.z.spacing)
        up, down = self.r.weights.pressure
        self._buoyancy = (up * rise + down * np.roll(rise, 1)).astype(np.float32)

    def follow_ground(self, tile: Tile) -> None:
        """Fill a tile's flux through the z faces, and its part of the wall law."""
        state, r, s = self.state, self.r, self.d.layout.strides
        slope_terms.crossing(r.flux, *self._velocity, r.weights.crossed, r.slopes, s, tile)
        state.reflect(r.flux, tile, Z)
        k, speed_by_root_k = self.d.nothing, 0.0
        if self.problem.closure.turbulent:
            k = state["k"]
            speed = np.hypot(state.profiles["u"][1], state.profiles["v"][1])
            speed_by_root_k = float(speed / np.sqrt(state.profiles["k"][1]))
        renew_wall(r.wall_speed_cubed, r.wall, self._velocity, k, speed_by_root_k, s, tile)
        if tile.stop == self.d.layout.x.inside.stop:
            pull = r.wall.pull.reshape(self.d.layout.shape[X], -1)
            pull[-2] = pull[-3]

    def add_to_scalars(self, tile: Tile) -> None:
        """Call this once every tile has its eddy viscosity."""
        d, r, shape = self.d, self.r, self.d.layout.shape
        self._stretch_viscosity(tile)
        if self.problem.heated:
            planes, surface = slice(*tile), r.wall.surface.reshape(shape[:Z])
            self.transports["theta"].source.reshape(shape)[planes, :, 1] *= surface[planes]
        h, s = r.slopes, d.layout.strides
        for name in self.problem.scalars:
            eq = self.transports[name]
            mixing = eq.eddy_viscosity, eq.molecular, eq.weight_across
            slope_terms.add_cross_diffusion(
                eq.source, eq.phi, *mixing, h, r.weights, d.differences, s, tile
            )

    def find_stress(self, tile: Tile) -> None:
        """Fill a tile's part of what `add_to_momentum` needs."""
        d, r = self.d, self.r
        self._stretch_viscosity(tile)
        flow = *self._velocity, r.flux, d.eddy_viscosity
        mixing = self.transports["u"].molecular, float(self.problem.closure.anisotropy)
        h, s = r.slopes, d.layout.strides
        slope_terms.slope_stress(r.stress, *flow, *mixing, h, d.differences, s, tile)

    def add_to_momentum(self, tile: Tile) -> None:
        d, r, s = self.d, self.r, self.d.layout.strides
        pressure = self.state["p"], r.weights.pressure, self._buoyancy
        slope_terms.add_slope_gradient(d.source[X], d.source[Y], *pressure, r.slopes, s, tile)
        slope_terms.add_stress_divergence(d.source, r.stress, r.weights, d.differences, s, tile)
        if self.problem.heated:
            self._extend_to_ends(tile)
        if self.problem.rough:
            flow = r.wall, self._velocity, r.flux, r.viscosity
            anisotropy = float(self.problem.closure.anisotropy)
            add_wall_stress(d.source, d.sink, *flow, anisotropy, self._drag, s, tile)

    def fade_fixed_sinks(self, name: str, source: Floats, sink: Singles) -> None:
        """The sinks that hold a stratified inflow must not drain a forest or a hill's lee.

        So they fade in proportion once k or epsilon is under half the inflow's.
        """
        if name not in POSITIVE:
            return
        drain = self.transports[name].held + (self._tke_sink if name == "k" else 0.0)
        half = self.d.layout.plane(1, self.state.profiles[name] / 2)
        field, rate = self.state[name].reshape(-1, len(half)), np.maximum(drain, 0) / half
        source += (rate * np.maximum(half - field, 0)).ravel()
        sink += (rate * (field < half)).ravel()

    def _extend_to_ends(self, tile: Tile) -> None:
        """The lowest and the highest cell take dp/dzeta from one face, which has other buoyancy."""
        shape, planes = self.d.layout.shape, slice(*tile)
        theta = self.state.block("theta")[tile.start : tile.stop + 1]  # u lies between two planes.
        gravity = GRAVITY / self.problem.inflow.wall_temperature
        for end, inner in (1, 2), (-2, -3):
            change = gravity * (theta[:, :, end] - theta[:, :, inner]) / 2
            for axis, slope in enumerate(self.r.slopes):
                either_side = (change + np.roll(change, -1, axis))[:-1]
                force = slope.reshape(shape)[planes, :, end] * either_side / 2
                self.d.source[axis].reshape(shape)[planes, :, end] += force

    def _stretch_viscosity(self, tile: Tile) -> None:
        d, r = self.d, self.r
        slope_terms.stretch_viscosity(
            r.viscosity, d.eddy_viscosity, r.slopes, d.layout.strides, tile
        )
        self.state.reflect(r.viscosity, tile)
