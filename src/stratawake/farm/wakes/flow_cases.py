"""A farm's flow cases as jobs of the solver, and what comes back of them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from stratawake.arrays import Floats
from stratawake.case.build.atmosphere import build_inflow, wind_speed
from stratawake.case.build.checks import check_settings, check_site
from stratawake.case.build.site import Site, Turbine
from stratawake.case.load.loader import Run
from stratawake.case.schema.base import required
from stratawake.case.schema.settings import Settings
from stratawake.farm.inputs import FarmInputs, FarmLayout
from stratawake.farm.wakes.sampled.estimate import Request, coarse_keys, rounded_intensity
from stratawake.resource.regime import Regime
from stratawake.results.digest import digest
from stratawake.results.summary import RunSummary
from stratawake.runner.fingerprint import fingerprint
from stratawake.runner.flows import solve_flows
from stratawake.runner.jobs import Job, job_of
from stratawake.runner.progress import Batches
from stratawake.runner.session import Session


def posed(
    settings: Settings,
    site: Site,
    name: str,
    speed: float,
    direction: float = 270.0,
    probes: dict[str, Any] | None = None,
) -> Job:
    """One steady flow at the case's stability and TI, of which no fields are kept."""
    inflow = required(settings.inflow, "inflow")
    tke = inflow.tke and inflow.tke * (speed / wind_speed(settings)) ** 2
    wind = {"speed": speed, "geostrophic_speed": None, "direction": direction, "tke": tke}
    changes = {
        "inflow": inflow.model_copy(update=wind),
        "output": settings.output.model_copy(update={"fields": "none"}),
        "probes": probes or {},
        "time": None,
    }
    settings = settings.model_copy(update=changes)
    check_settings(settings)
    check_site(settings, site)
    return job_of(Run(name, {}, settings), site, fingerprint(site))


def warnings_of_flows(runs: Sequence[RunSummary]) -> list[str]:
    """What holds for many turbines and flow cases is said once. To idle in some is no fault."""
    lines = (
        re.sub(r"^T\d+: ", "for a turbine: ", line) for run in runs for line in run["warnings"]
    )
    said = [line for line in lines if not line.startswith("for a turbine: It idles")]
    return [f"RANS, in one flow case or more, {line}" for line in digest([{"warnings": said}])]


@dataclass(eq=False)
class FarmFlows:
    """Solves the flow cases of one layout. Its regimes' rows are counted one after another."""

    inputs: FarmInputs
    layout: FarmLayout
    regimes: list[Regime]
    session: Session
    is_chained: bool = False  # Whether a speed starts from the one before.
    runs: list[RunSummary] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._rows = [(one, d) for one in self.regimes for d in range(len(one.rose.direction))]
        self._batches = Batches(self.session.progress, "flow cases")
        store = self.session.store.within(f"flows-{fingerprint(self.layout)[:8]}")
        self._session = replace(self.session, store=store, progress=self._batches)

    def solve(self, requests: list[Request], later: int) -> list[Floats]:
        """Each turbine's share of its undisturbed speed, or NaN. What fails twice is named."""
        jobs = [self.job(request) for request in requests]
        self._batches.expect({job.run.name: job.grid.cells for job in jobs}, later)
        records = solve_flows(jobs, self._session, is_chained=self.is_chained)
        runs = [records[job.run.name].run for job in jobs]
        for request, run in zip(requests, runs, strict=True):
            if run["converged"] or request.is_retry:
                self.runs.append(run)
            if request.is_retry and not run["converged"]:
                self.inputs.unconverged.append(self._name(request._replace(is_retry=False)))
        return [_shares(job, run) for job, run in zip(jobs, runs, strict=True)]

    def job(self, request: Request) -> Job:
        """On level ground the farm is turned and not the flow, so a channel runs along that."""
        (regime, d), inputs = self._rows[request.cell.row], self.inputs
        own, first = inputs.in_regime(regime), self.layout.kinds[0]
        # The resource may have another height and shear than the inflow. They meet at one hub.
        to_inflow = own.fleet.speed_ratio[first] / own.inflow_ratio(own.types[first].hub_height)
        speed = float(to_inflow * regime.rose.speed[d, request.cell.column]) * request.speed_factor
        positions, direction = self.layout.positions[list(request.turbines)], 270.0
        if inputs.site_resource.has_terrain:
            landscape = inputs.site_resource.landscape(inputs.hubs(self.layout))
            direction = float(regime.rose.direction[d])
        else:
            landscape, (east, north) = None, regime.rose.heading[d]
            positions = positions @ [[east, -north], [north, east]]
            positions -= (positions.min(axis=0) + positions.max(axis=0)) / 2
        turbines = tuple(map(self._turbine, request.turbines, positions))
        site = replace(inputs.site, turbines=turbines, landscape=landscape)
        return posed(self._settings(request), site, self._name(request), speed, direction)

    def _turbine(self, number: int, place: Floats) -> Turbine:
        model = self.inputs.types[self.layout.kinds[number]]
        return replace(model, name=f"T{number + 1}", x=float(place[0]), y=float(place[1]))

    def _settings(self, request: Request) -> Settings:
        (regime, d), intensity = self._rows[request.cell.row], None
        if regime.intensity is not None:
            intensity = rounded_intensity(float(regime.intensity[d, request.cell.column]))
        settings = self.inputs.in_regime(regime, intensity).settings
        domain, solver = settings.domain, settings.solver
        if request.is_coarse:
            is_rough = required(settings.inflow, "inflow").kind != "uniform"
            keys = coarse_keys(float(self.inputs.fleet.diameter.min()), is_rough=is_rough)
            domain = domain.model_copy(update=keys)
        if request.is_retry and "max_iterations" not in solver.model_fields_set:
            solver = solver.model_copy(update={"max_iterations": 2 * solver.max_iterations})
        return settings.model_copy(update={"domain": domain, "solver": solver})

    def _name(self, request: Request) -> str:
        regime, d = self._rows[request.cell.row]
        direction, speed = regime.rose.direction[d], regime.rose.speed[d, request.cell.column]
        words = [f"direction={direction:.12g}", f"speed={speed:.12g}"]
        if len(self.regimes) > 1:
            words.insert(0, f"class={[one is regime for one in self.regimes].index(True) + 1}")
        return "_".join(words + request.marks(len(self.layout.kinds)))


def _shares(job: Job, run: RunSummary) -> Floats:
    """Over terrain they are of the site's wind on the same cells, whose error then cancels."""
    if not run["converged"]:
        return np.full(len(job.hubs), np.nan)
    level = build_inflow(job.run.settings, job.grid.z_faces).speed(job.hubs[:, 2])
    pairs = zip(run["turbines"], level, strict=True)
    return np.array([one["free_speed"] / one.get("ambient_speed", wind) for one, wind in pairs])
