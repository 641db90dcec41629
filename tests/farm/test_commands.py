"""The farm commands as a user meets them."""

import json
import signal

import numpy as np
import pytest
from scipy.spatial.distance import pdist
from typer.testing import CliRunner

from stratawake.case.load.loader import load_case
from stratawake.cli.main import app
from stratawake.errors import InputError
from stratawake.farm import saving
from stratawake.farm.assessment import Assessor
from stratawake.farm.inputs import FarmInputs
from stratawake.farm.layout import search as searching
from stratawake.farm.layout.joint import cost_merit
from stratawake.results.folder import locked
from stratawake.runner.session import Session

CABLES = ("farm.cables.shore=[400, -2000]", "farm.costs.fixed=1e6")
SERIES = "time_min,speed,direction\n0,8,270\n10,8,270\n20,8,270\n"


def use(folder, key, text):
    """Write a resource, and make it the case's."""
    (folder / "rose.csv").write_text(text)
    case = folder / "case.toml"
    case.write_text(case.read_text().replace("rose = ", f"{key} = "))


def test_a_lone_turbine_yields_its_curve_at_the_sheared_speed(small, farm):
    (small / "layout.csv").write_text("x,y,hub_height\n0,0,70\n0,9000,100\n")
    use(small, "series", SERIES)
    case = small / "case.toml"
    case.write_text(
        case.read_text().replace("turbulence_intensity = 0.08", "roughness_length = 0.1")
    )
    low, high = farm("energy", small, "farm.availability=0.9")["turbines"]
    speed = 8 * np.log(1000) / np.log(700)
    assert low["annual_energy_mwh"] == pytest.approx(0.9 * 8760 * 0.7)
    assert high["annual_energy_mwh"] == pytest.approx(0.9 * 8760 * (0.7 + 0.3 * (speed - 8)))


def test_a_current_given_by_where_it_goes_wakes_the_other_end_of_the_row(small, farm):
    use(small, "series", SERIES)
    plain, towards = (
        farm("energy", small, f"farm.resource.towards={t}") for t in ("false", "true")
    )
    losses = [turbine["wake_loss"] for turbine in plain["turbines"]]
    assert losses[0] == pytest.approx(0)
    assert losses[2] > losses[1] > 0.1
    assert [turbine["wake_loss"] for turbine in towards["turbines"]] == pytest.approx(losses[::-1])


def test_a_weibull_table_saved_by_a_spreadsheet_equals_a_clean_one(small, farm):
    use(small, "weibull", "direction,frequency,A,k\n0,0.255,8.5,2\n180,0.745,9,2.25\n")
    clean = farm("energy", small)["annual_energy_mwh"]
    saved = "Direction (°);Frequency (%);Weibull A (m/s);Weibull k\r\n"
    saved += "180;74,5;9;2,25\r\n360;25,5;8,5;2\r\n"
    (small / "rose.csv").write_bytes(saved.encode("cp1252"))
    assert farm("energy", small)["annual_energy_mwh"] == pytest.approx(clean)


def test_the_cost_of_energy_is_the_standard_one(small, farm):
    summary = farm("cables", small, *CABLES, "farm.costs.turbine_per_kw=1000")
    capital = 1e6 + 3 * 2e6 + summary["network"]["price"]
    delivered = summary["annual_energy_mwh"] - summary["electrical_loss_mwh"]
    assert summary["cost_per_mwh"] == pytest.approx(
        (0.0735818 * capital + 158.4 * 6000) / delivered
    )
    assert {"cables.csv", "layout.png"} <= {file.name for file in (small / "out").iterdir()}


def test_a_users_catalogue_sets_the_sizes_and_prices(small, farm):
    header = "Voltage (kV),Section (mm2),Ampacity (A),R (ohm/km),X (ohm/km),C (uF/km),Price (EUR/m)"
    (small / "mine.csv").write_text(
        f"{header}\n20,70,60,0.3,0.1,0.2,100\n20,400,600,0.05,0.1,0.3,900\n"
    )
    mine = ("catalogue=mine.csv", "voltage=20000", "collection=hub", "points=[[500, 0]]")
    network = farm("cables", small, CABLES[0], *(f"farm.cables.{key}" for key in mine))["network"]
    assert [cable["section_mm2"] for cable in network["cables"]] == [70, 70, 70, 400]
    assert network["prices"]["collection_cables"] == pytest.approx(
        100 * network["collection_length"]
    )


