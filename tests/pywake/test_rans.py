"""`RANS` as a PyWake script meets it."""

import subprocess
import sys
import warnings

import numpy as np
import pytest
import xarray as xr
from py_wake.deficit_models import BastankhahGaussianDeficit
from py_wake.deflection_models import JimenezWakeDeflection
from py_wake.examples.data.dtu10mw import DTU10MW
from py_wake.examples.data.hornsrev1 import V80, Hornsrev1Site
from py_wake.examples.data.iea37 import IEA37_WindTurbines
from py_wake.flow_map import Points, XYGrid, XZGrid, YZGrid
from py_wake.site import UniformSite, XRSite
from py_wake.site.shear import MOSTShear, PowerShear
from py_wake.utils.gradients import autograd, cs, fd
from py_wake.wind_farm_models import PropagateDownwind
from py_wake.wind_farm_models.wind_farm_model import SimulationResult
from py_wake.wind_turbines import WindTurbine, WindTurbines
from py_wake.wind_turbines.generic_wind_turbines import GenericTIRhoWindTurbine
from py_wake.wind_turbines.power_ct_functions import PowerCtFunctionList, PowerCtTabular

import stratawake as sw
from stratawake.pywake import RANS, solving
from stratawake.pywake.turbines import tabulate
from stratawake.runner.progress import Progress

pytestmark = pytest.mark.filterwarnings("ignore::stratawake.ResultWarning")

COARSE = {"cells_per_diameter": 3}
CURVE = {
    "wind_speed": [4, 8, 12, 25],
    "power": [7e4, 7e5, 1.9e6, 2e6],
    "thrust_coefficient": [0.8, 0.8, 0.6, 0.05],
}
ROW = [0, 400], [0, 0]


def table(scale=1, **options):
    speed, power, thrust = CURVE.values()
    options = {"ws_cutin": 4, "ws_cutout": 25} | options
    return PowerCtTabular(speed, scale * np.array(power), "w", thrust, **options)


def model(site=None, turbines=None, **settings):
    turbines = turbines or WindTurbine("small", 80, 70, table())
    return RANS(site or UniformSite(ti=0.08), turbines, threads=1, **{"domain": COARSE} | settings)


