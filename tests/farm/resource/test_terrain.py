"""The site's own wind in the AEP, a mast within it, and the resource grid."""

import json

import numpy as np
import pytest

import stratawake as sw
from stratawake.farm.resource.site_wind import SiteWind
from stratawake.runner import flows

pytestmark = pytest.mark.filterwarnings("ignore::stratawake.ResultWarning")

AXIS = np.arange(-1200.0, 1201, 100)
HILL = 80 * np.exp(-((AXIS / 450) ** 2) - (AXIS[:, None] / 600) ** 2)
SITE = {
    "terrain.elevation": {"x": AXIS.tolist(), "y": AXIS.tolist(), "z": HILL.tolist()},
    "domain.spacing": 200,
}
GROUND = {"roughness_length": 0.03}
SUMMIT = {"x": 0, "y": 0, "height": 100}


def test_a_lone_turbine_gives_its_curves_energy(aep, sectors, exact):
    for factor in (0.7, 1, 1.3):
        wind = sectors | {"A": factor * sectors["A"]}
        expected = exact(wind["frequency"], wind["A"], wind["k"])
        assert aep({"weibull": wind}, x=[0]).aep.item() == pytest.approx(expected, rel=1e-3)


def test_gross_energy_is_the_curve_at_the_speed_that_a_probe_finds(aep, case):
    rose = {"rose": {"direction": [250], "speed": [6], "frequency": [1]}}
    found = aep(rose, (0, 700), GROUND, **SITE)
    inflow = GROUND | {"speed": 6, "height": 100, "direction": 250}
    bare = {"inflow": inflow, "probes": {"hubs": [[0, 0, 100], [700, 0, 100]]}}
    speeds = np.array(sw.run(sw.load_case(bare, SITE)).runs[0].summary["probes"]["hubs"]["speed"])
    assert speeds[0] > 1.05 * 6 > speeds[1]
    assert found.gross_aep.values == pytest.approx(8760e-6 * (1e5 + 2.25e5 * (speeds - 4)))
    level = aep(rose | {"site_directions": 0}, (0, 700), GROUND, **SITE)
    assert level.aep.values == pytest.approx(aep(rose, (0, 700), GROUND).aep.values)


def test_a_turbine_at_the_mast_gives_the_masts_energy(case, sectors, exact, monkeypatch):
    loaded = case(
        {"weibull": sectors, "mast": SUMMIT, "site_directions": 4}, (0, 900), GROUND, **SITE
    )
    found = sw.aep(loaded, threads=1)
    at_mast = exact(sectors["frequency"], sectors["A"], sectors["k"])
    assert found.gross_aep[0] == pytest.approx(at_mast, rel=1e-3)
    assert found.gross_aep[1] < 0.95 * at_mast
    assert json.loads(found.summary)["site_flows"] == 4
    monkeypatch.setattr(flows, "simulate", None)
    assert sw.aep(loaded, restart=True).aep.equals(found.aep)


def test_a_masts_direction_is_turned_back_to_that_far_upwind():
    ring, upwind = np.arange(0.0, 360, 15), np.array([3.0, 100, 222, 359])
    turning = 12 * np.sin(np.radians(2 * ring + 20))[:, None]
    wind = SiteWind(ring, np.ones_like(turning), turning, np.ones_like(turning))
    seen = upwind + 12 * np.sin(np.radians(2 * upwind + 20))
    assert wind.upwind_of(seen) == pytest.approx(upwind, abs=0.02)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"mast": SUMMIT | {"x": 5000}}, r"farm.resource.mast at \(5000, 0\) is off the map"),
        ({"mast": SUMMIT, "height": 60}, "height is 60 m, but mast.height is 100 m"),
    ],
)
def test_a_bad_mast_is_named(aep, sectors, more, message):
    with pytest.raises(sw.InputError, match=message):
        aep({"weibull": sectors} | more, **SITE)


def test_a_written_grid_gives_the_energy_of_the_solved_site(aep, case, sectors, tmp_path):
    resource = {"weibull": sectors, "mast": SUMMIT | {"height": 60}, "site_directions": 4}
    nodes = {"farm.resource_grid": {"spacing": 300, "box": [0, 0, 900, 300]}}
    loaded = case(resource, (0, 900), GROUND, **SITE | nodes)
    grid, solved = sw.resource_grid(loaded, out=tmp_path, threads=1), sw.aep(loaded, threads=1)
    assert grid.elevation.sel(x=0, y=0) == pytest.approx(80, abs=0.5)
    read = aep({"weibull": tmp_path / "resource.wrg"}, (0, 900), GROUND)
    assert read.gross_aep.values == pytest.approx(solved.gross_aep.values, rel=5e-3)


def test_a_level_grid_needs_no_turbines_and_holds_the_resource_itself(sectors):
    farm = {
        "resource": {"weibull": sectors},
        "resource_grid": {"height": 80, "box": [0, 0, 100, 0]},
    }
    node = sw.resource_grid({"inflow": {"speed": 8, "height": 80} | GROUND, "farm": farm}).sel(
        x=100
    )
    for key in ("frequency", "A", "k"):
        assert node[key].values[0] == pytest.approx(sectors[key], rel=0.02)


@pytest.mark.parametrize("method", ["gradient", "genetic"])
def test_a_search_finds_the_summit(case, method):
    steps = {"starts": 1, "moves": 200} if method == "gradient" else {"generations": 10}
    search = {"farm.search": {"method": method, "count": 1} | steps}
    search |= {"farm.boundaries": [{"centre": [300, 200], "radius": 700}]}
    rose = {"rose": {"direction": [270], "speed": [7], "frequency": [1]}}
    found = sw.optimise_layout(case(rose, [800], GROUND, **SITE | search), threads=1)
    assert np.hypot(found.x, found.y) < 150
    assert found.annual_energy_mwh > 1.2 * found.initial_annual_energy_mwh


def test_speed_ups_that_the_directions_cannot_follow_have_an_error():
    ring = np.arange(0.0, 360, 30)
    speedup = 1 + 0.1 * np.cos(np.radians(ring[:, None] * [2, 6]))
    wind = SiteWind(ring, speedup, 0 * speedup, np.ones_like(speedup))
    assert wind.sampling_error(np.arange(360.0), np.ones(360)) == pytest.approx([0, 0.1], abs=1e-3)
