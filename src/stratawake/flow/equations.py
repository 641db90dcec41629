"""The equations of one problem: each field's sources, ready for the transport kernel."""

from collections.abc import Callable

import numpy as np

from stratawake.arrays import Floats, Singles
from stratawake.atmosphere.inflow import SurfaceLayer
from stratawake.atmosphere.similarity import GRAVITY, phi_m
from stratawake.flow import momentum
from stratawake.flow.damping import damping_layers
from stratawake.flow.discretisation import Discretisation
from stratawake.flow.problem import Problem
from stratawake.flow.slope_sources import SlopeSources
from stratawake.flow.state import STAGGER, State
from stratawake.flow.team import Tile
from stratawake.flow.transport import Transport, residuals
from stratawake.flow.turbulence import Coefficients, Fields, turbulence_sources, update_turbulence
from stratawake.grid.layout import Layout, X, Y, Z
from stratawake.turbulence.stability import stability_terms

# The row of the source, sink and correction arrays that each field uses.
ROW = {"u": 0, "v": 1, "w": 2, "k": 0, "epsilon": 1, "theta": 2}
# Relative differences below this are convected by a linear scheme, which converges sooner.
_SMOOTH = 1e-3
# w and theta each lag the other, so both are damped at this part of the buoyancy frequency.
# Under an inversion that takes more care, which `waves.py` gives.
_WAVE_DAMPING = 0.2
# Stable air can kill the turbulence where a wake cancels the shear, and k-epsilon has no solution
# then. So k and epsilon are supported below this part of the inflow's.
_COLLAPSED = 0.01
# Over terrain it also dies among trees and in sheltered hollows, where it would flicker.
_COLLAPSED_OVER_TERRAIN = 0.1
# A given profile may have far less k than its ground would make. Below this part, the ground makes
# only what the profile loses, since a sink that held the difference would let k run away.
_STARVED = 0.8
# Where turbulence meets the calm air aloft, P/epsilon can pass 1e4 for a moment.
_BESIDE_CALM_AIR = 10.0

# Adds to the source and the sink of the named field.
Term = Callable[[str, Floats, Singles], None]