@pytest.mark.parametrize("method", ["gradient", "swarm"])
def test_the_joint_search_undercuts_the_sequential_one(method, small, farm):
    search = (f"method={method}", "objective=cost", "joint=true", "count=4")
    summary = farm("optimise", small, *CABLES, *(f"farm.search.{key}" for key in search))
    assert summary["cost_per_mwh"] < summary["sequential_cost_per_mwh"]
    assert pdist(summary["layout"]).min() >= 240 - 1e-6
    again = farm("energy", small, f"layout.file={small / 'out/layout.csv'}")
    assert again["annual_energy_mwh"] == summary["annual_energy_mwh"]


def test_the_gradient_of_the_joint_cost_equals_central_differences(small):
    settings = load_case(small, [*CABLES, "farm.search.objective=cost"]).settings
    inputs = FarmInputs.of(settings)
    layout = inputs.layout.positions + np.random.default_rng(0).uniform(-30, 30, (3, 2))
    routing = inputs.grid.routing(layout, np.zeros((1, 2)))
    merit = cost_merit(
        Assessor(inputs, Session()), inputs.layout.kinds, routing, np.array([3, 0, 1])
    )
    steps = 1e-3 * np.eye(6).reshape(6, 3, 2)
    differences = [(merit(layout + step)[0] - merit(layout - step)[0]) / 2e-3 for step in steps]
    assert merit(layout)[1].ravel() == pytest.approx(differences, rel=1e-5)


@pytest.mark.parametrize("method", ["gradient", "swarm"])
def test_an_interrupted_search_keeps_its_best_and_goes_on(method, small, farm, monkeypatch):
    search = (f"farm.search.method={method}", "farm.search.count=6")
    write, signals = saving.write_layout, [signal.SIGINT]

    def write_then_interrupt(*arguments):
        write(*arguments)
        if signals:
            signal.raise_signal(signals.pop())

    monkeypatch.setattr(saving, "write_layout", write_then_interrupt)
    endless = ("farm.search.starts=5000", "farm.search.generations=100000")
    cut = farm("optimise", small, *search, *endless, status=130)
    assert cut["interrupted"]
    assert pdist(cut["layout"]).min() >= 240 - 1e-6
    least = ("farm.search.starts=1", "farm.search.generations=1")
    resumed = farm("optimise", small, *search, *least, flags=["--restart"])
    assert resumed["annual_energy_mwh"] == cut["annual_energy_mwh"]


@pytest.mark.parametrize("method", ["gradient", "genetic", "swarm"])
def test_a_restart_reaches_the_answer_of_an_unbroken_search(method, small, farm, monkeypatch):
    if method == "genetic":
        pytest.importorskip("pymoo")
    search = (f"method={method}", "count=8", "starts=3", "generations=30", "population=6")
    keys = ("farm.spacing=1.2", *(f"farm.search.{key}" for key in search))
    whole, tell = farm("optimise", small, *keys), searching._best_so_far

    def tell_then_interrupt(inputs, history):
        if len(history) == (1 if method == "gradient" else 25):
            signal.raise_signal(signal.SIGINT)
        return tell(inputs, history)

    with monkeypatch.context() as patch:
        patch.setattr(searching, "_best_so_far", tell_then_interrupt)
        farm("optimise", small, *keys, flags=["--threads", "1"], status=130)
    assert farm("optimise", small, *keys, flags=["--restart"])["layout"] == whole["layout"]


def test_a_folder_that_another_run_writes_to_is_refused(small, farm):
    with locked(small / "out"), pytest.raises(InputError, match="another run is writing"):
        farm("energy", small)


def test_one_kind_of_resource_replaces_another(small, farm):
    (small / "series.csv").write_text(SERIES)
    first = farm("energy", small, f"farm.resource.series={small / 'series.csv'}")["turbines"][0]
    assert first["annual_energy_mwh"] == pytest.approx(8760 * 0.7)


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_title_in_any_script_is_drawn_in_silence(small, farm):
    farm("optimise", small, "title='風 $x^$'")
    assert (small / "out/convergence.png").stat().st_size > 0


