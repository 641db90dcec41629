"""The wind vector along a vertical, against a measured or simulated profile."""

import numpy as np

from stratawake.arrays import Floats
from stratawake.atmosphere.sounding import Sounding
from stratawake.case.schema.base import required
from stratawake.case.schema.comparisons import Comparison
from stratawake.errors import InputError
from stratawake.results.comparisons import OURS, Score, Series
from stratawake.validation.scores import score


def vertical(comparison: Comparison, reference: Sounding) -> Floats:
    """The points on the site, at the reference's own heights within the span of `profile`."""
    (low, high), z = required(comparison.profile, "profile"), reference.speed.heights
    if reference.direction is None:
        raise InputError("its file has no direction. Add that column, or east and north.")
    if not (within := z[(z >= low) & (z <= high)]).size:
        raise InputError(
            f"its file has heights from {z[0]:g} to {z[-1]:g} m, and none from {low:g} to "
            f"{high:g} m. Widen profile."
        )
    return np.column_stack([0 * within, 0 * within, within]) + comparison.origin


def compare_profile(
    comparison: Comparison, name: str, reference: Sounding, probe: dict[str, list[float]]
) -> Score:
    """What is scored is the length of the difference of the vectors, which should be 0."""
    z = vertical(comparison, reference)[:, 2] - comparison.origin[2]
    theirs = _vectors(reference.speed.at(z), required(reference.direction, "direction").at(z))
    ours = _vectors(np.hypot(probe["u"], probe["v"]), np.array(probe["direction"]))
    return score(
        comparison,
        name,
        z,
        np.zeros_like(z),
        {OURS: np.abs(ours - theirs)},
        reference=Series(np.tile(z, 2), np.append(theirs.real, theirs.imag)),
        curves={OURS: Series(z, ours.real), "its north component": Series(z, ours.imag)},
        labels=("z (m)", "east and north wind (m/s)"),
    )


def _vectors(speed: Floats, direction: Floats) -> np.ndarray:
    """East + i north."""
    return speed * np.exp(1j * np.radians(270 - direction))
