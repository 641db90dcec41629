"""The files that cover all runs of a case, and how new results replace earlier ones.

Where earlier results exist, new runs gather in `.unfinished/` and move into place once all are
done. That takes only renaming, and so no room.
"""

import shutil
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from stratawake.errors import InputError
from stratawake.formats.atomic import require_closed
from stratawake.formats.results.summary import FORMAT, plain, read_summary, write_summary
from stratawake.formats.results.turbine_data import write_turbine_data, write_turbine_table
from stratawake.formats.tables.table import write_csv
from stratawake.plot.sweep_picture import SWEEP_PICTURE, discard_sweep_picture, draw_sweep_picture
from stratawake.results.farm_tables import average_tables
from stratawake.results.folder import (
    COMPARISON_PLOTS,
    COMPARISONS,
    FIELDS,
    PICTURE,
    REPORT,
    SERIES,
    SUMMARY,
    TABLES,
    TURBINE_DATA,
    TURBINES,
    XDMF,
    discard_comparisons,
    discard_report,
)
from stratawake.results.result import Result, RunResult, open_result
from stratawake.results.sweeps import Solved
from stratawake.runner.jobs import Job
from stratawake.runner.saving import CHECKPOINT
from stratawake.runner.store import RECORD, Record, Store

_RUN_FILES = (FIELDS, XDMF, PICTURE, SERIES)
_UNFINISHED = ".unfinished"


def staged(store: Store) -> Store:
    """Return a store whose new runs leave any earlier results whole."""
    if store.folder and (store.folder / SUMMARY).exists():
        return replace(store, staging=store.folder / _UNFINISHED)
    return store


def gathered(title: str, jobs: Sequence[Job], records: Mapping[str, Record]) -> Result:
    """Return the runs that have records as a result, wherever their files are."""
    jobs = [job for job in jobs if job.run.name in records]
    runs = [records[job.run.name].run for job in jobs]
    summary = {"format": FORMAT, "title": title, "runs": runs}
    solved = [Solved(job.run, RunResult(run, None)) for job, run in zip(jobs, runs, strict=True)]
    tables, warnings = average_tables(solved, {job.run.name: job.site for job in jobs})
    if tables:
        summary["averaging"] = {"files": list(tables), "warnings": warnings}
    return Result(None, plain(summary), {name: r.files for name, r in records.items()}, tables)


def publish(result: Result, jobs: Sequence[Job], store: Store) -> Result:
    """Write the files that cover all runs, then put everything in place."""
    if store.folder is None or store.work is None:
        return result
    # JSON spells an infinite swept value as text, and the tables need the number.
    runs = [
        {**run.summary, "parameters": job.run.parameters}
        for job, run in zip(jobs, result.runs, strict=True)
    ]
    tables = list(result.tables)
    for name, columns in result.tables.items():
        write_csv(store.work / name, columns)
    if any(run["turbines"] for run in runs):
        inflows = [job.description["inflow"] for job in jobs]
        wind = [(inflow["speed"], inflow["direction"]) for inflow in inflows]
        write_turbine_table(store.work / TURBINES, runs, wind)
        write_turbine_data(store.work / TURBINE_DATA, runs, wind)
        tables += [TURBINES, TURBINE_DATA]
    write_summary(store.work / SUMMARY, result.summary)
    then = "run again with --restart, which keeps what is solved. The earlier results are whole"
    require_closed(_replaced_files(store.work, store.folder, jobs), then)
    discard_sweep_picture(store.folder)
    try:
        _move_into_place(store.work, store.folder, [job.run.name for job in jobs], tables)
    except PermissionError as error:
        raise InputError(
            f"{error.filename2 or error.filename}: cannot be replaced, so the results are partly "
            "old and partly new. Close it, and run again with --restart."
        ) from None
    published = open_result(store.folder)
    if all(job.run.settings.output.picture for job in jobs):
        draw_sweep_picture(store.folder, published.runs)
    return published


def _replaced_files(work: Path, folder: Path, jobs: Sequence[Job]) -> Iterator[Path]:
    yield from (folder / name for name in (*TABLES, SUMMARY, REPORT, COMPARISONS, SWEEP_PICTURE))
    yield from (folder / COMPARISON_PLOTS).glob("*.png")
    for name in (job.run.name for job in jobs if (work / job.run.name / RECORD).exists()):
        yield from (folder / name / file for file in (*_RUN_FILES, RECORD))


def _move_into_place(work: Path, folder: Path, runs: list[str], tables: list[str]) -> None:
    if work == folder or _findings(work) != _findings(folder):
        discard_report(folder)
        discard_comparisons(folder)
    if work != folder:
        for name in tables:  # First, as they are what a user is likeliest to open just now.
            (work / name).replace(folder / name)
        for name in runs:
            _move_run(work / name, folder / name)
        (work / SUMMARY).replace(folder / SUMMARY)
    for name in set(TABLES) - set(tables):
        (folder / name).unlink(missing_ok=True)
    shutil.rmtree(folder / _UNFINISHED, ignore_errors=True)


def _findings(folder: Path) -> object:
    """What a report draws on, but for the probes: those also change when old fields are sampled."""
    try:
        summary = read_summary(folder / SUMMARY)
        runs = [run | {"probes": None} for run in summary["runs"]]
    except (InputError, KeyError, TypeError):
        return None
    averages = summary.get("averaging", {}).get("files", ())
    tables = [(folder / name).read_bytes() for name in averages if (folder / name).is_file()]
    return summary | {"runs": runs}, tables


def _move_run(source: Path, target: Path) -> None:
    if not (source / RECORD).exists():  # The run in `target` was current, and is kept.
        return
    files = [name for name in _RUN_FILES if (source / name).exists()]
    target.mkdir(exist_ok=True)
    # Until the new record is there, the folder must not pass for a finished run.
    (target / RECORD).unlink(missing_ok=True)
    for name in (*files, RECORD):
        (source / name).replace(target / name)
    keep_only(target, files)


def keep_only(folder: Path, files: Collection[str]) -> None:
    """Remove the files of a run's folder that belong to another run."""
    stale = [folder / name for name in (*_RUN_FILES, CHECKPOINT) if name not in files]
    for file in (*stale, *folder.glob(".partial-*")):
        file.unlink(missing_ok=True)
