"""The rotors and turbines of a case, with everything that their files hold."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from stratawake.arrays import Floats
from stratawake.case.build.own_mesh import fitted_faces
from stratawake.case.load.messages import nearest
from stratawake.case.schema.rotors import BladesRotor, CurveRotor, FixedRotor
from stratawake.case.schema.settings import MAX_TURBINES, Settings
from stratawake.errors import InputError, under
from stratawake.formats.registry import located
from stratawake.formats.source import choosing
from stratawake.formats.tables.layout import Placement, read_layout
from stratawake.remarks import remark
from stratawake.rotor.bladed import BladedRotor
from stratawake.rotor.curve import CubicCurve, PowerCurve
from stratawake.rotor.density import STANDARD_AIR
from stratawake.terrain.landscape import Landscape

_STRAY_DIAMETERS, _ALONE_DIAMETERS = 1000, 300  # From the farm's middle, and from any neighbour.


@dataclass(frozen=True, eq=False, kw_only=True)
class RotorType:
    """One of `rotors`. A `blades` rotor has `bladed`, and a `curve` rotor has `curve`."""

    settings: FixedRotor | CurveRotor | BladesRotor
    bladed: BladedRotor | None = None
    curve: PowerCurve | None = None

    @property
    def diameter(self) -> float:
        return self.settings.diameter


@dataclass(frozen=True, eq=False, kw_only=True)
class Turbine(RotorType):
    """A rotor at its place, in site coordinates. An axisymmetric one has its hub at z = 0."""

    name: str
    rotor_name: str
    x: float
    y: float
    hub_height: float
    yaw: float
    stopped: bool
    direction_sigma: float | None = field(compare=False)  # It bears on averages, not on a solve.


@dataclass(frozen=True, eq=False)
class Site:
    """The turbines in the order given, their rotors, the user's own mesh, and the terrain."""

    turbines: tuple[Turbine, ...]
    rotors: dict[str, RotorType]
    faces: tuple[Floats, Floats, Floats] | None
    landscape: Landscape | None = None


def load_site(settings: Settings, *, maps: bool = True) -> Site:
    """Read the files that a case names, but for idle rotors, and the terrain's unless `maps`."""
    placements = placements_of(settings)
    names = [_rotor_name(settings, place, index) for index, place in enumerate(placements)]
    rotors = {name: load_rotor(settings, name) for name in dict.fromkeys(names)}
    turbines = tuple(
        _turbine(settings, place, index, name, rotors[name])
        for index, (place, name) in enumerate(zip(placements, names, strict=True))
    )
    for line in strays(turbines):
        remark(f"{settings.placed_by}: {line}")
    if not (maps and settings.terrain):
        return Site(turbines, rotors, _faces(settings))
    from stratawake.case.build.terrain import load_landscape

    landscape = load_landscape(settings, settings.terrain, placements)
    return Site(turbines, rotors, _faces(settings), landscape)


def strays(turbines: tuple[Turbine, ...]) -> list[str]:
    """Name the turbine that is farthest out, if a digit seems lost from its coordinates."""
    if len(turbines) < 2:
        return []
    places = np.array([(turbine.x, turbine.y) for turbine in turbines])
    distances = np.hypot(*(places - np.median(places, axis=0)).T)
    # Of two turbines that are equally far, the one with the shorter number has lost the digit.
    index = np.lexsort((-np.abs(places).sum(axis=1), distances.round(3)))[-1]
    farthest = turbines[index]
    alone = np.delete(np.hypot(*(places - places[index]).T), index).min()
    if max(distances[index] / _STRAY_DIAMETERS, alone / _ALONE_DIAMETERS) < farthest.diameter:
        return []
    return [
        f"{farthest.name} stands {distances[index] / 1e3:,.0f} km from the middle of the farm, "
        "so check its x and y first."
    ]


def mean_hub_height(settings: Settings) -> float | None:
    """Over the turbines that have one. No rotor's file is read."""
    heights = [
        place.hub_height or settings.rotors[_rotor_name(settings, place, index)].hub_height
        for index, place in enumerate(placements_of(settings))
    ]
    known = [height for height in heights if height]
    return sum(known) / len(known) if known else None


def site_inputs(settings: Settings) -> str:
    """All that a site is loaded from, so that a sweep over the wind reads its files once."""
    sections: Any = {"domain": True, "rotors": True, "turbines": True, "layout": True}
    keys = {"inflow": {"density"}, "farm": {"power_interpolation"}}
    if settings.terrain:  # The probes bear on how much of a map is kept.
        sections |= {"terrain": True, "probes": True}
    return settings.model_dump_json(include=sections | keys)


