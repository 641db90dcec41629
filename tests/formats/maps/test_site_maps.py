"""Maps under a site: coordinate systems, holes, forest, and what is said of them."""

import numpy as np
import pytest

import stratawake as sw
from stratawake.case.build.site import load_site, site_inputs
from stratawake.errors import InputError
from stratawake.runner.fingerprint import fingerprint

X, Y = 4e5 + 30.0 * np.arange(60), 6e6 + 30.0 * np.arange(50)
PLANE = 300 + 0.1 * (X[:, None] - X[0]) + 0.05 * (Y - Y[0])
MIDDLE = (X[30], Y[25])
DISK = {"kind": "fixed", "diameter": 80, "hub_height": 70, "thrust_coefficient": 0.8}


def holed(*window):
    z = PLANE.copy()
    z[window] = np.nan
    return z


def in_degrees(write):
    """The plane, as a map in longitude and latitude has it."""
    pyproj = pytest.importorskip("pyproj")
    to_utm = pyproj.Transformer.from_crs(4326, 32632, always_xy=True)
    lon, lat = to_utm.transform(*MIDDLE, direction="INVERSE")
    lon, lat = lon + 5e-4 * np.arange(-30, 30), lat + 3e-4 * np.arange(-25, 25)
    x, y = to_utm.transform(*np.meshgrid(lon, lat, indexing="ij"))
    return write.geotiff(lon, lat, 300 + 0.1 * (x - X[0]) + 0.05 * (y - Y[0]), "EPSG:4326")


def test_a_map_in_degrees_is_projected_to_its_utm_zone_and_its_ragged_edge_cut(write, load):
    says = ["its UTM zone, WGS 84 / UTM zone 32N", "is projected", "is cut to", "true north"]
    found = load(in_degrees(write), [MIDDLE], says)
    assert found.elevation(X[5:-5, None], Y[5:-5]) == pytest.approx(PLANE[5:-5, 5:-5], abs=1e-3)


@pytest.mark.parametrize("crs", ["EPSG:32633", "EPSG:3035"])
def test_a_map_is_brought_into_the_layouts_system(write, load, crs):
    pyproj = pytest.importorskip("pyproj")
    place = pyproj.Transformer.from_crs(32632, crs, always_xy=True).transform(*MIDDLE)
    path = write.geotiff(X, Y, PLANE, "EPSG:32632")
    with pytest.raises(InputError, match=r"different coordinate systems\. Set terrain\.crs"):
        load(path, [place])
    found = load(path, [place], None, crs=crs)
    assert found.elevation(*place) == pytest.approx(PLANE[30, 25], abs=1e-3)


@pytest.mark.parametrize("crs", ["EPSG:3857", "EPSG:2263"])
def test_stretched_metres_and_feet_are_not_taken_for_metres(write, load, crs):
    found = load(write.geotiff(X, Y, PLANE, crs), says=None)
    assert "UTM" in found.crs
    assert found.kept[1] - found.kept[0] < 0.7 * np.ptp(X)


def test_grid_north_is_not_taken_for_true_north(write, load):
    """West of the central meridian, 9° E, the pole lies to the east of the grid's north."""
    pyproj = pytest.importorskip("pyproj")
    path = write.esri(X, Y, PLANE)
    write.text("map.prj", pyproj.CRS(32632).to_wkt("WKT1_ESRI"))
    lon, lat = pyproj.Transformer.from_crs(32632, 4326, always_xy=True).transform(*MIDDLE)
    expected = (9 - lon) * np.sin(np.radians(lat))
    assert load(path, says=["turned by +1.23°"]).north == pytest.approx(expected, abs=1e-3)
    assert load(path, north="grid").north == 0


def test_local_coordinates_under_a_utm_tag_do_not_turn_the_wind(write, load):
    path = write.geotiff(X - X[30], Y - Y[25], PLANE, "EPSG:32630")
    assert load(path, [(0, 0)], ["its coordinates are local"]).north == 0
    assert load(path, [(0, 0)], None, crs="EPSG:32630").north == 0


@pytest.mark.parametrize("nodata", [-9999, 0, None])
def test_no_data_along_a_reprojected_edge_is_not_refused(write, load, nodata):
    i, j = np.indices(PLANE.shape)
    wedges = holed((i < j / 10) | (j > 44 + i / 12))
    says = ["such as 0 are taken for no data"] * (nodata is None) + ["is cut to"]
    found = load(write.geotiff(X, Y, wedges, nodata=nodata), [MIDDLE], says)
    assert found.kept == (X[5], X[-1], Y[0], Y[44])


