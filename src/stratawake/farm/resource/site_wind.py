"""The site's own wind, with no turbines: solved in a few directions, and read at a few points."""

import re
from dataclasses import dataclass, replace

import numpy as np

from stratawake.arrays import Floats
from stratawake.case.build.atmosphere import wind_speed
from stratawake.case.build.checks import check_settings
from stratawake.case.build.site import Site
from stratawake.case.load.loader import Run
from stratawake.case.schema.base import required
from stratawake.case.schema.flow import Domain
from stratawake.case.schema.settings import Settings
from stratawake.errors import InputError
from stratawake.farm.resource.air import intensity_at
from stratawake.remarks import remark
from stratawake.results.summary import RunSummary
from stratawake.runner.fingerprint import fingerprint
from stratawake.runner.flows import solve_flows
from stratawake.runner.jobs import job_of
from stratawake.runner.session import Session
from stratawake.terrain.landscape import Landscape

_CELLS_TO_HUB = 2  # The default horizontal spacing is the lowest hub's height over this.
_SHELTERED = 0.5  # A mast that sees less of the inflow's speed says little about it.


@dataclass(frozen=True)
class SiteWind:
    """By the direction far upwind, and by point."""

    direction: Floats  # Rising, within [0, 360).
    speedup: Floats  # The speed over that on level ground, at the same height above it.
    turning: Floats  # [degrees] The local direction, less that far upwind.
    roughening: Floats  # The TI over that on level ground.

    def of(self, points: slice | np.ndarray) -> "SiteWind":
        tables = self.speedup, self.turning, self.roughening
        return SiteWind(self.direction, *(table[:, points] for table in tables))

    def at(self, direction: Floats) -> "SiteWind":
        """Between the solved directions, by periodic cubic splines. Ratios stay positive."""
        from scipy.interpolate import CubicSpline

        ring = np.append(self.direction, self.direction[0] + 360)
        nodes = np.arange(len(ring)) % len(self.direction)
        weights = CubicSpline(ring, np.eye(len(ring) - 1)[nodes], bc_type="periodic")(direction)
        speedup, roughening = (np.exp(weights @ np.log(t)) for t in (self.speedup, self.roughening))
        return SiteWind(direction, speedup, weights @ self.turning, roughening)

    def sampling_error(self, direction: Floats, weights: Floats) -> Floats:
        """Of each point's mean speed: half of what every other direction differs from the rest."""
        tables = self.direction, self.speedup, self.turning, self.roughening
        halves = (SiteWind(*(table[first::2] for table in tables)) for first in (0, 1))
        even, odd = (weights @ half.at(direction).speedup for half in halves)
        return np.abs(even - odd) / (even + odd)

    def upwind_of(self, local: Floats) -> Floats:
        """The directions far upwind that give these at the first point, which is a mast."""
        upwind = np.arange(-360, 720, 0.25)
        mast = self.of(slice(1)).at(upwind)
        seen = upwind + mast.turning[:, 0]
        doubtful = (np.gradient(seen) <= 0) | (mast.speedup[:, 0] < _SHELTERED)
        if doubtful.any():
            worst = upwind[np.where(doubtful, mast.speedup[:, 0], np.inf).argmin()] % 360
            remark(
                f"farm.resource.mast: from {doubtful.mean():.0%} of the compass, most from "
                f"{worst:.0f}°, the mast is so sheltered that it says little of the wind upwind. "
                "The turbines' energy from there is uncertain."
            )
        return np.interp(local % 360, np.maximum.accumulate(seen), upwind) % 360


def solve_site_wind(
    settings: Settings,
    landscape: Landscape,
    points: Floats,
    hub_height: float,
    directions: Floats,
    session: Session,
) -> tuple[SiteWind, list[RunSummary]]:
    """Points (n, 3) are above the local ground. The runs are for what they have to say."""
    inflow, site = required(settings.inflow, "inflow"), Site((), {}, None, landscape)
    check_settings(settings)
    changes = {
        "domain": Domain(spacing=settings.domain.spacing or hub_height / _CELLS_TO_HUB),
        "output": settings.output.model_copy(update={"fields": "none"}),
        "probes": {"points": points.tolist()},
        "time": None,
    }
    inflow = inflow.model_copy(update={"speed": wind_speed(settings), "geostrophic_speed": None})
    mark, jobs = fingerprint(site), []
    for direction in directions.tolist():
        turned = changes | {"inflow": inflow.model_copy(update={"direction": direction})}
        run = Run(f"direction={direction:.12g}", {}, settings.model_copy(update=turned))
        jobs.append(job_of(run, site, mark))
    group = f"site-{fingerprint(points, inflow)[:8]}"
    records = solve_flows(jobs, replace(session, store=session.store.within(group)))
    runs = [records[job.run.name].run for job in jobs]
    gain, local, intensity = (
        np.array([run["probes"]["points"][key] for run in runs], float)
        for key in ("speedup", "direction", "turbulence_intensity")
    )
    heights, which = np.unique(points[:, 2], return_inverse=True)
    level = np.array([intensity_at(settings, height) for height in heights.tolist()])[which]
    roughening = np.where(level * intensity > 0, intensity / np.maximum(level, 1e-12), 1.0)
    turning = (local - directions[:, None] + 180) % 360 - 180
    known = np.isfinite(gain + turning + roughening).all(axis=1)
    if not known.any():
        raise InputError(
            "terrain: the site's wind diverged in every direction. Try one with `stratawake run`, "
            "which says why, or set another domain.spacing."
        )
    tables = directions, np.maximum(1 + gain, 1e-3), turning, roughening
    return SiteWind(*(table[known] for table in tables)), runs


def warnings_of_site(runs: list[RunSummary]) -> list[str]:
    """What holds in many directions, though with other figures, is said once."""
    lines = {re.sub(r"[-\d.,]+", "", line): line for run in runs[::-1] for line in run["warnings"]}
    return [f"The site's wind, in one direction or more: {line}" for line in lines.values()]
