"""A turbine that is known by its power curve alone."""

import re

import numpy as np
import pytest

from stratawake import load_case
from stratawake.formats.meshes import write_faces
from stratawake.runner import calibration
from stratawake.runner.bem import analyse_run

UNIFORM = {"inflow.kind": "uniform"}
SWIRLING = {"rotors.v80.loading": "joukowsky", "rotors.v80.tip_speed_ratio": 7.5}


@pytest.mark.parametrize("changes", [{}, UNIFORM, SWIRLING], ids=["shear", "no shear", "swirl"])
@pytest.mark.parametrize("speed", [6, 8, 11])
def test_a_lone_turbine_returns_its_curve_at_the_hub_speed(farm, changes, speed):
    (turbine,) = farm.solve(changes | {"inflow.speed": speed})["turbines"]
    assert turbine["power"] == pytest.approx(farm.power_at(speed), rel=0.01)
    assert turbine["thrust"] == pytest.approx(farm.thrust_at(speed), rel=0.01)
    assert turbine["free_speed"] == pytest.approx(speed, rel=0.003)


def test_a_waked_turbine_infers_the_speed_that_would_be_there_without_it(farm):
    radius, angle = np.meshgrid(40 * np.sqrt(np.arange(0.5, 6) / 6), np.arange(12) * np.pi / 6)
    y, z = (radius * np.cos(angle)).ravel(), 70 + (radius * np.sin(angle)).ravel()
    disk = np.column_stack([np.full_like(y, 400), y, z]).tolist()  # of equal areas
    fine = {"domain.cells_per_diameter": 8}
    alone = farm.solve(fine | {"probes.disk": disk})
    _, second = farm.solve(fine | farm.row(2))["turbines"]
    assert second["free_speed"] == pytest.approx(np.mean(alone["probes"]["disk"]["speed"]), 0.02)
    assert second["free_speed"] < 7
    assert second["power"] == pytest.approx(farm.power_at(second["free_speed"]))


def test_a_thrust_coefficient_over_one_is_kept_or_its_limit_is_reported(farm):
    (farm.folder / "heavy.csv").write_text(
        "wind_speed,power_kW,CT\n3,16,1.13\n4,70,1.0\n8,700,0.8\n25,2000,0.05\n"
    )
    run = farm.solve({"rotors.v80.curve": "heavy.csv", "inflow.speed": 3.2})
    (turbine,) = run["turbines"]
    coefficient = turbine["thrust"] / (1.225 * np.pi / 8 * (80 * 3.2) ** 2)
    assert turbine["power"] == pytest.approx(26.8e3, rel=0.02)
    assert coefficient > 0.95
    limited = any("thrust coefficient is limited" in warning for warning in run["warnings"])
    assert limited != (coefficient == pytest.approx(1.104, rel=0.005))


@pytest.mark.parametrize("speed", [3, 3.2])
def test_a_thrust_coefficient_beyond_the_calibration_is_limited_and_reported(farm, speed):
    (farm.folder / "heavy.csv").write_text("ws,power_kW,CT\n3,16,1.9\n5,150,1.8\n25,2000,0.05\n")
    run = farm.solve({"rotors.v80.curve": "heavy.csv", "inflow.speed": speed})
    assert any("thrust coefficient is limited" in warning for warning in run["warnings"])
    assert run["turbines"][0]["free_speed"] == pytest.approx(speed, rel=0.01)


@pytest.mark.parametrize("speed", [2, 26])
def test_outside_its_curve_a_row_idles_and_says_so(farm, speed):
    run = farm.solve(farm.row(5) | {"inflow.speed": speed})
    for turbine in run["turbines"]:
        assert (turbine["power"], turbine["thrust"], turbine["running"]) == (0, 0, False)
        assert turbine["free_speed"] == pytest.approx(speed, rel=0.003)
    assert sum("idles" in warning for warning in run["warnings"]) == 5


