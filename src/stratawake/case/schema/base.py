"""What all sections of a case file share: strictness, file names and small value types."""

from pathlib import Path
from typing import Annotated, Any, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationInfo,
    WithJsonSchema,
)

from stratawake.errors import InputError
from stratawake.formats.source import Columns, Source, choices_of, choosing

T = TypeVar("T")


class Section(BaseModel):
    """A table of a case file. The string under each key is its description in editors and docs.

    Types are strict, so that `true` or "8" is never taken for a number. TOML arrays are lists.
    """

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        strict=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    def at_most_one(self, *keys: str) -> None:
        """Refuse two keys that state the same thing in different ways."""
        given = [key for key in keys if key in self.model_fields_set]
        if len(given) > 1:
            raise ValueError(f"{' and '.join(given)} each fix the same thing. Keep one of them")


class Written(str):
    """Text that remembers the folder of the case file in which it was written."""

    folder: Path

    @classmethod
    def at(cls, text: str, folder: Path) -> Self:
        written = cls(text)
        written.folder = folder
        return written


def _file(value: Any) -> Path:
    if isinstance(value, Path):
        return value
    if not isinstance(value, str) or not value.strip() or not value.isprintable():
        raise ValueError(
            "must be a file name in quotes. "
            "Put a path with backslashes in single quotes, or use forward slashes"
        )
    if value.startswith("data:"):  # Looked up when it is read, so a case loads without its data.
        return Path(value)
    folder = value.folder if isinstance(value, Written) else Path()
    return folder / Path(value.strip().replace("\\", "/")).expanduser()


def table_source(value: Any, info: ValidationInfo) -> Source:
    if isinstance(value, dict) and "file" in value and not isinstance(value["file"], list):
        if strays := value.keys() - {"file", "columns"}:
            raise ValueError(f"{min(strays)} cannot stand beside file. Only columns can")
        return choosing(table_source(value["file"], info), chosen_columns(value.get("columns", {})))
    if isinstance(value, dict):
        return Columns.of(key_of(value, info.context) or "the table", value)
    return value if isinstance(value, Columns) else _file(value)


def chosen_columns(value: Any) -> dict[str, str | int]:
    if isinstance(value, dict) and all(
        (isinstance(header, str) and header.strip()) or (type(header) is int and 0 < header <= 500)
        for header in value.values()
    ):
        return {name: h if isinstance(h, int) else str(h) for name, h in value.items()}
    raise ValueError(
        "give each column its header, or its position from 1 to 500, "
        'as in columns = { power = "Output (kW)", wind_speed = 1 }'
    )


def as_given(source: Source) -> Any:
    table = source.cells if isinstance(source, Columns) else str(source)
    return {"file": table, "columns": dict(chosen)} if (chosen := choices_of(source)) else table


def key_of(wanted: dict[str, Any], tables: Any) -> str | None:
    """Find a table in the case that is being validated, so that later messages can name it."""
    members = enumerate(tables) if isinstance(tables, list) else (tables or {}).items()
    for name, inner in members:
        if inner is wanted:
            return str(name)
        is_nested = isinstance(inner[0] if isinstance(inner, list) and inner else inner, dict)
        if is_nested and (rest := key_of(wanted, inner)):
            return f"{name}.{rest}"
    return None


def required(section: T | None, name: str) -> T:
    """Return an optional section that the command at hand cannot do without."""
    if section is None:
        raise InputError(f"[{name}] is missing, and this command needs it. Add that section.")
    return section


def infinite_as_text(value: Any) -> Any:
    """JSON has no infinity, so a summary's "inf" is taken back."""
    return float(value) if value in ("inf", "-inf") else value


def _not_zero(value: float) -> float:
    if not abs(value) >= 1e-3:
        raise ValueError(
            f"{value:g} is no Obukhov length. Write inf for neutral air, "
            "a positive length for stable air or a negative one for unstable air"
        )
    return value


ObukhovLength = Annotated[
    float, Field(allow_inf_nan=True), BeforeValidator(infinite_as_text), AfterValidator(_not_zero)
]
File = Annotated[Path, BeforeValidator(_file), WithJsonSchema({"type": "string", "format": "path"})]
TableSource = Annotated[
    Source,
    PlainValidator(table_source),
    PlainSerializer(as_given),
    WithJsonSchema({"type": ["string", "object"], "format": "path"}),
]
Chosen = Annotated[dict[str, str | int], BeforeValidator(chosen_columns)]
Name = Annotated[str, Field(min_length=1, max_length=200)]
Coordinate = Annotated[float, Field(ge=-1e8, le=1e8)]
Length = Annotated[float, Field(ge=1e-4, le=1e6)]
Point = Annotated[list[Coordinate], Field(min_length=3, max_length=3)]
Pair = Annotated[list[float], Field(min_length=2, max_length=2)]
