"""The adjoint against differences of the solver itself, on small grids."""

from dataclasses import replace

import numpy as np
import pytest

from stratawake import load_case
from stratawake.adjoint import sources
from stratawake.adjoint.faces import limited_slope
from stratawake.adjoint.gradient import AdjointNotConverged, power_gradient
from stratawake.case.build.problem import build_problem
from stratawake.case.build.site import load_site
from stratawake.flow.calibration import MOMENTUM_THEORY
from stratawake.flow.convergence import Ending, converge
from stratawake.flow.equations import ROW
from stratawake.flow.pace import Pace
from stratawake.flow.state import POSITIVE, STAGGER
from stratawake.flow.steady import solve_steady
from stratawake.flow.team import Team
from stratawake.flow.transport import _van_albada

SPEEDS = np.linspace(3, 13, 101)  # so close that the curve's corners do not show
CURVE = {"wind_speed": SPEEDS, "power": 1300 * SPEEDS**3, "thrust_coefficient": 0.9 - SPEEDS / 60}
SMALL = {
    "cells_per_diameter": 4,
    "cell_aspect": 2,
    "first_cell": 8,
    "margins": {"upstream": 5, "downstream": 8, "side": 4, "top": 4},
}
CHANNEL = {"cells_per_diameter": 4, "channel": {"width": 340, "depth": 130}}
VEERING = {"kind": "boundary-layer", "latitude": 55, "max_length_scale": 10}
JET = {
    "height": [10, 40, 70, 110, 200, 400],
    "speed": [5.2, 7.0, 8.0, 9.0, 10.0, 9.5],
    "direction": [263, 267, 270, 274, 280, 285],
    "turbulence_intensity": [0.11, 0.07, 0.055, 0.04, 0.025, 0.01],
}


def posed(inflow=(), turbulence=(), domain=SMALL, rotor=(), x=(0, 390), y=(-10, 25)):
    v80 = {"kind": "curve", "diameter": 80, "hub_height": 70, "curve": CURVE, **dict(rotor)}
    wind = {"speed": 8, "turbulence_intensity": 0.06, **dict(inflow)}
    keys = {
        "domain": domain,
        "inflow": {key: value for key, value in wind.items() if value is not None},
        "turbulence": dict(turbulence),
        "rotors": {"v80": v80},
        "layout": {"x": x, "y": y, "yaw": [-8, 12]},
    }
    settings = load_case(keys).settings
    problem = build_problem(settings, load_site(settings))
    ideal = replace(problem.turbines[0].rotor, calibration=MOMENTUM_THEORY)
    return replace(problem, turbines=tuple(replace(t, rotor=ideal) for t in problem.turbines))


def settle(flow):
    assert converge(flow, Pace(), 3e-5, 100) is Ending.CONVERGED
    flow.respond()
    return sum(one.performance(flow.problem.density).figures["power"] for one in flow.actuators)


def differences(flow):
    """By a cell along the wind, half a cell across it and 2°, each way."""
    problem, found = flow.problem, np.zeros((len(flow.actuators), 3))
    for n, turbine in enumerate(problem.turbines):
        length, width, _ = problem.grid.widths_at(np.array(turbine.hub))
        for column, step in enumerate([length, width / 2, 2.0]):
            for sign in 1, -1:
                *shift, turn = sign * step * np.eye(3)[column]
                turbines = list(problem.turbines)
                hub = tuple(np.add(turbine.hub, [*shift, 0]))
                turbines[n] = replace(turbine, hub=hub, yaw=turbine.yaw + turn)
                flow.load(replace(problem, turbines=tuple(turbines)))
                found[n, column] += settle(flow) / (2 * sign * step)
    return found


def errors(ours, true):
    return np.linalg.norm(ours - true, axis=0) / np.linalg.norm(true, axis=0)


@pytest.mark.filterwarnings("ignore:inflow.file")  # It says how the profile is completed.
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"inflow": {"obukhov_length": 120}},
        {"inflow": {"obukhov_length": -100}, "turbulence": {"model": "van-der-laan"}},
        {"turbulence": {"wake_correction": "el-kasmi"}},
        {"inflow": {"kind": "profile", "file": JET, "speed": None, "turbulence_intensity": None}},
        {"inflow": VEERING},
        {"rotor": {"tip_speed_ratio": 7, "tilt": 5}},
        {"x": (0, 170), "domain": SMALL | {"cell_aspect": 1}},
    ],
    ids=["neutral", "stable", "unstable", "el-kasmi", "profile", "veer", "swirl", "close"],
)
def test_the_gradient_is_that_of_central_differences(changes):
    flow = solve_steady(posed(**changes)).flow
    assert errors(power_gradient(flow), differences(flow)).max() < 0.1


def test_rotors_abreast_in_a_channel_gain_by_each_others_blockage():
    """No wake meets a rotor here, so there is no slope across the channel to compare."""
    flow = solve_steady(posed(domain=CHANNEL, x=(0, 60), y=(-80, 80))).flow
    ours, true = power_gradient(flow), differences(flow)
    assert true[0, 0] > 50 and true[1, 0] < -50
    assert ours[:, 0] == pytest.approx(true[:, 0], abs=20) and errors(ours, true)[2] < 0.02


