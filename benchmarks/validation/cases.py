"""Solve a case of cases/ afresh, and score its comparisons."""

import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from stratawake.case.build.site import load_site
from stratawake.case.load.loader import Case, load_case
from stratawake.formats.registry import MissingData
from stratawake.results.comparisons import Score
from stratawake.results.result import Result
from stratawake.results.sweeps import has_values
from stratawake.runner.flows import run
from stratawake.validation.compare import prepare, score_all

CASES = Path(__file__).parents[2] / "cases"
_SCRATCH = tempfile.TemporaryDirectory(prefix="stratawake-validation-")  # Removed at exit.


@dataclass(frozen=True)
class Checked:
    case: Case
    result: Result
    scores: dict[str, Score]  # By name, in the order of the case file.

    def summaries(self, wanted: Mapping[str, Any]) -> list[dict[str, Any]]:
        """Return the summaries of the runs that have these values. All must have converged."""
        pairs = zip(self.case.runs, self.result.summary["runs"], strict=True)
        found = [summary for run, summary in pairs if has_values(run, wanted)]
        if failed := [summary["name"] for summary in found if not summary["converged"]]:
            raise RuntimeError(f"{self.case.path}: {', '.join(failed)} did not converge.")
        return found


def scratch() -> str:
    return tempfile.mkdtemp(dir=_SCRATCH.name)


@cache
def checked(name: str, *overrides: str) -> Checked:
    """Solve a case such as "nrel/stall.toml", changed as by `--set`, once for each process.

    Raises `MissingData`, before any solving, if a polar or a reference is absent.
    """
    study = prepare(load_case(CASES / name, ["output.picture=false", *overrides]))
    load_site(study.case.settings)  # `run` would turn its `MissingData` into plain bad input.
    for task in study.tasks:
        if task.obstacle and task.runs:
            raise MissingData(task.obstacle)
    result = run(study.case, out=scratch())
    scores = score_all(study, lambda: result)
    return Checked(study.case, result, {score.name: score for score in scores})
