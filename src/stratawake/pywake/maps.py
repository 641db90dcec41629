"""Solved fields at the points of a flow map."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from stratawake.arrays import Floats
from stratawake.atmosphere.inflow import Inflow
from stratawake.pywake.cases import FlowCase
from stratawake.results.result import RunResult


def undisturbed(profile: Inflow, height: Floats) -> tuple[Floats, Floats]:
    """Speed and turbulent energy. Among the roughness they are read at its top, as probes do."""
    if profile.surface:
        height = np.maximum(height, profile.surface.wall_law_height)
    return profile.speed(height), profile.tke(height)


def reaching(flow: FlowCase, grid: Mapping[str, Any], points: Floats) -> FlowCase:
    """Return the flow case with a longer domain, if its wakes would leave this one too soon."""
    (_, outlet), (right, left), (_, top) = grid["extent"]
    x, y = flow.frame.to_grid(*points[:2])
    farthest = x[(right <= y) & (y <= left) & (points[2] <= top)].max(initial=outlet)
    return replace(flow, reach=float(farthest)) if farthest > outlet else flow


def sample(
    flow: FlowCase, run: RunResult, profile: Inflow, points: Floats
) -> tuple[Floats, np.ndarray]:
    """Return speed and turbulent energy over their undisturbed values, and which points are inside.

    Ahead of the domain, beside it and above it both are 1. Behind it they are not known.
    """
    fields, faces = run.flow, run.stored.grid.faces
    at = np.array([*run.stored.frame.to_grid(*points[:2]), points[2]])
    before, beyond = ([at[n] < faces[n][0] for n in (0, 1)], [at[n] > faces[n][-1] for n in (1, 2)])
    aside, behind = np.any(before + beyond, axis=0), at[0] > faces[0][-1]
    ratios = np.ones((2, len(aside)))
    ratios[:, behind & ~aside] = np.nan
    inside = ~aside & ~behind

    free_speed, free_tke = undisturbed(profile, fields.z.values[:, None, None])
    speed = np.sqrt(sum(fields[name].values ** 2 for name in "uvw")) / (flow.speed * free_speed)
    # A laminar flow has no turbulence to compare with.
    tke = fields.tke.values / (flow.speed**2 * np.where(free_tke > 0, free_tke, 1))
    centres = [fields[axis].values for axis in "zyx"]
    where = [np.clip(p[inside], c[0], c[-1]) for p, c in zip(at[::-1], centres, strict=True)]
    between = RegularGridInterpolator(centres, np.stack([speed, tke], axis=-1))
    ratios[:, inside] = between(np.transpose(where)).T
    return ratios if run.converged else ratios * np.nan, inside
