"""Wakes from the flow solver: a whole farm over its resource, or one wake as a table."""

from dataclasses import replace
from typing import Literal

import numpy as np

from stratawake.arrays import Floats
from stratawake.case.build.atmosphere import wind_speed
from stratawake.case.schema.rotors import FixedRotor
from stratawake.errors import InputError
from stratawake.farm.inputs import FarmInputs, FarmLayout
from stratawake.farm.wakes import models
from stratawake.farm.wakes.energy import Production, free_speeds, output, wake_sensitivity
from stratawake.farm.wakes.engineering import hub_intensity
from stratawake.farm.wakes.flow_cases import FarmFlows, posed, warnings_of_flows
from stratawake.farm.wakes.kernels import Wake
from stratawake.farm.wakes.sampled.estimate import Cells, Estimate, Survey, blocked_shares
from stratawake.farm.wakes.sampled.given import in_each_direction
from stratawake.farm.wakes.sampled.sampler import CALM
from stratawake.farm.wakes.sampled.winds import Winds
from stratawake.resource.regime import Regime
from stratawake.runner.flows import solve_flows
from stratawake.runner.session import Session

_SPEEDS = 2  # In each direction, if the case gives only the directions.
_THRUST_SHARES = np.array([0.4, 0.7, 1.0])  # Of the curve's largest thrust coefficient.
TABLE_LENGTH = 30  # [D]
_DOWNSTREAM = np.geomspace(1, TABLE_LENGTH, 25)
_ACROSS = np.concatenate([np.arange(0, 1.5, 0.125), np.arange(1.5, 3.1, 0.25)])  # [D]


def solved_production(inputs: FarmInputs, session: Session, layout: FarmLayout) -> Production:
    """What a layout makes by RANS, with the uncertainty of its wake loss."""
    regimes = inputs.regimes(inputs.rans_directions, layout)
    flows = FarmFlows(inputs, layout, regimes, session, is_chained=inputs.names_flow_cases)
    found = estimated(flows)
    blocked, outputs, first = blocked_shares(found.sample.surrogate.winds, found.shares), [], 0
    for regime in regimes:
        fleet, (rows, columns) = inputs.in_regime(regime).fleet, regime.rose.speed.shape
        free, own = free_speeds(fleet, layout.kinds, regime), np.s_[first : first + rows, :columns]
        speeds = free * found.shares[own], free * blocked[own]
        outputs.append(output(fleet, layout.kinds, regime, *speeds))
        first += rows
    return Production(tuple(outputs), found.uncertainty, found.solves)


def estimated(flows: FarmFlows) -> Estimate:
    """Choose flow cases and solve them. `flows.job` poses any of the estimate's `sample` again."""
    inputs, wake = flows.inputs, flows.inputs.farm.wake
    winds = winds_of(inputs, flows.layout, flows.regimes)
    survey = Survey(winds, flows.solve, Cells.of(inputs.settings.domain, inputs.site))
    if inputs.names_flow_cases:
        kind = flows.layout.kinds[0]
        weights = [wake_sensitivity(inputs.in_regime(r).fleet, kind, r.rose) for r in flows.regimes]
        running = _stacked(weights, "constant") * (winds.speed > CALM)
        found = in_each_direction(survey, running, wake.rans_speeds or _SPEEDS, inputs.rans_step)
    else:
        found = survey.to_tolerance(wake.tolerance, wake.max_flow_cases)
        if found.sampling_error > wake.tolerance and found.sample.is_trusted:
            inputs.warnings.append(
                f"{found.shortfall}, above farm.wake.tolerance. To go on, raise "
                "farm.wake.max_flow_cases and use --restart"
            )
    inputs.warnings.extend(warnings_of_flows(flows.runs))
    if failed := np.count_nonzero(~found.sample.is_solved):
        inputs.warnings.append(
            f"{failed} of {len(found.sample.cells)} flow cases failed twice, and the fitted wake "
            f"model stands in for them. Their whole loss, {100 * found.sample.unsolved:.2g} "
            "points, is added to wake_loss_uncertainty"
        )
    return found


def winds_of(inputs: FarmInputs, layout: FarmLayout, regimes: list[Regime]) -> Winds:
    """The regimes' rows, one after another."""
    directions, gains, intensities, is_confined = [], [], [], bool(inputs.settings.domain.channel)
    for regime in regimes:
        own, rose = inputs.in_regime(regime), regime.rose
        directions.append(rose.direction + (0 if regime.turning is None else regime.turning))
        level = np.ones((len(rose.direction), 1)) * own.fleet.speed_ratio[layout.kinds]
        gains.append(level if regime.speedup is None else level * regime.speedup)
        hubs = hub_intensity(own, regime)
        intensities.append(np.full(rose.speed.shape, own.intensity) if hubs is None else hubs)
        is_confined |= bool(own.settings.inflow and own.settings.inflow.inversion)
    return Winds(
        fleet=inputs.fleet,
        kinds=layout.kinds,
        positions=layout.positions,
        regime=np.repeat(np.arange(len(regimes)), [len(one) for one in directions]),
        direction=np.concatenate(directions),
        gain=np.concatenate(gains),
        speed=_stacked([regime.rose.speed for regime in regimes], "edge"),
        frequency=_stacked([regime.rose.frequency for regime in regimes], "constant"),
        intensity=_stacked(intensities, "edge"),
        is_confined=is_confined,
    )


def _stacked(tables: list[Floats], padding: Literal["constant", "edge"]) -> Floats:
    width = max(table.shape[1] for table in tables)
    return np.vstack([np.pad(t, ((0, 0), (0, width - t.shape[1])), padding) for t in tables])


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
        site, name = replace(inputs.site, turbines=(turbine,)), f"thrust_coefficient={thrust:.3g}"
        jobs.append(posed(inputs.settings, site, name, speed, probes=probes))
    records = solve_flows(jobs, replace(session, store=session.store.within("lone-wake")))
    runs = [records[job.run.name].run for job in jobs]
    inputs.warnings.extend(warnings_of_flows(runs))
    inputs.unconverged.extend(run["name"] for run in runs if not run["converged"])
    table = [np.zeros(points.shape[:2])]
    for run in runs:
        deficit = np.array(run["probes"]["wake"]["deficit"], float).reshape(points.shape[:3])
        # Squared, the speed-up beside a wake would slow.
        table.append(np.maximum(deficit.mean(axis=2), 0))
    return models.tabulated(np.append(0, thrusts), _DOWNSTREAM, across, np.array(table))