def test_a_large_network_takes_no_clock_unless_asked(small, farm, monkeypatch):
    places = 500 * np.mgrid[:6, :6].reshape(2, -1).T + np.random.default_rng(0).normal(
        0, 50, (36, 2)
    )
    np.savetxt(small / "layout.csv", places, delimiter=",", header="x,y", comments="")
    monkeypatch.delattr("stratawake.farm.electrical.milp.milp")
    summary = farm("cables", small, CABLES[0], "farm.cables.points=[[1250, -400]]")
    assert summary["network"]["gap"] is None
    assert "time_limit" in summary["warnings"][-1]


def test_the_layout_does_not_depend_on_the_threads(small, farm):
    one, two = (
        farm("optimise", small, "farm.search.count=6", flags=["--threads", n]) for n in "12"
    )
    assert one["layout"] == two["layout"]


def test_tabulated_and_full_rans_agree_on_the_first_wake(small, farm):
    use(small, "rose", "direction,speed,frequency\n0,8,1\n")
    (small / "layout.csv").write_text("x,y\n0,0\n0,-480\n")
    table, full = (
        farm("energy", small, f"farm.wake.model={model}", "domain.cells_per_diameter=3")["turbines"]
        for model in ("tabulated", "rans")
    )
    assert full[0]["wake_loss"] == pytest.approx(0, abs=0.03)
    assert full[1]["wake_loss"] > 0.2
    assert table[1]["wake_loss"] == pytest.approx(full[1]["wake_loss"], abs=0.05)


def test_rans_confirms_the_gain_of_leaving_a_wake_and_says_when_it_did_not_converge(small, farm):
    check = farm("optimise", small, flags=["--rans"])["rans"]
    assert check["gain_survives"]
    assert min(check["gain"], check["model_gain"]) > 0.1
    assert not farm("energy", small, "farm.wake.model=rans", "solver.max_iterations=2", status=3)[
        "converged"
    ]


def test_the_tidal_case_prints_its_network_as_text(cases, tmp_path):
    arguments = ["cables", str(cases / "tidal-farm"), "--out", str(tmp_path)]
    hubs = ["--set", "farm.cables.collection=hub", "--set", "farm.cables.time_limit=0.2"]
    result = CliRunner().invoke(app, ["farm", *arguments, *hubs], catch_exceptions=False)
    assert result.exit_code == 0
    assert "hub 4" in result.stdout
    assert "€/MWh" in result.stdout


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [
        ("rose", "direction,speed,frequency\n0,8,0.5\n90,8,0.4\n", "sum to 0.9, not 1"),
        ("rose", "direction,speed,frequency\n0,8,60\n90,8,40\n", "name the column frequency"),
        ("rose", "direction,speed,frequency\n0,8,1.5\n90,8,-0.5\n", "line 3.*not be negative"),
        ("rose", "direction,speed,frequency\n0,0.8,1\n", "between cut-in and cut-out"),
        ("weibull", "direction,frequency,A,k\n0,1,8,0\n", "line 2: k is 0"),
        ("series", SERIES + "60,8,270\n", "line 5: a gap: 40 min"),
        ("series", SERIES + "30,,270\n", "line 5: a gap.*25.00%"),
        ("series", SERIES + "30,-999,-999\n", "line 5: a gap"),
    ],
)
def test_a_bad_resource_is_refused(key, text, message, small, farm):
    use(small, key, text)
    with pytest.raises(InputError, match=f"case.toml: farm.resource: .*rose.csv.*{message}"):
        farm("energy", small)


def test_gaps_that_are_allowed_are_reported(small, farm):
    use(small, "series", SERIES + "30,nan,270\n")
    summary = farm("energy", small, "farm.resource.allow_gaps=true")
    assert summary["turbines"][0]["annual_energy_mwh"] == pytest.approx(8760 * 0.7)
    assert "a gap" in summary["warnings"][0]


