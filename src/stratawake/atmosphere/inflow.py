"""Undisturbed profiles of speed, turbulence and temperature."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from stratawake.arrays import Floats
from stratawake.atmosphere.similarity import GRAVITY, HEAT_CAPACITY, Stratification, phi_eps, phi_m
from stratawake.errors import InputError

# Roughness elements are about 10 z0 tall, and the log law holds only above twice that.
_MAX_RELATIVE_ROUGHNESS = 1 / 20
# Least kappa U/u* at which the wall law is applied, and where it must be reached by.
_WALL_LAW_SPEED = 0.7
_MAX_RELATIVE_WALL_HEIGHT = 1 / 8


def turbulence_intensity(tke: ArrayLike, speed: ArrayLike) -> Floats:
    """sqrt(2k/3)/U."""
    return np.divide(np.sqrt(np.multiply(2, tke) / 3), speed)


@dataclass(frozen=True, kw_only=True)
class OuterLayer:
    """What shapes the wind above the surface layer. By default nothing does."""

    coriolis_parameter: float = 0.0  # f [1/s]
    geostrophic: tuple[float, float] = (0.0, 0.0)  # m/s, in the grid's frame
    max_length_scale: float = np.inf  # Apsley and Castro's (1997) [m]
    ambient_tke: float = 1.0  # k and epsilon of the free atmosphere, which sources keep alive
    ambient_dissipation: float = 0.0


@dataclass(frozen=True)
class Cap:
    """The heights [m] between which the temperature steps up, and the stable air above."""

    base: float
    top: float
    wavelength: float  # of gravity waves up there, in the vertical: 2 pi U/N


class Inflow(ABC):
    """All that the solver asks of the undisturbed wind. At the rotors it follows x."""

    reference_speed: float
    wall_temperature: float

    @property
    def surface(self) -> "SurfaceLayer | None":
        """The layer next to the ground, which has the wall law. None: the wind slips over it."""
        return None

    @property
    def stratification(self) -> Stratification:
        """By Monin-Obukhov similarity."""
        return Stratification()

    @property
    def outer(self) -> OuterLayer:
        return OuterLayer()

    @property
    def cap(self) -> Cap | None:
        """Where the temperature is a given one that rises aloft, and so carries gravity waves."""
        return None

    @property
    def veers(self) -> bool:
        """Whether the wind, or a wake in it, may turn away from x."""
        return False

    def velocity(self, z: ArrayLike) -> tuple[Floats, Floats]:
        """Along x and y."""
        return self.speed(z), np.zeros(np.shape(z))

    @abstractmethod
    def speed(self, z: ArrayLike) -> Floats: ...

    @abstractmethod
    def tke(self, z: ArrayLike) -> Floats: ...

    @abstractmethod
    def dissipation(self, z: ArrayLike) -> Floats: ...

    @abstractmethod
    def temperature_rise(self, z: ArrayLike) -> Floats:
        """Potential temperature above the ground's [K]."""

    @abstractmethod
    def likeness(self) -> list[float]:
        """Numbers that two inflows share if their flows differ only in the unit of speed."""

    @abstractmethod
    def at_speed(self, speed: float) -> Self:
        """The same shear and turbulence intensity at another reference speed."""


@dataclass(frozen=True, kw_only=True)
class UniformFlow(Inflow):
    """The same speed and turbulence everywhere, between slip walls."""

    reference_speed: float
    reference_tke: float = 0.0
    reference_dissipation: float = 0.0
    wall_temperature: float = 288.15

    def speed(self, z: ArrayLike) -> Floats:
        return np.full(np.shape(z), self.reference_speed)

    def tke(self, z: ArrayLike) -> Floats:
        return np.full(np.shape(z), self.reference_tke)

    def dissipation(self, z: ArrayLike) -> Floats:
        return np.full(np.shape(z), self.reference_dissipation)

    def temperature_rise(self, z: ArrayLike) -> Floats:
        return np.zeros(np.shape(z))

    def likeness(self) -> list[float]:
        speed = self.reference_speed
        return [self.reference_tke / speed**2, self.reference_dissipation / speed**3]

    def at_speed(self, speed: float) -> Self:
        ratio = speed / self.reference_speed
        return replace(
            self,
            reference_speed=speed,
            reference_tke=self.reference_tke * ratio**2,
            reference_dissipation=self.reference_dissipation * ratio**3,
        )


