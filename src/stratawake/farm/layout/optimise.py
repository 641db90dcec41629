"""Layout optimisation from start to end: the search, the network, and the checks on the gain."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from stratawake.arrays import Floats
from stratawake.case.build.checks import check_settings
from stratawake.case.load.loader import CaseLike, Folder, as_case
from stratawake.case.schema.base import required
from stratawake.errors import InputError, under
from stratawake.farm import saving
from stratawake.farm.assessment import Assessor, Plan, assessing, given_layout, rotors_overlap
from stratawake.farm.gains import Gain
from stratawake.farm.inputs import FarmInputs, FarmLayout
from stratawake.farm.layout.joint import joint_cells, joint_positions
from stratawake.farm.layout.rans_polish import Polished, RansPolish
from stratawake.farm.layout.search import (
    CellSearch,
    Found,
    exact_objective,
    grid_of_cells,
    objective,
    search_freely,
    sense,
)
from stratawake.farm.trials import check_gradients
from stratawake.parallel.world import world
from stratawake.remarks import remark, remarking
from stratawake.runner.session import Shown, ending_all_ranks, on_rank_0

Summary = dict[str, Any]
Keep = Callable[[FarmLayout], None]
_KEPT = "the search found nothing better than the case's layout, which is kept"
_INTERRUPTED = "The search was interrupted. This is its best layout so far; --restart goes on."


@remarking()
def optimise_layout(
    case: CaseLike,
    *,
    out: Folder = None,
    threads: int | None = None,
    restart: bool = False,
    progress: Shown = None,
    rans: bool = False,
) -> xr.Dataset:
    """Search for the layout of highest AEP, or of lowest LCOE, as `[farm.search]` says.

    Returns `x`, `y`, `aep` and `wake_loss` by `turbine`, with attributes as `aep` gives them.
    With `rans`, the given and the final layout are also solved by RANS, to check the gain.
    With `farm.wake.model = "rans"`, the Gaussian model's optimum is polished on the RANS energy.
    The attributes `gain` and `gain_uncertainty` are then over the given layout's RANS AEP.
    Ctrl-C ends the search with its best layout so far and the attribute `interrupted`, and
    `restart` goes on from there. The other options are those of `run`.
    """
    with (
        assessing(as_case(case), "optimise", out, threads, restart, progress) as assessor,
        assessor.session.stopping_gently(),
    ):
        is_solved = assessor.inputs.farm.wake.model == "rans"
        summary = (_optimise_on_rans if is_solved else _optimise)(assessor, rans)
    return saving.as_dataset(summary)


def _optimise(assessor: Assessor, rans: bool) -> Summary:
    """A better layout, found without a look at the case's own, and its network."""
    inputs, session, settings = assessor.inputs, assessor.session, assessor.inputs.farm.search
    folder, keep = session.store.folder, _prepare(assessor, rans)
    cells = None if settings.method == "gradient" else grid_of_cells(inputs)
    found = _search(assessor, cells, keep)
    layout, histories = _no_worse_than_given(assessor, found.layout), {"search": found.history}
    if layout is inputs.layout:
        inputs.warnings.append(_KEPT)
    keep(layout)
    plan, extras = Plan(inputs, layout, assessor.production(layout)), dict[str, Any]()
    if inputs.farm.cables and not session.stop.is_set():
        plan = replace(plan, network=assessor.network(layout))
    if settings.joint and plan.network and not session.stop.is_set():
        extras["sequential_cost_per_mwh"] = plan.cost_of_energy
        if cells is None:
            found = joint_positions(assessor, layout, plan.network.points)
        else:
            found = joint_cells(assessor, keep, cells, layout, plan.network.points)
        histories["joint"] = found.history
        rival = Plan(
            inputs, found.layout, assessor.production(found.layout), assessor.network(found.layout)
        )
        plan = min(plan, rival, key=lambda one: one.cost_of_energy)
    if not inputs.region.allows(plan.layout.positions):
        raise RuntimeError("the search returned an infeasible layout")
    extras |= _against_given(assessor, plan)
    extras |= {"objective": settings.objective, "interrupted": session.stop.is_set()}
    if session.stop.is_set():
        inputs.warnings.append(_INTERRUPTED)
    summary = saving.publish(plan, folder, extras, histories)
    if rans and not session.stop.is_set():
        summary = saving.publish(plan, folder, extras | _recheck(assessor, plan.layout), histories)
    return summary


