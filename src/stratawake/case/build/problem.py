"""From a case's settings to the solver's problem. Only a column is solved, or needs the kernels."""

from dataclasses import replace
from typing import Any

import numpy as np
import psutil

from stratawake.atmosphere.inflow import Inflow
from stratawake.case.build import site as placed
from stratawake.case.build.atmosphere import (
    build_closure,
    build_inflow,
    describe_inflow,
    stated_wind,
)
from stratawake.case.build.domain import build_frame, build_grid
from stratawake.case.build.ground import build_ground, describe_terrain
from stratawake.case.build.own_mesh import check_floor
from stratawake.case.schema.base import required
from stratawake.case.schema.rotors import BladesRotor, CurveRotor, FixedRotor
from stratawake.case.schema.settings import Settings
from stratawake.disk.turbine import CurveDisk, FixedDisk, Loading, Nacelle, Turbine
from stratawake.errors import InputError
from stratawake.flow.problem import Problem
from stratawake.grid.frame import Frame
from stratawake.parallel.world import world
from stratawake.rotor.bladed import RADIANS_PER_SECOND, BladedRotor
from stratawake.turbulence.stability import limiter_constant

# Bytes at each point, ghosts included: the work arrays, then each field with its recent steps.
_BYTES, _BYTES_A_FIELD = 110, 36
_OVER_TERRAIN = 1.5  # times that, with the slope's terms and the site's own wind


def build_problem(settings: Settings, site: placed.Site) -> Problem:
    """Raise `InputError`, naming the key, for whatever could not be solved."""
    given = required(settings.inflow, "inflow")
    check_floor(site.faces, settings)  # A hub on the axis of such a mesh would fail the inflow.
    inflow, frame = build_inflow(settings), build_frame(settings, site)
    turbines = tuple(_turbine(turbine, frame, inflow) for turbine in site.turbines)
    grid, closure = build_grid(settings, site, turbines, inflow), build_closure(settings)
    # On the grid's own levels, an empty domain keeps a column. A profile says if it is too short.
    if given.is_column or given.kind == "profile":
        inflow = build_inflow(settings, grid.z_faces)
    problem = Problem(
        grid=grid,
        inflow=inflow,
        closure=closure,
        turbines=turbines,
        viscosity=given.viscosity,
        density=given.density,
        # A column has its whole yz stress, of which an anisotropic closure lacks a part.
        balance=given.balance or (given.is_column and closure.anisotropy != 1),
        lid=settings.domain.channel is not None,
    )
    _check_limiter(problem)
    _check_memory(problem, site)
    ground = build_ground(settings, site, frame, problem.grid, inflow, turbines)
    return replace(problem, ground=ground) if ground else problem


def describe(problem: Problem, settings: Settings, site: placed.Site) -> dict[str, Any]:
    """The derived inflow, the grid and the memory."""
    grid, terrain = problem.grid, describe_terrain(problem, site)
    return {
        "inflow": describe_inflow(problem.inflow, problem.density) | stated_wind(settings),
        "grid": {
            "kind": grid.kind,
            "shape": list(grid.shape),
            "cells": grid.cells,
            "extent": [[float(faces[0]), float(faces[-1])] for faces in grid.faces],
            "finest": [float(np.diff(faces).min()) for faces in grid.faces],
        },
        "memory_bytes": memory_bytes(problem),
    } | ({"terrain": terrain} if terrain else {})


def _turbine(turbine: placed.Turbine, frame: Frame, inflow: Inflow) -> Turbine:
    x, y = frame.to_grid(turbine.x, turbine.y)
    given, nacelle = turbine.settings, turbine.settings.nacelle
    return Turbine(
        rotor=_rotor(turbine, float(inflow.speed(turbine.hub_height))),
        diameter=turbine.diameter,
        hub=(float(x), float(y), turbine.hub_height),
        yaw=turbine.yaw,
        tilt=given.tilt,
        stopped=turbine.stopped,
        nacelle=Nacelle(**nacelle.model_dump()) if nacelle else None,
        coupling=given.coupling if isinstance(given, BladesRotor) else "consistent",
    )


def _rotor(turbine: placed.Turbine, wind: float) -> FixedDisk | CurveDisk | BladedRotor:
    given = turbine.settings
    if not isinstance(given, FixedRotor | CurveRotor):
        return required(turbine.bladed, "blade")
    ratio = given.tip_speed_ratio
    if isinstance(given, CurveRotor) and given.rpm:
        ratio = given.rpm * RADIANS_PER_SECOND * given.diameter / (2 * wind)
    loading = Loading(joukowsky=given.is_joukowsky, tip_speed_ratio=ratio)
    if isinstance(given, FixedRotor):
        return FixedDisk(given.thrust_coefficient, loading)
    return CurveDisk(required(turbine.curve, "curve"), loading, given.curve_tilt)


def _check_limiter(problem: Problem) -> None:
    c = problem.closure
    faces = problem.grid.z_faces
    zeta = problem.inflow.stratification.zeta(np.append(faces, 2 * faces[-1])).max(keepdims=True)
    if c.limited and limiter_constant(c, zeta)[0] <= 1:
        raise InputError(
            f"turbulence.c_r: in air this stable, c_r = {c.c_r:g} and c_b = {c.c_b:g} leave the fP "
            "limiter without a value. Raise c_r, or lower c_b."
        )


def memory_bytes(problem: Problem, *, over_terrain: bool = False) -> int:
    nx, ny, nz = problem.grid.shape
    points = (nx + 4) * (ny + 2 * (problem.grid.kind == "3d")) * (nz + 2)
    level = points * (_BYTES + _BYTES_A_FIELD * (4 + len(problem.scalars)))
    return int(_OVER_TERRAIN * level) if over_terrain or problem.terrain else level


def _check_memory(problem: Problem, site: placed.Site) -> None:
    need = memory_bytes(problem, over_terrain=bool(site.landscape)) / world().size
    have = psutil.virtual_memory().total
    if need > 0.9 * have:
        shape = " × ".join(map(str, problem.grid.shape))
        hint = "".join(f"{line} " for line in placed.strays(site.turbines))
        key = "cells_per_diameter" if site.turbines or not site.landscape else "spacing"
        raise InputError(
            f"domain: a grid of {shape} cells needs {need / 2**30:,.1f} GiB of memory, and this "
            f"machine has {have / 2**30:.1f} GiB. {hint}Use larger cells "
            f"(domain.{key}), or several machines under MPI."
        )
