"""Wake steering and the polish of a layout, through the solver on the smallest useful grids."""

import json
import os
import signal

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist

import stratawake as sw
from stratawake.adjoint import gradient as adjoint
from stratawake.cli.printing import gain_text
from stratawake.farm.assessment import assessing
from stratawake.farm.gains import Gain
from stratawake.farm.layout.rans_polish import RansPolish, sample_of
from stratawake.farm.steering.optimise import _of_sweep
from stratawake.farm.steering.schedule import Schedule
from stratawake.farm.steering.situation import Winds
from stratawake.farm.trials import HeldFlow, calibrate
from stratawake.farm.wakes.rans import winds_of
from stratawake.farm.wakes.sampled.sampler import Sampler
from stratawake.runner.progress import Progress

pytestmark = pytest.mark.filterwarnings("ignore::stratawake.ResultWarning")

SPEEDS = np.arange(4.0, 25.1, 0.25)
CURVE = {
    "wind_speed": SPEEDS,
    "power": np.minimum(1350 * SPEEDS**3, 2e6),
    "thrust_coefficient": 0.8 * np.minimum(11.5 / SPEEDS, 1) ** 3,
}
WEIBULL = {
    "direction": [0, 90, 180, 270],
    "frequency": [0.1, 0.1, 0.1, 0.7],
    "A": [9] * 4,
    "k": [2] * 4,
}
SITE = {
    "layout": {"x": [-200, 0, 200], "y": [0, 0, 0]},
    "farm.boundaries": [{"radius": 210}],
    "farm.exclusions": [{"centre": [0, 150], "radius": 80}],
    "farm.wake.model": "rans",
    "farm.search": {"starts": 1, "moves": 100, "rans_steps": 3},
    "farm.resource": {
        "rose": {"direction": [270, 230, 180, 140], "speed": [8] * 4, "frequency": [0.25] * 4},
        "sector_width": 0,
    },
}


def case(changes=()):
    whole = {
        "inflow": {"speed": 8, "height": 70, "direction": 266, "turbulence_intensity": 0.06},
        "domain": {"cells_per_diameter": 3, "cell_aspect": 2, "first_cell": 12},
        "rotors": {"small": {"kind": "curve", "diameter": 80, "hub_height": 70, "curve": CURVE}},
        "layout": {"x": [0, 400], "y": [0, 0]},
        "output": {"fields": "none"},
    }
    return sw.load_case(whole, dict(changes))


def summary(search, case, **options):
    return json.loads(search(case, **{"threads": 1} | options).attrs["summary"])


def steered(changes):
    (found,) = summary(sw.optimise_yaw, case(changes))["flow_cases"]
    return found


def power(changes, yaw):
    return float(sw.run(case(changes | {"layout.yaw": yaw}), threads=1).turbines.power.sum())


class Watcher(Progress):
    """Notes the steps that are solved, and presses Ctrl-C as one of them begins."""

    def __init__(self, last=None):
        super().__init__()
        self.steps, self.last = set(), last

    def update(self, name, state, share=None):
        if state.startswith("step "):
            self.steps.add(step := int(state.split()[1].strip(",")))
            if step == self.last:
                self.last = None
                os.kill(os.getpid(), signal.SIGINT)


def test_a_row_in_line_leaves_zero_yaw_and_beats_every_common_angle():
    row = {"layout": {"x": [0, 480, 960], "y": [0] * 3}, "inflow.direction": 270}
    row |= {"inflow.turbulence_intensity": 0.04}
    found = steered(row)
    assert found["power"] >= max(power(row, [yaw, yaw, 0]) for yaw in range(10, 31, 5))
    assert found["power"] == power(row, found["yaw"]) > 1.01 * found["baseline_power"]
    assert found["baseline_power"] == power(row, [0, 0, 0])
    assert found["yaw"][0] > 10 and found["yaw"][2] == 0 and found["confirmed"]


