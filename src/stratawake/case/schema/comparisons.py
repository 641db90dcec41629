"""The section that sets results beside references."""

from pydantic import Field

from stratawake.case.schema.base import File, Name, Section


class Comparison(Section):
    """One reference."""

    name: Name
    """Shown in tables and plots."""
    file: File
    """A table of x, y, z, and speed or deficit."""
    tolerance: float | None = Field(default=None, gt=0)
    """On the root-mean-square error of speed over the undisturbed speed."""
