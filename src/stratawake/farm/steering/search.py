"""The search for one flow case's yaw offsets: L-BFGS-B on the mean power over its winds."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from stratawake.arrays import Floats
from stratawake.farm.steering.situation import Situation
from stratawake.farm.trials import HeldFlow, NoGradient, Reading, calibrate, on_search_cells
from stratawake.runner.loop import Task, Turn, run_tasks
from stratawake.runner.session import Session, on_rank_0

_UNIT = 10.0  # [degrees] Of the optimiser's variables.
_CURVATURE = 2 * np.radians(_UNIT) ** 2  # Of cos² yaw. It makes the first step about Newton's.
_SETTLED = 0.05  # [units] An estimated distance to the top, at which a search ends.
_LEAST_GAIN, _PATIENCE = 2e-4, 3  # It also ends once so many steps have added less of the power.


class Trial(NamedTuple):
    yaw: Floats
    readings: list[Reading]  # One for each of the situation's winds.
    power: float  # [W] The farm's, averaged over them.

    @classmethod
    def of(cls, situation: Situation, yaw: Floats, readings: list[Reading]) -> "Trial":
        powers = [reading.power.sum() for reading in readings]
        return cls(yaw, readings, float(situation.winds.weights @ powers))


@dataclass
class Searched:
    """The first trial has no yaw. There is none if no turbine has a wake to steer."""

    trials: list[Trial] = field(default_factory=list)
    failure: str = ""
    is_spent: bool = False  # Whether it was still gaining when its steps ran out.
    is_borrowed: bool = False  # Whether the trials are those of a like speed.

    @property
    def best(self) -> Trial:
        return max(self.trials, key=lambda trial: trial.power)

    @property
    def gains(self) -> bool:
        return bool(self.trials and self.best.yaw.any())


class _Search:
    def __init__(self, situation: Situation, session: Session) -> None:
        cells = on_search_cells(situation.settings, situation.site)
        self.situation, self.zero = (
            replace(situation, settings=cells),
            np.zeros(len(situation.site.turbines)),
        )
        turns = situation.winds.turns.tolist()
        self.flows = [HeldFlow(self.situation.job(self.zero, turn), session) for turn in turns]

    def run(self, turn: Turn | None) -> Searched:
        """With no `turn`, it goes as far as its stored solves do."""
        found = Searched()
        try:
            if self.situation.bounds.any():
                with suppress(StopIteration):
                    self._climb(found, turn)
        except NoGradient as error:
            found.failure = str(error)
        except KeyboardInterrupt:
            if turn:
                raise
        for flow in self.flows:
            flow.forget()
        return found

    def _climb(self, found: Searched, turn: Turn | None) -> None:
        situation, bounds = self.situation, self.situation.bounds
        baseline = self._trial(found, self.zero, turn, sloped=False)
        if baseline.power <= 0:
            return
        starts = [situation.first_yaw(1), *([situation.first_yaw(-1)] * situation.is_handed)]
        if (given := np.array([one.yaw for one in situation.site.turbines])).any():
            starts.append(given)
        start = max((self._trial(found, yaw, turn) for yaw in starts), key=lambda one: one.power)
        scale = _CURVATURE * baseline.power / len(bounds)
        first = len(found.trials)

        def loss(variables: Floats) -> tuple[float, Floats]:
            trial = self._trial(found, _UNIT * variables, turn)
            powers = [one.power for one in found.trials[1:]]
            if len(found.trials) >= first + _PATIENCE and (
                max(powers) - max(powers[:-_PATIENCE]) < _LEAST_GAIN * baseline.power
            ):
                raise StopIteration
            slope = situation.winds.weights @ [one.slopes[:, 2] for one in trial.readings]
            return (baseline.power - trial.power) / scale, -_UNIT * slope / scale

        minimize(
            loss,
            start.yaw / _UNIT,
            jac=True,
            method="L-BFGS-B",
            bounds=np.column_stack([-bounds, bounds]) / _UNIT,
            options={"gtol": _SETTLED, "ftol": 0},
        )

    def _trial(
        self, found: Searched, yaw: Floats, turn: Turn | None, *, sloped: bool = True
    ) -> Trial:
        situation, step = self.situation, len(found.trials)
        yaw = np.clip(yaw.round(1), -situation.bounds, situation.bounds) + 0.0  # And no -0.
        for trial in found.trials[1:]:
            if np.array_equal(trial.yaw, yaw):
                return trial
        if step > situation.limits.steps:
            found.is_spent = True
            raise StopIteration
        gain = f", best {found.best.power / found.trials[0].power - 1:+.2%}" if step > 1 else ""
        readings = [
            flow.read(step, situation.turbines(yaw, own), turn, sloped=sloped, news=gain)
            for flow, own in zip(self.flows, situation.winds.turns.tolist(), strict=True)
        ]
        found.trials.append(Trial.of(situation, yaw, readings))
        return found.trials[-1]


def search_all(situations: Sequence[Situation], session: Session) -> list[Searched]:
    """Side by side, each whole on one rank. After Ctrl-C, each gives its best so far."""
    own = replace(session, store=session.store.within("search"))
    searches, found = [_Search(one, own) for one in situations], dict[str, Searched]()
    tasks = [
        Task(one.situation.name, one.run, outcome=_outcome, memory=memory, most_ranks=1)
        for one in searches
        for memory in [max(flow.job.memory for flow in one.flows)]
    ]
    try:
        calibrate((flow for one in searches for flow in one.flows), session)
        run_tasks("searches", [[task] for task in tasks], session, found)
    except KeyboardInterrupt:
        session.stop.set()
    return [found.get(one.situation.name) or on_rank_0(partial(one.run, None)) for one in searches]


def _outcome(found: Searched) -> str:
    if found.failure:
        return "NOT CONVERGED"
    if not found.gains:
        return "nothing to gain"
    return f"{found.best.power / found.trials[0].power - 1:+.2%}, yet to be confirmed"