def test_a_sweep_is_steered_away_from_the_rotor_behind_and_within_its_limit():
    changes = {"sweep": {"inflow.direction": [266, 274, 180]}, "farm.steering.max_yaw": 12}
    data = sw.optimise_yaw(case(changes), threads=2)
    assert data.yaw.sel(turbine="T1").values.tolist() == [-12, 12, 0]
    assert data.power.dims == ("direction", "turbine") and data.yaw.attrs["units"] == "°"
    assert data.gain.values[0] == pytest.approx(data.gain.values[1], rel=0.02)
    assert data.gain.sel(direction=266) > 0.02 and data.gain.sel(direction=180) == 0


def test_an_uncertain_direction_yaws_less_and_its_gain_is_that_of_plain_runs():
    near = {"inflow.direction": 268}
    sure, unsure = steered(near), steered(near | {"farm.steering.direction_sigma": 3})
    assert sure["yaw"][0] < unsure["yaw"][0] - 2 < -4 and 0 < unsure["gain"] < sure["gain"]
    turn = 3 * np.sqrt(3)
    powers = [
        power({"inflow.direction": 268 + d}, np.add(unsure["yaw"], d)) for d in (0, -turn, turn)
    ]
    assert unsure["expected_power"] == pytest.approx(np.average(powers, weights=[4, 1, 1]))


def test_a_given_yaw_is_a_start_and_not_the_baseline():
    changes = {"sweep": {"layout.yaw": [[0, 0], [-40, 5]]}, "farm.steering.steps": 2}
    with pytest.warns(sw.ResultWarning, match="only one start"):
        data = sw.optimise_yaw(case(changes), threads=1)
    assert data.yaw.dims == ("given_yaw", "turbine") and abs(data.yaw).max() <= 30
    assert data.baseline_power[0].values.tolist() == data.baseline_power[1].values.tolist()


def test_nacelles_stay_as_the_wind_turns():
    (situation,) = _of_sweep(case())
    job = situation.job(np.array([10.0, 0.0]), 4.0)
    # Compass bearings run clockwise, and yaw anticlockwise.
    assert [job.run.settings.inflow.direction - one.yaw for one in job.site.turbines] == [256, 266]


@pytest.mark.parametrize("sigma", [0.5, 3, 3.1, 6, 15])
def test_the_winds_average_a_wake_as_the_normal_distribution_does(sigma):
    winds, width = Winds.of(sigma), 4.0
    for centre in (0, 3):
        exact = width / (both := np.hypot(width, sigma)) * np.exp(-((centre / both) ** 2) / 2)
        wake = np.exp(-(((winds.turns - centre) / width) ** 2) / 2)
        assert winds.weights @ wake == pytest.approx(exact, abs=0.02)


@pytest.mark.parametrize("speed", [3, 20])
def test_no_turbine_yaws_where_wakes_cost_nothing(speed):
    found = steered({"inflow.speed": speed})
    assert found["yaw"] == [0, 0] and found["power"] == found["baseline_power"]


def test_interrupted_steering_keeps_its_best_and_goes_on_to_the_same_power():
    held, whole = case(), steered({})
    cut = summary(sw.optimise_yaw, held, progress=Watcher(last=2))
    (best,) = cut["flow_cases"]
    assert cut["interrupted"] and best["gain"] is None and "gain" not in cut
    assert best["yaw"][0] < 0 and best["power"] > best["baseline_power"]
    (resumed,) = summary(sw.optimise_yaw, held, progress=(seen := Watcher()), restart=True)[
        "flow_cases"
    ]
    assert min(seen.steps) == 2 and resumed["power"] == pytest.approx(whole["power"], rel=5e-4)


