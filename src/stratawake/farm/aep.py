"""The annual energy of a farm as it is laid out, and its cables."""

import xarray as xr

from stratawake.case.load.loader import CaseLike, Folder, as_case
from stratawake.farm import saving
from stratawake.farm.assessment import Plan, assessing, given_layout
from stratawake.farm.breakdown import with_breakdown
from stratawake.remarks import remarking
from stratawake.runner.session import Shown, on_rank_0


@remarking()
def aep(
    case: CaseLike,
    *,
    out: Folder = None,
    threads: int | None = None,
    restart: bool = False,
    progress: Shown = None,
) -> xr.Dataset:
    """Give a farm's annual energy production (AEP) under its resource and its wake model.

    Returns `aep` and `gross_aep` [MWh], `wake_loss` and `blockage_loss` by `turbine`, with `x` and
    `y`. The same four stand by `sector`, by `stability` and, beside RANS, by engineering `model`,
    as in `sector_aep`; `binned_aep` is by stability, sector and turbine. The attributes hold the
    farm's totals, and in `summary` the JSON that `farm energy --json` prints. Doubts about the
    answer are issued as `ResultWarning`. The options are those of `run`.
    """
    with assessing(as_case(case), "energy", out, threads, restart, progress) as assessor:
        layout = given_layout(assessor.inputs)
        folder = assessor.session.store.folder
        on_rank_0(saving.reserve_report, folder)
        made = assessor.production_as_operated()
        plan = Plan(assessor.inputs, layout, made, rivals=assessor.rivals(layout))
        summary = on_rank_0(lambda: saving.publish(plan, folder, is_reported=True))
    return with_breakdown(saving.as_dataset(summary), summary, plan.breakdown)


@remarking()
def route_cables(
    case: CaseLike,
    *,
    out: Folder = None,
    threads: int | None = None,
    restart: bool = False,
    progress: Shown = None,
) -> xr.Dataset:
    """Route, size and price the array and export cables of a farm as it is laid out.

    Returns what `aep` does, with each cable's ends, length, section, price and loading by `cable`.
    With no resource there is no AEP, and there are no losses. The options are those of `run`.
    """
    with assessing(as_case(case), "cables", out, threads, restart, progress) as assessor:
        inputs, folder = assessor.inputs, assessor.session.store.folder
        layout = given_layout(inputs)
        saving.reserve(folder, "cables.csv")
        made = assessor.production_as_operated() if inputs.farm.resource else None
        summary = saving.publish(Plan(inputs, layout, made, assessor.network(layout)), folder)
    return saving.as_dataset(summary)
