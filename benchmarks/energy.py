"""Check AEP by RANS against sweeps on fine cells, and print the table of docs/rans-energy.md.

    python -m benchmarks.energy [--solve] [FARM ...]

The sweeps are kept in `energy_sweeps/`. `--solve` makes them anew, in about an hour of one core.
"""

import json
import sys
import warnings
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import stratawake as sw
from benchmarks.commands import ROOT
from benchmarks.energy_farms import Farm, farms
from stratawake.farm.inputs import FarmInputs
from stratawake.farm.wakes import models
from stratawake.farm.wakes.energy import WakeFarm
from stratawake.farm.wakes.sampled.surrogate import Surrogate
from stratawake.farm.wakes.sampled.winds import Cell, Winds
from stratawake.resource.rose import Rose, from_weibull

SWEEPS = ROOT / "benchmarks/energy_sweeps"
POINTS, STRIDE = 55, 34  # Fibonacci numbers make the evenest lattice.
SYMMETRIC = "horns-rev-corner"  # Turned by 180°, it is the same farm in reverse order.
_HILL_SPEEDUP = 1.2  # A guess, which only places the speeds.
HEADER = (
    "Farm | Turbines | Sweep | Its plain sum | `aep` | Difference | Stated uncertainty | "
    "Worst turbine | Solves"
)


class Reference(NamedTuple):
    wake_loss: float
    error: float  # Two standard errors.
    plain: float  # The weighted sum of the solves, with no wake model.
    by_turbine: np.ndarray


def level_inputs(farm: Farm) -> FarmInputs:
    return FarmInputs.of(sw.load_case({k: v for k, v in farm.items() if k != "terrain"}).settings)


def winds_of(inputs: FarmInputs, rose: Rose, gain: Any = 1.0) -> Winds:
    rows, layout = len(rose.direction), inputs.layout
    return Winds(
        fleet=inputs.fleet,
        kinds=layout.kinds,
        positions=layout.positions,
        regime=np.zeros(rows, int),
        direction=rose.direction,
        gain=gain * np.ones((rows, len(layout.kinds))),
        speed=rose.speed,
        frequency=rose.frequency,
        intensity=np.full(rose.speed.shape, inputs.intensity),
    )


def lattice(name: str, farm: Farm) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Even directions, each at another quantile of the speeds at which Gaussian wakes cost energy.

    The third array is the width of the speeds that each stands for [m/s].
    """
    inputs = level_inputs(farm)
    rose, layout = inputs.rose, inputs.layout
    faster = replace(rose, speed=rose.speed * (_HILL_SPEEDUP if "terrain" in farm else 1))
    wake = models.gaussian(models.gaussian_expansion(inputs.intensity))
    waked = WakeFarm(inputs.fleet, faster, wake).waked_speeds(layout.positions, layout.kinds)
    shares = waked / faster.speed[..., None]
    cost = np.maximum((winds_of(inputs, faster).lost(shares) * rose.frequency).sum(axis=0), 0)
    step, n = rose.speed[0, 1] - rose.speed[0, 0], np.arange(POINTS)
    edges = np.append(rose.speed[0] - step / 2, rose.speed[0, -1] + step / 2)
    quantiles = (n * STRIDE % POINTS + 0.5) / POINTS
    speeds = np.interp(quantiles, np.append(0, np.cumsum(cost)) / cost.sum(), edges)
    directions = (n + 0.25) * (180 if name == SYMMETRIC else 360) / POINTS
    widths = step * cost.sum() / cost[np.digitize(speeds, edges) - 1]
    return directions.round(3), speeds.round(3), widths


def keep(name: str, rows: list[list[float]]) -> None:
    """A row is a direction, a speed, the turbines' speeds, and over terrain the ambient ones."""
    head = f"{name}: computed by `python -m benchmarks.energy --solve` on cells of D/8."
    np.savetxt(SWEEPS / f"{name}.csv", rows, "%.6g", ",", header=head)