class Equations:
    def __init__(self, problem: Problem, state: State, d: Discretisation) -> None:
        self.problem, self.state, self.d = problem, state, d
        layout, inflow = d.layout, problem.inflow
        self.molecular = float(problem.viscosity + problem.added_viscosity)
        self.near_rotor = d.nothing
        self.coefficients = _coefficients(problem, layout) if problem.closure.turbulent else None
        self._gravity = GRAVITY / inflow.wall_temperature
        self._theta_at_faces, self._drag = layout.plane(1, 0.0), 0.0
        if problem.heated:
            theta = state.profiles["theta"]
            self._theta_at_faces = layout.plane(1, (theta + np.roll(theta, -1)) / 2)
            stratification = np.append(np.diff(theta), 0) / layout.z.spacing
            frequency = np.sqrt(self._gravity * np.maximum(stratification, 0))
            self._wave_damping = layout.plane(1, 0.0 if inflow.cap else _WAVE_DAMPING * frequency)
        self._ground_heat = layout.plane(1, 0.0)
        if surface := inflow.surface:
            first_cell = layout.z.mask() * (np.arange(layout.shape[Z]) == 1) / layout.z.width
            self._drag = float(_friction(surface, layout) ** 2 * first_cell[1])
            heat = -surface.friction_velocity * surface.temperature_scale
            self._ground_heat = layout.plane(1, heat * first_cell)
        self.layers = damping_layers(problem, layout)
        self._inflow = [layout.plane(1, state.profiles[name]) for name in STAGGER]
        self.sloped: SlopeSources | None = None  # The inflow is held on level ground.
        self.transports = {name: self._transport(name) for name in d.stencils}
        if problem.balance:
            self._hold_inflow()
        if d.relief:
            sink = self.coefficients.tke_sink if self.coefficients else layout.plane(1, 0.0)
            level = self.transports, self._drag, self._gravity * self._theta_at_faces, sink
            self.sloped = SlopeSources(problem, state, d, *level)
            self.transports = self.sloped.transports

    def scalar_sources(self, tile: Tile) -> None:
        """Fill the eddy viscosity, and the sources of k, epsilon and theta, over a tile."""
        state, d, problem = self.state, self.d, self.problem
        if self.coefficients:
            theta = state["theta"] if problem.heated else d.nothing
            r = self.sloped.r if self.sloped else None
            slopes, cubed = (r.slopes, r.wall_speed_cubed) if r else (None, d.phi)  # then unread
            velocity = state["u"], state["v"], state["w"], self.transports["k"].flux
            fields = Fields(*velocity, state["k"], state["epsilon"], theta, self.near_rotor, cubed)
            outputs = d.source, d.sink, d.coupling, d.eddy_viscosity, d.shear_squared
            metrics = slopes, d.differences, d.layout.strides
            turbulence_sources(*outputs, fields, self.coefficients, *metrics, tile)
            self._reflect_viscosity(tile)
        if problem.heated:
            planes = d.layout.shape[X], -1
            d.source[ROW["theta"]].reshape(planes)[slice(*tile)] = self._ground_heat
            d.sink[ROW["theta"]].reshape(planes)[slice(*tile)] = self._wave_damping

    def update_scalars(self, relaxation: float, tile: Tile) -> float:
        """Apply the scalars' corrections over a tile. Return the largest relative one of k."""
        state, d, s, change = self.state, self.d, self.d.layout.strides, 0.0
        if c := self.coefficients:
            fields = state["k"], state["epsilon"], d.eddy_viscosity, d.correction, d.shear_squared
            change = update_turbulence(*fields, relaxation, d.owned, c, s, tile)
            self._reflect_viscosity(tile)
        if self.problem.heated:
            points = slice(tile.start * s.x, tile.stop * s.x)
            state["theta"][points] += d.correction[ROW["theta"], points]
        for name in self.problem.scalars:
            state.reflect(state[name], tile)
        return change

    def _reflect_viscosity(self, tile: Tile) -> None:
        self.state.reflect(self.d.eddy_viscosity, tile)
        if tile.start == self.d.layout.x.inside.start:
            planes = self.d.eddy_viscosity.reshape(self.d.layout.shape)
            planes[1] = planes[2]

    def momentum_sources(self, damping: float, tile: Tile) -> None:
        """Fill the sources of u, v and w over a tile, all but the rotors'."""
        state, d, problem = self.state, self.d, self.problem
        s, out = d.layout.strides, (d.source, d.sink)
        momentum.pressure_force(*out, state["p"], damping, d.differences, s, tile)
        if self.sloped:
            self.sloped.add_to_momentum(tile)
        elif problem.rough:
            row = np.uintp(d.layout.shape[Z])
            momentum.add_wall_drag(*out, state["u"], state["v"], self._drag, row, s, tile)
        if problem.heated:
            buoyancy = state["theta"], self._theta_at_faces, self._wave_damping, self._gravity
            momentum.add_buoyancy(d.source[Z], d.sink[Z], *buoyancy, s, tile)
        if f := (outer := problem.inflow.outer).coriolis_parameter:
            along, across = map(float, outer.geostrophic)
            wind = state["u"], state["v"], float(f), along, across
            momentum.add_coriolis(d.source[X], d.source[Y], *wind, s, tile)
        if self.layers:
            for name, axis in STAGGER.items():
                field = state[name], self._inflow[axis], *self.layers
                momentum.add_damping(d.source[axis], d.sink[axis], *field, s, tile)
        if problem.grid.kind == "axisymmetric":
            flow = state["v"], state["w"], d.eddy_viscosity
            mixing = self.molecular, float(problem.closure.anisotropy)
            momentum.add_curvature(d.source, d.sink, *flow, *mixing, d.differences, s, tile)

    def _hold_inflow(self) -> None:
        """Find what the inflow leaves of each equation, by putting it in the first planes."""
        state, d, layout = self.state, self.d, self.d.layout
        first = Tile(np.uintp(2), np.uintp(4))
        planes = state.values.reshape(-1, *layout.shape)[:, :5]
        kept = planes.copy()
        planes[:] = np.array(list(state.profiles.values()))[:, None, None, :]

        def hold(names: tuple[str, ...]) -> None:
            for name in names:
                residual, equation = np.zeros((3, *layout.shape[Y:])), self.transports[name]
                block = d.blocks[0]._replace(planes=np.uintp(1))
                residuals(residual.ravel(), equation, d.stencils[name], block, d.scratch[0][0])
                equation.held[:] = layout.plane(1, residual[2, layout.own[Y].start])

        self.scalar_sources(first)
        hold(self.problem.scalars)
        self.momentum_sources(0.0, first)
        hold(self.problem.velocities)
        planes[:] = kept

    def _transport(self, name: str) -> Transport:
        state, d, c = self.state, self.d, self.problem.closure
        relative = name in ("k", "epsilon")
        speed = self.problem.inflow.reference_speed
        scale = np.ptp(state.profiles[name]) if name == "theta" else speed
        along, across = c.diffusion_weights(name)
        return Transport(
            phi=state[name],
            u=state["u"],
            v=state["v"],
            w=state["w"],
            flux=state["w"],
            eddy_viscosity=d.eddy_viscosity,
            upright_viscosity=d.eddy_viscosity,
            source=d.source[ROW[name]],
            sink=d.sink[ROW[name]],
            held=d.layout.plane(1, 0.0),
            molecular=self.molecular,
            weight_along=float(along),
            weight_across=float(across),
            smooth_absolute=0.0 if relative else float(_SMOOTH * scale),
            smooth_relative=_SMOOTH if relative else 0.0,
        )


