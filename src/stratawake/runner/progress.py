"""How far long work has come, and how long the rest will take."""

import threading
import time
from typing import Self

_SECONDS_TO_JUDGE = 1.0  # Of work, before its pace means anything.


def duration(seconds: float) -> str:
    size, unit = (3600, "h") if seconds > 5400 else (60, "min") if seconds > 90 else (1, "s")
    return f"{max(seconds / size, 1):.{unit == 'h':d}f} {unit}"


class Progress:
    """Hears from the threads that do the work, one stage after another. This one shows nothing."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self.begin("", 0)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None: ...

    def begin(self, what: str, count: int) -> None:
        """Start a stage of `count` tasks. `what` is their plural, such as "runs"."""
        self.what, self.count, self.done = what, count, 0
        self.active: dict[str, tuple[str, float | None]] = {}
        self.sizes: dict[str, float] = {}  # Of tasks that are not of the usual size, 1.
        self._began, self._worked, self._skipped = time.monotonic(), 0.0, 0.0

    def update(self, name: str, state: str, share: float | None = None) -> None:
        """Say what a task is doing, and the share of it that is done, if known."""
        with self._lock:
            self.active[name] = state, share
            self.draw()

    def finish(self, name: str, outcome: str = "", *, reused: bool = False) -> None:
        """Count a task as done. With an `outcome`, a line about it stays."""
        with self._lock:
            self.active.pop(name, None)
            self.done += 1
            self._skipped += self.sizes.get(name, 1.0) * reused
            self._worked += self.sizes.get(name, 1.0) * (not reused)
            if not self.active and not self._worked:
                self._began = time.monotonic()  # Reading stored work says nothing of the pace.
            if outcome and (self.count > 1 or reused):
                self.note(f"[{self.done}/{self.count}] {name}: {outcome}")
            self.draw()

    @property
    def completed(self) -> float:
        """The tasks that are done, with the shares of those under way."""
        return self.done + sum(share or 0 for _, share in self.active.values())

    def seconds_left(self) -> float | None:
        begun = sum(self.sizes.get(n, 1.0) * (share or 0) for n, (_, share) in self.active.items())
        spent, worked = time.monotonic() - self._began, self._worked + begun
        if spent < _SECONDS_TO_JUDGE or worked <= 0 or self.done == self.count:
            return None
        whole = self.count - len(self.sizes) + sum(self.sizes.values())
        return spent * (whole - self._skipped - worked) / worked

    def headline(self) -> str:
        """As in "3 of 8 runs, about 2 min left"."""
        counted = f"{self.done} of {self.count} {self.what}"
        if (left := self.seconds_left()) is None:
            return counted
        return f"{counted}, about {duration(left)} left"

    def draw(self) -> None:
        """Show the present state."""

    def note(self, line: str) -> None:
        """Show a line that stays."""


class Batches(Progress):
    """Shows several calls of the loop as one stage, whose length is known only roughly."""

    def __init__(self, shown: Progress, what: str) -> None:
        super().__init__()
        self._shown, self._title, self._sizes = shown, what, dict[str, float]()

    def expect(self, sizes: dict[str, float], later: int) -> None:
        """Tell the next batch's tasks with their sizes, and how many usual ones should follow."""
        if not self._sizes:
            self._shown.begin(self._title, 0)
        self._sizes |= sizes
        usual = sorted(self._sizes.values())[len(self._sizes) // 2]
        self._shown.sizes = {name: size / usual for name, size in self._sizes.items()}
        self._shown.count = len(self._sizes) + later

    def update(self, name: str, state: str, share: float | None = None) -> None:
        self._shown.update(name, state, share if name in self._sizes else None)

    def finish(self, name: str, outcome: str = "", *, reused: bool = False) -> None:
        if name in self._sizes:
            self._shown.finish(name, outcome, reused=reused)
        else:  # A calibration.
            with self._shown._lock:
                self._shown.active.pop(name, None)
