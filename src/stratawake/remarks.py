"""What a user should know of the input: above all, whatever was read and then not used.

A remark is a `ResultWarning` in Python, and a line on a command's standard error. One call makes
each remark once, however many runs read the same file.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar, cast

from stratawake.errors import warn_of

T = TypeVar("T")

_MOST_NAMES = 12
_LONGEST_NAME = 60
_made: ContextVar[dict[str, None] | None] = ContextVar("remarks", default=None)
_read: ContextVar[dict[Hashable, Any] | None] = ContextVar("read", default=None)


def remark(line: str) -> None:
    """Say what was assumed, corrected or left out."""
    made = _made.get()
    if made is None:
        warn_of([line])
    elif line not in made:
        made[line] = None
        warn_of([line])


def not_used(place: object, names: Iterable[str], why: str = "", kind: str = "") -> None:
    """Say "PLACE: the KINDs A and B are not used. WHY", if there are any `names`."""
    names = [name[:_LONGEST_NAME] for name in dict.fromkeys(names)]
    if not names:
        return
    if len(names) > _MOST_NAMES:
        names[_MOST_NAMES - 1 :] = [f"{len(names) - _MOST_NAMES + 1} more"]
    if len(names) == 1:
        subject = f"the {kind} {names[0]} is" if kind else f"{names[0]} is"
    else:
        listed = f"{', '.join(names[:-1])} and {names[-1]}"
        subject = f"the {kind}s {listed} are" if kind else f"{listed} are"
    remark(f"{place}: {subject} not used. {why}".rstrip())


def once(key: Hashable, read: Callable[[], T]) -> T:
    """What `read` gives. All runs of one call share it, though its file may change meanwhile."""
    known = _read.get()
    if known is None:
        return read()
    if key not in known:
        known[key] = read()
    return cast(T, known[key])


def remarks_made() -> list[str]:
    """Those of the present call, for its summary."""
    return list(_made.get() or ())


@contextmanager
def remarking() -> Iterator[None]:
    """Mark one call of a user's, also as a decorator. A call within it is part of it."""
    tokens = (_made.set({}), _read.set({})) if _made.get() is None else None
    try:
        yield
    finally:
        if tokens:
            _made.reset(tokens[0])
            _read.reset(tokens[1])
