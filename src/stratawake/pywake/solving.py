"""Flow cases through `run`, with a bounded memory of what is solved."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from stratawake.arrays import Floats
from stratawake.case.load.loader import Case, Run, load_case
from stratawake.case.load.sweep import MAX_RUNS
from stratawake.case.schema.flow import Inflow
from stratawake.errors import InputError, warn_of
from stratawake.formats.results.hdf5 import UNITS
from stratawake.pywake.cases import AHEAD, FlowCase, Sections
from stratawake.results.digest import digest
from stratawake.results.result import Result, RunResult
from stratawake.runner.flows import run
from stratawake.runner.jobs import check
from stratawake.runner.progress import duration
from stratawake.runner.session import Shown, available_cores

_FIELD_BYTES = 2**29  # For the fields that are kept for flow maps.
_CELLS_A_SECOND = 300_000  # that one core solves; only for the forecast
_LONG_SECONDS = 60


class Answer(NamedTuple):
    """What each turbine meets and does in a flow case. NaN if that did not converge."""

    normal_speed: Floats  # at which its curve is read
    tke: Floats
    power: Floats
    kinematic_thrust: Floats  # over the density


class Means(NamedTuple):
    threads: int | None
    progress: Shown


@dataclass
class Solver:
    """Remembers the answers of its latest call, and the latest fields that fit in its room."""

    settings: Sections
    say: Callable[[str], None]
    _answers: dict[FlowCase, Answer] = field(default_factory=dict)
    _fields: dict[FlowCase, RunResult] = field(default_factory=dict)

    def answers(self, flows: Sequence[FlowCase], means: Means) -> dict[FlowCase, Answer]:
        self.keep_only(flows)
        if pending := self.unsolved(flows):
            room, means = self.forecast(pending, means)
            self._solve(pending, means, room if len(pending) <= room else 0)
        return self._answers

    def more_answers(self, flows: Sequence[FlowCase], means: Means) -> list[Answer]:
        """Forget none of the earlier ones, and keep no fields."""
        if pending := self.unsolved(flows):
            self._solve(pending, means, 0)
        return [self._answers[flow] for flow in flows]

    def keep_only(self, flows: Sequence[FlowCase]) -> None:
        self._answers = {flow: self._answers[flow] for flow in flows if flow in self._answers}

    def unsolved(self, flows: Sequence[FlowCase]) -> list[FlowCase]:
        return [flow for flow in dict.fromkeys(flows) if flow not in self._answers]

    def fields(
        self, flows: Sequence[FlowCase], means: Means
    ) -> Iterator[tuple[FlowCase, RunResult]]:
        """Yield each flow case with its fields, solving as many at a time as there is room for."""
        pending = [flow for flow in dict.fromkeys(flows) if flow not in self._fields]
        yield from ((flow, self._fields[flow]) for flow in set(flows) - set(pending))
        if not pending:
            return
        room, means = self.forecast(pending, means)
        for first in range(0, len(pending), room):
            self._solve(batch := pending[first : first + room], means, room)
            yield from ((flow, self._fields[flow]) for flow in batch)

    def grid(self, flow: FlowCase) -> dict[str, Any]:
        return check(flow.case(self.settings))["runs"][0]["grid"]

    def forecast(self, flows: Sequence[FlowCase], means: Means) -> tuple[int, Means]:
        """Say if it will take long. Return how many flow cases' fields may be held."""
        sample = flows[:: max(len(flows) // 7, 1)]
        cells = [self.grid(flow)["cells"] for flow in sample]
        cores = means.threads or available_cores()
        # Each shape of inflow has its rotors calibrated, at about the cost of another solve.
        solves = len(flows) + len({flow.shape(self.settings) for flow in flows})
        seconds = solves * np.mean(cells) / _CELLS_A_SECOND / cores
        forecast = (
            f"RANS has {len(flows):,} flow case{'s' if flows[1:] else ''} to solve, on about "
            f"{np.mean(cells):,.0f} cells each: roughly {duration(seconds)} on {cores} "
            f"core{'s' if cores > 1 else ''}. Fewer wd and ws, or a lower "
            "domain.cells_per_diameter, take less."
        )
        if len(flows) > MAX_RUNS:
            raise InputError(f"wd, ws: {forecast} The limit is {MAX_RUNS:,} in one call.")
        if seconds > _LONG_SECONDS:
            warn_of([f"{forecast} Ctrl-C keeps what is solved."])
            means = means._replace(progress=True) if means.progress is None else means
        return max(_FIELD_BYTES // (4 * len(UNITS) * max(cells)), 1), means

    def _solve(self, flows: Sequence[FlowCase], means: Means, room: int) -> None:
        """Keep their fields too, among `room` in all, unless that is 0."""
        output, runs, named, seen = {"fields": "full" if room else "none"}, [], {}, Counter[str]()
        for flow in flows:
            seen[flow.name] += 1
            name = flow.name + (f" ({seen[flow.name]})" if seen[flow.name] > 1 else "")
            settings = load_case(flow.case(self.settings) | {"output": output}).settings
            runs.append(Run(name, {"wd": flow.direction, "ws": flow.speed}, settings))
            named[name] = flow
        if room:
            self._make_room(_FIELD_BYTES * (1 - len(flows) / room))
        try:
            result = run(Case(None, tuple(runs)), threads=means.threads, progress=means.progress)
        except KeyboardInterrupt as interrupt:
            if finished := vars(interrupt).pop("result", None):
                self._keep(named, finished)
                interrupt.__notes__ = [
                    f"{len(finished.runs)} of {len(flows)} flow cases are solved. "
                    "To go on, make the same call of the same model."
                ]
            raise
        self._keep(named, result)

    def _make_room(self, allowed: float) -> None:
        """Forget the oldest fields."""
        sizes = {flow: 4 * len(UNITS) * one.summary["cells"] for flow, one in self._fields.items()}
        while sum(sizes.values()) > allowed:
            oldest = next(iter(sizes))
            del sizes[oldest], self._fields[oldest]

    def _keep(self, flows: dict[str, FlowCase], result: Result) -> None:
        density = self.settings.get("inflow", {}).get(
            "density", Inflow.model_fields["density"].default
        )
        for one in result.runs:
            flow, turbines = flows[one.name], one.summary["turbines"]
            if one.has_fields:
                self._fields[flow] = one
            figures = [
                [turbine.get("free_speed", turbine["disk_speed"]) for turbine in turbines],
                one.summary["probes"][AHEAD]["tke"],
                [turbine["power"] for turbine in turbines],
                [turbine["thrust"] for turbine in turbines],
            ]
            speed, tke, power, thrust = np.where(one.converged, np.array(figures, float), np.nan)
            self._answers.setdefault(flow, Answer(speed, tke, power, thrust / density))
        for line in digest(result.summary["runs"]):
            self.say(line)
