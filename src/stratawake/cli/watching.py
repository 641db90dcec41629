"""Showing how far a long search has come, and ending it cleanly."""

import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from threading import Event

import typer

_SECONDS_BETWEEN_LINES = 5


@contextmanager
def progress() -> Iterator[Callable[[str, float], None]]:
    """Yield a function of a text and the share done. It moves a bar, or writes a line to a log."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    console, last = Console(stderr=True), time.monotonic()
    columns = TextColumn("{task.description}", markup=False), BarColumn(20), TimeElapsedColumn()
    bar = Progress(*columns, console=console, transient=True, redirect_stdout=False)
    task = bar.add_task("Starting", total=1.001)  # A finished task's clock would stop.

    def tell(text: str, share: float) -> None:
        nonlocal last
        bar.update(task, description=text, completed=share)
        if not console.is_terminal and time.monotonic() - last > _SECONDS_BETWEEN_LINES:
            last = time.monotonic()
            typer.echo(text, err=True)

    with bar if console.is_terminal else nullcontext():
        yield tell


@contextmanager
def stop_on_signal() -> Iterator[Event]:
    """Turn the first signal into a request to stop. A second one ends the program at once."""
    stop = Event()

    def request(number: int, _: object) -> None:
        stop.set()
        signal.signal(number, signal.SIG_DFL)

    handlers = {n: signal.signal(n, request) for n in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield stop
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