def load_rotor(settings: Settings, name: str) -> RotorType:
    """Read the files of one of `settings.rotors`."""
    rotor = settings.rotors[name]
    if isinstance(rotor, BladesRotor):
        with under(f"rotors.{name}"):
            return RotorType(settings=rotor, bladed=_bladed(rotor))
    if isinstance(rotor, CurveRotor):
        from stratawake.case.build.curves import load_curve

        density = settings.inflow.density if settings.inflow else STANDARD_AIR
        with under(f"rotors.{name}.curve"):
            curve = load_curve(rotor, name, density)
        if settings.farm and settings.farm.power_interpolation == "cubic":
            curve = CubicCurve(**vars(curve))
        return RotorType(settings=rotor, curve=curve)
    return RotorType(settings=rotor)


def _bladed(rotor: BladesRotor) -> BladedRotor:
    from stratawake.formats.rotors.blade import read_blade

    polars = {airfoil: located(file) for airfoil, file in rotor.polars.items()}
    tip_radius = rotor.diameter / 2
    blade = read_blade(
        located(rotor.blade), polars, hub_radius=rotor.hub_radius, tip_radius=tip_radius
    )
    if rotor.blade_offset:
        blade = replace(blade, radius=blade.radius + rotor.blade_offset)
    return BladedRotor(
        blade=blade,
        blade_count=rotor.blade_count,
        tip_radius=tip_radius,
        hub_radius=float(blade.radius[0]) if rotor.hub_radius is None else rotor.hub_radius,
        rpm=rotor.rpm,
        pitch=rotor.pitch,
        cone=rotor.cone,
        generator_efficiency=rotor.generator_efficiency,
        stall_delay=rotor.stall_delay,
        du_selig=(rotor.du_selig[0], rotor.du_selig[1], rotor.du_selig[2]),
        corrigan_exponent=rotor.corrigan_exponent,
        tip_loss=rotor.tip_loss,
        hub_loss=rotor.hub_loss,
        high_induction=rotor.high_induction,
        aspect_ratio=rotor.aspect_ratio,
    )


def placements_of(settings: Settings) -> list[Placement]:
    if settings.layout is None:
        return [Placement(**one.model_dump()) for one in settings.turbines]
    with under(settings.layout.key):
        source = choosing(located(settings.layout.file), settings.layout.columns)
        placements = read_layout(source, bool(settings.terrain and settings.terrain.elevation))
        if len(placements) > MAX_TURBINES:
            raise InputError(
                f"it has {len(placements):,} turbines, and the limit is {MAX_TURBINES:,}. "
                "Split the farm."
            )
    return placements


def _rotor_name(settings: Settings, place: Placement, index: int) -> str:
    name = place.rotor or (settings.layout.rotor if settings.layout else None)
    if name is None and len(settings.rotors) == 1:
        return next(iter(settings.rotors))
    if name in settings.rotors:
        return name
    key = f"turbines.{index}.rotor"
    if settings.layout:
        key = f"{settings.layout.file}, turbine {index + 1}" if place.rotor else "layout.rotor"
    fault = f"there is no [rotors.{name}]" if name else "no rotor is named"
    mend = nearest(name or "", settings.rotors) if settings.rotors else "Add a [rotors.NAME] table."
    raise InputError(f"{key}: {fault}. {mend}")


def _turbine(
    settings: Settings, place: Placement, index: int, rotor_name: str, rotor: RotorType
) -> Turbine:
    hub_height = place.hub_height or rotor.settings.hub_height
    if settings.domain.kind == "axisymmetric":
        hub_height = 0.0
    if hub_height is None:
        raise InputError(f"rotors.{rotor_name}.hub_height: this key is missing. Give it in metres.")
    return Turbine(
        **vars(rotor),
        name=place.name or f"T{index + 1}",
        rotor_name=rotor_name,
        x=place.x,
        y=place.y,
        hub_height=hub_height,
        yaw=place.yaw,
        stopped=place.stopped,
        direction_sigma=place.direction_sigma,
    )


def _faces(settings: Settings) -> tuple[Floats, Floats, Floats] | None:
    if settings.domain.mesh is None:
        return None
    from stratawake.formats.meshes import read_faces

    with under("domain.mesh"):
        return fitted_faces(read_faces(located(settings.domain.mesh)), settings.domain)
