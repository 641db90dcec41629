"""The `farm` section: resource, wakes, site, search, cables and costs."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from stratawake.case.schema.base import (
    Chosen,
    Coordinate,
    Length,
    Name,
    ObukhovLength,
    Section,
    TableSource,
)
from stratawake.case.schema.flow import CAP_KEYS, Inversion

Place = Annotated[list[Coordinate], Field(min_length=2, max_length=2)]
Voltage = Annotated[float, Field(ge=400, le=1e6)]

_ROUNDING = 0.005  # By how much a sum of rounded shares may miss 1.


def _exactly_one(section: Section, *keys: str) -> None:
    if sum(getattr(section, key) is not None for key in keys) != 1:
        raise ValueError(f"give exactly one of {', '.join(keys[:-1])} and {keys[-1]}")


class StabilityClass(Section):
    """A kind of air and its share of the time. What it leaves out is as in `[inflow]`."""

    share: float = Field(ge=0, le=100)
    """Of the time, as a fraction. The shares sum to 1."""
    name: Name | None = None
    """For the report. Left out, it is made of the other keys."""
    obukhov_length: ObukhovLength | None = None
    """Positive in stable air, negative in unstable air, inf in neutral air [m]."""
    turbulence_intensity: float | None = Field(default=None, gt=0, lt=1)
    """At `inflow.height`. Left out, it follows from the ground that the classes share."""
    roughness_length: float | None = Field(default=None, gt=0, le=10)
    """[m], in place of `turbulence_intensity`."""
    inversion: Inversion | None = None
    max_length_scale: float | None = Field(default=None, ge=0.5)
    """For a `boundary-layer` inflow [m], in place of `inversion`."""

    @model_validator(mode="after")
    def _stated_once(self) -> Self:
        self.at_most_one("turbulence_intensity", "roughness_length")
        self.at_most_one(*CAP_KEYS)
        return self

    @property
    def air(self) -> dict[str, Any]:
        """The keys of `[inflow]` that it overrides."""
        return {k: value for k, value in self if value is not None and k not in ("share", "name")}

    @property
    def label(self) -> str:
        length, cap = self.obukhov_length, self.inversion
        parts = {
            "neutral": length and math.isinf(length),
            f"L = {length or 0:g} m": length and math.isfinite(length),
            f"inversion of {cap.strength if cap else 0:g} K at {cap.height if cap else 0:g} m": cap,
            f"eddies to {self.max_length_scale or 0:g} m": self.max_length_scale,
            f"TI = {self.turbulence_intensity or 0:g}": self.turbulence_intensity,
            f"z0 = {self.roughness_length or 0:g} m": self.roughness_length,
        }
        return self.name or ", ".join(text for text, given in parts.items() if given) or "inflow"


class ResourceMast(Section):
    """Where the resource was measured, inside the terrain."""

    x: Coordinate
    """East, as the turbines' [m]."""
    y: Coordinate
    """North [m]."""
    height: Length
    """Above the local ground [m]."""


class Resource(Section):
    """The wind or current, from one of three kinds of file."""

    rose: TableSource | None = None
    """A table of direction, speed and frequency, a WAsP .tab, or any windIO resource."""
    weibull: TableSource | None = None
    """A table of direction, frequency, and Weibull's A and k, or a WAsP .lib or .wrg."""
    series: TableSource | None = None
    """A table of time, speed and direction, or a TOA5 logger's file."""
    height: Length | None = None
    """Where the speeds hold [m]. Left out: as the file says, or else `inflow.height`."""
    shear_exponent: Annotated[float, Field(ge=-1, le=1)] | Literal["inflow"] | None = None
    """Of a power law up to the hubs. Left out: the file's, or else the profile of `inflow`."""
    towards: bool = False
    """The file's directions are where the flow goes, as is usual for currents."""
    allow_gaps: bool = False
    """Let the rest of a series stand for its gaps."""
    directions: int | None = Field(default=None, ge=1, le=1440)
    """Even directions to compute. Left out: 360, or those listed. Given, `rans` solves each."""
    sector_width: float | None = Field(default=None, ge=0, le=360)
    """The most that a direction stands for [degrees]; 0 is exact. Left out: from their spacing."""
    speed_bins: int = Field(default=48, ge=1, le=500)
    """Bins between cut-in and cut-out, for Weibull sectors and series."""
    stability: Annotated[list[StabilityClass], Field(min_length=1, max_length=50)] | None = None
    """Classes that share the time. Left out: those of the file's rows, or else `[inflow]` alone."""
    uniform_air: bool = False
    """Keep one TI and stability for all flow cases, whatever the file's rows say."""
    mast: ResourceMast | None = None
    """Left out, the resource is that far upwind of any terrain, over level ground."""
    site_directions: int = Field(default=12, ge=0, le=360)
    """Directions in which the wind over `[terrain]` is solved. At 0, the ground is level."""
    roughness_length: float | None = Field(default=None, ge=0, le=10)
    """At which a WAsP .lib is read [m]; 0 is water. Left out, the inflow's."""

    @field_validator("stability")
    @classmethod
    def _whole(cls, classes: list[StabilityClass] | None) -> list[StabilityClass] | None:
        total = sum(one.share for one in classes or ())
        if classes and abs(total - 1) > _ROUNDING:
            mend = "Write 0.3 for 30 %" if total > 50 else "Scale them, or add the missing class"
            raise ValueError(f"the shares sum to {total:.6g}, not 1. {mend}")
        names = [one.name for one in classes or () if one.name]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f'two classes are named "{twice[0]}". Give each its own name')
        return classes

    @model_validator(mode="after")
    def _one_file(self) -> Self:
        _exactly_one(self, "rose", "weibull", "series")
        if self.mast and self.height not in (None, self.mast.height):
            raise ValueError(
                f"height is {self.height:g} m, but mast.height is {self.mast.height:g} m. Both say "
                "where the speeds hold, so remove height"
            )
        return self


