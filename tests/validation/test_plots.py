"""Plots draw only what was computed."""

import numpy as np

from stratawake.validation.plots import round_the_compass
from stratawake.validation.run_plots import convergence


def test_a_rose_joins_neighbours_across_north_and_leaves_gaps_open():
    angle, values = round_the_compass(np.array([350.0, 10, 180]), np.array([1.0, 2, 3]))
    np.testing.assert_allclose(np.degrees(angle), [10, np.nan, 180, np.nan, 350, 370])
    np.testing.assert_allclose(values, [2, np.nan, 3, np.nan, 1, 2])


def test_one_iteration_makes_no_plot_of_convergence():
    assert convergence({"error": np.array([1e-9])}) is None
    assert convergence({"error": np.array([1, 1e-9])}) is not None
