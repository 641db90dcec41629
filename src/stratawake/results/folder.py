"""An output folder: its lock, the names of our files, and the care for a user's own."""

import secrets
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock

from stratawake.errors import InputError
from stratawake.formats.results.summary import read_summary
from stratawake.formats.tables.table import write_csv
from stratawake.remarks import remark

SUMMARY = "summary.json"
TURBINES, TURBINE_DATA = "turbines.csv", "turbine_data.nc"
AVERAGES = "averaged_power.csv", "row_power.csv", "efficiency.csv"
TABLES = (TURBINES, TURBINE_DATA, *AVERAGES)
REPORT, COMPARISONS, COMPARISON_PLOTS = "report.html", "comparisons.json", "comparisons"
FIELDS, XDMF, PICTURE, SERIES = "fields.h5", "fields.xdmf", "wake.png", "series.csv"
POWER_CURVE, LOADS = "power_curve.csv", "loads.csv"  # Of BEM.
_LOCK = ".lock"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold an output folder. The system frees the lock when the process ends, however it ends."""
    try:
        _refuse_others_files(folder)
        folder.mkdir(parents=True, exist_ok=True)
        lock = _acquired(folder / _LOCK)
        if lock is None:
            _do_without_lock(folder)
    except OSError as error:
        raise InputError(
            f"{folder}: results cannot be written here ({error.strerror}). Choose another --out."
        ) from None
    try:
        yield
    finally:
        if lock:
            lock.release()


def _acquired(path: Path) -> BaseFileLock | None:
    lock = FileLock(path, timeout=0)
    try:
        lock.acquire()
    except (OSError, NotImplementedError):  # Its Timeout is an OSError.
        return None
    return lock


def _do_without_lock(folder: Path) -> None:
    """A lock that nobody can be holding tells a busy folder from a file system with no locks."""
    trial = folder / f".partial-{secrets.token_hex(4)}{_LOCK}"
    trial.touch()
    trial.unlink()
    try:
        if lock := _acquired(trial):
            lock.release()
            (folder / _LOCK).touch()  # If it is another user's file, that is the fault to name.
            raise InputError(
                f"{folder}: another run is writing here. Wait for it, or choose another --out."
            )
    finally:
        trial.unlink(missing_ok=True)
    remark(f"{folder}: this file system has no locks. Start no second run into this folder.")


def _refuse_others_files(folder: Path) -> None:
    """A user's own table, such as a layout named turbines.csv, must not give way to ours."""
    if (folder / _LOCK).exists() or (folder / SUMMARY).exists():
        return
    for name in TABLES:
        refuse_to_replace(folder / name)


def refuse_to_replace(path: Path, mark: str | None = None) -> None:
    """A table of ours has `mark` in its first line. With no mark, any file is a user's own."""
    if path.exists() and not (mark and _is_ours(path, mark)):
        raise InputError(f"{path}: the results would replace this file. Choose another --out.")


def plain_twin(path: Path) -> Path:
    return path.with_stem(f"{path.stem}-table")


def write_with_twin(
    path: Path, columns: Mapping[str, Sequence[object]], comments: Sequence[str]
) -> None:
    """Programs skip this table's comments by count, so a twin has the header on its first line."""
    write_csv(path, columns, comments)
    write_csv(plain_twin(path), columns)


def remove_stale(path: Path, mark: str, *pictures: Path) -> None:
    """Remove an earlier result's table and its pictures, which would pass for part of this one."""
    if _is_ours(path, mark):
        for file in (path, *pictures):
            file.unlink(missing_ok=True)


def _is_ours(path: Path, mark: str) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return mark.encode() in file.readline(200)


def discard_report(folder: Path) -> None:
    """Remove a report that no longer shows the results. A user's own page of that name stays."""
    if is_our_report(folder / REPORT):
        (folder / REPORT).unlink(missing_ok=True)


def is_our_report(path: Path) -> bool:
    return path.is_file() and b'<p class="quiet">stratawake ' in path.read_bytes()


def discard_comparisons(folder: Path) -> None:
    """Remove the scores that `compare` stored, and their plots."""
    with suppress(InputError):
        if "comparisons" in read_summary(folder / COMPARISONS):
            for file in (folder / COMPARISON_PLOTS).glob("[0-9][0-9]*-*.png"):
                file.unlink()
            (folder / COMPARISONS).unlink()
