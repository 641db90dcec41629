"""A run's entry in `summary.json`. There, NaN is None and an infinite number is the text "inf"."""

from typing import Any, NotRequired, TypedDict


class Seconds(TypedDict):
    solve: float
    total: float  # with loading and writing


class RunSummary(TypedDict):
    name: str
    parameters: dict[str, Any]  # the swept keys, with this run's values
    converged: bool
    iterations: int
    cells: int
    seconds: Seconds
    warnings: list[str]
    notes: NotRequired[list[str]]  # on how to read the figures; nothing is amiss
    inflow: dict[str, Any]  # the derived figures
    terrain: NotRequired[dict[str, Any]]  # the ground's level, slopes and fading rule
    turbines: list[dict[str, Any]]  # each one's name, place and figures
    farm: NotRequired[dict[str, float]]  # efficiencies and losses, of rotors with curves
    probes: dict[str, dict[str, list[float]]]  # by probe and quantity, a value for each point
    fields: str | None  # the file, from the output folder
