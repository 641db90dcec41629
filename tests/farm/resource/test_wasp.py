"""WAsP's generalised climates and resource grids."""

import numpy as np
import pytest

import stratawake as sw
from stratawake.formats.wasp_lib import read_lib
from stratawake.formats.wasp_wrg import read_wrg, write_wrg
from stratawake.resource.grid import ResourceGrid

pytestmark = pytest.mark.filterwarnings("ignore::stratawake.ResultWarning")


def scale_at(height, roughness):
    """Linear in both logarithms, so that interpolation is exact."""
    return (5 + np.log(height) - 0.3 * np.log(roughness)) * np.array([0.7, 0.8, 1, 0.9])


@pytest.fixture
def lib(tmp_path):
    rows = [[3, 3, 4], [0, 0.03, 0.4], [10, 50, 200]]
    for roughness in (2e-4, 0.03, 0.4):
        rows.append([10, 20, 40, 30])
        for height in (10, 50, 200):
            rows += [scale_at(height, roughness), [2.1] * 4]
    lines = [" ".join(f"{value:g}" for value in row) for row in rows]
    (tmp_path / "atlas.lib").write_text("\n".join(["12 10 20 atlas", *lines]))
    return tmp_path / "atlas.lib"


def random_grid(seed, west=0.0, south=0.0):
    random = np.random.default_rng(seed)
    nx, ny, count = random.integers(2, 5), random.integers(2, 5), random.choice([8, 12, 16])
    return ResourceGrid(
        *(west + 500.0 * np.arange(nx), south + 500.0 * np.arange(ny), 500.0, 100.0),
        elevation=random.uniform(-20, 3000, (nx, ny)),
        frequency=random.dirichlet(np.full(count, 5), (nx, ny)),
        scale=random.uniform(6, 13, (nx, ny, count)).round(1),
        shape=random.uniform(1.6, 3, (nx, ny, count)).round(2),
    )


def test_a_generalised_climate_is_read_at_the_hub_over_the_inflows_ground(aep, lib, exact):
    found = aep({"weibull": lib}, [0], {"roughness_length": 0.1}).aep.item()
    assert found == pytest.approx(exact([0.1, 0.2, 0.4, 0.3], scale_at(100, 0.1), [2.1] * 4), 1e-3)
    with pytest.warns(sw.ResultWarning, match="roughness length that the inflow's TI implies"):
        aep({"weibull": lib})
    with pytest.warns(sw.ResultWarning, match="250 m is outside its heights.*extrapolated"):
        assert read_lib(lib, 250, 0).climate.scale == pytest.approx(scale_at(250, 2e-4), 1e-4)
    with pytest.warns(sw.ResultWarning, match="2 m is outside its classes"):
        assert read_lib(lib, 50, 2).climate.scale == pytest.approx(scale_at(50, 0.4), 1e-4)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3 3 4", "3 3 5", "line 2: .* need 111 numbers below, and there are 90"),
        ("10 50 200", "10 200 50", "line 4: the heights must rise"),
        ("10 20 40 30", "10 20 40 3", "line 5: the frequencies must sum"),
        ("3 3 4", "!<arch>", "is no generalised climate|need"),
    ],
)
def test_a_faulty_generalised_climate_is_named(lib, old, new, message):
    lib.write_text(lib.read_text().replace(old, new, 1))
    with pytest.raises(sw.InputError, match=message):
        read_lib(lib, 100, 0.1)


@pytest.mark.parametrize("seed", range(6))
def test_a_grid_is_read_as_it_was_written_or_reflowed(tmp_path, seed):
    grid, file = random_grid(seed, 32_512_000.0, 6_100_000.0), tmp_path / "site.wrg"
    write_wrg(file, grid, 1.225)
    head, *lines = file.read_text().splitlines()
    assert {len(line) for line in lines} == {72 + 13 * len(grid.direction)}
    if seed % 2:
        file.write_text("\r\n".join([head, *("\t".join(line.split()) for line in lines[::-1])]))
    read = read_wrg(file).grid
    for key, slack in {"x": 0, "y": 0, "frequency": 1e-3, "scale": 1e-9, "shape": 1e-9}.items():
        assert getattr(read, key) == pytest.approx(getattr(grid, key), abs=slack)


@pytest.mark.parametrize("seed", range(3))
def test_each_turbine_has_the_climate_at_its_place(aep, exact, tmp_path, seed):
    write_wrg(file := tmp_path / "site.wrg", random_grid(seed), 1.225)
    grid = read_wrg(file).grid
    first, second = np.array([grid.frequency, grid.scale, grid.shape])[:, :2, 0].swapaxes(0, 1)
    expected = [exact(*first), exact(*0.6 * first + 0.4 * second), exact(*second)]
    assert aep({"weibull": file}, (0, 200, 500)).gross_aep.values == pytest.approx(expected, 1e-3)


def test_an_even_grid_gives_the_wakes_of_a_table(aep, tmp_path):
    grid = random_grid(0)
    for table in (grid.frequency, grid.scale, grid.shape):
        table[:] = table[0, 0]
    write_wrg(file := tmp_path / "site.wrg", grid, 1.225)
    own = read_wrg(file).climate
    table = {"direction": own.direction, "f": own.frequency, "A": own.scale, "k": own.shape}
    assert aep({"weibull": file}).aep.values == pytest.approx(aep({"weibull": table}).aep.values)


def test_a_turbine_off_the_grid_and_a_cut_line_are_named(aep, tmp_path):
    write_wrg(file := tmp_path / "site.wrg", random_grid(0), 1.225)
    with pytest.raises(sw.InputError, match=r"turbine T2 at \(-300, 0\) is where this grid has no"):
        aep({"weibull": file}, (0, -300))
    head, *lines = file.read_text().splitlines()
    file.write_text("\n".join([head, *lines[1:]]))
    with pytest.raises(sw.InputError, match="turbine T1"), pytest.warns(match="1 of its .* nodes"):
        aep({"weibull": file})
    file.write_text("\n".join([head, lines[0], lines[1][:-13]]))
    with pytest.raises(sw.InputError, match="line 3: is no node"):
        aep({"weibull": file})


def test_a_search_moves_to_the_windy_corner_of_a_grid(case, tmp_path):
    grid = random_grid(0)
    grid.scale[:], grid.scale[1, 1] = 7, 9
    write_wrg(file := tmp_path / "site.wrg", grid, 1.225)
    square = {"polygon": [[0, 0], [500, 0], [500, 500], [0, 500]]}
    search = {"farm.search": {"starts": 1, "moves": 50}, "farm.boundaries": [square]}
    found = sw.optimise_layout(case({"weibull": file}, [0], **search), threads=1)
    assert (found.x.item(), found.y.item()) == pytest.approx((500, 500), abs=1)
