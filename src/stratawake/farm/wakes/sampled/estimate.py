"""The wakes of every flow case, with their uncertainty, from as few solves as will do."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from stratawake.arrays import Floats
from stratawake.case.build.site import Site
from stratawake.case.schema.flow import Domain
from stratawake.farm.wakes.sampled import refinement
from stratawake.farm.wakes.sampled.refinement import Check, Pair
from stratawake.farm.wakes.sampled.sampler import Sample, Sampler, needed
from stratawake.farm.wakes.sampled.winds import Cell, Winds
from stratawake.grid.automatic import DEFAULT_CELLS_PER_DIAMETER
from stratawake.grid.layout import X, Y, Z
from stratawake.results.losses import in_front_row
from stratawake.runner.fingerprint import fingerprint

_COARSE, _ASPECT, _FIRST_CELL = (
    4.0,
    2.0,
    0.1,
)  # Cells to a diameter, and the first one's part of it.
_FEWEST_PAIRS = 2
_INTENSITY_STEP = 0.002


class Request(NamedTuple):
    """A flow case to solve, with some or all of the turbines, on the case's cells or on coarse."""

    cell: Cell
    turbines: tuple[int, ...]
    is_coarse: bool
    is_retry: bool = False

    @property
    def speed_factor(self) -> float:
        """A flow that stalls often sits on a kink of a curve. A share hardly changes by this."""
        return 1.01 if self.is_retry else 1.0

    def marks(self, count: int) -> list[str]:
        """Words that tell it from other requests in its flow case, for a farm of `count`."""
        part = [f"part={fingerprint(self.turbines)[:4]}"] if len(self.turbines) < count else []
        return part + ["coarse"] * self.is_coarse + ["again"] * self.is_retry


# Gives each request's shares by turbine, or NaN. It is also told how many more are expected.
Solve = Callable[[list[Request], int], list[Floats]]


class Cells(NamedTuple):
    """What a case says of its grid."""

    is_free: bool
    width: float  # [D]
    length: float

    @classmethod
    def of(cls, domain: Domain, site: Site) -> "Cells":
        if site.faces:
            diameter = min(turbine.diameter for turbine in site.turbines)
            across = Y if domain.kind == "3d" else Z
            return cls(
                False, *(float(np.diff(site.faces[a]).min() / diameter) for a in (across, X))
            )
        keys = domain.cells_per_diameter, domain.cell_aspect, domain.first_cell
        width = 1 / (domain.cells_per_diameter or DEFAULT_CELLS_PER_DIAMETER[domain.kind])
        return cls(domain.kind == "3d" and not any(keys), width, width * (domain.cell_aspect or 1))


def rounded_intensity(intensity: float) -> float:
    """Flow cases of one TI share their calibration."""
    return round(_INTENSITY_STEP * max(round(intensity / _INTENSITY_STEP), 1), 9)


def coarse_keys(diameter: float, *, is_rough: bool) -> dict[str, Any]:
    """Of `[domain]`, for the smallest rotor's `diameter`."""
    lowest = {"first_cell": _FIRST_CELL * diameter} if is_rough else {}
    return {"cells_per_diameter": _COARSE, "cell_aspect": _ASPECT, **lowest}


@dataclass(frozen=True, eq=False)
class Estimate:
    """Errors are those of the wake loss."""

    sample: Sample
    shares: Floats
    sampling_error: float
    grid_error: float
    solves: int

    @property
    def uncertainty(self) -> float:
        return float(np.hypot(self.sampling_error, self.grid_error)) + self.sample.unsolved

    @property
    def shortfall(self) -> str:
        count, points = len(self.sample.cells), 100 * self.sampling_error
        return f"after {count} flow cases the wake loss's sampling error is {points:.2g} points"


@dataclass(eq=False)
class Survey:
    """Solves flow cases batch by batch. The first brings the checks on fine cells with it.

    What fails is tried once more. If it fails again, the surrogate stands in for it.
    """

    winds: Winds
    solve: Solve
    grid: Cells
    found: dict[Request, Floats] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.sampler, self._all = Sampler(self.winds), tuple(range(len(self.winds.kinds)))
        self._is_coarse, self._checks = False, list[Check]()

    def to_tolerance(self, tolerance: float, most: int) -> Estimate:
        """Add flow cases until the sampling error is within `tolerance`, or there are `most`."""
        sample = self.begin(self.sampler.first()[:most])
        while sample.is_trusted:
            wanted = min(needed(sample, tolerance), most - len(sample.cells))
            # A small sample's error is itself uncertain, so no batch more than doubles it.
            if not (batch := self.sampler.more(sample.cells, min(wanted, len(sample.cells)))):
                break
            found = self._solved([self._request(cell) for cell in batch], wanted - len(batch))
            sample = self.sampler.judged(
                sample.cells + batch, np.vstack([sample.found, found]), sample
            )
        return self.finish(sample, sample.shares(), sample.error)

    def begin(self, cells: list[Cell]) -> Sample:
        # Checks of a whole farm in all its flow cases would leave nothing to the coarse cells.
        is_small = len(cells) <= refinement.CHECKS and len(self._all) <= refinement.PART
        self._is_coarse = self.grid.is_free and bool(cells) and not is_small
        self._checks = refinement.checks_among(self.sampler, cells) if self._is_coarse else []
        fine, coarse = ([Request(*check, each) for check in self._checks] for each in (False, True))
        own = [self._request(cell) for cell in cells]
        self._solved(fine + own + coarse, 0)  # The longest first, so that the cores end together.
        found = np.reshape([self.found[request] for request in own], (len(own), len(self._all)))
        return self.sampler.judged(cells, found)

    def finish(self, sample: Sample, shares: Floats, sampling_error: float) -> Estimate:
        """Correct the shares for the grid, where that was checked."""
        both = (
            [self.found[Request(*check, each)] for each in (True, False)] for check in self._checks
        )
        pairs = [Pair(*pair) for pair in both if np.isfinite(pair).all()]
        if len(pairs) >= _FEWEST_PAIRS:
            shares, grid_error = refinement.refined(self.winds, shares, pairs)
        else:
            sizes = (1 / _COARSE, _ASPECT / _COARSE) if self._is_coarse else self.grid[1:]
            grid_error = refinement.usual_error(self.winds.wake_loss(shares), *sizes)
        return Estimate(sample, shares, sampling_error, grid_error, len(self.found))

    def _request(self, cell: Cell) -> Request:
        return Request(cell, self._all, self._is_coarse)

    def _solved(self, requests: list[Request], later: int) -> list[Floats]:
        if new := [request for request in dict.fromkeys(requests) if request not in self.found]:
            self.found.update(zip(new, self.solve(new, later), strict=True))
        if failed := [request for request in new if not np.isfinite(self.found[request]).all()]:
            again = [request._replace(is_retry=True) for request in failed]
            self.found.update(zip(failed, self.solve(again, later), strict=True))
        return [self.found[request] for request in requests]


def blocked_shares(winds: Winds, shares: Floats) -> Floats:
    """The front row's own shares, and their mean for the turbines behind it."""
    blocked = np.empty_like(shares)
    for row, (x, y) in enumerate(zip(*winds.frames, strict=True)):
        is_front = in_front_row(x, y)
        mean = shares[row][:, is_front].mean(axis=1, keepdims=True)
        blocked[row] = np.where(is_front, shares[row], mean)
    return blocked
