"""Energy from a series that says when each turbine runs."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from stratawake.farm.inputs import FarmInputs, FarmLayout
from stratawake.farm.wakes.energy import Output, Production
from stratawake.resource.regime import Regime
from stratawake.resource.rose import Rose

MOST_PATTERNS = 2000  # Different sets of running turbines, each of which is a farm to compute.


def production_with_outages(
    inputs: FarmInputs, operating: np.ndarray, modelled: Callable[[FarmLayout, Regime], Output]
) -> Production:
    """A stopped turbine makes no power and no wake. `operating` is by sample and turbine."""
    patterns, which = np.unique(operating, axis=0, return_inverse=True)
    positions, kinds, outputs = inputs.layout.positions, inputs.layout.kinds, []
    for number, runs in enumerate(patterns):
        for regime in inputs.regimes(rows=1.0 * (which.ravel() == number)):
            rose, speedup = regime.rose, regime.speedup
            d, s = np.nonzero(rose.frequency)
            power, gross = np.zeros((2, len(d), 1, len(kinds)))
            if runs.any():
                own = replace(regime, speedup=None if speedup is None else speedup[:, runs])
                made = modelled(FarmLayout(positions[runs], kinds[runs]), own)
                power[:, 0, runs], gross[:, 0, runs] = made.power[d, s], made.gross[d, s]
            # Only the flow cases that occur are kept, each as a direction of its own.
            cases = Rose(rose.direction[d], rose.speed[d, s, None], rose.frequency[d, s, None])
            gains = None if speedup is None else speedup[d]
            listed = Regime(regime.name, regime.share, cases, regime.air, speedup=gains)
            outputs.append(Output(listed, power, gross))
    return Production(tuple(outputs))