@pytest.mark.parametrize(
    ("task", "overrides", "message"),
    [
        ("optimise", ["farm.search.count=60"], "too small.*60 turbines 240 m apart"),
        ("optimise", ["farm.search.count=13", "farm.search.method=swarm"], "too small.*12 cells"),
        (
            "optimise",
            ["farm.boundaries=[{polygon=[[0,0],[900,900],[900,0],[0,900]]}]"],
            "crosses itself",
        ),
        ("optimise", ["farm.exclusions=[{radius=5000}]"], "cover the whole site"),
        ("optimise", ["farm.search.objective=cost"], "needs prices"),
        ("optimise", ["farm.search.joint=true"], "farm.cables"),
        ("optimise", ["farm.wake.model=rans", "domain.kind=planar"], "a gradient needs"),
        ("cables", [], r"\[farm.cables\] is missing"),
        ("cables", [*CABLES, "farm.cables.voltage=20000"], "no cable for 20000 V"),
        ("cables", [*CABLES, "farm.cables.points=[[480, 300]]"], "turbine 2 stands on"),
        ("cables", [*CABLES, "farm.cables.points=[[9, 0], [9, 0]]"], "points stand in one place"),
        (
            "cables",
            [*CABLES, "farm.exclusions=[{centre=[880, 300], radius=50}]"],
            "turbine 3 stands in an exclusion",
        ),
    ],
)
def test_a_bad_case_is_refused_and_leaves_no_layout(task, overrides, message, small, farm):
    with pytest.raises(InputError, match=f"case.toml: .*{message}"):
        farm(task, small, *overrides)
    assert not (small / "out/layout.csv").exists()


@pytest.mark.parametrize(
    ("ampacity", "message"), [(50, "even one turbine"), (120, "need 3 points")]
)
def test_a_load_that_no_cable_can_carry_is_refused(ampacity, message, small, farm):
    header = "voltage_kV,section,ampacity,R_ohm_per_km,X_ohm_per_km,C_uF_per_km"
    (small / "thin.csv").write_text(f"{header}\n11,25,{ampacity},0.9,0.2,0.2\n")
    thin = ("catalogue=thin.csv", "voltage=11000", "collection=hub", "point_count=1")
    with pytest.raises(InputError, match=f"farm.cables: no .*can carry.*{message}"):
        farm("cables", small, *CABLES, *(f"farm.cables.{key}" for key in thin))


SQUARE = "polygon=[[230, 250], [330, 250], [330, 350], [230, 350]]"


@pytest.mark.parametrize(
    ("zone", "layout"),
    [
        ("centre=[280, 300], radius=100", "80,300\n480,300"),  # Through two corners of its outline.
        (SQUARE, "180,200\n380,400"),  # Along its diagonal.
        (SQUARE, "230,330\n310,250"),  # From edge to edge.
    ],
)
def test_no_cable_slips_through_an_exclusion(zone, layout, small, farm):
    (small / "layout.csv").write_text(f"x,y\n{layout}\n")
    keys = (CABLES[0], "farm.cables.points=[[100, -600]]", "farm.exclusions=[{" + zone + "}]")
    barred, free = (
        farm("cables", small, *keys, f"farm.cables.cross_exclusions={cross}")["network"]
        for cross in ("false", "true")
    )
    assert [barred["points"][0]["feeders"], free["points"][0]["feeders"]] == [2, 1]


def test_a_cable_may_run_along_the_edge_of_an_exclusion(small, farm):
    (small / "layout.csv").write_text("x,y\n180,250\n380,250\n")
    keys = (CABLES[0], "farm.cables.points=[[180, -600]]", "farm.exclusions=[{" + SQUARE + "}]")
    assert farm("cables", small, *keys)["network"]["collection_length"] == pytest.approx(1050)


@pytest.mark.parametrize("collection", ["substation", "hub"])
def test_a_collection_point_on_the_shore_is_the_limit_of_one_near_it(collection, small, farm):
    keys = (CABLES[0], f"farm.cables.collection={collection}")
    on, near = (
        farm("cables", small, *keys, f"farm.cables.points=[[400, {y}]]") for y in (-2000, -1998)
    )
    assert on["network"]["export_length"] == 0
    assert on["electrical_loss_mwh"] == pytest.approx(near["electrical_loss_mwh"], rel=2e-3)


