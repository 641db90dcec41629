"""The top of the report: the inflow, and the farm's total power and wake loss."""

from collections.abc import Iterator

import numpy as np

from stratawake.case.build.atmosphere import build_inflow, wind_direction
from stratawake.case.build.site import load_site
from stratawake.case.load.loader import Case
from stratawake.case.schema.base import required
from stratawake.grid.frame import Frame
from stratawake.plot import style
from stratawake.plot.inflows import inflow, telling_fields
from stratawake.plot.page import element, figures, headline, number, table
from stratawake.results.display import run_label, terrain_lines
from stratawake.results.farm_power import efficiencies
from stratawake.results.sweeps import Solved, total_power

_BY_CURVES = (
    "Wake loss is against the power curves in the undisturbed wind, so it includes blockage and "
    "any loss to yaw."
)
_BY_LEADER = (
    "These rotors have no power curves, so wake loss is against the power of the turbine that is "
    "farthest upwind. It is given only on level ground, where all turbines are alike and none "
    "is yawed."
)


def opening(case: Case, runs: list[Solved]) -> Iterator[str]:
    """What all runs share stands in large type, and what differs in a table."""
    rows = [_inflow(solved) for solved in runs]
    losses, basis = _wake_losses(runs)
    for row, solved, loss in zip(rows, runs, losses, strict=True):
        if solved.summary["turbines"]:
            row["Total power"] = _with_unit(total_power(solved) / 1e3, " kW")
        if basis:
            row["Wake loss"] = f"{100 * loss:z.1f} %" if np.isfinite(loss) else "-"
    names = list(dict.fromkeys(name for row in rows for name in row))
    varying = [name for name in names if len({row.get(name) for row in rows}) > 1]
    yield element("h2", "Inflow and power" if "Total power" in names else "Inflow")
    yield headline({name: rows[0][name] for name in names if name not in varying})
    if varying:
        yield table(
            ["Run", *varying],
            (
                [run_label(solved.summary), *(row.get(name, "-") for name in varying)]
                for solved, row in zip(runs, rows, strict=True)
            ),
        )
    remarks = [basis, *terrain_lines([solved.summary for solved in runs])]
    yield from (element("p", remark, "quiet") for remark in remarks if remark)
    if any(required(solved.run.settings.inflow, "inflow").kind != "uniform" for solved in runs):
        fields = telling_fields(case.runs)
        figure, axes = style.panels(len(fields), width=9, height=3)
        for ax, field in zip(axes, fields, strict=True):
            inflow(case, field, ax=ax).label_outer()
        style.name_once(axes)
        yield figures([("The undisturbed inflow. Any rotors sweep the grey heights", figure)])


def _inflow(solved: Solved) -> dict[str, str]:
    given, derived = required(solved.run.settings.inflow, "inflow"), solved.summary["inflow"]
    speed = given.speed or round(derived["speed"], 2)
    row = {f"Speed at {given.height:g} m" if given.height else "Speed": f"{speed:g} m/s"}
    if solved.run.settings.domain.kind == "3d":
        row["Direction aloft" if given.geostrophic_speed else "Direction"] = f"{given.direction:g}°"
    if intensity := derived.get("turbulence_intensity"):
        row["Turbulence intensity"] = f"{100 * intensity:.1f} %"
    if roughness := derived.get("roughness_length"):
        length = float(derived["obukhov_length"])
        stability = f"{'stable' if length > 0 else 'unstable'}, L = {length:.4g} m"
        row["Roughness length"] = f"{roughness:.2g} m"
        if base := derived.get("inversion_height"):
            row["Inversion"] = f"at {base:.0f} m"
        elif not build_inflow(solved.run.settings).cap:
            row["Stability"] = stability if np.isfinite(length) else "neutral"
        else:
            row["Stability"] = "stable"
    return row


def _with_unit(value: float, unit: str) -> str:
    return number(value) + unit if np.isfinite(value) else "-"


def _wake_losses(runs: list[Solved]) -> tuple[list[float], str]:
    """Return each run's wake loss and what it is measured against. A lone turbine has neither."""
    if all(len(solved.summary["turbines"]) < 2 for solved in runs):
        return [np.nan] * len(runs), ""
    if (shares := efficiencies(runs)) is not None:
        return list(1 - shares), _BY_CURVES
    return [_loss_against_leader(solved) for solved in runs], _BY_LEADER


def _loss_against_leader(solved: Solved) -> float:
    settings, turbines = solved.run.settings, load_site(solved.run.settings, maps=False).turbines
    kinds = {(turbine.rotor_name, turbine.hub_height) for turbine in turbines}
    is_even = len(kinds) == 1 and "terrain" not in solved.summary
    if not is_even or any(turbine.yaw or turbine.stopped for turbine in turbines):
        return np.nan
    frame = Frame(wind_direction(settings))
    first = int(np.argmin([frame.to_grid(turbine.x, turbine.y)[0] for turbine in turbines]))
    alone = len(turbines) * (solved.summary["turbines"][first]["power"] or 0.0)
    return 1 - total_power(solved) / alone if alone > 0 else np.nan
