"""How loops outside the flow solver are compiled.

numba's cache sees edits only to a routine's own file, so a routine calls none from another.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


def routine(function: Function) -> Function:
    """A loop that may allocate, and in which infinities keep their meaning."""
    return cast(Function, njit(cache=True, nogil=True, error_model="numpy")(function))


def inlined(function: Function) -> Function:
    """A few lines pasted into the routines of their file, which saves passing their arrays."""
    return cast(Function, njit(inline="always", error_model="numpy")(function))
