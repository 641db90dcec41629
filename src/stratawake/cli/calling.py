"""How a command calls the library."""

import json
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import typer

from stratawake.cli.options import INTERRUPTED
from stratawake.cli.printing import warn
from stratawake.errors import InputError, ResultWarning
from stratawake.parallel.world import launched
from stratawake.remarks import remarking

if TYPE_CHECKING:
    import xarray as xr


@contextmanager
def calling(*, is_resumable: bool) -> Iterator[None]:
    """Print a result's warnings after the result itself, and end Ctrl-C with a word."""
    held, show = list[str](), warnings.showwarning

    def hold(message: Warning | str, category: type[Warning], *origin: Any, **more: Any) -> None:
        if category is ResultWarning:
            held.append(str(message))
        else:
            show(message, category, *origin, **more)

    try:
        with warnings.catch_warnings(), remarking():
            warnings.simplefilter("always", ResultWarning)
            warnings.showwarning = hold
            yield
    except KeyboardInterrupt:
        resume = " Earlier results are whole, and --restart goes on from what is stored."
        warn("Interrupted." + (resume if is_resumable else ""))
        raise typer.Exit(INTERRUPTED) from None
    finally:
        for line in held:
            warn(line)


def refuse_ranks(command: str | None) -> None:
    if launched()[1] > 1:
        raise InputError(f"{command} works in one process. Leave out mpirun.")


def summary_of(data: "xr.Dataset") -> dict[str, Any]:
    return json.loads(data.attrs["summary"])
