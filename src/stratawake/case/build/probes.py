"""Where a probe's points lie, as seen from the first turbine."""

import numpy as np

from stratawake.case.build.atmosphere import wind_direction
from stratawake.case.build.site import load_site
from stratawake.case.schema.settings import Settings
from stratawake.grid.frame import Frame

_ON_AXIS = 0.01  # Diameters.


def diameters_behind(settings: Settings, probes: list[str]) -> list[float] | None:
    """Return x/D of the probes' points, or None unless all are on a lone turbine's axis."""
    turbines = load_site(settings, maps=False).turbines
    if len(turbines) != 1:
        return None
    (hub,) = turbines
    east, north, z = np.concatenate([settings.probes[name] for name in probes]).T
    frame = Frame(wind_direction(settings))
    x, y = frame.to_grid(east - hub.x, north - hub.y)
    height = 0.0 if settings.domain.kind == "axisymmetric" else hub.hub_height
    if np.hypot(y, z - height).max() > _ON_AXIS * hub.diameter:
        return None
    return list(x / hub.diameter)


def point_names(settings: Settings, probes: list[str]) -> list[str]:
    """Name the probes' points in order: as in "4.2 D" along a wake's axis, or else "mast 2"."""
    if distances := diameters_behind(settings, probes):
        return [f"{distance:.4g} D" for distance in np.round(distances, 2)]
    return [f"{name} {n + 1}" for name in probes for n in range(len(settings.probes[name]))]
