"""Steering over a resource: which flow cases are searched, and what they give the others.

A flow scales with the wind while the thrust coefficient and the TI stay. So one run serves a narrow
band of speeds, in which each turbine meets the same share of the wind. The best offsets change more
slowly than their gain does, so one search serves a group of bands.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from stratawake.arrays import Floats, Integers
from stratawake.farm.gains import Gain
from stratawake.farm.inputs import FarmInputs
from stratawake.farm.steering.confirming import Pair, Steered, least_gain
from stratawake.farm.steering.search import Searched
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
ENOUGH = 0.9  # Of the wake loss, beyond which no more groups are searched.
_THRUST, _INTENSITY = 0.1, 1.25  # How far CT may change within a group, and the factor on the TI.
_IN_BAND = 0.2  # Of that. Near rated speed, a change of 0.1 in CT moves the gain by 30 %.
_SLIGHT = 0.02


class Band(NamedTuple):
    """Speeds in one row of the resource's `Winds`."""

    row: int
    columns: Integers
    solved: int  # The column at the middle of what wakes cost in it.
    loss: float  # [W] Roughly, of the mean power.


@dataclass(frozen=True)
class Entry:
    """A line of the controller's table."""

    parameters: dict[str, Any]
    direction: float
    speed: float
    source: str  # "searched"; "solved" with a like speed's offsets; "scaled" from one; or "none"
    yaw: Floats


class Schedule:
    """Its `situations` are to be searched. Each is the first band of one of its `groups`."""

    def __init__(self, inputs: FarmInputs, session: Session) -> None:
        self.inputs, self.regimes = inputs, inputs.regimes(DIRECTIONS)
        self.winds = winds_of(inputs, inputs.layout, self.regimes)
        self.rows = [(one, n) for one in self.regimes for n in range(len(one.rose.direction))]
        self.occurs = (self.winds.frequency > 0) & (self.winds.speed > CALM)
        self._lost = self.winds.frequency * Sampler(self.winds).expected_loss
        self.groups, self.covered = self._chosen()
        coarse = replace(inputs, settings=on_search_cells(inputs.settings, inputs.site))
        self._poser = FarmFlows(coarse, inputs.layout, self.regimes, session)
        # The table holds its offsets over a whole sector, whose width adds to the uncertainty.
        spread = inputs.sector(DIRECTIONS) / np.sqrt(12)
        self._sigma = float(np.hypot(inputs.farm.steering.direction_sigma, spread))
        self._bands: dict[str, Band] = {}  # By the name of its situation.
        self.situations = [self._situation(group[0]) for group in self.groups]

    def borrowers(self, searched: Sequence[Searched]) -> list[tuple[Situation, Searched]]:
        """The other bands of each group whose search gained, with its offsets to confirm."""
        return [
            (self._situation(band), Searched(found.trials, is_borrowed=True))
            for group, found in zip(self.groups, searched, strict=True)
            for band in group[1:] * found.gains
        ]

    def _chosen(self) -> tuple[list[list[Band]], float]:
        """The groups to search, and their part of the wake loss."""
        most = self.inputs.farm.steering.max_flow_cases
        if np.count_nonzero(self.occurs) <= min(FEW, most):
            cells = np.argwhere(self.occurs).tolist()
            return [[self._band(row, np.array([column]))] for row, column in cells], 1.0
        groups = [
            self._group(row, columns)
            for row in range(len(self.rows))
            for columns in self._alike(row, np.flatnonzero(self.occurs[row]), 1.0)
        ]
        losses = np.array([sum(band.loss for band in group) for group in groups])
        order = np.argsort(-losses, kind="stable")
        total = np.cumsum(losses[order])
        count = min(int(np.searchsorted(total, ENOUGH * total[-1])) + 1, most)
        covered = float(total[count - 1] / total[-1]) if total[-1] > 0 else 1.0
        return [groups[n] for n in np.sort(order[:count])], covered

    def _group(self, row: int, columns: Integers) -> list[Band]:
        """The costliest band comes first. One that costs next to nothing is left out."""
        bands = [self._band(row, own) for own in self._alike(row, columns, _IN_BAND)]
        bands.sort(key=lambda band: -band.loss)
        return [band for band in bands if band.loss >= _SLIGHT * bands[0].loss]

    def _band(self, row: int, columns: Integers) -> Band:
        lost = self._lost[row, columns]
        return Band(row, columns, int(columns[even_shares(lost, 1)[0]]), float(lost.sum()))

    def _alike(self, row: int, columns: Integers, limit: float) -> Iterator[Integers]:
        """Runs of speeds over which CT and TI change by at most `limit` times a group's range."""
        winds = self.winds
        columns = columns[np.argsort(winds.speed[row, columns])]
        kinds, first = np.unique(winds.kinds, return_index=True)
        free = winds.speed[row, columns] * winds.gain[row, first, None]
        thrust = [read_curves(winds.fleet, *both)[1] for both in zip(kinds, free, strict=True)]
        stirring = np.log(np.maximum(winds.intensity[row, columns], 1e-3)) / np.log(_INTENSITY)
        traits = np.vstack([np.divide(thrust, _THRUST), stirring])
        while columns.size:
            spread = np.maximum.accumulate(traits, 1) - np.minimum.accumulate(traits, 1)
            count = np.count_nonzero(spread.max(axis=0) <= limit)
            yield columns[:count]
            columns, traits = columns[count:], traits[:, count:]

    def _situation(self, band: Band) -> Situation:
        inputs, (regime, n) = self.inputs, self.rows[band.row]
        everyone = tuple(range(len(inputs.site.turbines)))
        job = self._poser.job(Request(Cell(band.row, band.solved), everyone, is_coarse=False))
        direction, settings, site = float(regime.rose.direction[n]), job.run.settings, job.site
        if not (settings.domain.channel or site.faces):  # So that maps show the site itself.
            settings, site = with_keys(settings, "inflow", direction=direction), inputs.site
        self._bands[job.run.name] = band
        return Situation(
            name=job.run.name,
            parameters=self._parameters(band.row),
            direction=direction,
            speed=float(self.winds.speed[band.row, band.solved]),
            settings=settings,
            site=site,
            limits=inputs.farm.steering,
            sigma=self._sigma,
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
        return (self._gains(band, one.situation, one.pair) > 0) | (band.columns == band.solved)

    def place(self, one: Steered) -> tuple[int, int]:
        """In the resource's order."""
        band = self._bands[one.situation.name]
        return band.row, band.solved

    def table(self, found: Sequence[Steered]) -> list[Entry]:
        filled: dict[tuple[int, int], tuple[str, Floats]] = {}
        for one in found:
            band = self._bands[one.situation.name]
            shared = band.columns[self._steered_columns(band, one)].tolist()
            filled |= {(band.row, column): ("scaled", one.yaw) for column in shared}
            filled[band.row, band.solved] = one.source, one.yaw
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
        for one in found:
            band = self._bands[one.situation.name]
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
        error = math.hypot(max(abs(sum(changes)), math.hypot(*changes)), *floors)
        mwh = self.inputs.mwh_per_watt
        return Gain(mwh * mean_power, float(mwh * (mean_power + sum(gains))), float(mwh * error))
