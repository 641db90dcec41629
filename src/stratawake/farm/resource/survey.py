"""The wind wherever a search may put a turbine."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from stratawake.case.build.places import Places
from stratawake.farm.inputs import FarmInputs
from stratawake.farm.resource.air import Air
from stratawake.farm.resource.regimes import Points
from stratawake.resource.regime import Regime
from stratawake.resource.speedups import SpeedupMap

_NODES = 2500  # Over the boundaries' bounding box, unless they would be closer than a radius.


def surveyed(inputs: FarmInputs) -> tuple[Regime, SpeedupMap | None]:
    """The whole resource in the inflow's own stability, at the mean hub height."""
    site, whole = inputs.site_resource, Air("all", 1.0)
    assert inputs.rose  # It refuses a resource in which no turbine runs.
    if not ((site.has_terrain or site.wind.grid) and inputs.farm.boundaries):
        return site.regime(whole, inputs.bins(), inputs.hubs(inputs.layout)), None
    region = replace(inputs.region, exclusions=())
    corners = np.concatenate([area.outline(np.inf) for area in region.areas])
    low, size = corners.min(axis=0), np.ptp(corners, axis=0)
    step = max(np.sqrt(size.prod() / _NODES), size.max() / _NODES, inputs.fleet.diameter.min() / 2)
    counts = (size // step).astype(int) + 2
    nodes = low + step * np.indices(counts).reshape(2, -1).T
    # A map need reach no further than the boundaries, so a node beyond them takes the nearest wind.
    inside = nodes[region.margins(nodes)[0][0] >= 0]
    known = np.concatenate([inside, *(area.outline(step) for area in region.areas)])
    used, index = np.unique(KDTree(known).query(nodes)[1], return_inverse=True)
    places = Places(["a place within farm.boundaries"] * len(used), *known[used].T)
    height = inputs.fleet.hub_height[inputs.layout.kinds].mean()
    points = Points(places, np.full(len(used), height), are_hubs=False)
    regime = site.regime(whole, inputs.bins(), points)
    assert regime.speedup is not None
    values = regime.speedup.T[index].reshape(*counts, -1)
    return replace(regime, speedup=None), SpeedupMap(low, float(step), values)
