"""Reading a solved flow: at points, and as whole fields in pieces."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np

from stratawake.arrays import Floats
from stratawake.atmosphere.inflow import turbulence_intensity
from stratawake.atmosphere.similarity import GRAVITY
from stratawake.flow.iteration import Flow
from stratawake.flow.partition import Partition
from stratawake.flow.state import STAGGER, State
from stratawake.grid.interpolation import bracket
from stratawake.grid.layout import X, Y, Z
from stratawake.terrain.metrics import padded


@dataclass(frozen=True)
class Slabs:
    """A field ordered (z, y, x) that comes in pieces, so that no process holds the whole.

    Every process must iterate over it. Only the first is given the pieces.
    """

    partition: Partition
    held: Callable[[], Floats]  # makes the field as (x, y, z), ghosts included

    @property
    def shape(self) -> tuple[int, ...]:
        return self.partition.layout.grid.shape[::-1]

    def __iter__(self) -> Iterator[tuple[tuple[slice, ...], Floats]]:
        place = slice(None), self.partition.layout.rows, slice(None)
        return self.partition.to_first((place, self._own()))

    def __getitem__(self, place: tuple[slice, slice, slice]) -> Floats:
        """Whole rows, as `[:, rows, :]`. Every process must ask, each for its own choice."""
        return self.partition.fetch_rows(self._own(), place[Y])

    def _own(self) -> Floats:
        return np.transpose(self.held()[self.partition.layout.own])


def departures(flow: Flow) -> dict[str, Slabs]:
    """What another solve can start from."""
    state = flow.state
    return {name: Slabs(flow.partition, partial(state.departure, name)) for name in state.names}


def centred_fields(flow: Flow) -> dict[str, Slabs]:
    """The fields at cell centres, in SI units."""
    state, inflow, shape = flow.state, flow.problem.inflow, flow.layout.shape
    density = flow.problem.density
    eddy_viscosity = flow.d.eddy_viscosity.reshape(shape).astype(np.float32)

    def velocity(name: str, of: State = state) -> Floats:
        return (of.block(name) + np.roll(of.block(name), 1, STAGGER[name])) / 2

    def scalar(name: str) -> Floats:
        return state.block(name) if name in state.names else np.zeros(shape)

    def temperature() -> Floats:
        unsolved = "theta" not in state.names
        rise = inflow.temperature_rise(np.abs(state.layout.z.centre)) * unsolved
        return inflow.wall_temperature + scalar("theta") + rise

    fields: dict[str, Callable[[], Floats]] = {name: partial(velocity, name) for name in STAGGER}
    fields |= {
        "pressure": lambda: density * (state.block("p") - _weight_of_rise(flow)),
        "tke": partial(scalar, "k"),
        "dissipation": partial(scalar, "epsilon"),
        "potential_temperature": temperature,
        "eddy_viscosity": lambda: eddy_viscosity.astype(float),
    }
    if ambient := flow.ambient:
        fields["ambient_speed"] = lambda: np.sqrt(sum(velocity(n, ambient) ** 2 for n in STAGGER))
    return {name: Slabs(flow.partition, held) for name, held in fields.items()}


def _weight_of_rise(flow: Flow) -> Floats | float:
    """What p holds over terrain only because the inflow's own pressure varies with true height."""
    ground, layout, inflow = flow.problem.terrain, flow.layout, flow.problem.inflow
    if not (ground and flow.problem.heated):
        return 0.0
    z, theta = layout.z.centre, flow.state.profiles["theta"]
    buoyancy = GRAVITY / inflow.wall_temperature * (theta[1:] + theta[:-1]) / 2
    held = np.append(0.0, np.cumsum(buoyancy * np.diff(z)))
    true = z + padded(layout, ground.elevation - ground.level)[:, layout.held, None]
    return np.interp(true, z, held) + buoyancy[-1] * np.maximum(true - z[-1], 0) - held


