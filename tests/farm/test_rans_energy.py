"""AEP by RANS through the solver itself, on the smallest grids that show each thing."""

import json
from pathlib import Path

import numpy as np
import pytest

import stratawake as sw
from stratawake.runner.progress import Progress

pytestmark = pytest.mark.filterwarnings("ignore::stratawake.ResultWarning")

CURVE = {
    "wind_speed": [4, 8, 12, 25],
    "power": [7e4, 7e5, 1.9e6, 2e6],
    "thrust_coefficient": [0.8, 0.8, 0.6, 0.05],
}
WEIBULL = {
    "direction": [0, 90, 180, 270],
    "frequency": [0.25] * 4,
    "A": [8, 9, 9, 11],
    "k": [2] * 4,
}
ROUGH = {"domain.cells_per_diameter": 2}


def case(changes=(), x=(0, 400), resource=None):
    whole = {
        "inflow": {"speed": 8, "height": 70, "turbulence_intensity": 0.08},
        "rotors": {"small": {"kind": "curve", "diameter": 80, "hub_height": 70, "curve": CURVE}},
        "layout": {"x": list(x), "y": [0] * len(x)},
        "farm": {"resource": resource or {"weibull": WEIBULL}, "wake": {"model": "rans"}},
    }
    return sw.load_case(whole, dict(changes))


def summary(case, **options):
    return json.loads(sw.aep(case, **{"threads": 1} | options).attrs["summary"])


def listed(**columns):
    count = len(columns["direction"])
    return {"rose": {"frequency": [1 / count] * count, **columns}, "sector_width": 0}


class Watcher(Progress):
    """Notes what is solved and shown, and stands for a kill once `most` are finished."""

    def __init__(self, most=None):
        super().__init__()
        self.solved, self.stages, self.most = [], [], most

    def begin(self, what, count):
        super().begin(what, count)
        if what:
            self.stages.append(what)

    def finish(self, name, outcome="", *, reused=False):
        super().finish(name, outcome, reused=reused)
        self.solved += [] if reused else [name]
        if len(self.solved) == self.most:
            raise KeyboardInterrupt


def test_a_lone_turbine_gives_its_curves_energy_on_the_default_cells():
    found = summary(case({"farm.wake.max_flow_cases": 8}, x=[0]))
    curve = summary(case({"farm.wake.model": "gaussian"}, x=[0]))
    assert found["annual_energy_mwh"] == pytest.approx(curve["annual_energy_mwh"], rel=1e-3)
    assert found["flow_cases"] == 8 + 4 and not found["warnings"]


def test_a_restart_after_a_kill_and_other_threads_give_the_same_to_the_last_digit(tmp_path):
    tight = case(ROUGH | {"farm.wake.tolerance": 1e-5, "farm.wake.max_flow_cases": 20})
    whole = summary(tight, threads=2, progress=(shown := Watcher()))
    assert shown.stages == ["flow cases"] and shown.done == shown.count == whole["flow_cases"] == 20
    assert any("above farm.wake.tolerance" in line for line in whole["warnings"])
    with pytest.raises(KeyboardInterrupt):
        summary(tight, out=tmp_path, progress=Watcher(most=18))
    again = summary(tight, out=tmp_path, restart=True, progress=(rest := Watcher()))
    assert len(rest.solved) == 2
    for key in ("turbines", "wake_loss_uncertainty", "blockage_loss"):
        assert again[key] == whole[key]


def test_given_directions_and_speeds_are_solved_and_interpolated_as_in_0_2_0():
    speeds = [6, 7, 8, 9, 10]
    resource = listed(direction=[270] * 5, speed=speeds)
    found = summary(case(ROUGH | {"farm.wake.rans_speeds": 1}, resource=resource))
    (run,) = sw.run(case(ROUGH | {"inflow.speed": 9})).runs
    assert found["flow_cases"] == 1
    for turbine, solved in zip(found["turbines"], run.summary["turbines"], strict=True):
        met = np.multiply(speeds, solved["free_speed"] / 9)
        power = np.interp(met, CURVE["wind_speed"], CURVE["power"], left=0).mean()
        assert turbine["annual_energy_mwh"] == pytest.approx(8760e-6 * power, rel=1e-6)
    front = found["turbines"][0]["wake_loss"]
    assert found["blockage_loss"] == pytest.approx(front) and 0 < front < 0.03


def test_each_flow_case_is_solved_in_its_own_turbulence_and_stability():
    def loss(**air):
        resource = listed(direction=[270], speed=[8], **air)
        return summary(case(ROUGH, resource=resource))["wake_loss"]

    calm, gusty = (loss(turbulence_intensity=[ti]) for ti in (0.06, 0.12))
    both = listed(direction=[270, 90], speed=[8, 8], turbulence_intensity=[0.06, 0.12])
    assert calm > 1.2 * gusty
    assert summary(case(ROUGH, resource=both))["wake_loss"] == pytest.approx(
        (calm + gusty) / 2, 1e-3
    )
    classes = [{"obukhov_length": length, "share": 0.5} for length in (300, -300)]
    resource = listed(direction=[270], speed=[8]) | {"stability": classes}
    stable, unstable = summary(case(ROUGH, resource=resource))["stability"]
    assert stable["wake_loss"] > 1.2 * unstable["wake_loss"]


def test_over_terrain_the_wakes_are_those_of_the_flow_over_it():
    hill = Path(__file__).parents[2] / "cases/hill-farm/hill.asc"
    site = ROUGH | {"terrain.elevation": str(hill), "domain.spacing": 150, "inflow.direction": 90}
    resource = listed(direction=[90], speed=[8])
    over, level = (summary(case(keys, resource=resource))["turbines"][0] for keys in (site, ROUGH))
    solved = sw.run(case(site)).runs[0].summary["turbines"][0]
    met = 8 * (1 + over["speedup"]) * solved["free_speed"] / solved["ambient_speed"]
    power = np.interp(met, CURVE["wind_speed"], CURVE["power"])
    assert over["annual_energy_mwh"] == pytest.approx(8760e-6 * power, rel=1e-4)
    assert abs(over["wake_loss"] - level["wake_loss"]) > 0.03


def test_flow_cases_that_fail_twice_are_named_and_their_loss_is_uncertain():
    resource = listed(direction=[270], speed=[8])
    found = summary(case(ROUGH | {"solver.max_iterations": 2}, resource=resource))
    assert not found["converged"]
    assert "RANS did not converge: direction=270_speed=8" in found["warnings"]
    assert any("1 of 1 flow cases failed twice" in line for line in found["warnings"])
    assert found["wake_loss_uncertainty"] >= found["wake_loss"] > 0.1


def test_a_tolerance_beside_given_flow_cases_is_named_as_unused():
    changes = ROUGH | {"farm.wake.rans_speeds": 1, "farm.wake.tolerance": 0.01}
    found = summary(case(changes, resource=listed(direction=[270], speed=[8])))
    assert any("tolerance" in line and "every direction" in line for line in found["warnings"])
