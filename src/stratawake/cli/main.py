"""The `stratawake` command: its subcommands, and the one place where errors become messages."""

import atexit
import gc
import io
import os
import sys
import threading
import time
import traceback
import warnings
from typing import Annotated, NoReturn

import typer

from stratawake.cli import compare, data, farm, files, rotor, solve
from stratawake.cli.calling import calling, refuse_ranks
from stratawake.cli.options import BAD_INPUT, INTERRUPTED
from stratawake.cli.printing import warn
from stratawake.errors import InputError
from stratawake.parallel.world import SECONDS_FOR_RANK_0, launched, world
from stratawake.printable import printable
from stratawake.runner.interrupts import second_signal_ends

_RESUMABLE = ("run", "compare", "report", "rotor", "farm")
_ONE_PROCESS = ("new", "mesh", "export", "schema", "data", "rotor")

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # Plain help starts three times sooner.
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (files.new, solve.check, solve.run, files.mesh, files.export, files.schema):
    app.command()(command)
app.command()(compare.compare)
app.command()(compare.report)
app.add_typer(data.app, name="data")
app.add_typer(rotor.app, name="rotor")
app.add_typer(farm.app, name="farm")


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"stratawake {version('stratawake')}")
        raise typer.Exit


@app.callback()
def _root(
    context: typer.Context,
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Turbine wakes in stratified flow, rotor design and farm planning.

    Start with `stratawake new my-case`, then `stratawake run my-case`.
    """
    context.with_resource(calling(is_resumable=context.invoked_subcommand in _RESUMABLE))
    if context.invoked_subcommand in _ONE_PROCESS:
        refuse_ranks(context.invoked_subcommand)


def main() -> None:
    """Run a command. Bad input, and files that cannot be used, end in one message and status 2."""
    _prepare_process()
    try:
        with second_signal_ends():
            app()
    except SystemExit as end:
        if end.code == INTERRUPTED and launched()[1] > 1:  # Another rank may not have heard.
            time.sleep(SECONDS_FOR_RANK_0 * (launched()[0] > 0))
            _exit(INTERRUPTED)
        if end.code == INTERRUPTED and threading.active_count() > 1:
            _leave_threads_behind()
        raise
    except InputError as error:
        _fail(str(error))
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        _fail(f"{place}{error.strerror or error}. Check the path, its rights and the free space.")
    except MemoryError:
        _fail("the memory ran out. Use fewer cells, or fewer threads for a sweep.")
    except Exception:  # A fault of ours. Other ranks must not be left waiting.
        traceback.print_exc()
        _exit(1)


def _prepare_process() -> None:
    # Searching the libraries' many objects for garbage would take a quarter of a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    warnings.showwarning = _show_warning
    # mpirun passes for a terminal, and numba would put colour codes after the JSON.
    os.environ.setdefault("NUMBA_DISABLE_ERROR_MESSAGE_HIGHLIGHTING", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):  # A Windows code page lacks many letters.
        sys.stdout.reconfigure(errors="backslashreplace")


def _leave_threads_behind() -> NoReturn:
    """Python would wait for a library's call that Ctrl-C has given up."""
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(INTERRUPTED)


def _show_warning(message: Warning | str, *_origin: object, **_stream: object) -> None:
    warn(str(message))


def _fail(message: str) -> NoReturn:
    if launched()[0] > 0:
        time.sleep(SECONDS_FOR_RANK_0)
    typer.echo(f"Error: {printable(message)}", err=True)
    _exit(BAD_INPUT)


def _exit(status: int) -> NoReturn:
    if "mpi4py.MPI" in sys.modules:
        world().abort(status)
    sys.exit(status)
