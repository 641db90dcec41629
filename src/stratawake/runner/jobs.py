"""Check every run of a case before any is solved, and decide which starts from which."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import psutil

from stratawake.adjoint.limits import check_differentiable, memory_bytes
from stratawake.arrays import Floats
from stratawake.case.build.checks import check_settings, check_site
from stratawake.case.build.domain import build_frame
from stratawake.case.build.fitness import fitness_warnings
from stratawake.case.build.ground import ground_warnings
from stratawake.case.build.problem import build_problem, describe
from stratawake.case.build.profile import load_sounding
from stratawake.case.build.site import Site, load_site, site_inputs
from stratawake.case.build.unused_keys import in_flow, name_idle_keys
from stratawake.case.load.loader import Case, CaseLike, Run, as_case
from stratawake.case.schema.base import required
from stratawake.errors import InputError, warn_of
from stratawake.formats.results.summary import FORMAT
from stratawake.grid.grid import Grid
from stratawake.parallel.world import world
from stratawake.remarks import remarking
from stratawake.results.digest import digest
from stratawake.results.farm_tables import check_averaging
from stratawake.runner import releases
from stratawake.runner.fingerprint import fingerprint
from stratawake.terrain.ground import Ground

_LONGEST_CHAIN = 8
_WIDEST_TURN = 5.0  # degrees; beyond, a farm's wakes are no better a start than a coarser grid's


@dataclass(frozen=True, eq=False, kw_only=True)
class Job:
    """A run that passed every check."""

    run: Run
    site: Site
    grid: Grid
    ground: Ground | None
    hubs: Floats  # (turbines, 3), in the grid's frame
    description: dict[str, Any]  # the derived inflow, the grid and the memory
    fingerprint: str
    doubts: list[str]  # about the grid and the rotors, known before solving
    gradient: bool = False  # whether each turbine gets the derivatives of the farm's power

    def __post_init__(self) -> None:
        if not self.gradient:
            return
        if self.run.settings.time:
            raise InputError("time: a gradient is that of a steady flow. Remove [time].")
        check_differentiable(build_problem(self.run.settings, self.site))
        if self.memory > 0.9 * (have := psutil.virtual_memory().total):
            raise InputError(
                f"domain: the gradient needs {self.memory / 2**30:,.1f} GiB of memory in one "
                f"process, and this machine has {have / 2**30:.1f} GiB. Use larger cells "
                "(domain.cells_per_diameter, domain.cell_aspect)."
            )

    @property
    def memory(self) -> int:
        """In bytes."""
        return memory_bytes(self.grid) if self.gradient else int(self.description["memory_bytes"])


@remarking()
def check(case: CaseLike) -> dict[str, Any]:
    """Validate every run of a case, tables included, and solve nothing.

    Returns each run's derived inflow, grid and memory, as `stratawake check --json` prints them.
    """
    case = as_case(case)
    jobs = plan(case)
    warn_of(digest([{"name": job.run.name, "warnings": job.doubts} for job in jobs]))
    runs = [
        {"name": job.run.name, "parameters": job.run.parameters, **job.description}
        | {"turbine_count": len(job.site.turbines)}
        for job in jobs
    ]
    return {"format": FORMAT, "title": case.title, "runs": runs}


def plan(case: Case, *, gradient: bool = False) -> list[Job]:
    """Raise `InputError` for the first run that cannot be solved."""
    sites: dict[str, tuple[Site, str]] = {}
    jobs = []
    for run in case.runs:
        with case.named_in_errors(run):
            check_settings(run.settings)
            key = site_inputs(run.settings)
            if key not in sites:
                site = load_site(run.settings)
                check_site(run.settings, site)
                sites[key] = site, fingerprint(site)
            jobs.append(replace(job_of(run, *sites[key]), gradient=gradient))
    with case.named_in_errors():
        check_averaging([(job.run, job.site) for job in jobs])
        if len(jobs) == 1 and not gradient:  # Several can be dealt out whole.
            world().check(jobs[0].grid)
    name_idle_keys(in_flow(job.run.settings, job.site) for job in jobs)
    return jobs


def job_of(run: Run, site: Site, site_fingerprint: str) -> Job:
    settings, given = run.settings, required(run.settings.inflow, "inflow")
    problem = build_problem(settings, site)
    # `max_iterations` is left out, so that a run which met it can go on with a higher one.
    inputs = (
        settings.domain,
        settings.inflow,
        settings.turbulence,
        _decisive_probes(run, site, problem.grid),
        settings.time,
        settings.solver.tolerance,
        *([load_sounding(given)] if given.kind == "profile" else []),
    )
    return Job(
        run=run,
        site=site,
        grid=problem.grid,
        ground=problem.ground,
        hubs=problem.hubs,
        description=describe(problem, settings, site),
        doubts=fitness_warnings(problem) + ground_warnings(problem, build_frame(settings, site)),
        fingerprint=fingerprint(releases.flows_past(site, settings), site_fingerprint, inputs),
    )


def _decisive_probes(run: Run, site: Site, grid: Grid) -> dict[str, Any]:
    """Samples are no input of the solve, unless the grid had to grow to reach them."""
    probes = run.settings.probes
    own = {name: points for name, points in probes.items() if name not in run.samples}
    if not run.samples:
        return own
    without = build_problem(run.settings.model_copy(update={"probes": own}), site)
    return own if without.grid.matches(grid) else probes


def chains(jobs: Sequence[Job]) -> list[list[Job]]:
    """Split the runs into lists in which each may start from the one before it.

    The split follows from the sweep alone, so no result depends on the number of threads.
    """
    families: dict[str, dict[float, list[int]]] = defaultdict(lambda: defaultdict(list))
    for index, job in enumerate(jobs):
        families[_family(job)][_heading(job)].append(index)
    parts = [
        part
        for family in families.values()
        for arc in _arcs(family)
        for part in np.array_split(arc, _chain_count(len(arc)))
    ]
    return [[jobs[index] for index in part] for part in sorted(parts, key=min)]


def _family(job: Job) -> str:
    """What runs must share for one to start from another."""
    settings = job.run.settings
    # A history must not begin in another's past, and the viscosity that a laminar wake needs
    # must not depend on where it started.
    alone = job.run.name if settings.time or settings.turbulence.model == "laminar" else None
    # A wake in much calmer air is a worse start than none.
    air: object = math.frexp(job.description["inflow"]["turbulence_intensity"])[1]
    if (inflow := required(settings.inflow, "inflow")).kind in ("boundary-layer", "profile"):
        air = inflow.model_copy(update={"direction": 0.0})  # Calm air begins at another height.
    places = np.array([(t.x, t.y, t.hub_height, t.diameter) for t in job.site.turbines])
    if job.ground and not job.ground.is_plain:  # Only the same ground makes a good start.
        return fingerprint(places, job.ground, settings.turbulence, settings.solver, alone, air)
    return fingerprint(places, settings.domain, settings.turbulence, settings.solver, alone, air)


def _heading(job: Job) -> float:
    """The wind's direction, where it changes who stands behind whom."""
    turns = len(job.site.turbines) > 1 and job.grid.kind == "3d"
    return required(job.run.settings.inflow, "inflow").direction % 360 if turns else 0.0


def _arcs(by_heading: dict[float, list[int]]) -> list[list[int]]:
    """Join close directions, running through the other keys forwards and backwards in turn."""
    arcs: list[list[int]] = []
    previous, forwards = -math.inf, True
    for heading, runs in sorted(by_heading.items()):
        if round(heading - previous, 6) > _WIDEST_TURN:
            arcs.append([])
            forwards = True
        arcs[-1] += runs if forwards else runs[::-1]
        previous, forwards = heading, not forwards
    return arcs


def _chain_count(runs: int) -> int:
    """An even number where there is room for it, which keeps pairs of cores busy to the end."""
    return 1 if runs < 4 else 2 * math.ceil(runs / (2 * _LONGEST_CHAIN))
