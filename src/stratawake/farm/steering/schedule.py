"""Steering over a resource: which flow cases are searched, and what they give the others.

A flow scales with the wind while the thrust coefficient and the TI stay. So one search serves a
band of speeds, in which each turbine is taken to meet the same share of the wind.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from stratawake.arrays import Floats, Integers
from stratawake.farm.gains import Gain
from stratawake.farm.inputs import FarmInputs
from stratawake.farm.steering.confirming import Pair, Steered, least_gain
from stratawake.farm.steering.situation import Situation
from stratawake.farm.trials import on_search_cells, with_keys
from stratawake.farm.wakes.energy import even_shares, powers
from stratawake.farm.wakes.flow_cases import FarmFlows
from stratawake.farm.wakes.kernels import read_curves
from stratawake.farm.wakes.rans import winds_of
from stratawake.farm.wakes.sampled.estimate import Request
from stratawake.farm.wakes.sampled.sampler import CALM, FEW, Sampler
from stratawake.farm.wakes.sampled.winds import Cell
from stratawake.runner.session import Session

DIRECTIONS = 72
ENOUGH = 0.9  # Of the wake loss, beyond which no more bands are searched.
_THRUST, _INTENSITY = 0.1, 1.25  # How far CT may change within a band, and the factor on the TI.


class Band(NamedTuple):
    """Speeds in one row of the resource's `Winds`."""

    row: int
    columns: Integers
    searched: int  # The column at the middle of what wakes cost in it.
    loss: float  # [W] Roughly, of the mean power.


@dataclass(frozen=True)
class Entry:
    """A line of the controller's table."""

    parameters: dict[str, Any]
    direction: float
    speed: float
    source: str  # "searched", "shared" with the speed that was, or "none"
    yaw: Floats


