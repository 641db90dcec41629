"""How wide the sector is that a direction stands for."""

import numpy as np

from stratawake.arrays import Floats

COARSE = 10.0  # [degrees] About a wake's width: directions farther apart step over it.
_HOLE = 1.5  # A step this many times those beside it passes over sectors that were left out.
_WIDEST_STEP = 90.0
_NARROWEST = 1e-6
_FEWEST_SECTORS = 8
_ROUNDING = 1.0  # [degrees] Sixteen sectors are often written as 0, 22, 45, 68.


def steps_between(directions: Floats) -> Floats:
    """From each of the sorted `directions` to the next, round the compass."""
    return np.diff(directions, append=directions[0] + 360)


def is_coarse(directions: Floats) -> bool:
    directions = np.unique(directions % 360)
    return len(directions) > 1 and steps_between(directions).min() > COARSE + 1e-6


def reaches(directions: Floats, width: float | None) -> tuple[Floats, Floats]:
    """Return how far each sector reaches anticlockwise and clockwise from its direction.

    That is halfway to its neighbour, within `width`. With no width given, a sector that borders
    a hole in the rose is as wide on that side as on its other.
    """
    after = steps_between(directions)
    before = np.roll(after, 1)
    if width is None:
        is_hole = after > _HOLE * np.maximum(before, np.roll(after, -1))
        is_hole |= after > max(_WIDEST_STEP, _HOLE * after.min())
        follows_hole = np.roll(is_hole, 1)
        own = np.where(is_hole & follows_hole, after.min(), np.minimum(before, after))
        before, after = np.where(follows_hole, own, before), np.where(is_hole, own, after)
    widest = 360 if width is None else max(width, _NARROWEST)
    return np.clip(before, _NARROWEST, widest) / 2, np.clip(after, _NARROWEST, widest) / 2


def compass_width(directions: Floats) -> float | None:
    """The width of coarse, even sectors, if `directions` are most of such a compass and no more."""
    directions = np.unique(directions % 360)
    if not is_coarse(directions):
        return None
    steps = steps_between(directions)
    count = round(360 / steps[steps <= steps.min() + _ROUNDING].mean())
    turns = (directions - directions[0]) * count / 360
    is_even = np.abs(turns - turns.round()).max() * 360 / count <= _ROUNDING
    is_most = count >= _FEWEST_SECTORS and len(directions) >= 0.75 * count
    return 360 / count if is_even and is_most else None


def shares(sectors: Floats, count: int | None, width: float | None) -> tuple[Floats, Floats]:
    """Return `count` even directions, and the share of each given sector that falls to each.

    `sectors` is sorted, within [0, 360). With no count they keep their own directions.
    """
    if count is None:
        return sectors, np.eye(len(sectors))
    back, forth = reaches(sectors, width)
    first, last = sectors - back, sectors + forth
    direction, half = np.arange(count) * 360 / count, 180 / count
    overlap = np.zeros((count, len(sectors)))
    for turn in (-360, 0, 360):
        centre = direction[:, None] + turn
        low, high = np.maximum(centre - half, first), np.minimum(centre + half, last)
        overlap += np.maximum(high - low, 0)
    return direction, overlap / (last - first)


def sector_shares(direction: Floats, count: int, width: float) -> Floats:
    """On a last axis, the share of each of `count` even sectors in directions of this `width`."""
    step = 360 / count
    first, past = np.divmod(direction + (step - width) / 2, step)
    over = np.maximum((past + width - step) / width, 0)[..., None]
    sector, own = first.astype(int) % count, np.eye(count)
    return (1 - over) * own[sector] + over * own[(sector + 1) % count]
