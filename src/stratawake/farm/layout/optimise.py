"""Layout optimisation from start to end: the search, the network, and the checks on the gain."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from stratawake.case.build.checks import check_settings
from stratawake.case.load.loader import CaseLike, Folder, as_case
from stratawake.errors import InputError, under
from stratawake.farm import saving
from stratawake.farm.assessment import Assessor, Plan, assessing, given_layout, rotors_overlap
from stratawake.farm.inputs import FarmInputs, FarmLayout
from stratawake.farm.layout.joint import joint_cells, joint_positions
from stratawake.farm.layout.search import (
    CellSearch,
    exact_objective,
    grid_of_cells,
    objective,
    search_freely,
    sense,
)
from stratawake.remarks import remark, remarking
from stratawake.runner.session import Shown

Summary = dict[str, Any]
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
    Ctrl-C ends the search with its best layout so far and the attribute `interrupted`, and
    `restart` goes on from there. The other options are those of `run`.
    """
    with (
        assessing(as_case(case), "optimise", out, threads, restart, progress) as assessor,
        assessor.session.stopping_gently(),
    ):
        summary = _optimise(assessor, rans)
    return saving.as_dataset(summary)


def _optimise(assessor: Assessor, rans: bool) -> Summary:
    """A better layout, found without a look at the case's own, and its network."""
    inputs, session, settings = assessor.inputs, assessor.session, assessor.inputs.farm.search
    folder = session.store.folder
    _check_search(inputs, rans)
    saving.reserve(folder, "layout.csv", *(["cables.csv"] if inputs.farm.cables else []))
    keep = partial(saving.write_layout, folder, inputs)
    cells = None if settings.method == "gradient" else grid_of_cells(inputs)
    found = (
        search_freely(assessor, keep) if cells is None else CellSearch(assessor, cells).run(keep)
    )
    layout, histories = _no_worse_than_given(assessor, found.layout), {"search": found.history}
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
    if len(given.kinds) != len(found.kinds) or not inputs.region.allows(given.positions):
        return found
    if sense(inputs) * (_on_site(assessor, found) - _on_site(assessor, given)) >= 0:
        return found
    inputs.warnings.append("the search found nothing better than the case's layout, which is kept")
    return given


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
        modelled = assessor.modelled_production(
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