def probe(flow: Flow, points: Floats, direction: float = 270.0) -> dict[str, Floats]:
    """The flow at points (n, 3) of the grid's frame, in a wind that comes from `direction`."""
    inflow, ground = flow.problem.inflow, flow.problem.ground
    x, y, z = points.T
    radial = flow.problem.grid.kind == "axisymmetric"
    height = np.hypot(y, z) if radial else z
    if inflow.surface:
        height = np.maximum(height, inflow.surface.wall_law_height)
    at = x, y, height

    u, v, w = _velocity(flow, flow.state, at)
    if radial:
        angle = np.arctan2(y, z)
        v, w = v * np.cos(angle) + w * np.sin(angle), w * np.cos(angle) - v * np.sin(angle)
    speed, free = np.sqrt(u**2 + v**2 + w**2), inflow.speed(height)
    undisturbed = speed if flow.problem.terrain else free
    if flow.ambient:
        undisturbed = np.linalg.norm(_velocity(flow, flow.ambient, at), axis=0)
    tke = _value(flow, flow.state, "k", at, inflow.tke(height))
    return {
        "speed": speed,
        "u": u,
        "v": v,
        "w": w,
        "tke": tke,
        "dissipation": _value(flow, flow.state, "epsilon", at, inflow.dissipation(height)),
        "deficit": 1 - speed / undisturbed,
        "speedup": speed / free - 1,
        "direction": (direction - np.degrees(np.arctan2(v, u))) % 360,
        "inclination": np.degrees(np.arctan2(w, np.hypot(u, v))),
        "turbulence_intensity": turbulence_intensity(tke, speed),
        "elevation": ground.elevation_at(x, y) if ground else np.zeros_like(x),
    }


def _velocity(flow: Flow, state: State, at: tuple[Floats, ...]) -> list[Floats]:
    inflow, ground = flow.problem.inflow, flow.problem.terrain
    if not (ground and (surface := inflow.surface)):
        (u, v), levels = inflow.velocity(at[Z]), state.layout.z.centre
        v += _value(flow, state, "v", at) - np.interp(at[Z], levels, state.profiles["v"])
        return [_value(flow, state, "u", at, u), v, _value(flow, state, "w", at)]
    # Heights are counted along the inflow's profile, so that any log law is interpolated exactly.
    # Below the first centre the wall law holds, over the local roughness.
    (x, y, z), first = at, state.layout.z.centre[1]
    own = None if ground.roughness is None else np.exp(ground.at(np.log(ground.roughness), x, y))
    by_law = np.minimum(surface.wall_law(z, own) / surface.wall_law(first, own), 1)
    z = np.maximum(z, first)
    levels = np.append(-1, surface.scaled_speed(state.layout.z.centre[1:]))
    ones, along_profile = np.ones_like(levels), (x, y, surface.scaled_speed(z))
    u, v = (
        flow.partition.sum(_interpolate(state, name, ones, along_profile, levels)) for name in "uv"
    )
    return [by_law * part for part in (u, v, _value(flow, state, "w", (x, y, z)))]


def _value(
    flow: Flow, state: State, name: str, at: tuple[Floats, ...], inflows: Floats | None = None
) -> Floats:
    """Ratios to the inflow's values are interpolated, so that a profile leaves no false deficit."""
    if name not in state.names:
        return np.zeros_like(at[X])
    unit = np.ones(state.layout.shape[Z]) if inflows is None else state.profiles[name]
    found = flow.partition.sum(_interpolate(state, name, unit, at))
    return found if inflows is None else found * inflows


def _interpolate(
    state: State, name: str, unit: Floats, at: tuple[Floats, ...], levels: Floats | None = None
) -> Floats:
    """This process's part of the trilinear interpolation of a field over `unit`."""
    layout, field = state.layout, state.block(name)
    nodes = layout.nodes(STAGGER.get(name))
    if levels is not None:
        nodes[Z] = levels
    below, share = zip(*map(bracket, nodes, at), strict=True)
    total = np.zeros_like(at[X])
    for corner in product((0, 1), repeat=3):
        i, j, k = (np.minimum(below[d] + corner[d], len(nodes[d]) - 1) for d in (X, Y, Z))
        weight = np.prod([share[d] if corner[d] else 1 - share[d] for d in (X, Y, Z)], axis=0)
        # A ghost row belongs to the owner of the row beside it.
        beside = np.clip(j, layout.y.inside.start, layout.y.inside.stop - 1)
        mine = (beside >= layout.owned.start) & (beside < layout.owned.stop)
        total[mine] += (
            weight[mine] * field[i[mine], j[mine] - layout.held.start, k[mine]] / unit[k[mine]]
        )
    return total
