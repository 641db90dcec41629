"""The solves of a search by RANS: each flow case again and again, on one grid.

Every solve is stored. A search follows from its solves alone, so a restart replays it for nothing.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import psutil

from stratawake.adjoint.limits import OVER_TERRAIN
from stratawake.arrays import Floats
from stratawake.case.build.domain import build_frame
from stratawake.case.build.site import Site, Turbine
from stratawake.case.load.loader import Run
from stratawake.case.schema.base import required
from stratawake.case.schema.settings import Settings
from stratawake.errors import InputError
from stratawake.farm.inputs import FarmInputs
from stratawake.farm.wakes.flow_cases import posed
from stratawake.farm.wakes.sampled.estimate import Cells, coarse_keys
from stratawake.flow.start import Neighbour
from stratawake.runner.calibration import Calibrations, calibrate_all
from stratawake.runner.fingerprint import fingerprint
from stratawake.runner.flows import check_whole
from stratawake.runner.jobs import Job, job_of
from stratawake.runner.loop import Turn
from stratawake.runner.session import Session
from stratawake.runner.simulate import Outcome, simulate
from stratawake.runner.store import GRADIENT_CODE, Key

_TOLERANCE = 3e-4  # Tighter than a run's, or a warm start's lag would hide a small step's gain.
_START_BYTES = 28  # In each cell.


class NoGradient(Exception):
    """A flow or its adjoint did not converge. The text says why."""


class Reading(NamedTuple):
    """What a solve gives, by turbine."""

    power: Floats
    free_speed: Floats
    slopes: Floats  # Of the farm's power by x, y and yaw, or zeros if they were not asked for.
    warnings: list[str]

    @classmethod
    def of(cls, turbines: Sequence[dict[str, Any]], warnings: list[str]) -> "Reading":
        power, speed = (np.array([t[k] for t in turbines], float) for k in ("power", "free_speed"))
        slopes = [[t.get("gradient", {}).get(k, 0.0) for k in ("x", "y", "yaw")] for t in turbines]
        return cls(power, speed, np.array(slopes, float), warnings)


def job_named(name: str, settings: Settings, site: Site) -> Job:
    return job_of(Run(name, {}, settings), site, fingerprint(site))


def with_keys(settings: Settings, section: str, **keys: Any) -> Settings:
    changed = getattr(settings, section).model_copy(update=keys)
    return settings.model_copy(update={section: changed})


def on_search_cells(settings: Settings, site: Site) -> Settings:
    """Those that the case gives, or else the coarse ones of an AEP."""
    if not (site.turbines and Cells.of(settings.domain, site).is_free):
        return settings
    is_rough = required(settings.inflow, "inflow").kind != "uniform"
    diameter = min(turbine.diameter for turbine in site.turbines)
    return with_keys(settings, "domain", **coarse_keys(diameter, is_rough=is_rough))


def check_gradients(inputs: FarmInputs) -> None:
    """Refuse, before any work, a farm whose flow cases would have no gradient."""
    if inputs.site_resource.has_terrain:
        raise InputError(OVER_TERRAIN)
    lone = replace(inputs.types[0], x=0.0, y=0.0)
    site = replace(inputs.site, turbines=(lone,), faces=None)
    settings = with_keys(inputs.settings, "domain", mesh=None)
    replace(posed(settings, site, "lone", float(inputs.rose.speed.max())), gradient=True)


@dataclass(eq=False)
class HeldFlow:
    """A flow case whose grid and calibration are held while its turbines move or yaw."""

    job: Job
    session: Session
    calibrations: Calibrations = field(default_factory=dict)
    _last: Neighbour | None = None

    def __post_init__(self) -> None:
        self.job = replace(self.job, gradient=True)  # It refuses what has none.
        settings = self.job.run.settings
        tolerance = min(settings.solver.tolerance or _TOLERANCE, _TOLERANCE)
        self._settings = with_keys(settings, "solver", tolerance=tolerance)

    def read(
        self,
        step: int,
        turbines: tuple[Turbine, ...],
        turn: Turn | None,
        *,
        sloped: bool = True,
        news: str = "",
    ) -> Reading:
        """Recall or solve a step. With no `turn`, one that is not stored ends as Ctrl-C would."""
        name, store = f"{self.job.run.name}/step-{step}", self.session.store
        places = np.round([(t.x, t.y, t.yaw) for t in turbines], 4)
        key = Key(fingerprint(self.job.fingerprint, places, sloped), GRADIENT_CODE)
        if (self.session.restart or not turn) and (record := store.find(name, key)):
            return Reading.of(**record.run)
        if not turn:
            raise KeyboardInterrupt
        site = replace(self.job.site, turbines=turbines)
        outcome = self._solve(site, f"step {step}{news}", turn, sloped)
        if not outcome.converged:
            reasons = [line for line in outcome.warnings if "onverge" in line or "diverged" in line]
            raise NoGradient(f"{self.job.run.name}: {(reasons or outcome.warnings)[0]}")
        found = {"turbines": outcome.turbines, "warnings": outcome.warnings}
        return Reading.of(**store.keep(name, key, found).run)

    def forget(self) -> None:
        """Free the memory of the warm start."""
        self._last = None

    def _solve(self, site: Site, step: str, turn: Turn, sloped: bool) -> Outcome:
        check_whole(self.job)
        outcome = simulate(
            self._settings,
            site,
            threads=turn.threads,
            start=self._last,
            on_iteration=lambda now: turn.report(f"{step}, iteration {now.number}"),
            calibrations=self.calibrations,
            on_adjoint=(lambda n, _: turn.report(f"{step}, adjoint {n}")) if sloped else None,
        )
        self._last = None
        spare = psutil.virtual_memory().available - self.job.memory
        if outcome.converged and _START_BYTES * self.job.grid.cells < spare / 2:
            x, y, z = np.transpose([(t.x, t.y, t.hub_height) for t in site.turbines])
            hubs = np.column_stack([*build_frame(self._settings, site).to_grid(x, y), z])
            whole = slice(None), slice(0, self.job.grid.shape[1]), slice(None)
            state = {name: one[whole].astype(np.float32) for name, one in outcome.state.items()}
            self._last = Neighbour(state, self.job.grid, hubs)
        return outcome


def calibrate(flows: Iterable[HeldFlow], session: Session) -> None:
    flows = list(flows)
    found = calibrate_all([(flow.job.run.settings, flow.job.site) for flow in flows], session)
    for flow in flows:
        flow.calibrations = found
