"""`inflow.kind = "profile"`: its files, the rules that complete it, and its wakes."""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import stratawake as sw
from stratawake.atmosphere.inversion import Inversion
from stratawake.case.build.atmosphere import build_inflow
from stratawake.formats.registry import MissingData, resolve
from stratawake.formats.tables import profile as reader
from stratawake.remarks import remarking
from stratawake.runner.jobs import plan

pytestmark = pytest.mark.filterwarnings("ignore::stratawake.errors.ResultWarning")

Z = np.array([20.0, 40, 80, 120, 200])
MAST = {
    "height": Z.tolist(),
    "speed": [6.0, 7.0, 8.0, 8.5, 9.0],
    "direction": [350.0, 354, 359, 3, 10],
    "turbulence_intensity": [0.12, 0.1, 0.08, 0.07, 0.06],
    "potential_temperature": [285.0, 285.2, 285.5, 285.8, 286.4],
}
AT = np.geomspace(2, 5000, 40)
DISK = {
    "domain": {"cells_per_diameter": 3},
    "rotors": {
        "a": {"kind": "fixed", "diameter": 80, "hub_height": 80, "thrust_coefficient": 0.75}
    },
    "turbines": [{}],
}
KING_PLAINS = "data:king-plains/KP_stable_precursor_InflowPlane_-30.18D.dat"


def case(file, sections=None, **keys):
    return {"inflow": {"kind": "profile", "file": file, "height": 80, **keys}, **(sections or {})}


def inflow(file, **keys):
    return build_inflow(sw.load_case(case(file, **keys)).settings)


def said(file, sections=None, **keys):
    with warnings.catch_warnings(record=True, action="always") as caught:
        sw.check(case(file, sections, **keys))
    assert {one.category for one in caught} <= {sw.ResultWarning}
    return "\n".join(str(one.message) for one in caught)


def values(wind):
    parts = *wind.velocity(AT), wind.tke(AT), wind.dissipation(AT), wind.temperature_rise(AT)
    return np.array([*parts, np.full_like(AT, wind.wall_temperature)])


def public(name):
    try:
        return str(resolve(name, None))
    except MissingData as error:
        pytest.skip(str(error))


def test_the_profile_passes_through_the_file_and_veers_across_north():
    probes = {"probes": {"mast": [[0, 0, z] for z in MAST["height"]]}}
    mast = sw.run(case(MAST, probes, direction=200), threads=1).probes["mast"]
    assert mast.speed.values == pytest.approx(MAST["speed"], rel=1e-4)
    assert mast.direction.values == pytest.approx([191, 195, 200, 204, 211], abs=0.01)
    assert mast.turbulence_intensity.values == pytest.approx(MAST["turbulence_intensity"], rel=1e-3)


def test_a_speed_scales_the_wind_and_keeps_the_ti_and_the_temperature():
    own, faster = inflow(MAST), inflow(MAST, speed=12)
    assert faster.speed(Z) == pytest.approx(1.5 * own.speed(Z))
    assert faster.tke(Z) == pytest.approx(2.25 * own.tke(Z))
    assert faster.temperature_rise(Z) == pytest.approx([0, 0.2, 0.5, 0.8, 1.4])


@pytest.mark.parametrize("file", [MAST, {"height": Z, "speed": MAST["speed"]}])
def test_the_cases_turbulence_holds_at_its_height_and_speed(file):
    assert inflow(file, speed=10, turbulence_intensity=0.05).tke(80) == pytest.approx(0.375)
    assert inflow(file, speed=10, tke=0.5).tke(80) == pytest.approx(0.5)


def _components():
    turn, speed = np.radians(MAST["direction"]), np.array(MAST["speed"])
    rest = {key: MAST[key] for key in MAST if key not in ("speed", "direction")}
    return rest | {"u": -speed * np.sin(turn), "v": -speed * np.cos(turn)}


