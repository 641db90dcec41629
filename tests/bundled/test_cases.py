"""The bundled cases, against their references and tolerances."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from stratawake import load_case, run
from stratawake.case.build.site import load_site
from stratawake.cli.main import app
from stratawake.formats.registry import MissingData
from stratawake.formats.results.hdf5 import read_fields
from stratawake.results.comparisons import OURS
from stratawake.validation.compare import prepare, score_all

CASES = Path(__file__).parents[2] / "cases"
FILES = sorted(path.relative_to(CASES).as_posix() for path in CASES.glob("*/*.toml"))


def loaded(name, *overrides):
    """A case, or a skip if it needs public data that are absent."""
    case = load_case(CASES / name, ["output.picture=false", *overrides])
    try:
        load_site(case.settings)
    except MissingData as error:
        pytest.skip(str(error))
    return case


@pytest.fixture
def solve(tmp_path_factory):
    def solved(case):
        result = run(case, out=tmp_path_factory.mktemp("out"), threads=1)
        assert result.converged
        return result

    return solved


@pytest.fixture
def passed(solve):
    """Score a case, require that every tolerance is met, and return our values by comparison."""

    def scored(name, *overrides):
        study = prepare(loaded(name, "output.fields=none", *overrides))
        scores = score_all(study, lambda: solve(study.case))
        required = {s.name: s.status for s in scores if s.comparison.tolerance is not None}
        assert set(required.values()) == {"pass"}, required
        return {score.name: score.scored.get(OURS) for score in scores}

    return scored


@pytest.mark.parametrize("name", FILES)
def test_every_case_file_passes_check(name):
    tasks = prepare(loaded(name)).tasks  # Its comparisons are sound too,
    assert not {task.comparison.metric for task in tasks} & {"sign", "beyond"}  # and can fail.
    assert (
        CliRunner().invoke(app, ["check", str(CASES / name)], catch_exceptions=False).exit_code == 0
    )


@pytest.mark.parametrize("name", ["tjaereborg", "nrel", "mod-0a"])
def test_compare_passes_with_no_public_data(name, tmp_path, monkeypatch):
    monkeypatch.setenv("STRATAWAKE_DATA", str(tmp_path))
    words = ["compare", CASES / name, "--json", "--out", tmp_path / "out", "--threads", 1]
    words += ["--set", "output.fields=none"]
    done = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    statuses = {each["status"] for each in json.loads(done.stdout)["comparisons"]}
    assert "pass" in statuses and statuses <= {"pass", "reported"}
    assert "viscosity" not in done.stderr and "root" not in done.stderr


def test_the_first_run_ends_with_deficits_the_measured_change_and_a_picture(tmp_path, monkeypatch):
    monkeypatch.setenv("STRATAWAKE_DATA", str(tmp_path))
    words = ["compare", str(CASES / "alsvik"), "--out", str(tmp_path / "out"), "--threads", "1"]
    done = CliRunner().invoke(app, words, catch_exceptions=False)
    assert done.exit_code == 0, done.output
    assert re.search(r"Wake deficit.* 4\.2 D +5 D +6\.1 D", done.stdout)
    at_4d = [float(found) for found in re.findall(r"^obukhov\S+ +(\S+)", done.stdout, re.MULTILINE)]
    assert at_4d[0] > at_4d[1] > at_4d[2]
    ours = float(re.search(r"4\.2 D +(\S+) % +-22\.0 % +measured .* pass", done.stdout)[1])
    assert ours == pytest.approx(100 * (at_4d[2] / at_4d[0] - 1), abs=0.5)
    assert done.stdout.endswith(f"Picture: {tmp_path / 'out' / 'wakes.png'}\n")
    assert "Warning" not in done.stderr


@pytest.mark.parametrize(
    "name",
    [
        "reference-wake/momentum.toml",
        "boundary-layer/inflow.toml",
        "alsvik/no-correction.toml",
        "alsvik/fixed-disk.toml",
        "tjaereborg/with-root.toml",
        "tjaereborg/stas.toml",
        "nrel/stall.toml",
        "leipzig",
        "gabls1",
    ],
)
def test_a_variant_meets_its_tolerances(passed, name):
    passed(name)


def test_the_wake_shallows_at_each_step_from_stable_to_unstable(passed):
    (deficits,) = passed("reference-wake/stability.toml").values()
    assert len(deficits) == 6 and all(np.diff(deficits) < 0)


def test_the_polynomial_holds_k_better_than_the_constants(passed):
    drifts = passed("boundary-layer")
    crespo, standard = drifts["Drift of k, crespo and standard"].reshape(2, 3)  # 177, inf, -121 m
    assert crespo[0] > 0.15
    assert crespo[2] > drifts["Drift of k, alinot-masson, unstable"][0]
    assert standard[1] > drifts["Drift of k, alinot-masson, stable and neutral"][1]


def test_stability_moves_the_power_of_a_waked_turbine_most(passed):
    found = passed("alsvik/two-turbines.toml", "turbulence.wake_correction=none")
    second = found["Change of the second's power from neutral air"]
    ratio = found["Change of the second's power over the first's"]
    stable, unstable = (1 + second) / (1 + ratio) - 1  # of the first turbine
    assert second[0] < stable < 0 < unstable < second[1]


def test_tjaereborg_converges_where_its_wake_nearly_stops(passed):
    speeds = "sweep.inflow.speed=[6, 7, 8, 13, 16, 25]"
    assert len(passed("tjaereborg/power-curves.toml", speeds)["Pitch 0°"]) == 6


def test_3d_power_closes_on_the_axisymmetric(passed):
    """The case's own grid is too fine for a test."""
    few = "sweep.inflow.speed=[10]", "domain.cells_per_diameter=8"
    passed("mod-0a/3d.toml", *few)


def test_power_overshoots_a_pitch_step_and_settles(solve):
    def history(*overrides):
        result = solve(loaded("tjaereborg/pitch-step.toml", *overrides))
        series = read_fields(result.runs[0].fields_path).table("series")
        return series["time"], series["power"][:, 0]

    levels = loaded("tjaereborg", "inflow.speed=10.8", "sweep.rotors.tjaereborg.pitch=[0, 4]")
    high, low = (each.summary["turbines"][0]["power"] for each in solve(levels).runs)
    time, power = history("time.step=0.5")
    assert power.min() < 0.9 * low and power.max() > 1.1 * high
    assert np.interp([0, 32, 62], time, power) == pytest.approx([high, low, high], rel=0.02)
    _, finer = history("time.step=0.25", "time.duration=10")
    assert finer[8::2] == pytest.approx(power[4:21], rel=0.02)
    assert finer[-1] == pytest.approx(power[20], rel=0.002)
