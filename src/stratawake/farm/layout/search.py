"""Running a layout search: its starts or generations, what it stores, and when it stops."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice
from threading import Lock
from typing import Any

import numpy as np

from stratawake.arrays import Floats
from stratawake.errors import InputError, under
from stratawake.farm.assessment import Assessor
from stratawake.farm.inputs import FarmInputs, FarmLayout
from stratawake.farm.layout.annealing import PairModel, mean_power
from stratawake.farm.layout.cell_search import (
    Bits,
    Generations,
    cell_centres,
    genetic,
    repaired,
    swarm,
)
from stratawake.farm.layout.free_search import FreeSearch
from stratawake.runner import earlier
from stratawake.runner.fingerprint import fingerprint
from stratawake.runner.loop import Task, Turn, run_tasks
from stratawake.runner.session import Session
from stratawake.runner.store import LAYOUT_CODE, Key

MAX_FREE_TURBINES = 500  # SLSQP's work grows with the cube of this.
_STAGE = 20  # Generations. Each stage follows from what was stored, so a restart changes nothing.


@dataclass(frozen=True)
class Found:
    """A feasible layout, and the objective at the end of each start or generation."""

    layout: FarmLayout
    history: list[float]


def objective(inputs: FarmInputs, kinds: list[int], power: float, network: float = 0.0) -> float:
    """Return MWh a year, or €/MWh, for turbines of these types that make a mean `power`."""
    energy = inputs.mwh_per_watt * power
    if inputs.farm.search.objective == "energy":
        return energy
    return inputs.economy.yearly(kinds, network) / energy if energy > 0 else np.inf


def sense(inputs: FarmInputs) -> int:
    """1 if the objective is to rise, and -1 if it is to fall."""
    return 1 if inputs.farm.search.objective == "energy" else -1


def exact_objective(assessor: Assessor, layout: FarmLayout, network: float = 0.0) -> float:
    power = assessor.wake_farm.mean_power(layout.positions, layout.kinds)
    return objective(assessor.inputs, layout.kinds.tolist(), power, network)


def _key(assessor: Assessor, *more: object) -> Key:
    """Name a search by its inputs. A longer one goes on from a shorter, so length is left out."""
    inputs = assessor.inputs
    lengths = dict.fromkeys(("starts", "generations", "rans_steps", "rans_flow_cases"), 0)
    settings = inputs.farm.search.model_copy(update=lengths)
    prices = inputs.farm.costs, inputs.farm.availability
    return Key(fingerprint(assessor.wake_farm, inputs.region, prices, settings, *more), LAYOUT_CODE)


def _require_one_type(inputs: FarmInputs) -> None:
    if len(inputs.types) > 1:
        raise InputError(
            "farm.search: the number of turbines can change only with one rotor at one hub height. "
            'Use one, or set method = "gradient" and leave out count.'
        )


def search_freely(assessor: Assessor, keep: Callable[[FarmLayout], None]) -> Found:
    """Run the starts side by side. `keep` is given each new best layout."""
    inputs, session, settings = assessor.inputs, assessor.session, assessor.inputs.farm.search
    kinds, region = inputs.layout.kinds, inputs.region
    if settings.count not in (None, len(kinds)):
        _require_one_type(inputs)
        kinds = np.zeros(settings.count or 0, np.intp)
    if len(kinds) > MAX_FREE_TURBINES:
        raise InputError(
            f"farm.search: free positions are limited to {MAX_FREE_TURBINES} turbines, not "
            f'{len(kinds)}. Split the farm, or set method = "genetic".'
        )
    farm = assessor.wake_farm
    with under("farm.boundaries"):
        search = FreeSearch.prepare(farm, kinds, region, settings.moves)
    key = _key(assessor, kinds)
    stored = _stored(session, "search", key) or {"history": [], "best": None}
    history = list(stored["history"])
    best = stored["best"] and FarmLayout(np.array(stored["best"]), kinds)
    waiting, lock = dict[int, tuple[FarmLayout, bool]](), Lock()

    def take_in_order() -> None:
        """So that neither the answer nor what is stored depends on the threads."""
        nonlocal best
        while len(history) in waiting:
            layout, cut_short = waiting.pop(len(history))
            value = exact_objective(assessor, layout)
            if not best or sense(inputs) * (value - exact_objective(assessor, best)) > 0:
                keep(best := layout)
            if not cut_short:
                history.append(value)
            session.store.keep("search", key, {"history": history, "best": best.positions})

    def start(number: int, turn: Turn) -> None:
        turn.report(_best_so_far(inputs, history))
        with under("farm.boundaries"):
            positions = search.start((settings.seed, number), settings.steps, session.stop)
        with lock:
            waiting[number] = FarmLayout(positions, kinds), session.stop.is_set()
            take_in_order()

    numbers = range(len(history), settings.starts)
    try:
        run_tasks("starts", [[Task(f"start {n + 1}", partial(start, n))] for n in numbers], session)
    except KeyboardInterrupt:
        if not best:
            raise
        session.stop.set()
    return Found(best, history)


def _stored(session: Session, name: str, key: Key) -> dict[str, Any] | None:
    record = session.recall(name, key)
    return record.run if record else earlier.layout_search(session, name, key.inputs)


def _best_so_far(inputs: FarmInputs, history: list[float]) -> str:
    if not history:
        return "searching"
    if sense(inputs) > 0:
        return f"best {max(history):,.0f} MWh"
    return f"best {min(history):,.2f} €/MWh"


def grid_of_cells(inputs: FarmInputs) -> Floats:
    settings, region = inputs.farm.search, inputs.region
    _require_one_type(inputs)
    grid = inputs.grid if inputs.farm.cables else None
    with under("farm.boundaries"):
        cells = cell_centres(region, settings.bearing, settings.staggered)
        if grid and grid.points is not None:  # Or the best layout might have no network.
            cells = cells[~grid.obstructs(cells, grid.points)]
        if len(cells) < (settings.count or 1):
            raise InputError(
                f"the site is too small: it has {len(cells)} cells of {region.spacing:g} m for "
                f"{settings.count or 1} turbines. Use fewer, a smaller spacing or a larger site"
            )
    return cells


@dataclass(frozen=True)
class CellSearch:
    """Layouts evolving on `cells`. A joint search starts `near` one, and pays for its network."""

    assessor: Assessor
    cells: Floats
    near: Bits | None = None
    network_price: Callable[[Bits], float] = lambda bits: 0.0  # Infinite if no network works.

    @cached_property
    def _pairs(self) -> PairModel:
        return self.assessor.wake_farm.pair_model(self.assessor.inputs.region.spacing)

    def _layout(self, bits: Bits) -> FarmLayout:
        return FarmLayout(self.cells[bits], np.zeros(bits.sum(), np.intp))

    def _merit(self, bits: Bits, *, exact: bool = False) -> float:
        inputs, layout = self.assessor.inputs, self._layout(bits)
        if exact:
            power = self.assessor.wake_farm.mean_power(layout.positions, layout.kinds)
        else:
            power = mean_power(self._pairs, layout.kinds, layout.positions)
        return sense(inputs) * objective(
            inputs, layout.kinds.tolist(), power, self.network_price(bits)
        )

    def _judge(self, members: Bits) -> Floats:
        return np.array([self._merit(bits) for bits in members])

    def _first_members(self) -> Bits:
        """A random generation: of every density, or ever further from `near`."""
        settings = self.assessor.inputs.farm.search
        random = np.random.default_rng(settings.seed)
        share = np.linspace(0, 1, settings.population)[:, None]
        draw = random.random((settings.population, len(self.cells)))
        bits = draw < 0.1 + 0.8 * share if self.near is None else self.near ^ (draw < 0.2 * share)
        return repaired(bits, settings.count, random)

    def _stage(self, members: Bits, speed: Floats, done: int) -> Generations:
        settings = self.assessor.inputs.farm.search
        random = np.random.default_rng([settings.seed, done + 1])
        progress = np.arange(done, min(done + _STAGE, settings.generations)) / settings.generations
        if settings.method == "genetic":
            return islice(genetic(self._judge, members, settings.count, random), len(progress))
        return swarm(self._judge, members, settings.count, random, progress, speed)

    def run(self, keep: Callable[[FarmLayout], None]) -> Found:
        """`keep` is given the best layout now and then."""
        inputs, session = self.assessor.inputs, self.assessor.session
        settings, grid = inputs.farm.search, None if self.near is None else inputs.grid
        key = _key(self.assessor, self.cells, self.near, grid)
        history, members = list[float](), self._first_members()
        speed = np.zeros(members.shape if settings.method == "swarm" else 0)
        name = "search" if self.near is None else "joint-search"
        if stored := _stored(session, name, key):
            history, speed = list(map(float, stored["history"])), np.array(stored["speed"], float)
            members = np.array([list(text) for text in stored["members"]]) == "1"
        session.progress.begin("generations", max(settings.generations - len(history), 0))
        while len(history) < settings.generations and not session.stop.is_set():
            for generation in self._stage(members, speed, len(history)):
                members, merits = generation
                history.append(sense(inputs) * float(merits.max()))
                session.progress.finish(name)
                session.progress.update(name, _best_so_far(inputs, history))
                if session.stop.is_set():
                    break
            else:
                texts = ["".join(np.where(bits, "1", "0")) for bits in members]
                work = {"history": history, "members": texts, "speed": speed}
                session.store.keep(name, key, work)
                keep(self._layout(members[merits.argmax()]))
        # The search held the thrust fixed, so its leaders are ranked again without that.
        leaders = members[np.argsort(-self._judge(members), kind="stable")[:10]]
        return Found(self._layout(max(leaders, key=partial(self._merit, exact=True))), history)