def _repeated():
    frame = pd.DataFrame(MAST)
    pair = [
        frame.assign(speed=frame.speed + n, direction=(frame.direction + 4 * n) % 360)
        for n in (-1, 1)
    ]
    return pd.concat(pair).sample(frac=1, random_state=0)


def _with_gaps():
    extra = pd.DataFrame({"height": [0, 60, 100], "speed": [0, -999, np.nan]})
    return pd.concat([pd.DataFrame(MAST), extra])


@pytest.mark.parametrize(
    "form",
    [
        _components,
        _repeated,
        _with_gaps,
        lambda: pd.DataFrame(MAST).set_index("height").to_xarray(),
        lambda: MAST | {"potential_temperature": np.array(MAST["potential_temperature"]) - 273.15},
    ],
)
def test_other_forms_give_the_same_inflow(form):
    assert values(inflow(form())) == pytest.approx(values(inflow(MAST)), rel=1e-5, abs=1e-6)


def test_a_file_as_a_spreadsheet_saves_it_is_found_beside_its_case(tmp_path):
    frame = pd.DataFrame(MAST)
    frame["turbulence_intensity"] *= 100
    frame["potential_temperature"] -= 273.15
    frame.columns = ["Height (m)", "Wind speed (m/s)", "Wind direction (°)", "TI (%)", "θ (°C)"]
    frame.to_csv(tmp_path / "mast.csv", sep=";", decimal=",", index=False)
    (tmp_path / "case.toml").write_text('[inflow]\nkind="profile"\nfile="mast.csv"\nheight=80')
    found = build_inflow(sw.load_case(tmp_path).settings)
    assert values(found) == pytest.approx(values(inflow(MAST)), rel=1e-6, abs=1e-9)


@pytest.fixture
def states():
    """The mast, and the same with twice the wind from another side."""
    one = pd.DataFrame(MAST).set_index("height").to_xarray()
    other = one.assign(speed=2 * one.speed, direction=(one.direction + 170) % 360)
    both = xr.concat([other, one], pd.Index([5, 6], name="time"))
    return both.rename(speed="wind_speed", direction="wind_direction")


@pytest.mark.parametrize("form", ["memory", "NETCDF3_CLASSIC", "h5netcdf", "windio"])
def test_a_state_is_chosen_or_else_their_mean_is_taken(states, form, tmp_path):
    file = states
    if form != "memory":
        options = {"engine": "scipy"} if form == "NETCDF3_CLASSIC" else {"engine": "h5netcdf"}
        states.transpose("height", "time").to_netcdf(file := tmp_path / "lidar.nc", **options)
    if form == "windio":
        pytest.importorskip("windIO")
        (file := tmp_path / "resource.yaml").write_text("wind_resource: !include lidar.nc")
    assert values(inflow(file, state=1)) == pytest.approx(values(inflow(MAST)))
    assert np.array(inflow(file).velocity(Z)) == pytest.approx(
        1.5 * np.array(inflow(MAST).velocity(Z))
    )
    assert "holds 2 states, and their mean is used" in said(file)
    with pytest.raises(sw.InputError, match=r"state is 2, and it holds 2 states. Give 0 to 1"):
        inflow(file, state=2)


def test_an_les_in_netcdf_is_read_by_its_components_and_descriptions():
    wind = inflow(public("data:cnbl/neutral_gamma0003_tke.nc"))
    assert wind.velocity(900)[1] < -3  # Its own angle runs the other way round.
    assert wind.lapse_rate == pytest.approx(0.003, rel=0.02)
    assert wind.inversion.height < 502 < wind.inversion.top  # the jet


def log_law(top):
    layer = {"inflow": {"speed": 8, "height": 80, "roughness_length": 0.03}}
    wind, z = build_inflow(sw.load_case(layer).settings), np.geomspace(10, top, 5)
    return layer, wind, {"height": z, "speed": wind.speed(z), "tke": wind.tke(z)}


