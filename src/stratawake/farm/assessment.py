"""Judging a layout: its energy under any wake model, its network, and its cost."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from stratawake.blas import serial_blas
from stratawake.case.build.unused_keys import in_farm, in_resource, name_idle_keys
from stratawake.case.load.loader import Case, Folder
from stratawake.case.schema.base import required
from stratawake.errors import InputError, under
from stratawake.farm import costs
from stratawake.farm.breakdown import Breakdown
from stratawake.farm.electrical.milp import MOST_TURBINES
from stratawake.farm.electrical.network import Network
from stratawake.farm.inputs import FarmInputs, FarmLayout
from stratawake.farm.layout.boundary import distances, least_distance
from stratawake.farm.resource.survey import surveyed
from stratawake.farm.wakes import rans
from stratawake.farm.wakes.energy import Output, Production, WakeFarm, output
from stratawake.farm.wakes.engineering import analytic_wake, farm_in, follows_intensity
from stratawake.farm.wakes.kernels import Wake, squared_deficits
from stratawake.farm.wakes.outages import MOST_PATTERNS, production_with_outages
from stratawake.remarks import not_used, remark
from stratawake.resource.climate import FlowCases, TimeSeries
from stratawake.resource.regime import Regime
from stratawake.resource.sectors import is_coarse, steps_between
from stratawake.runner.fingerprint import fingerprint
from stratawake.runner.session import Session, Shown, open_session

_FAR_WAKE = {"gaussian": 2.0, "jensen": 2.0, "tidal": 5.0, "tabulated": 1.0}  # [D] Where it begins.
_VOLTAGE_BAND = 0.1


@dataclass(frozen=True)
class Plan:
    """A layout with what is known of it."""

    inputs: FarmInputs
    layout: FarmLayout
    production: Production | None = None
    network: Network | None = None
    rivals: dict[str, Production] = field(default_factory=dict)  # By engineering model.

    @cached_property
    def energy(self) -> float:
        """[MWh a year] At the turbines, after wakes and availability."""
        power = required(self.production, "farm.resource").mean_power.sum()
        return float(self.inputs.mwh_per_watt * power)

    @cached_property
    def breakdown(self) -> Breakdown:
        made, classes = required(self.production, "farm.resource"), self.inputs.site_resource.airs
        return Breakdown.of(made, [air.name for air in classes], self.inputs.mwh_per_watt)

    @cached_property
    def electrical_loss(self) -> float:
        """[MWh a year]"""
        if self.network is None or self.production is None:
            return 0.0
        with under("farm.cables"):
            return self.inputs.mwh_per_watt * self.network.mean_loss(self.production)

    @property
    def network_price(self) -> float:
        return self.network.price if self.network else 0.0

    @property
    def cost_of_energy(self) -> float:
        """The LCOE [€/MWh]: the annuity of the capital and a year's upkeep, over what is landed."""
        delivered = self.energy - self.electrical_loss
        yearly = self.inputs.economy.yearly(self.layout.kinds.tolist(), self.network_price)
        return yearly / delivered if delivered > 0 else np.inf


