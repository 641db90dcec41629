"""The part of a resource that blows in one kind of air, as the wake models take it."""

from dataclasses import dataclass, field
from typing import Any

from stratawake.arrays import Floats
from stratawake.resource.rose import Rose


@dataclass(frozen=True)
class Regime:
    """A stability class with its flow cases. A resource with no classes is one regime.

    The rose is that of the inflow far upwind, and its frequencies include the `share`. Its
    directions need be neither even nor sorted, and each has its own speeds.
    """

    name: str
    share: float
    rose: Rose
    air: dict[str, Any] = field(default_factory=dict)  # The keys of [inflow] that it overrides.
    intensity: Floats | None = None  # TI at `inflow.height`, by direction and speed.
    # The undisturbed speed at each hub over that on level ground, by direction and turbine.
    speedup: Floats | None = None
    # [degrees] From each direction to that of the wind among the hubs, counted from the map's y.
    turning: Floats | None = None
    roughening: Floats | None = None  # The TI among the hubs over that on level ground, likewise.
    # Where each turbine has a climate of its own: by direction, speed and turbine.
    own_frequency: Floats | None = None
