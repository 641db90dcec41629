"""The temperature of a conventionally neutral boundary layer."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stratawake.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class Inversion:
    """Neutral up to `height`, then a smooth step, and a steady rise as if from its middle."""

    height: float  # m
    strength: float  # K
    lapse_rate: float  # K/m
    thickness: float  # m

    @property
    def top(self) -> float:
        return self.height + self.thickness

    def temperature_rise(self, z: ArrayLike) -> Floats:
        s = np.clip(np.subtract(z, self.height) / self.thickness, 0, 1)
        step, its_integral = s**2 * (3 - 2 * s), s**3 * (1 - s / 2)
        above = self.thickness * its_integral + np.maximum(np.subtract(z, self.top), 0)
        return self.strength * step + self.lapse_rate * above
