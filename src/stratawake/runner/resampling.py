"""Read a finished run at points that were not asked for when it was solved."""

from dataclasses import replace
from pathlib import Path

from stratawake.case.build.atmosphere import wind_direction
from stratawake.case.build.domain import build_frame, probe_points
from stratawake.case.build.problem import build_problem
from stratawake.flow.iteration import Flow
from stratawake.flow.sampling import probe
from stratawake.flow.start import start_from_departures
from stratawake.flow.team import Team
from stratawake.formats.results import hdf5
from stratawake.parallel.world import world
from stratawake.runner.jobs import Job


def resample(job: Job, fields: Path) -> dict[str, dict[str, list[float]]]:
    """Return the run's `samples` from its stored state, just as a new solve would give them."""
    settings = job.run.settings
    empty = replace(build_problem(settings, job.site), turbines=())  # No rotor need be calibrated.
    flow = Flow(empty, world().partition(job.grid), Team())
    with hdf5.opened(fields) as file:
        start_from_departures(flow, file["state"])
    points = probe_points(settings, build_frame(settings, job.site))
    direction = wind_direction(settings)
    return {
        name: {key: found.tolist() for key, found in probe(flow, points[name], direction).items()}
        for name in job.run.samples
    }
