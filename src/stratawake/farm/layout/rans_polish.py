"""Polishing a layout on the RANS energy, by its adjoint gradient.

With E the engineering model's mean power, and R and e the powers by RANS and by that model in a
sample of flow cases, the mean power by RANS is about

    P = E + Σ weight (R - e)

So the directions between those of the sample still count, and turbines cannot hide there. Each
step climbs E, with the slope of the sum added, within a trust region. It stands if P rose.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from threading import Event

import numpy as np

from stratawake.arrays import Floats
from stratawake.case.build.domain import grid_plan
from stratawake.case.build.problem import build_problem
from stratawake.errors import InputError
from stratawake.farm.assessment import Assessor
from stratawake.farm.inputs import FarmInputs, FarmLayout
from stratawake.farm.layout.slsqp import Merit, polish
from stratawake.farm.trials import (
    HeldFlow,
    NoGradient,
    Reading,
    calibrate,
    job_named,
    on_search_cells,
    with_keys,
)
from stratawake.farm.wakes.energy import WakeFarm, even_shares
from stratawake.farm.wakes.engineering import farm_in
from stratawake.farm.wakes.flow_cases import FarmFlows
from stratawake.farm.wakes.rans import winds_of
from stratawake.farm.wakes.sampled.estimate import Request
from stratawake.farm.wakes.sampled.sampler import Sampler
from stratawake.farm.wakes.sampled.winds import Cell, Winds
from stratawake.grid.automatic import even_grid
from stratawake.resource.rose import Rose
from stratawake.runner.loop import Task, Turn, run_tasks
from stratawake.runner.session import Session, on_rank_0

_FIRST, _LONGEST, _SHORTEST = 0.25, 1.0, 0.02  # [D] How far a step may go along each axis.
_LEAST_GAIN = 2e-5  # Of the power. A step that promises less is not worth its solves.
_MODEL_STEPS = 50


@dataclass(frozen=True)
class Polished:
    layout: FarmLayout
    history: list[float]  # [W] P at the start and after each step, whether it stood or not.
    flow_cases: int  # In each step.


@dataclass(frozen=True)
class _Sampled:
    """A flow case of the sample. It is solved in the wind's frame, into which `turn` leads."""

    flow: HeldFlow
    weight: float
    turn: Floats
    model: WakeFarm  # Of this flow case alone.

    def read(self, step: int, moved: Floats, turn: Turn) -> Reading | NoGradient:
        """A failure is returned, for to raise it would end every thread and rank."""
        pairs = zip(self.flow.job.site.turbines, (moved @ self.turn).tolist(), strict=True)
        turbines = tuple(replace(one, x=one.x + dx, y=one.y + dy) for one, (dx, dy) in pairs)
        try:
            return self.flow.read(step, turbines, turn)
        except NoGradient as error:
            return error
        except InputError as error:  # Such as a rotor that reaches a channel's wall.
            if not step:
                raise
            return NoGradient(f"{self.flow.job.run.name}: {error}")


def sample_of(winds: Winds, count: int) -> dict[Cell, float]:
    """At most `count` flow cases, each with the frequency that it stands for.

    They are spread evenly over what wakes cost, and are not those from which an AEP is estimated.
    """
    density = Sampler(winds).density.ravel()
    frequency, chosen = winds.frequency.ravel(), np.flatnonzero(density)
    weights = frequency[chosen]
    if len(chosen) > count:
        chosen, times = np.unique(even_shares(density, count), return_counts=True)
        weights = times / count * frequency[chosen] / density[chosen]
    cells = (Cell(*divmod(n, winds.speed.shape[1])) for n in chosen.tolist())
    return dict(zip(cells, weights.tolist(), strict=True))


