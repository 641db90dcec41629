"""Flow in a whole boundary layer: the Coriolis force, veer and gravity waves."""

from dataclasses import replace

import numpy as np
import pytest

import stratawake as sw
from stratawake.case.build.problem import build_problem
from stratawake.case.build.site import load_site
from stratawake.flow.iteration import Flow
from stratawake.flow.pace import paces
from stratawake.flow.partition import Partition
from stratawake.flow.team import Team

D = 198.0
INVERSION = {"height": 400, "strength": 5, "lapse_rate": 0.004}
LAYER = {"kind": "boundary-layer", "speed": 9.4, "roughness_length": 1e-4, "latitude": 52}
DISK = {"kind": "fixed", "diameter": D, "hub_height": 119, "thrust_coefficient": 0.8}
SPEEDS = np.linspace(2, 14, 49)
CURVE = {"wind_speed": SPEEDS, "power": 9e3 * SPEEDS**3, "thrust_coefficient": 0.88 + 0 * SPEEDS}
CAPS = {"inversion": {"inversion": INVERSION}, "length": {"max_length_scale": 10}}
WAKE = {"wake": [[6 * D, y * D, z] for y in (-0.5, 0, 0.5) for z in (60, 119, 180)]}


def one_disk(inflow, **sections):
    case = {"inflow": inflow, "rotors": {"disk": DISK}, "turbines": [{}], "probes": WAKE}
    return case | {"domain": {"cells_per_diameter": 3}, "output": {"fields": "none"}} | sections


def farm(inflow, rows=6, columns=5, **domain):
    x, y = 4 * D * np.indices((rows, columns)).reshape(2, -1)
    return {
        "inflow": inflow,
        "rotors": {"a": {"kind": "curve", "diameter": D, "hub_height": 119, "curve": CURVE}},
        "layout": {"x": x, "y": y + x / 2 % (4 * D)},
        "domain": {"cells_per_diameter": 3, "cell_aspect": 3, "first_cell": 20} | domain,
        "output": {"fields": "none"},
    }


def solved(case, threads=1):
    (run,) = sw.run(case, threads=threads).summary["runs"]
    assert run["converged"], run["warnings"]
    return run


def wake(run, name="deficit"):
    return np.reshape(run["probes"]["wake"][name], (3, 3))


def problem_of(case):
    settings = sw.load_case(case).settings
    return build_problem(settings, load_site(settings))


@pytest.mark.parametrize("cap", CAPS)
def test_an_empty_domain_keeps_the_column(cap):
    problem = replace(problem_of(one_disk(LAYER | CAPS[cap])), turbines=())
    flow = Flow(problem, Partition(problem.grid), Team())
    for _ in range(10):
        flow.iterate(paces(problem)[0])
    for name in "uvw":
        assert np.abs(flow.state.departure(name)[flow.layout.own]).max() < 1e-7


@pytest.mark.parametrize("cap", CAPS)
def test_the_column_solves_the_3d_equations_with_nothing_to_hold_it(cap):
    case = one_disk(LAYER | CAPS[cap], turbulence={"wake_correction": "fp"})
    problem = problem_of(case)
    held = Flow(problem, Partition(problem.grid), Team()).equations.transports
    coriolis = 1e-4 * 9.4
    for name in "uv":  # The top cell alone has a ghost for its neighbour.
        by_level = held[name].held.reshape(-1, problem.grid.shape[2] + 2)[1, 1:-2]
        assert np.abs(by_level).max() < 0.02 * coriolis


@pytest.mark.parametrize("cap", CAPS)
def test_the_southern_wake_mirrors_the_northern_and_veer_skews_both(cap):
    north, south = (solved(one_disk(LAYER | CAPS[cap] | {"latitude": at})) for at in (52, -52))
    assert wake(south)[::-1] == pytest.approx(wake(north), abs=1e-3)
    right, _, left = wake(north)
    assert right[2] > left[2] + 0.005  # Aloft the northern wind turns right, and takes the wake.
    assert left[0] > right[0] + 0.005


def test_as_the_coriolis_force_and_the_cap_fade_the_surface_layers_wake_returns():
    closure = {"turbulence": {"model": "van-der-laan"}}
    surface = {"speed": 9.4, "roughness_length": 1e-4}
    expected = wake(solved(one_disk(surface, **closure)))

    def miss(f):
        layer = surface | {"kind": "boundary-layer", "coriolis_parameter": f}
        found = solved(one_disk(layer | {"max_length_scale": np.inf}, **closure))
        return np.abs(wake(found) - expected).max()

    assert miss(1e-4) > 10 * miss(2e-6)
    assert miss(2e-6) < 0.002
    assert miss(0.0) == 0


