"""Time one energy evaluation with its gradient against py-wake, and against the turbine count.

Run it from the project's root: python -m benchmarks.farm
Both programs get one thread, the same wake model and the same flow cases.
"""

import time
import warnings
from collections.abc import Callable

import numpy as np
from py_wake.deficit_models.gaussian import BastankhahGaussianDeficit
from py_wake.deficit_models.utils import ct2a_mom1d
from py_wake.examples.data import hornsrev1
from py_wake.literature.iea37_case_study1 import IEA37CaseStudy1
from py_wake.superposition_models import SquaredSum
from py_wake.utils.gradients import autograd
from py_wake.wind_farm_models import PropagateDownwind
from threadpoolctl import threadpool_limits

from stratawake.case.load.loader import load_case
from stratawake.farm.inputs import FarmInputs
from stratawake.farm.wakes import models
from stratawake.farm.wakes.energy import MWH_PER_WATT, TurbineType, WakeFarm, build_fleet
from stratawake.resource.rose import Rose
from stratawake.rotor.curve import PowerCurve

EXPANSION = 0.0324555
DIRECTIONS, SPEEDS = np.arange(0.0, 360, 5), np.arange(4.0, 26)


def seconds(work: Callable[[], object]) -> float:
    """The fastest of three calls or of a second's worth, after one to warm up."""
    work()
    times = list[float]()
    while len(times) < 3 or sum(times) < 1:
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def compare(name: str, ours: WakeFarm, theirs: object, layout: np.ndarray, **cases: object) -> None:
    kinds, (x, y) = np.zeros(len(layout), int), layout.T
    power, gradient = ours.mean_power_and_gradient(layout, kinds)

    def their_gradient() -> np.ndarray:  # Its time leaves out the energy, which it does not return.
        return 1e3 * np.transpose(theirs.aep_gradients(autograd, ["x", "y"], x=x, y=y, **cases))

    our_time = seconds(lambda: ours.mean_power_and_gradient(layout, kinds))
    their_time = seconds(their_gradient)
    miss = np.abs(MWH_PER_WATT * gradient - their_gradient()).max()
    print(f"{name}: {len(layout)} turbines, {ours.rose.speed.size} flow cases")
    their_energy = 1e3 * theirs.aep(x, y, **cases)
    print(f"  energy    {MWH_PER_WATT * power:,.2f} MWh; py-wake {their_energy:,.2f}")
    print(
        f"  gradients differ by {miss / np.abs(MWH_PER_WATT * gradient).max():.0e} of the largest"
    )
    print(f"  time      {1e3 * our_time:.3f} ms; py-wake {1e3 * their_time:.1f} ms")
    print(f"  ratio     {their_time / our_time:.0f}")


def iea37() -> tuple[WakeFarm, np.ndarray]:
    settings = load_case("cases/iea37").settings
    inputs, wake = FarmInputs.of(settings), settings.farm.wake
    farm = WakeFarm(inputs.fleet, inputs.rose, models.gaussian(wake.expansion, wake.initial_width))
    return farm, inputs.layout.positions


def horns_rev() -> tuple[WakeFarm, PropagateDownwind, np.ndarray]:
    site, layout = hornsrev1.Hornsrev1Site(), np.column_stack([hornsrev1.wt_x, hornsrev1.wt_y])
    deficit = BastankhahGaussianDeficit(ct2a=ct2a_mom1d, k=EXPANSION)
    theirs = PropagateDownwind(site, hornsrev1.V80(), deficit, superpositionModel=SquaredSum())
    frequency = site.local_wind(x=[0], y=[0], h=70, wd=DIRECTIONS, ws=SPEEDS).P_ilk[0]
    rose = Rose(DIRECTIONS, np.tile(SPEEDS, (len(DIRECTIONS), 1)), np.array(frequency))
    curve = PowerCurve(*hornsrev1.power_curve.T, hornsrev1.ct_curve[:, 1])
    fleet = build_fleet([TurbineType(80, 70, curve)])
    return WakeFarm(fleet, rose, models.gaussian(EXPANSION)), theirs, 1.0 * (layout - layout[0])


def scaling(farm: WakeFarm) -> None:
    """Square farms 7 D apart, each turbine shifted at random by up to 1 D."""
    counts, times, random = (25, 50, 100, 200, 400, 800), [], np.random.default_rng(0)
    print("Scaling, with the wake and the rose of IEA 37")
    for count in counts:
        grid = np.column_stack(np.divmod(np.arange(count), np.ceil(np.sqrt(count))))
        layout, kinds = 130 * (7 * grid + random.uniform(-1, 1, grid.shape)), np.zeros(count, int)
        times.append(seconds(lambda a=layout, b=kinds: farm.mean_power_and_gradient(a, b)))
        print(f"  {count:4d} turbines {1e3 * times[-1]:9.2f} ms")
    print(f"  time grows as N^{np.polyfit(np.log(counts), np.log(times), 1)[0]:.2f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        farm, layout = iea37()
        compare("IEA 37", farm, IEA37CaseStudy1(16), layout)
        compare("Horns Rev 1", *horns_rev(), wd=DIRECTIONS, ws=SPEEDS)
        scaling(farm)