def said(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call()
    return "\n".join(str(w.message) for w in caught if w.category is sw.ResultWarning)


class Solves(Progress):
    """Lists the flow cases that are solved, and stands for Ctrl-C once there are `most`."""

    def __init__(self, most=None):
        super().__init__()
        self.names, self.most = [], most

    def update(self, name, state, share=None):
        if len(self.names) == self.most and self.what == "runs":
            self.most = None
            raise KeyboardInterrupt

    def finish(self, name, outcome="", *, reused=False):
        if self.what in ("runs", "flow cases"):
            self.names.append(name)


def test_two_types_in_yaw_give_the_powers_and_the_flow_of_run():
    x, y, yaw, kinds = [0, 450, 900], [0, 40, -30], [20, -10, 0], [0, 1, 0]
    points = np.array([[200, -30, 70], [700, 20, 100], [-150, 0, 40]])
    larger = CURVE | {"power": 1.5 * np.array(CURVE["power"])}
    direct = sw.run(
        {
            "domain": COARSE,
            "inflow": {"height": 70, "turbulence_intensity": 0.08, "obukhov_length": -300},
            "rotors": {
                "a": {"kind": "curve", "diameter": 80, "hub_height": 70, "curve": CURVE},
                "b": {"kind": "curve", "diameter": 100, "hub_height": 95, "curve": larger},
            },
            "layout": {"x": x, "y": y, "yaw": yaw, "rotor": ["a", "b", "a"]},
            "probes": {"mast": points},
            "sweep": {"inflow.direction": [262, 270], "inflow.speed": [7, 11]},
        },
        threads=1,
    )
    turbines = WindTurbines(["a", "b"], [80, 100], [70, 95], [table(), table(1.5)])
    rans = model(turbines=turbines, inflow={"height": 70, "obukhov_length": -300})
    result = rans(x, y, type=kinds, yaw=yaw, wd=[262, 270], ws=[7, 11])
    assert type(result) is SimulationResult
    expected = direct.turbines.transpose("turbine", ...)
    assert result.Power.values == pytest.approx(expected.power.values, rel=0.002)
    area = np.pi / 4 * np.array([80, 100, 80])[:, None, None] ** 2
    thrust = 1.225 / 2 * area * result.CT * result.WS_eff**2
    assert thrust.values == pytest.approx(expected.thrust.values, rel=0.002)

    # PyWake's own turbines agree, so nothing that it derives counts the yaw loss again.
    power, ct = turbines.power_ct(result.WS_eff.values, type=kinds, yaw=result.yaw.ilk())
    assert (power, ct) == (pytest.approx(result.Power.values), pytest.approx(result.CT.values))

    mapped = result.flow_map(Points(*points.T), wd=[262, 270], ws=[7, 11])
    probed = direct.probes["mast"].transpose("point", ...)
    assert mapped.WS_eff.values == pytest.approx(probed.point_speed.values, rel=0.02)
    tke = 1.5 * (mapped.TI_eff * mapped.WS) ** 2
    assert tke.values == pytest.approx(probed.tke.values, rel=0.01)


@pytest.mark.parametrize(("angle", "axis"), [("yaw", "y"), ("tilt", "h")])
def test_wakes_are_deflected_the_way_that_pywake_deflects_them(angle, axis):
    site, grid = UniformSite(ti=0.08), YZGrid(400, np.arange(-150, 151, 5), np.arange(20, 200, 5))
    theirs = PropagateDownwind(
        site, V80(), BastankhahGaussianDeficit(), deflectionModel=JimenezWakeDeflection()
    )

    def shift(farm):
        centres = []
        for degrees in (-25, 25):
            angles = {"yaw": 0, "tilt": 0, angle: degrees}
            flow = farm([0], [0], wd=270, ws=8, **angles).flow_map(grid)
            deficit = (flow.WS - flow.WS_eff).clip(0) ** 2
            centres.append(float((deficit * flow[axis]).sum() / deficit.sum()))
        return centres[1] - centres[0]

    assert 0.3 < shift(model(site, V80())) / shift(theirs) < 1.5


def test_a_lone_turbine_meets_the_free_wind_and_a_waked_one_less_and_more_turbulence():
    rans = model(Hornsrev1Site(ti=0.08))
    result = rans(*ROW, wd=[0, 90, 180, 270], ws=[8])
    assert result.WS_eff.sel(wd=0).values == pytest.approx(8, rel=0.01)
    assert result.TI_eff.sel(wd=0).values == pytest.approx(0.08, rel=0.02)
    assert result.WS_eff.sel(wd=90, wt=0) < 7 and result.TI_eff.sel(wd=90, wt=0) > 0.1
    assert result.WS_eff.sel(wd=270, wt=1) < 7
    for loss in (True, False):
        total = rans.aep(*ROW, wd=[0, 90, 180, 270], ws=[8], with_wake_loss=loss)
        assert total == pytest.approx(result.aep(with_wake_loss=loss).sum())
    assert 0.7 < result.aep().sum() / result.aep(with_wake_loss=False).sum() < 0.95


def test_hubs_of_two_heights_lose_nothing_to_shear():
    result = model()([0, 0], [0, 800], h=[60, 120], wd=270, ws=8)
    assert result.WS.values.ravel()[0] < 7.9 < 8.1 < result.WS.values.ravel()[1]
    assert result.aep().values == pytest.approx(result.aep(with_wake_loss=False).values, rel=0.02)


def test_a_time_series_takes_its_own_yaw_and_turbulence_and_solves_a_repeat_once():
    rans = model(progress=(solves := Solves()))
    yaw = [[0, 25, 0, 0, 0], [0, 0, 0, 0, 0]]
    times = np.datetime64("2020-01-01") + np.arange(5) * np.timedelta64(10, "m")
    series = {"wd": [270] * 5, "ws": [8, 8, 8, 8, 0], "TI": [0.08, 0.08, 0.14, 0.08, 0.08]}
    result = rans(*ROW, time=times, yaw=yaw, **series)
    front, back = result.Power.values
    assert len(solves.names) == 3 and result.TI.values == pytest.approx(series["TI"])
    assert front[1] < 0.9 * front[0] and min(back[1:3]) > 1.03 * back[0]
    assert (back[3], back[4]) == (back[0], 0)
    mast = Points([300], [40], [70])
    speeds = result.flow_map(mast).WS_eff.values.ravel()
    assert speeds[1] > speeds[0] == speeds[3] and speeds[4] == 0
    assert result.flow_map(mast, time=times[1]).WS_eff.item() == speeds[1]
    assert len(solves.names) == 3


def test_flow_maps_on_every_grid_and_beyond_the_domain(tmp_path):
    rans = model(UniformSite(ti=0.08, shear=MOSTShear(70, 0.01, h_zeta=-0.2)))
    result = rans([5e5], [6e6], wd=[0], ws=[8])
    given = model(inflow={"obukhov_length": -350})([5e5], [6e6], wd=0, ws=8)
    behind = Points([5e5], [6e6 - 300], [70])
    assert result.flow_map(behind).WS_eff.item() == given.flow_map(behind).WS_eff.item() < 7
    for grid in (XYGrid(resolution=40), YZGrid(5e5, resolution=40), XZGrid(6e6 - 160)):
        flow = result.flow_map(grid)
        slowest = (flow.WS_eff / flow.WS).min(skipna=False)
        assert 0.4 < slowest < 0.8 and np.isfinite(flow.TI_eff).all()

    far = Points([5e5, 5e5, 5.1e5, 5e5], 6e6 + np.array([-3000, 9000, 0, 0]), [70, 70, 70, 3000])
    assert "undisturbed" in said(lambda: given.flow_map(far))
    flow = result.flow_map(far)
    wake, *others = (flow.WS_eff / flow.WS).values.ravel()
    assert 0.9 < wake < 0.999 and others == pytest.approx([1, 1, 1])

    result.save(tmp_path / "result.nc")
    loaded = SimulationResult.load(tmp_path / "result.nc", rans)
    assert loaded.flow_map(far).WS_eff.values == pytest.approx(flow.WS_eff.values)

    short = model(domain=COARSE | {"margins": {"downstream": 6}})([5e5], [6e6], wd=0, ws=8)
    assert "NaN there" in said(lambda: short.flow_map(far))
    assert np.isnan(short.flow_map(far).WS_eff.values.ravel()).tolist() == [1, 0, 0, 0]


def test_fields_are_held_within_their_room_and_solved_again_for_a_map(monkeypatch):
    speeds, mast = [6, 7, 8, 9, 10], Points([200], [0], [70])
    roomy = model()([0], [0], wd=270, ws=speeds).flow_map(mast, ws=speeds)
    monkeypatch.setattr(solving, "_FIELD_BYTES", room := 1_000_000)
    result = (rans := model())([0], [0], wd=270, ws=speeds)
    assert not rans._solver._fields
    tight = result.flow_map(mast, ws=speeds)
    assert tight.WS_eff.values == pytest.approx(roomy.WS_eff.values, rel=0.002)
    assert 0 < sum(32 * run.summary["cells"] for run in rans._solver._fields.values()) <= room


def test_no_flow_is_solved_where_no_turbine_has_thrust():
    result = model(progress=(solves := Solves()))(*ROW, wd=270, ws=[0, 3.9, 25.5])
    assert result.WS_eff.values[1, 0] == pytest.approx([0, 3.9, 25.5]) and not result.Power.any()
    assert result.flow_map(ws=3.9).WS_eff.values == pytest.approx(3.9)
    assert not model(turbines=V80(), progress=solves)(*ROW, wd=270, ws=3).CT.any()
    assert not solves.names


def test_a_turbine_that_is_switched_off_makes_no_wake():
    off = PowerCtTabular([0, 100], [0, 0], "w", [0, 0])
    turbines = WindTurbine("small", 80, 70, PowerCtFunctionList("operating", [off, table()]))
    result = model(turbines=turbines)(*ROW, wd=270, ws=8, operating=[0, 1])
    assert result.Power.values.ravel() == pytest.approx([0, 7e5], rel=0.01)


@pytest.mark.parametrize(
    "turbines",
    [
        V80(),
        V80("pchip"),
        DTU10MW(),
        IEA37_WindTurbines(),
        GenericTIRhoWindTurbine("g", 120, 90, 4000),
    ],
)
def test_pywakes_own_turbines_keep_their_curves(turbines):
    speed, curve = np.arange(4.01, 25, 0.37), tabulate(turbines, {"type": 0}, 0).curve
    assert curve.power_at(speed) == pytest.approx(turbines.power(speed), rel=0.002, abs=100)
    assert curve.thrust_coefficient_at(speed) == pytest.approx(turbines.ct(speed), abs=0.002)
    lone = model(turbines=turbines)([0], [0], wd=270, ws=9)
    assert lone.Power.item() == pytest.approx(turbines.power(9), rel=0.01)


def test_an_unconverged_flow_case_is_nan_and_is_named_in_every_call():
    rans = model(solver={"max_iterations": 1})
    for _ in range(2):
        assert "are NaN: wd=270, ws=8." in said(lambda: rans(*ROW, wd=270, ws=[2, 8]))
    result = rans(*ROW, wd=270, ws=[2, 8])
    assert result.converged.values.tolist() == [True, False]
    for name in ("WS_eff", "TI_eff", "Power", "CT"):
        assert result[name].isnull().values[:, 0].tolist() == [[False, True]] * 2
    assert "did not converge" in said(lambda: result.flow_map(ws=8))
    assert result.flow_map(ws=8).WS_eff.isnull().all()


def test_after_ctrl_c_the_same_call_solves_only_the_rest():
    rans = model(progress=(solves := Solves(most=2)))
    with pytest.raises(KeyboardInterrupt) as caught:
        rans([0], [0], wd=270, ws=[6, 8, 10])
    assert "2 of 3 flow cases are solved" in caught.value.__notes__[0]
    assert rans([0], [0], wd=270, ws=[6, 8, 10]).Power.notnull().all()
    assert solves.names == ["wd=270, ws=6", "wd=270, ws=8", "wd=270, ws=10"]


def test_a_whole_rose_is_announced_before_anything_is_solved():
    rans = model(Hornsrev1Site(), V80(), tolerance=0, progress=(solves := Solves()))
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "RANS has")
        with pytest.raises(sw.ResultWarning, match=r"7,920 flow cases .* roughly \d+ min"):
            rans(*ROW)
    assert not solves.names


