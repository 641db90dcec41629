"""Check every run of a case before any is solved, and decide which starts from which."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np

from stratawake.arrays import Floats
from stratawake.case.averaged import check_averaging
from stratawake.case.checks import check_settings, check_site
from stratawake.case.fingerprint import fingerprint
from stratawake.case.loader import Case, Run
from stratawake.case.problem import build_problem, describe
from stratawake.case.site import Site, load_site, site_inputs
from stratawake.grid.grid import Grid

_LONGEST_CHAIN = 8


@dataclass(frozen=True, eq=False, kw_only=True)
class Job:
    """A run that passed every check."""

    run: Run
    site: Site
    grid: Grid
    description: dict[str, Any]  # the derived inflow, the grid and the memory
    hub_speeds: Floats  # of the undisturbed flow
    fingerprint: str


def plan(case: Case) -> list[Job]:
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
            jobs.append(_job(run, *sites[key]))
    with case.named_in_errors():
        check_averaging([(job.run, job.site) for job in jobs])
    return jobs


def _job(run: Run, site: Site, site_fingerprint: str) -> Job:
    settings = run.settings
    problem = build_problem(settings, site)
    # `max_iterations` is left out, so that a run which met it can go on with a higher one.
    inputs = (
        settings.domain,
        settings.inflow,
        settings.turbulence,
        _decisive_probes(run, site, problem.grid),
        settings.time,
        settings.solver.tolerance,
    )
    return Job(
        run=run,
        site=site,
        grid=problem.grid,
        description=describe(problem),
        hub_speeds=problem.inflow.speed([turbine.hub_height for turbine in site.turbines]),
        fingerprint=fingerprint(_version(), site_fingerprint, inputs),
    )


def _decisive_probes(run: Run, site: Site, grid: Grid) -> dict[str, Any]:
    """Samples are no input of the solve, unless the grid had to grow to reach them."""
    probes = run.settings.probes
    own = {name: points for name, points in probes.items() if name not in run.samples}
    if not run.samples:
        return own
    without = build_problem(run.settings.model_copy(update={"probes": own}), site)
    return own if without.grid.matches(grid) else probes


@cache
def _version() -> str:
    return version("stratawake")


def chains(jobs: list[Job]) -> list[list[Job]]:
    """Split the runs into lists in which each may start from the one before it.

    The split follows from the sweep alone, so no result depends on the number of threads.
    """
    families = defaultdict(list)
    for index, job in enumerate(jobs):
        settings = job.run.settings
        # A history must not begin in another's past, and the viscosity that a laminar wake needs
        # must not depend on where it started.
        alone = index if settings.time or settings.turbulence.model == "laminar" else None
        # A wake in much calmer air is a worse start than none.
        octave = math.frexp(job.description["inflow"]["turbulence_intensity"])[1]
        family = fingerprint(job.grid, settings.turbulence, settings.solver, alone, octave)
        families[family].append(index)
    parts = [
        part
        for family in families.values()
        for part in np.array_split(family, _chain_count(len(family)))
    ]
    return [[jobs[index] for index in part] for part in sorted(parts, key=lambda part: part[0])]


def _chain_count(runs: int) -> int:
    """An even number where there is room for it, which keeps pairs of cores busy to the end."""
    return 1 if runs < 4 else 2 * math.ceil(runs / (2 * _LONGEST_CHAIN))
