"""Results over terrain, from made-up fields whose every value is known."""

from dataclasses import dataclass, replace
from types import SimpleNamespace

import h5py
import meshio
import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersCore import vtkCellCenters
from vtkmodules.vtkIOXdmf2 import vtkXdmfReader

import stratawake as sw
from stratawake.case.build.atmosphere import build_inflow
from stratawake.cli.runs import print_turbines, probe_table
from stratawake.formats.results.turbine_data import write_turbine_data
from stratawake.grid.frame import Frame
from stratawake.grid.grid import Grid, centres
from stratawake.plot.flow_maps import sweep_figure
from stratawake.plot.views import view_of
from stratawake.results.farm_power import efficiencies
from stratawake.results.result import Result, RunResult
from stratawake.results.sweeps import Solved
from stratawake.runner.jobs import plan
from stratawake.runner.saving import save_run
from stratawake.terrain.ground import Ground

EAST, NORTH, LEVEL, HILL, TREES = 424_000.0, 6_151_000.0, 300.0, 100.0, 20.0
# The map's north is 2° off the true one, and the wind at the hub is 10° further round.
DIRECTION, FRAME, LOCAL = 178.0, Frame(180.0, (EAST, NORTH)), 188.0
CURVE = {"wind_speed": [4, 8, 12], "power": [0, 7e5, 19e5], "thrust_coefficient": [0.8] * 3}
CASE = {
    "domain": {"cells_per_diameter": 2},
    "inflow": {"speed": 8, "height": 70, "roughness_length": 0.03, "direction": DIRECTION},
    "rotors": {"a": {"kind": "curve", "diameter": 80, "hub_height": 70, "curve": CURVE}},
    "turbines": [{"x": EAST, "y": NORTH}],
    "probes": {"mast": [[EAST, NORTH - 200, z] for z in (5, 10, 20)]},
    "output": {"picture": False},
}
TURBINE = {"name": "T1", "x": EAST, "y": NORTH, "power": 13e5, "thrust": 2e5, "elevation": 400.0}
TURBINE |= {"ambient_speed": 10.0, "ambient_direction": LOCAL, "inflow_angle": 3.0}
TURBINE |= {"ambient_turbulence_intensity": 0.1, "shear_exponent": 0.05}
PROBE = {key: [0.1, 0.3, 0.2] for key in ("speed", "speedup", "direction", "inclination")}
PROBE |= {key: [0.0] * 3 for key in ("turbulence_intensity", "deficit", "elevation")}
FACES = np.concatenate([[-5000, -2000, -1000], np.arange(-625, 626, 50), [1000, 2000, 5000]])


@dataclass
class Whole:
    values: np.ndarray

    def __iter__(self):
        yield (slice(None),) * 3, self.values


def rise(x, y):
    """A round hill of unit height at the turbine."""
    return np.exp(-((x - EAST) ** 2 + (y - NORTH) ** 2) / 300**2)


def made_up(folder, *, has_rotor=True, gain=0.5, **changes):
    """The speed-up is `gain` on the summit, and a turbine takes a fifth off all air behind it."""
    (job,) = plan(sw.load_case(CASE, changes))
    grid = Grid("3d", EAST + FACES, NORTH + FACES, np.array([0, 2, 6, 30, 60, 100, 160, 900.0]))
    z, y, x = np.meshgrid(*map(centres, grid.faces[::-1]), indexing="ij")
    forest = np.where(abs(x[0] - EAST + 400) < 120, 1.0, 0).T
    ground = Ground(
        x_faces=grid.x_faces,
        y_faces=grid.y_faces,
        elevation=LEVEL + HILL * rise(x, y)[0].T,
        level=LEVEL,
        canopy_height=TREES * forest,
        leaf_area_index=2 * forest,
    )
    ambient = build_inflow(job.run.settings).speed(z) * (1 + gain * rise(x, y))
    fields = {"u": ambient, "v": 0 * z, "w": 0 * z, "tke": 1.5 * (0.1 * ambient) ** 2}
    fields["pressure"] = z + ground.elevation.T
    if has_rotor:
        fields |= {"u": ambient * np.where(x > EAST, 0.8, 1), "ambient_speed": ambient}
    summary = {"name": "run", "parameters": {}, "converged": True, "warnings": []}
    summary |= {"inflow": {"speed": 8}, "turbines": [TURBINE] * has_rotor}
    summary["terrain"] = {"steepest_slope": gain, "rule": "Faded.", "kept": [None] * 4}
    summary["probes"] = {"mast": PROBE}
    outcome = SimpleNamespace(frame=FRAME, turbines=summary["turbines"], series=None)
    outcome.yaws = [DIRECTION - LOCAL] * has_rotor
    outcome.fields = {name: Whole(values) for name, values in fields.items()}
    outcome.state = outcome.history = outcome.loads = {}
    outcome.undisturbed = build_inflow(job.run.settings)
    site = replace(job.site, turbines=job.site.turbines[:has_rotor])
    files = save_run(folder, replace(job, grid=grid, ground=ground, site=site), outcome, summary)
    return RunResult(summary, files["fields.h5"] if folder else None, files)