def test_an_inversion_blocks_a_farm_and_the_long_waves_converge():
    capped = solved(farm(LAYER | CAPS["inversion"]), threads=2)
    free = solved(farm({"speed": 9.4, "roughness_length": 1e-4}))
    assert capped["iterations"] < 100
    assert capped["farm"]["blockage_loss"] > 2 * free["farm"]["blockage_loss"] > 0
    figures, powers = capped["farm"], [turbine["power"] for turbine in capped["turbines"]]
    assert figures["front_row_efficiency"] == pytest.approx(
        np.mean(powers[:5]) / 9e3 / 9.4**3, 1e-3
    )
    assert figures["wake_efficiency"] == pytest.approx(np.mean(powers) / np.mean(powers[:5]))


def test_threads_change_nothing():
    case = one_disk(LAYER | CAPS["inversion"])
    assert solved(case)["probes"] == solved(case, threads=2)["probes"]


def test_calibration_knows_the_speed_and_the_inversion():
    def likeness(**changes):
        return problem_of(one_disk(LAYER | CAPS["inversion"] | changes)).inflow.likeness()

    assert likeness(direction=10) == likeness()
    assert likeness(speed=12) != likeness() != likeness(inversion=INVERSION | {"strength": 2})


@pytest.mark.filterwarnings("ignore::stratawake.errors.ResultWarning")
def test_waves_over_a_low_ridge_follow_linear_theory():
    """Queney's ridge, h/(1 + x^2/a^2), in a uniform wind and N, by Fourier's integral."""
    speed, frequency, a, h = 10.0, 0.01, 3000.0, 20.0
    z, x = np.array([10, 100, 1000, 20e3]), np.linspace(-40e3, 40e3, 801)
    air = {"height": z, "speed": speed + 0 * z, "tke": 0.01 + 0 * z}
    air["potential_temperature"] = 288.15 * (1 + frequency**2 * z / 9.81)
    ridge = {"x": x, "y": [-1e5, 1e5], "z": np.outer(h / (1 + (x / a) ** 2), [1, 1])}
    points = np.array(
        [(at, 0, up) for at in np.linspace(-9e3, 9e3, 13) for up in (500, 1500, 3000)]
    )
    run = solved(
        {
            "domain": {"kind": "planar", "spacing": 300},
            "inflow": {"kind": "profile", "file": air, "height": 100, "roughness_length": 1e-5},
            "terrain": {"elevation": ridge, "reach": 40e3},
            "probes": {"sky": points.tolist()},
        }
    )
    k = np.linspace(1e-7, 12 / a, 4000)
    m = np.sqrt((frequency / speed) ** 2 - k**2 + 0j)
    altitude = points[:, 2] + h / (1 + (points[:, 0] / a) ** 2)
    lift = h * a * np.exp(-k * a + 1j * (np.outer(points[:, 0], k) + np.outer(altitude, m)))
    for name, mean, factor in ("w", 0, 1j * k), ("u", speed, -1j * m):
        theory = speed * np.trapezoid(factor * lift, k).real
        error = np.array(run["probes"]["sky"][name]) - mean - theory
        if name == "u":  # Theory's falls off as 1/x, so the domain's ends shift each level's.
            error = error.reshape(-1, 3) - error.reshape(-1, 3).mean(axis=0)
        assert np.sqrt(np.mean(error**2)) < 0.07 * np.abs(theory).max()


def test_a_rotor_on_a_hill_under_an_inversion_gains_from_it():
    axis = np.linspace(-2000, 2000, 41)
    hill = 50 * np.exp(-(axis[:, None] ** 2 + axis**2) / 700**2)
    terrain = {"elevation": {"x": axis, "y": axis, "z": hill}}
    run = solved(one_disk(LAYER | CAPS["inversion"], terrain=terrain))
    assert 1.02 < run["turbines"][0]["ambient_speed"] / 9.4 < 1.2
    assert wake(run)[1, 1] > 0.15


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"inflow": LAYER | {"inversion": INVERSION | {"height": 200}}},
            "1 of 1 rotors reach into",
        ),
        ({"domain": {"margins": {"top": 10}}}, "too little room to damp gravity waves"),
        ({"domain": {"margins": {"side": 1.5}}}, "The damping layers begin"),
    ],
)
def test_a_cramped_inversion_is_warned_of(changes, message):
    with pytest.warns(sw.ResultWarning) as caught:
        sw.check(one_disk(LAYER | CAPS["inversion"]) | changes)
    assert any(message in str(warning.message) for warning in caught)