def forcing_term(problem: Problem, layout: Layout) -> Term:
    """The problem's further sources, evaluated once at each field's nodes."""
    values = {}
    for name, function in problem.forcing.items():
        x, y, z = layout.nodes(STAGGER.get(name))
        y = y * (layout.grid.kind == "3d")
        values[name] = np.broadcast_to(
            function(*np.ix_(x, y[layout.held], z)), layout.shape
        ).ravel()

    def add(name: str, source: Floats, sink: Singles) -> None:
        if name in values:
            source += values[name]

    return add


def least_turbulence(problem: Problem) -> float:
    """The part of the inflow's k and epsilon below which they are supported, or 0 for none."""
    ground = problem.terrain
    if not (problem.stable or (ground and ground.canopy_height is not None)):
        return 0.0
    return _COLLAPSED_OVER_TERRAIN if ground and problem.stratified else _COLLAPSED


def _friction(surface: SurfaceLayer, layout: Layout) -> float:
    """u* over the speed in the first cell, by the wall law."""
    return float(surface.kappa / surface.scaled_speed(layout.z.centre[1]))


def _coefficients(problem: Problem, layout: Layout) -> Coefficients:
    c, inflow, z = problem.closure, problem.inflow, np.abs(layout.z.centre)
    terms = stability_terms(c, inflow, z)
    f_0 = np.where(layout.z.mask(), terms.f_0, 1.0)
    production, dissipation, most_shear = np.zeros_like(z), np.zeros_like(z), np.full_like(z, 1e30)
    if surface := inflow.surface:
        f_0[1] = 1.0  # The wall law stands for the first cell's shear.
        shear = phi_m(inflow.stratification.zeta(z)) / (c.kappa * z)  # over u*
        production[1] = _friction(surface, layout) ** 3 * shear[1]
        held = inflow if problem.balance else surface
        if held.tke(z[1]) < _STARVED * surface.tke(z[1]):
            production[1] = held.dissipation(z[1]) / held.speed(z[1]) ** 3
        if not c.for_wakes:
            most_shear = (surface.friction_velocity * shear) ** 2
        dissipation[1] = held.dissipation(z[1]) / held.tke(z[1]) ** 1.5
    least = least_turbulence(problem)
    profiles = (
        terms.shear_buoyancy,
        most_shear,
        terms.fixed_buoyancy,
        terms.tke_sink,
        terms.c_eps_g,
        f_0,
        4 * f_0 * (f_0 - 1) / terms.sigma_0**2,
        1 / ((least or 1) * inflow.tke(z)),
        1 / ((least or 1) * inflow.dissipation(z)),
        bool(least) * inflow.dissipation(z),
        bool(least) * c.c_eps2 * inflow.dissipation(z) ** 2 / inflow.tke(z),
        production,
        dissipation,
    )
    heat_buoyancy = GRAVITY / (inflow.wall_temperature * c.sigma_t)
    outer = inflow.outer
    constants = (
        *(c.c_mu, c.c_eps1, c.c_eps2, c.c_eps4, c.anisotropy, heat_buoyancy),
        (c.c_eps2 - c.c_eps1) * c.c_mu**0.75 / outer.max_length_scale,
        outer.ambient_dissipation,
        c.c_eps2 * outer.ambient_dissipation**2 / outer.ambient_tke,
        _BESIDE_CALM_AIR if inflow.cap or inflow.veers else 1e30,
    )
    return Coefficients._make([*map(float, constants), *(layout.plane(1, p) for p in profiles)])