def test_a_whole_rose_takes_few_solves_and_gives_the_energy_of_solving_it_all():
    rough, wind = {"cells_per_diameter": 2}, {"wd": np.arange(0, 360, 10), "ws": [7, 10]}
    rans = model(Hornsrev1Site(), domain=rough, progress=(solves := Solves()))
    assert "With tolerance=0 every flow case is solved" in said(lambda: rans(*ROW, **wind))
    count, result = len(solves.names), rans(*ROW, **wind)
    assert 16 <= count == len(solves.names) < 36
    exact = model(Hornsrev1Site(), domain=rough, tolerance=0)(*ROW, **wind)
    assert result.aep().values.sum() == pytest.approx(exact.aep().values.sum(), rel=0.002)
    assert 0 < result.wake_loss_uncertainty < 0.02 and "wake_loss_uncertainty" not in exact
    for name, within in {"WS_eff": 0.15, "CT": 0.02, "TI_eff": 0.02}.items():
        assert result[name].values == pytest.approx(exact[name].values, abs=within)
    assert result.flow_map(Points([200], [0], [70]), wd=270, ws=7).WS_eff < 6


@pytest.mark.parametrize("tolerance", [-1, 0.2, "0.002", None, np.nan])
def test_a_tolerance_must_be_a_small_fraction(tolerance):
    with pytest.raises(sw.InputError, match=r"tolerance: .* 0\.002 for 0\.2 points"):
        model(tolerance=tolerance)


