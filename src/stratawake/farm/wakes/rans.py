"""Wakes from the flow solver: a whole farm in each flow case, or one wake as a table."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from stratawake.arrays import Floats
from stratawake.case.build.atmosphere import wind_speed
from stratawake.case.build.checks import check_settings, check_site
from stratawake.case.build.site import Turbine
from stratawake.case.load.loader import Run
from stratawake.case.schema.base import required
from stratawake.case.schema.rotors import FixedRotor
from stratawake.errors import InputError
from stratawake.farm.inputs import FarmInputs, FarmLayout
from stratawake.farm.wakes import models
from stratawake.farm.wakes.energy import even_shares, wake_sensitivity
from stratawake.farm.wakes.kernels import Wake
from stratawake.resource.rose import Rose
from stratawake.results.summary import RunSummary
from stratawake.runner.fingerprint import fingerprint
from stratawake.runner.flows import solve_flows
from stratawake.runner.jobs import Job, job_of
from stratawake.runner.session import Session

_THRUST_SHARES = np.array([0.4, 0.7, 1.0])  # Of the curve's largest thrust coefficient.
TABLE_LENGTH = 30  # [D]
_DOWNSTREAM = np.geomspace(1, TABLE_LENGTH, 25)
_ACROSS = np.concatenate([np.arange(0, 1.5, 0.125), np.arange(1.5, 3.1, 0.25)])  # [D]


def _job(
    inputs: FarmInputs, name: str, turbines: Sequence[Turbine], speed: float, probes: dict[str, Any]
) -> Job:
    """Pose one flow along +x, with the case's stability and turbulence intensity."""
    inflow = required(inputs.settings.inflow, "inflow")
    tke = inflow.tke and inflow.tke * (speed / wind_speed(inputs.settings)) ** 2
    wind = {"speed": speed, "geostrophic_speed": None, "direction": 270.0, "tke": tke}
    changes = {
        "inflow": inflow.model_copy(update=wind),
        "output": inputs.settings.output.model_copy(update={"fields": "none"}),
        "probes": probes,
        "time": None,
    }
    settings = inputs.settings.model_copy(update=changes)
    site = replace(inputs.site, turbines=tuple(turbines))
    check_settings(settings)
    check_site(settings, site)
    return job_of(Run(name, {}, settings), site, fingerprint(site))


def _solve(inputs: FarmInputs, session: Session, group: str, jobs: list[Job]) -> list[RunSummary]:
    """Solve flows into a folder of their own, and pass on what they have to say."""
    records = solve_flows(jobs, replace(session, store=session.store.within(group)))
    runs = [records[job.run.name].run for job in jobs]
    # Without the turbine's name, what holds for many of them is said once.
    inputs.warnings.extend(
        "RANS, in one flow case or more, " + re.sub(r"^T\d+: ", "for a turbine: ", warning)
        for run in runs
        for warning in run["warnings"]
    )
    inputs.unconverged.extend(run["name"] for run in runs if not run["converged"])
    return runs


def _speeds_to_solve(speeds: Floats, weights: Floats, count: int) -> Floats:
    """Return up to `count` of the speeds, spread evenly over their weight."""
    order = np.argsort(speeds)
    speeds, weights = speeds[order], weights[order]
    if (weights > 0).sum() <= count:
        return speeds[weights > 0]
    return np.unique(speeds[even_shares(weights, count)])


