"""A turbine that follows its power curve, knowing only the speed through its own disk.

After van der Laan et al. (2015): a lone turbine's disk speed tells the free speed that a waked
one may be said to have.
"""

from functools import lru_cache

import numpy as np

from stratawake.arrays import Floats
from stratawake.disk.turbine import Calibration
from stratawake.rotor.curve import PowerCurve

MAX_SWITCHES = 7
# The free speed is inferred no better than this, so a turbine so near its limits keeps its state.
_DEAD_BAND = 0.003
_LEAST_SLOPE = 0.5  # of ln(disk speed) against ln(free speed); errors grow by its inverse
_NEGLIGIBLE_THRUST = 1e-3


def _speed_ratio(table: Calibration, thrust_coefficient: Floats | float) -> Floats:
    return np.asarray(np.interp(thrust_coefficient, table.thrust_coefficient, table.speed_ratio))


@lru_cache(maxsize=8)  # A farm's turbines share a few.
def _tables(curve: PowerCurve, calibration: Calibration) -> tuple[Floats, Floats, Floats]:
    """Rising free speeds, and the disk's speed and thrust coefficient at each."""
    free = np.union1d(curve.wind_speed, np.linspace(curve.cut_in, curve.cut_out, 400))
    free = free[free > 0]
    thrust = np.minimum(curve.thrust_coefficient_at(free), calibration.thrust_coefficient[-1])
    # Where thrust sets in steeply, the disk slows as the wind rises, and one disk speed fits
    # several winds. Thrust is raised in the lighter ones until each has its own.
    scaled = _speed_ratio(calibration, thrust) * free ** (1 - _LEAST_SLOPE)
    rising = np.minimum.accumulate(scaled[::-1])[::-1]
    ratio = rising / free ** (1 - _LEAST_SLOPE)
    raised = np.interp(-ratio, -calibration.speed_ratio, calibration.thrust_coefficient)
    return free, ratio * free, np.where(rising < scaled, raised, thrust)


class Controller:
    def __init__(
        self, curve: PowerCurve, calibration: Calibration, wind: float, stopped: bool
    ) -> None:
        self.curve, self.calibration, self.stopped = curve, calibration, stopped
        self.running = not stopped and not curve.excludes(wind)
        self.switches = 0
        self._free, self._disk, self._thrust = _tables(curve, calibration)

    def free_speed(self, disk_speed: float) -> float:
        if not self.running:
            idle = self.curve.idle_thrust_coefficient
            return disk_speed / _speed_ratio(self.calibration, idle).item()
        within = min(max(disk_speed, self._disk[0]), self._disk[-1])
        return float(np.interp(within, self._disk, self._free) * disk_speed / within)

    def thrust_coefficient(self, free_speed: float) -> float:
        if not self.running:
            return self.curve.idle_thrust_coefficient
        return float(np.interp(free_speed, self._free, self._thrust))

    def power(self, free_speed: float) -> float:
        """In watts."""
        speed = np.clip(free_speed, self.curve.cut_in, self.curve.cut_out)
        return float(self.curve.power_at(speed)) if self.running else 0.0

    def review(self, free_speed: float) -> bool:
        """Start or stop in a settled flow, and say if that happened. One that cycles stays off."""
        band = _DEAD_BAND if self.running else -_DEAD_BAND
        wanted = self.curve.cut_in * (1 - band) <= free_speed <= self.curve.cut_out * (1 + band)
        if self.stopped or wanted == self.running or (wanted and self.switches >= MAX_SWITCHES):
            return False
        self.running = wanted
        self.switches += 1
        return True

    def warnings(self, free_speed: float) -> list[str]:
        curve, highest = self.curve, self.calibration.thrust_coefficient[-1]
        if self.stopped:
            return []
        if not self.running:
            if self.switches >= MAX_SWITCHES:
                return ["It kept starting and stopping, and is held idle."]
            return [f"It idles, outside its curve's {curve.cut_in:g} to {curve.cut_out:g} m/s."]
        wanted = curve.thrust_coefficient_at(np.clip(free_speed, curve.cut_in, curve.cut_out))
        if (given := self.thrust_coefficient(free_speed)) > wanted + _NEGLIGIBLE_THRUST:
            return [
                f"Its thrust coefficient is raised from {wanted:.3f} to {given:.3f}: the curve's "
                "rises too steeply there for the disk's speed to tell the wind."
            ]
        if wanted > highest:
            return [f"Its thrust coefficient is limited to {highest:.3f}, the highest calibrated."]
        return []
