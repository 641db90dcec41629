"""Wake models and their gradients, against theory and py-wake."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad

from stratawake.farm.layout import annealing
from stratawake.farm.wakes import models
from stratawake.farm.wakes.energy import TurbineType, WakeFarm, build_fleet
from stratawake.farm.wakes.kernels import read_curves, squared_deficits
from stratawake.resource.rose import from_cases, from_series, from_weibull
from stratawake.resource.speedups import SpeedupMap
from stratawake.rotor.curve import CubicCurve, PowerCurve


def smooth_table():
    ct, x, r = np.linspace(0, 1, 6), np.geomspace(1, 8, 9), np.linspace(0, 3, 13)
    deficit = 0.6 * ct[:, None, None] / np.sqrt(x[:, None]) * np.exp(-2 * r**2 / x[:, None] ** 0.5)
    return models.tabulated(ct, x, r, deficit)


MODELS = {
    "jensen": models.jensen(0.05),
    "gaussian": models.gaussian(0.04),
    "gaussian of fixed start": models.gaussian(0.04, 0.4),
    "tidal": models.tidal(0.11),
    "tabulated": smooth_table(),
}
SCATTERED = 500 * np.mgrid[:3, :3].reshape(2, -1).T + np.random.default_rng(1).uniform(
    0, 200, (9, 2)
)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("is_uniform", [True, False])
def test_gradient_equals_central_differences_for_mixed_rotors(model, is_uniform, wake_farm):
    farm, kinds = wake_farm(MODELS[model], diameters=(80, 190)), np.arange(9) % 2
    if not is_uniform:
        shape, spread = farm.rose.speed.shape, np.random.default_rng(1).uniform
        growth = farm.wake.growth * spread(0.7, 1, shape)
        site = SpeedupMap(np.full(2, -5000.0), 700.0, spread(0.8, 1.2, (20, 20, shape[0])))
        farm = replace(farm, speedups=site, growth=growth)
    steps = 1e-4 * np.eye(18).reshape(18, 9, 2)
    ahead, behind = ([farm.mean_power(SCATTERED + s * h, kinds) for h in steps] for s in (1, -1))
    gradient = farm.mean_power_and_gradient(SCATTERED, kinds)[1].ravel()
    assert np.abs(gradient).min() > 0.1
    assert gradient == pytest.approx(np.subtract(ahead, behind) / 2e-4, rel=1e-5, abs=1e-3)


@pytest.mark.parametrize("model", ["jensen", "gaussian"])
def test_every_turbine_of_horns_rev_meets_the_speed_that_py_wake_gives(model):
    pytest.importorskip("py_wake")
    from py_wake.deficit_models import BastankhahGaussianDeficit, NOJDeficit
    from py_wake.deficit_models.utils import ct2a_mom1d
    from py_wake.examples.data import hornsrev1
    from py_wake.superposition_models import SquaredSum
    from py_wake.wind_farm_models import PropagateDownwind

    deficit = {"jensen": NOJDeficit, "gaussian": BastankhahGaussianDeficit}[model]
    site, directions, speeds = hornsrev1.Hornsrev1Site(), [5.0, 221.0, 270.0], [6.0, 11.0, 15.0]
    theirs = PropagateDownwind(
        site, hornsrev1.V80(), deficit(ct2a=ct2a_mom1d, k=0.04), superpositionModel=SquaredSum()
    )(hornsrev1.wt_x, hornsrev1.wt_y, wd=directions, ws=speeds)
    curve = PowerCurve(*hornsrev1.power_curve.T, hornsrev1.ct_curve[:, 1])
    rose = from_cases(np.repeat(directions, 3), np.tile(speeds, 3), np.full(9, 1 / 9), None)
    ours = WakeFarm(build_fleet([TurbineType(80, 70, curve)]), rose, getattr(models, model)(0.04))
    layout = np.column_stack([hornsrev1.wt_x, hornsrev1.wt_y])
    expected = theirs.WS_eff.transpose("wd", "ws", "wt").values
    assert ours.waked_speeds(layout, np.zeros(80, int)) == pytest.approx(expected, rel=1e-8)


def test_a_table_is_exact_at_its_nodes_and_keeps_its_momentum_beyond_them():
    wake, r = smooth_table(), np.linspace(0, 12, 4001)

    def deficit(x):
        return np.sqrt(squared_deficits(wake, np.full(r.size, x), r, 0.5, 0.8))

    assert deficit(8.0)[0] == pytest.approx(0.6 * 0.8 / np.sqrt(8))
    assert deficit(50.0) @ r == pytest.approx(deficit(8.0) @ r, rel=1e-4)


@pytest.mark.parametrize("model", MODELS)
def test_the_pair_tables_of_the_search_give_nearly_the_exact_wake_loss(model, wake_farm):
    farm, kinds = wake_farm(MODELS[model], diameters=(80, 100)), np.arange(9) % 2
    alone = sum(farm.mean_power(SCATTERED[:1], kinds[[n]]) for n in range(9))
    tabled = annealing.mean_power(farm.pair_model(200), kinds, SCATTERED)
    assert alone - tabled == pytest.approx(alone - farm.mean_power(SCATTERED, kinds), rel=0.1)


def test_weibull_bins_converge_on_the_integral_at_second_order():
    def error(bins):
        sectors = np.array([[0, 120, 240], [0.2, 0.3, 0.5], [9, 9, 9], [2, 2, 2]], float)
        rose = from_weibull(*sectors, 36, np.linspace(3, 25, bins + 1))
        exact = quad(lambda u: u**3 * 2 * u / 81 * np.exp(-((u / 9) ** 2)), 3, 25)[0]
        return (rose.frequency * rose.speed**3).sum() / exact - 1

    assert np.log2(error(24) / error(48)) == pytest.approx(2, abs=0.1)


def test_uneven_sectors_keep_their_frequency_when_spread_across_north():
    rose = from_cases(
        np.array([350.0, 30, 190]), np.full(3, 8.0), np.array([0.5, 0.3, 0.2]), 360, width=360
    )
    share = rose.frequency.sum(axis=1)
    assert share.sum() == pytest.approx(1)
    assert share[[0, 300, 50, 200]] == pytest.approx([0.005, 0.005, 0.003, 0.00125])


def test_binning_a_series_keeps_its_energy_flux_and_its_directions():
    speed = np.random.default_rng(0).uniform(0.5, 4, 1000)
    rose = from_series(np.tile([359.0, 92], 500), speed, 36, np.linspace(0.5, 4, 5))
    assert rose.direction.tolist() == [0, 90]
    assert (rose.frequency * rose.speed**3).sum() == pytest.approx(np.mean(speed**3))


@pytest.mark.parametrize("kind", [PowerCurve, CubicCurve])
def test_the_compiled_sweep_reads_a_curve_as_the_curve_does(kind):
    curve = kind(*np.array([[4, 8, 25], [7e4, 7e5, 2e6], [0.8, 0.7, 0.1]]), 0.02)
    ends = np.outer([4, 25], 1 + np.array([-2e-6, -5e-7, 0, 5e-7, 2e-6]))
    speeds = np.append(np.linspace(0, 30, 47), ends)
    power, thrust, *_ = read_curves(build_fleet([TurbineType(80, 70, curve)]), 0, speeds)
    assert power == pytest.approx(curve.power_at(speeds), rel=1e-12)
    assert thrust == pytest.approx(curve.thrust_coefficient_at(speeds), rel=1e-12)
