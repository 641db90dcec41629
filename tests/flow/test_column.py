"""The column of a whole boundary layer, and what its keys ask of it."""

import numpy as np
import pytest
from scipy.linalg import solve_banded

import stratawake as sw
from stratawake.atmosphere.inversion import Inversion
from stratawake.errors import InputError
from stratawake.flow.boundary_layer import BoundaryLayer, column
from stratawake.grid.grid import centres
from stratawake.turbulence.closure import closure

INVERSION = {"height": 500, "strength": 5, "lapse_rate": 0.004}
OFFSHORE = {"kind": "boundary-layer", "speed": 9.4, "height": 119, "roughness_length": 1e-4}
OFFSHORE |= {"coriolis_parameter": 1.14e-4, "inversion": INVERSION}
LEIPZIG = {"coriolis_parameter": 1.13e-4, "roughness_length": 0.3, "max_length_scale": 36.0}
MAST = {"mast": [[0, 0, z] for z in (30, 119, 400, 1500)]}


def lone(sections=None, **changes):
    inflow = {key: value for key, value in (OFFSHORE | changes).items() if value is not None}
    return {"inflow": inflow, "probes": MAST} | (sections or {})


def solved(case):
    (run,) = sw.run(case, threads=1).summary["runs"]
    assert run["converged"]
    return run


def leipzig(model, z_faces=None):
    asked = {"height": 100.0, "speed": 17.5, "is_geostrophic": True, **LEIPZIG}
    return column(BoundaryLayer(closure=model, **asked), z_faces)


def by_relaxation(c, z):
    """Leipzig's column by finite differences at nodes, which share no code with the solver."""
    f, z0, longest = LEIPZIG.values()
    gap, width = np.diff(z), np.gradient(z)
    wind = 17.5 * np.minimum(np.log(z / z0) / np.log(1000 / z0), 1) + 0j
    k = 2.5 * np.maximum(1 - z / 1500, 0) ** 2 + 3e-4
    epsilon = c.c_mu**0.75 * k**1.5 * (1 / (c.kappa * z) + 1 / longest)

    def step(value, nu, source, sink, lowest, highest, dt=100.0):
        link = (nu[1:] + nu[:-1]) / 2 / gap
        up, down = np.append(link, 0) / width, np.append(0, link) / width
        diagonal, rhs = 1 / dt + sink + up + down, value / dt + source
        diagonal[0], up[0], rhs[0] = lowest
        diagonal[-1], down[-1], rhs[-1] = 1, 0, highest
        return solve_banded((1, 1), [np.roll(-up, 1), diagonal, np.roll(-down, -1)], rhs)

    for _ in range(2500):
        nu, log = c.c_mu * k**2 / epsilon, np.log(z[:2] / z0)
        wind = step(wind, nu, 1j * f * 17.5, 1j * f, (1, log[0] / log[1], 0), 17.5, 400.0)
        friction = c.kappa * abs(wind[0]) / log[0]
        production, omega = nu * np.abs(np.gradient(wind, z)) ** 2, epsilon / k
        c_eps1 = c.c_eps1 + (c.c_eps2 - c.c_eps1) * c.c_mu**0.75 * k**1.5 / epsilon / longest
        at_wall = (1, 0, friction**3 / (c.kappa * z[0]))
        gain = c_eps1 * production * omega + 4e-10
        new = step(epsilon, nu / c.sigma_eps, gain, c.c_eps2 * omega, at_wall, 2.5e-7)
        at_wall = (1, 0, friction**2 / c.c_mu**0.5)
        k = np.sqrt(k * step(k, nu / c.sigma_k, production + 2.5e-7, omega, at_wall, 3e-4))
        epsilon = np.sqrt(epsilon * new)
    return wind


def test_it_agrees_with_an_independent_column():
    model, z = closure("van-der-laan", "none"), np.geomspace(1.0, 5000, 160)
    u, v = leipzig(model).velocity(z)
    assert np.abs(u + 1j * v - by_relaxation(model, z))[z > 10].max() < 0.1  # of 17.5 m/s


def test_the_ground_takes_what_the_coriolis_force_gives():
    """Integrated over height, i f (W - G) is the surface stress."""
    faces = tuple(np.append(0, np.geomspace(2, 6000, 60)).tolist())
    found = leipzig(closure("van-der-laan"), faces)
    wind = (found.u + 1j * found.v)[: len(faces) - 1]
    assert np.allclose(found.heights[: len(wind)], centres(np.array(faces)))
    force = -1j * LEIPZIG["coriolis_parameter"] * (wind - 17.5) @ np.diff(faces)
    stress = found.surface.friction_velocity**2 * wind[0] / abs(wind[0])
    assert abs(force / stress - 1) < 1e-3


