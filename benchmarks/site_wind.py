"""How gross AEP over terrain depends on the directions and cells of the site's wind.

Run `python -m benchmarks.site_wind`. Big Southern Butte needs `stratawake data fetch`.
"""

import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import stratawake as sw

HILL = Path(__file__).parents[1] / "cases" / "hill-farm"
# Made-up turbines on and around the butte, with the hill's made-up wind at a mast on the plain.
BUTTE = {
    "terrain": {"elevation": "data:butte/big_butte.tif", "reach": 2500},
    "layout": {"x": [335750, 336200, 334800, 337400], "y": [4807450, 4806800, 4806500, 4808600]},
    "probes": {},
    "farm.resource.mast": {"x": 333000, "y": 4805500, "height": 70},
    "domain.spacing": 140,
}
TRIALS = {
    "hill-farm": ({}, [{"farm.resource.site_directions": 36}, {"domain.spacing": 17.5}]),
    "butte": (BUTTE, [{"farm.resource.site_directions": 36}, {"domain.spacing": 70}]),
}


def gross(changes: dict[str, object]) -> np.ndarray:
    with TemporaryDirectory() as folder:
        return sw.aep(sw.load_case(HILL, changes), out=folder).gross_aep.to_numpy()


if __name__ == "__main__":
    warnings.simplefilter("ignore", sw.ResultWarning)
    for name, (site, trials) in TRIALS.items():
        usual = gross(site)
        for trial in trials:
            finer = gross(site | trial)
            farm, worst = finer.sum() / usual.sum() - 1, np.abs(finer / usual - 1).max()
            print(f"{name}, {trial}: farm {farm:+.2%}, any turbine {worst:.2%}", flush=True)
