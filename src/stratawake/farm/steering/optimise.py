"""Wake steering from start to end: the searches, the runs that confirm them, and what is said."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from stratawake.case.build.atmosphere import wind_speed
from stratawake.case.load.loader import Case, CaseLike, Folder, as_case
from stratawake.case.schema.base import required
from stratawake.case.schema.farm import Steering
from stratawake.farm.assessment import Assessor, assessing, given_layout
from stratawake.farm.gains import Gain
from stratawake.farm.saving import reserve
from stratawake.farm.steering import saving
from stratawake.farm.steering.confirming import Steered, confirmed, maps_of, unconfirmed
from stratawake.farm.steering.schedule import ENOUGH, Entry, Schedule
from stratawake.farm.steering.search import search_all
from stratawake.farm.steering.situation import Situation
from stratawake.farm.trials import check_gradients
from stratawake.parallel.world import world
from stratawake.remarks import not_used, remark, remarking, remarks_made
from stratawake.results.digest import digest
from stratawake.results.result import RunResult
from stratawake.runner.jobs import plan
from stratawake.runner.session import Session, Shown, on_rank_0, open_session

Summary = dict[str, Any]
_INTERRUPTED = (
    "The search was interrupted. These are its best offsets so far, and a gain is given only where "
    "plain runs have confirmed it; --restart goes on."
)


@remarking()
def optimise_yaw(
    case: CaseLike,
    *,
    out: Folder = None,
    threads: int | None = None,
    restart: bool = False,
    progress: Shown = None,
) -> xr.Dataset:
    """Find the yaw offsets of most power by RANS, within the limits of `[farm.steering]`.

    That is for the case's resource if it has one, and otherwise for its inflow or sweep.
    Returns `yaw`, `power` and `baseline_power` by flow case and `turbine`, and by flow case the
    `gain` in expected power with its `gain_uncertainty`. All come from plain runs. Flow cases lie
    along the sweep's dimensions, or for a resource along `flow_case`. A resource also gives the
    controller's `yaw_table`, and the gain in AEP among the attributes.

    Ctrl-C ends the search with its best offsets so far and the attribute `interrupted`, and
    `restart` goes on from there. Cases with no `gradient` raise `InputError`. The other options
    are those of `run`.
    """
    case = as_case(case)
    if case.settings.farm and case.settings.farm.resource:
        with assessing(case, "steer", out, threads, restart, progress) as assessor:
            return _over_resource(assessor)
    situations, folder = _of_sweep(case), case.output_folder(out, "farm-steer")
    with (
        open_session(case, "farm-steer", folder, threads, restart, progress) as session,
        case.named_in_errors(),
        session.stopping_gently(),
    ):
        found = _steered(situations, session)
        gains = [one.gain for one in found if one.gain]
        total = Gain(*np.sum(gains, axis=0).tolist()) if len(gains) == len(found) else None
        table = [
            Entry(own.parameters, own.direction, own.speed, one.source, one.yaw)
            for own, one in zip(situations, found, strict=True)
        ]
        summary = _published(session, found, table, total.figures() if total else {}, [])
    return saving.as_dataset(summary, None)


def _of_sweep(case: Case) -> list[Situation]:
    situations = []
    for job in plan(case):
        settings, run = job.run.settings, job.run
        limits = settings.farm.steering if settings.farm else Steering()
        situations.append(
            Situation(
                name=run.name,
                parameters=run.parameters,
                direction=required(settings.inflow, "inflow").direction,
                speed=wind_speed(settings),
                settings=settings,
                site=job.site,
                limits=limits,
                sigma=limits.direction_sigma,
            )
        )
        if "max_flow_cases" in limits.model_fields_set:
            not_used("farm.steering", ["max_flow_cases"], "There is no resource.", "key")
        if any(turbine.yaw for turbine in job.site.turbines):
            remark(
                f"{settings.placed_by}: the given yaw is only one start of the search. In the "
                "baseline every turbine faces the wind."
            )
    return situations


def _over_resource(assessor: Assessor) -> xr.Dataset:
    inputs, session = assessor.inputs, assessor.session
    layout = given_layout(inputs)
    check_gradients(inputs)
    schedule = Schedule(inputs, session)
    with session.stopping_gently():
        found = sorted(_steered(schedule.situations, session, schedule), key=schedule.place)
        table = schedule.table(found)
        figures: Summary = {
            "searched_share_of_loss": schedule.covered,
            "table_sources": {
                source: sum(entry.source == source for entry in table)
                for source in ("searched", "solved", "scaled", "none")
            },
        }
        try:
            _end_if_stopped(session)
            made = assessor.rans_production(layout)
        except KeyboardInterrupt:
            session.stop.set()
        else:
            gain = schedule.gain(found, float(made.mean_power.sum()))
            figures |= {"baseline_annual_energy_mwh": gain.before, "annual_energy_mwh": gain.after}
            figures |= gain.figures()
            inputs.warnings.extend(gain.doubts("the gain in AEP"))
        if schedule.covered < ENOUGH:
            inputs.warnings.append(
                f"the flow cases that were searched stand for only {schedule.covered:.0%} "
                "of the wake loss, and the others are not steered. To go on, raise "
                "farm.steering.max_flow_cases and use --restart"
            )
        summary = _published(session, found, table, figures, inputs.warnings, inputs.unconverged)
    return saving.as_dataset(summary, table)


def _steered(
    situations: Sequence[Situation], session: Session, schedule: Schedule | None = None
) -> list[Steered]:
    on_rank_0(reserve, session.store.folder, saving.TABLE)
    searched = search_all(situations, session)
    try:
        _end_if_stopped(session)
        more = schedule.borrowers(searched) if schedule else []
        return confirmed([*zip(situations, searched, strict=True), *more], session)
    except KeyboardInterrupt:
        session.stop.set()
        return list(map(unconfirmed, situations, searched))


def _end_if_stopped(session: Session) -> None:
    if world().broadcast(session.stop.is_set()):
        raise KeyboardInterrupt


def _published(
    session: Session,
    found: Sequence[Steered],
    table: Sequence[Entry],
    figures: Summary,
    warnings: Sequence[str],
    unconverged: Sequence[str] = (),
) -> Summary:
    maps, cases = _maps(found, session), list(map(saving.figures_of, found))
    stalled = [*unconverged, *(name for one in found for name in one.unconverged)]
    said = [*warnings, *_doubts(found, is_apart="table_sources" not in figures)]
    said += [f"RANS did not converge: {name}" for name in stalled]
    said += [_INTERRUPTED] * session.stop.is_set()
    summary = {
        "flow_cases": cases,
        **figures,
        "interrupted": session.stop.is_set(),
        "converged": not stalled and all(case["converged"] for case in cases),
        "warnings": list(dict.fromkeys(remarks_made() + said)),
    }
    if folder := session.store.folder:
        on_rank_0(saving.publish, folder, summary, table, maps)
    return summary


def _maps(found: Sequence[Steered], session: Session) -> list[RunResult]:
    """Of the flow case that gains most power."""
    gains = [one.gain.after - one.gain.before if one.gain else 0.0 for one in found]
    if not session.store.folder or max(gains) <= 0:
        return []
    try:
        _end_if_stopped(session)
        return maps_of(found[int(np.argmax(gains))], session, len(found))
    except KeyboardInterrupt:
        session.stop.set()
        return []


def _doubts(found: Sequence[Steered], *, is_apart: bool) -> list[str]:
    """Each once, with the flow cases that it holds for. In an AEP, no gain stands apart."""
    runs = []
    for one in found:
        searched, lines = one.searched, list[str]()
        has_own = searched.gains and not searched.is_borrowed
        trials = [*(one.pair or ()), *([searched.best] if has_own else [])]
        lines += [line for trial in trials for each in trial.readings for line in each.warnings]
        if searched.failure:
            lines.append(f"The search ended early, in {searched.failure}")
        if searched.is_spent:
            lines.append("The search had not settled. Raise farm.steering.steps and use --restart.")
        if one.is_confirmed and has_own and not one.yaw.any():
            lines.append("Plain runs did not confirm the search's gain, so no turbine is yawed.")
        lines += one.gain.doubts("The gain") if one.gain and is_apart else []
        lines = [line for line in lines if is_apart or ": It idles" not in line]
        turbines = [{"name": turbine.name} for turbine in one.situation.site.turbines]
        runs.append({"name": one.situation.name, "warnings": lines, "turbines": turbines})
    return digest(runs)