def test_a_new_source_needs_no_adjoint_code():
    """A force on the square of the deficit, and a source of k, which together fill the wake in."""
    flow = solve_steady(posed()).flow
    plain, state = power_gradient(flow), flow.state

    def term(name, source, sink):
        deficit = (state.profiles["u"] - state.block("u")).ravel()
        source += {"u": 0.004, "k": 0.002}.get(name, 0) * deficit**2

    flow.terms["new"] = term
    settle(flow)
    ours, true = power_gradient(flow), differences(flow)
    assert errors(ours, true).max() < 0.1 < errors(plain, true).min()


@pytest.mark.parametrize("inflow", [{"obukhov_length": 120}, VEERING])
def test_the_colours_find_every_derivative_of_the_sources(inflow):
    """So no source reads further than they allow. Each field is changed at random."""
    flow, random = solve_steady(posed(inflow), max_iterations=5).flow, np.random.default_rng(1)
    state, layout, names = flow.state, flow.layout, sources.outputs(flow)[:-1]
    derivatives = sources.differentiate(flow, names)
    inner = np.zeros(layout.shape)
    inner[3:-3, 2:-2, 1:-1] = 1

    def evaluated():
        found = {n: flow.d.source[ROW[n]].copy() for group in flow.sources() for n in group}
        for name, stencil in flow.d.stencils.items():
            found[name] *= np.outer(stencil.length, stencil.section * stencil.unknown).ravel()
        return np.array([*(found[name] for name in names), flow.d.eddy_viscosity])

    base = evaluated()
    for name in names:
        kept, unknown = state[name].copy(), flow.d.stencils[name].unknown
        change = (inner * unknown.reshape(layout.shape[1:])).ravel() * random.normal(size=kept.size)
        change *= 1e-7 * (kept if name in POSITIVE else 1)
        state[name][:] += change
        for tile in flow.d.tiles:
            state.reflect(state[name], tile, STAGGER.get(name))
        answers, state[name][:] = (evaluated() - base) * inner.ravel(), kept
        for row in np.flatnonzero(answers.any(axis=1)):
            multipliers, found = np.zeros_like(base, np.float32), np.zeros(kept.size, np.float32)
            multipliers[row] = np.sign(answers[row])
            for tile in flow.d.tiles:
                sources.add_transposed(found, derivatives[name], multipliers, tile)
            assert found @ change == pytest.approx(np.abs(answers[row]).sum(), rel=0.01)


def test_the_limiter_is_the_solvers_own():
    step = 1e-6
    for upwind, across, smooth in np.random.default_rng(2).normal(size=(200, 3)) * [1, 1, 0.2]:
        nudges = [(0, 0), (step, 0), (0, step)]
        value, *more = (_van_albada.py_func(upwind + a, across + b, smooth) for a, b in nudges)
        expected = [value, *(np.subtract(more, value) / step)]
        assert limited_slope.py_func(upwind, across, smooth) == pytest.approx(expected, abs=1e-3)


def test_threads_change_no_bit_and_the_flow_is_left_as_it_was():
    problem = posed(domain=SMALL | {"cells_per_diameter": 7}, y=(-250, 250))
    flow = solve_steady(problem, tolerance=0.05).flow
    assert min(len(flow.d.tiles), len(flow.d.blocks)) > 1

    def figures():
        powers = [actuator.performance(1.0).figures for actuator in flow.actuators]
        return flow.state.values.tobytes(), flow.d.eddy_viscosity.tobytes(), powers

    before, alone = figures(), power_gradient(flow)
    assert figures() == before
    with Team(3) as flow.team:
        assert np.array_equal(power_gradient(flow), alone)


def test_under_an_inversion_a_slow_adjoint_is_refused(monkeypatch):
    cap = {"height": 300, "strength": 5, "lapse_rate": 0.004}
    inflow = {"kind": "boundary-layer", "latitude": 55, "inversion": cap}
    domain = {key: value for key, value in SMALL.items() if key != "margins"}
    flow = solve_steady(posed(inflow | {"turbulence_intensity": 0.05}, domain=domain)).flow
    assert power_gradient(flow)[1, 1] > 1000
    monkeypatch.setattr("stratawake.adjoint.gradient._MOST_UNDER_INVERSION", 4)
    with pytest.raises(AdjointNotConverged, match=r"after 4 iterations .* long gravity waves"):
        power_gradient(flow)


def test_the_adjoint_takes_no_more_iterations_than_the_flow():
    solution, counts = solve_steady(posed()), []
    power_gradient(solution.flow, watch=lambda count, _: counts.append(count))
    assert 3 <= counts[-1] <= solution.iterations
    with pytest.raises(AdjointNotConverged, match="after 2 iterations"):
        power_gradient(solution.flow, max_iterations=2)
