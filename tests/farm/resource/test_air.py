"""Stability classes, and a TI for each flow case."""

import json
import math

import numpy as np
import pytest

import stratawake as sw
from stratawake.farm.inputs import FarmInputs

pytestmark = pytest.mark.filterwarnings("ignore::stratawake.ResultWarning")

WEST = {"direction": [270], "speed": [8], "frequency": [1]}
CLASSES = [
    {"obukhov_length": 150, "share": 0.3},
    {"obukhov_length": math.inf, "share": 0.5},
    {"obukhov_length": -150, "share": 0.2},
]


def summary(data):
    return json.loads(data.summary)


def test_classes_give_the_weighted_sum_of_their_own_cases(aep):
    low, ground = {"rose": WEST, "height": 60}, {"roughness_length": 0.01}
    whole = aep(low | {"stability": CLASSES}, inflow=ground)
    parts = [
        one["share"] * aep(low, inflow=ground | {"obukhov_length": one["obukhov_length"]}).aep
        for one in CLASSES
    ]
    assert whole.binned_aep.sum("sector").values == pytest.approx(np.array(parts))
    assert whole.stability.values.tolist() == ["L = 150 m", "neutral", "L = -150 m"]
    assert np.all(np.diff(whole.stability_wake_loss) < 0)


def test_classes_share_one_ground_on_which_their_mean_intensity_is_the_inflows(aep):
    own = {"name": "storm", "share": 0.5, "turbulence_intensity": 0.15}
    halves = [one | {"share": one["share"] / 2} for one in CLASSES]
    *rows, storm = summary(aep({"rose": WEST, "stability": [*halves, own]}))["stability"]
    assert len({row["roughness_length"] for row in rows}) == 1
    mean = sum(2 * row["share"] * row["turbulence_intensity"] for row in rows)
    assert (mean, storm["turbulence_intensity"]) == pytest.approx((0.08, 0.15), rel=1e-4)


@pytest.mark.parametrize(
    ("classes", "message"),
    [
        (CLASSES[:2], r"farm.resource.stability.*shares sum to 0.8, not 1"),
        ([one | {"share": 100 * one["share"]} for one in CLASSES], "Write 0.3 for 30 %"),
        ([CLASSES[1] | {"name": "day"}] * 2, 'two classes are named "day"'),
        ([{"obukhov_length": 0, "share": 1}], "Write inf for neutral air"),
        ([{"obukhov_length": 20, "share": 1}], 'in the class "L = 20 m": inflow.turbulence_int'),
    ],
)
def test_bad_classes_are_named(aep, classes, message):
    with pytest.raises(sw.InputError, match=message):
        aep({"rose": WEST, "stability": classes})


@pytest.mark.parametrize("model", ["gaussian", "tidal"])
def test_each_flow_case_has_its_own_intensity(aep, model):
    rows = [(270, 7, 0.2, 0.14), (270, 10, 0.5, 0.05), (95, 7, 0.3, 0.09)]
    wake = {"farm.wake.model": model}
    rose = dict(zip(("wd", "ws", "freq_val", "ti"), zip(*rows, strict=True), strict=True))
    parts = [
        f * aep({"rose": WEST | {"direction": [d], "speed": [u]}}, inflow=own, **wake).aep.values
        for d, u, f, ti in rows
        for own in [{"turbulence_intensity": ti}]
    ]
    with pytest.warns(sw.ResultWarning, match="key turbulence_intensity is not used"):
        assert aep({"rose": rose}, **wake).aep.values == pytest.approx(sum(parts))
    plain = {key: rose[key] for key in ("wd", "ws", "freq_val")}
    earlier = aep({"rose": rose, "uniform_air": True}, **wake)
    assert earlier.aep.values == pytest.approx(aep({"rose": plain}, **wake).aep.values)


def test_windio_gives_weibull_sectors_an_intensity_by_speed(case, tmp_path):
    wind = {"wind_direction": [90, 270], "wind_speed": [0, 30]}
    wind |= {
        key: {"data": data, "dims": ["wind_direction", "wind_speed"][: np.ndim(data)]}
        for key, data in {
            "sector_probability": [0.5, 0.5],
            "weibull_a": [9, 9],
            "weibull_k": [2, 2],
            "turbulence_intensity": [[0.2, 0.05], [0.1, 0.1]],
        }.items()
    }
    (file := tmp_path / "wind.yaml").write_text(json.dumps({"wind_resource": wind}))
    (regime,) = FarmInputs.of(case({"weibull": file}, inflow={}).settings).regimes()
    assert regime.intensity[90] == pytest.approx(0.2 - 0.005 * regime.rose.speed[90])
    assert regime.intensity[270] == pytest.approx(0.1)
    assert FarmInputs.of(case({"weibull": file}).settings).regimes()[0].intensity is None


