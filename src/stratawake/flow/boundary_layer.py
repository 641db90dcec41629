"""The column that has the speed and the turbulence intensity that a case asks for."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np

from stratawake.arrays import Floats
from stratawake.atmosphere.inflow import Cap, OuterLayer, roughest, turbulence_intensity
from stratawake.atmosphere.inversion import Inversion
from stratawake.atmosphere.profile import Profile
from stratawake.atmosphere.similarity import Stratification
from stratawake.errors import InputError
from stratawake.flow.column import solve_column
from stratawake.grid.axes import graded
from stratawake.grid.grid import centres
from stratawake.grid.layered import COLUMN_GROWTH, column_faces
from stratawake.turbulence.closure import Closure

# The free atmosphere keeps a trace of turbulence: a TI of 0.08 %, in eddies of about 1 m.
_AMBIENT_TKE, _AMBIENT_LENGTH = 1e-6, 1e-5  # in G^2, and in G/f
_SMOOTHEST, _LENGTH_SCALES = 1e-10, (0.5, 1e5)  # m: where z0 and the length scale are sought
_MISMATCH = 1e-7  # of the speed; the intensity is met within a hundred times that


@dataclass(frozen=True, kw_only=True)
class BoundaryLayer:
    """What is asked of a column. With a `tke`, the roughness or else the length scale is found."""

    closure: Closure
    coriolis_parameter: float
    height: float
    speed: float
    is_geostrophic: bool = False  # The speed is that aloft, not at `height`.
    roughness_length: float | None = None
    inversion: Inversion | None = None
    max_length_scale: float | None = None
    intensity: float | None = None
    tke: float | None = None
    wall_temperature: float = 288.15


@lru_cache(maxsize=256)
def column(asked: BoundaryLayer, z_faces: tuple[float, ...] | None = None) -> Profile:
    """On fine levels of its own, or on those of a grid. Its geostrophic wind follows x."""
    search = _Search(asked, z_faces)
    if asked.intensity is None and asked.tke is None:
        return search.at_speed(asked)
    if asked.roughness_length is None:
        most = min(roughest(asked.height, Stratification()), z_faces[1] / 3 if z_faces else np.inf)
        start = search.last.roughness_length if search.last else 1e-3
        return search.for_turbulence("roughness_length", start, (_SMOOTHEST, most))
    start = search.last.drive.max_length_scale if search.last else 30.0
    return search.for_turbulence("max_length_scale", start, _LENGTH_SCALES)


class _Search:
    """Each column starts from the one before."""

    def __init__(self, asked: BoundaryLayer, z_faces: tuple[float, ...] | None) -> None:
        self.asked, self.z_faces = asked, z_faces
        self.last = column(asked) if z_faces else None

    def at_speed(self, layer: BoundaryLayer) -> Profile:
        """Find the geostrophic wind, by the secant method on the logarithms."""
        aloft = float(np.hypot(*self.last.drive.geostrophic)) if self.last else layer.speed
        faces, slope, before = self._levels(layer), 1.0, None
        for _ in range(30):
            found = solve_column(_guess(layer, aloft, faces, self.last), faces, layer.closure)
            if found is None:
                break
            self.last = found
            miss = 0.0 if layer.is_geostrophic else np.log(found.reference_speed / layer.speed)
            if abs(miss) < _MISMATCH:
                return found
            if before:
                slope = np.clip((miss - before[1]) / np.log(aloft / before[0]), 0.3, 3)
            before, aloft = (aloft, miss), float(aloft * np.exp(-miss / slope))
        raise InputError(
            "no steady column was found for these keys. Check the speed, the roughness and the "
            "inversion, and any constants under [turbulence]"
        )

    def for_turbulence(self, key: str, start: float, bounds: tuple[float, float]) -> Profile:
        """The turbulence grows with the roughness, and with the length scale."""
        from scipy.optimize import brentq  # slow to import

        asked = self.asked

        @cache
        def solved(logarithm: float) -> Profile:
            return self.at_speed(replace(asked, **{key: float(np.exp(logarithm))}))  # type: ignore[arg-type]

        def measure(logarithm: float) -> float:
            tke, speed = solved(logarithm).tke(asked.height), solved(logarithm).reference_speed
            return float(tke if asked.tke else turbulence_intensity(tke, speed))

        def miss(logarithm: float) -> float:
            return float(np.log(measure(logarithm) / (asked.tke or asked.intensity or 1.0)))

        low, high = np.log(bounds).tolist()
        if ends := _bracket(miss, float(np.clip(np.log(start), low, high)), low, high):
            return solved(brentq(miss, *ends, xtol=100 * _MISMATCH))
        least, most = measure(low), measure(high)
        span = f"{np.ceil(least * 1e3) / 1e3:.1%} to {np.floor(most * 1e3) / 1e3:.1%}"
        span = f"a tke of {least:.3g} to {most:.3g} m²/s²" if asked.tke else f"a TI of {span}"
        other = (
            "another inversion or max_length_scale"
            if key == "roughness_length"
            else "another roughness_length"
        )
        raise InputError(
            f"at {asked.height:g} m this column can give {span}, whatever its {key}. Choose a "
            f"value in that range, or {other}"
        )

    def _levels(self, layer: BoundaryLayer) -> Floats:
        if not self.z_faces:
            step = layer.inversion
            cap = Cap(step.height, step.top, np.inf) if step else None
            return column_faces(layer.height, layer.roughness_length or 0.0, cap, _top(layer))
        # The cell above a grid's top mirrors the one below. From there on the column is alone.
        faces = np.append(self.z_faces, 2 * self.z_faces[-1] - self.z_faces[-2])
        more = graded(faces[-1] - faces[-2], _top(layer) - faces[-1], COLUMN_GROWTH)
        return np.append(faces, faces[-1] + np.cumsum(more))


def _bracket(
    miss: Callable[[float], float], start: float, low: float, high: float
) -> tuple[float, float] | None:
    """Two places between which a rising function passes zero, by ever longer strides."""
    stride = -0.5 * np.sign(miss(start))
    while (following := float(np.clip(start + stride, low, high))) != start:
        if miss(start) * miss(following) <= 0:
            return start, following
        start, stride = following, 2 * stride
    return None


def _top(layer: BoundaryLayer) -> float:
    """Well above the turbulence. With no cap, that reaches about u*/f, and u* is under 0.1 U."""
    free = 0.2 * layer.speed / abs(layer.coriolis_parameter)
    if layer.inversion and layer.inversion.lapse_rate > 1e-4:
        free = min(free, 2 * layer.inversion.top + 3000)
    return max(free, 4 * layer.height, 2 * layer.inversion.top if layer.inversion else 0.0)


def _guess(layer: BoundaryLayer, aloft: float, faces: Floats, like: Profile | None) -> Profile:
    """With the geostrophic wind along x. The last height is the ghost's above the top."""
    c, z0, f = layer.closure, layer.roughness_length or 0.0, layer.coriolis_parameter
    z = centres(np.append(faces, 2 * faces[-1] - faces[-2]))
    ambient_k = _AMBIENT_TKE * aloft**2
    ambient_epsilon = c.c_mu**0.75 * ambient_k**1.5 / (_AMBIENT_LENGTH * aloft / abs(f))
    if like:
        ratio = aloft / complex(*like.drive.geostrophic)
        u, v = like.velocity(np.maximum(z, like.heights[0]))
        wind = ratio * (u + 1j * v)
        k, epsilon = abs(ratio) ** 2 * like.tke(z), abs(ratio) ** 3 * like.dissipation(z)
    else:
        depth = min(0.01 * aloft / abs(f), layer.inversion.top if layer.inversion else np.inf)
        depth = max(depth, 100 * z0)
        friction = c.kappa * aloft / np.log(depth / z0)
        wind = np.minimum(friction / c.kappa * np.log(z / z0), aloft) + 0j
        k = friction**2 / np.sqrt(c.c_mu) * np.maximum(1 - z / depth, 0) ** 2
        length = 1 / (1 / (c.kappa * z) + 1 / (layer.max_length_scale or np.inf))
        k, epsilon = k + ambient_k, c.c_mu**0.75 * k**1.5 / length + ambient_epsilon
    wind[-1], k[-1], epsilon[-1] = aloft, ambient_k, ambient_epsilon
    return Profile(
        heights=z,
        u=wind.real,
        v=wind.imag,
        k=k,
        epsilon=epsilon,
        theta=layer.inversion.temperature_rise(z) if layer.inversion else 0 * z,
        height=layer.height,
        roughness_length=z0,
        kappa=c.kappa,
        c_mu=c.c_mu,
        wall_temperature=layer.wall_temperature,
        inversion=layer.inversion,
        drive=OuterLayer(
            coriolis_parameter=f,
            geostrophic=(aloft, 0.0),
            max_length_scale=layer.max_length_scale or np.inf,
            ambient_tke=ambient_k,
            ambient_dissipation=ambient_epsilon,
        ),
    )
