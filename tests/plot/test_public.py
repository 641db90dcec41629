"""The public plots, of results that are held in memory."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy.interpolate import PchipInterpolator

import stratawake as sw
from stratawake.formats.results.hdf5 import StoredFields
from stratawake.plot import comparisons
from stratawake.plot.files import png
from stratawake.plot.flow_maps import sweep_figure, wake_figure
from stratawake.plot.views import _refined
from stratawake.resource.rose import Rose, coarsened

CASES = Path(__file__).parents[2] / "cases"
CURVE = {"wind_speed": [4, 8, 12], "power": [7e4, 7e5, 19e5], "thrust_coefficient": [0.8] * 3}
EAST, NORTH = 424_000, 6_151_000
FARM = {
    "domain": {"cells_per_diameter": 2},
    "inflow": {"speed": 8, "height": 70, "turbulence_intensity": 0.08, "direction": 0},
    "rotors": {"a": {"kind": "curve", "diameter": 80, "hub_height": 70, "curve": CURVE}},
    "layout": {"x": [EAST, EAST], "y": [NORTH - 400, NORTH], "name": [r"$\frac{", "_first"]},
    "sweep": {"inflow.speed": [8, 10]},
    "comparisons": [{"name": "Power", "quantity": "power", "at": [8, 10], "values": [1e6, 2e6]}],
}
DISK = {
    "domain": {"kind": "axisymmetric", "cells_per_diameter": 4},
    "inflow": {"kind": "uniform", "speed": 8},
    "turbulence": {"model": "laminar"},
    "rotors": {"a": {"kind": "fixed", "diameter": 80, "thrust_coefficient": 0.5}},
    "turbines": [{}],
}


@pytest.fixture(scope="module")
def table():
    return sw.compare(FARM, threads=1)


@pytest.fixture(scope="module")
def result(table):
    return table.attrs["details"].result


@pytest.fixture(scope="module")
def network():
    rose = {"direction": [0, 90], "speed": [8, 10], "frequency": [0.75, 0.25]}
    farm = {"resource": {"rose": rose}, "cables": {"shore": [EAST + 3000, NORTH]}}
    given = {key: FARM[key] for key in ("inflow", "rotors", "layout")}
    return sw.route_cables(given | {"farm": farm}, threads=1)


@pytest.fixture(scope="module")
def bem(tmp_path_factory):
    return sw.bem(CASES / "nrel", out=tmp_path_factory.mktemp("bem"), threads=1)


def test_each_plot_draws_on_the_axes_given_and_leaves_pyplot_alone(table, result, network, bem):
    run = result.runs[0]
    blade = xr.Dataset({"radius": ("station", [1, 2]), "chord": ("station", [0.5, 0.2])})
    given = {
        **dict.fromkeys(("flow", "farm", "convergence"), run),
        **dict.fromkeys(("inflow", "profiles", "sweep"), result),
        **dict.fromkeys(("power_curve", "blade_loads"), bem),
        **{"comparison": table, "cables": network, "wind_rose": network, "blade": blade},
    }
    assert {*given, "flows", "inversion", "time_series"} == set(sw.plot.__all__)
    figure = Figure()
    for n, (name, data) in enumerate(given.items(), 1):
        ax = figure.add_subplot(4, 3, n, projection="polar" if name == "wind_rose" else None)
        assert getattr(sw.plot, name)(data, ax=ax) is ax
        assert ax.has_data(), name
    assert png(figure).startswith(b"\x89PNG")
    assert not pyplot.get_fignums()


def test_with_no_axes_a_plot_is_one_that_pyplot_shows(result):
    assert sw.plot.flow(result.runs[0]).figure is pyplot.gcf()


def test_a_command_draws_without_pyplot(small):
    code = (
        "import sys, stratawake as sw;"
        "sw.report(sw.load_case(sys.argv[1], {'output.picture': True}), threads=1);"
        "assert 'matplotlib.pyplot' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code, small], check=True)


def darkest(ax):
    """The middle of the band of the lowest values."""
    points = next(path.vertices for path in ax.collections[0].get_paths() if len(path.vertices))
    return points.mean(axis=0)


def test_a_north_wind_leaves_its_wake_south_of_the_turbines(result, ax):
    east, north = darkest(sw.plot.flow(result.runs[0], ax=ax))
    assert east == pytest.approx(EAST, abs=10)
    assert NORTH - 700 < north < NORTH - 400


def test_sections_are_measured_from_the_turbine_farthest_upwind(result):
    downwind, height = darkest(sw.plot.flow(result.runs[0], plane="vertical"))
    assert 400 < downwind < 700
    assert 30 < height < 110
    left, height = darkest(sw.plot.flow(result.runs[0], distance=2))
    assert (left, height) == pytest.approx((0, 70), abs=25)


@pytest.mark.parametrize(("line", "along"), [("lateral", "y"), ("vertical", "z"), ("axial", "x")])
def test_a_profile_holds_the_flows_own_values(result, ax, line, along):
    run, options = result.runs[0], {} if line == "axial" else {"distances": 3}
    (drawn,) = sw.plot.profiles(run, "u", line=line, turbine="_first", ax=ax, **options).lines
    x, y = run.stored.frame.to_grid(EAST, NORTH)
    at, values = drawn.get_data()[:: -1 if along == "z" else 1]
    place = {"x": x + 240, "y": y, "z": 70}
    place[along] = {"x": x + 80 * at, "y": y + 80 * at, "z": at}[along]
    assert values == pytest.approx(run.flow.u.interp(place).values)


def test_the_inlet_and_the_unsolved_case_give_one_inflow(result):
    for field in ("speed", "turbulence_intensity"):
        solved, given = (sw.plot.inflow(each, field).lines[1].get_data() for each in (result, FARM))
        at_hub = [np.interp(70, z, values) for values, z in (solved, given)]
        assert at_hub == pytest.approx([10 if field == "speed" else 0.08] * 2, rel=0.02)


def test_a_sweeps_maps_share_a_scale_that_spans_them_all(result):
    slow, fast = (ax.collections[0] for ax in sw.plot.flows(result, "speed"))
    assert np.array_equal(slow.levels, fast.levels)
    assert slow.levels[0] <= slow.zmin < slow.zmax < fast.zmax <= slow.levels[-1]


def test_smoothing_is_scipys_monotone_cubic_and_makes_no_peak():
    values = np.random.default_rng(1).random((12, 3))
    points, found = _refined(np.arange(12.0), values)
    inner = (points >= 1) & (points <= 10)
    assert found[inner] == pytest.approx(PchipInterpolator(np.arange(12), values)(points[inner]))
    assert (found.min(), found.max()) == pytest.approx((values.min(), values.max()))


def test_an_axisymmetric_flow_is_mirrored_and_has_one_plane():
    result = sw.run(DISK, threads=1)
    outflow = sw.plot.flow(result, "w").collections[0]
    assert outflow.zmin == pytest.approx(-outflow.zmax)
    with pytest.raises(sw.InputError, match="choices are: vertical"):
        sw.plot.flow(result, plane="horizontal")


def test_a_load_history_is_drawn_in_kilonewtons(ax):
    (run,) = sw.run(DISK | {"time": {"step": 1, "duration": 2}}, threads=1).runs
    (drawn,) = sw.plot.time_series(run, "thrust", ax=ax).lines
    assert drawn.get_ydata() == pytest.approx(0.5 * 1.225 / 2 * np.pi * 40**2 * 8**2 / 1e3)


def test_a_farm_is_coloured_by_its_figures(result, network):
    one = result.turbines.sel(speed=10)
    for data in (one, result.runs[1]):
        colours = sw.plot.farm(data).collections[0].get_array()
        assert colours.tolist() == pytest.approx(one.power.values / 1e3)
    assert sw.plot.farm(network).collections[0].get_array().tolist() == network.aep.values.tolist()


def test_the_cables_drawn_are_those_priced(network, ax):
    drawn = sw.plot.cables(network, ax=ax).collections[1:]
    assert sum(len(lines.get_segments()) for lines in drawn) == network.sizes["turbine"]


def test_the_wind_rose_points_to_where_the_wind_comes_from(network, ax):
    rose = sw.plot.wind_rose(network, ax=ax)
    bars = {
        round(np.degrees(b.get_center()[0])): b.get_height() for b in rose.patches if b.get_height()
    }
    assert bars == pytest.approx({0: 0.75, 90: 0.25})
    assert (rose.get_theta_offset(), rose.get_theta_direction()) == (np.pi / 2, -1)


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e38])
def test_a_diverged_flow_is_still_drawn(result, monkeypatch, value):
    read = StoredFields.read
    monkeypatch.setattr(StoredFields, "read", lambda *given: np.full_like(read(*given), value))
    assert png(wake_figure(result.runs[0].stored), quick=True)
    assert png(sweep_figure(result.runs, 2), quick=True)
    assert png(sw.plot.flow(result.runs[0], "tke").figure, quick=True)


@pytest.mark.parametrize("count", [12, 16, 48, 360])
def test_an_even_rose_shows_no_spokes(count):
    frequency = np.full((count, 2), 0.5 / count)
    rose = Rose(np.arange(count) * 360 / count, np.tile([4.0, 10.0], (count, 1)), frequency)
    shares = coarsened(rose)[1].sum(axis=1)
    assert shares == pytest.approx(1 / len(shares))


def test_bem_is_drawn_alike_from_memory_and_from_its_folder(bem):
    for plot in (sw.plot.power_curve, sw.plot.blade_loads):
        held, read = (plot(each).lines[-1] for each in (bem, sw.open_result(bem.folder)))
        assert held.get_label() == read.get_label()
        assert held.get_xydata() == pytest.approx(read.get_xydata())


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("flow", {"field": "velocity"}, "choices are: relative_speed, deficit"),
        ("flow", {"plane": "side"}, "choices are: horizontal, vertical, cross"),
        ("flow", {"height": 1e5}, "height: 100000 m is outside"),
        ("flow", {"height": "hub"}, "height: give a finite number"),
        ("flow", {"distance": 500}, "distance: 500 D is outside"),
        ("flow", {"plane": "vertical", "height": 70}, "height: it does not apply"),
        ("flow", {"plane": "vertical", "turbine": 2}, "choices are: .*_first"),
        ("flow", {"limits": (1, 0)}, "limits: give the lowest"),
        ("flow", {"ax": "left"}, "ax: give one matplotlib Axes"),
        ("flows", {"ax": []}, "one axes for each"),
        ("profiles", {"line": "x"}, "choices are: lateral, vertical, axial"),
        ("farm", {"colour": "aep"}, "choices are: .*power"),
        ("sweep", {}, "sweeps no number"),
        ("blade_loads", {}, "choices are: normal_speed"),
        ("cables", {}, "route_cables"),
        ("wind_rose", {}, "what aep returns"),
        ("comparison", {}, "what compare returns"),
    ],
)
def test_a_bad_argument_is_named_and_leaves_no_empty_figure(result, name, options, message):
    with pytest.raises(sw.InputError, match=message):
        getattr(sw.plot, name)(result.runs[0], **options)
    assert not pyplot.get_fignums()


def test_a_whole_sweep_is_not_taken_for_one_run(result):
    for plot, data in ((sw.plot.flow, result), (sw.plot.farm, result.turbines)):
        with pytest.raises(sw.InputError, match=r"runs\[0\]|isel\(speed=0\)"):
            plot(data)


def test_the_report_opens_with_inflow_and_loss_and_draws_a_comparison_once(tmp_path, monkeypatch):
    drawn, draw = [], comparisons._draw
    monkeypatch.setattr(comparisons, "_draw", lambda *given: drawn.append(1) or draw(*given))
    case = FARM | {"output": {"fields": "planes", "picture": False}}
    total = sw.report(case, out=tmp_path, threads=1).turbines.power.sel(speed=8).sum().item()
    opening = (tmp_path / "report.html").read_text(encoding="utf-8").split("<h2>")[1]
    text = re.sub(r"<[^>]*>", " ", opening)
    for words in ("8 m/s", "8.0 %", f"{total / 1e3:.4g} kW", f"{100 * (1 - total / 14e5):.1f} %"):
        assert words in text
    assert len(drawn) == 1