def test_what_is_replaced_is_said_once():
    idling = WindTurbine("small", 80, 70, table(ct_idle=0.05))
    site = UniformSite(ti=0.1, shear=PowerShear(70, 0.3))
    rans = model(site, idling, inflow={"roughness_length": 0.001})
    first, second = (said(lambda: rans(*ROW, h=[70, 90], yaw=5, wd=270, ws=2)) for _ in range(2))
    for words in ("exponent of 0.30", "TI is replaced", "mean, 80 m", "no thrust", "loss in yaw"):
        assert first.count(words) == 1
    assert not second
    matching = model(UniformSite(ti=0.08, shear=PowerShear(70, 0.105)))
    assert not said(lambda: matching(*ROW, wd=270, ws=2))


def site_with(**variables):
    places = {"x": [-100, 500], "y": [-100, 100]}
    varying = {name: (("x", "y"), [[v, v], [2 * v, 2 * v]]) for name, v in variables.items()}
    return XRSite(xr.Dataset({"P": 1, "TI": 0.1} | varying, places))


@pytest.mark.parametrize(
    ("site", "arguments", "words"),
    [
        (site_with(Speedup=1), {}, "its WS differs .* Speedup"),
        (site_with(Turning=5), {}, "its WD differs"),
        (site_with(Elevation=50), {}, "Elevation"),
        (XRSite(xr.Dataset({"P": 1})), {}, "TI: the site has none"),
        (None, {"TI": [0.05, 0.1]}, "TI differs between turbines"),
        (None, {"TI": 8}, "TI: it is 8"),
        (None, {"WS": [8, 9]}, "WS differs between turbines"),
        (None, {"ws": np.nan}, "ws: every value"),
        (None, {"ws": -8}, "negative"),
        (None, {"yaw": 90}, "yaw: "),
        (None, {"h": [70, 30]}, "wt1 reaches into the ground"),
        (None, {"helix": 1}, "helix: neither"),
    ],
)
def test_a_call_that_cannot_be_honoured_is_refused_by_name(site, arguments, words):
    with pytest.raises(sw.InputError, match=words):
        model(site)(*ROW, **{"wd": 270, "ws": 8} | arguments)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"deflectionModel": JimenezWakeDeflection()}, "deflectionModel: RANS does not"),
        ({"inflow": {"speed": 8}}, "inflow.speed: .* Give ws"),
        ({"sweep": {}}, "sweep: "),
        ({"domain": {"kind": "planar"}}, "domain.kind"),
        ({"domain": {"cell_per_diameter": 4}}, "cells_per_diameter"),
        ({"domain": 4}, "domain: must be a mapping"),
        ({"rotors": {"smal": {}}}, "rotors.smal: .*small"),
        ({"rotors": {"small": {"diameter": 9}}}, "rotors.small: .*nacelle"),
    ],
)
def test_settings_that_cannot_be_honoured_are_refused_at_once(settings, words):
    with pytest.raises(sw.InputError, match=words):
        model(**settings)