@dataclass(frozen=True, eq=False)
class Assessor:
    inputs: FarmInputs
    session: Session
    tables: dict[str, Wake] = field(default_factory=dict)  # Of a lone wake, by the air.
    solved: dict[str, Production] = field(default_factory=dict)  # By RANS, by the layout.

    @cached_property
    def wake_farm(self) -> WakeFarm:
        """For a search: the whole resource, in the inflow's own stability."""
        inputs, model = self.inputs, self.inputs.farm.wake.model
        regime, speedups = surveyed(inputs)
        return replace(self._farm_in(regime, model), speedups=speedups)

    @cached_property
    def guide(self) -> "Assessor":
        """What a search of thousands of layouts can afford: the Gaussian in place of RANS."""
        inputs, farm = self.inputs, self.inputs.farm
        if farm.wake.model != "rans":
            return self
        farm = farm.model_copy(update={"wake": farm.wake.model_copy(update={"model": "gaussian"})})
        settings = inputs.settings.model_copy(update={"farm": farm})
        return Assessor(replace(inputs, settings=settings), self.session)

    def _farm_in(self, regime: Regime, model: str) -> WakeFarm:
        inputs, mark = self.inputs.in_regime(regime), fingerprint(regime.air)[:8]
        if model != "tabulated":
            return farm_in(inputs, regime, model)
        if mark not in self.tables:
            store = self.session.store.within(f"air-{mark}") if regime.air else self.session.store
            self.tables[mark] = rans.tabulated_wake(inputs, replace(self.session, store=store))
        return farm_in(inputs, regime, model, self.tables[mark])

    def production(self, layout: FarmLayout) -> Production:
        if self.inputs.farm.wake.model == "rans":
            return self.rans_production(layout)
        return self.modelled_production(layout, self.inputs.regimes(layout=layout))

    def modelled_production(
        self, layout: FarmLayout, regimes: list[Regime], model: str | None = None
    ) -> Production:
        """By an engineering `model`, or else the case's."""
        return Production(tuple(self._modelled(layout, regime, model) for regime in regimes))

    def _modelled(self, layout: FarmLayout, regime: Regime, model: str | None = None) -> Output:
        farm = self._farm_in(regime, model or self.inputs.farm.wake.model)
        waked = farm.waked_speeds(layout.positions, layout.kinds)
        return output(farm.fleet, layout.kinds, regime, waked)

    def rivals(self, layout: FarmLayout) -> dict[str, Production]:
        """What the engineering models make of a farm that is solved by RANS."""
        inputs = self.inputs
        if inputs.farm.wake.model != "rans":
            return {}
        names = ["gaussian", "jensen", *(["tidal"] if inputs.settings.domain.channel else [])]
        regimes = inputs.regimes(layout=layout)
        return {name: self.modelled_production(layout, regimes, name) for name in names}

    def production_as_operated(self) -> Production:
        """Of the case's own layout, whose turbines a series may say to be stopped at times."""
        inputs, layout = self.inputs, self.inputs.layout
        series, flags = inputs.wind.climate, inputs.wind.operating
        if flags is None or flags.all() or not isinstance(series, TimeSeries):
            return self.production(layout)
        count = len(layout.kinds)
        obstacles = {
            f"It is for {flags.shape[1]} turbines, not {count}.": flags.shape[1] not in (1, count),
            "Full RANS solves the whole farm.": inputs.farm.wake.model == "rans",
            f"It has over {MOST_PATTERNS:,} patterns.": len(np.unique(flags, axis=0))
            > MOST_PATTERNS,
        }
        if why := " ".join(text for text, found in obstacles.items() if found):
            not_used("farm.resource", ["operating"], f"{why} Every turbine runs.", "field")
            return self.production(layout)
        flags = np.broadcast_to(flags, (len(flags), count))
        return production_with_outages(inputs, flags, self._modelled)

    def rans_production(self, layout: FarmLayout) -> Production:
        if (mark := fingerprint(layout)) not in self.solved:
            self.solved[mark] = rans.solved_production(self.inputs, self.session, layout)
        return self.solved[mark]

    def network(self, layout: FarmLayout) -> Network:
        grid, progress = self.inputs.grid, self.session.progress
        progress.begin("networks", 1)
        progress.update("cables", "routing")
        with under("farm.cables"):
            network = grid.design(layout.positions)
        progress.finish("cables")
        return network


@contextmanager
def assessing(
    case: Case, task: str, out: Folder, threads: int | None, restart: bool, progress: Shown
) -> Iterator[Assessor]:
    """Open a case's farm for "energy", "optimise", "steer" or "cables"."""
    command = f"farm-{task}"
    folder = case.output_folder(out, command)
    with (
        open_session(case, command, folder, threads, restart, progress) as session,
        case.named_in_errors(),
        serial_blas(),  # Threads go to a search's starts, whose matrices are small.
    ):
        inputs = FarmInputs.of(case.settings, session)
        if len(case.runs) > 1:
            inputs.warnings.append(
                f"farm planning takes only the first run of the sweep, {case.runs[0].name}"
            )
        _name_the_unused(inputs, task)
        yield Assessor(inputs, session)


def _name_the_unused(inputs: FarmInputs, task: str) -> None:
    idle = list(in_farm(inputs.settings, inputs.site, inputs.farm, task))
    if inputs.given_resource:
        wind = inputs.wind
        is_series, is_rose = (isinstance(wind.climate, kind) for kind in (TimeSeries, FlowCases))
        idle += in_resource(
            inputs.farm,
            is_series=is_series,
            has_own_speeds=is_rose,
            has_terrain=inputs.site_resource.has_terrain,
        )
        if task == "optimise" and wind.operating is not None:
            not_used("farm.resource", ["operating"], "In a search every turbine runs.", "field")
        _name_the_unused_air(inputs, "rans" if task == "steer" else inputs.farm.wake.model)
    name_idle_keys([idle])


def _name_the_unused_air(inputs: FarmInputs, model: str) -> None:
    site = inputs.site_resource
    has_own_intensity = "turbulence_intensity" in site.wind.states
    if site.wind.grid and inputs.settings.terrain:
        why = "A resource grid has its speed-ups already, and wakes are those of level ground."
        not_used("terrain", ["the section"], why)
    if model == "rans":
        return
    follows = follows_intensity(inputs, model)
    if has_own_intensity and not follows:
        why = "has one wake for each class" if model == "tabulated" else "has a fixed expansion"
        not_used("farm.resource", ["the TI of each flow case"], f"The {model} model {why}.")
    if model != "tabulated" and any(air.keys for air in site.airs):
        remark(
            f"farm.resource: of each stability class, the {model} model takes only the shear"
            f"{' and the TI' if follows else ''}. Buoyancy and inversions reach only the wakes of "
            "tabulated and rans."
        )


