"""Flow cases through the one loop: each is checked, recalled or solved, and stored."""

import shutil
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import psutil

from stratawake.case.load.loader import Case, CaseLike, Folder, Run, as_case
from stratawake.errors import InputError
from stratawake.flow.start import Neighbour
from stratawake.formats.results import hdf5
from stratawake.parallel.world import world
from stratawake.remarks import remarking
from stratawake.results.folder import FIELDS
from stratawake.results.result import Result
from stratawake.runner.calibration import Calibrations, calibrate_all
from stratawake.runner.fingerprint import fingerprint
from stratawake.runner.jobs import Job, chains, plan
from stratawake.runner.loop import Task, Turn, run_tasks
from stratawake.runner.origin import note_origin
from stratawake.runner.publishing import gathered, keep_only, publish, staged
from stratawake.runner.resampling import resample
from stratawake.runner.saving import CHECKPOINT, save_checkpoint, save_run, summarise
from stratawake.runner.session import Session, Shown, ending_all_ranks, on_rank_0, open_session
from stratawake.runner.simulate import Iteration, Outcome, simulate
from stratawake.runner.store import FLOW_CODE, GRADIENT_CODE, Key, Record

if TYPE_CHECKING:
    import xarray as xr

Named = Callable[[Run], AbstractContextManager[None]]


@remarking()
def run(
    case: CaseLike,
    *,
    out: Folder = None,
    threads: int | None = None,
    restart: bool = False,
    progress: Shown = None,
    gradient: bool = False,
) -> Result:
    """Solve every run of a case by RANS.

    Results go to the folder `out`, or else beside the case's file. A case with no file writes
    nothing, and holds its results in memory. `threads` defaults to the cores available. Progress
    shows in a notebook or on a terminal, unless `progress` says otherwise. With `gradient`,
    each turbine also gets the derivatives of the farm's power: see `gradient`.

    With `restart`, finished runs of the same inputs are kept, and the others go on from their
    stored state. With no folder, the `Case` object is what remembers them.
    Ctrl-C raises `KeyboardInterrupt`, whose `result` holds the finished runs.

    Bad input raises `InputError` before anything is solved. A run that does not converge raises
    nothing: see `Result.converged`. Under MPI, a fault while solving ends every rank.
    """
    is_loaded, case = isinstance(case, Case), as_case(case)
    jobs = plan(case, gradient=gradient)
    folder, records = case.output_folder(out), dict[str, Record]()
    if folder is None:
        with case.named_in_errors():
            _check_room(jobs)
    with open_session(case, "run", folder, threads, restart, progress) as session:
        if folder:
            session = replace(session, store=on_rank_0(staged, session.store))
        try:
            solve_flows(jobs, session, records, case.named_in_errors)
        except KeyboardInterrupt as interrupt:
            vars(interrupt)["result"] = gathered(f"{case.title} (interrupted)", jobs, records)
            how = "run the same case" if folder or is_loaded else "a case from load_case can be run"
            interrupt.add_note(
                f"{len(records)} of {len(jobs)} runs are finished, and in this error's `result`. "
                f"To go on, {how} with restart=True."
            )
            raise
        result = on_rank_0(
            lambda: publish(gathered(case.title, jobs, records), jobs, session.store)
        )
        if folder:
            on_rank_0(note_origin, folder, case)
        return result


@remarking()
def gradient(
    case: CaseLike,
    *,
    out: Folder = None,
    threads: int | None = None,
    restart: bool = False,
    progress: Shown = None,
) -> "xr.Dataset":
    """Return the derivatives of the farm's total power by each turbine's place and yaw.

    They are `x` and `y` in W/m, in the site's coordinates, and `yaw` in W/degree, by each swept
    key and `turbine`. One adjoint solve gives them all. The arguments are those of `run`.

    The rotors must be of kind "curve", in turbulent flow over level ground; other cases raise
    `InputError`. Where the flow or its adjoint does not converge there is a `ResultWarning` and
    NaN, and the coordinate `converged` is False.
    """
    from stratawake.results import datasets

    result = run(case, out=out, threads=threads, restart=restart, progress=progress, gradient=True)
    data = datasets.gradients(datasets.Sweep.of(result.summary["runs"]))
    return datasets.with_summary(data, result.summary, result.warnings)