@pytest.mark.parametrize(
    ("speed", "power"), [(3, 0), (3.95, 0), (4.2, 97.5e3), (25, 2e6), (25.2, 0)]
)
def test_a_curve_padded_with_zeros_starts_and_stops_where_its_power_does(farm, speed, power):
    rows = "0,0,0\n3.9,0,0\n4,66,0.82\n8,696,0.8\n15,2000,0.25\n25,2000,0.05\n25.01,0,0\n50,0,0"
    (farm.folder / "padded.csv").write_text(f"ws,power_kW,CT\n{rows}")
    found = farm.each("power", {"rotors.v80.curve": "padded.csv", "inflow.speed": speed})
    assert found == pytest.approx([power], rel=0.01)


@pytest.mark.parametrize("changes", [{}, {"rotors.v80.rpm": 9}], ids=["uniform", "swirl"])
@pytest.mark.parametrize("speed", [3.2, 3.5, 3.8])
def test_where_thrust_sets_in_a_lone_turbine_keeps_its_power(farm, changes, speed):
    run = farm.solve(changes | {"inflow.speed": speed})
    (turbine,), (warning,) = run["turbines"], run["warnings"]
    assert turbine["power"] == pytest.approx(farm.power_at(speed), rel=0.01)
    wanted, given = map(float, re.search(r"raised from (\S+) to (\S+):", warning).groups())
    assert turbine["thrust"] / farm.thrust_at(speed) == pytest.approx(given / wanted, rel=0.02)


@pytest.mark.parametrize("speed", [4.2, 4.6, 5])
def test_a_row_whose_wakes_lie_where_thrust_sets_in_converges_as_any_other(farm, speed):
    run = farm.solve(farm.row(6, 7) | {"inflow.speed": speed})
    assert run["iterations"] <= 16
    assert all(3 < turbine["free_speed"] < 0.85 * speed for turbine in run["turbines"][1:])


@pytest.mark.parametrize("intensity", [0.05, 0.06, 0.07, 0.08])
def test_a_turbine_runs_at_the_very_ends_of_its_curve(farm, intensity):
    (farm.folder / "short.csv").write_text("ws,power_kW,CT\n4,66,0.8\n8,696,0.8\n13,2000,0.4")
    changes = {"rotors.v80.curve": "short.csv", "inflow.turbulence_intensity": intensity}
    found = [farm.each("power", changes | {"inflow.speed": speed})[0] for speed in (4, 13)]
    assert found == pytest.approx([66e3, 2e6], rel=0.01)


@pytest.mark.parametrize("ends", [(4, 25), (4.0000002, 24.99999882)], ids=["exact", "single"])
def test_round_off_puts_no_wind_outside_a_curve_in_flow_or_bem(farm, ends):
    (farm.folder / "ends.csv").write_text("ws,power_kW,CT\n{},66,0.8\n{},2000,0.1".format(*ends))
    curve = {"rotors.v80.curve": "ends.csv"}
    sweep = {
        "inflow.turbulence_intensity": {"start": 0.05, "stop": 0.11, "step": 0.01},
        "inflow.speed": [3.999, 4, 25, 25.001],
    }
    runs = load_case(farm.folder, curve | {"sweep": sweep}).runs
    powers = [analyse_run(run)["turbines"][0]["power"] for run in runs]
    assert powers == pytest.approx([0, 66e3, 2e6, 0] * 7)
    assert farm.each("power", curve | {"inflow.speed": 25}) == pytest.approx([2e6], rel=0.01)


@pytest.mark.parametrize("speed", [8, 13])
def test_a_lone_turbine_returns_its_curve_in_very_stable_air(farm, speed):
    """At 13 m/s, and in the calibration's lighter loadings, the wake's turbulence collapses."""
    air = {"inflow.roughness_length": 0.002, "inflow.obukhov_length": 25, "inflow.speed": speed}
    (turbine,) = farm.solve(air | {"turbulence.model": "alinot-masson"})["turbines"]
    assert turbine["free_speed"] == pytest.approx(speed, rel=0.003)


def test_a_thrust_too_small_for_the_power_is_reported(farm):
    (farm.folder / "light.csv").write_text("ws,power_kW,CT (%)\n4,66,0.8\n8,696,0.8\n13,2000,0.4")
    (warning,) = farm.solve({"rotors.v80.curve": "light.csv"})["warnings"]
    assert "more power than its thrust can make" in warning


def test_near_cut_out_a_whole_row_gives_rated_power(farm):
    assert farm.each("power", farm.row(5) | {"inflow.speed": 23}) == pytest.approx(2e6)