def test_the_sea_at_zero_is_ground(write, load):
    coast = np.maximum(PLANE - 350, 0)
    assert load(write.geotiff(X, Y, coast, nodata=None)).elevation(X[0], Y[0]) == 0


def test_a_large_hole_beside_the_site_ends_the_map(write, load):
    found = load(write.esri(X, Y, holed(slice(40, 55), slice(15, 35))), [MIDDLE], ["is cut to"])
    assert found.kept == (X[0], X[39], Y[0], Y[-1])


@pytest.mark.parametrize(
    ("z", "at", "message"),
    [
        (
            PLANE,
            [MIDDLE, (X[0] - 20, Y[3])],
            r'2 of the probe "mast" at \(399980, 6000090\) is off',
        ),
        (holed(slice(0, 9)), [(X[3], Y[3])], "is off the map"),
        (holed(30, 25), [MIDDLE], "stands on a hole"),
        (holed(slice(20, 40), slice(15, 30)), [(X[5], Y[5]), (X[50], Y[40])], "of 600 × 450 m"),
        (PLANE * np.nan, [MIDDLE], "no data at all"),
        (PLANE, [(7.5, 54.1)], "different coordinate systems"),
    ],
)
def test_a_site_that_the_map_does_not_hold_is_refused(write, load, z, at, message):
    with pytest.raises(InputError, match=f"terrain.elevation: .*map.asc: .*{message}"):
        load(write.esri(X, Y, z), at)


def test_maps_of_forest_and_roughness_on_level_ground(write, load):
    trees = write.esri(X, Y, np.where(PLANE > 400, 20.0, np.nan), name="trees.asc")
    says = ["no forest is assumed", "is beyond this map"]
    found = load(
        None, [(X[0] - 500, Y[9])], says, canopy_height=trees, leaf_area_index=3, reach=2000
    )
    assert found.kept == (X[0] - 500, X[50], Y[0], Y[-1])
    assert found.leaf_area_index([X[0], X[45]], Y[0]).tolist() == [0, 3]
    assert (found.elevation(*MIDDLE), found.roughness(*MIDDLE, 0.03)) == (0, 0.03)
    with pytest.raises(InputError, match=r"terrain\.roughness: .*is 20 at .*classes of land cover"):
        load(roughness=trees)


@pytest.mark.parametrize(
    ("terrain", "message"),
    [
        ({"canopy_height": 20}, "needs both canopy_height and leaf_area_index"),
        ({"roughness": True}, "terrain.roughness: must be a file name"),
        ({"roughness": 0}, "terrain.roughness: 0 is out of range"),
        ({"elevation": PLANE}, "no coordinates"),
        ({"roughness": 0.1, "crs": "EPSG:4326"}, "no projection in metres"),
        ({"roughness": 0.1, "crs": "utm"}, "no known coordinate system"),
    ],
)
def test_bad_keys(load, terrain, message):
    if "crs" in terrain:
        pytest.importorskip("pyproj")
    with pytest.raises(InputError, match=message):
        load(**terrain)


def test_ground_heights_are_checked_against_the_map(write, load):
    path, layout = write.esri(X, Y, PLANE), {"x": X[[10, 30]], "y": Y[[0, 0]]}

    def check(z, says):
        load(path, says=says, case={"rotors": {"r": DISK}, "layout": layout | {"elevation": z}})

    check([331, 389], [])
    check([331, 70], ["1 of 2 turbines differ from the map's, most at T2: 70.0 m against 390.0 m"])


def test_a_fingerprint_follows_a_maps_content_and_not_its_format(write):
    def settings(elevation, x=X[9]):
        terrain = {"elevation": elevation, "reach": 200}
        return sw.load_case({"terrain": terrain, "probes": {"p": [[x, Y[9], 5]]}}).settings

    def mark(elevation):
        return fingerprint(load_site(settings(elevation)))

    path = write.esri(X, Y, PLANE)
    assert site_inputs(settings(path)) != site_inputs(settings(path, X[20]))
    assert mark(path) == mark(write.dsrb(X, Y, PLANE)) != mark(write.esri(X, Y, PLANE + 1))


def test_bem_says_that_it_cannot_use_terrain_and_reads_no_map():
    curve = {"ws": [4, 12, 25], "power (kW)": [70, 1900, 2000], "ct": [0.8, 0.6, 0.05]}
    case = {
        "inflow": {"speed": 8, "turbulence_intensity": 0.08},
        "terrain": {"elevation": "absent.tif"},
        "rotors": {"r": {"kind": "curve", "diameter": 80, "hub_height": 70, "curve": curve}},
        "turbines": [{}],
    }
    with pytest.warns(sw.ResultWarning, match="terrain: the key elevation is not used"):
        sw.bem(case)