class Schedule:
    def __init__(self, inputs: FarmInputs, session: Session) -> None:
        self.inputs, self.regimes = inputs, inputs.regimes(DIRECTIONS)
        self.winds = winds_of(inputs, inputs.layout, self.regimes)
        self.rows = [(one, n) for one in self.regimes for n in range(len(one.rose.direction))]
        self.occurs = (self.winds.frequency > 0) & (self.winds.speed > CALM)
        self.bands, self.covered = self._chosen()
        settings = on_search_cells(inputs.settings, inputs.site)
        poser = FarmFlows(replace(inputs, settings=settings), inputs.layout, self.regimes, session)
        # The table holds its offsets over a whole sector, whose width adds to the uncertainty.
        sigma = np.hypot(inputs.farm.steering.direction_sigma, inputs.sector(DIRECTIONS) / 12**0.5)
        self.situations = [self._situation(poser, band, float(sigma)) for band in self.bands]

    def _chosen(self) -> tuple[list[Band], float]:
        """The bands to search, and their part of the wake loss."""
        lost = self.winds.frequency * Sampler(self.winds).expected_loss
        most = self.inputs.farm.steering.max_flow_cases
        if np.count_nonzero(self.occurs) <= min(FEW, most):
            cells = np.argwhere(self.occurs).tolist()
            return [Band(row, np.array([n]), n, lost[row, n]) for row, n in cells], 1.0
        bands = [
            Band(row, own, int(own[even_shares(lost[row, own], 1)[0]]), lost[row, own].sum())
            for row in range(len(self.rows))
            for own in self._alike(row)
        ]
        bands.sort(key=lambda band: -band.loss)
        total = np.cumsum([band.loss for band in bands])
        count = min(int(np.searchsorted(total, ENOUGH * total[-1])) + 1, most)
        covered = float(total[count - 1] / total[-1]) if total[-1] > 0 else 1.0
        return sorted(bands[:count], key=lambda band: (band.row, band.searched)), covered

    def _alike(self, row: int) -> Iterator[Integers]:
        winds, columns = self.winds, np.flatnonzero(self.occurs[row])
        columns = columns[np.argsort(winds.speed[row, columns])]
        kinds, first = np.unique(winds.kinds, return_index=True)
        free = winds.speed[row, columns] * winds.gain[row, first, None]
        thrust = [read_curves(winds.fleet, *both)[1] for both in zip(kinds, free, strict=True)]
        stirring = np.log(np.maximum(winds.intensity[row, columns], 1e-3)) / np.log(_INTENSITY)
        traits = np.vstack([np.divide(thrust, _THRUST), stirring])
        while columns.size:
            spread = np.maximum.accumulate(traits, 1) - np.minimum.accumulate(traits, 1)
            count = np.count_nonzero(spread.max(axis=0) <= 1)
            yield columns[:count]
            columns, traits = columns[count:], traits[:, count:]

    def _situation(self, poser: FarmFlows, band: Band, sigma: float) -> Situation:
        inputs, (regime, n) = self.inputs, self.rows[band.row]
        everyone = tuple(range(len(inputs.site.turbines)))
        job = poser.job(Request(Cell(band.row, band.searched), everyone, is_coarse=False))
        direction, settings, site = float(regime.rose.direction[n]), job.run.settings, job.site
        if not (settings.domain.channel or site.faces):  # So that maps show the site itself.
            settings, site = with_keys(settings, "inflow", direction=direction), inputs.site
        return Situation(
            name=job.run.name,
            parameters=self._parameters(band.row),
            direction=direction,
            speed=float(self.winds.speed[band.row, band.searched]),
            settings=settings,
            site=site,
            limits=inputs.farm.steering,
            sigma=sigma,
        )

    def _parameters(self, row: int) -> dict[str, Any]:
        return {"stability": self.rows[row][0].name} if len(self.regimes) > 1 else {}

    def _gains(self, band: Band, situation: Situation, pair: Pair) -> Floats:
        """[W] What steering adds to the mean power, at each speed of a band."""
        winds, (regime, n) = self.winds, self.rows[band.row]
        scale = winds.speed[band.row, band.columns, None] / situation.speed
        scale = scale * (1 if regime.speedup is None else regime.speedup[n])
        frequency = winds.frequency[band.row, band.columns, None]
        if regime.own_frequency is not None:
            frequency = regime.own_frequency[n, band.columns]
        speeds = np.array([[one.free_speed for one in trial.readings] for trial in pair])
        before, after = powers(winds.fleet, winds.kinds, speeds[:, :, None] * scale)
        return (frequency * np.tensordot(situation.winds.weights, after - before, 1)).sum(axis=1)

    def _steered_columns(self, band: Band, one: Steered) -> np.ndarray:
        """Near cut-in or rated power, a speed may lose by its band's offsets. It then has none."""
        if not (one.pair and one.yaw.any()):
            return np.zeros(len(band.columns), bool)
        return (self._gains(band, one.situation, one.pair) > 0) | (band.columns == band.searched)

    def table(self, found: Sequence[Steered]) -> list[Entry]:
        filled = {}
        for band, one in zip(self.bands, found, strict=True):
            shared = band.columns[self._steered_columns(band, one)].tolist()
            filled |= {(band.row, column): ("shared", one.yaw) for column in shared}
            filled[band.row, band.searched] = "searched", one.yaw
        none = "none", np.zeros(len(self.winds.kinds))
        return [
            Entry(
                self._parameters(row),
                float(self.rows[row][0].rose.direction[self.rows[row][1]]),
                float(self.winds.speed[row, column]),
                *filled.get((row, column), none),
            )
            for row, column in np.argwhere(self.occurs).tolist()
        ]

    def gain(self, found: Sequence[Steered], mean_power: float) -> Gain:
        """[MWh] The bands' errors may add up, or cancel by chance, so both sums count."""
        gains, changes, floors = [0.0], [0.0], [0.0]
        for band, one in zip(self.bands, found, strict=True):
            if one.pair and (steered := self._steered_columns(band, one)).any():
                own, other = (
                    self._gains(band, one.situation, pair)[steered].sum() if pair else 0.0
                    for pair in (one.pair, one.on_other_cells)
                )
                cells = band.row, band.columns[steered]
                gross = self.winds.frequency[cells] @ self.winds.gross[cells]
                gains.append(own)
                changes.append(own - other)
                floors.append(least_gain(one.situation) * gross)
        error = np.hypot(max(abs(sum(changes)), np.linalg.norm(changes)), np.linalg.norm(floors))
        mwh = self.inputs.mwh_per_watt
        return Gain(mwh * mean_power, float(mwh * (mean_power + sum(gains))), float(mwh * error))