def test_just_above_cut_in_the_waked_turbines_stop_and_the_states_settle(farm):
    (farm.folder / "late.csv").write_text("ws,power_kW,CT\n4,66,0.82\n8,696,0.8\n25,2000,0.05\n")
    run = farm.solve(farm.row(5) | {"rotors.v80.curve": "late.csv", "inflow.speed": 4.2})
    assert [turbine["running"] for turbine in run["turbines"][:2]] == [True, False]
    for turbine in run["turbines"]:
        named = any(warning.startswith(turbine["name"]) for warning in run["warnings"])
        assert turbine["running"] == (turbine["power"] > 0) == (not named)
        if turbine["running"]:
            assert turbine["free_speed"] > 0.99 * 4


@pytest.mark.parametrize("cells", [8, 4])
def test_power_hardly_depends_on_where_in_a_cell_a_turbine_stands(farm, cells):
    """The grid is in step with the first turbine. The second is far to its side."""
    cell = 80 / cells
    powers = [
        farm.each(
            "power",
            {
                "domain.cells_per_diameter": cells,
                "turbines": [{}, {"x": along * cell, "y": 960 + across * cell}],
            },
        )[1]
        for along, across in [(0, 0), (0.5, 0), (0, 0.5), (0.25, 0.75)]
    ]
    assert np.ptp(powers) < 0.01 * np.mean(powers)
    assert powers == pytest.approx([farm.power_at(8)] * 4, rel=0.02)


def test_the_one_running_turbine_of_a_farm_returns_its_curve(farm):
    """A farm's domain is wider than a lone turbine's, and its calibration must be too."""
    turbines = [{"x": 300 * (n // 4), "y": 300 * (n % 4), "stopped": n > 0} for n in range(16)]
    power, *_ = farm.each("power", {"turbines": turbines})
    assert power == pytest.approx(farm.power_at(8), rel=0.004)


@pytest.mark.parametrize("place", [(0, 0), (10, 0), (0, 10), (5, 15)])
def test_a_lone_turbine_returns_its_curve_anywhere_on_a_users_mesh(farm, place):
    faces = np.arange(-320, 481, 20.0), np.arange(-240, 241, 20.0), np.arange(0, 301, 20.0)
    write_faces(farm.folder / "mesh.vtu", faces)
    x, y = place
    (power,) = farm.each("power", {"domain.mesh": "mesh.vtu", "turbines": [{"x": x, "y": y}]})
    assert power == pytest.approx(farm.power_at(8), rel=0.005)


def test_a_calibration_is_made_again_only_when_its_inputs_change(farm, monkeypatch):
    made, calibrate = [], calibration.calibrate
    monkeypatch.setenv("STRATAWAKE_CACHE", str(farm.folder / "cache"))
    monkeypatch.setattr(calibration, "calibrate", lambda *a: made.append(a) or calibrate(*a))

    def calibrates(changes):
        made.clear()
        farm.solve({"domain.cells_per_diameter": 2} | changes)
        return bool(made)

    assert calibrates({})
    for same in ({}, {"inflow.speed": 10}, {"inflow.direction": 33}, {"inflow.density": 1.1}):
        assert not calibrates(same), same
    for changed in (
        {"inflow.turbulence_intensity": 0.1},
        {"inflow.obukhov_length": 300},
        {"domain.cells_per_diameter": 3},
        {"turbulence.c_r": 3},
        {"rotors.v80.hub_height": 90},
        SWIRLING,
    ):
        assert calibrates(changed), changed


def test_long_cells_keep_a_lone_turbines_curve_and_a_rows_wake(farm):
    long = {"domain.cells_per_diameter": 4, "domain.cell_aspect": 2, "domain.first_cell": 8}
    (turbine,) = farm.solve(long)["turbines"]
    assert turbine["free_speed"] == pytest.approx(8, rel=0.001)
    cubic, stretched = (
        farm.solve(cells | farm.row(2)) for cells in ({"domain.cells_per_diameter": 4}, long)
    )
    assert stretched["cells"] < 0.55 * cubic["cells"] and not stretched["warnings"]
    speeds = [run["turbines"][1]["free_speed"] for run in (cubic, stretched)]
    assert speeds[1] == pytest.approx(speeds[0], rel=0.01)
