"""Set a case's results beside its references, solving whatever is not stored and up to date."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from stratawake.case.load.loader import Case, Run
from stratawake.case.load.messages import nearest
from stratawake.case.schema.comparisons import Comparison
from stratawake.errors import InputError
from stratawake.formats.atomic import require_closed
from stratawake.formats.registry import MissingData
from stratawake.formats.results.summary import plain, read_summary, write_summary
from stratawake.results.comparisons import OURS, Score
from stratawake.results.folder import (
    COMPARISON_PLOTS,
    COMPARISONS,
    REPORT,
    discard_comparisons,
    discard_report,
)
from stratawake.results.result import Result, RunResult
from stratawake.results.sweeps import Solved, flat, has_values, solved_runs, unconverged
from stratawake.validation import blade_loads, farms, histories, quantities, wakes
from stratawake.validation.references import References, read_references
from stratawake.validation.scores import combine

_FLOW = ("points", "profile", "arc", "across")


@dataclass(frozen=True)
class Task:
    """A comparison, the runs that it picks and its references; or why it cannot be made."""

    comparison: Comparison
    runs: list[Run]
    references: References
    obstacle: str | None = None

    @property
    def needs_flow(self) -> bool:
        return bool(self.runs) and not self.obstacle and self.comparison.method == "rans"


@dataclass(frozen=True)
class Prepared:
    """A case whose runs also sample the flow wherever its comparisons need it."""

    case: Case
    tasks: list[Task]

    @property
    def needs_flow(self) -> bool:
        return any(task.needs_flow for task in self.tasks)


def prepare(case: Case) -> Prepared:
    """Read every reference, and raise `InputError` for all that is wrong before any solving."""
    tasks: list[Task] = []
    probes: dict[str, dict[str, list[list[float]]]] = {run.name: {} for run in case.runs}
    for comparison in case.settings.comparisons:
        with _named(case, comparison):
            _check_names(comparison, [task.comparison.name for task in tasks])
            tasks.append(task := _task(case, comparison))
            if comparison.subject in _FLOW and task.needs_flow:
                for run in task.runs:
                    points = wakes.probe_points(comparison, task.references, run.settings)
                    probes[run.name][wakes.probe_name(comparison)] = points.tolist()
    runs = tuple(
        replace(
            run,
            settings=run.settings.model_copy(update={"probes": run.settings.probes | more}),
            samples=tuple(more),
        )
        for run, more in zip(case.runs, probes.values(), strict=True)
    )
    return Prepared(replace(case, runs=runs), tasks)


def score_all(prepared: Prepared, flow: Callable[[], Result]) -> list[Score]:
    """Score every comparison. `flow` solves `prepared.case`, and is called only if needed."""
    known: dict[tuple[str, str], Solved] = {}
    if prepared.needs_flow:
        known = {("rans", each.run.name): each for each in solved_runs(prepared.case, flow())}

    def solve(method: str, run: Run) -> Solved:
        if (method, run.name) not in known:
            from stratawake.runner.bem import analyse_run

            known[method, run.name] = Solved(run, RunResult(analyse_run(run), None))
        return known[method, run.name]

    scores: list[Score] = []
    for task in prepared.tasks:
        with _named(prepared.case, task.comparison):
            scores += _scores(task, prepared.case, solve, scores)
    return scores


def store(scores: list[Score], folder: Path) -> dict[str, bytes]:
    """Write comparisons.json, and a plot of each comparison in place of any earlier ones.

    A report that shows other scores goes too. Returns the plots by their comparisons' names.
    """
    from stratawake.plot.comparisons import save_comparisons

    require_closed(
        [folder / REPORT, folder / COMPARISONS, *folder.glob(f"{COMPARISON_PLOTS}/*.png")]
    )
    summaries = plain([score.summary() for score in scores])
    if summaries != _stored(folder):
        discard_report(folder)
    discard_comparisons(folder)
    if scores:
        write_summary(folder / COMPARISONS, {"comparisons": summaries})
    return save_comparisons(scores, folder / COMPARISON_PLOTS)


def _stored(folder: Path) -> object:
    try:
        return read_summary(folder / COMPARISONS).get("comparisons")
    except InputError:
        return None


@contextmanager
def _named(case: Case, comparison: Comparison) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f'{case.origin}: comparison "{comparison.name}": {error}') from None


def _check_names(comparison: Comparison, earlier: list[str]) -> None:
    names = [OURS, *(reference.name for reference in comparison.references)]
    if len(set(names)) < len(names):
        raise InputError(f"its name, those of its others and {OURS!r} must all differ. Rename one.")
    if comparison.name in earlier:
        raise InputError("an earlier comparison has this name. Give each its own.")
    for name in comparison.pool or comparison.mean_of or ():
        if name not in earlier:
            raise InputError(f"no earlier comparison is named {name!r}. {nearest(name, earlier)}")


def _task(case: Case, comparison: Comparison) -> Task:
    if comparison.pool or comparison.mean_of:
        return Task(comparison, [], References())
    runs = [run for run in case.runs if has_values(run, comparison.runs)]
    baseline = comparison.relative_to if isinstance(comparison.relative_to, dict) else {}
    for wanted in (comparison.runs, comparison.over_run, baseline):
        if not any(has_values(run, wanted) for run in case.runs):
            values = " and ".join(f"{key} = {value}" for key, value in flat(wanted).items())
            return Task(comparison, [], References(), f"No run has {values}.")
    against = quantities.abscissa_key(comparison, runs) if comparison.quantity else None
    try:
        references = read_references(comparison, against, runs[0].settings)
    except MissingData as error:
        return Task(comparison, runs, References(), str(error))
    if comparison.quantity:
        quantities.check_quantity(comparison, runs)
    elif comparison.rows or comparison.efficiency:
        farms.check_farm(comparison, references, runs[0].settings)
    elif comparison.blade_load:
        for run in runs:
            blade_loads.check_blade_load(run)
    elif comparison.history and not all(run.settings.time for run in runs):
        raise InputError("history needs a time-accurate run. Add [time].")
    return Task(comparison, runs, references)


def _scores(task: Task, case: Case, solve: quantities.Solve, earlier: list[Score]) -> list[Score]:
    comparison = task.comparison
    if task.obstacle:
        return [Score(comparison=comparison, name=comparison.name, notes=(task.obstacle,))]
    if parts := comparison.pool or comparison.mean_of:
        return [combine(comparison, [s for s in earlier if s.comparison.name in parts])]
    if comparison.quantity:
        return [
            quantities.compare_quantity(comparison, task.references, task.runs, case.runs, solve)
        ]
    runs = [solve("rans", run) for run in task.runs]
    if comparison.rows or comparison.efficiency:
        return farms.compare_farm(comparison, task.references, runs)
    return [_one_run(task, solved) for solved in runs]


def _one_run(task: Task, solved: Solved) -> Score:
    name = task.comparison.name + (f" ({solved.run.name})" if len(task.runs) > 1 else "")
    if notes := tuple(unconverged([solved])):
        return Score(comparison=task.comparison, name=name, notes=notes, converged=False)
    loads = {"history": histories.compare_history, "blade_load": blade_loads.compare_blade_load}
    subject = loads.get(task.comparison.subject, wakes.compare_flow)
    return subject(task.comparison, name, task.references, solved)
