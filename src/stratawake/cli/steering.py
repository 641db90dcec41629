"""What `farm steer` prints."""

from typing import Any

from stratawake.cli.printing import gain_text, print_table, say

Summary = dict[str, Any]
_MOST_LISTED = 8  # turbines


def print_steering(summary: Summary) -> None:
    cases = summary["flow_cases"]
    print_table(
        ["Flow case", "Yaw (°)", "Baseline (kW)", "Steered (kW)", "Gain"],
        [
            [
                _wind(case) if "table_sources" in summary else case["name"],
                _offsets(case["yaw"]),
                *(_kilowatts(case[key]) for key in ("expected_baseline_power", "expected_power")),
                "not confirmed" if case["gain"] is None else gain_text(case),
            ]
            for case in cases
        ],
        left=2,
    )
    say()
    if any(case["expected_baseline_power"] != case["baseline_power"] for case in cases):
        say("Powers are averaged over the uncertain wind direction.")
    if sources := summary.get("table_sources"):
        say(
            f"Of the table's flow cases, {sources['searched']} were searched, {sources['solved']} "
            f"solved with a like speed's offsets, {sources['scaled']} scaled from a like speed, "
            f"and {sources['none']} left unsteered."
        )
    if "annual_energy_mwh" in summary:
        say(
            f"AEP by RANS: {summary['baseline_annual_energy_mwh']:,.1f} MWh without steering and "
            f"{summary['annual_energy_mwh']:,.1f} MWh with it: {gain_text(summary)}."
        )
    if any(case["gain"] for case in cases):
        say("The uncertainty is that of the grid and the solver, not of the turbulence model.")


def _wind(case: Summary) -> str:
    wind = f"{case['direction']:g}°, {case['speed']:.2f} m/s"
    return ", ".join([*case["parameters"].values(), wind])


def _offsets(yaw: list[float]) -> str:
    if len(yaw) <= _MOST_LISTED:
        return " ".join(f"{one:5.1f}" for one in yaw)
    return f"{sum(map(bool, yaw))} of {len(yaw)} yawed, {min(yaw):.1f} to {max(yaw):.1f}"


def _kilowatts(power: float | None) -> str:
    return "" if power is None else f"{power / 1e3:,.1f}"
