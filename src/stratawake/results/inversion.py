"""How far a flow lifts its capping inversion."""

import numpy as np

from stratawake.arrays import Floats
from stratawake.formats.results.hdf5 import StoredFields
from stratawake.grid.grid import centres

DISPLACEMENT = "inversion_displacement"
_HIGHEST = 3.0  # times the step's middle: no higher layer is read


def inversion_middle(stored: StoredFields) -> float | None:
    """The inflow's height [m] of the middle of the step, if the stored layers hold it."""
    inflow, z = stored.run["inflow"], centres(stored.grid.z_faces)
    is_whole = stored.grid.kind != "3d" or stored.case["output"]["fields"] == "full"
    if "inversion_height" not in inflow or not is_whole:
        return None
    middle = inflow["inversion_height"] + inflow["inversion_thickness"] / 2
    return middle if z[0] < middle < z[-1] else None


def displacement(stored: StoredFields) -> Floats:
    """By (y, x): the altitude of the step's middle potential temperature, less the inlet's [m].

    It is NaN where that temperature is not found.
    """
    middle, z = inversion_middle(stored), centres(stored.grid.z_faces)
    assert middle
    layers = slice(np.searchsorted(z, _HIGHEST * middle) + 1)
    z, theta = z[layers], stored.read("potential_temperature", layers)
    with np.errstate(all="ignore"):  # as in a diverged run
        warmth = theta - np.interp(middle, z, np.median(theta[:, :, 0], axis=1))
        below = len(z) - 1 - np.argmax(warmth[::-1] < 0, axis=0)  # the highest colder layer
        is_found, below = below < len(z) - 1, np.minimum(below, len(z) - 2)
        colder, warmer = (np.take_along_axis(warmth, below[None] + n, 0)[0] for n in (0, 1))
        height = z[below] + np.diff(z)[below] * colder / (colder - warmer)
    ground = stored.ground.elevation.T - stored.ground.level if stored.ground else 0.0
    return np.where(is_found, height + ground - middle, np.nan)
