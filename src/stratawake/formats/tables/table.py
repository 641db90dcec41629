"""The one reader of users' tables, and the writer of ours."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Literal

import numpy as np

from stratawake.arrays import Floats, Integers
from stratawake.errors import InputError
from stratawake.formats.atomic import write_text
from stratawake.formats.foreign import naming_foreign
from stratawake.formats.registry import is_public
from stratawake.formats.source import Columns, Source, row_name
from stratawake.formats.tables.compass import bearing
from stratawake.formats.tables.headers import UNITS, Column, Match, bare_names, plain, unit_names
from stratawake.formats.tables.numbers import decimal_marks, is_gap, readings, to_number
from stratawake.formats.tables.rows import MAX_COLUMNS, Rows, find_rows, how_to_choose, place_in
from stratawake.remarks import not_used, remark

__all__ = ["Column", "Table", "read_table", "write_csv"]

_FORMULA = re.compile(r"'*([=+\-@\t\r#!%]|//|```)")  # or the start of a comment
_ROW_NUMBERS = ("", "index", "no", "nr", "record", "Unnamed: 0", "fid", "objectid")

Spare = tuple[str, ...] | Literal["all"]


@dataclass(frozen=True)
class Table:
    """The columns that were found. Numbers are in SI units, and angles in degrees."""

    path: Source
    lines: Integers  # Where each row stands in the file, counted from 1.
    numbers: dict[str, Floats]
    texts: dict[str, list[str]]
    scales: dict[str, float]  # The factor to SI of each column whose unit the file names.
    headers: list[str]
    relative: dict[str, str] = field(default_factory=dict)  # What divides each normalised column.
    heights: dict[str, float] = field(default_factory=dict)  # [m] That headers give.
    sheet: str | None = None  # Of a workbook.
    titles: Sequence[str] = ()  # The lines above the first row.

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, name: str) -> bool:
        return name in self.numbers or name in self.texts

    def __getitem__(self, name: str) -> Floats:
        return self.numbers[name]

    def place(self, row: int | np.integer) -> str:
        """Name a row for a message."""
        return place_in(self.path, self.sheet, self.lines[row])

    def lacks(self, names: str) -> InputError:
        """Return the error to raise where none of several optional columns is there."""
        return InputError(
            f"{self.path}: no column is named {names}. The header has "
            f"{', '.join(map(repr, self.headers[:12]))}. Add the column, rename it, or "
            f"{how_to_choose(names.split()[0])}."
        )

    def take(self, rows: Integers) -> "Table":
        """Return the table with only these rows, in this order."""
        return replace(
            self,
            lines=self.lines[rows],
            numbers={name: values[rows] for name, values in self.numbers.items()},
            texts={name: [cells[row] for row in rows] for name, cells in self.texts.items()},
        )

    def sorted_by(self, name: str) -> "Table":
        """Return the rows by rising `name`. A row given twice counts once; a clash is refused."""
        table = self.take(np.argsort(self[name], kind="stable"))
        repeats = np.flatnonzero(np.diff(table[name]) == 0) + 1
        for row in repeats:
            pairs = np.array([values[row - 1 : row + 1] for values in table.numbers.values()])
            if not np.array_equal(pairs[:, 0], pairs[:, 1], equal_nan=True):
                raise InputError(
                    f"{table.place(row)}: {name} {table[name][row]:g} already stands on "
                    f"{row_name(self.path, table.lines[row - 1])} with other values. "
                    "Keep one of the two rows."
                )
        return table.take(np.delete(np.arange(len(table)), repeats))

    def require(self, name: str, valid: np.ndarray, demand: str) -> None:
        """Refuse the first row that is not `valid`; `demand` completes "It must ..."."""
        if (faults := np.flatnonzero(~valid)).size:
            row = faults[0]
            raise InputError(f"{self.place(row)}: {name} is {self[name][row]:g}. It must {demand}.")


def read_table(path: Source, *columns: Column, spare: Spare = (), formats: str = "") -> Table:
    """Read `columns` from a text table, an .xlsx workbook or memory.

    Other columns are named in a warning, but for the `spare` ones, which can bear on no answer.
    `formats` tells someone who gave a foreign file all that is read in its place.
    """
    names = ", ".join(column.name for column in columns if column.required)
    with naming_foreign(path, formats or f"a table of {names}, as text or .xlsx"):
        return table_of(find_rows(path, columns), columns, spare)


def table_of(rows: Rows, columns: Sequence[Column], spare: Spare) -> Table:
    """Turn the cells of `columns` into numbers and names."""
    path = rows.path
    cells = {
        column: cells
        for column in columns
        if column.name in rows.found
        for cells in [rows.cells(column.name)]
        if column.required or any(cells)
    }
    numeric = [column for column in cells if column.quantity not in ("text", "time")]
    mark = _decimal_mark(rows, chain.from_iterable(cells[column] for column in numeric))
    scales = {
        column.name: _scale(rows, column, rows.found[column.name])
        for column in cells
        if column.quantity != "text"
        if plain(unit := rows.found[column.name].unit) or column.denies_its_unit(unit)
    }
    relative = {c.name: by for c in numeric if (by := c.divisor(rows.found[c.name].unit))}
    heights = {name: match.height for name, match in rows.found.items() if match.height}
    numbers = {
        column.name: _numbers(rows, column, cells[column], mark, scales.get(column.name, 1.0))
        for column in numeric
    }
    texts = {
        column.name: [_unguarded(cell).replace("\xa0", " ") for cell in cells[column]]
        for column in cells
        if column not in numeric
    }
    if spare != "all" and not is_public(path):
        _name_the_unused(rows, columns, spare)
        _name_the_notes(rows)
    lines, around = np.array(rows.lines), (relative, heights, rows.sheet, rows.titles)
    return Table(path, lines, numbers, texts, scales, rows.headers, *around)


def _name_the_notes(rows: Rows) -> None:
    if rows.notes:
        remark(
            f"{place_in(rows.path, rows.sheet, rows.notes[0])}: the table ends before this line. "
            "The rest is taken for a note."
        )


def _name_the_unused(rows: Rows, columns: Sequence[Column], spare: Iterable[str]) -> None:
    used = {match.index for match in rows.found.values()}
    harmless = {plain(name) for name in (*_ROW_NUMBERS, *spare)}
    unused = [
        repr(header[:40])
        for index, header in enumerate(rows.headers[:MAX_COLUMNS])
        if index not in used and harmless.isdisjoint(bare_names(header))
        if any(row[index] for row in rows.rows if index < len(row))
    ]
    lacking = ", ".join(column.name for column in columns if column.name not in rows.found)
    hint = lacking and f"Other columns that would be read: {lacking}. `columns` can choose them."
    not_used(rows.path, unused, hint, "column")


def write_csv(
    path: Path, columns: Mapping[str, Iterable[object]], comments: Sequence[str] = ()
) -> None:
    """Write columns of equal length under `comments`. No text can run as a formula."""
    text = io.StringIO()
    text.writelines(f"# {' '.join(comment.split())}\n" for comment in comments)
    writer = csv.writer(text, lineterminator="\n")
    for row in chain([columns], zip(*columns.values(), strict=True)):
        writer.writerow(map(_guarded, row))
    write_text(path, text.getvalue())


def _guarded(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would evaluate or a reader would skip."""
    if not isinstance(value, str):
        return value
    text = " ".join(value.splitlines())
    return f"'{text}" if _FORMULA.match(text) and to_number(text) is None else text


