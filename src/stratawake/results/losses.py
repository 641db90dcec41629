"""A farm's loss in one flow case, split into blockage and wakes."""

import numpy as np
from numpy.typing import NDArray

from stratawake.arrays import Floats


def in_front_row(x: Floats, y: Floats) -> NDArray[np.bool_]:
    """Whether no other turbine stands within 45° of straight upwind. x follows the wind."""
    return np.asarray(~(x[:, None] - x > np.abs(y[:, None] - y) + 1e-6).any(axis=1))


def efficiencies(x: Floats, y: Floats, power: Floats, alone: Floats) -> dict[str, float]:
    """The front row has no wakes, so what it loses is blockage. Nothing if it makes no power."""
    front = in_front_row(x, y)
    if not (alone[front].sum() > 0 and power[front].sum() > 0):
        return {}
    whole, blocked = (
        float(power.sum() / alone.sum()),
        float(power[front].sum() / alone[front].sum()),
    )
    return {
        "efficiency": whole,
        "front_row_efficiency": blocked,
        "wake_efficiency": whole / blocked,
        "wake_loss": 1 - whole,
        "blockage_loss": 1 - blocked,
    }
