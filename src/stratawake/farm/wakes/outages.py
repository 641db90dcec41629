"""Energy from a series that says when each turbine runs."""

from dataclasses import replace

import numpy as np

from stratawake.arrays import Floats, Integers
from stratawake.farm.wakes.energy import Output, Production, WakeFarm, output
from stratawake.resource.climate import Binning, TimeSeries
from stratawake.resource.regime import Regime
from stratawake.resource.rose import Rose

MOST_PATTERNS = 2000  # Different sets of running turbines, each of which is a farm to compute.


def production_with_outages(
    farm: WakeFarm,
    positions: Floats,
    kinds: Integers,
    series: TimeSeries,
    operating: np.ndarray,
    bins: Binning,
) -> Production:
    """A stopped turbine makes no power and no wake. `operating` is by sample and turbine."""
    bins = replace(bins, sector_width=series.sector_width(bins) or 0.0)
    patterns, which = np.unique(operating, axis=0, return_inverse=True)
    outputs = []
    for number, runs in enumerate(patterns):
        own = which.ravel() == number
        rose = TimeSeries(series.direction[own], series.speed[own], series.duration[own]).rose(bins)
        if not rose.direction.size:
            continue
        share = series.duration[own].sum() / series.duration.sum()
        d, s = np.nonzero(rose.frequency)
        power, gross = np.zeros((2, len(d), 1, len(kinds)))
        if runs.any():
            waked = replace(farm, rose=rose).waked_speeds(positions[runs], kinds[runs])
            made = output(farm.fleet, kinds[runs], Regime("all", share, rose), waked)
            power[:, 0, runs], gross[:, 0, runs] = made.power[d, s], made.gross[d, s]
        cases = Rose(rose.direction[d], rose.speed[d, s, None], share * rose.frequency[d, s, None])
        outputs.append(Output(Regime("all", share, cases), power, gross))
    return Production(tuple(outputs))
