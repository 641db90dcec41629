"""Markdown tables and pictures, and their places on the validation pages."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from stratawake.formats.atomic import replacing, write_text
from stratawake.validation.plots import png
from stratawake.validation.scores import Score

DOCS = Path(__file__).parents[2] / "docs"
_VERDICTS = {
    "pass": "met",
    "fail": "**missed**",
    "reported": "reported",
    "missing": "**no result**",
}


def rewrite(name: str, text: str) -> None:
    """Put `text` between `<!-- begin NAME -->` and `<!-- end NAME -->`, on whichever page."""
    begin, end = f"<!-- begin {name} -->", f"<!-- end {name} -->"
    block = re.compile(f"{re.escape(begin)}.*?{re.escape(end)}", re.DOTALL)
    for page in DOCS.glob("validation*.md"):
        before, *after = block.split(page.read_text(encoding="utf-8"), maxsplit=1)
        if after:
            write_text(page, f"{before}{begin}\n\n{text}\n\n{end}{after[0]}")
            return
    raise LookupError(f"No page docs/validation*.md has the lines {begin} and {end}.")


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def picture(name: str, figure: Figure, caption: str) -> str:
    """Store docs/validation/NAME.png, and return the Markdown that shows it."""
    with replacing(DOCS / "validation" / f"{name}.png") as temporary:
        temporary.write_bytes(png(figure))
    return f"![{caption}](validation/{name}.png)"


def verdict(score: Score) -> str:
    """Say whether a comparison met its tolerance. One that lost a run says that instead."""
    return _VERDICTS[score.status] if score.converged else "**not converged**"