def solve(name: str, farm: Farm) -> None:
    rows, case = [], {key: value for key, value in farm.items() if key != "farm"}
    for direction, speed, _ in np.transpose(lattice(name, farm)).tolist():
        wind = {"inflow.direction": direction, "inflow.speed": speed, "output.fields": "none"}
        (run,) = sw.run(sw.load_case(case, wind), progress=False).runs
        assert run.converged, (name, direction, speed)
        keys = ["free_speed", *["ambient_speed"] * ("terrain" in farm)]
        rows.append([direction, speed, *(t[key] for key in keys for t in run.summary["turbines"])])
    keep(name, rows)


def reference(name: str, farm: Farm) -> Reference:
    """A wake model's sum over the dense rose, and the sweep's weighted sum of what that misses.

    The second sum takes out the model's bias, whatever that is, so the model only cuts the scatter.
    """
    inputs, table = level_inputs(farm), np.loadtxt(SWEEPS / f"{name}.csv", delimiter=",")
    count, widths = len(inputs.layout.kinds), lattice(name, farm)[2]
    direction, speed, met, ambient = np.split(table, [1, 2, 2 + count], axis=1)
    direction, ambient = direction[:, 0], ambient if ambient.size else speed * np.ones(count)
    if name == SYMMETRIC:
        direction, widths = np.append(direction, direction + 180), np.tile(widths, 2)
        speed, met, ambient = (np.vstack([each, each[:, ::-1]]) for each in (speed, met, ambient))

    sectors = pd.DataFrame(farm["farm"]["resource"]["weibull"]).to_numpy().T
    sectors[1] /= sectors[1].sum()
    dense = from_weibull(*sectors, 360, np.arange(0, 30.01, step := 0.125))
    gain = [np.interp(dense.direction, direction, g, period=360) for g in (ambient / speed).T]
    whole = winds_of(inputs, dense, np.transpose(gain))
    density = dense.frequency[direction.round().astype(int) % 360, (speed[:, 0] / step).astype(int)]
    weights = density / step * widths * 360 / len(direction)
    swept = winds_of(inputs, Rose(direction, speed, weights[:, None]), ambient / speed)

    cells, shares = [Cell(n, 0) for n in range(len(direction))], met / ambient
    model, unseen = Surrogate.unfitted(swept).fitted(cells, shares, weights)
    solved = swept.power(shares[:, None])[:, 0]
    misses, held_out = (
        weights[:, None] * (solved - swept.power(each)[:, 0])
        for each in (model.shares(), unseen[:, None])
    )
    gross, net = (
        np.tensordot(dense.frequency, whole.power(s), 2) for s in (1, model.shares(whole))
    )
    net += misses.sum(axis=0)
    return Reference(
        wake_loss=1 - net.sum() / gross.sum(),
        error=2 * held_out.sum(axis=1).std() * len(direction) / np.sqrt(POINTS) / gross.sum(),
        plain=weights @ swept.lost(shares[:, None])[:, 0] / gross.sum(),
        by_turbine=1 - net / gross,
    )


def row(name: str, farm: Farm) -> list[str]:
    known = reference(name, farm)
    data = sw.aep(sw.load_case(farm, {"farm.wake.model": "rans"}), progress=False)
    found = json.loads(data.attrs["summary"])
    assert found["converged"], name
    return [
        name,
        str(len(known.by_turbine)),
        f"{100 * known.wake_loss:.2f} ± {100 * known.error:.2f}",
        f"{100 * known.plain:.2f}",
        f"{100 * found['wake_loss']:.2f}",
        f"{100 * (found['wake_loss'] - known.wake_loss):+.2f}",
        f"{100 * found['wake_loss_uncertainty']:.2f}",
        f"{100 * np.abs(data.wake_loss.values - known.by_turbine).max():.2f}",
        str(found["flow_cases"]),
    ]


if __name__ == "__main__":
    warnings.simplefilter("ignore", sw.ResultWarning)
    names = [word for word in sys.argv[1:] if word != "--solve"] or list(farms())
    print(f"| {HEADER} |\n{'| --- ' * (HEADER.count('|') + 1)}|")
    for name in names:
        if "--solve" in sys.argv:
            solve(name, farms()[name])
        print(f"| {' | '.join(row(name, farms()[name]))} |", flush=True)
