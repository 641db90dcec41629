"""How loops are compiled.

numba's cache sees edits only to a function's own file, so none calls one from another.
A kernel's indices are unsigned: a signed one is tested for wrapping, which stops vectorisation.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit
from numba.core.compiler import Compiler

Function = TypeVar("Function", bound=Callable[..., Any])
Index = Any  # an unsigned integer


class _NoAliasCompiler(Compiler):
    """Promises, as C's `restrict` does, that an array written to overlaps no other argument."""

    def define_pipelines(self) -> Any:
        self.state.flags.noalias = True
        return super().define_pipelines()


# Without its runtime numba cannot allocate, and counts no references between threads.
_OPTIONS: dict[str, Any] = {"fastmath": True, "error_model": "numpy", "_nrt": False}


def kernel(function: Function) -> Function:
    """A loop over cells, called from Python or from another kernel."""
    compile_ = njit(cache=True, nogil=True, pipeline_class=_NoAliasCompiler, **_OPTIONS)
    return cast(Function, compile_(function))


def pointwise(function: Function) -> Function:
    """A formula at one point, inlined into the kernels of its file."""
    inlined: dict[str, Any] = _OPTIONS | {"forceinline": True, "no_cpython_wrapper": True}
    return cast(Function, njit(**inlined)(function))


def routine(function: Function) -> Function:
    """A loop that may allocate, and in which infinities keep their meaning."""
    return cast(Function, njit(cache=True, nogil=True, error_model="numpy")(function))


def inlined(function: Function) -> Function:
    """A few lines pasted into the routines of their file, which saves passing their arrays."""
    return cast(Function, njit(inline="always", error_model="numpy")(function))