@pytest.fixture(scope="module")
def farm(tmp_path_factory):
    return made_up(tmp_path_factory.mktemp("farm"))


@pytest.fixture(scope="module")
def bare():
    return made_up(None, has_rotor=False)


def axes():
    return Figure().add_subplot()


def test_terrain_raises_the_format_and_the_file_names_its_ground(farm):
    with h5py.File(farm.fields_path) as file:
        assert (file.attrs["format"], file.attrs["wind_direction"]) == (2, DIRECTION)
    with xr.open_dataset(farm.fields_path) as data:
        assert data.u.altitude.values == pytest.approx(data.pressure.values)
        assert (data.u.elevation.max(), data.canopy_height.max()) == (LEVEL + HILL, TREES)
        assert "roughness" not in data
    assert farm.stored.ground.level == LEVEL


def test_vtk_and_meshio_find_each_cell_at_its_altitude(farm, tmp_path):
    reader, middles = vtkXdmfReader(), vtkCellCenters()
    reader.SetFileName(str(farm.fields_path.with_suffix(".xdmf")))
    reader.Update()
    middles.SetInputData(reader.GetOutputDataObject(0))
    middles.Update()
    points = vtk_to_numpy(middles.GetOutput().GetPoints().GetData())
    altitude = vtk_to_numpy(middles.GetOutput().GetPointData().GetArray("pressure"))
    assert points[:, 2] == pytest.approx(altitude, abs=3)  # Nodes round the summit off.
    flow, rotor = map(meshio.read, sw.export(farm.fields_path, tmp_path / "hill.vtu"))
    assert flow.points[flow.cells[0].data].mean(axis=1) == pytest.approx(points, rel=1e-7)
    hub, *rim = rotor.points
    assert hub == pytest.approx([EAST, NORTH, LEVEL + HILL + 70])
    facing = np.radians(FRAME.direction + LOCAL - DIRECTION)
    assert (rim - hub) @ [np.sin(facing), np.cos(facing), 0] == pytest.approx(0, abs=1e-6)


def test_the_dataset_has_the_ground_and_ratios_against_inflow_and_ambient(farm, bare):
    flow = farm.flow
    assert all(variable.attrs["units"] for variable in flow.variables.values())
    assert flow.altitude.values == pytest.approx((flow.z + flow.elevation).values)
    column = flow.sel(x=EAST, y=NORTH)
    assert column.speedup.values == pytest.approx(0.5)
    assert column.deficit.values == pytest.approx(0, abs=1e-6)
    assert flow.deficit.isel(z=3, y=12, x=18).item() == pytest.approx(0.2)
    assert "deficit" not in bare.flow


def test_a_place_on_the_site_keeps_the_log_law_between_tall_cells(bare):
    found = bare.at([EAST, EAST], [NORTH, NORTH + 300], 10)
    speedup = 0.5 * np.exp([0, -1])
    assert found.speedup.values == pytest.approx(speedup)
    assert found.v_north.values == pytest.approx(
        8 * np.log(10 / 0.03) / np.log(70 / 0.03) * (1 + speedup)
    )
    assert found.altitude.values == pytest.approx(LEVEL + HILL * np.exp([0, -1]) + 10)


def test_with_no_rotor_planes_are_kept_at_the_probes():
    run = made_up(None, has_rotor=False, **{"output.fields": "planes"})
    assert run.flow.z.values.tolist() == [4, 18, 45]
    assert run.flow.speedup.max() == pytest.approx(0.5)
    assert "10 m above the ground" in sw.plot.flow(run, ax=axes()).get_title("left")
    with pytest.raises(sw.InputError, match="kept only z = 2 to 60 m"):
        sw.plot.flow(run, plane="vertical")


def test_a_map_has_contours_and_leaves_out_the_far_field(bare):
    ax = sw.plot.flow(bare, ax=axes())
    assert ax.get_xlim() == pytest.approx((EAST - 625, EAST + 625))
    assert ax.collections[0].zmax == pytest.approx(0.5)
    assert {"320 m", "360 m"} <= {text.get_text() for text in ax.texts}
    assert "from 178°" in ax.get_title("left")
    with pytest.raises(sw.InputError, match="no 'deficit'"):
        sw.plot.flow(bare, "deficit")


@pytest.mark.parametrize(
    ("field", "ends"), [("deficit", (0, 0.2)), ("turbulence_intensity", (0.1, 0.1))]
)
def test_a_maps_ratios_are_against_the_site_without_turbines(farm, field, ends):
    filled = sw.plot.flow(farm, field, ax=axes()).collections[0]
    assert (filled.zmin, filled.zmax) == pytest.approx(ends, abs=1e-6)