def test_speeds_of_one_thrust_share_their_offsets_and_their_gain_holds():
    speeds = np.arange(6.0, 21.0)
    rose = {"direction": np.repeat([266, 276], 15), "speed": np.tile(speeds, 2)}
    resource = {"rose": rose | {"frequency": [1 / 30] * 30}, "sector_width": 0}
    changes = {
        "farm.resource": resource,
        "farm.steering.max_flow_cases": 1,
        "farm.wake.max_flow_cases": 8,
    }
    with pytest.warns(sw.ResultWarning, match="raise farm.steering.max_flow_cases"):
        data = sw.optimise_yaw(case(changes), threads=1)
    table = data.yaw_table.sel(turbine="T1")
    assert set(data.direction.values) == {266} and not table.sel(table_direction=276).any()
    yawed = speeds[table.sel(table_direction=266) != 0].tolist()
    assert set(range(6, 12)) <= set(yawed) and max(yawed) < 13
    sources = json.loads(data.attrs["summary"])["table_sources"]
    assert sources["searched"] == sources["solved"] == 1 and sources["scaled"] == 5
    sweep = {"layout.yaw": [[0, 0], data.yaw.values[0].tolist()], "inflow.speed": yawed}
    before, after = sw.run(case({"sweep": sweep})).turbines.power.sum(["speed", "turbine"]).values
    gain = data.attrs["annual_energy_mwh"] - data.attrs["baseline_annual_energy_mwh"]
    assert gain == pytest.approx((after - before) / 30 * 8760e-6, rel=0.03)


def test_of_a_whole_resource_only_the_waked_sectors_are_searched():
    classes = [{"obukhov_length": 200, "share": 0.5}, {"obukhov_length": -200, "share": 0.5}]
    whole = case({"farm.resource": {"weibull": WEIBULL, "stability": classes}})
    with assessing(whole, "steer", None, 1, False, False) as assessor:
        schedule = Schedule(assessor.inputs, assessor.session)
    off_line = [abs(one.direction % 180 - 90) for one in schedule.situations]
    assert max(off_line) <= 15 and len(off_line) < 60 and schedule.covered >= 0.9
    assert {one.settings.inflow.obukhov_length for one in schedule.situations} == {200, -200}
    assert schedule.situations[0].sigma == pytest.approx(5 / np.sqrt(12))


def test_the_command_writes_the_table_and_the_maps(small, farm):
    (small / "rose.csv").write_text("direction,speed,frequency\n266,8,0.7\n200,9,0.3\n")
    found = farm("steer", small, "farm.resource.sector_width=0", "farm.steering.steps=2")
    table = pd.read_csv(small / "out/yaw_table.csv", comment="#")
    assert table[["direction", "speed"]].values.tolist() == [[200, 9], [266, 8]]
    assert table.filter(like="yaw_").values.tolist() == [one["yaw"] for one in found["flow_cases"]]
    gained = [one["power"] - one["baseline_power"] for one in found["flow_cases"]]
    gain = found["annual_energy_mwh"] - found["baseline_annual_energy_mwh"]
    assert gain == pytest.approx(0.7 * gained[1] * 8760e-6) and gained[0] == 0 < gain
    assert (small / "out/steering.png").stat().st_size > 10_000


def test_an_adjoint_that_fails_ends_both_searches_at_their_start_with_its_reason(monkeypatch):
    monkeypatch.setattr(adjoint, "TOLERANCE", 0.0)
    brief = {"solver.max_iterations": 25}
    yawed, placed = (
        summary(sw.optimise_yaw, case(brief)),
        summary(sw.optimise_layout, case(SITE | brief)),
    )
    assert yawed["flow_cases"][0]["yaw"] == [0, 0]
    assert placed["layout"] == placed["polish"]["engineering_layout"]
    for found in (yawed, placed):
        assert not found["converged"] and "the adjoint's error" in " ".join(found["warnings"])


HILL = {"x": [-3e3, 3e3, -3e3, 3e3], "y": [-3e3, -3e3, 3e3, 3e3], "z": [0, 50, 0, 50]}
FIXED = {"kind": "fixed", "diameter": 80, "hub_height": 70, "thrust_coefficient": 0.7}


@pytest.mark.parametrize(
    ("search", "changes", "message"),
    [
        (sw.optimise_yaw, {"rotors.other": FIXED, "layout.rotor": "other"}, 'kind = "curve"'),
        (sw.optimise_yaw, {"terrain.elevation": HILL}, "no gradient over hills"),
        (sw.optimise_yaw, SITE | {"terrain.elevation": HILL}, "no gradient over hills"),
        (sw.optimise_layout, SITE | {"terrain.elevation": HILL}, "no gradient over hills"),
        (sw.optimise_yaw, {"farm.steering.max_yaw": 90}, "farm.steering.max_yaw"),
        (sw.optimise_yaw, {"farm.steering.direction_sigma": -1}, "direction_sigma"),
    ],
)
def test_a_refusal_comes_before_any_work_with_its_reason(search, changes, message):
    seen = Progress()
    with pytest.raises(sw.InputError, match=message):
        search(case(changes), progress=seen)
    assert not seen.what