@dataclass(frozen=True, kw_only=True)
class SurfaceLayer(Inflow):
    """Monin-Obukhov profiles over rough ground, through `reference_speed` at `height`."""

    reference_speed: float
    height: float
    roughness_length: float
    obukhov_length: float = np.inf
    stable_layer_depth: float = np.inf
    kappa: float = 0.42
    c_mu: float = 5.48**-2
    wall_temperature: float = 288.15

    def __post_init__(self) -> None:
        most = roughest(self.height, self.stratification)
        if self.roughness_length > most:
            raise InputError(
                f"a roughness length of {self.roughness_length:.3g} m leaves no log layer below "
                f"{self.height:g} m at this stability; give at most {most:.3g} m"
            )

    @classmethod
    def from_tke(
        cls,
        *,
        reference_speed: float,
        height: float,
        tke: float,
        obukhov_length: float = np.inf,
        stable_layer_depth: float = np.inf,
        kappa: float = 0.42,
        c_mu: float = 5.48**-2,
        wall_temperature: float = 288.15,
    ) -> Self:
        """Choose the roughness that gives `tke` at `height`."""
        air = Stratification(obukhov_length, stable_layer_depth)
        zeta, psi_m = air.zeta(height), air.psi_m(height)
        friction_velocity = np.sqrt(tke * np.sqrt(c_mu * phi_m(zeta) / phi_eps(zeta)))
        scaled_speed = kappa * reference_speed / friction_velocity
        roughness = height * np.exp(-scaled_speed - psi_m)
        intensity = turbulence_intensity(tke, reference_speed)
        # Intensity is inversely proportional to the scaled speed, ln(z/z0) - psi_m.
        bounds = np.array([1e-100, roughest(height, air)])
        least, most = intensity * scaled_speed / (np.log(height / bounds) - psi_m)
        if not least <= intensity <= most:
            raise InputError(
                f"an intensity of {intensity:.2%} at {height:g} m with L = {obukhov_length:g} m "
                f"implies a roughness length of {roughness:.3g} m, which no ground has. This L "
                f"allows intensities from {np.ceil(least * 1e3) / 1e3:.1%} to "
                f"{np.floor(most * 1e3) / 1e3:.1%}; choose one of those, or another L"
            )
        return cls(
            reference_speed=reference_speed,
            height=height,
            roughness_length=float(roughness),
            obukhov_length=obukhov_length,
            stable_layer_depth=stable_layer_depth,
            kappa=kappa,
            c_mu=c_mu,
            wall_temperature=wall_temperature,
        )

    @property
    def surface(self) -> Self:
        return self

    @property
    def stratification(self) -> Stratification:
        return Stratification(self.obukhov_length, self.stable_layer_depth)

    @property
    def friction_velocity(self) -> float:
        return float(self.kappa * self.reference_speed / self.scaled_speed(self.height))

    @property
    def temperature_scale(self) -> float:
        """T* [K]."""
        buoyancy = GRAVITY / self.wall_temperature
        return self.friction_velocity**2 / (self.kappa * buoyancy * self.obukhov_length)

    @property
    def wall_law_height(self) -> float:
        """The lowest height [m] at which the centre of a first cell may lie."""
        z = np.geomspace(self.roughness_length, self.height, 4000)
        return float(z[np.argmax(self.scaled_speed(z) >= _WALL_LAW_SPEED)])

    def wall_law_height_over(self, roughness: float) -> float:
        """The same for a grid that lies over other ground too."""
        z = roughness * np.geomspace(1, 30, 400)
        within = np.count_nonzero(self.wall_law(z[:-1], np.array(roughness)) <= _WALL_LAW_SPEED)
        return max(float(z[within]) * (roughness > self.roughness_length), self.wall_law_height)

    def heat_flux(self, density: float) -> float:
        """Upward, in W/m^2."""
        return 0.0 - density * HEAT_CAPACITY * self.friction_velocity * self.temperature_scale

    def scaled_speed(self, z: ArrayLike) -> Floats:
        """kappa U / u*."""
        return np.log(np.divide(z, self.roughness_length)) - self.stratification.psi_m(z)

    def wall_law(self, distance: ArrayLike, roughness: Floats | None = None) -> Floats:
        """kappa U / u* at a distance from ground of this roughness, and never within it."""
        other = 0.0 if roughness is None else np.log(roughness / self.roughness_length)
        return np.maximum(self.scaled_speed(distance) - other, _WALL_LAW_SPEED)

    def speed(self, z: ArrayLike) -> Floats:
        return self.friction_velocity / self.kappa * self.scaled_speed(z)

    def tke(self, z: ArrayLike) -> Floats:
        zeta = self.stratification.zeta(z)
        return self.friction_velocity**2 * np.sqrt(phi_eps(zeta) / (self.c_mu * phi_m(zeta)))

    def dissipation(self, z: ArrayLike) -> Floats:
        zeta = self.stratification.zeta(z)
        return self.friction_velocity**3 * phi_eps(zeta) / np.multiply(self.kappa, z)

    def temperature_rise(self, z: ArrayLike) -> Floats:
        profile = np.log(np.divide(z, self.roughness_length)) - self.stratification.psi_h(z)
        return self.temperature_scale / self.kappa * profile

    def likeness(self) -> list[float]:
        air = self.stratification
        return [self.height, self.roughness_length, air.length, air.top]

    def at_speed(self, speed: float) -> Self:
        return replace(self, reference_speed=speed)


def roughest(height: float, air: Stratification) -> float:
    """The largest roughness length [m] under which the profiles hold well below `height`."""
    wall = _MAX_RELATIVE_WALL_HEIGHT * height
    wall_law_limit = wall * np.exp(-_WALL_LAW_SPEED - air.psi_m(wall))
    return min(_MAX_RELATIVE_ROUGHNESS * height, float(wall_law_limit))
