"""A whole rose from a few solved flow cases, by the short cuts of `aep`."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby

import numpy as np

from stratawake.arrays import Floats
from stratawake.atmosphere.inflow import turbulence_intensity
from stratawake.case.build.site import load_site
from stratawake.case.load.loader import load_case
from stratawake.case.schema.base import required
from stratawake.case.schema.farm import WakeModel
from stratawake.errors import InputError, warn_of
from stratawake.farm.wakes.energy import TurbineType, build_fleet
from stratawake.farm.wakes.kernels import read_curves
from stratawake.farm.wakes.sampled.estimate import (
    Cells,
    Estimate,
    Request,
    Survey,
    coarse_keys,
    rounded_intensity,
)
from stratawake.farm.wakes.sampled.winds import Cell, Winds
from stratawake.pywake.cases import Air, FlowCase
from stratawake.pywake.maps import undisturbed
from stratawake.pywake.solving import Answer, Means, Solver
from stratawake.runner.displays import display_for
from stratawake.runner.progress import Batches

MOST_EXACT = 64  # Flow cases, of which each is solved.
_GROUPS = (0.005, 0.015, 0.03, 0.06, 0.1, 0.15, 0.2, 0.3)  # Their edges, in deficit.
_RAREST = 1e-6  # Of an even frequency. A flow case that never blows has an answer too.


def checked_tolerance(tolerance: object) -> float:
    if not isinstance(tolerance, int | float | np.floating) or not 0 <= tolerance <= 0.05:
        raise InputError(
            f"tolerance: it is {tolerance!r}. Give the wake loss's sampling error as a fraction up "
            "to 0.05, such as 0.002 for 0.2 points, or 0 to solve every flow case."
        )
    return float(tolerance)


def is_rose(flows: Sequence[FlowCase], say: Callable[[str], None]) -> bool:
    """Whether these are many flow cases of one farm, which a fitted wake model can describe."""
    if len(set(flows)) <= MOST_EXACT:
        return False
    turbines = flows[0].turbines
    if all(flow.turbines == turbines for flow in flows) and all(
        not one.yaw and (curve := one.rotor.curve) and curve.power.any() for one in turbines
    ):
        return True
    say("Turbines are yawed, stopped or changed between flow cases, so every flow case is solved.")
    return False


@dataclass(eq=False)
class Rose:
    solver: Solver
    frequency: Mapping[FlowCase, float]
    means: Means
    _solved: dict[Request, tuple[FlowCase, Answer]] = field(default_factory=dict)
    _profiles: dict[tuple[Air, float], Floats] = field(default_factory=dict)
    _shown: ExitStack = field(default_factory=ExitStack)
    _batches: Batches | None = None  # Progress is shown once there is something to solve.

    def answers(self, tolerance: float) -> tuple[dict[FlowCase, Answer], float]:
        """For every flow case, with the uncertainty of the wake loss."""
        most = WakeModel.model_fields["max_flow_cases"].default
        with self._shown:
            found = Survey(self._winds, self._solve, self._cells).to_tolerance(tolerance, most)
        self.solver.keep_only([flow for flow, _ in self._solved.values()])
        self._tell(found, tolerance)
        shares, sample = found.shares, found.sample
        for cell, is_solved in zip(sample.cells, sample.is_solved, strict=True):
            shares[cell] = shares[cell] if is_solved else np.nan
        shares *= 1 if sample.is_trusted or not sample.cells else np.nan
        cells = [Cell(d, s) for d, row in enumerate(self._rows) for s in range(len(row))]
        flows = [self._rows[d][s] for d, s in cells]
        answers = self._of_shares(flows, np.array([shares[cell] for cell in cells]))
        return dict(zip(flows, answers, strict=True)), found.uncertainty

    @cached_property
    def _rows(self) -> list[list[FlowCase]]:
        flows = sorted(self.frequency, key=lambda flow: (flow.direction, flow.speed))
        return [list(row) for _, row in groupby(flows, lambda flow: flow.direction)]

    @cached_property
    def _winds(self) -> Winds:
        first, width = self._rows[0][0], max(map(len, self._rows))
        kinds = list(dict.fromkeys((one.rotor, one.hub_height) for one in first.turbines))
        types = [TurbineType(r.diameter, hub, required(r.curve, "curve")) for r, hub in kinds]
        padded = [row + row[-1:] * (width - len(row)) for row in self._rows]
        least = _RAREST * (sum(self.frequency.values()) or 1.0) / len(self.frequency)
        frequency = [[self.frequency[flow] + least for flow in row] for row in self._rows]
        profiles = np.array([[self._profile(flow) for flow in row] for row in padded])
        speed, tke = profiles.transpose(2, 0, 1, 3)
        return Winds(
            fleet=build_fleet(types),
            kinds=np.array([kinds.index((one.rotor, one.hub_height)) for one in first.turbines]),
            positions=first.places[:2].T,
            regime=np.zeros(len(padded), int),
            direction=np.array([row[0].direction for row in padded]),
            gain=speed.mean(axis=1),
            speed=np.array([[flow.speed for flow in row] for row in padded]),
            frequency=np.array([row + [0.0] * (width - len(row)) for row in frequency]),
            intensity=turbulence_intensity(tke, speed).mean(axis=2),
            is_confined=bool(
                self.solver.settings.get("domain", {}).get("channel")
                or self.solver.settings.get("inflow", {}).get("inversion")
            ),
        )

    @cached_property
    def _cells(self) -> Cells:
        settings = load_case(self._rows[0][0].case(self.solver.settings)).settings
        return Cells.of(settings.domain, load_site(settings))

    @cached_property
    def _has_one_air(self) -> bool:
        return len({flow.air for flow in self.frequency}) == 1

    def _profile(self, flow: FlowCase) -> Floats:
        """The undisturbed speed and turbulent energy at each hub, for a speed of 1 m/s."""
        settings = self.solver.settings
        if (shape := flow.shape(settings)) not in self._profiles:
            hubs = self._rows[0][0].places[2]
            self._profiles[shape] = np.array(undisturbed(flow.profile(settings), hubs))
        return self._profiles[shape]

    def _posed(self, request: Request) -> FlowCase:
        flow, cells = self._rows[request.cell.row][request.cell.column], {}
        air = flow.air
        if air.turbulence_intensity and not self._has_one_air:
            air = air._replace(turbulence_intensity=rounded_intensity(air.turbulence_intensity))
        if request.is_coarse:
            is_rough = self.solver.settings.get("inflow", {}).get("kind") != "uniform"
            cells = coarse_keys(float(self._winds.fleet.diameter.min()), is_rough=is_rough)
        return replace(
            flow,
            turbines=tuple(flow.turbines[n] for n in request.turbines),
            air=air,
            speed=flow.speed * request.speed_factor,
            cells=tuple(cells.items()),
            marks=tuple(request.marks(len(flow.turbines))),
        )

    def _solve(self, requests: list[Request], later: int) -> list[Floats]:
        flows = [self._posed(request) for request in requests]
        if pending := self.solver.unsolved(flows):
            if self._batches is None:
                _, self.means = self.solver.forecast(pending, self.means)
                shown = self._shown.enter_context(display_for(self.means.progress))
                self._batches = Batches(shown, "flow cases")
            sizes = {flow.name: self.solver.grid(flow)["cells"] for flow in pending}
            self._batches.expect(sizes, later)
        answers = self.solver.more_answers(flows, self.means._replace(progress=self._batches))
        self._solved.update(zip(requests, zip(flows, answers, strict=True), strict=True))
        return [self._figures(request)[0] for request in requests]

    def _figures(self, request: Request) -> tuple[Floats, Floats]:
        """Each turbine's share of its free speed, and the added k over that speed squared."""
        flow, answer = self._solved[request]
        speed, tke = self._profile(flow)[:, list(request.turbines)]
        return answer.normal_speed / (flow.speed * speed), (
            answer.tke / flow.speed**2 - tke
        ) / speed**2

    def _of_shares(self, flows: list[FlowCase], shares: Floats) -> list[Answer]:
        """Curves give the power and the thrust. The added turbulence follows the deficit."""
        fleet, kinds = self._winds.fleet, self._winds.kinds
        speed, tke = np.stack([self._profile(flow) for flow in flows], axis=1)
        scale = np.array([[flow.speed] for flow in flows])
        normal, power, thrust = shares * speed * scale, *np.empty((2, *shares.shape))
        for n, kind in enumerate(kinds):
            power[:, n], thrust[:, n] = read_curves(fleet, kind, normal[:, n].copy())[:2]
        thrust *= np.pi / 8 * (fleet.diameter[kinds] * normal) ** 2
        stirred = (tke + self._added_turbulence(1 - shares) * speed**2) * scale**2
        power[np.isnan(shares)] = np.nan
        return list(map(Answer, normal, stirred, power, thrust))

    def _added_turbulence(self, deficits: Floats) -> Floats:
        """Between the means of the solved turbines, in groups of like deficit."""
        known = np.hstack([np.zeros((2, 0)), *map(self._figures, self._solved)])
        known = known[:, np.isfinite(known).all(axis=0)]
        deficit, added = np.append(1 - known[0], 0), np.append(known[1], 0)
        _, group = np.unique(np.digitize(deficit, _GROUPS), return_inverse=True)
        nodes, values = (np.bincount(group, each) / np.bincount(group) for each in (deficit, added))
        return np.interp(deficits, nodes, values)

    def _tell(self, found: Estimate, tolerance: float) -> None:
        self.solver.say(
            f"Of over {MOST_EXACT} flow cases, RANS solves only enough to give the wake loss, and "
            "a wake model that is fitted to them gives the rest. The result's "
            "wake_loss_uncertainty is from that sampling and the grid, without the model's own "
            "error. With tolerance=0 every flow case is solved."
        )
        if found.sample.is_trusted and found.sampling_error > tolerance:
            warn_of([f"tolerance: {found.shortfall}, and RANS stops there."])