def _optimise_on_rans(assessor: Assessor, rans: bool) -> Summary:
    """The engineering optimum, polished by RANS. Of the layouts met, plain runs pick the best."""
    inputs, session, guide = assessor.inputs, assessor.session, assessor.guide
    keep = _prepare(assessor, rans)
    cells = None if inputs.farm.search.method == "gradient" else grid_of_cells(inputs)
    with ending_all_ranks():
        found = on_rank_0(_search, guide, cells, keep)
    start = _no_worse_than_given(guide, found.layout)
    polished = Polished(start, [], 0)
    if not world().broadcast(session.stop.is_set()):
        polished = RansPolish(inputs, guide, start).run(keep)
    try:
        if world().broadcast(session.stop.is_set()):
            raise KeyboardInterrupt
        plan, extras = _confirmed(assessor, start, polished)
        extras |= _recheck(assessor, plan.layout) if rans else {}
        if inputs.farm.cables:
            plan = replace(plan, network=on_rank_0(assessor.network, plan.layout))
    except KeyboardInterrupt:
        session.stop.set()
        plan, extras = Plan(guide.inputs, polished.layout, guide.production(polished.layout)), {}
        inputs.warnings.append(f"{_INTERRUPTED} Its AEP is the gaussian model's, not yet RANS's.")
    if not inputs.region.allows(plan.layout.positions):
        raise RuntimeError("the search returned an infeasible layout")
    extras |= {"objective": inputs.farm.search.objective, "interrupted": session.stop.is_set()}
    return on_rank_0(saving.publish, plan, session.store.folder, extras, {"search": found.history})


def _confirmed(assessor: Assessor, start: FarmLayout, polished: Polished) -> tuple[Plan, Summary]:
    """Each layout's AEP is that of `farm energy`, on its own grids and flow cases."""
    inputs = assessor.inputs
    layouts = {"engineering": start, "polished": polished.layout}
    if not rotors_overlap(inputs, inputs.layout):
        layouts = {"given": inputs.layout} | layouts
    plans = {name: Plan(inputs, one, assessor.production(one)) for name, one in layouts.items()}
    rivals = [name for name in plans if name != "given" or _could_stay(inputs, start)]
    kept = max(rivals, key=lambda name: plans[name].energy)
    by_polish = _gain(plans["engineering"], plans["polished"])
    if kept == "given":
        inputs.warnings.append(_KEPT)
    elif kept == "polished":
        inputs.warnings.extend(by_polish.doubts("the gain of the polish by RANS"))
    else:
        inputs.warnings.append(
            "RANS found nothing better than the engineering optimum, which is kept"
        )
    extras = _against_given(assessor, plans[kept]) | {
        "polish": {
            "engineering_layout": start.positions.tolist(),
            "engineering_annual_energy_mwh": by_polish.before,
            "annual_energy_mwh": by_polish.after,
            **by_polish.figures(),
            "kept": kept,
            "flow_cases": polished.flow_cases,
            "history_mwh": [inputs.mwh_per_watt * power for power in polished.history],
        }
    }
    if "given" in plans:
        whole = _gain(plans["given"], plans[kept])
        extras |= whole.figures()
        inputs.warnings.extend(whole.doubts("the gain over the given layout"))
    return plans[kept], extras


def _gain(before: Plan, after: Plan) -> Gain:
    """The two errors are taken as independent, although the grid's are partly the same."""
    made = [required(plan.production, "farm.resource") for plan in (before, after)]
    errors = [(one.uncertainty or 0.0) * one.unwaked.sum() for one in made]
    uncertainty = 0.0 if made[0] is made[1] else before.inputs.mwh_per_watt * np.hypot(*errors)
    return Gain(before.energy, after.energy, float(uncertainty))


def _prepare(assessor: Assessor, rans: bool) -> Keep:
    """Refuse what would fail later, and return what writes a layout."""
    inputs, folder = assessor.inputs, assessor.session.store.folder
    _check_search(inputs, rans)
    on_rank_0(saving.reserve, folder, "layout.csv", *(["cables.csv"] if inputs.farm.cables else []))
    return partial(saving.write_layout, folder, inputs)


