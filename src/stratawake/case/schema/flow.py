"""The sections that set up the flow: domain, inflow, turbulence, solver and time."""

import math
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator
from pydantic_core import PydanticKnownError

from stratawake.case.schema.base import (
    File,
    Length,
    ObukhovLength,
    Pair,
    Section,
    TableSource,
    infinite_as_text,
)

TURBULENCE_KEYS = ("tke", "turbulence_intensity", "roughness_length")
STABILITY_KEYS = ("obukhov_length", "richardson_number", "mast")
COLUMN_KEYS = ("geostrophic_speed", "inversion", "max_length_scale")
CAP_KEYS = ("inversion", "max_length_scale")
ROTATION_KEYS = ("coriolis_parameter", "latitude")
GRID_KEYS = ("cells_per_diameter", "cell_aspect", "first_cell", "margins", "size", "spacing")
MAX_STEPS = 1_000_000
EQUATOR = 1e-6  # 1/s: a smaller Coriolis parameter, within 0.4° of latitude, counts as none
_EARTH_ROTATION = 7.2921e-5  # rad/s
_NO_CAP = 1e4  # m: a length scale that no eddy reaches


class Margins(Section):
    """Room around the rotors, in diameters. Each one left out is chosen to reach every probe."""

    upstream: float | None = Field(default=None, ge=0.5, le=1000)
    """From the inlet to the first rotor."""
    downstream: float | None = Field(default=None, ge=0.5, le=1000)
    """From the last rotor to the outlet."""
    side: float | None = Field(default=None, gt=0.5, le=1000)
    """From the outermost hub to each side; the radius of an axisymmetric domain."""
    top: float | None = Field(default=None, gt=0.5, le=1000)
    """Height of the domain, from the ground."""


class Channel(Section):
    """A water channel along the flow, centred on x = y = 0, with a bed, two walls and a lid."""

    width: Length
    """Between the walls [m]."""
    depth: Length
    """From the bed to the lid [m]."""


class Domain(Section):
    """The geometry and its grid."""

    kind: Literal["3d", "axisymmetric", "planar"] = "3d"
    """An axisymmetric case has its axis at y = z = 0. A planar case ignores y."""
    cells_per_diameter: float | None = Field(default=None, ge=1, le=2000)
    """Resolution at the rotors and in their wakes. Left out, it suits the geometry."""
    cell_aspect: float | None = Field(default=None, ge=1, le=8)
    """3D: the length of those cells along the wind, over their width. Left out, 1."""
    first_cell: Length | None = None
    """3D: height of the cells on rough ground [m]. Left out, a tenth of that width."""
    margins: Margins = Margins()
    size: Annotated[list[Length], Field(min_length=2, max_length=2)] | None = None
    """Planar: length and height [m], from x = 0. Left out, it holds the rotors and probes."""
    spacing: Length | None = None
    """Cell size [m] of a planar case, or over terrain where no rotor sets it. Finer near ground."""
    mesh: File | None = None
    """A tensor grid of your own, with x along the wind, in place of the keys above."""
    channel: Channel | None = None

    @model_validator(mode="after")
    def _one_grid(self) -> Self:
        for key in GRID_KEYS:
            self.at_most_one("mesh", key)
        if self.kind != "planar" and self.size:
            raise ValueError('size is for kind = "planar". Use margins and cells_per_diameter')
        if self.kind != "3d" and (self.cell_aspect or self.first_cell):
            raise ValueError('cell_aspect and first_cell are for kind = "3d". Remove them')
        return self


class Mast(Section):
    """Two levels of a mast, from which the Obukhov length follows."""

    heights: Annotated[list[Length], Field(min_length=2, max_length=2)]
    """Of the two levels [m]."""
    speeds: Pair
    """Mean wind speed at each level [m/s]."""
    temperatures: Pair
    """Air temperature at each level [K]."""

    @model_validator(mode="after")
    def _usable(self) -> Self:
        rise, gain = self.heights[1] - self.heights[0], self.speeds[1] - self.speeds[0]
        if rise * gain <= 0 or min(self.speeds) < 0:
            raise ValueError("give two different heights, with more wind at the upper one")
        if not all(150 < temperature < 350 for temperature in self.temperatures):
            raise ValueError("temperatures are in kelvin. Add 273.15 to degrees Celsius")
        return self


class Inversion(Section):
    """The potential temperature: a neutral layer, a step, and a stable free atmosphere."""

    height: float = Field(ge=0, le=5000)
    """Of the inversion's base [m]."""
    strength: float = Field(ge=0, le=30)
    """The step of potential temperature across it [K]."""
    lapse_rate: float = Field(ge=0)
    """The rise of potential temperature above it [K/m]: 0.004 for 4 K/km."""
    thickness: float = Field(default=100.0, ge=10, le=2000)
    """Over which the step is made [m]."""

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if self.lapse_rate > 0.1:
            raise ValueError(
                f"lapse_rate is in K/m. For {self.lapse_rate:g} K/km "
                f"write {self.lapse_rate / 1e3:g}"
            )
        if not (self.strength or self.lapse_rate):
            raise ValueError("with no strength and no lapse_rate it caps nothing. Give one")
        return self


