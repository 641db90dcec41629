"""Choosing flow cases and judging their error. Another wake model stands in for the solver."""

from dataclasses import replace

import numpy as np
import pytest

from stratawake.farm.wakes import models
from stratawake.farm.wakes.energy import TurbineType, WakeFarm, build_fleet
from stratawake.farm.wakes.sampled.estimate import Cells, Survey, blocked_shares
from stratawake.farm.wakes.sampled.given import in_each_direction
from stratawake.farm.wakes.sampled.sampler import Sampler
from stratawake.farm.wakes.sampled.winds import Winds
from stratawake.resource.rose import Rose
from stratawake.rotor.curve import PowerCurve

CURVE = PowerCurve(*np.array([[4, 8, 12, 25], [7e4, 7e5, 2e6, 2e6], [0.8, 0.8, 0.6, 0.05]]))
FLEET = build_fleet([TurbineType(80, 70, CURVE)])
GIVEN, FREE = Cells(False, 1 / 16, 1 / 16), Cells(True, 1 / 8, 1 / 8)


def winds_of(seed=0, directions=180, speeds=None, regimes=1, side=3):
    """A square farm 6 D apart, with each turbine moved by up to 1.5 D."""
    random = np.random.default_rng(seed)
    speeds = np.arange(4.5, 20) if speeds is None else np.array(speeds, float)
    places = 80 * (6 * np.argwhere(np.ones((side, side))) + random.uniform(-1.5, 1.5, (side**2, 2)))
    direction = np.tile(np.arange(directions) * 360 / directions, regimes)
    frequency = np.outer(2 + np.sin(np.radians(direction)), speeds * np.exp(-((speeds / 10) ** 2)))
    return Winds(
        fleet=FLEET,
        kinds=np.zeros(len(places), int),
        positions=places,
        regime=np.repeat(np.arange(regimes), directions),
        direction=direction,
        gain=np.ones((len(direction), len(places))),
        speed=np.tile(speeds, (len(direction), 1)),
        frequency=frequency / frequency.sum(),
        intensity=np.full(frequency.shape, 0.07),
    )


def truth(winds, turbines=slice(None)):
    """Gaussian wakes, which grow the more slowly the higher the regime's number or the speed."""
    positions, shares = winds.positions[turbines], []
    for direction, speed, regime in zip(winds.direction, winds.speed, winds.regime, strict=True):
        rose = Rose(np.array([direction]), speed[None], np.ones((1, len(speed))))
        farm = WakeFarm(FLEET, rose, models.gaussian(0.04 / (1 + regime)))
        met = farm.waked_speeds(positions, winds.kinds[turbines])[0] / speed[:, None]
        shares.append(1 - (1 - met) * (speed[:, None] / 9) ** 0.3)
    return np.array(shares)


class Solver:
    """Coarse cells deepen every wake by a tenth. Requests for which `fails` holds give NaN."""

    def __init__(self, winds, fails=lambda request: False):
        self.winds, self.fails, self.batches = winds, fails, []

    def __call__(self, requests, later):
        self.batches.append(requests)
        return [self.shares(request) for request in requests]

    def shares(self, request):
        deficit = 1 - truth(self.winds.at([request.cell]), list(request.turbines))[0, 0]
        return 1 - deficit * (np.nan if self.fails(request) else 1.1 if request.is_coarse else 1)


def estimate(winds, tolerance=0.002, cells=GIVEN, most=400, **options):
    solver = Solver(winds, **options)
    return Survey(winds, solver, cells).to_tolerance(tolerance, most), solver


def miss(winds, found):
    return abs(winds.wake_loss(found.shares) - winds.wake_loss(truth(winds)))


def test_the_sampling_error_covers_the_true_one_and_is_not_far_above_it():
    misses, errors = [], []
    for winds in map(winds_of, range(10)):
        found, _ = estimate(winds)
        misses.append(miss(winds, found))
        errors.append(found.sampling_error)
    assert np.sum(np.less(misses, errors)) >= 9
    assert max(errors) <= 0.002 and np.mean(errors) < 6 * np.mean(misses)


