"""Keys of a case that have no effect, beside its other keys or in the command at hand.

One case serves several commands, so a section that is wholly another command's is not named: the
grid and the solver in a wake model's AEP, or `[farm]` in `run`.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from stratawake.case.build.site import Site
from stratawake.case.schema.base import Section
from stratawake.case.schema.farm import Farm
from stratawake.case.schema.flow import STABILITY_KEYS, Inflow, Turbulence
from stratawake.case.schema.rotors import BladesRotor, CurveRotor, Rotor
from stratawake.case.schema.settings import Settings
from stratawake.case.schema.terrain import Terrain
from stratawake.remarks import not_used


class Idle(NamedTuple):
    """A key of a section, and why it does nothing."""

    section: str
    key: str
    why: str


def name_idle_keys(by_run: Iterable[Iterable[Idle]]) -> None:
    """Name those that no run uses. A sweep may well make a key idle in some of its runs."""
    first, *others = [list(found) for found in by_run]
    elsewhere = [{idle[:2] for idle in found} for found in others]
    groups = defaultdict(list)
    for section, key, why in first:
        if all((section, key) in found for found in elsewhere):
            groups[section, why].append(key)
    for (section, why), keys in groups.items():
        not_used(section, keys, why, "key")


def in_flow(settings: Settings, site: Site) -> Iterator[Idle]:
    """For RANS, and for BEM, which says itself what it leaves to RANS."""
    yield from _of_turbulence(settings.turbulence)
    yield from _of_domain(settings, site)
    if settings.terrain and site.landscape:
        yield from _of_terrain(settings, settings.terrain)
    else:
        yield from _without_terrain(settings, "BEM takes the inflow as it is over level ground.")
    if settings.inflow:
        yield from _of_inflow(settings.inflow)
        yield from _of_column(settings.inflow, settings.turbulence)
    for name, rotor in site.rotors.items():
        yield from _of_rotor(name, rotor.settings)
    if settings.time and not any(t.bladed and not t.stopped for t in site.turbines):
        why = 'Only a running rotor of kind = "blades" follows that schedule, and there is none.'
        yield from _given("time", settings.time, "pitch rpm", why)
    designed = settings.design.rotor if settings.design else None
    for name in sorted(settings.rotors.keys() - site.rotors.keys() - {designed or ""}):
        yield Idle("rotors", name, "No turbine has such a rotor.")


def in_farm(settings: Settings, site: Site, farm: Farm, task: str) -> Iterator[Idle]:
    """For the task "energy", "optimise", "steer" or "cables"."""
    wake = farm.wake.model_copy(update={"model": "rans"}) if task == "steer" else farm.wake
    model = "Steering is by RANS." if task == "steer" else f'farm.wake.model is "{wake.model}".'
    is_guided = wake.model == "rans" and task == "optimise"  # By the Gaussian.
    if settings.terrain and farm.resource:
        yield from _of_terrain(settings, settings.terrain)
    else:
        yield from _without_terrain(settings, "Cables are routed as over level ground.")
    if wake.model not in ("gaussian", "jensen") and not is_guided:
        yield from _given("farm.wake", wake, "expansion", model)
    if wake.model != "gaussian" and not is_guided:
        yield from _given("farm.wake", wake, "initial_width", model)
    if wake.model != "rans" and task != "optimise":
        yield from _given("farm.wake", wake, "tolerance max_flow_cases rans_speeds", model)
    elif wake.rans_speeds or (farm.resource and farm.resource.directions):
        why = "With rans_speeds or farm.resource.directions, RANS solves every direction."
        yield from _given("farm.wake", wake, "tolerance max_flow_cases", why)
    if wake.model != "rans":
        for name, rotor in site.rotors.items():
            why = f"Of the wake models only rans has that, and {model}"
            yield from _given(f"rotors.{name}", rotor.settings, "tilt nacelle", why)
    if settings.inflow:
        yield from _of_inflow(settings.inflow)
        is_level = all(t.hub_height == settings.inflow.height for t in site.turbines)
        if wake.model not in ("rans", "tabulated") and is_level and task != "optimise":
            why = f"Stability reaches only the wakes of tabulated and rans, and {model}"
            yield from _given("inflow", settings.inflow, " ".join(STABILITY_KEYS), why)
    for name in sorted(settings.rotors.keys() - site.rotors.keys()):
        if isinstance(settings.rotors[name], CurveRotor):
            yield Idle("rotors", name, "No turbine has such a rotor.")
    if task == "optimise":
        others = "population generations bearing staggered"
        if farm.search.method != "gradient":
            others = "starts moves steps"
        yield from _given("farm.search", farm.search, others, f'method is "{farm.search.method}".')
        if not is_guided:
            yield from _given("farm.search", farm.search, "rans_steps rans_flow_cases", model)
    if farm.cables and task in ("optimise", "cables"):
        kind = farm.cables.collection
        others = "export_voltage transformers" if kind == "hub" else "hub_price"
        yield from _given("farm.cables", farm.cables, others, f'collection is "{kind}".')
    if farm.costs and None not in (farm.costs.turbine_per_kw, farm.costs.operation_per_kw):
        yield from _given("farm.costs", farm.costs, "depth", "Both prices are given.")


def in_resource(
    farm: Farm, *, is_series: bool, has_own_speeds: bool, has_terrain: bool
) -> Iterator[Idle]:
    if farm.resource and farm.resource.site_directions and not has_terrain:
        yield from _given("farm.resource", farm.resource, "site_directions", "No site is solved.")
    if farm.resource and not is_series:
        yield from _given("farm.resource", farm.resource, "allow_gaps", "The file is no series.")
    if farm.resource and has_own_speeds:
        why = "A rose is computed at its own speeds."
        yield from _given("farm.resource", farm.resource, "speed_bins", why)


def in_design(settings: Settings, name: str) -> Iterator[Idle]:
    """For the commands that judge the rotor `name` alone."""
    yield from _of_rotor(name, settings.rotors[name])
    yield from _without_terrain(settings, "A rotor is judged over level ground.")
    why = f"A rotor is judged alone, facing the wind, at the hub_height of rotors.{name}."
    yield from _given(f"rotors.{name}", settings.rotors[name], "nacelle", why)
    for index, turbine in enumerate(settings.turbines):
        if turbine.rotor in (None, name):
            yield from _given(f"turbines.{index}", turbine, "yaw hub_height", why)


def _given(place: str, section: Section, keys: str, why: str) -> Iterator[Idle]:
    """Those of `keys` that the user set to other than what they would be anyway."""
    for key in keys.split():
        default = type(section).model_fields[key].default
        if key in section.model_fields_set and getattr(section, key) != default:
            yield Idle(place, key, why)


def _without_terrain(settings: Settings, why: str) -> Iterator[Idle]:
    if settings.terrain:
        keys = " ".join(Terrain.model_fields)
        yield from _given("terrain", settings.terrain, keys, why)


def _of_terrain(settings: Settings, terrain: Terrain) -> Iterator[Idle]:
    if terrain.elevation is None:
        yield from _given("terrain", terrain, "fade", "With no elevation the ground is level.")
    if settings.inflow and settings.inflow.kind == "uniform":
        yield from _given("terrain", terrain, "roughness land", "Uniform inflow slips over it.")
    if settings.domain.kind == "planar":
        yield from _given("terrain", terrain, "north", "A planar case's wind blows along x.")


def _of_inflow(inflow: Inflow) -> Iterator[Idle]:
    if inflow.kind != "uniform":
        why = 'Over ground the eddies grow with height. It is for kind = "uniform".'
        yield from _given("inflow", inflow, "length_scale", why)
    is_stable = 0 < inflow.obukhov_length < math.inf or (inflow.richardson_number or 0) > 0
    if not (is_stable or inflow.mast or inflow.stable_layer_depth == math.inf):
        yield from _given("inflow", inflow, "stable_layer_depth", "The air is not stable.")


def _of_column(inflow: Inflow, turbulence: Turbulence) -> Iterator[Idle]:
    is_anisotropic = turbulence.wake_correction == "fp-anisotropic" and turbulence.anisotropy != 1
    if inflow.is_column and is_anisotropic and not inflow.balance:
        why = 'Sources must make up the stress of the veer that "fp-anisotropic" lacks.'
        yield Idle("inflow", "balance", why)


def _of_turbulence(given: Turbulence) -> Iterator[Idle]:
    if given.model == "laminar":
        keys = "c_eps1 c_eps2 c_eps3 c_eps4 sigma_k sigma_eps c_r c_b"
        yield from _given("turbulence", given, keys, 'model is "laminar".')
        return
    why = f'wake_correction is "{given.wake_correction}".'
    if given.wake_correction != "el-kasmi":
        yield from _given("turbulence", given, "c_eps4", why)
    if not given.wake_correction.startswith("fp"):
        yield from _given("turbulence", given, "c_r c_b", why)


def _of_domain(settings: Settings, site: Site) -> Iterator[Idle]:
    domain = settings.domain
    if domain.kind == "planar":
        why = "A planar case has no y, and its wind blows along x."
        yield from _given("domain.margins", domain.margins, "side", why)
        if settings.inflow and settings.inflow.direction % 360 != 270:
            yield Idle("inflow", "direction", why)
        if len({turbine.y for turbine in site.turbines}) > 1:
            yield Idle("turbines", "y", why)
    if domain.kind == "axisymmetric":
        why = "side is the radius of an axisymmetric domain."
        yield from _given("domain.margins", domain.margins, "top", why)
    if settings.inflow and settings.inflow.kind == "uniform":
        yield from _given("domain", domain, "first_cell", "Uniform inflow slips over the ground.")
    if domain.channel:
        yield from _given("domain.margins", domain.margins, "side top", "The channel sets them.")
    if domain.size:
        keys = "upstream downstream top"
        yield from _given("domain.margins", domain.margins, keys, "domain.size is given.")
    if site.landscape and not site.turbines:
        why = "It is counted in rotor diameters, and there is no rotor."
        keys = "cells_per_diameter cell_aspect first_cell"
        yield from _given("domain", domain, keys, f"{why} Give spacing.")
        yield from _given("domain.margins", domain.margins, "upstream downstream side top", why)
    elif domain.spacing and domain.kind == "planar":
        yield from _given("domain", domain, "cells_per_diameter", "spacing is given.")


def _of_rotor(name: str, rotor: Rotor) -> Iterator[Idle]:
    if isinstance(rotor, BladesRotor):
        why = f'stall_delay is "{rotor.stall_delay}".'
        if not rotor.stall_delay.startswith("du-selig"):
            yield from _given(f"rotors.{name}", rotor, "du_selig", why)
        if rotor.stall_delay != "corrigan-schillings":
            yield from _given(f"rotors.{name}", rotor, "corrigan_exponent", why)
    if isinstance(rotor, CurveRotor) and rotor.density_correction == "none":
        yield from _given(f"rotors.{name}", rotor, "curve_density", 'density_correction is "none".')