class Inflow(Section):
    """The undisturbed flow."""

    kind: Literal["monin-obukhov", "uniform", "boundary-layer", "profile"] = "monin-obukhov"
    """A surface layer, one speed (the axisymmetric default), a whole boundary layer, or a table."""
    geostrophic_speed: float | None = Field(default=None, ge=0.5, le=150)
    """`boundary-layer`: the wind aloft [m/s], in place of `speed`. `direction` is then its own."""
    speed: float | None = Field(default=None, ge=1e-3, le=150, validate_default=True)
    """Wind speed at `height` [m/s]. Only `geostrophic_speed` or a profile's file can replace it."""
    height: Length | None = None
    """Where speed and turbulence are given [m]. Left out, the hub height, if there is just one."""
    direction: float = Field(default=270.0, ge=-360, le=720)
    """Where the wind comes from, clockwise from north [degrees]."""
    tke: float | None = Field(default=None, gt=0, le=1000)
    """Turbulent kinetic energy k at `height` [m²/s²]."""
    turbulence_intensity: float | None = Field(default=None, gt=0, lt=1)
    """√(2k/3)/U at `height`, as a fraction (0.08 for 8 %), in place of `tke`."""
    roughness_length: float | None = Field(default=None, gt=0, le=10)
    """Of the ground [m], in place of `tke`."""
    obukhov_length: ObukhovLength = math.inf
    """Positive in stable air, negative in unstable air, inf in neutral air [m]."""
    richardson_number: float | None = Field(default=None, ge=-10, lt=0.2)
    """Gradient Richardson number at `height`, in place of `obukhov_length`."""
    mast: Mast | None = None
    stable_layer_depth: float | None = Field(default=None, gt=0, allow_inf_nan=True)
    """Stable air turns neutral at this height [m]; left out or inf, nowhere. Only for L > 0."""
    coriolis_parameter: float | None = Field(default=None, ge=-1.5e-4, le=1.5e-4)
    """f of a `boundary-layer` or `profile` [1/s], negative in the southern hemisphere."""
    latitude: float | None = Field(default=None, ge=-90, le=90)
    """North of the equator [degrees], in place of `coriolis_parameter`."""
    inversion: Inversion | None = None
    max_length_scale: float | None = Field(default=None, ge=0.5, allow_inf_nan=True)
    """`boundary-layer`: the largest eddies' size [m], in place of `inversion`."""
    file: TableSource | None = None
    """`profile`: a table or netCDF file of height, speed and more, or a windIO resource."""
    state: int | None = Field(default=None, ge=0)
    """`profile`: which of the file's times or cases to take, from 0. Left out, their mean."""
    length_scale: Length | None = None
    """Of uniform turbulence [m]. Left out, it is κ times `height`, or else 0.4 diameters."""
    density: float = Field(default=1.225, ge=0.01, le=2000)
    """Of the air or water [kg/m³]."""
    viscosity: float = Field(1.5e-5, gt=0, le=1000)
    """Kinematic [m²/s]."""
    wall_temperature: float = Field(default=288.15, ge=150, le=350)
    """Of the ground [K]."""
    balance: bool = True
    """Add the small sources that keep the inflow unchanged through an empty domain."""

    @field_validator("stable_layer_depth", "max_length_scale", mode="before")
    @classmethod
    def _infinite_as_text(cls, value: Any) -> Any:
        return infinite_as_text(value)

    @field_validator("speed")
    @classmethod
    def _stated(cls, value: float | None, info: ValidationInfo) -> float | None:
        is_elsewhere = info.data.get("geostrophic_speed", 1) or info.data.get("kind") == "profile"
        if value is None and not is_elsewhere:
            raise PydanticKnownError("missing")
        return value

    @model_validator(mode="after")
    def _stated_once(self) -> Self:
        # A column finds its length scale from both, and a profile has its own ground.
        has_room = self.kind in ("boundary-layer", "profile")
        self.at_most_one(*(TURBULENCE_KEYS[:2] if has_room else TURBULENCE_KEYS))
        self.at_most_one(*STABILITY_KEYS)
        self.at_most_one(*ROTATION_KEYS)
        self.at_most_one("speed", "geostrophic_speed")
        self.at_most_one(*CAP_KEYS)
        return self

    @property
    def rotation(self) -> float | None:
        """The Coriolis parameter [1/s], if it is given in either way."""
        if self.latitude is None:
            return self.coriolis_parameter
        return 2 * _EARTH_ROTATION * math.sin(math.radians(self.latitude))

    @property
    def is_column(self) -> bool:
        """With no Coriolis force and no cap, a boundary layer is a neutral surface layer."""
        is_free = not self.inversion and (self.max_length_scale or math.inf) >= _NO_CAP
        is_still = self.coriolis_parameter is not None and abs(self.coriolis_parameter) < EQUATOR
        is_plain = sum(getattr(self, key) is not None for key in TURBULENCE_KEYS) == 1
        is_surface = is_free and is_still and is_plain and self.speed is not None
        return self.kind == "boundary-layer" and not is_surface


