"""One iteration towards a steady state, or towards the end of a time step."""

from collections.abc import Iterator
from functools import partial
from itertools import product

import numpy as np

from stratawake.arrays import Floats, Singles
from stratawake.disk.actuator import Actuator
from stratawake.flow import rotors, sponge
from stratawake.flow.canopy import Canopy
from stratawake.flow.discretisation import Discretisation
from stratawake.flow.equations import ROW, Equations, Term, forcing_term
from stratawake.flow.pace import Pace
from stratawake.flow.partition import Partition
from stratawake.flow.problem import Problem
from stratawake.flow.projection import Projection
from stratawake.flow.state import STAGGER, State
from stratawake.flow.team import Team
from stratawake.flow.transport import Transport, march, march_pair, residuals
from stratawake.flow.waves import Waves
from stratawake.grid.layout import X

# A change of 1 % in k counts as one of 0.02 % in speed, which is about what it causes in a wake.
_TURBULENCE_WEIGHT = 0.02
_UNDAMPED = 1e3  # D/U; a longer pseudo time step does nothing


class Flow:
    """A problem's state on one grid, and the means to improve it."""

    def __init__(self, problem: Problem, partition: Partition, team: Team) -> None:
        self.partition, self.team, self.layout = partition, team, partition.layout
        self.state = State(problem, self.layout)
        self.d = Discretisation(problem, self.layout)
        self.projection = Projection(self.state, self.d, partition, team)
        self.terms: dict[str, Term] = {}
        self.time_rate = 0.0  # a time derivative's factor on the new value [1/s]
        self.actuators: list[Actuator] = []
        self.ambient: State | None = None  # over terrain, the flow with no turbines
        self.canopy = None
        if self.d.relief and (ground := problem.terrain) and ground.canopy_height is not None:
            surface = self.d.relief.wall.surface.reshape(self.layout.shape[X], -1)
            self.canopy = self.terms["canopy"] = Canopy(ground, problem, self.state, surface)
        if sponge.has_room(problem):
            self.terms["sponge"] = sponge.Sponge(problem, self.state)
        self.load(problem)

    def load(self, problem: Problem) -> None:
        """Take up a problem on the same grid, keeping the state."""
        self.problem = problem
        if problem.inflow != self.state.inflow:
            self.state.follow(problem.inflow)
        self.equations = Equations(problem, self.state, self.d)
        self.waves = None
        if problem.inflow.cap:
            shared = self.state, self.d, self.partition, self.team
            self.waves = self.terms["waves"] = Waves(problem, *shared)
        self.terms["forcing"] = forcing_term(problem, self.layout)
        if self.equations.sloped and problem.stratified:
            self.terms["fading"] = self.equations.sloped.fade_fixed_sinks
        self.actuators = rotors.place(problem, self.layout, self.actuators)
        if problem.closure.wake_correction == "el-kasmi":
            self.equations.near_rotor = rotors.surroundings(self.actuators, self.layout)

    def iterate(self, pace: Pace) -> float:
        """Improve the state once, and return its largest change over the inflow's speed."""
        problem = self.problem
        speed = problem.inflow.reference_speed
        damping = speed / (pace.pseudo_time * problem.length_scale)
        self._follow_ground()
        turbulence = self._advance_scalars(pace) if problem.scalars else 0.0
        if self.waves:
            self.waves.advance(damping, self.time_rate)
            turbulence = 0.0  # At an inversion k flickers, at values too small to move the air.
        self._correct_momentum(damping)
        velocity = self.projection.apply(
            self.equations.molecular, problem.closure.anisotropy, damping + self.time_rate
        )
        change = max(velocity / speed, _TURBULENCE_WEIGHT * turbulence)
        return float(self.partition.max(np.array([change]))[0])

    def remove_divergence(self) -> None:
        """Of a first guess that was made for other ground."""
        pressure = self.state["p"].copy()
        self._follow_ground()
        self.d.correction[:] = 0
        self.projection.apply(0.0, 1.0, 0.0)
        self.state["p"][:] = pressure

    def hold(self) -> None:
        """Make the present state the solution with no rotors, by sources that stay as they are."""
        d, held = self.d, dict[str, Singles]()

        def subtract(name: str, source: Floats, sink: Singles) -> None:
            source -= held[name]

        for names in self.sources():
            for name in names:
                eq, found = self.equations.transports[name], np.zeros(self.layout.size)
                for block, work in zip(d.blocks, d.scratch, strict=True):
                    residuals(found, eq, d.stencils[name], block, work[0])
                held[name] = found.astype(np.float32)
        self.terms["held"], self.ambient = subtract, self.state.copy()

    def sources(self) -> Iterator[tuple[str, ...]]:
        """Yield the scalars and then the velocities, while `d` holds their sources and sinks.

        The rotors' forces are left out.
        """
        self._follow_ground()
        self._scalar_sources()
        self._add_terms(self.problem.scalars)
        yield self.problem.scalars
        self.partition.exchange([self.d.eddy_viscosity])
        self._momentum_sources(0.0)
        self._add_terms(self.problem.velocities)
        yield self.problem.velocities

    def restart(self) -> None:
        """Go back to the flow with no turbines."""
        if self.ambient:
            self.state.values[:] = self.ambient.values
        else:
            self.d.eddy_viscosity[:] = 0
            self.state.fill()

    def respond(self) -> None:
        rotors.respond(self.actuators, self.state, self.d.eddy_viscosity, self.partition)

    def _follow_ground(self) -> None:
        if sloped := self.equations.sloped:
            self.team.map(sloped.follow_ground, self.d.tiles)
            self.partition.exchange([sloped.r.flux])
        if self.canopy:
            self.canopy.renew()

    def _scalar_sources(self) -> None:
        self.team.map(self.equations.scalar_sources, self.d.tiles)
        if sloped := self.equations.sloped:
            self.team.map(sloped.add_to_scalars, self.d.tiles)

    def _momentum_sources(self, damping: float) -> None:
        self.projection.level_outlet(self.state["p"])
        if sloped := self.equations.sloped:
            self.team.map(sloped.find_stress, self.d.tiles)
        self.team.map(partial(self.equations.momentum_sources, damping), self.d.tiles)

    def _advance_scalars(self, pace: Pace) -> float:
        """Correct k, epsilon and theta, and return the largest relative change of k."""
        names, tiles = self.problem.scalars, self.d.tiles
        self._scalar_sources()
        if pace.turbulence_time < _UNDAMPED:
            unit = self.problem.inflow.reference_speed / self.problem.length_scale
            self.d.sink += np.float32(unit / pace.turbulence_time)
        self._march(names)
        changes = self.team.map(partial(self.equations.update_scalars, pace.relaxation), tiles)
        self.partition.exchange([*(self.state[name] for name in names), self.d.eddy_viscosity])
        return max(changes)

    def _correct_momentum(self, damping: float) -> None:
        """Find the velocity's correction, which the projection will apply."""
        d, names = self.d, self.problem.velocities
        self._momentum_sources(damping)
        self.respond()
        for name in names:
            rotors.add_forces(self.actuators, STAGGER[name], d.source[ROW[name]], d.sink[ROW[name]])
        if "v" not in names:
            d.correction[ROW["v"]] = 0
        self._march(names)

    def _add_terms(self, names: tuple[str, ...]) -> None:
        for name, term in product(names, self.terms.values()):
            term(name, self.d.source[ROW[name]], self.d.sink[ROW[name]])

    def _march(self, names: tuple[str, ...]) -> None:
        self._add_terms(names)
        march_all(names, self.equations.transports, self.d, self.team)


def march_all(
    names: tuple[str, ...], transports: dict[str, Transport], d: Discretisation, team: Team
) -> None:
    """Fill the named fields' rows of `d.correction`."""

    def one(task: tuple[str, int]) -> None:
        name, n = task
        row, block, work = ROW[name], d.blocks[n], d.scratch[n]
        if name == "k":
            pair = transports["k"], transports["epsilon"]
            stencils = d.stencils["k"], d.stencils["epsilon"]
            march_pair(d.correction, d.coupling, pair, stencils, block, (work[0], work[1]))
        else:
            march(d.correction[row], transports[name], d.stencils[name], block, work[row])

    leading = [name for name in names if name != "epsilon"]
    team.map(one, list(product(leading, range(len(d.blocks)))))
