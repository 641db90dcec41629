"""The engineering wake models in a regime: what they take of its air and its site."""

from dataclasses import replace

import numpy as np

from stratawake.arrays import Floats
from stratawake.farm.inputs import FarmInputs
from stratawake.farm.wakes import models
from stratawake.farm.wakes.energy import WakeFarm
from stratawake.farm.wakes.kernels import Wake
from stratawake.resource.regime import Regime

_JENSEN_EXPANSION = 0.05


def follows_intensity(inputs: FarmInputs, model: str) -> bool:
    return model == "tidal" or (model == "gaussian" and not inputs.farm.wake.expansion)


def analytic_wake(inputs: FarmInputs, model: str, intensity: float | None = None) -> Wake:
    """Of "jensen", "gaussian" or "tidal", in the inflow's TI unless an `intensity` is given."""
    given = inputs.farm.wake
    if model == "jensen":
        return models.jensen(given.expansion or _JENSEN_EXPANSION)
    if model == "tidal":
        return models.tidal(intensity or inputs.intensity)
    expansion = given.expansion or models.gaussian_expansion(intensity or inputs.intensity)
    return models.gaussian(expansion, given.initial_width)


def farm_in(inputs: FarmInputs, regime: Regime, model: str, table: Wake | None = None) -> WakeFarm:
    """`inputs` are in the regime's air. Wakes run straight, along the wind among the hubs."""
    rose = regime.rose
    if regime.turning is not None:
        rose = replace(rose, direction=rose.direction + regime.turning)
    farm = WakeFarm(inputs.fleet, rose, table or analytic_wake(inputs, model), regime.speedup)
    if not follows_intensity(inputs, model) or (hubs := hub_intensity(inputs, regime)) is None:
        return farm
    growth = (models.tidal_growth if model == "tidal" else models.gaussian_expansion)(hubs)
    widest = analytic_wake(inputs, model, float(hubs.flat[growth.argmax()]))
    return replace(farm, wake=widest, growth=growth)


def hub_intensity(inputs: FarmInputs, regime: Regime) -> Floats | None:
    """By direction and speed, if it differs among them."""
    if not regime.rose.speed.size or (regime.intensity is None and regime.roughening is None):
        return None
    hubs = np.full(regime.rose.speed.shape, inputs.intensity)
    if regime.intensity is not None:
        hubs *= regime.intensity / inputs.stated_intensity
    return hubs if regime.roughening is None else np.minimum(hubs * regime.roughening[:, None], 1)