def test_gradients_are_by_finite_differences_only():
    rans, (x, y) = model(), np.array([[0, 400.0], [0, 40.0]])
    for method in (autograd, cs, fd):
        with pytest.raises(sw.InputError, match="cannot differentiate"):
            rans.aep_gradients(method, x=x, y=y, wd=270, ws=8)
    for method in (autograd, cs):
        with pytest.raises(sw.InputError, match="cannot differentiate"):
            method(rans.aep, True)(x, y, wd=270, ws=8)
    (slope,) = rans.aep_gradients(fd, ["y"], {"step": 15}, x=x, y=y, wd=270, ws=8).reshape(1, 2)
    assert slope[0] < 0 < slope[1]


def test_without_pywake_the_import_names_the_extra():
    script = "import sys; sys.modules['py_wake'] = None; import stratawake.pywake"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert 'pip install "stratawake[pywake]"' in done.stderr.splitlines()[-1]


def test_a_profile_is_scaled_to_each_speed_and_needs_no_ti():
    mast = {"height": [30, 70, 150], "speed": [4.0, 5.0, 7.0], "direction": [10, 14, 20]}
    result = model(UniformSite(ti=None), inflow={"kind": "profile", "file": mast})(
        *ROW, wd=270, ws=8
    )
    assert result.WS_eff.values.ravel()[0] == pytest.approx(8, rel=0.02)
    ahead = result.flow_map(Points([-3000], [0], [150]))
    assert ahead.WS_eff.item() == pytest.approx(8 * 7 / 5)


def test_a_boundary_layer_has_its_own_shape_at_each_speed():
    inflow = {"kind": "boundary-layer", "latitude": 55, "roughness_length": 0.01}
    inflow |= {"max_length_scale": 30}
    result = model(inflow=inflow)([0], [0], wd=270, ws=[6, 12])
    for speed in (6, 12):
        column = sw.check({"inflow": inflow | {"speed": speed, "height": 70}})["runs"][0]["inflow"]
        assert result.TI.sel(ws=speed).item() == pytest.approx(
            column["turbulence_intensity"], rel=1e-3
        )
