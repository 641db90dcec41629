"""One of PyWake's flow cases as a case of the solver."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from stratawake.arrays import Floats
from stratawake.atmosphere.inflow import Inflow
from stratawake.case.build.atmosphere import build_inflow
from stratawake.case.build.checks import check_settings
from stratawake.case.load.loader import load_case
from stratawake.case.load.messages import nearest
from stratawake.errors import InputError
from stratawake.grid.frame import Frame
from stratawake.pywake.turbines import Rotor

Sections = Mapping[str, Mapping[str, Any]]
AHEAD = "ahead"  # The probe half a diameter upwind of each hub, clear of the rotor's own shear.

_SECTIONS = ("domain", "inflow", "turbulence", "solver", "rotors")
_DECIDED_ELSEWHERE = {
    "turbines": "Give x and y in the call",
    "layout": "Give x and y in the call",
    "sweep": "Give wd and ws in the call",
    "probes": "Use flow_map(Points(x, y, h))",
    "time": "Each flow case is steady. For a series of them, call with time=True",
    "output": "Nothing is written. To keep files, use stratawake.run",
    "inflow.speed": "Give ws in the call",
    "inflow.geostrophic_speed": "Give ws in the call, which is the speed at the hubs",
    "inflow.direction": "Give wd in the call",
    "inflow.tke": "It would hold for one speed only. Give turbulence_intensity",
}
_ROTOR_KEYS = ("nacelle", "loading", "tip_speed_ratio", "rpm", "curve_tilt")


class Turbine(NamedTuple):
    rotor: Rotor
    x: float
    y: float
    hub_height: float
    yaw: float


class Air(NamedTuple):
    """The inflow's shape: what the site says of it, at the height where its speed is given."""

    height: float
    turbulence_intensity: float | None
    obukhov_length: float | None

    def section(self, settings: Sections, speed: float) -> dict[str, Any]:
        known = {key: value for key, value in self._asdict().items() if value is not None}
        return {**known, **settings.get("inflow", {}), "speed": speed}

    def profile(self, settings: Sections, speed: float) -> Inflow:
        """The undisturbed flow in a wind of that speed, scaled to 1 m/s at `height`."""
        case = {name: settings[name] for name in ("domain", "turbulence") if name in settings}
        loaded = load_case(case | {"inflow": self.section(settings, speed)}).settings
        check_settings(loaded)
        return build_inflow(loaded).at_speed(1.0)


@dataclass(frozen=True)
class FlowCase:
    """Equal flow cases have equal answers."""

    turbines: tuple[Turbine, ...]
    air: Air
    direction: float
    speed: float
    reach: float | None = None  # An x in the wind's frame that the domain must hold [m].
    cells: tuple[tuple[str, float], ...] = ()  # Keys that it adds to `domain`.
    marks: tuple[str, ...] = ()  # What its name adds.

    @property
    def name(self) -> str:
        return ", ".join([f"wd={self.direction:g}", f"ws={self.speed:g}", *self.marks])

    @property
    def places(self) -> Floats:
        """x, y and hub height, in three rows."""
        return np.reshape([(t.x, t.y, t.hub_height) for t in self.turbines], (-1, 3)).T

    @property
    def frame(self) -> Frame:
        x, y, _ = self.places.mean(axis=1)
        return Frame(self.direction, (x, y))

    @property
    def alignment(self) -> Floats:
        """The cosine between each shaft and the wind."""
        angles = np.reshape([(t.yaw, t.rotor.tilt) for t in self.turbines], (-1, 2))
        return np.cos(np.radians(angles)).prod(axis=1)

    def shape(self, settings: Sections) -> tuple[Air, float]:
        """All that `profile` depends on. Only a boundary layer's shape changes with its speed."""
        is_column = settings.get("inflow", {}).get("kind") == "boundary-layer"
        return self.air, max(self.speed, 1.0) if is_column else 1.0

    def profile(self, settings: Sections) -> Inflow:
        air, speed = self.shape(settings)
        return air.profile(settings, speed)

    def case(self, settings: Sections) -> dict[str, Any]:
        east, north, z = self.places
        names: dict[Rotor, str] = {}
        for turbine in self.turbines:
            names.setdefault(turbine.rotor, f"type{len(names)}")
        x, y = self.frame.to_grid(east, north)
        radii = np.array([turbine.rotor.diameter / 2 for turbine in self.turbines])
        probes = {AHEAD: np.column_stack([*self.frame.to_site(x - radii, y), z]).tolist()}
        if self.reach is not None:
            probes["reach"] = [[*map(float, self.frame.to_site(self.reach, y[0])), z[0].item()]]
        added = settings.get("rotors", {})
        return {
            **settings,
            "domain": {**settings.get("domain", {}), **dict(self.cells)},
            "inflow": self.air.section(settings, self.speed) | {"direction": self.direction},
            "rotors": {
                name: rotor.section() | dict(added.get(rotor.name, {}) if rotor.rows else {})
                for rotor, name in names.items()
            },
            "layout": {
                "name": [f"wt{index}" for index in range(len(z))],
                "rotor": [names[turbine.rotor] for turbine in self.turbines],
                "x": east,
                "y": north,
                "hub_height": z,
                "yaw": [turbine.yaw for turbine in self.turbines],
            },
            "probes": probes,
        }


def checked(settings: Mapping[str, Any], turbine_names: list[str]) -> Sections:
    """Return a copy of the model's settings, or refuse the first that cannot be used."""
    for name, section in settings.items():
        inner = section if isinstance(section, Mapping) else ()
        paths = [name, *(f"{name}.{key}" for key in inner)]
        for key in (key for key in paths if key in _DECIDED_ELSEWHERE):
            raise InputError(f"{key}: RANS does not take it. {_DECIDED_ELSEWHERE[key]}.")
        if name not in _SECTIONS:
            raise InputError(
                f"{name}: RANS does not take it. Wakes, blockage, deflection and turbulence all "
                f"come from the flow. Its settings are {', '.join(_SECTIONS)}."
            )
        if not isinstance(section, Mapping):
            raise InputError(f"{name}: must be a mapping of its keys, as in {name}={{...}}.")
    for name, keys in settings.get("rotors", {}).items():
        if name not in turbine_names:
            raise InputError(
                f"rotors.{name}: windTurbines has no such type. {nearest(name, turbine_names)}"
            )
        if not isinstance(keys, Mapping) or keys.keys() - set(_ROTOR_KEYS):
            raise InputError(
                f"rotors.{name}: windTurbines gives the rest, so it takes only a mapping of "
                f"{', '.join(_ROTOR_KEYS)}."
            )
    case = {name: section for name, section in settings.items() if name != "rotors"}
    inflow = {**settings.get("inflow", {}), "speed": 1.0}
    if load_case(case | {"inflow": inflow}).settings.domain.kind != "3d":
        raise InputError('domain.kind: a PyWake farm stands in three dimensions. Leave it at "3d".')
    return copy.deepcopy(dict(settings))