class RansPolish:
    """`guide` assesses the same farm by the engineering model."""

    def __init__(self, inputs: FarmInputs, guide: Assessor, start: FarmLayout) -> None:
        self.inputs, self.start, self.session = inputs, start, guide.session
        regimes = inputs.regimes(inputs.rans_directions, start)
        level = [replace(regime, speedup=None) for regime in regimes]
        models = [farm_in(guide.inputs.in_regime(one), one, "gaussian") for one in level]
        self.models = [guide.wake_farm] if inputs.wind.grid else models
        rows = [(model, row) for model in models for row in range(len(model.rose.direction))]
        poser = FarmFlows(_on_search_cells(inputs), start, regimes, self.session)
        session = replace(self.session, store=self.session.store.within("polish"))
        cells = sample_of(winds_of(inputs, start, regimes), inputs.farm.search.rans_flow_cases)
        self.sample = [
            self._sampled(poser, session, cell, weight, _alone(*rows[cell.row], cell.column))
            for cell, weight in cells.items()
        ]

    def _sampled(
        self, poser: FarmFlows, session: Session, cell: Cell, weight: float, model: WakeFarm
    ) -> _Sampled:
        """On even cells wherever the boundaries let a turbine go."""
        job = poser.job(Request(cell, tuple(range(len(self.start.kinds))), is_coarse=False))
        east, north = model.rose.heading[0]
        turn = np.array([[east, -north], [north, east]])
        corners = np.concatenate([area.outline(np.inf) for area in self.inputs.region.areas])
        room = (corners - self.start.positions[0]) @ turn + job.hubs[0, :2]
        problem = build_problem(job.run.settings, job.site)
        plan = grid_plan(job.run.settings, problem.turbines, problem.inflow, np.empty((0, 3)))
        faces = even_grid(plan, room).faces
        held = job_named(job.run.name, job.run.settings, replace(job.site, faces=faces))
        return _Sampled(HeldFlow(held, session), weight, turn, model)

    def run(self, keep: Callable[[FarmLayout], None]) -> Polished:
        """`keep` is given each better layout. Ctrl-C or a failed solve ends with the best."""
        inputs, history, best = self.inputs, list[float](), self.start
        diameter = float(inputs.fleet.diameter.min())
        try:
            calibrate((one.flow for one in self.sample), self.session)
            power, merit = self._solved(0, best.positions)
            history.append(power)
            reach = _FIRST * diameter
            for step in range(1, inputs.farm.search.rans_steps + 1):
                climb = merit, best.positions, inputs.region, _MODEL_STEPS, Event(), reach
                trial = on_rank_0(polish, *climb)
                promised = merit(trial)[0] - power
                if promised <= _LEAST_GAIN * power or reach < _SHORTEST * diameter:
                    break
                found, its_merit = self._solved(step, trial)
                history.append(found)
                self.session.progress.note(f"step {step}: {found / history[0] - 1:+.3%} by RANS")
                if found - power < 0.25 * promised:
                    reach = float(np.abs(trial - best.positions).max()) / 2
                elif found - power > 0.75 * promised:
                    reach = min(2 * reach, _LONGEST * diameter)
                if found > power:
                    power, merit, best = found, its_merit, replace(best, positions=trial)
                    on_rank_0(keep, best)
        except NoGradient as error:
            inputs.warnings.append(f"the polish by RANS ended at step {len(history)}, in {error}")
            inputs.unconverged.extend([] if history else ["the start of the polish"])
        except KeyboardInterrupt:
            self.session.stop.set()
        for one in self.sample:
            one.flow.forget()
        return Polished(best, history, len(self.sample))

    def _solved(self, step: int, positions: Floats) -> tuple[float, Merit]:
        """Return P, and a model of it that has the same value and slope here."""
        moved, kinds = positions - self.start.positions, self.start.kinds
        tasks = [
            Task(job.run.name, partial(one.read, step, moved), memory=job.memory, most_ranks=1)
            for one in self.sample
            for job in [one.flow.job]
        ]
        readings = run_tasks(f"flow cases of step {step}", [[t] for t in tasks], self.session)
        excess, slope = 0.0, np.zeros(positions.shape)
        for one in self.sample:
            if isinstance(reading := readings[one.flow.job.run.name], NoGradient):
                raise reading
            modelled, its_slope = one.model.mean_power_and_gradient(positions, kinds)
            excess += one.weight * (reading.power.sum() - modelled)
            slope += one.weight * (reading.slopes[:, :2] @ one.turn.T - its_slope)

        def merit(trial: Floats) -> tuple[float, Floats]:
            parts = [model.mean_power_and_gradient(trial, kinds) for model in self.models]
            value = sum(part[0] for part in parts) + excess + np.vdot(slope, trial - positions)
            return float(value), sum((part[1] for part in parts), slope)

        return merit(positions)[0], merit


def _alone(model: WakeFarm, row: int, column: int) -> WakeFarm:
    rose, place = model.rose, np.s_[row : row + 1, column : column + 1]
    own = Rose(rose.direction[row : row + 1], rose.speed[place].copy(), np.ones((1, 1)))
    return replace(model, rose=own, growth=None if model.growth is None else model.growth[place])


def _on_search_cells(inputs: FarmInputs) -> FarmInputs:
    """A mesh of the user's own need not be even where turbines go, so it only confirms."""
    site = replace(inputs.site, faces=None)
    settings = on_search_cells(with_keys(inputs.settings, "domain", mesh=None), site)
    return replace(inputs, settings=settings, site=site)
