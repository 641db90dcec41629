"""One iteration towards a steady state, or towards the end of a time step."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from stratawake.arrays import Floats, Singles
from stratawake.disk.actuator import Actuator
from stratawake.flow.discretisation import Discretisation
from stratawake.flow.equations import ROW, Equations, Term, forcing_term
from stratawake.flow.partition import Partition
from stratawake.flow.poisson import Poisson
from stratawake.flow.problem import Problem
from stratawake.flow.projection import divergence, project
from stratawake.flow.state import STAGGER, State
from stratawake.flow.team import Team, Tile
from stratawake.flow.transport import march, march_pair
from stratawake.flow.turbulence import update_turbulence
from stratawake.grid.layout import X, Y, Z

# A change of 1 % in k counts as one of 0.02 % in speed, which is about what it causes in a wake.
_TURBULENCE_WEIGHT = 0.02


@dataclass(frozen=True)
class Pace:
    """How boldly to iterate. The converged flow does not depend on it."""

    pseudo_time: float = 20.0  # the momentum equations' pseudo time step, in D/U
    relaxation: float = 1.0  # of k and epsilon


class Flow:
    """A problem's state on one grid, and the means to improve it."""

    def __init__(self, problem: Problem, partition: Partition, team: Team) -> None:
        self.partition, self.team, self.layout = partition, team, partition.layout
        layout = self.layout
        self.state = State(problem, layout)
        self.d = Discretisation(problem, layout)
        self.poisson = Poisson(partition, self.d.tiles)
        self.terms: dict[str, Term] = {}
        self.time_rate = 0.0  # a time derivative's factor on the new value [1/s]
        owned = np.zeros_like(layout.y.centre)
        owned[layout.owned] = 1
        self._owned = layout.plane(owned, layout.z.mask()).astype(np.float32)
        _, across, height = layout.volumes(None)
        outlet_area = across[layout.y.inside].sum() * height[layout.z.inside].sum()
        self._outlet_share = self._owned * layout.plane(across, height) / outlet_area
        self.actuators: list[Actuator] = []
        self.load(problem)

    def load(self, problem: Problem) -> None:
        """Take up a problem on the same grid, keeping the state."""
        self.problem, earlier = problem, self.actuators
        if problem.inflow != self.state.inflow:
            self.state.follow(problem.inflow)
        self.equations = Equations(problem, self.state, self.d)
        self.terms["forcing"] = forcing_term(problem, self.layout)
        blurred = problem.blurred
        self.actuators = [
            Actuator(
                t,
                self.layout,
                float(problem.inflow.speed(t.hub[Z])),
                problem.viscosity,
                blurred=blurred,
            )
            for t in problem.turbines
        ]
        self.take_switches(earlier)
        if problem.closure.wake_correction == "el-kasmi":
            self.equations.near_rotor = np.zeros(self.layout.size)
            for actuator in self.actuators:
                actuator.mark_surroundings(self.equations.near_rotor)

    def take_switches(self, actuators: list[Actuator]) -> None:
        """Start and stop turbines as another set of the same ones stands."""
        for mine, other in zip(self.actuators, actuators, strict=False):
            if mine.controller and other.controller:
                mine.controller.running = other.controller.running

    def iterate(self, pace: Pace) -> float:
        """Improve the state once, and return its largest change over the inflow's speed."""
        problem = self.problem
        speed = problem.inflow.reference_speed
        damping = speed / (pace.pseudo_time * problem.length_scale)
        turbulence = 0.0
        if problem.scalars:
            turbulence = self._advance_scalars(pace.relaxation)
        self._correct_momentum(damping)
        velocity = self._project(damping + self.time_rate) / speed
        change = max(velocity, _TURBULENCE_WEIGHT * turbulence)
        return float(self.partition.max(np.array([change]))[0])

    def respond(self) -> None:
        """Let every rotor answer the present velocity."""
        if self.actuators:
            velocity = [self.state[name] for name in STAGGER]
            parts = [actuator.gather(velocity) for actuator in self.actuators]
            whole = np.split(
                self.partition.sum(np.concatenate(parts)), np.cumsum([len(p) for p in parts])
            )
            for actuator, gathered in zip(self.actuators, whole, strict=False):
                actuator.respond(gathered)

    def _march(self, names: tuple[str, ...]) -> None:
        d = self.d
        for name in names:
            for term in self.terms.values():
                term(name, d.source[ROW[name]], d.sink[ROW[name]])

        def one(task: tuple[int, str]) -> None:
            n, name = task
            row, transports, block = ROW[name], self.equations.transports, d.blocks[n]
            if name == "k":
                pair = (
                    (transports["k"], transports["epsilon"]),
                    (d.stencils["k"], d.stencils["epsilon"]),
                )
                march_pair(d.correction, d.coupling, *pair, block, d.scratch[n][:2])
            else:
                march(
                    d.correction[row], transports[name], d.stencils[name], block, d.scratch[n][row]
                )

        leading = [name for name in names if name != "epsilon"]
        self.team.map(one, [(n, name) for name in leading for n in range(len(d.blocks))])

    def _advance_scalars(self, relaxation: float) -> float:
        state, d, equations = self.state, self.d, self.equations
        names, s = self.problem.scalars, self.layout.strides
        self.team.map(equations.scalar_sources, d.tiles)
        self._march(names)

        def update(tile: Tile) -> float:
            change = 0.0
            if equations.coefficients:
                fields = state["k"], state["epsilon"], d.eddy_viscosity
                change = update_turbulence(
                    *fields,
                    d.correction,
                    d.shear_squared,
                    relaxation,
                    self._owned,
                    equations.coefficients,
                    s,
                    tile,
                )
                equations.reflect_viscosity(tile)
            if "theta" in names:
                points = slice(tile.start * s.x, tile.stop * s.x)
                state["theta"][points] += d.correction[ROW["theta"], points]
            for name in names:
                state.reflect(state[name], tile)
            return change

        changes = self.team.map(update, d.tiles)
        self.partition.exchange([*(state[name] for name in names), d.eddy_viscosity])
        return max(changes)

    def _correct_momentum(self, damping: float) -> None:
        d = self.d
        self._level_outlet(self.state["p"])
        self.team.map(partial(self.equations.momentum_sources, damping), d.tiles)
        self.respond()
        for actuator in self.actuators:
            for name in self.problem.velocities:
                actuator.add_force(STAGGER[name], d.source[ROW[name]], d.sink[ROW[name]])
        if "v" not in self.problem.velocities:
            d.correction[Y] = 0
        self._march(self.problem.velocities)

    def _project(self, damping: float) -> float:
        state, d, s = self.state, self.d, self.layout.strides
        velocity = state["u"], state["v"], state["w"]
        self.team.map(
            partial(divergence, d.imbalance, *velocity, d.correction, d.differences, s), d.tiles
        )
        self.poisson.solve(d.phi, d.imbalance, self.team)

        # The outlet's mean pressure is fixed, so the change that phi asks of it shifts the rest.
        last = self.layout.x.inside.stop - 1
        gradient = -self._level_outlet(d.phi) * d.differences.x_face[last]
        outlet_mean = gradient * self._outlet_mean(state["u"])

        def update(tile: Tile) -> float:
            viscosity = d.eddy_viscosity, self.equations.molecular
            inputs = d.correction, d.phi, d.imbalance, *viscosity, damping, outlet_mean, self._owned
            change = project(*velocity, state["p"], *inputs, d.differences, s, tile)
            for name, axis in STAGGER.items():
                state.reflect(state[name], tile, axis)
            return change

        changes = self.team.map(update, d.tiles)
        self.partition.exchange([*velocity, state["p"]])
        # A sum is the one test for NaN that fast arithmetic cannot drop.
        return max(changes) if np.isfinite(outlet_mean) else np.inf

    def _outlet_mean(self, field: Floats | Singles) -> float:
        last = field.reshape(self.layout.shape[X], -1)[self.layout.x.inside.stop - 1]
        return float(self.partition.sum(np.array([last @ self._outlet_share]))[0])

    def _level_outlet(self, field: Floats | Singles) -> float:
        """Give the outlet's ghosts the last plane's values less their mean, and return that.

        Swirl and buoyancy can then leave with the pressure that holds them.
        """
        planes, mean = field.reshape(self.layout.shape[X], -1), self._outlet_mean(field)
        planes[-2] = planes[-3] - mean
        return mean