@pytest.mark.parametrize("plane", ["vertical", "cross"])
def test_a_section_stands_on_its_ground(bare, plane):
    filled, _, soil, *_ = sw.plot.flow(bare, "pressure", plane=plane, ax=axes()).collections
    outline = soil.get_paths()[0].vertices
    assert outline[outline[:, 1].argmax()] == pytest.approx([0, LEVEL + HILL])
    points = np.concatenate([path.vertices for path in filled.get_paths()])
    assert points[abs(points[:, 0]) < 1, 1].min() == pytest.approx(LEVEL + HILL, abs=0.1)


def test_a_section_has_its_rotor_and_its_forest_at_their_altitudes(farm):
    _, rotors, _, forest = sw.plot.flow(farm, plane="vertical", ax=axes()).collections
    assert sorted(rotors.get_segments()[0][:, 1]) == pytest.approx([430, 510])
    x, altitude = forest.get_paths()[0].vertices.T
    crown = altitude[abs(x + 400) < 1].max()
    assert crown == pytest.approx(LEVEL + HILL * rise(EAST - 400, NORTH) + TREES)


def test_profiles_with_no_rotor_are_measured_from_the_summit(bare):
    lines = sw.plot.profiles(bare, distances=[0, 300], ax=axes()).lines
    assert [line.get_xdata()[0] for line in lines] == pytest.approx(0.5 * np.exp([0, -1]))


def test_a_sweep_of_speed_ups_shares_one_scale(bare):
    figure = sweep_figure([made_up(None, has_rotor=False, gain=0.1), bare], 2)
    gentle, steep = (ax.collections[0] for ax in figure.axes[:2])
    assert np.array_equal(gentle.levels, steep.levels)
    assert (gentle.zmax, gentle.levels[-1]) == pytest.approx((0.1, 0.5))


def test_the_sites_figures_have_units_in_datasets_and_netcdf(farm, tmp_path):
    for data in (farm.turbines, farm.probes["mast"]):
        assert [name for name, one in data.data_vars.items() if "units" not in one.attrs] == []
    write_turbine_data(tmp_path / "data.nc", [farm.summary], [(8, DIRECTION)])
    with xr.open_dataset(tmp_path / "data.nc", group="more") as more:
        assert (more.inflow_angle.item(), more.inflow_angle.units) == (3, "degree")
        assert more.elevation.item() == 400


def test_efficiency_is_against_the_curve_at_the_ambient_speed(farm):
    assert efficiencies([Solved(sw.load_case(CASE).runs[0], farm)]) == pytest.approx([1])


def test_the_terminal_states_the_rule_the_site_and_the_speed_ups(farm, bare, capsys):
    print_turbines([farm.summary])
    printed = capsys.readouterr().out
    assert "Slopes reach 0.50. Faded." in printed
    assert " ".join(printed.splitlines()[-1].split()) == "T1 400.0 10.000 188.0 0.100 0.050 +3.0"
    assert "Faded." in Result(None, {"runs": [farm.summary]})._repr_html_()
    header, rows, _ = probe_table(sw.load_case(CASE), [bare.summary])
    assert "Deficit" not in header
    assert [row[header.index("Speed-up")] for row in rows] == ["+0.100", "+0.300", "+0.200"]
    sweep = sw.load_case(CASE, {"sweep": {"inflow.speed": [5, 6, 7, 8, 9]}})
    assert probe_table(sweep, [bare.summary] * 5)[1][0] == ["run", "mast", "3", "+0.100", "+0.300"]


def test_a_solved_hill_is_reported_and_its_fields_agree_with_its_probe(tmp_path):
    x = np.linspace(-600, 600, 25)
    z = LEVEL + 40 * rise(EAST + x, NORTH + x[:, None])
    case = {
        "domain": {"spacing": 100},
        "inflow": CASE["inflow"],
        "terrain": {"elevation": {"x": EAST + x, "y": NORTH + x, "z": z}},
        "probes": {"mast": [[EAST, NORTH, 40]]},
    }
    (run,) = sw.report(case, out=tmp_path, threads=1).runs
    probe, found = run.probes["mast"], run.at(EAST, NORTH, [40])
    assert probe.speedup.item() > 0.05
    assert found.speedup.item() == pytest.approx(probe.speedup.item(), abs=0.02)
    assert found.elevation.item() == pytest.approx(probe.elevation.item())
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("Slopes reach", 'alt="Speed-up"', "inclination (°)"))


def test_terrain_with_no_map_and_no_probe_is_still_framed(bare):
    terrain = bare.summary["terrain"] | {"kept": [0.0] * 4}
    case = bare.stored.case | {"probes": {}}
    view = view_of(replace(bare.stored, case=case, run=bare.summary | {"terrain": terrain}))
    assert view.box[0] == pytest.approx([EAST - 625, EAST + 625])