def waked_speeds(inputs: FarmInputs, session: Session, layout: FarmLayout, rose: Rose) -> Floats:
    """Return the speed that each turbine meets, by direction, speed and turbine.

    Each direction is solved at the speeds at which wakes cost most. A turbine's share of the free
    speed is interpolated between them, and held beyond. The farm is turned rather than the flow,
    so a channel always runs along the current, with the farm in its middle.
    """
    weights = wake_sensitivity(inputs.fleet, layout.kinds[0], rose) * (rose.speed > 0.01)
    waked = rose.speed[..., None] * inputs.fleet.speed_ratio[layout.kinds]
    # The resource may have another height and shear than the inflow. They meet at the first hub.
    profile = np.array([inputs.inflow_ratio(one.hub_height) for one in inputs.types])
    to_inflow = inputs.fleet.speed_ratio / profile
    first = float(to_inflow[layout.kinds[0]])
    jobs, solved = [], {}
    for d in np.flatnonzero(weights.any(axis=1)):
        east, north = rose.heading[d]
        turned = layout.positions @ [[east, -north], [north, east]]
        turned -= (turned.min(axis=0) + turned.max(axis=0)) / 2
        turbines = [
            replace(inputs.types[kind], name=f"T{n + 1}", x=float(x), y=float(y))
            for n, (kind, (x, y)) in enumerate(zip(layout.kinds, turned, strict=True))
        ]
        solved[d] = _speeds_to_solve(rose.speed[d], weights[d], inputs.farm.wake.rans_speeds)
        for speed in solved[d].tolist():
            name = f"direction={rose.direction[d]:.12g}_speed={speed:.12g}"
            jobs.append(_job(inputs, name, turbines, first * speed, {}))
    runs = iter(_solve(inputs, session, f"flows-{fingerprint(layout)[:8]}", jobs))
    for d, speeds in solved.items():
        met = [[one["free_speed"] for one in next(runs)["turbines"]] for _ in speeds]
        met_in_resource = np.array(met, float) * (to_inflow[layout.kinds] / first)
        for turbine, share in enumerate(met_in_resource.T / speeds):
            waked[d, :, turbine] = rose.speed[d] * np.interp(rose.speed[d], speeds, share)
    return waked


def _disk_points() -> Floats:
    """Twelve points (y, z) that each stand for an equal area of a disk of unit diameter."""
    radius = 0.5 * np.sqrt(0.5 + np.tile([-1, 1], 6) / np.sqrt(12))  # Gauss's rule in r².
    angle = np.arange(12) * np.pi / 6
    return radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])


def tabulated_wake(inputs: FarmInputs, session: Session) -> Wake:
    """Solve a lone disk at a few thrusts, and average its deficit over a rotor at each place."""
    if len(inputs.types) > 1:
        raise InputError(
            "farm.wake.model: a tabulated wake is that of one rotor at one hub height, and the "
            'farm has several. Use one, or set model = "gaussian" or "rans".'
        )
    model, channel = inputs.types[0], inputs.settings.domain.channel
    size, speed = model.diameter, wind_speed(inputs.settings)
    across = _ACROSS * (min(1, (channel.width / size - 1) / 2 / _ACROSS[-1]) if channel else 1)
    x, r, (y, z) = _DOWNSTREAM[:, None, None], across[:, None], _disk_points().T
    points = np.stack(
        np.broadcast_arrays(size * x, size * (r + y), model.hub_height + size * z), -1
    )
    thrusts = _THRUST_SHARES * np.clip(inputs.fleet.thrust.max(), 0.1, 1)
    probes, jobs = {"wake": points.reshape(-1, 3).tolist()}, []
    for thrust in thrusts.tolist():
        disk = FixedRotor(kind="fixed", diameter=size, thrust_coefficient=thrust)
        turbine = replace(model, settings=disk, curve=None, name="T1", x=0.0, y=0.0)
        jobs.append(_job(inputs, f"thrust_coefficient={thrust:.3g}", [turbine], speed, probes))
    table = [np.zeros(points.shape[:2])]
    for run in _solve(inputs, session, "lone-wake", jobs):
        deficit = np.array(run["probes"]["wake"]["deficit"], float).reshape(points.shape[:3])
        # Squared, the speed-up beside a wake would slow.
        table.append(np.maximum(deficit.mean(axis=2), 0))
    return models.tabulated(np.append(0, thrusts), _DOWNSTREAM, across, np.array(table))
