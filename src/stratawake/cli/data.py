"""The `data` commands: the public files that cases can name."""

from typing import TYPE_CHECKING, Annotated

import typer

from stratawake.cli.options import Json
from stratawake.cli.printing import print_json, print_table, say
from stratawake.errors import InputError

if TYPE_CHECKING:
    from stratawake.formats.registry import DataSet

Sets = Annotated[
    list[str] | None, typer.Argument(metavar="[SET]...", help="Data sets. Default: all of them.")
]

app = typer.Typer(no_args_is_help=True, help="Show or download the public measurements.")


@app.command("list")
def list_sets(names: Sets = None, as_json: Json = False) -> None:
    """Show the data sets and how much of each is here, or the files of the named sets."""
    from stratawake.formats.registry import PREFIX, store

    sets = _chosen(names)
    held = {each.name: {file: each.holds(file) for file in each.files} for each in sets}
    if as_json:
        entries = [
            vars(each) | {"present": [f for f, h in held[each.name].items() if h]} for each in sets
        ]
        print_json({"format": 1, "folder": store(), "sets": entries})
        return
    if names:
        rows = [
            [f"{PREFIX}{name}/{file}", "here" if here else "missing"]
            for name, files in held.items()
            for file, here in files.items()
        ]
        print_table(["File", "State"], rows, left=2)
    else:
        rows = [
            [
                each.name,
                f"{sum(held[each.name].values())} of {len(each.files)}",
                each.licence,
                each.about,
            ]
            for each in sets
        ]
        print_table(["Set", "Files here", "Licence", "Content"], rows, left=4)
    say(f"\nFolder: {store()}")
    if not all(all(files.values()) for files in held.values()):
        say("Download what is missing with `stratawake data fetch`.")


@app.command()
def fetch(
    names: Sets = None,
    mirror: Annotated[
        str, typer.Option(metavar="URL", help="A server that has the files under the same paths.")
    ] = "https://raw.githubusercontent.com",
) -> None:
    """Download the files that are missing, and check each against its checksum."""
    from stratawake.formats.registry import store
    from stratawake.validation.fetch import fetch

    for data_set in _chosen(names):
        new = sum(1 for _ in fetch(data_set, mirror))
        say(f"{data_set.name}: {new} downloaded, {len(data_set.files) - new} already here")
    say(f"Folder: {store()}")


def _chosen(names: list[str] | None) -> list["DataSet"]:
    from stratawake.formats.registry import data_sets

    known = data_sets()
    for name in (name for name in names or () if name not in known):
        raise InputError(f"there is no data set {name!r}. The sets are {', '.join(known)}.")
    return [known[name] for name in names or known]