class Turbulence(Section):
    """The closure. A constant that is left out has the model's own value."""

    model: Literal["alinot-masson", "crespo", "standard", "van-der-laan", "laminar"] = (
        "alinot-masson"
    )
    """A k-ε model, or none. A `boundary-layer` inflow makes `van-der-laan` the default."""
    wake_correction: Literal["fp-anisotropic", "fp", "el-kasmi", "none"] = "fp-anisotropic"
    """What keeps k-ε from mixing the near wake too fast. All but the first are isotropic."""
    anisotropy: float | None = Field(default=None, ge=0.1, le=1)
    """α of `fp-anisotropic`: the part of the eddy viscosity in the stresses xx, yy, zz and yz."""
    c_mu: float | None = Field(default=None, gt=0, le=1)
    """Cμ, of the eddy viscosity."""
    c_eps1: float | None = Field(default=None, gt=0, le=10)
    """Cε1, of the production of ε."""
    c_eps2: float | None = Field(default=None, gt=1, le=10)
    """Cε2, of the destruction of ε."""
    c_eps3: float | None = Field(default=None, ge=-20, le=20)
    """Cε3, of buoyancy in the ε equation."""
    c_eps4: float | None = Field(default=None, ge=0, le=10)
    """Cε4, of the `el-kasmi` source."""
    sigma_k: float | None = Field(default=None, gt=0, le=10)
    """Prandtl number of k."""
    sigma_eps: float | None = Field(default=None, gt=0, le=10)
    """Prandtl number of ε."""
    sigma_t: float | None = Field(default=None, gt=0, le=10)
    """Prandtl number of potential temperature."""
    kappa: float | None = Field(default=None, ge=0.2, le=0.6)
    """Von Kármán's constant κ."""
    c_r: float | None = Field(default=None, gt=1, le=100)
    """Rotta's constant, of the `fp` limiter."""
    c_b: float | None = Field(default=None, ge=0, le=100)
    """Weight of buoyancy in the `fp` limiter."""

    @model_validator(mode="after")
    def _anisotropy_is_used(self) -> Self:
        if self.anisotropy is not None and self.model == "laminar":
            raise ValueError('model = "laminar" has no eddy viscosity. Remove anisotropy')
        if self.anisotropy is not None and self.wake_correction != "fp-anisotropic":
            raise ValueError(
                f'wake_correction = "{self.wake_correction}" has no anisotropy. '
                'Remove anisotropy, or set wake_correction = "fp-anisotropic"'
            )
        return self


class Solver(Section):
    """When the iteration stops."""

    max_iterations: int = Field(default=500, ge=1, le=1_000_000)
    """A run that needs more is marked unconverged."""
    tolerance: float | None = Field(default=None, gt=0, lt=1)
    """On the estimated error of the velocity, over the inflow speed."""


def _in_time_order(points: list[list[float]]) -> list[list[float]]:
    if any(later[0] < earlier[0] for earlier, later in pairwise(points)):
        raise ValueError("the times go backwards. List [time, value] pairs from first to last")
    return points


Schedule = Annotated[list[Pair], Field(min_length=1), AfterValidator(_in_time_order)]


class Time(Section):
    """A time-accurate run. Schedules are [[t, value], ...]: linear, with a jump where t repeats."""

    step: float = Field(gt=0)
    """Time step [s]."""
    duration: float = Field(gt=0)
    """Length of the run [s]."""
    pitch: Schedule | None = None
    """Schedule of blade pitch [degrees]."""
    rpm: Schedule | None = None
    """Schedule of rotor speed [1/min]."""
    speed: Schedule | None = None
    """Schedule of the inflow speed [m/s]."""

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if not 1 <= self.duration / self.step <= MAX_STEPS:
            raise ValueError(f"duration must be between 1 and {MAX_STEPS:,} times step")
        if any(speed <= 0 for _, speed in self.speed or ()):
            raise ValueError("every scheduled speed must be above 0")
        if any(rpm < 0 for _, rpm in self.rpm or ()):
            raise ValueError("no scheduled rpm may be below 0")
        return self