class GridExport(Section):
    """The resource grid that `farm grid` writes."""

    height: Length | None = None
    """Above the local ground [m]. Left out, the mean hub height."""
    box: Annotated[list[Coordinate], Field(min_length=4, max_length=4)] | None = None
    """[west, south, east, north] [m]. Left out, it holds the turbines, boundaries and mast."""
    spacing: int = Field(default=100, ge=1, le=100_000)
    """Between nodes [m]."""
    sectors: int = Field(default=12, ge=1, le=72)
    """The first is centred on north."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.box and (self.box[0] > self.box[2] or self.box[1] > self.box[3]):
            raise ValueError("box has no area. Give it as [west, south, east, north]")
        return self


class WakeModel(Section):
    """How turbines slow each other."""

    model: Literal["gaussian", "jensen", "tidal", "tabulated", "rans"] = "gaussian"
    """`tabulated` takes one wake from RANS in this case's inflow; `rans` solves the whole farm."""
    expansion: float | None = Field(default=None, gt=0, le=1)
    """Growth of the width with distance. Left out: 0.05 for `jensen`, or from the turbulence."""
    initial_width: float | None = Field(default=None, ge=0.05, le=2)
    """`gaussian`: σ/D at the rotor. Left out, it follows the thrust coefficient."""
    tolerance: float = Field(default=0.002, ge=1e-5, le=0.05)
    """`rans` adds flow cases until the wake loss's sampling error is less: 0.002 is 0.2 points."""
    max_flow_cases: int = Field(default=400, ge=8, le=20_000)
    """`rans` stops there, with a warning. Its checks on fine cells come on top."""
    rans_speeds: int | None = Field(default=None, ge=1, le=100)
    """Makes `rans` solve every direction, at so many speeds. Left out, it chooses flow cases."""


class Area(Section):
    """A circle, a polygon, or the outline in a file."""

    centre: Place = [0.0, 0.0]
    """Of a circle [m]."""
    radius: Length | None = None
    """Of a circle [m]."""
    polygon: Annotated[list[Place], Field(min_length=3, max_length=5000)] | None = None
    """Corners [[x, y], ...] in order round the edge [m]."""
    file: TableSource | None = None
    """A table of the corners' x and y, or a windIO site, whose exclusions then count too."""
    columns: Chosen | None = None
    """The header or the position of x and y in `file`, as in { x = "RW", y = "HW" }."""

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        _exactly_one(self, "radius", "polygon", "file")
        if self.columns and self.file is None:
            raise ValueError("columns belongs to a file. Remove it, or give file")
        if self.radius is None and "centre" in self.model_fields_set:
            raise ValueError("centre belongs to a circle. Remove it, or give a radius")
        return self


class Search(Section):
    """The layout search. Its effort is a count of steps, so a seed always gives the same layout."""

    method: Literal["gradient", "genetic", "swarm"] = "gradient"
    """Free positions, or a grid of cells by genetic algorithm or binary swarm."""
    objective: Literal["energy", "cost"] = "energy"
    """Most energy a year, or least cost per MWh, which needs `farm.costs`."""
    joint: bool = False
    """Go on to search with the network's price included. It needs `cost` and `farm.cables`."""
    count: int | None = Field(default=None, ge=1, le=2500)
    """Turbines to place. Left out: as many as the case has, or on a grid of cells the best."""
    seed: int = Field(default=0, ge=0, lt=2**32)
    """Of the random numbers."""
    starts: int = Field(default=4, ge=1, le=100_000)
    """`gradient`: independent random starts."""
    moves: int = Field(default=2000, ge=0, le=100_000_000)
    """`gradient`: trial moves of each turbine while a start is annealed."""
    steps: int = Field(default=100, ge=0, le=100_000)
    """`gradient`: the most SLSQP steps that then polish it."""
    rans_steps: int = Field(default=8, ge=0, le=1000)
    """With `farm.wake.model = "rans"`: the most steps that then polish the best layout by RANS."""
    rans_flow_cases: int = Field(default=36, ge=4, le=5000)
    """The most flow cases that each of those steps solves."""
    population: int = Field(default=100, ge=4, le=5000)
    """Grid of cells: layouts in each generation."""
    generations: int = Field(default=300, ge=1, le=1_000_000)
    """Grid of cells: length of the search."""
    bearing: float = Field(default=90.0, ge=-360, le=360)
    """Grid of cells: the compass bearing of its first axis [degrees]."""
    staggered: bool = False
    """Grid of cells: shift every other row across that axis by half a cell."""