def test_it_converges_faster_than_first_order():
    """The turbulence ends at a front, which costs a part of the second order."""

    def speeds(cells):
        faces = 4 * np.expm1(np.linspace(0, 7.3, cells + 1))
        asked = LEIPZIG | {"roughness_length": 0.01, "height": 100.0, "speed": 17.5}
        layer = BoundaryLayer(closure=closure("van-der-laan"), is_geostrophic=True, **asked)
        found = column(layer, tuple(faces.tolist()))
        return np.array(found.velocity(np.geomspace(30, 500, 40)))

    finest = speeds(320)
    errors = [np.sqrt(np.mean((speeds(cells) - finest) ** 2)) for cells in (20, 40)]
    assert np.log2(errors[0] / errors[1]) > 1.5


def test_an_inversion_has_its_strength_and_lapse_rate():
    rise = Inversion(thickness=100, **INVERSION).temperature_rise([0, 500, 550, 1550, 2550])
    assert rise[[0, 1, 3, 4]] == pytest.approx([0, 0, 9, 13])
    assert rise[2] == pytest.approx(2.5, abs=0.05)


@pytest.mark.parametrize(
    "changes",
    [
        {"roughness_length": None},
        {"inversion": None},
        {"inversion": None, "roughness_length": None, "max_length_scale": 40},
    ],
)
def test_the_free_parameter_gives_the_speed_direction_and_intensity(changes):
    run = solved(lone(direction=200, turbulence_intensity=0.045, **changes))
    at_hub = {name: values[1] for name, values in run["probes"]["mast"].items()}
    assert at_hub["speed"] == pytest.approx(9.4, rel=1e-5)
    assert at_hub["direction"] == pytest.approx(200, abs=1e-3)
    assert at_hub["turbulence_intensity"] == pytest.approx(0.045, rel=1e-3)


def test_a_geostrophic_wind_has_its_own_direction_with_and_without_a_rotor():
    aloft = {"speed": None, "geostrophic_speed": 10, "direction": 300}
    disk = {"kind": "fixed", "diameter": 100, "hub_height": 119, "thrust_coefficient": 0.01}
    rotor = {"rotors": {"disk": disk}, "turbines": [{"x": 500}]}
    alone = solved(lone(**aloft))["probes"]["mast"]
    beside = solved(lone(rotor | {"domain": {"cells_per_diameter": 3}}, **aloft))["probes"]["mast"]
    assert (alone["speed"][-1], alone["direction"][-1]) == pytest.approx((10, 300), abs=1e-3)
    assert alone["direction"][0] < alone["direction"][2] < 300  # In the north it veers with height.
    assert beside["direction"] == pytest.approx(alone["direction"], abs=0.6)


def test_the_south_mirrors_the_north():
    north, south = (solved(lone(coriolis_parameter=None, latitude=at)) for at in (50, -50))
    north, south = north["probes"]["mast"], south["probes"]["mast"]
    assert south["speed"] == pytest.approx(north["speed"], rel=1e-6)
    assert np.add(north["direction"], south["direction"]) == pytest.approx(540, abs=1e-4)


def test_a_refused_intensity_names_a_range_whose_ends_are_met():
    with pytest.raises(InputError, match=r"turbulence_intensity: .*TI of") as refusal:
        sw.check(lone(roughness_length=None, turbulence_intensity=0.6))
    least, most = (
        float(word.strip("%,")) / 100 for word in str(refusal.value).split() if "%" in word
    )
    (run,) = sw.check(lone(roughness_length=None, turbulence_intensity=most))["runs"]
    assert run["inflow"]["turbulence_intensity"] == pytest.approx(most, rel=1e-3)
    assert least < 0.04


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"coriolis_parameter": None, "latitude": 0}, "inflow.latitude: at the equator"),
        ({"coriolis_parameter": 0}, "inflow.coriolis_parameter: at the equator"),
        ({"coriolis_parameter": None}, "needs latitude or coriolis_parameter"),
        ({"latitude": 50}, "coriolis_parameter and latitude each fix"),
        ({"geostrophic_speed": 10}, "speed and geostrophic_speed each fix"),
        ({"speed": None}, "inflow.speed: this key is missing"),
        ({"max_length_scale": 30}, "inversion and max_length_scale each fix"),
        ({"turbulence_intensity": 0.05}, "turbulence_intensity contradicts them"),
        ({"inversion": None}, "nothing caps"),
        ({"obukhov_length": 100}, 'inflow.obukhov_length: kind = "boundary-layer" has no such'),
        ({"kind": "monin-obukhov"}, 'set kind = "boundary-layer"'),
        ({"inversion": INVERSION | {"lapse_rate": 4}}, "For 4 K/km write 0.004"),
        ({"roughness_length": 9}, "leaves no log layer"),
    ],
)
def test_keys_that_contradict_or_leave_it_open_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        sw.check(lone(**changes))


@pytest.mark.parametrize("key", ["turbulence_intensity", "roughness_length"])
def test_a_sweep_keeps_both_keys_from_which_the_length_scale_is_found(key):
    case = lone({"sweep": {f"inflow.{key}": [0.03]}}, inversion=None, turbulence_intensity=0.04)
    given = sw.load_case(case).runs[0].settings.inflow
    expected = {"turbulence_intensity": 0.04, "roughness_length": 1e-4} | {key: 0.03}
    assert {name: getattr(given, name) for name in expected} == expected