@pytest.mark.parametrize("columns", [("height", "speed"), ("height", "speed", "tke")])
def test_a_short_log_law_is_completed_to_the_surface_layer(columns):
    _, layer, table = log_law(60)
    wind, z = inflow({name: table[name] for name in columns}), np.geomspace(0.5, 990, 30)
    assert wind.roughness_length == pytest.approx(0.03)
    for name in ("speed", "tke", "dissipation"):
        assert getattr(wind, name)(z) == pytest.approx(getattr(layer, name)(z), rel=1e-9)
    assert not wind.veers and wind.cap is None


def test_a_log_law_gives_the_surface_layers_wake():
    layer, _, table = log_law(150)
    more = DISK | {"probes": {"wake": [[240, 0, 80], [560, 30, 60]]}}
    ours, theirs = (sw.run(one, threads=1) for one in (case(table, more), layer | more))
    assert ours.probes["wake"].deficit.values == pytest.approx(
        theirs.probes["wake"].deficit.values, rel=1e-5
    )
    assert ours.turbines.power.item() == pytest.approx(theirs.turbines.power.item(), rel=1e-6)


def test_what_is_derived_and_extended_is_said():
    text = said({"height": Z, "speed": MAST["speed"]}, DISK)
    assert "ends at 200 m, below the top of the domain" in text and "log law of its top" in text
    assert "starts at 20 m" in text and "roughness length is derived as 0.31 m" in text
    assert "k at 80 m is derived from the neutral log law" in text
    deep = {"height": [0.5, 100, 5000], "speed": [3, 8, 12]}
    assert "extended" not in said(deep, DISK, roughness_length=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_an_inversion_is_found_through_noise_and_unstable_ground(seed):
    rng, z = np.random.default_rng(seed), np.arange(10.0, 3000, 10)
    step = Inversion(height=rng.uniform(250, 1500), thickness=150, strength=4, lapse_rate=0.004)
    theta = 290 + step.temperature_rise(z) + np.exp(-z / 30) + rng.normal(0, 0.1, z.shape)
    wind = inflow({"height": z, "speed": np.log(z / 0.05), "theta": theta})
    assert wind.inversion.height == pytest.approx(step.height, abs=15)
    assert wind.inversion.top == pytest.approx(step.top, abs=15)
    assert wind.lapse_rate == pytest.approx(0.004, rel=0.05)
    assert np.diff(wind.theta).min() >= 0
    assert wind.tke(2 * step.top) == pytest.approx(1e-6 * wind.reference_speed**2)


@pytest.mark.parametrize(
    ("noise", "lapse_rate", "words"),
    [(0, 1e-4, "all but constant"), (0.1, 0, "all but constant"), (0, -0.003, "falls by 3 K")],
)
def test_air_that_is_not_clearly_stable_is_neutral(noise, lapse_rate, words):
    z = np.arange(10.0, 1001, 10)
    theta = 290 + lapse_rate * z + np.random.default_rng(1).normal(0, noise, z.shape)
    table = {"height": z, "speed": np.log(z / 0.05), "theta": theta}
    assert inflow(table).cap is None
    assert f"{words}" in (text := said(table)) and "taken as neutral" in text


def test_an_even_lapse_rate_is_no_inversion():
    z = np.arange(10.0, 1001, 10)
    wind = inflow({"height": z, "speed": np.log(z / 0.05), "theta": 290 + 0.004 * z})
    assert wind.cap and wind.inversion is None


def test_a_wake_converges_where_k_is_too_low_for_the_roughness():
    z = np.arange(10.0, 250, 20)
    table = {"height": z, "speed": 1.5 * np.log(z / 0.2), "TI": 0.05 + 0 * z, "theta": 15 + z / 100}
    assert inflow(table).roughness_length < 1e-3
    assert "is raised to that in the lowest cells" in said(table, DISK, roughness_length=0.2)
    limited = DISK | {"solver": {"max_iterations": 60}}
    assert sw.run(case(table, limited, roughness_length=0.2), threads=1).converged


def test_a_channel_has_no_veer():
    domain = {"cells_per_diameter": 3, "channel": {"width": 600, "depth": 200}}
    settings = sw.load_case(case(MAST, DISK | {"domain": domain})).settings
    assert not build_inflow(settings).veers and inflow(MAST).veers


def test_a_wind_that_turns_back_still_enters_the_inlet():
    table = {"height": [40, 80, 900, 2000], "speed": [7, 8, 5, 9], "direction": [0, 0, 100, 190]}
    assert inflow(table).velocity(AT)[0].min() > 0
    assert "turned over 75°" in said(table)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("height,speed\n80,8\n80,9", "two heights or more"),
        ("height,speed\n-5,7\n80,8", "line 2: height is -5"),
        ("height,speed\n40,7\n80,-8", "line 3: speed is -8"),
        ("height,east\n40,7\n80,8", "no column is named speed"),
        ("height,speed,TI\n40,7,9\n80,8,8", r"for percent, name the column TI \(%\)"),
        ("height,speed,theta\n40,7,15\n60,7,288\n80,8,289", "line 2: potential_temperature"),
        ("height,speed,theta (°F)\n40,7,60\n80,8,61", "not a known unit"),
        ("40 7 20 0.1\n80 8 25 0.08", "no line names the columns"),
    ],
)
def test_a_bad_file_is_refused_at_its_fault(text, words, tmp_path):
    (file := tmp_path / "mast.csv").write_text(text, encoding="utf-8")
    with pytest.raises(sw.InputError, match=f"inflow.file: .*mast.csv.*{words}"):
        sw.check(case(file))


