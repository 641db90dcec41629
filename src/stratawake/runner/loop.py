"""The one loop over runs: it skips what is stored, and does the rest side by side."""

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, wait
from contextvars import copy_context
from dataclasses import dataclass
from functools import partial
from threading import Event
from typing import Any, Generic, TypeVar

import psutil

from stratawake.blas import serial_blas, thread_pool
from stratawake.parallel.world import world
from stratawake.runner.dealing import deal
from stratawake.runner.session import Session, ending_all_ranks, on_rank_0

T = TypeVar("T")


@dataclass
class Turn:
    """What a task has while it runs."""

    name: str
    session: Session
    threads: int
    start: Any = None  # What the task before it in its chain left for a warm start.
    leaves: Any = None  # What it leaves for the next.

    def report(self, state: str, share: float | None = None) -> None:
        """Tell how it goes. This is where a task stops, by `KeyboardInterrupt`, if it is to."""
        if self.session.stop.is_set():
            raise KeyboardInterrupt
        self.session.progress.update(self.name, state, share)


@dataclass(frozen=True)
class Task(Generic[T]):
    """`solve` stores its answer, and `recall` returns the stored one if that is current."""

    name: str
    solve: Callable[[Turn], T]
    recall: Callable[[], T | None] = lambda: None
    outcome: Callable[[T], str] | None = None  # A word on an answer, for a line that stays.
    # [bytes] A task that states it may go whole to one MPI rank, so its answer must pickle.
    memory: int = 0
    most_ranks: float = math.inf  # that can share it


def run_tasks(
    what: str,
    chains: Sequence[Sequence[Task[T]]],
    session: Session,
    found: dict[str, T] | None = None,
) -> dict[str, T]:
    """Return each task's answer by name. A chain's tasks follow each other in one thread.

    After an error or Ctrl-C the other tasks stop at their next report, and the caller's own
    `found` holds the answers so far.

    Under MPI every rank calls this, and gets every answer. Many chains are dealt out whole, and
    their tasks then see a `world` of one rank. Otherwise all ranks run each task together.
    """
    answers, progress = {} if found is None else found, session.progress
    tasks = [task for chain in chains for task in chain]
    progress.begin(what, len(tasks))
    for task in tasks:
        if (answer := on_rank_0(task.recall)) is not None:
            answers[task.name] = answer
            progress.finish(task.name, "finished earlier" if task.outcome else "", reused=True)
    chains = [chain for chain in chains if any(task.name not in answers for task in chain)]
    if not chains:
        return answers
    ranks, room = world().size, _room(chains)
    is_dealt = ranks > 1 and room > 0 and _suits_dealing(chains, ranks)
    abreast = 1 if ranks > 1 and not is_dealt else math.ceil(len(chains) / ranks)
    workers = max(min(session.threads, abreast, room), 1)
    if is_dealt or workers > 1:  # With the largest first, all end at nearly the same time.
        chains = sorted(chains, key=lambda chain: -sum(task.memory for task in chain))

    def work(numbers: Iterator[int], session: Session) -> None:
        for number in numbers:
            _follow(chains[number], session, session.threads // workers, answers)

    numbers = iter(range(len(chains)))
    with serial_blas():
        if is_dealt:
            deal(work, len(chains), workers, session, answers)
        elif workers > 1:
            _in_threads(partial(work, numbers, session), workers, session.stop)
        else:
            with ending_all_ranks():
                work(numbers, session)
    return answers


def _follow(
    chain: Sequence[Task[T]], session: Session, threads: int, answers: dict[str, T]
) -> None:
    start = None
    for task in chain:
        turn = Turn(task.name, session, threads, start)
        if task.name not in answers:
            turn.report("starting")
            answers[task.name] = answer = task.solve(turn)
            session.progress.finish(task.name, task.outcome(answer) if task.outcome else "")
        start = turn.leaves


def _in_threads(work: Callable[[], None], count: int, stop: Event) -> None:
    with thread_pool(count) as pool:
        try:
            running = {pool.submit(copy_context().run, work) for _ in range(count)}
            while running:
                # A signal that reaches another thread is only acted on once this one wakes.
                ended, running = wait(running, timeout=0.1, return_when=FIRST_EXCEPTION)
                for future in ended:
                    future.result()
        except BaseException:
            stop.set()
            raise


def _room(chains: Sequence[Sequence[Task[T]]]) -> int:
    """How many chains each process has the memory to follow at once."""
    # A task in a chain holds its start too.
    need = max(task.memory * min(len(chain), 2) for chain in chains for task in chain)
    have = world().least(psutil.virtual_memory().available / world().on_machine)
    return int(0.8 * have / max(need, 1))


def _suits_dealing(chains: Sequence[Sequence[Task[T]]], ranks: int) -> bool:
    """Whole tasks need no messages, which is worth some idle ranks, but not half of them."""
    tasks = [task for chain in chains for task in chain]
    is_too_narrow = any(task.most_ranks < ranks for task in tasks)
    return all(task.memory for task in tasks) and (2 * len(chains) > ranks or is_too_narrow)