def _search(assessor: Assessor, cells: Floats | None, keep: Keep) -> Found:
    return search_freely(assessor, keep) if cells is None else CellSearch(assessor, cells).run(keep)


def _check_search(inputs: FarmInputs, rans: bool) -> None:
    """Refuse now what would otherwise fail when the search is over."""
    farm = inputs.farm
    if farm.search.objective == "cost" and not farm.costs:
        raise InputError('farm.search.objective: "cost" needs prices. Add [farm.costs].')
    if farm.search.joint and not (farm.cables and farm.search.objective == "cost"):
        raise InputError(
            'farm.search.joint: it weighs cables against energy. Set objective = "cost", '
            "and add [farm.cables] and [farm.costs]."
        )
    if farm.wake.model == "rans":
        if farm.search.joint:
            raise InputError(
                "farm.search.joint: the polish by RANS sees no cables. Remove joint, or set "
                'farm.wake.model = "tabulated" and check the result with --rans.'
            )
        check_gradients(inputs)
    if farm.cables:
        grid, fixed = inputs.grid, farm.search.method == "gradient"
        with under("farm.cables"):
            grid.points_needed(farm.search.count or (len(inputs.layout.kinds) if fixed else 1))
    _tell_of_simplifications(inputs)
    if rans:
        check_settings(inputs.settings)
        given_layout(inputs)


def _tell_of_simplifications(inputs: FarmInputs) -> None:
    site = inputs.site_resource
    simplified = {
        "the inflow's stability for all classes": any(air.keys for air in site.airs),
        "only the sectors' A from place to place": site.wind.grid,
        "the speed-ups of the mean hub height": site.has_terrain
        and np.ptp(inputs.fleet.hub_height),
    }
    if taken := " and ".join(text for text, found in simplified.items() if found):
        remark(f"farm.search: the search takes {taken}. The final AEP takes the whole resource.")


def _on_site(assessor: Assessor, layout: FarmLayout) -> float:
    site = assessor.inputs.site_resource
    if not (site.has_terrain or site.wind.grid or any(air.keys for air in site.airs)):
        return exact_objective(assessor, layout)
    made = assessor.modelled_production(layout, assessor.inputs.regimes(layout=layout))
    return objective(assessor.inputs, layout.kinds.tolist(), float(made.mean_power.sum()))


def _no_worse_than_given(assessor: Assessor, found: FarmLayout) -> FarmLayout:
    inputs, given = assessor.inputs, assessor.inputs.layout
    if not _could_stay(inputs, found):
        return found
    gain = sense(inputs) * (_on_site(assessor, found) - _on_site(assessor, given))
    return found if gain >= 0 else given


def _could_stay(inputs: FarmInputs, found: FarmLayout) -> bool:
    given = inputs.layout
    return len(given.kinds) == len(found.kinds) and inputs.region.allows(given.positions)


def _against_given(assessor: Assessor, plan: Plan) -> Summary:
    inputs = assessor.inputs
    if rotors_overlap(inputs, inputs.layout):
        return {}
    given = Plan(inputs, inputs.layout, assessor.production(inputs.layout))
    return {"initial_annual_energy_mwh": given.energy, "initial_count": len(given.layout.kinds)}


def _recheck(assessor: Assessor, final: FarmLayout) -> Summary:
    """Solve the given and the final layout by RANS, and by the wake model on the same rose."""
    inputs = assessor.inputs
    energies, merits = [], []
    for layout in (inputs.layout, final):
        modelled = assessor.guide.modelled_production(
            layout, inputs.regimes(inputs.rans_directions, layout)
        )
        plans = [
            Plan(inputs, layout, made) for made in (modelled, assessor.rans_production(layout))
        ]
        energies.append(plans[1].energy)
        merits.append([one.energy if sense(inputs) > 0 else one.cost_of_energy for one in plans])
    model_gain, gain = sense(inputs) * (np.divide(merits[1], merits[0]) - 1)
    return {
        "rans": {
            "initial_annual_energy_mwh": energies[0],
            "annual_energy_mwh": energies[1],
            "directions": len(inputs.rans_rose.direction),
            "model_gain": model_gain,
            "gain": gain,
            "gain_survives": bool(gain > 0),
        }
    }
