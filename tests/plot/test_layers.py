"""Plots of a layered inflow, and of how far its inversion is lifted."""

import h5py
import numpy as np
import pytest

import stratawake as sw
from stratawake.atmosphere.inversion import Inversion
from stratawake.plot.flow_maps import run_figure

pytestmark = pytest.mark.filterwarnings("ignore::stratawake.errors.ResultWarning")

STEP = {"height": 400, "strength": 4, "lapse_rate": 0.004, "thickness": 200}
Z = np.arange(10.0, 1500, 10)
THETA = 290 + Inversion(**STEP).temperature_rise(Z)
TABLE = {"height": Z, "speed": np.log(Z / 0.05), "direction": 260 + Z / 100, "theta": THETA}
COLUMN = {"kind": "boundary-layer", "latitude": 55, "roughness_length": 0.01, "inversion": STEP}
DISK = {"kind": "fixed", "diameter": 160, "hub_height": 120, "thrust_coefficient": 0.75}


def lift(x):
    return 30 * np.exp(-((x / 2000) ** 2))


@pytest.fixture(scope="module")
def lifted(tmp_path_factory):
    """A stored run, whose temperature is then replaced by the inflow's, lifted by a known bump."""
    case = {
        "inflow": {"kind": "profile", "file": TABLE},
        "rotors": {"a": DISK},
        "turbines": [{}],
        "domain": {"cells_per_diameter": 2, "margins": {"upstream": 100, "downstream": 100}},
        "solver": {"max_iterations": 1},
        "output": {"picture": False},
    }
    (run,) = sw.run(case, out=tmp_path_factory.mktemp("lifted"), threads=1).runs
    x, z = run.field("x"), run.field("z")
    with h5py.File(run.fields_path, "r+") as file:
        theta = 290 + Inversion(**STEP).temperature_rise(z[:, None, None] - lift(x))
        file["potential_temperature"][:] = np.broadcast_to(theta, file["u"].shape)
    return run


def test_the_displacement_is_that_of_the_steps_middle(lifted):
    found = lifted.flow.inversion_displacement
    assert found.dims == ("y", "x") and found.units == "m"
    # It is interpolated linearly between layers that are 80 m apart.
    assert found.isel(y=3).values == pytest.approx(lift(found.x.values), abs=4)


def test_maps_frame_the_farm_and_not_the_domain(lifted, ax):
    grid = lifted.stored.grid
    above, side = sw.plot.inversion(lifted, ax=ax), sw.plot.flow(lifted, plane="vertical")
    assert above is ax
    assert 14 * 160 < np.ptp(above.get_xlim()) < np.ptp(grid.x_faces) / 2
    assert np.ptp(sw.plot.flow(lifted).get_xlim()) == pytest.approx(14 * 160)
    assert 600 < side.get_ylim()[1] < 1000 < grid.z_faces[-1] / 5
    assert side.lines[0].get_ydata().max() == pytest.approx(530, abs=4)
    labels = [ax.get_xlabel() + ax.get_ylabel() for ax in run_figure(lifted.stored).axes]
    assert {"inversion displacement (m)", "potential temperature (K)"} <= set(labels)


@pytest.mark.parametrize("field", ["speed", "direction", "veer", "potential_temperature"])
def test_a_lone_column_is_drawn_alike_from_its_case_and_its_result(field):
    case = {"inflow": COLUMN | {"geostrophic_speed": 10, "direction": 200}}
    result = sw.run(case, threads=1)
    (given, z), (solved, at) = (
        sw.plot.inflow(one, field).lines[0].get_data() for one in (case, result)
    )
    assert 700 < z[-1] < 1200 and 700 < at[-1] < 1200
    assert np.interp(z, at, solved) == pytest.approx(given, abs=0.08 * np.ptp(given))
    if field == "direction":
        at_100_m = result.summary["runs"][0]["inflow"]["direction_at_height"]
        assert given[-1] == pytest.approx(200, abs=0.1)
        assert np.interp(100, z, given) == pytest.approx(at_100_m, abs=0.1) and at_100_m < 195


@pytest.mark.parametrize("kind", ["uniform", "monin-obukhov"])
def test_an_inflow_without_veer_has_one_direction(kind):
    inflow = {"kind": kind, "speed": 8, "height": 80, "turbulence_intensity": 0.08}
    ax = sw.plot.inflow({"inflow": inflow, "sweep": {"inflow.direction": [10, 250]}}, "direction")
    assert [set(line.get_xdata()) for line in ax.lines] == [{10}, {250}]


def test_a_run_with_no_inversion_says_so(small):
    with pytest.raises(sw.InputError, match="has no capping inversion"):
        sw.plot.inversion(sw.run(small, threads=1))