def solve_flows(
    jobs: Sequence[Job],
    session: Session,
    records: dict[str, Record] | None = None,
    named: Named = lambda run: nullcontext(),
    *,
    is_chained: bool = True,
) -> dict[str, Record]:
    """Return each job's record by the name of its run, having calibrated their rotors first.

    Unless `is_chained`, none starts from another, so a restart gives the same to the last digit.
    """
    flows = _Flows(session, named)
    if session.restart:
        with ending_all_ranks():
            flows.recalled.update({j.run.name: found for j in jobs if (found := flows.recall(j))})
    pending = [(job.run.settings, job.site) for job in jobs if job.run.name not in flows.recalled]
    flows.calibrations.update(calibrate_all(pending, session))
    work = [
        [flows.task(job, before) for before, job in zip([None, *chain], chain, strict=False)]
        for chain in (chains(jobs) if is_chained else [[job] for job in jobs])
    ]
    solved = run_tasks("runs", work, session, records)
    if world().size > 1 and session.store.folder is None:  # Each rank holds only what it solved.
        session.store.held.update({job.run.name: (_key(job), solved[job.run.name]) for job in jobs})
    return solved


def check_whole(job: Job) -> None:
    """Refuse to begin a gradient that was too large to be dealt to one rank."""
    if job.gradient and world().size > 1:
        raise InputError(
            f"domain: the gradient needs {job.memory / 2**30:,.1f} GiB of memory on one "
            "rank, and these have less free. Put fewer ranks on each machine."
        )


def _check_room(jobs: Sequence[Job]) -> None:
    whole = (job.grid.cells for job in jobs if job.run.settings.output.fields == "full")
    need, have = 4 * len(hdf5.UNITS) * sum(whole), psutil.virtual_memory().available
    if need > have / 2:
        raise InputError(
            f"output.fields: the fields of {len(jobs)} runs would take {need / 2**30:,.1f} GiB of "
            f'the {have / 2**30:.1f} GiB of free memory. Set "planes" or "none", or give out=.'
        )


class _Start(NamedTuple):
    """A run, and its state in memory or in a file."""

    job: Job
    state: Mapping[str, Any] | Path


@contextmanager
def _opened(start: _Start | None) -> Iterator[Neighbour | None]:
    if start is None:
        yield None
    elif isinstance(start.state, Path):
        with hdf5.opened(start.state) as file:
            yield Neighbour(file["state"], start.job.grid, start.job.hubs)
    else:
        yield Neighbour(start.state, start.job.grid, start.job.hubs)