def test_rows_of_no_power_in_a_curve_do_not_coarsen_the_speed_bins(small, farm):
    use(small, "weibull", "direction,frequency,A,k\n0,1,8,2\n")
    (small / "layout.csv").write_text("x,y\n0,0\n")
    speed, power = [0, 3, 4, 8, 12, 25, 25.1, 100], [0, 0, 70, 700, 1900, 2000, 0, 0]
    rows = "".join(f"{u},{p},0.5\n" for u, p in zip(speed, power, strict=True))
    (small / "curve.csv").write_text(f"ws,power_kW,CT\n{rows}")
    fine = np.linspace(0, 30, 30_001)
    density = fine / 32 * np.exp(-((fine / 8) ** 2))
    exact = 8.76 * np.trapezoid(density * np.interp(fine, speed, power), fine)
    assert farm("energy", small)["annual_energy_mwh"] == pytest.approx(exact, rel=1e-3)
    (small / "slow.csv").write_text("direction,speed,frequency\n0,0.8,1\n")
    with pytest.raises(InputError, match=r"between cut-in and cut-out, 3 to 25\.1 m/s"):
        farm("energy", small, f"farm.resource.rose={small / 'slow.csv'}")


def test_a_farm_that_makes_no_power_is_refused(small, farm):
    (small / "curve.csv").write_text("ws,power,CT\n4,0,0.8\n25,0,0.8\n")
    with pytest.raises(InputError, match=r"rotors\.small\.curve: it gives no power"):
        farm("cables", small, *CABLES)


def test_samples_that_come_faster_count_for_less_time(small, farm):
    hourly = [f"{60 * hour},8,270\n" for hour in range(9)]
    burst = [f"{540 + 10 * n},12,270\n" for n in range(6)]  # The tenth hour.
    use(small, "series", "time_min,speed,direction\n" + "".join(hourly + burst))
    first = farm("energy", small)["turbines"][0]
    assert first["annual_energy_mwh"] == pytest.approx(8760 * (0.9 * 0.7 + 0.1 * 1.9))


@pytest.mark.parametrize(("distance", "cut"), [(3.0, True), (3.2, False)])
def test_a_gaussian_wake_too_narrow_for_its_thrust_is_reported(distance, cut, small, farm):
    # At CT = 0.8, σ/D = 0.2544 + 0.02 x/D reaches √(CT/8) at 3.09 D.
    (small / "curve.csv").write_text("ws,power_kW,CT\n4,70,0.8\n25,2000,0.8\n")
    (small / "layout.csv").write_text(f"x,y\n0,0\n{80 * distance},0\n")
    warnings = farm("energy", small, "farm.wake.expansion=0.02")["warnings"]
    assert sum("cut off at 100 %" in warning for warning in warnings) == cut


def test_results_in_the_cases_own_folder_spare_the_users_files(small, farm):
    (small / "cables.csv").write_text("a catalogue")
    before = {name: (small / name).read_text() for name in ("layout.csv", "cables.csv")}
    here = ["--out", str(small)]
    farm("energy", small, flags=here)
    for task, name in (("optimise", "layout"), ("cables", "cables")):
        with pytest.raises(InputError, match=f"{name}.csv: the results would replace"):
            farm(task, small, *CABLES, flags=here)
    assert {name: (small / name).read_text() for name in before} == before


def test_the_cables_of_an_earlier_result_are_removed(small, farm):
    farm("cables", small, *CABLES)
    farm("energy", small)
    assert not (small / "out/cables.csv").exists()


def test_a_search_leaves_the_cell_under_a_given_export_cable_empty(small, farm):
    network = ("farm.cables.shore=[120, -2000]", "farm.cables.points=[[120, 240]]")
    search = ("farm.search.method=swarm", "farm.search.count=11")  # Of 12 cells.
    layout = farm("optimise", small, *search, *network)["layout"]
    assert len(layout) == 11
    assert [120, 120] not in layout


def test_a_restart_keeps_converged_flows_whatever_the_limit_and_no_others(small, farm):
    use(small, "rose", "direction,speed,frequency\n270,8,0.5\n270,9,0.5\n")
    words = ("energy", small, "farm.wake.model=rans", "farm.wake.rans_speeds=2")

    def records():
        files = sorted(small.glob("out/*/*[0-9]/run.json"))  # But for the second tries.
        return [json.loads(file.read_text()) for file in files]

    farm(*words, "solver.max_iterations=2", status=3)
    assert farm(*words, flags=["--restart"])["converged"]
    cold, warm = solved = records()
    assert warm["run"]["iterations"] < cold["run"]["iterations"]
    farm(*words, "solver.max_iterations=900", flags=["--restart"])
    assert records() == solved
