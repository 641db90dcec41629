import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stratawake.errors import InputError
from stratawake.rotor.curve import PowerCurve
from stratawake.rotor.polar import Curve, Polar
from stratawake.rotor.stall import corrigan_factor, du_selig_factors
from stratawake.rotor.tables import tabulate

ATTACHED = Curve(
    np.array([-5, 0, 15.0]), np.array([-0.05, 0.35, 1.294]), np.array([0.006, 0.006, 0.07])
)


def test_viterna_extension_has_the_values_of_its_formulas():
    found = ATTACHED.extended(16.5).at(np.array([20, 30, 45, 60, 90.0]))
    assert found.cl == pytest.approx([1.1270, 1.0013, 0.8883, 0.6847, 0], abs=6e-5)
    assert found.cd == pytest.approx([0.1410, 0.3300, 0.6857, 1.0427, 1.407], abs=6e-5)


@pytest.mark.parametrize(("anchor_drag", "tolerance"), [(0.070, 5e-4), (0.075, 5e-3)])
def test_viterna_drag_is_that_of_the_sizing_slides(rotor, anchor_drag, tolerance):
    slides = rotor.blade.polars[0].curves[0].at(np.arange(20.0, 61, 5))
    anchored = ATTACHED._replace(cd=np.array([0.006, 0.006, anchor_drag]))
    assert anchored.extended(16.5).at(slides.alpha).cd == pytest.approx(slides.cd, abs=tolerance)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(low=st.floats(-179, 20), width=st.floats(1, 160), aspect_ratio=st.floats(1, 80))
def test_any_polar_extends_round_the_circle_and_keeps_its_rows(low, width, aspect_ratio):
    alpha = np.linspace(low, low + width, 7)
    curve = Curve(alpha, 0.3 + np.sin(np.radians(2 * alpha)), 0.01 + np.sin(np.radians(alpha)) ** 2)
    full = curve.extended(aspect_ratio)
    assert (full.alpha[0], full.alpha[-1]) == (-180, 180)
    assert np.all(np.diff(full.alpha) > 0)
    assert np.abs(full.cl).max() < 3
    assert full.cd.min() > 0
    assert full.at(alpha).cl == pytest.approx(curve.cl)


def test_extension_has_no_jump_and_closes_at_180_degrees():
    full = ATTACHED.extended(16.5)
    assert np.abs(np.diff(full.cl) / np.diff(full.alpha)).max() < 0.11
    assert np.abs(np.diff(full.cd) / np.diff(full.alpha)).max() < 0.03
    assert (full.cl[0], full.cd[0]) == pytest.approx((full.cl[-1], full.cd[-1]))


@pytest.mark.parametrize("alpha", [[0.0], [-10.0, 10], [-180.0, 0, 180]])
def test_a_cylinder_keeps_its_coefficients_at_every_angle(alpha):
    polar = Polar(np.array(alpha), np.zeros(len(alpha)), np.full(len(alpha), 0.5))
    tables = tabulate([polar, Polar(*ATTACHED)], 10)
    assert np.all(tables.values[0, 0] == [0, 0.5, 0, 0, 0, 0])
    assert polar.alpha_range == (-180, 180)


@pytest.mark.parametrize(
    ("alpha", "cd", "message"),
    [
        ([0, 0], [0.1, 0.2], "two different rows"),
        ([0, 200], [0.1, 0.1], "-180 to 180"),
        ([0, 5], [0.1, -1], "negative"),
    ],
)
def test_a_faulty_polar_is_refused(alpha, cd, message):
    with pytest.raises(InputError, match=message):
        Polar(np.array(alpha), np.ones(2), np.array(cd))


def test_du_selig_factors():
    found = du_selig_factors(np.array(0.3), np.array(0.5), np.array(0.9), (1, 1, 1))
    assert found == pytest.approx((0.3661, 0.1931), abs=5e-5)


def test_each_du_selig_constant_enters_its_own_place():
    power = 0.3 ** (1.5 / 0.45)
    expected = (1.6 * 0.3 / 0.1267 * (0.8 - power) / (1.2 + power) - 1) / (2 * np.pi)
    lift, _ = du_selig_factors(np.array(0.3), np.array(0.5), np.array(0.9), (0.8, 1.2, 1.5))
    assert lift == pytest.approx(expected)


def test_corrigan_factor():
    found = corrigan_factor(np.array([0.1, 0.3, 0.5]), 1.35)
    assert found == pytest.approx([0.1095, 0.2446, 0.3129], abs=5e-5)


def test_a_power_curve_idles_outside_its_table():
    curve = PowerCurve(np.array([4.0, 10]), np.array([1e3, 7e3]), np.array([0.8, 0.5]), 0.05)
    assert curve.power_at([3, 7, 11]) == pytest.approx([0, 4e3, 0])
    assert curve.thrust_coefficient_at([3, 7, 11]) == pytest.approx([0.05, 0.65, 0.05])