def test_a_lower_tolerance_goes_on_from_the_same_flow_cases_to_a_better_answer():
    winds = winds_of()
    (rough, _), (close, solver) = (estimate(winds, tolerance) for tolerance in (0.01, 0.0004))
    assert close.sample.cells[:16] == rough.sample.cells and len(solver.batches) > 1
    assert len(set(close.sample.cells)) == close.solves
    assert miss(winds, close) < close.sampling_error < 0.0004
    by_turbine = [
        np.tensordot(winds.frequency, winds.power(s), 2) for s in (close.shares, truth(winds))
    ]
    assert by_turbine[0] == pytest.approx(by_turbine[1], rel=0.002)
    assert estimate(winds, 0.0004, most=20)[0].solves == 20


def test_the_weights_of_the_flow_cases_sum_the_loss_by_themselves():
    sampler = Sampler(winds := winds_of())
    cells = sampler.more([], 96)
    few = winds.at(cells)
    summed = winds.as_loss(sampler.weights(cells) @ few.lost(truth(few))[:, 0])
    assert summed == pytest.approx(winds.wake_loss(truth(winds)), rel=0.05)


def test_few_flow_cases_are_all_solved():
    found, _ = estimate(winds := winds_of(directions=8, speeds=[6, 9, 12]))
    assert found.shares == pytest.approx(truth(winds), abs=1e-12)
    assert found.sampling_error == pytest.approx(0, abs=1e-9) and found.solves == 24
    assert found.sample.weights == pytest.approx(winds.frequency.ravel())


def test_each_regime_gets_its_own_wakes_however_rare():
    winds = winds_of(regimes=3)
    winds = replace(winds, frequency=winds.frequency * np.array([1, 1, 1e-3])[winds.regime, None])
    found, _ = estimate(winds)
    assert {winds.regime[cell.row] for cell in found.sample.cells} == {0, 1, 2}
    assert miss(winds, found) < found.sampling_error
    for regime in (0, 1):
        own = replace(winds, frequency=winds.frequency * (winds.regime == regime)[:, None])
        assert own.wake_loss(found.shares) == pytest.approx(own.wake_loss(truth(own)), rel=0.05)


def test_fine_cells_on_parts_of_a_farm_correct_the_coarse_ones():
    found, solver = estimate(winds := winds_of(side=5), cells=FREE)
    fine = [request for request in solver.batches[0] if not request.is_coarse]
    assert [len(request.turbines) for request in fine] == [10] * 4
    uncorrected = replace(found, shares=found.sample.shares())
    assert miss(winds, found) < miss(winds, uncorrected) / 4
    assert miss(winds, found) < found.uncertainty < miss(winds, uncorrected)


def test_a_failure_is_tried_again_and_a_second_one_widens_the_uncertainty():
    whole, _ = estimate(winds := winds_of())
    bad = whole.sample.cells[3]
    mended, _ = estimate(winds, fails=lambda r: r.cell == bad and not r.is_retry)
    assert np.array_equal(mended.shares, whole.shares) and mended.solves == whole.solves
    lost, _ = estimate(winds, fails=lambda r: r.cell == bad)
    assert miss(winds, lost) < whole.uncertainty < lost.uncertainty
    assert lost.sample.unsolved > 0.01 * winds.wake_loss(lost.shares)
    none, solver = estimate(winds, fails=lambda r: True)
    assert len(solver.batches) == 2
    assert none.uncertainty == pytest.approx(winds.wake_loss(none.shares), rel=0.3)


def test_directions_that_step_over_wakes_show_in_the_uncertainty():
    places = 80.0 * 6 * np.argwhere(np.ones((3, 3)))
    few, dense = (replace(winds_of(directions=n), positions=places) for n in (8, 360))
    weights = few.frequency * (few.lost(0.9) + 1)
    found = in_each_direction(Survey(few, Solver(few), GIVEN), weights, 2, 45.0)
    error = few.wake_loss(found.shares) - dense.wake_loss(truth(dense))
    assert found.solves == 16 and error > 0.03
    assert found.uncertainty == pytest.approx(error, rel=0.3)


def test_blockage_is_what_the_front_row_loses():
    places = np.array([[0.0, 0.0], [0, 400], [500, 100], [500, 5000]])
    winds = replace(winds_of(directions=4, speeds=[8], side=2), positions=places)
    shares = np.tile([0.99, 0.98, 0.8, 1.0], (4, 1, 1))
    assert blocked_shares(winds, shares)[3, 0] == pytest.approx([0.99, 0.98, 0.99, 1.0])
