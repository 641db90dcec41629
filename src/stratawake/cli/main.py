"""The `stratawake` command: its subcommands, and the one place where errors become messages."""

import sys
from typing import Annotated

import typer

from stratawake.cli import rotor
from stratawake.cli.options import BAD_INPUT
from stratawake.cli.printing import printable
from stratawake.errors import InputError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # Plain help starts three times sooner.
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.add_typer(rotor.app, name="rotor")


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"stratawake {version('stratawake')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Turbine wakes in stratified flow, rotor design and farm planning.

    Start with `stratawake new my-case`, then `stratawake run my-case`.
    """


def main() -> None:
    """Run a command. Bad input, and files that cannot be used, end in one message and status 2."""
    try:
        app()
    except InputError as error:
        _fail(str(error))
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        _fail(f"{place}{error.strerror or error}. Check the path, its rights and the free space.")
    except MemoryError:
        _fail("the memory ran out. Use fewer cells, or fewer threads for a sweep.")


def _fail(message: str) -> None:
    typer.echo(f"Error: {printable(message)}", err=True)
    sys.exit(BAD_INPUT)
