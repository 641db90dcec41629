"""How commands print: of MPI ranks, only the first. Users' text is never read as markup."""

import time
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import typer

from stratawake.parallel.world import launched
from stratawake.printable import printable

# Open MPI 5 moves half a line of stdout to stderr if it forwards both at once.
_FORWARDING_SECONDS = 0.3


def _echo(text: str, **how: Any) -> None:
    if launched()[0] == 0:
        typer.secho(text, **how)


def say(text: str = "") -> None:
    _echo(printable(text))


def warn(text: str) -> None:
    _echo(f"Warning: {printable(text)}", err=True)


def print_json(document: Any) -> None:
    """Print strict JSON; arrays, paths and infinities are converted."""
    from stratawake.formats.results.summary import dumps

    if launched()[0] > 0:
        return
    pause = _FORWARDING_SECONDS if launched()[1] > 1 else 0.0
    time.sleep(pause)
    print(dumps(document), end="", flush=True)
    time.sleep(pause)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], left: int = 1) -> None:
    """Print aligned columns, the first `left` of them flush left. No cell is ever cut short."""
    from rich.cells import cell_len

    cells = [[printable(cell).replace("\n", " ") for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    for number, row in enumerate(cells):
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        padded = [
            c + g if i < left else g + c for i, (c, g) in enumerate(zip(row, gaps, strict=True))
        ]
        _echo("  ".join(padded).rstrip(), bold=number == 0 or None)


def gain_text(figures: Mapping[str, Any]) -> str:
    gain, uncertainty = (100 * figures[key] for key in ("gain", "gain_uncertainty"))
    doubt = ", which is within the uncertainty" * bool(
        gain > 0 and figures["gain_within_uncertainty"]
    )
    return f"{gain:+z.2f} ± {uncertainty:.2f} %{doubt}"
