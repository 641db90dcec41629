"""A flow case to steer for, and the winds that its uncertain direction stands for."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from stratawake.arrays import Floats
from stratawake.case.build.domain import build_frame
from stratawake.case.build.site import Site, Turbine
from stratawake.case.schema.base import required
from stratawake.case.schema.farm import Steering
from stratawake.case.schema.settings import Settings
from stratawake.farm.trials import job_named, with_keys
from stratawake.runner.jobs import Job

_NARROW, _WIDEST_STEP = 3.0, 4.0  # [degrees] A wake 7 D long is about 10° wide.
_RADIUS, _SPREAD = 0.5, 0.04  # [D] and by length: roughly where a wake stops harming a rotor.
_REACH = 2.5  # Of such radii. Beyond, a turbine has no wake to steer.
_FIRST_YAW = 20.0  # [degrees]
_IN_LINE = 0.05  # [D]


class Winds(NamedTuple):
    """Turns of the direction [degrees], of which the first is 0, and their chances."""

    turns: Floats
    weights: Floats

    @classmethod
    def of(cls, sigma: float) -> "Winds":
        """Gauss and Hermite's three, or even steps where those would step over wakes."""
        if not sigma:
            return cls(np.zeros(1), np.ones(1))
        if sigma <= _NARROW:
            return cls(math.sqrt(3) * sigma * np.array([0, -1, 1]), np.array([4, 1, 1]) / 6)
        count = math.ceil(2.2 * sigma / _WIDEST_STEP)
        steps = np.array(sorted(range(-count, count + 1), key=abs)) * 2.2 / count
        weights = np.exp(-(steps**2) / 2)
        return cls(sigma * steps, weights / weights.sum())


@dataclass(frozen=True, eq=False, kw_only=True)
class Situation:
    name: str
    parameters: dict[str, Any]  # The swept keys, or the class of a resource.
    direction: float
    speed: float
    settings: Settings
    site: Site
    limits: Steering
    sigma: float  # That of `limits`, and of the sector that the flow case stands for.

    @cached_property
    def winds(self) -> Winds:
        return Winds.of(self.sigma)

    def turbines(self, yaw: Floats, turn: float) -> tuple[Turbine, ...]:
        """The nacelles stay as the wind turns. That is clockwise, and yaw is anticlockwise."""
        pairs = zip(self.site.turbines, (yaw + turn).tolist(), strict=True)
        return tuple(replace(turbine, yaw=own) for turbine, own in pairs)

    def job(self, yaw: Floats, turn: float, mark: str = "", fields: str = "none") -> Job:
        direction = required(self.settings.inflow, "inflow").direction + turn
        settings = with_keys(
            self.settings, "inflow", direction=direction % 360 if turn else direction
        )
        settings = with_keys(settings, "output", fields=fields, picture=False)
        name = "_".join(filter(None, [self.name, f"turn={turn:+.3g}" if turn else "", mark]))
        site = replace(self.site, turbines=self.turbines(yaw, turn))
        return job_named(name, settings.model_copy(update={"probes": {}}), site)

    @cached_property
    def bounds(self) -> Floats:
        """The largest offset of each turbine. One that is stopped, or wakes none, has none."""
        has_wake = self._harm[0].max(axis=1) > math.exp(-(_REACH**2) / 2)
        return self.limits.max_yaw * (has_wake & self._runs)

    def first_yaw(self, lean: int) -> Floats:
        """Off zero, where a row in line has no slope: each wake turns from the rotor it harms most.

        From one that is straight behind, it turns to the right if `lean` is 1, and left if -1.
        """
        harm, left = self._harm
        worst = np.arange(len(harm)), harm.argmax(axis=1)
        size = np.minimum(_FIRST_YAW * np.sqrt(harm[worst]), self.bounds)
        return np.copysign(size, left[worst] + lean * _IN_LINE)

    @property
    def is_handed(self) -> bool:
        """Whether swirl or veer may make one side better than the other."""
        kind = required(self.settings.inflow, "inflow").kind
        swirls = any(getattr(one.settings, "is_joukowsky", False) for one in self.site.turbines)
        return swirls or kind in ("boundary-layer", "profile")

    @cached_property
    def _runs(self) -> np.ndarray:
        return np.array([not turbine.stopped for turbine in self.site.turbines])

    @cached_property
    def _harm(self) -> tuple[Floats, Floats]:
        """By a wake's turbine and another: its harm, up to 1, and how far left that stands [D]."""
        east, north, size = np.transpose([(t.x, t.y, t.diameter) for t in self.site.turbines])
        x, y = build_frame(self.settings, self.site).to_grid(east, north)
        behind, left = (x - x[:, None]) / size[:, None], (y - y[:, None]) / size[:, None]
        radius = np.hypot(_RADIUS + _SPREAD * np.abs(behind), np.radians(self.sigma) * behind)
        nearness = np.minimum(7 / np.maximum(behind, 1), 1)  # A wake fades beyond about 7 D.
        return np.exp(-((left / radius) ** 2) / 2) * nearness * (behind > 0.5) * self._runs, left
