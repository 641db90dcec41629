import meshio
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stratawake import InputError
from stratawake.formats.meshes import box_mesh, read_faces, write_faces

FACES = tuple(np.expm1(np.linspace(0, 2, n)) for n in (4, 5, 6))


def mesh_of(x, y, z):
    return box_mesh(x, y[:, None], z[:, None, None])


@pytest.mark.parametrize("suffix", [".vtu", ".vtk", ".xdmf", ".msh", ".inp", ".med", ".mesh"])
def test_a_grid_reads_back_after_its_folder_is_moved(tmp_path, suffix):
    write_faces(tmp_path / "a" / f"grid{suffix}", FACES)
    moved = (tmp_path / "a").rename(tmp_path / "b")
    for found, given_faces in zip(read_faces(moved / f"grid{suffix}"), FACES, strict=True):
        assert found == pytest.approx(given_faces)
    assert not list(moved.glob(".*"))


def test_the_order_of_points_and_cells_and_rounding_do_not_matter(tmp_path):
    axis = st.lists(st.floats(0.01, 10), min_size=1, max_size=4).map(lambda w: np.cumsum([0, *w]))

    @settings(derandomize=True, max_examples=15, deadline=None)
    @given(st.tuples(axis, axis, axis))
    def attempt(faces):
        mesh, random = mesh_of(*faces), np.random.default_rng(0)
        order = random.permutation(len(mesh.points))
        points = mesh.points[order] * (1 + 1e-10 * random.random(mesh.points.shape))
        cells = random.permutation(np.argsort(order)[mesh.cells[0].data])
        meshio.Mesh(points, [("hexahedron", cells)]).write(tmp_path / "grid.vtu")
        found = read_faces(tmp_path / "grid.vtu")
        assert np.concatenate(found) == pytest.approx(np.concatenate(faces))

    attempt()


def test_other_meshes_are_refused_with_the_reason(tmp_path):
    good = mesh_of(*FACES)
    points, cells = good.points, good.cells[0].data
    bent = points + 0.05 * points[:, [2, 2, 0]]
    for reason, mesh in {
        "tetra": meshio.Mesh(points, [("tetra", cells[:, [0, 1, 3, 4]])]),
        "turned, bent": meshio.Mesh(bent, [("hexahedron", cells)]),
        "holes": meshio.Mesh(points, [("hexahedron", np.delete(cells, 17, axis=0))]),
    }.items():
        mesh.write(tmp_path / "grid.vtu")
        with pytest.raises(InputError, match=f"grid.vtu.*{reason}.*tensor grid"):
            read_faces(tmp_path / "grid.vtu")


@pytest.mark.parametrize("suffix", [".vtu", ".msh", ".xdmf", ".vtk", ".docx"])
def test_a_file_that_is_no_mesh_is_refused_quietly(tmp_path, capsys, suffix):
    (tmp_path / f"grid{suffix}").write_text("not a mesh")
    with pytest.raises(InputError, match=r"\.vtu"):
        read_faces(tmp_path / f"grid{suffix}")
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize("suffix", [".stl", ".docx"])
def test_a_format_that_cannot_hold_the_grid_leaves_no_file(tmp_path, suffix):
    with pytest.raises(InputError, match=r"Use \.vtu"):
        write_faces(tmp_path / f"grid{suffix}", FACES)
    assert not list(tmp_path.iterdir())
