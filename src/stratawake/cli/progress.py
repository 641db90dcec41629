"""Live progress on standard error: bars on a terminal, and occasional lines in a log."""

import math
import time
from typing import Any

import typer
from rich.console import Console
from rich.progress import BarColumn, TaskID, TextColumn, TimeElapsedColumn
from rich.progress import Progress as Bars

from stratawake.case.runner import Watcher
from stratawake.case.simulate import Progress

_SECONDS_BETWEEN_LINES = 10


class LiveProgress(Watcher):
    def __init__(self, runs: int) -> None:
        self.runs, self.done = runs, 0
        self.last_line = time.monotonic()
        self.tasks: dict[str, TaskID] = {}
        console = Console(stderr=True)
        self.bars = Bars(
            TextColumn("{task.description}", markup=False),
            BarColumn(bar_width=20),
            TextColumn("{task.fields[state]}"),
            TimeElapsedColumn(),
            console=console,
            transient=True,
            refresh_per_second=5,
            redirect_stdout=False,
            disable=not console.is_terminal,
        )

    def __enter__(self) -> None:
        if not self.bars.disable:
            self.bars.start()

    def __exit__(self, *_: object) -> None:
        if not self.bars.disable:
            self.bars.stop()

    def started(self, name: str) -> None:
        state = "starting (a first run also compiles the solver)"
        self.tasks[name] = self.bars.add_task(name, total=None, state=state)

    def iterated(self, name: str, progress: Progress) -> None:
        state = f"iteration {progress.iteration}, error {progress.error:.1e}"
        # The error falls by about the same factor in each iteration.
        error = min(max(progress.error, progress.tolerance), 1.0)
        share = math.log(error) / math.log(progress.tolerance) if error > 0 else 0
        self.bars.update(self.tasks[name], total=1.001, completed=share, state=state)
        if self.bars.disable and time.monotonic() - self.last_line > _SECONDS_BETWEEN_LINES:
            self._line(f"{name}: {state}")

    def finished(self, summary: dict[str, Any], reused: bool) -> None:
        self.done += 1
        if not reused:
            self.bars.remove_task(self.tasks.pop(summary["name"]))
        if self.runs > 1 or reused:
            state = "converged" if summary["converged"] else "NOT CONVERGED"
            self._line(
                f"[{self.done}/{self.runs}] {summary['name']}: "
                + ("finished earlier" if reused else state)
            )

    def _line(self, text: str) -> None:
        self.last_line = time.monotonic()
        if self.bars.disable:
            typer.echo(text, err=True)
        else:
            self.bars.console.print(text, markup=False, highlight=False)
