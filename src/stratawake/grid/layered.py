"""Levels for a whole boundary layer: fine at its inversion, and deep enough for gravity waves."""

import numpy as np

from stratawake.arrays import Floats
from stratawake.atmosphere.inflow import Cap
from stratawake.grid.axes import sized_axis

COLUMN_GROWTH = 1.07
_GROWTH = 1.25
# In vertical wavelengths: the free air above the inversion, the damping layer, and the free cells.
_FREE, _DAMPED, _TALLEST = 0.6, 1.4, 1 / 9
_CELLS_IN_STEP, _LIFT = 2.5, 0.15  # A farm moves the inversion by up to that part of its height.


def column_faces(height: float, roughness: float, cap: Cap | None, top: float) -> Floats:
    """For a column alone, whose speed is given at `height`."""
    first = max(height / 100, 4.2 * roughness)  # The wall law needs 4 roughness lengths.
    fine = [(0.0, first, first)]
    if cap:
        fine.append((cap.base, cap.top, max((cap.top - cap.base) / 8, first)))
    return sized_axis(0.0, top, fine, COLUMN_GROWTH)


def wave_top(cap: Cap, occupied: float) -> float:
    """The domain's height, where rotors or hills reach up to `occupied`."""
    return max(cap.top, occupied) + (_FREE + _DAMPED) * cap.wavelength


def damping_base(cap: Cap, occupied: float, top: float) -> float:
    """Where the damping layer under the `top` begins."""
    return top - _DAMPED / (_FREE + _DAMPED) * max(top - max(cap.top, occupied), 0.0)


def under_cap(faces: Floats, occupied: float, cap: Cap, top: float) -> Floats:
    """The given faces up to `occupied`, as far as they are fine enough, and new ones above."""
    widths, thickness = np.diff(faces), cap.top - cap.base
    low, high = (1 - _LIFT / 2) * cap.base, (1 + _LIFT) * cap.top
    in_step = max(thickness / _CELLS_IN_STEP, cap.top / 25)
    allowed = np.full_like(widths, _TALLEST * cap.wavelength)
    fine = [(0.0, damping_base(cap, occupied, top), float(allowed[0]))]
    if high > occupied:
        fine.append((low, high, in_step))
    kept = max(int(np.argmin(np.append((faces[:-1] < occupied) & (widths <= allowed), False))), 1)
    fine.append((0.0, faces[kept], widths[kept - 1]))
    return np.append(faces[:kept], sized_axis(faces[kept], top, fine, _GROWTH))
