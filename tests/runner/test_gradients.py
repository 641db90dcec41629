"""`run --gradient` and `gradient()`."""

import json
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from typer.testing import CliRunner

import stratawake as sw
from benchmarks import gradient as benchmark
from stratawake.adjoint import gradient as adjoint
from stratawake.adjoint.limits import memory_bytes
from stratawake.cli.main import app
from stratawake.runner.jobs import plan

PAIR = {
    "domain.cell_aspect": 2,
    "domain.first_cell": 8,
    "turbines": [{"x": 0, "y": 0, "name": "A"}, {"x": 400, "y": 30, "name": "B"}],
}
STILL = {"kind": "uniform", "turbulence_intensity": None}
AS_FLAGS = [
    *("--set", "domain.cell_aspect=2", "--set", "domain.first_cell=8"),
    *("--set", 'turbines=[{x=0, y=0, name="A"}, {x=400, y=30, name="B"}]'),
]


def pair(farm, changes=()):
    return sw.load_case(farm.folder, PAIR | dict(changes))


def test_a_seeded_farm_agrees_with_central_differences_in_the_sites_frame():
    case = sw.load_case(benchmark.seeded_farm(3))
    assert case.settings.inflow.direction % 90
    ours, power = benchmark.adjoint(case)
    figures, passes = benchmark.compared(case, ours, benchmark.differences(case), power)
    assert passes, figures


def test_the_command_puts_it_in_the_summary_the_tables_and_on_the_terminal(farm):
    command = ["run", str(farm.folder), "--gradient", *AS_FLAGS]
    first, second = json.loads(CliRunner().invoke(app, [*command, "--json"]).stdout)["runs"][0][
        "turbines"
    ]
    # The farm gains as they part, and as the first one's wake is steered to the right.
    assert first["gradient"]["x"] < 0 < second["gradient"]["x"]
    assert first["gradient"]["y"] < 0 < second["gradient"]["y"]
    assert first["gradient"]["y"] == pytest.approx(-second["gradient"]["y"], rel=0.1)
    assert first["gradient"]["yaw"] > 10 * abs(second["gradient"]["yaw"])
    folder = farm.folder / "results" / "case"
    assert pd.read_csv(folder / "turbines.csv").gradient_x[1] == pytest.approx(
        second["gradient"]["x"]
    )
    with xr.open_dataset(folder / "turbine_data.nc", group="more") as more:
        assert more.gradient_yaw[0, 0] == first["gradient"]["yaw"]
    shown = CliRunner().invoke(app, [*command, "--restart"]).stdout
    assert "By yaw (kW/°)" in shown and f"{first['gradient']['yaw'] / 1e3:.3f}" in shown


def test_a_sweep_gives_a_dataset_even_where_yaw_is_swept(farm):
    layout = {"turbines": [], "layout": {"x": [0, 400], "y": [0, 0]}}
    sweep = {"sweep": {"inflow.speed": [8, 20], "layout.yaw": [[-10, 0], [10, 0]]}}
    data = sw.gradient(pair(farm, layout | sweep), threads=2)
    assert set(data) == {"x", "y", "yaw"} and data.yaw.dims == ("speed", "layout.yaw", "turbine")
    assert (data.x.units, data.yaw.units) == ("W/m", "W/°")
    left, right = data.y.sel(speed=8).values
    assert left == pytest.approx(-right, rel=0.03) and abs(left).min() > 500
    assert abs(data.sel(speed=20).to_array()).max() < 1e-3  # Both are at their rating.


def test_it_changes_no_other_figure_and_a_restart_adds_or_recalls_it(farm):
    case = pair(farm, {"output.fields": "full", "output.picture": False})
    fresh = sw.run(case, gradient=True, out=farm.folder / "fresh")
    plain = sw.run(case)
    assert fresh.turbines.power.equals(plain.turbines.power)
    assert fresh.runs[0].flow.equals(plain.runs[0].flow)
    assert "gradient_x" not in plain.turbines
    added = sw.run(case, gradient=True, restart=True)
    assert added.runs[0].summary["iterations"] < plain.runs[0].summary["iterations"] / 2
    assert added.turbines.gradient_y.values == pytest.approx(fresh.turbines.gradient_y, rel=0.01)
    assert sw.run(case, gradient=True, restart=True).summary == added.summary


def test_an_unconverged_flow_has_no_gradient(farm):
    flags = ["--gradient", "--json", "--set", "solver.max_iterations=3", *AS_FLAGS]
    done = CliRunner().invoke(app, ["run", str(farm.folder), *flags])
    assert done.exit_code == 3 and "so there is no gradient" in done.stderr
    assert "gradient" not in json.loads(done.stdout)["runs"][0]["turbines"][0]


def test_nor_has_an_unconverged_adjoint(farm, monkeypatch):
    monkeypatch.setattr(adjoint, "TOLERANCE", 1e-12)
    with pytest.warns(sw.ResultWarning, match="after 20 iterations the adjoint's error"):
        data = sw.gradient(pair(farm, {"solver.max_iterations": 20}))
    assert not data.converged and np.isnan(data.to_array()).all()


def test_a_turbine_about_to_start_or_stop_is_named(farm):
    with pytest.warns(sw.ResultWarning) as caught:
        sw.gradient(pair(farm, {"inflow.speed": 25.1, "turbines.1.stopped": True}))
    (line,) = (str(one.message) for one in caught if "gradient" in str(one.message))
    assert line.startswith("A: ") and "end at 25 m/s" in line and "may start it" in line


def test_turbines_too_close_for_the_gradient_along_the_wind_are_named(farm):
    with pytest.warns(sw.ResultWarning, match="A and 1 more: It stands 1.50 D from another"):
        sw.gradient(pair(farm, {"turbines.1.x": 0, "turbines.1.y": 120}))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"domain.kind": "planar"}, 'domain.kind: .* Set it to "3d"'),
        (
            {"rotors.v80": {"kind": "fixed", "diameter": 80, "hub_height": 70}}
            | {"rotors.v80.thrust_coefficient": 0.8},
            'rotors: .* kind = "curve"',
        ),
        ({"terrain": {"canopy_height": 10, "leaf_area_index": 2}}, "terrain: there is no gradient"),
        ({"turbulence.model": "laminar", "inflow": STILL}, "turbulence.model: .* laminar wakes"),
        ({"time": {"step": 1, "duration": 2}}, "time: .* steady flow"),
    ],
)
def test_where_it_does_not_hold_it_is_refused_before_any_solve(farm, changes, words):
    with pytest.raises(sw.InputError, match=f"case.toml.*{words}"):
        sw.gradient(sw.load_case(farm.folder, changes))
    assert not (farm.folder / "results").exists()


def test_its_memory_is_as_planned_and_too_much_is_refused(farm, monkeypatch):
    """In stratified air, which has the most fields."""
    case = pair(farm, {"inflow.obukhov_length": 200, "turbulence.model": "alinot-masson"})
    sw.gradient(case)
    tracemalloc.start()
    sw.gradient(case)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    planned = memory_bytes(plan(case)[0].grid)
    assert peak == pytest.approx(planned, rel=0.1)
    small = type("Memory", (), {"total": planned})
    monkeypatch.setattr("psutil.virtual_memory", lambda: small)
    with pytest.raises(sw.InputError, match=r"the gradient needs .* Use larger cells"):
        sw.gradient(case)