def given_layout(inputs: FarmInputs) -> FarmLayout:
    if pair := rotors_overlap(inputs, inputs.layout):
        first, second = (inputs.site.turbines[n].name for n in pair)
        raise InputError(f"turbines: the rotors of {first} and {second} overlap. Move them apart.")
    return inputs.layout


def _stops_the_flow(inputs: FarmInputs, distance: float) -> bool:
    """Whether the Gaussian's deficit is at its bound of 1 so many diameters behind some thrust."""
    wake, x, on_axis = analytic_wake(inputs, "gaussian"), np.array([distance]), np.zeros(1)
    thrusts = np.unique(inputs.fleet.thrust)
    return any(squared_deficits(wake, x, on_axis, 0.5, ct)[0] >= 1 for ct in thrusts)


def rotors_overlap(inputs: FarmInputs, layout: FarmLayout) -> tuple[int, int] | None:
    """Return the first two turbines that would strike each other."""
    radius = inputs.fleet.diameter[layout.kinds] / 2
    pairs = np.argwhere(np.triu(distances(layout.positions) < radius + radius[:, None] - 1e-5, 1))
    return (int(pairs[0, 0]), int(pairs[0, 1])) if len(pairs) else None


def warnings_of(plan: Plan) -> list[str]:
    """Say where a result leans on a model beyond its range."""
    found = _wake_warnings(plan) if plan.production else []
    return found + (_network_warnings(plan.network) if plan.network else [])


def _wake_warnings(plan: Plan) -> list[str]:
    inputs, positions, found = plan.inputs, plan.layout.positions, []
    model, size = inputs.farm.wake.model, inputs.fleet.diameter.max()
    closest = least_distance(positions) / size
    if closest < _FAR_WAKE.get(model, 0) - 1e-6:
        found.append(
            f"two turbines stand {closest:.2f} D apart, and the {model} wake holds only beyond "
            f"{_FAR_WAKE[model]:g} D"
        )
    elif model == "gaussian" and _stops_the_flow(inputs, closest):
        found.append(
            f"two turbines stand {closest:.2f} D apart, where the gaussian wake is still too "
            "narrow for the thrust, and its deficit is cut off at 100 %"
        )
    directions = np.sort(inputs.rose.direction % 360)
    if len(positions) > 1 and is_coarse(directions) and inputs.resource.sector_width != 0:
        found.append(
            f"the {len(directions)} directions are {steps_between(directions).min():.3g}° or more "
            "apart, and step over wakes, so the wake loss may be far off. Set "
            f"farm.resource.directions = {36 if model == 'rans' else 360} to spread the sectors, "
            "or sector_width = 0 if the wind has just these directions"
        )
    if model != "rans" and inputs.fleet.thrust.max() > 1:
        found.append(f"the thrust coefficient reaches {inputs.fleet.thrust.max():g}; wakes use 1")
    if model == "tidal" and inputs.intensity < 0.04:
        found.append("at an intensity below 4 % the tidal wake is held to the rotor's own width")
    if model == "tabulated" and distances(positions).max() > rans.TABLE_LENGTH * size:
        found.append(f"beyond {rans.TABLE_LENGTH} D the tabulated wake is extrapolated as 1/x")
    return found


def _network_warnings(network: Network) -> list[str]:
    found = []
    with under("farm.cables"):
        loading, voltage = network.at_full_power()
    if loading.max() > 1:
        found.append(f"with its charging current, a cable carries {loading.max():.1%} of its limit")
    if np.abs(voltage - 1).max() > _VOLTAGE_BAND:
        found.append(
            f"at full power the voltage spans {voltage.min():.3f} to {voltage.max():.3f} pu"
        )
    if len(network.turbines) > MOST_TURBINES:
        found.append(f"beyond {MOST_TURBINES} turbines, cables are routed by sectors alone")
    elif network.gap != 0:
        bound = "" if network.gap is None else f"; at most {network.gap:.2%} more could be saved"
        found.append(
            f"the network is not proven the cheapest{bound}. To search on, set a longer "
            "farm.cables.time_limit"
        )
    low, high = costs.TRANSFORMER_FIT_RANGE
    for unit in (station.transformer for station in network.stations):
        if unit and not low <= unit.rating <= high and unit.price == costs.transformer(unit.rating):
            found.append(
                f"a transformer of {unit.rating / 1e6:g} MVA is priced beyond its fit's range"
            )
    return found