def _unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _decimal_mark(rows: Rows, cells: Iterable[str]) -> str | None:
    """Return the table's decimal mark, or None if each cell must speak for itself."""
    distinct = set(cells)
    marks = decimal_marks(distinct)
    if len(marks) == 1:
        return marks.pop()
    # Semicolons are the separator of the countries that write 1.250 for 1250.
    doubtful = marks or rows.separator == ";" or any("," in cell for cell in distinct)
    return None if doubtful else "."


def _scale(rows: Rows, column: Column, match: Match) -> float:
    units = UNITS[column.quantity]
    if column.divisor(match.unit):
        return 0.01 if plain(match.unit) == "%" else 1.0
    if plain(match.unit) in units:
        return units[plain(match.unit)]
    if column.quantity == "time":  # The brackets may hold a date pattern or a time zone.
        return 1.0
    known = unit_names(column.quantity)
    if column.denies_its_unit(match.unit):
        ratios = " or ".join(f"{column.name}/{divisor}" for divisor in column.relative)
        raise InputError(
            f"{rows.path}: the header says that {column.name} has no unit. Give it in one of "
            f"{known}{f', or name it {ratios}' if ratios else ''}."
        )
    raise InputError(
        f"{rows.path}: {match.unit!r} is not a known unit of {column.name}. "
        f"Use one of {known}, or none for SI."
    )


def _numbers(
    rows: Rows, column: Column, cells: list[str], mark: str | None, scale: float
) -> Floats:
    values = np.empty(len(cells))
    for row, cell in enumerate(cells):
        meanings = list({to_number(cell, mark)} if mark else readings(cell))
        if len(meanings) == 1 and meanings[0] is not None:
            values[row] = meanings[0] * (1.0 if cell.endswith("%") else scale)
        elif column.name == "direction" and (degrees := bearing(cell)) is not None:
            values[row] = degrees
        elif column.logged and plain(cell) in ("inf", "infinity"):
            values[row] = np.inf
        elif column.logged and (is_gap(cell) or cell.startswith("#")):  # As in #DIV/0!
            values[row] = np.nan
        elif column.gaps and is_gap(cell):
            # In an array of yaw angles, NaN is likelier a slip than a wish for the default.
            if cell and not column.required and isinstance(rows.path, Columns):
                raise InputError(
                    f"{rows.place(row)}: {column.name} is NaN. Give a number, or None for none."
                )
            values[row] = np.nan
        else:
            raise InputError(f"{rows.place(row)}: {_fault(column, cell, rows.path)}")
    if not column.logged and np.any(np.abs(values) > 1e30):
        row = int(np.nanargmax(np.abs(values)))
        raise InputError(
            f"{rows.place(row)}: {column.name} {cells[row]!r} is too large "
            "to be real. Correct it, or delete the row."
        )
    return values


def _fault(column: Column, cell: str, source: Source) -> str:
    if len(meanings := sorted(readings(cell))) == 2:
        return (
            f"{column.name} {cell!r} could be {meanings[0]:g} or {meanings[1]:g}. Save the file "
            "with decimal points, commas between the columns and no thousands separators."
        )
    if not cell:
        return f"{column.name} is empty. Fill it in, or delete the row."
    leave = "start the line with # to leave it out" if isinstance(source, Path) else "drop the row"
    return f"{column.name} is {cell[:40]!r}, which is not a finite number. Correct it, or {leave}."
