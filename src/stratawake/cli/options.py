"""Arguments and options that several commands share, and their exit statuses."""

from pathlib import Path
from typing import Annotated

import typer

OUTSIDE_TOLERANCE = 1
BAD_INPUT = 2
NOT_CONVERGED = 3
INTERRUPTED = 130

CasePath = Annotated[
    Path, typer.Argument(metavar="CASE", help="A TOML file, or a folder that holds case.toml.")
]
Out = Annotated[
    Path | None,
    typer.Option(
        "--out", metavar="DIR", help="Folder for results. Default: results/NAME beside NAME.toml."
    ),
]
Set = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Change a key, as in inflow.speed=10. Repeatable."
    ),
]
Threads = Annotated[
    int | None,
    typer.Option("--threads", metavar="N", min=1, help="Default: the cores available."),
]
Restart = Annotated[
    bool, typer.Option("--restart", help="Go on from what is stored, and skip finished runs.")
]
Json = Annotated[bool, typer.Option("--json", help="Print the summary, and nothing else, as JSON.")]
