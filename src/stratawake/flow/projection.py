"""Making the corrected velocity free of divergence, and the pressure that goes with it."""

import numpy as np

from stratawake.arrays import Floats, Singles
from stratawake.flow.discretisation import Discretisation
from stratawake.flow.partition import Partition
from stratawake.flow.poisson import Poisson
from stratawake.flow.slope_terms import crossing
from stratawake.flow.sloped_poisson import SlopedPoisson
from stratawake.flow.state import STAGGER, State
from stratawake.flow.team import Team, Tile
from stratawake.grid.layout import Strides, X
from stratawake.grid.metrics import Differences
from stratawake.jit import kernel


class Projection:
    def __init__(self, state: State, d: Discretisation, partition: Partition, team: Team) -> None:
        self.state, self.d, self.partition, self.team = state, d, partition, team
        self.poisson = Poisson(partition, d.tiles)
        self.sloped = SlopedPoisson(self._solve_level, d, partition, team) if d.relief else None
        layout = d.layout
        _, across, height = layout.volumes(None)
        outlet_area = across[layout.y.inside].sum() * height[layout.z.inside].sum()
        self._outlet_share = d.owned * layout.plane(across, height) / outlet_area
        # A step in phi above the top would push the inflow that is held there.
        self._levels = layout.plane(1, layout.z.mask())

    def apply(self, molecular: float, anisotropy: float, damping: float) -> float:
        """Add the correction and project. Return the largest change of a velocity [m/s]."""
        state, d, metrics, s = self.state, self.d, self.d.differences, self.d.layout.strides
        u, v, w, p = (state[name] for name in "uvwp")
        self.team.map(self._divergence, d.tiles)
        (self.sloped.solve if self.sloped else self._solve_level)(d.phi, d.imbalance)

        # The outlet's mean pressure is fixed, so the change that phi asks of it shifts the rest.
        shift = -self._outlet_mean(u) * self.level_outlet(d.phi) * metrics.x_face[-3]
        viscosity = d.eddy_viscosity, molecular, float(anisotropy)
        inputs = d.correction, d.phi, d.imbalance, *viscosity, damping, shift

        def update(tile: Tile) -> float:
            if self.sloped:
                self.sloped.add_slope_share(d.correction, d.phi, tile)
                self.sloped.add_crossing_pressure(p, d.phi, tile)
            change = _project(u, v, w, p, *inputs, d.owned, d.watched, metrics, s, tile)
            for name, axis in STAGGER.items():
                state.reflect(state[name], tile, axis)
            return change

        changes = self.team.map(update, d.tiles)
        self.partition.exchange([u, v, w, p])
        state.follow_ground()
        # Any NaN has reached the outlet through phi, whereas a fast maximum may drop one.
        return max(changes) if np.isfinite(shift) else np.inf

    def _divergence(self, tile: Tile) -> None:
        state, d, s = self.state, self.d, self.d.layout.strides
        (du, dv, dw), w = d.correction, state["w"]
        if r := d.relief:
            crossing(d.phi, du, dv, dw, r.weights.crossed, r.slopes, s, tile)
            w, dw = r.flux, d.phi
        _divergence(d.imbalance, state["u"], state["v"], w, du, dv, dw, d.differences, s, tile)

    def _solve_level(self, phi: Singles, b: Singles) -> None:
        self.poisson.solve(phi, b, self.team)
        if self.sloped:
            self.level_outlet(phi)

    def level_outlet(self, field: Floats | Singles) -> float:
        """Give the outlet's ghosts the last plane's values less their mean, and return that.

        Swirl and buoyancy can then leave with the pressure that holds them.
        """
        planes, mean = field.reshape(self.d.layout.shape[X], -1), self._outlet_mean(field)
        planes[-2] = planes[-3] - mean * self._levels
        return mean

    def _outlet_mean(self, field: Floats | Singles) -> float:
        last = field.reshape(self.d.layout.shape[X], -1)[-3]
        return float(self.partition.sum(np.array([last @ self._outlet_share]))[0])


@kernel
def _divergence(
    out: Singles,
    u: Floats,
    v: Floats,
    w: Floats,
    du: Singles,
    dv: Singles,
    dw: Singles,
    d: Differences,
    s: Strides,
    tile: Tile,
) -> None:
    """Fill `out` with div U* [1/s], where U* is the velocity plus its correction."""
    for i in range(tile.start, tile.stop):
        for m in range(s.x):
            n = i * s.x + m
            top, bottom = w[n] + dw[n], w[n - s.z] + dw[n - s.z]
            out[n] = (
                ((u[n] + du[n]) - (u[n - s.x] + du[n - s.x])) * d.x_cell[i]
                + ((v[n] + dv[n]) - (v[n - s.y] + dv[n - s.y])) * d.y_cell[m]
                + (top - bottom) * d.z_cell[m]
                + 0.5 * (top + bottom) * d.curvature[m]
            )


@kernel
def _project(
    u: Floats,
    v: Floats,
    w: Floats,
    p: Floats,
    correction: Singles,
    phi: Singles,
    imbalance: Singles,
    eddy_viscosity: Floats,
    molecular: float,
    anisotropy: float,
    damping: float,
    shift: float,
    owned: Singles,
    watched: Singles,
    d: Differences,
    s: Strides,
    tile: Tile,
) -> float:
    """Set U = U* - grad phi, and add to p the momentum equation's operator applied to phi.

    Returns the largest change of a velocity in the owned rows of the watched planes.
    """
    largest = np.int32(0)
    for i in range(tile.start, tile.stop):
        for m in range(s.x):
            n = i * s.x + m
            du = correction[0, n] - (phi[n + s.x] - phi[n]) * d.x_face[i]
            dv = correction[1, n] - (phi[n + s.y] - phi[n]) * d.y_face[m]
            dw = correction[2, n] - (phi[n + s.z] - phi[n]) * d.z_face[m]
            u[n] += du
            v[n] += dv
            w[n] += dw
            convection = max(u[n], 0.0) * (phi[n] - phi[n - s.x]) * d.x_face[i - s.z]
            diffusion = (molecular + anisotropy * eddy_viscosity[n]) * imbalance[n]
            p[n] += convection + damping * phi[n] - diffusion - shift
            # Positive floats order as their bits do, and a maximum of integers vectorises.
            change = np.float32(max(abs(du), abs(dv), abs(dw))) * owned[m] * watched[i]
            largest = max(largest, np.float32(change).view(np.int32))
    return float(np.int32(largest).view(np.float32))
