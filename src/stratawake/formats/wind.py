"""A wind resource from any source: a table, a logger's file, a WAsP climate or windIO."""

from collections.abc import Callable
from pathlib import Path

from stratawake.errors import InputError
from stratawake.formats.source import Source, refuse_choices
from stratawake.formats.tables.rows import NoHeader
from stratawake.formats.tables.sheets import text_of
from stratawake.formats.wasp_lib import is_lib, read_lib
from stratawake.formats.wasp_tab import is_tab, read_tab
from stratawake.formats.wasp_wrg import is_wrg, read_wrg
from stratawake.formats.windio.document import is_windio
from stratawake.formats.windio.resource import read_resource
from stratawake.resource.climate import Wind


def read_wind(
    path: Source,
    as_table: Callable[[Source], Wind],
    hub_height: float | None,
    roughness: float | None = None,
    *,
    allow_gaps: bool,
) -> Wind:
    """WAsP and windIO files say what they hold. Of a profile, the level nearest the hub is read."""
    if is_windio(path):
        return read_resource(path, hub_height, allow_gaps=allow_gaps)
    if isinstance(path, Path) and (is_lib(path) or is_wrg(path)):
        refuse_choices(path, "a WAsP climate")
        return read_lib(path, hub_height, roughness) if is_lib(path) else read_wrg(path)
    if isinstance(path, Path) and is_tab(path, text := text_of(path)):
        refuse_choices(path, "a WAsP climate")
        return read_tab(path, text)
    try:
        return as_table(path)
    except NoHeader:
        if not (isinstance(path, Path) and path.suffix.lower() == ".tab"):
            raise
    raise InputError(
        f"{path}: is neither a table with a header nor a whole WAsP climate. That has a title; "
        "latitude, longitude and height; the number of sectors, a speed factor and a direction "
        "offset; each sector's percent; and then a row for each speed. Export it again."
    )
