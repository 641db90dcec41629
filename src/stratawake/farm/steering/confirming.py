"""Plain runs with and without the offsets that a search found, and the same on other cells."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from stratawake.arrays import Floats
from stratawake.farm.gains import Gain
from stratawake.farm.steering.search import Searched, Trial
from stratawake.farm.steering.situation import Situation
from stratawake.farm.trials import Reading, with_keys
from stratawake.farm.wakes.sampled.estimate import Cells
from stratawake.grid.grid import Grid
from stratawake.results.folder import FIELDS
from stratawake.results.result import RunResult
from stratawake.runner.flows import solve_flows
from stratawake.runner.jobs import Job
from stratawake.runner.progress import Progress
from stratawake.runner.session import Session

_WIDER = 1.5  # At second order, the change on such cells is 1.25 times the error.
_TOLERANCE = 1e-3  # The solver's own, in 3D. No smaller part of the power counts as a gain.
_MOST_WITH_FIELDS = 4

Pair = tuple[Trial, Trial]  # Before and after.


@dataclass(frozen=True)
class Steered:
    """A flow case's answer. It has no `pair` if nothing was solved, or a run did not converge."""

    situation: Situation
    searched: Searched
    pair: Pair | None
    on_other_cells: Pair | None = None
    is_confirmed: bool = False  # If not, the `pair` is the search's own.
    unconverged: list[str] = field(default_factory=list)

    @property
    def yaw(self) -> Floats:
        return self.pair[1].yaw if self.pair else np.zeros(len(self.situation.site.turbines))

    @property
    def source(self) -> str:
        """Of its line in the controller's table."""
        return "none" if not self.pair else "solved" if self.searched.is_borrowed else "searched"

    @property
    def gain(self) -> Gain | None:
        """Its uncertainty has the change on other cells, and the solver's tolerance."""
        if not (self.pair and self.is_confirmed):
            return None
        before, after = (trial.power for trial in self.pair)
        if not self.yaw.any():
            return Gain(before, after, 0.0)
        other = self.on_other_cells
        change = after - before * (other[1].power / other[0].power if other else 1)
        return Gain(before, after, float(np.hypot(change, least_gain(self.situation) * before)))


def least_gain(situation: Situation) -> float:
    return situation.settings.solver.tolerance or _TOLERANCE


def unconfirmed(situation: Situation, found: Searched) -> Steered:
    return Steered(situation, found, (found.trials[0], found.best) if found.trials else None)


def confirmed(searches: Sequence[tuple[Situation, Searched]], session: Session) -> list[Steered]:
    """Offsets stand only if they gain in the very direction, as well as on average about it."""
    fields = "planes" if session.store.folder and len(searches) <= _MOST_WITH_FIELDS else "none"
    plans = [_Runs(*both, fields) for both in searches]
    jobs = [job for plan in plans for group in plan.jobs.values() for job in group]
    records = solve_flows(jobs, _within(session), is_chained=False)
    return [plan.judged({name: record.run for name, record in records.items()}) for plan in plans]


def maps_of(one: Steered, session: Session, count: int) -> list[RunResult]:
    """The runs before and after, with their fields. Of a large `count` of cases, none were kept."""
    if count <= _MOST_WITH_FIELDS:
        session = replace(session, progress=Progress())
    marks = {"before": 0 * one.yaw, "after": one.yaw}
    jobs = [one.situation.job(yaw, 0.0, mark, "planes") for mark, yaw in marks.items()]
    records = solve_flows(jobs, replace(_within(session), restart=True), is_chained=False)
    return [
        RunResult(record.run | {"parameters": {"steering": mark}}, record.files[FIELDS])
        for mark, job in zip(marks, jobs, strict=True)
        for record in [records[job.run.name]]
    ]


def _within(session: Session) -> Session:
    return replace(session, store=session.store.within("runs"))


class _Runs:
    """Those of one flow case, in groups of one for each of its winds."""

    def __init__(self, situation: Situation, found: Searched, fields: str) -> None:
        self.situation, self.found = situation, found
        self.yaws = {"before": np.zeros(len(situation.site.turbines))}
        self.yaws |= {"after": found.best.yaw} if found.gains else {}
        self.jobs = {mark: _jobs(situation, yaw, mark, fields) for mark, yaw in self.yaws.items()}
        # Otherwise the search itself was on other cells.
        if found.gains and not Cells.of(situation.settings.domain, situation.site).is_free:
            other = _on_other_cells(situation)
            self.jobs |= {
                f"{mark}_check": _jobs(other, yaw, f"{mark}_check", "none")
                for mark, yaw in self.yaws.items()
            }

    def judged(self, runs: dict[str, dict]) -> Steered:
        trials, failed = dict[str, Trial](), list[str]()
        for mark, jobs in self.jobs.items():
            own = [runs[job.run.name] for job in jobs]
            failed += [run["name"] for run in own if not run["converged"]]
            if all(run["converged"] for run in own):
                readings = [Reading.of(run["turbines"], run["warnings"]) for run in own]
                yaw = self.yaws[mark.removesuffix("_check")]
                trials[mark] = Trial.of(self.situation, yaw, readings)
        if (before := trials.get("before")) is None:
            return Steered(self.situation, self.found, None, unconverged=failed)
        after = trials.get("after", before)
        in_line = after.readings[0].power.sum() - before.readings[0].power.sum()
        if after.power <= (1 + least_gain(self.situation)) * before.power or in_line < 0:
            return Steered(self.situation, self.found, (before, before), None, True, failed)
        other: Pair | None = self.found.trials[0], self.found.best
        if "after_check" in self.jobs:
            other = None if failed else (trials["before_check"], trials["after_check"])
        other = other if other and other[0].power > 0 else None
        return Steered(self.situation, self.found, (before, after), other, True, failed)


def _jobs(situation: Situation, yaw: Floats, mark: str, fields: str) -> list[Job]:
    turns = situation.winds.turns.tolist()
    return [situation.job(yaw, turn, mark, "none" if turn else fields) for turn in turns]


def _on_other_cells(situation: Situation) -> Situation:
    settings, site = situation.settings, situation.site
    if site.faces:
        return replace(
            situation, site=replace(site, faces=Grid("3d", *site.faces).coarsened().faces)
        )
    cells = 1 / Cells.of(settings.domain, site).width
    keys: dict[str, float | None] = {"cells_per_diameter": cells / _WIDER}
    if cells < 2 * _WIDER:  # Wider ones would hardly see a rotor.
        keys = {"cells_per_diameter": cells * _WIDER, "first_cell": None}
    return replace(situation, settings=with_keys(settings, "domain", **keys))