@dataclass(frozen=True)
class _Flows:
    """MPI ranks that share a run take the same steps, and follow rank 0's findings in the store."""

    session: Session
    named: Named
    recalled: dict[str, Record] = field(default_factory=dict)
    calibrations: Calibrations = field(default_factory=dict)

    def task(self, job: Job, before: Job | None) -> Task[Record]:
        return Task(
            job.run.name,
            partial(self._solve, job, before),
            partial(self.recalled.get, job.run.name),
            lambda record: "converged" if record.run["converged"] else "NOT CONVERGED",
            job.memory,
            1 if job.gradient else world().most_for(job.grid),
        )

    def recall(self, job: Job) -> Record | None:
        """Return a converged run of these very inputs. New samples are read from its fields."""
        if not (record := on_rank_0(self._finished, job)):
            return None
        stale = dict(record.samples.items() - _samples(job).items())
        probes = {name: at for name, at in record.run["probes"].items() if name not in stale}
        if not probes.keys() >= set(job.run.samples):
            fields = on_rank_0(self._state, job, (FIELDS,))
            if fields is None or job.run.settings.time:  # A history ends in another inflow.
                return None
            if job.site.landscape and job.site.turbines:  # The site's own wind is not stored.
                return None
            can_share = world().most_for(job.grid) == world().size
            probes |= resample(job, fields) if can_share else on_rank_0(resample, job, fields)
        return replace(
            record, run=record.run | {"parameters": job.run.parameters, "probes": probes}
        )

    def _finished(self, job: Job) -> Record | None:
        store = self.session.store
        record = store.find(job.run.name, _key(job))
        if not (record and record.run.get("converged")):
            return None
        if record.folder and (place := store.place(job.run.name)):
            if FIELDS in record.files and not hdf5.holds(
                record.files[FIELDS], job.fingerprint, "u"
            ):
                return None
            keep_only(record.folder, record.files)  # A kill may have come just after the record.
            if record.folder != place:  # Or a leftover would be published over it.
                shutil.rmtree(place, ignore_errors=True)
        return record

    def _state(self, job: Job, names: tuple[str, ...]) -> Path | None:
        """Return the newest file with a state of these very inputs."""
        marks = (_checkpoint_mark(job), job.fingerprint)
        files = (folder / n for folder in self.session.store.places(job.run.name) for n in names)
        return next((f for f in files if any(hdf5.holds(f, mark, "state") for mark in marks)), None)

    def _stored_start(self, job: Job, names: tuple[str, ...]) -> _Start | None:
        file = on_rank_0(self._state, job, names)
        return _Start(job, file) if file else None

    def _solve(self, job: Job, before: Job | None, turn: Turn) -> Record:
        began, folder = time.perf_counter(), self.session.store.place(job.run.name)
        start = self._stored_start(job, (CHECKPOINT, FIELDS)) if self.session.restart else None
        if start is None and before and before.run.name in self.recalled:
            start = self._stored_start(before, (FIELDS,))
        with self.named(job.run):
            check_whole(job)
            with _opened(start or turn.start) as neighbour:
                outcome = self._simulate(job, neighbour, folder, turn)
            summary = summarise(job, outcome, time.perf_counter() - began, is_filed=bool(folder))
            files = save_run(folder, job, outcome, summary)
        summary["seconds"]["total"] = time.perf_counter() - began
        turn.leaves = _Start(job, outcome.state) if outcome.converged else None
        return on_rank_0(self._keep, job, summary, files)

    def _keep(self, job: Job, summary: Mapping[str, Any], files: Mapping[str, Any]) -> Record:
        record = self.session.store.keep(job.run.name, _key(job), summary, files, _samples(job))
        if record.folder:
            keep_only(record.folder, files)
        return record

    def _simulate(
        self, job: Job, start: Neighbour | None, folder: Path | None, turn: Turn
    ) -> Outcome:
        saved, settings = time.monotonic(), job.run.settings

        def on_iteration(now: Iteration) -> None:
            nonlocal saved
            turn.report(f"iteration {now.number}, error {now.error:.1e}", now.share)
            due = time.monotonic() - saved >= settings.output.checkpoint_seconds
            if folder and world().broadcast(due):
                save_checkpoint(folder, _checkpoint_mark(job), now.state())
                saved = time.monotonic()

        def on_adjoint(number: int, error: float) -> None:
            turn.report(f"adjoint iteration {number}, error {error:.1e}")

        turn.report("starting (a first run also compiles the solver)")
        return simulate(
            settings,
            job.site,
            threads=turn.threads,
            start=start,
            on_iteration=on_iteration,
            calibrations=self.calibrations,
            on_adjoint=on_adjoint if job.gradient else None,
        )


def _key(job: Job) -> Key:
    settings = job.run.settings
    inputs: dict[str, Any] = {"fingerprint": job.fingerprint, "fields": settings.output.fields}
    shown = {"title": settings.title, "picture": settings.output.picture}
    inputs |= {} if settings.output.fields == "none" else shown
    if job.gradient:
        return Key(inputs | {"gradient": True}, GRADIENT_CODE)
    return Key(inputs, FLOW_CODE)


def _checkpoint_mark(job: Job) -> str:
    """A checkpoint may hold a load history, which other code must not carry on."""
    return job.fingerprint + Key(None, FLOW_CODE).source


def _samples(job: Job) -> dict[str, str]:
    return {name: fingerprint(job.run.settings.probes[name]) for name in job.run.samples}
