"""Disks and their wakes against theory, OpenFOAM, and the conventions of direction."""

import numpy as np
import pytest

from stratawake.atmosphere.inflow import UniformFlow
from stratawake.flow.problem import Problem
from stratawake.flow.steady import solve_steady
from stratawake.grid.grid import Grid
from stratawake.turbulence.closure import closure

LAMINAR = 'inflow={kind="uniform", speed=8}', 'turbulence.model="laminar"'


def axisymmetric(cells):
    return (
        'domain.kind="axisymmetric"',
        f"domain.cells_per_diameter={cells}",
        "domain.margins.side=10",
    )


def test_the_reference_wake_is_openfoams_in_few_iterations(solve):
    default = solve("domain.cells_per_diameter=8")
    exact = solve("domain.cells_per_diameter=8", "solver.tolerance=1e-6")
    speeds = np.divide(default.probes["centreline"]["u"], 8)
    assert default.converged and default.iterations <= 10
    assert speeds == pytest.approx([0.779, 0.861, 0.894], abs=0.01)
    assert speeds == pytest.approx(np.divide(exact.probes["centreline"]["u"], 8), abs=3e-4)


@pytest.mark.parametrize(("thrust", "tolerance"), [(0.2, 0.01), (0.5, 0.01), (0.75, 0.02)])
def test_a_disk_meets_momentum_theory_without_wiggles(solve, thrust, tolerance):
    axis = f"probes.axis={[[x, 0, 0] for x in range(-160, 81, 2)]}"
    outcome = solve(*axisymmetric(40), *LAMINAR, f"rotors.disk.thrust_coefficient={thrust}", axis)
    (turbine,) = outcome.turbines
    assert outcome.converged and not outcome.warnings
    assert turbine["thrust"] == pytest.approx(0.5 * 1.225 * thrust * 64 * np.pi * 40**2)
    assert turbine["disk_speed"] / 8 == pytest.approx((1 + np.sqrt(1 - thrust)) / 2, rel=tolerance)
    assert np.diff(outcome.probes["axis"]["u"]).max() < 0


def test_a_laminar_wake_is_flat_at_the_speed_of_momentum_theory(solve):
    across = f"probes.centreline={[[1200, 0, r] for r in range(0, 33, 2)]}"
    wide = "domain.margins={side=40, upstream=40, downstream=40}"
    outcome = solve(
        *axisymmetric(40), wide, *LAMINAR, "rotors.disk.thrust_coefficient=0.75", across
    )
    assert outcome.turbines[0]["disk_speed"] == pytest.approx(6, rel=0.005)
    assert outcome.probes["centreline"]["u"] == pytest.approx([4] * 17, rel=0.01)


def test_a_force_across_a_channel_makes_a_clean_pressure_step():
    x_faces, across = np.sinh(np.linspace(-2, 2, 21)), np.linspace(0, 1, 5) ** 1.5
    thickness = (x_faces[11] - x_faces[9]) / 2
    problem = Problem(
        grid=Grid("3d", x_faces, across, across),
        inflow=UniformFlow(reference_speed=1.0),
        closure=closure("laminar"),
        forcing={"u": lambda x, y, z: -0.3 / thickness * (abs(x) < 1e-9)},
    )
    flow = solve_steady(problem).flow
    u, p = (flow.state.block(name)[flow.layout.own] for name in "up")
    assert u == pytest.approx(1, abs=1e-6)
    assert p[:10] == pytest.approx(0.3, abs=1e-6)
    assert p[10:] == pytest.approx(0, abs=1e-6)


def test_density_scales_forces_and_not_the_flow(solve):
    light, heavy = solve("inflow.density=1.0"), solve("inflow.density=1.225")
    assert light.probes == heavy.probes
    assert heavy.turbines[0]["thrust"] == pytest.approx(1.225 * light.turbines[0]["thrust"])


@pytest.mark.parametrize("direction", [0, 45, 90, 180, 253, 360])
def test_the_wake_lies_downwind_whatever_the_direction(solve, direction):
    east, north = -200 * np.sin(np.radians(direction)), -200 * np.cos(np.radians(direction))
    turned = solve(f"inflow.direction={direction}", f"probes.centreline=[[{east}, {north}, 70]]")
    west = solve()
    assert turned.turbines[0] == pytest.approx(west.turbines[0])
    assert turned.probes["centreline"]["u"][0] == pytest.approx(west.probes["centreline"]["u"][0])


def test_yaw_and_tilt_move_the_wake_to_the_documented_side(solve):
    around = "probes.around=[[400, -30, 70], [400, 30, 70], [400, 0, 40], [400, 0, 100]]"
    right, left = (
        solve(around, f"turbines.0.yaw={yaw}").probes["around"]["deficit"] for yaw in (20, -20)
    )
    assert right[0] > 1.2 * right[1]
    assert right[:2] == pytest.approx(left[1::-1], abs=1e-5)
    level, lifted = (
        solve(around, f"rotors.disk.tilt={t}").probes["around"]["deficit"] for t in (0, 15)
    )
    assert lifted[3] > level[3] and lifted[2] < level[2]


@pytest.mark.parametrize("domain", [("rotors.disk.hub_height=240",), axisymmetric(8)])
def test_a_clockwise_rotor_turns_its_wake_anticlockwise(solve, domain):
    hub = 240 * (len(domain) == 1)
    points = f"probes.centreline=[[80, 0, {hub + 20}], [80, 20, {hub}]]"
    flow = solve(
        *domain,
        *LAMINAR,
        "rotors.disk.tip_speed_ratio=5",
        "rotors.disk.thrust_coefficient=0.4",
        points,
    )
    above_moves_left, left_moves_up = (
        flow.probes["centreline"]["v"][0],
        flow.probes["centreline"]["w"][1],
    )
    # Euler's turbine equation: the work done on the rotor is Omega r times the swirl.
    assert above_moves_left == pytest.approx(0.2 * 64 / (5 * 8 / 40 * 20), rel=0.35)
    assert left_moves_up == pytest.approx(-above_moves_left, rel=0.1)


def test_wake_corrections_and_a_nacelle_deepen_the_wake(solve):
    def deficit(*overrides):
        return solve(*overrides).probes["centreline"]["deficit"][0]

    plain = deficit()
    assert deficit('turbulence.wake_correction="fp"') > 1.3 * plain
    assert deficit('turbulence.wake_correction="el-kasmi"') > 1.3 * plain
    assert deficit('turbulence.wake_correction="el-kasmi"', "turbulence.c_eps4=0") == plain
    assert deficit("rotors.disk.nacelle={diameter=12, length=20}") > plain + 0.001


def test_a_channel_raises_the_disk_speed_as_blockage_theory_says(solve):
    """Garrett and Cummins (2007), whose wake speed u4 gives the disk speed and the thrust."""
    blockage, u4 = np.pi / 4 / (2 * 2), 0.75
    u3 = (1 - u4 + np.sqrt(blockage - 2 * blockage * u4 + (1 - blockage + blockage**2) * u4**2)) / (
        1 - blockage
    )
    outcome = solve(
        *LAMINAR,
        "domain={cells_per_diameter=16, channel={width=160, depth=160}}",
        "rotors.disk.hub_height=80",
        f"rotors.disk.thrust_coefficient={u3**2 - u4**2}",
    )
    assert outcome.turbines[0]["disk_speed"] / 8 == pytest.approx(
        u4 * (u3 + u4) / (u3 + 2 * u4 - 1), rel=0.01
    )