class Steering(Section):
    """The search for yaw offsets, by `farm steer`."""

    max_yaw: float = Field(default=30.0, ge=0, le=45)
    """The largest offset, either way [degrees]."""
    direction_sigma: float = Field(default=0.0, ge=0, le=15)
    """Standard deviation of the wind's direction about the one that is steered for [degrees]."""
    steps: int = Field(default=15, ge=1, le=1000)
    """The most sets of offsets that a search tries."""
    max_flow_cases: int = Field(default=60, ge=1, le=20_000)
    """Of a resource: the most that are searched. Those where wakes cost most come first."""


class Cables(Section):
    """The electrical network, from the turbines to the shore."""

    shore: Place
    """Where the export cables end [m]."""
    voltage: Voltage = 33_000.0
    """Of the feeders, line to line [V]."""
    collection: Literal["substation", "hub"] = "substation"
    """A substation has a transformer. A hub exports at the feeders' voltage."""
    export_voltage: Voltage = 132_000.0
    """Of a substation's export cable [V]."""
    points: Annotated[list[Place], Field(min_length=1, max_length=50)] | None = None
    """Places for collection points [m]. One that is not worth its price is not built."""
    point_count: int | None = Field(default=None, ge=1, le=50)
    """Collection points to place, in place of `points`. Left out, the fewest that suffice."""
    cross_exclusions: bool = False
    """Let cables run through the exclusions, which then keep out only turbines."""
    catalogue: TableSource | None = None
    """Your own cables: voltage, section, ampacity, resistance, reactance, capacitance, price."""
    transformers: TableSource | None = None
    """Your own transformers: rating, and perhaps price, resistance and reactance."""
    hub_price: float = Field(default=1.715e6, ge=0, le=1e10)
    """Of one hub [€]."""
    loss_price: float = Field(default=0.0, ge=0, le=1e5)
    """What a lost MWh is worth when cables are sized and routed [€]."""
    frequency: float = Field(default=50.0, ge=10, le=100)
    """Of the grid [Hz]."""
    time_limit: float | None = Field(default=None, gt=0, le=1e6)
    """How long [s] to seek a cheaper network. Left out: a fixed effort, alike on any machine."""

    @model_validator(mode="after")
    def _placed_once(self) -> Self:
        self.at_most_one("points", "point_count")
        return self


class Costs(Section):
    """The price of all but the network. The defaults are for tidal turbines (Fakhri 2020)."""

    turbine_per_kw: float | None = Field(default=None, ge=0, le=1e6)
    """Installed price [€/kW]. Left out: 485.67, or the detailed model's if `depth` is given."""
    operation_per_kw: float | None = Field(default=None, ge=0, le=1e6)
    """Operation and maintenance [€/kW a year]. Left out: 158.4, or with `depth` 40.77."""
    depth: Length | None = None
    """Of the water [m]. It selects the detailed model, with its foundations."""
    fixed: float = Field(default=0.0, ge=0, le=1e12)
    """Capital that does not depend on the turbines [€]."""
    volume_discount: bool = False
    """Lower the price of turbines by up to a third as their number grows."""
    interest: float = Field(default=0.04, ge=0, lt=1)
    """A year, as a fraction."""
    lifetime: float = Field(default=20.0, ge=1, le=200)
    """[years]"""


class Farm(Section):
    """Farm planning, for the case's `curve` rotors in its inflow's shear and turbulence."""

    availability: float = Field(default=1.0, gt=0, le=1)
    """The share of the time for which turbines are able to run."""
    power_interpolation: Literal["linear", "cubic"] = "linear"
    """Between a curve's rows. With `cubic`, the cube root of the power is linear."""
    spacing: float = Field(default=2.0, ge=1, le=1000)
    """Least distance between turbines, in the largest diameter; also the side of a cell."""
    resource: Resource | None = None
    resource_grid: GridExport = GridExport()
    wake: WakeModel = WakeModel()
    boundaries: list[Area] = Field(default=[], max_length=100)
    """Turbines stand inside any of these."""
    exclusions: list[Area] = Field(default=[], max_length=1000)
    """Turbines stand outside all of these."""
    search: Search = Search()
    steering: Steering = Steering()
    cables: Cables | None = None
    costs: Costs | None = None
