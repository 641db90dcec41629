"""Chains of tasks dealt out whole to MPI ranks, each to the first rank that is free.

Tasks run in threads, and only each rank's main thread talks to the others. So rank 0 works too,
and yet answers at once.
"""

import pickle
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from contextvars import copy_context
from dataclasses import replace
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from stratawake.blas import thread_pool
from stratawake.parallel.world import alone, world
from stratawake.runner.progress import Progress
from stratawake.runner.session import Session, ending_all_ranks

T = TypeVar("T")
Work = Callable[[Iterator[int], Session], None]  # Follows the chains whose numbers it draws.

_SECONDS_BETWEEN_LOOKS = 0.005


def deal(work: Work, count: int, workers: int, session: Session, answers: dict[str, T]) -> None:
    """Share `count` chains among each rank's `workers`, and then what they add to `answers`.

    A fault or Ctrl-C on any rank stops all at their next report, and is raised on all.
    """
    known, rank = set(answers), _Rank(count, session)
    with session.stopping_gently():  # An exception between two messages would lose one.
        fault = rank.play(work, workers)
    mine = {name: answer for name, answer in answers.items() if name not in known}
    faults = [fault]
    with ending_all_ranks():
        for theirs, their_fault in world().from_each((mine, _portable(fault))):
            answers.update(theirs)
            faults.append(their_fault)
    if found := [fault for fault in faults if fault]:
        raise min(found, key=lambda fault: isinstance(fault, KeyboardInterrupt))


def _portable(fault: BaseException | None) -> BaseException | None:
    """A copy that another rank can raise, and that tells where it came from."""
    if fault is None:
        return None
    copy: BaseException = RuntimeError(repr(fault))
    with suppress(Exception):
        copy = pickle.loads(pickle.dumps(fault))
    if not isinstance(copy, KeyboardInterrupt):
        copy.add_note(
            f"On rank {world().rank}:\n{''.join(traceback.format_tb(fault.__traceback__))}"
        )
    return copy


class _Forwarded(Progress):
    """Passes on to rank 0 what its tasks say."""

    def __init__(self, outbox: SimpleQueue[Any]) -> None:
        super().__init__()
        self._outbox = outbox

    def update(self, name: str, state: str, share: float | None = None) -> None:
        self._outbox.put(("update", name, state, share))

    def finish(self, name: str, outcome: str = "", *, reused: bool = False) -> None:
        self._outbox.put(("finish", name, outcome))


class _Rank:
    """Each tells rank 0 "draw", "update", "finish", "stop" and at last "done".

    Rank 0 tells them "take", "stop", and "end" once all are done.
    """

    def __init__(self, count: int, session: Session) -> None:
        self._ranks, self._session = world(), session
        self._outbox, self._drawn = SimpleQueue[Any](), SimpleQueue[int | None]()
        self._undealt, self._playing = iter(range(count)), self._ranks.size
        self._has_told_stop = self._has_ended = False
        self._faults: list[BaseException] = []

    def play(self, work: Work, workers: int) -> BaseException | None:
        """Work until every rank is done, and return this one's fault."""
        session = replace(self._session, progress=_Forwarded(self._outbox))

        def worker() -> None:
            with self._noting_faults(), alone():
                work(iter(self._draw, None), session)

        with thread_pool(workers) as pool:
            self._relay([pool.submit(copy_context().run, worker) for _ in range(workers)])
        return next(iter(self._faults), KeyboardInterrupt() if session.stop.is_set() else None)

    @contextmanager
    def _noting_faults(self) -> Iterator[None]:
        try:
            yield
        except BaseException as fault:
            self._faults.append(fault)
            self._session.stop.set()

    def _draw(self) -> int | None:
        self._outbox.put(("draw",))
        return self._drawn.get()

    def _relay(self, workers: list[Future[None]]) -> None:
        is_done = has_stopped = False
        while not self._has_ended:
            was_done, is_done = is_done, all(worker.done() for worker in workers)
            may_tell = not was_done or self._ranks.rank == 0  # Nothing is sent after "done".
            if may_tell and not has_stopped and (has_stopped := self._session.stop.is_set()):
                self._outbox.put(("stop",))
            if is_done and not was_done:
                self._outbox.put(("done",))
            with suppress(Empty):
                self._post(0, self._outbox.get(timeout=_SECONDS_BETWEEN_LOOKS))
            while not self._has_ended and (letter := self._ranks.collect()):
                self._hear(*letter)

    def _post(self, rank: int, message: tuple[Any, ...]) -> None:
        if rank == self._ranks.rank:
            self._hear(rank, message)
        else:
            self._ranks.post(rank, message)

    def _hear(self, sender: int, message: tuple[Any, ...]) -> None:
        stop, everyone = self._session.stop, range(self._ranks.size)
        match message:
            case ("draw",):
                self._post(sender, ("take", None if stop.is_set() else next(self._undealt, None)))
            case ("take", number):
                self._drawn.put(number)
            case ("update" | "finish" as step, *details):
                with self._noting_faults():
                    getattr(self._session.progress, step)(*details)
            case ("stop",):
                stop.set()
                if self._ranks.rank == 0 and not self._has_told_stop:
                    self._has_told_stop = True
                    for rank in everyone[1:]:
                        self._post(rank, message)
            case ("done",):
                self._playing -= 1
                for rank in () if self._playing else everyone:
                    self._post(rank, ("end",))
            case ("end",):
                self._has_ended = True
