"""The air that a resource states row by row, which means the same from whichever file it comes."""

import numpy as np

from stratawake.arrays import Floats
from stratawake.remarks import not_used, remark
from stratawake.resource.classes import median

_MARKERS = (-999, -9999, -99999)
_RANGES = {  # Outside these, a value is a marker or a slip.
    "turbulence_intensity": (1e-3, 1, "a fraction, such as 0.08 for 8 %"),
    "inversion_height": (10, 5000, "a height of 10 to 5000 m"),
    "inversion_strength": (0, 30, "a step of 0 to 30 K"),
    "lapse_rate": (0, 0.1, "in K/m, such as 0.004"),
}


def checked_states(place: object, given: dict[str, Floats], weights: Floats) -> dict[str, Floats]:
    """Give each gap the median of the rest. What is mostly gaps is left out."""
    states = {}
    for key, values in given.items():
        if key == "obukhov_length":
            real, demand = (np.abs(values) > 0) & ~np.isin(values, _MARKERS), "a length, and not 0"
        else:
            low, high, demand = _RANGES[key]
            real = (values >= low) & (values < high)
        time = np.broadcast_to(weights.reshape(-1, *[1] * (values.ndim - 1)), values.shape)
        lacking = time[~real].sum() / time.sum()
        if lacking > 0.5:
            not_used(place, [key], f"It must be {demand}, and {lacking:.0%} of the time it is not.")
            continue
        power = -1.0 if key == "obukhov_length" else 1.0  # 1/L passes through neutral.
        with np.errstate(divide="ignore"):
            usual = np.float64(median(values[real] ** power, time[real])) ** power
        if lacking:
            remark(
                f"{place}: {key} is missing or out of range for {lacking:.2%} of the time. Its "
                f"median, {usual:.4g}, stands in."
            )
        states[key] = np.where(real, values, usual)
    return states