def test_a_polished_layout_keeps_its_constraints_and_has_the_aep_of_plain_runs():
    held = case(
        SITE | {"farm.wake.expansion": 0.005, "farm.wake.initial_width": 0.1}
    )  # Too narrow.
    cut = summary(sw.optimise_layout, held, progress=Watcher(last=1))
    assert cut["interrupted"] and cut["wake_model"] == "gaussian" and "gain" not in cut
    found = summary(sw.optimise_layout, held, progress=(seen := Watcher()), restart=True, rans=True)
    polish, (x, y) = found["polish"], np.transpose(found["layout"])
    assert min(seen.steps) == 1 and cut["layout"] == polish["engineering_layout"]
    assert max(polish["history_mwh"]) > polish["history_mwh"][0] and polish["kept"] == "polished"
    assert np.hypot(x, y).max() <= 210 and np.hypot(x, y - 150).min() >= 80
    assert pdist(found["layout"]).min() >= 160
    plain = summary(sw.aep, case(SITE | {"layout": {"x": x, "y": y}}))["annual_energy_mwh"]
    assert found["annual_energy_mwh"] == plain == found["rans"]["annual_energy_mwh"]
    assert plain > polish["engineering_annual_energy_mwh"] > found["initial_annual_energy_mwh"]
    assert found["gain"] > found["gain_uncertainty"] > 0 and not found["gain_within_uncertainty"]


def test_a_gain_within_its_uncertainty_is_called_so():
    slight, clear = Gain(100, 101, 2), Gain(100, 103, 2)
    assert slight.doubts("It") == ["It, 1.00 %, is within its uncertainty of 2.00 %"]
    assert gain_text(slight.figures()) == "+1.00 ± 2.00 %, which is within the uncertainty"
    assert not clear.doubts("It") and gain_text(clear.figures()) == "+3.00 ± 2.00 %"


def test_the_polish_climbs_the_slope_of_the_rans_energy_in_site_coordinates():
    rose = {"direction": [225, 45], "speed": [8, 9], "frequency": [0.6, 0.4]}
    pair = {"layout": {"x": [-120, 140], "y": [-150, 150]}, "farm.resource.rose": rose}
    with assessing(case(SITE | pair), "optimise", None, 1, False, False) as assessor:
        polish = RansPolish(assessor.inputs, assessor.guide, assessor.inputs.layout)
        calibrate((one.flow for one in polish.sample), assessor.session)
        start, step = assessor.inputs.layout.positions, np.array([[0, 0], [-9.4, 9.4]])
        slope = polish._solved(0, start)[1](start)[1]
        ahead, behind = (polish._solved(1, start + sign * step)[0] for sign in (1, -1))
    assert np.vdot(slope, step) == pytest.approx((ahead - behind) / 2, rel=0.15)


def test_the_polish_s_sample_stands_for_the_whole_wake_loss():
    with assessing(
        case(SITE | {"farm.resource": {"weibull": WEIBULL}}), "optimise", None, 1, False, False
    ) as one:
        winds = winds_of(one.inputs, one.inputs.layout, one.inputs.regimes())
    lost, sample = Sampler(winds).expected_loss, sample_of(winds, 200)
    total = sum(weight * lost[cell] for cell, weight in sample.items())
    assert total == pytest.approx(np.vdot(winds.frequency, lost), rel=0.1)


def test_a_step_starts_from_the_one_before(monkeypatch):
    counts, solve = [], HeldFlow._solve

    def counted(*arguments):
        counts.append((outcome := solve(*arguments)).iterations)
        return outcome

    monkeypatch.setattr(HeldFlow, "_solve", counted)
    steered({})
    assert counts[-1] < 0.75 * counts[0]
