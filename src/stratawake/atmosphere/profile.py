"""An inflow that is known at a list of heights: a solved column, or a measured profile."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from stratawake.arrays import Floats
from stratawake.atmosphere.inflow import Cap, Inflow, OuterLayer, SurfaceLayer
from stratawake.atmosphere.inversion import Inversion
from stratawake.atmosphere.similarity import GRAVITY

_WAVELENGTHS = (500.0, 12e3)  # m; the longest is about the troposphere's depth


@dataclass(frozen=True, eq=False, kw_only=True)
class Profile(Inflow):
    """Between the heights, values are linear in ln z, and below them the wall law holds.

    Above them all stay as they are, but for the temperature, which keeps its last gradient.
    """

    heights: Floats  # rising, and above the roughness [m]
    u: Floats
    v: Floats
    k: Floats
    epsilon: Floats
    theta: Floats  # above the ground's [K]; all 0 in neutral air
    height: float  # of the reference speed
    roughness_length: float
    kappa: float
    c_mu: float
    wall_temperature: float = 288.15
    drive: OuterLayer = OuterLayer()  # noqa: RUF009 - it is frozen
    inversion: Inversion | None = None  # the step in theta, if it has one

    @property
    def reference_speed(self) -> float:  # type: ignore[override]
        return float(self.speed(self.height))

    @property
    def surface(self) -> SurfaceLayer:
        """The neutral layer through the lowest speed."""
        z0, lowest = self.roughness_length, np.hypot(self.u[0], self.v[0])
        height = max(self.height, 20 * z0)
        return SurfaceLayer(
            reference_speed=float(lowest * np.log(height / z0) / np.log(self.heights[0] / z0)),
            height=height,
            roughness_length=z0,
            kappa=self.kappa,
            c_mu=self.c_mu,
            wall_temperature=self.wall_temperature,
        )

    @property
    def outer(self) -> OuterLayer:
        return self.drive

    @property
    def veers(self) -> bool:
        return bool(self.v.any() or self.drive.coriolis_parameter)

    @property
    def lapse_rate(self) -> float:
        """Of the free atmosphere [K/m]."""
        return float((self.theta[-1] - self.theta[-2]) / (self.heights[-1] - self.heights[-2]))

    @property
    def cap(self) -> Cap | None:
        if not self.theta.any():
            return None
        stability = GRAVITY / self.wall_temperature * max(self.lapse_rate, 1e-12)
        wavelength = 2 * np.pi * float(np.hypot(self.u[-1], self.v[-1]) / np.sqrt(stability))
        step = (self.inversion.height, self.inversion.top) if self.inversion else (0.0, 0.0)
        return Cap(*step, wavelength=float(np.clip(wavelength, *_WAVELENGTHS)))

    def _at(self, z: ArrayLike, values: Floats) -> Floats:
        return np.asarray(np.interp(np.log(z), np.log(self.heights), values))

    def velocity(self, z: ArrayLike) -> tuple[Floats, Floats]:
        lowest, z0 = self.heights[0], self.roughness_length
        by_wall_law = np.log(np.minimum(z, lowest) / z0) / np.log(lowest / z0)
        return by_wall_law * self._at(z, self.u), by_wall_law * self._at(z, self.v)

    def speed(self, z: ArrayLike) -> Floats:
        return np.hypot(*self.velocity(z))

    def tke(self, z: ArrayLike) -> Floats:
        return self._at(z, self.k)

    def dissipation(self, z: ArrayLike) -> Floats:
        return np.exp(self._at(z, np.log(self.epsilon))) * np.maximum(self.heights[0] / z, 1)

    def temperature_rise(self, z: ArrayLike) -> Floats:
        at = np.asarray(z, float)
        beyond = self.lapse_rate * np.maximum(at - self.heights[-1], 0)
        return np.interp(at, self.heights, self.theta) + beyond

    def likeness(self) -> list[float]:
        speed, outer = self.reference_speed, self.drive
        buoyancy = GRAVITY / self.wall_temperature * self.theta
        scaled = self.u, self.v, self.k / speed, self.epsilon / speed**2, buoyancy / speed
        lengths = self.roughness_length, outer.max_length_scale, *self.heights
        return [*lengths, outer.coriolis_parameter / speed, *np.concatenate(scaled) / speed]

    def at_speed(self, speed: float) -> Self:
        r, outer = speed / self.reference_speed, self.drive
        drive = replace(
            outer,
            geostrophic=(r * outer.geostrophic[0], r * outer.geostrophic[1]),
            ambient_tke=r**2 * outer.ambient_tke,
            ambient_dissipation=r**3 * outer.ambient_dissipation,
        )
        k, epsilon = r**2 * self.k, r**3 * self.epsilon
        return replace(self, u=r * self.u, v=r * self.v, k=k, epsilon=epsilon, drive=drive)

    def aligned(self) -> Self:
        """Turned so that the wind at `height` follows x."""
        turn = self.reference_speed / complex(*self.velocity(self.height))
        wind, aloft = (self.u + 1j * self.v) * turn, complex(*self.drive.geostrophic) * turn
        drive = replace(self.drive, geostrophic=(aloft.real, aloft.imag))
        return replace(self, u=wind.real, v=wind.imag, drive=drive)
