"""The energy report, as tables, a dataset and a page."""

import json

import pandas as pd
import pytest
import xarray as xr

import stratawake as sw

pytestmark = pytest.mark.filterwarnings("ignore::stratawake.ResultWarning")

CLASSES = [
    {"name": "<b>night$", "obukhov_length": 200, "share": 0.4},
    {"name": "=day", "obukhov_length": -200, "share": 0.6},
]


def test_every_part_sums_to_the_whole_and_names_stay_text(case, sectors, tmp_path):
    data = sw.aep(case({"weibull": sectors, "stability": CLASSES}), out=tmp_path)
    for name in ("turbines", "by_sector", "by_stability", "breakdown"):
        table = pd.read_csv(tmp_path / f"{name}-table.csv")
        for key in ("annual_energy_mwh", "unwaked_energy_mwh"):
            assert table[key].sum() == pytest.approx(data.attrs[key])
    assert data.sector_wake_loss.sel(sector=270) > 0.05 > 1e-6 > data.sector_wake_loss.sel(sector=0)
    page = (tmp_path / "report.html").read_text()
    assert "&lt;b&gt;night$" in page and "<b>" not in page
    assert f"{data.annual_energy_mwh:,.0f} MWh" in page
    data.to_netcdf(tmp_path / "aep.nc")
    assert xr.load_dataset(tmp_path / "aep.nc").binned_aep.equals(data.binned_aep)


def test_a_direction_between_two_sectors_counts_for_both(aep):
    found = aep({"rose": {"direction": [15, 100, 350], "speed": 8, "frequency": 1 / 3}}, [0])
    shares = (3 * found.sector_aep / found.aep.item()).sel(sector=[0, 30, 90])
    assert shares.values == pytest.approx([1.5, 0.5, 1], abs=1e-6)


def test_rans_stands_beside_the_engineering_models(aep, case, tmp_path):
    rose = {"rose": {"direction": [270], "speed": [8], "frequency": [1]}}
    rans = {"farm.wake.model": "rans", "domain.cells_per_diameter": 2}
    data = sw.aep(case(rose, **rans), out=tmp_path, threads=1)
    assert data.model_aep.sel(model="rans") == pytest.approx(data.aep.sum())
    assert data.model_aep.sel(model="gaussian") == pytest.approx(aep(rose).aep.sum())
    assert {"blockage_loss", "flow_cases", "wake_loss_uncertainty"} <= json.loads(
        data.summary
    ).keys()
    assert "<td>jensen</td>" in (tmp_path / "report.html").read_text()
    sw.aep(case(rose), out=tmp_path)
    assert not (tmp_path / "by_model.csv").exists()


@pytest.mark.parametrize("name", ["by_sector.csv", "report.html"])
def test_a_users_file_of_the_same_name_is_spared(case, sectors, tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(sw.InputError, match="would replace this file"):
        sw.aep(case({"weibull": sectors}), out=tmp_path)
    assert (tmp_path / name).read_text() == "mine"
