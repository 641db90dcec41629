"""What a call has beyond its case: a store, threads, a display and a way to stop."""

import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar, cast

from stratawake.case.load.loader import Case
from stratawake.errors import InputError
from stratawake.parallel.world import SECONDS_FOR_RANK_0, alone, world
from stratawake.printable import printable
from stratawake.results.folder import locked
from stratawake.runner.displays import display_for
from stratawake.runner.interrupts import second_signal_ends
from stratawake.runner.progress import Progress
from stratawake.runner.store import Key, Record, Store

T = TypeVar("T")
Shown = bool | Progress | None


@dataclass(frozen=True)
class Session:
    store: Store = field(default_factory=Store)
    threads: int = 1
    restart: bool = False
    progress: Progress = field(default_factory=Progress)
    stop: threading.Event = field(default_factory=threading.Event)

    def recall(self, name: str, key: Key) -> Record | None:
        """Return current work, if this is a restart."""
        return self.store.find(name, key) if self.restart else None

    @contextmanager
    def stopping_gently(self) -> Iterator[None]:
        """Turn the first Ctrl-C into `stop`, so that a search can end with its best so far."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return
        is_interactive = "IPython" in sys.modules or hasattr(sys, "ps1")

        def request(number: int, _: object) -> None:
            self.stop.set()
            # The second ends a program at once, but must not kill a notebook's kernel.
            signal.signal(number, earlier[number] if is_interactive else signal.SIG_DFL)

        earlier: dict[int, Any] = {
            number: signal.signal(number, request) or signal.SIG_DFL  # None if set outside Python.
            for number in (signal.SIGINT, signal.SIGTERM)
        }
        try:
            with nullcontext() if is_interactive else second_signal_ends():
                yield
        finally:
            for number, handler in earlier.items():
                signal.signal(number, handler)


@contextmanager
def open_session(
    case: Case, command: str, folder: Path | None, threads: int | None, restart: bool, shown: Shown
) -> Iterator[Session]:
    """Hold the output folder and show progress. With no folder, the case holds the work."""
    if threads is not None and threads < 1:
        raise InputError(f"threads is {threads}. Give 1 or more, or leave it out.")
    with ExitStack() as stack:
        if folder:
            on_rank_0(lambda: stack.enter_context(locked(folder)))
        store = Store(folder) if folder else Store(held=case.held.setdefault(command, {}))
        progress = stack.enter_context(display_for(shown))
        yield Session(store, threads or available_cores(), restart, progress)


def on_rank_0(step: Callable[..., T], *arguments: Any) -> T:
    """Take a step that touches the output folder once, and tell every MPI rank what it gave.

    What it raises is raised on every rank.
    """
    is_first = world().rank == 0
    try:
        with alone():
            value = step(*arguments) if is_first else None
    except Exception as error:
        world().broadcast((None, error))
        raise
    value, fault = world().broadcast((value, None))
    if fault:
        raise fault
    return cast(T, value)


@contextmanager
def ending_all_ranks() -> Iterator[None]:
    """The other MPI ranks would wait for ever for one that raised in mid-solve."""
    try:
        yield
    except BaseException as error:
        if world().size == 1:
            raise
        if world().rank > 0:
            time.sleep(SECONDS_FOR_RANK_0)
        if isinstance(error, InputError):
            print(f"Error: {printable(error)}", file=sys.stderr, flush=True)
            world().abort(2)
        if isinstance(error, KeyboardInterrupt):
            print(
                "Interrupted. A restart goes on from what is stored.", file=sys.stderr, flush=True
            )
            world().abort(130)
        traceback.print_exception(error)
        world().abort(1)


def available_cores() -> int:
    """The cores that this process may use. Under MPI, each rank takes one."""
    if world().size > 1:
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