def test_a_series_is_sorted_into_classes_by_its_obukhov_length(aep, tmp_path):
    lengths = [150] * 30 + [20] + ["inf"] * 48 + ["NaN"] + [-150] * 20
    lines = [f"{600 * n},8,270,{length}" for n, length in enumerate(lengths)]
    (file := tmp_path / "mast.csv").write_text("\n".join(["time,ws,wd,MOL (m)", *lines]))
    with pytest.warns(sw.ResultWarning, match="obukhov_length is missing .* 1.00% of the time"):
        found = aep({"series": file})
    assert found.stability.values.tolist() == ["unstable", "neutral", "stable"]
    shares = zip(CLASSES, (0.31, 0.49, 0.2), strict=True)
    stated = aep({"rose": WEST, "stability": [one | {"share": share} for one, share in shares]})
    assert found.stability_aep.values == pytest.approx(stated.stability_aep.values[::-1])


def test_stopped_turbines_count_in_each_class_of_a_windio_series(aep, tmp_path):
    wind = {"time": [0, 1], "wind_speed": [8, 8], "wind_direction": [270, 270], "LMO": [150, -150]}
    found = []
    for operating in ([[1, 1], [1, 1]], [[1, 1], [0, 1]]):
        wind["operating"] = {"data": operating, "dims": ["time", "wind_turbine"]}
        (file := tmp_path / "wind.yaml").write_text(json.dumps({"wind_resource": wind}))
        found.append(aep({"series": file}).binned_aep.sum("sector").values)
    (unstable, stable), half = found
    assert half == pytest.approx(np.array([[0, unstable[0]], stable]))


def test_an_intensity_that_no_ground_gives_is_held_for_rans(case):
    inputs = FarmInputs.of(case({"rose": WEST, "stability": CLASSES}).settings)
    stable = inputs.regimes()[0]
    assert inputs.in_regime(stable, 0.05).intensity == 0.05
    with pytest.warns(sw.ResultWarning, match="no ground gives a TI of 40.0%"):
        assert 0.07 < inputs.in_regime(stable, 0.4).intensity < 0.2


@pytest.mark.parametrize(
    ("resource", "changes", "said"),
    [
        ({"rose": WEST | {"ti": [8]}}, {}, "turbulence_intensity is not used. It must be a frac"),
        ({"rose": WEST | {"ti_40m": [0.1]}}, {}, "its TI is at 40 m"),
        ({"rose": WEST | {"ti_40m": [0.1], "ti_80m": [0.1]}}, {}, "'ti_40m' and 'ti_80m' are not"),
        ({"rose": WEST | {"ti": [0.1]}}, {"farm.wake.model": "jensen"}, "has a fixed expansion"),
        ({"rose": WEST | {"inversion_height": [500]}}, {}, 'inflow.kind = "boundary-layer"'),
        ({"rose": WEST | {"L": [99]}, "stability": CLASSES}, {}, "stability comes first"),
        ({"rose": WEST, "stability": CLASSES}, {}, "takes only the shear and the TI"),
        ({"rose": WEST, "height": 40}, {"inflow.height": 100}, "height of 40 m, and inflow.height"),
        ({"rose": WEST, "mast": {"x": 0, "y": 0, "height": 100}}, {}, "keys x and y are not used"),
    ],
)
def test_what_is_left_out_or_assumed_is_said(aep, resource, changes, said):
    with pytest.warns(sw.ResultWarning, match=said):
        aep(resource, **changes)


def test_inversions_come_from_classes_or_from_the_rows_of_a_series(aep):
    layer = {"kind": "boundary-layer", "latitude": 55, "roughness_length": 1e-3}
    caps = [{"height": height, "strength": 4, "lapse_rate": 0.004} for height in (250, 1000)]
    stated = [{"inversion": cap, "share": 0.5} for cap in caps]
    found = aep({"rose": WEST, "stability": stated}, inflow=layer)
    low = aep({"rose": WEST}, inflow=layer | {"inversion": caps[0]})
    assert 2 * found.stability_aep[0] == pytest.approx(low.aep.sum())
    assert found.stability_wake_loss[0] > found.stability_wake_loss[1]
    series = {"time": [0, 1], "speed": 8, "direction": 270, "inversion_height": [250, 1000]}
    series |= {"inversion_strength (K)": 4, "lapse_rate (K/km)": 4}
    rows = aep({"series": series}, inflow=layer)
    assert rows.stability.values.tolist() == ["low inversion", "high inversion"]
    assert rows.stability_aep.values == pytest.approx(found.stability_aep.values)