def test_keys_that_do_not_fit_are_refused():
    with pytest.raises(sw.InputError, match=r'inflow.file: kind = "profile" needs it'):
        sw.check({"inflow": {"kind": "profile"}})
    with pytest.raises(sw.InputError, match=r"inflow.roughness_length: .* at most 4 m"):
        sw.check(case(MAST, roughness_length=6))


def test_a_sweep_reads_its_file_once_and_the_content_is_in_the_fingerprint(tmp_path, monkeypatch):
    def marks(name, **changes):
        pd.DataFrame(MAST | changes).to_csv(tmp_path / name, index=False)
        swept = case(tmp_path / name, {"sweep": {"inflow.speed": [7, 9]}})
        with remarking():
            return [job.fingerprint for job in plan(sw.load_case(swept))]

    read, calls = reader.read_profile, []
    monkeypatch.setattr(reader, "read_profile", lambda *a: calls.append(a) or read(*a))
    first = marks("a.csv")
    assert len(calls) == 1
    assert marks("moved.csv") == first
    assert set(marks("a.csv", speed=[6.0, 7.0, 8.0, 8.5, 9.1])).isdisjoint(first)


def test_the_wake_is_skewed_by_the_veer_of_king_plains():
    public(KING_PLAINS)
    rotor = {"kind": "fixed", "diameter": 127, "hub_height": 86.5, "thrust_coefficient": 0.52}
    y = np.linspace(-200, 200, 41)
    lines = {name: [[760, at, z] for at in y] for name, z in (("low", 40), ("high", 140))}
    more = DISK | {"rotors": {"a": rotor}, "probes": lines}
    result = sw.run(case(KING_PLAINS, more, height=86.5, turbulence_intensity=0.095), threads=1)
    assert result.converged
    assert result.summary["runs"][0]["inflow"]["speed"] == pytest.approx(9.94, abs=0.01)
    low, high = (np.average(y, weights=result.probes[n].deficit.clip(0) ** 2) for n in lines)
    # The wind veers by 4.4° between them, which would part two free tracers by 59 m.
    assert 15 < low - high < 59
