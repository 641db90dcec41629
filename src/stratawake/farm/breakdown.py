"""Gross and net AEP, and the losses between them, by turbine, sector and stability class."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import xarray as xr

from stratawake.arrays import Floats
from stratawake.farm.wakes.energy import Production
from stratawake.resource.sectors import sector_shares
from stratawake.results.datasets import described

Row = dict[str, Any]

SECTORS = np.arange(0.0, 360, 30)
NOT_IN_UNCERTAINTY = (
    "The uncertainty is that of the sampling and the grid. The model's own error is not in it."
)
_NAMES = {  # Of the summary's keys, in a dataset.
    "annual_energy_mwh": "aep",
    "unwaked_energy_mwh": "gross_aep",
    "wake_loss": "wake_loss",
    "blockage_loss": "blockage_loss",
}


@dataclass(frozen=True)
class Breakdown:
    classes: list[str]
    energy: Floats  # [MWh] Net, gross and after blockage alone; by class, sector and turbine.

    @classmethod
    def of(cls, production: Production, classes: list[str], mwh_per_watt: float) -> Self:
        energy = np.zeros((3, len(classes), len(SECTORS), len(production.mean_power)))
        for one in production.outputs:
            shares = sector_shares(one.regime.rose.direction, len(SECTORS), 1e-6).T
            for kind, power in enumerate((one.power, one.gross, one.unshaded)):
                energy[kind, classes.index(one.regime.name)] += shares @ one.by_direction(power)
        return cls(classes, mwh_per_watt * energy)

    def total(self) -> Row:
        return _figures(*self.energy.sum(axis=(1, 2, 3)).tolist())

    def by_class(self) -> list[Row]:
        return [_figures(*one) for one in self.energy.sum(axis=(2, 3)).T.tolist()]

    def by_sector(self) -> list[Row]:
        parts = zip(SECTORS.tolist(), self.energy.sum(axis=(1, 3)).T.tolist(), strict=True)
        return [{"direction": direction} | _figures(*one) for direction, one in parts]

    def by_turbine(self) -> list[Row]:
        return [_figures(*one) for one in self.energy.sum(axis=(1, 2)).T.tolist()]

    def rows(self, turbines: list[str]) -> list[Row]:
        """One for each class, sector and turbine."""
        return [
            {"stability": self.classes[c], "direction": SECTORS[s], "turbine": turbines[t]}
            | _figures(*self.energy[:, c, s, t].tolist())
            for c, s, t in np.ndindex(self.energy.shape[1:])
        ]


def _figures(net: float, gross: float, unshaded: float) -> Row:
    return {
        "annual_energy_mwh": net,
        "wake_loss": 1 - net / gross if gross else 0.0,
        "unwaked_energy_mwh": gross,
        "blockage_loss": 1 - unshaded / gross if gross else 0.0,
    }


def variables_of(rows: list[Row], dimension: str) -> dict[str, xr.Variable]:
    """Those by turbine have plain names, and the others begin with their dimension."""
    prefix = "" if dimension == "turbine" else f"{dimension}_"
    return {
        prefix + name: described(name, [dimension], [row[key] for row in rows])
        for key, name in _NAMES.items()
        if key in rows[0]
    }


def with_breakdown(data: xr.Dataset, summary: Row, breakdown: Breakdown) -> xr.Dataset:
    """Add the dimensions `sector`, `stability` and, beside RANS, `model`."""
    axes = {
        "sector": ("sectors", "direction"),
        "stability": ("stability", "name"),
        "model": ("models", "model"),
    }
    for dimension, (key, label) in axes.items():
        if rows := summary.get(key):
            labels = described(label, [dimension], [row[label] for row in rows])
            data = data.assign(variables_of(rows, dimension)).assign_coords({dimension: labels})
    net, gross, unshaded = breakdown.energy
    cubes = {"binned_aep": net, "binned_gross_aep": gross, "binned_blockage": gross - unshaded}
    dims = ["stability", "sector", "turbine"]
    binned = {name: described("aep", dims, cube) for name, cube in cubes.items()}
    shares = xr.Variable(["stability"], [row["share"] for row in summary["stability"]])
    return data.assign(binned | {"stability_share": shares})
