import pytest

SMALL = """\
title = "Small wake"
[domain]
cells_per_diameter = 3
margins = { upstream = 3, downstream = 7, side = 2.5, top = 3 }
[inflow]
speed = 8
height = 70
turbulence_intensity = 0.08
[rotors.disk]
kind = "fixed"
diameter = 80
hub_height = 70
thrust_coefficient = 0.75
[[turbines]]
[probes]
line = [[-200, 0, 70], [240, 0, 70]]
[output]
picture = false
"""
CURVE = "ws,Power (kW),CT\n4,70,0.8\n8,700,0.8\n12,1900,0.6\n25,2000,0.05\n"


@pytest.fixture
def small(tmp_path):
    """The folder of a case that solves in a moment, with a power curve beside it."""
    folder = tmp_path / "small"
    folder.mkdir()
    (folder / "case.toml").write_text(SMALL)
    (folder / "curve.csv").write_text(CURVE)
    return folder
