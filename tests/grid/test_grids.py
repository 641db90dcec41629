"""Properties of axes and automatic grids."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stratawake.errors import InputError
from stratawake.grid.automatic import GridPlan, Margins, automatic_grid
from stratawake.grid.axes import stretched_axis
from stratawake.grid.frame import Frame

quick = settings(max_examples=150, derandomize=True, deadline=None)


@quick
@given(
    places=st.lists(
        st.tuples(st.floats(-40, 40), st.floats(-40, 40), st.floats(0.51, 3)),
        min_size=1,
        max_size=6,
    ),
    cells=st.floats(2, 20),
    margin=st.none() | st.floats(1.2, 30),
    wall=st.none() | st.floats(1e-5, 0.06),
)
def test_an_automatic_grid_is_smooth_and_even_at_every_rotor(places, cells, margin, wall):
    hubs = np.array(places)
    top = margin and margin + hubs[:, 2].max()
    margins = Margins(upstream=margin, downstream=margin, side=margin, top=top)
    plan = GridPlan(
        kind="3d",
        hubs=hubs,
        diameters=np.ones(len(hubs)),
        spacing=1 / cells,
        margins=margins,
        wall_law_height=wall,
    )
    grid = automatic_grid(plan)
    for faces in grid.faces:
        growth = np.diff(faces)[1:] / np.diff(faces)[:-1]
        assert growth.min() > 0.3 and growth.max() < 3
    for hub in hubs:
        assert grid.widths_at(hub)[:2] == pytest.approx(1 / cells)
    assert grid.z_faces[0] == 0 and grid.z_faces[1] >= 2 * (wall or 0)
    assert grid.x_faces[0] <= hubs[:, 0].min() - (margin or 8) + 1e-9
    coarse = grid.coarsened()
    for fine_faces, faces in zip(grid.faces, coarse.faces, strict=True):
        assert np.isin(faces, fine_faces).all() and np.ptp(faces) == np.ptp(fine_faces)


def test_a_grid_is_coarser_between_rows_and_reaches_every_probe():
    hubs, probes = np.array([[0, 0, 1.0], [0, 10, 1.0]]), np.array([[60, -30, 12.0]])
    plan = GridPlan(kind="3d", hubs=hubs, diameters=np.ones(2), spacing=1 / 8, probes=probes)
    grid = automatic_grid(plan)
    assert grid.widths_at(np.array([0, 5, 1]))[1] > 3 / 8
    assert all(faces[0] < at < faces[-1] for faces, at in zip(grid.faces, probes[0], strict=True))


def test_an_absurd_axis_is_refused_before_it_is_built():
    with pytest.raises(InputError, match="in metres"):
        stretched_axis((0, 1e12), [(0, 1), (1e12 - 1, 1e12)], 0.1, 1.2, 0)


@quick
@given(direction=st.floats(0, 360), x=st.floats(-1e4, 1e4), y=st.floats(-1e4, 1e4))
def test_a_frame_turns_there_and_back_and_lays_the_wind_along_x(direction, x, y):
    frame = Frame(direction, (5e5, 6e6))
    assert frame.to_site(*frame.to_grid(x, y)) == pytest.approx((x, y), abs=1e-6)
    downwind = 5e5 - np.sin(np.radians(direction)), 6e6 - np.cos(np.radians(direction))
    assert frame.to_grid(*downwind) == pytest.approx((5e5 + 1, 6e6), abs=1e-6)
